package ctl

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"google.golang.org/protobuf/proto"

	pb "github.com/novaroute/novaroute/api/v1"
	"github.com/novaroute/novaroute/intents"
)

// An action is a command that sends one request. It can also be an item in a file for apply.
type action struct {
	name, short, long, example string
	// request holds the defaults. It is copied before use.
	request proto.Message
	options []option
	// required lists flags. One such as "prefix all" asks for exactly one of them, and "neighbor|interface" for at least one.
	required  []string
	adminOnly bool
	// extend adds flags that are more than a field. What it returns finishes the change once they are parsed.
	extend func(command *cobra.Command, request proto.Message) func(*change) error
}

var actions = slices.Concat(ownerActions, bgpActions, fabricActions, prefixActions, sessionActions)

var ownerActions = []action{{
	name:  "register",
	short: "Start a session for an owner",
	long: `Start a session for an owner, and list what it holds. Other commands register by
themselves where that is needed.

With --reassert the owner takes over any open session, and says that it is about to send
all of its intents again: those that are still stale after restart_grace_period are withdrawn.`,
	example: "register --owner novaedge --token-file /etc/novaroute/novaedge.token",
	request: &pb.RegisterRequest{},
	options: []option{
		{"reassert", "reassert_intents", "take over an open session, and force a full reconcile"},
		{"omit-prefixes", "omit_prefixes", "do not list the owner's prefixes"},
	},
}, {
	name:    "deregister",
	short:   "End an owner's session",
	long:    "End an owner's session, also that of a running program. Its intents stay unless --withdraw-all is given.",
	example: "deregister --owner novaedge --withdraw-all --dry-run",
	request: &pb.DeregisterRequest{},
	options: []option{{"withdraw-all", "withdraw_all", "also drop all of the owner's intents"}},
}, {
	name:  "drain",
	short: "Move traffic off this node",
	long: `Move traffic off this node for maintenance, with BGP graceful shutdown and OSPF's maximum
metric. No intent is lost and no session is reset. A drain lasts until undrain, also over a restart.`,
	example:   "drain --token-file /etc/novaroute/admin.token",
	request:   &pb.DrainRequest{Drain: true},
	adminOnly: true,
}, {
	name:      "undrain",
	short:     "Let traffic return to this node",
	example:   "undrain --token-file /etc/novaroute/admin.token",
	request:   &pb.DrainRequest{},
	adminOnly: true,
}}

func (s *settings) actionCommand(a action) *cobra.Command {
	command := &cobra.Command{Use: a.name, Short: a.short, Long: a.long, Example: examples(a.example), GroupID: groupChange}
	if a.adminOnly {
		command.GroupID = groupAdmin
	}
	request, finish := proto.Clone(a.request), func(*change) error { return nil }
	addOptions(command, request, a.options)
	if a.extend != nil {
		finish = a.extend(command, request)
	}
	require(command, a.required...)
	s.addChangeFlags(command)
	command.RunE = func(*cobra.Command, []string) error {
		c := change{request: request, owner: s.ownerFor(a.adminOnly), title: title(a.name, request), options: a.options}
		if err := finish(&c); err != nil {
			return err
		}
		return s.makeOne(command, c)
	}
	return command
}

// ownerFor returns who acts. Admin's commands ignore NOVAROUTE_OWNER, since any other owner is refused.
func (s *settings) ownerFor(adminOnly bool) string {
	if adminOnly {
		return cmp.Or(s.Owner, intents.Admin)
	}
	return s.ActingOwner()
}

func require(command *cobra.Command, required ...string) {
	for _, choice := range required {
		names := strings.Fields(strings.ReplaceAll(choice, "|", " "))
		if len(names) == 1 {
			_ = command.MarkFlagRequired(choice)
			command.Flags().Lookup(choice).Usage += " (required)"
			continue
		}
		command.MarkFlagsOneRequired(names...)
		if !strings.Contains(choice, "|") {
			command.MarkFlagsMutuallyExclusive(names...)
		}
		command.Flags().Lookup(names[0]).Usage += " (this or --" + strings.Join(names[1:], " or --") + " is required)"
	}
}

// examples puts the program's name before each line.
func examples(lines string) string {
	return "  novaroutectl " + strings.ReplaceAll(lines, "\n", "\n  novaroutectl ")
}

// title names a change by its command and what it concerns.
func title(command string, request proto.Message) string {
	if m, isPeer := request.(*pb.ApplyPeerRequest); isPeer {
		request = m.GetPeer()
	}
	m := request.ProtoReflect()
	for _, name := range []string{"prefix", "neighbor_address", "peer_address", "peer_ip", "interface_name", "listen_range", "vni", "vrf", "local_as"} {
		if field := fieldOf(m, name); field != nil && m.Has(field) {
			return fmt.Sprint(command, " ", m.Get(field))
		}
	}
	return command
}
