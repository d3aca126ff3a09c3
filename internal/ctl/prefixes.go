package ctl

import (
	"errors"
	"fmt"
	"slices"

	"github.com/spf13/cobra"
	"google.golang.org/protobuf/proto"

	pb "github.com/novaroute/novaroute/api/v1"
	"github.com/novaroute/novaroute/intents"
	"github.com/novaroute/novaroute/internal/text/fields"
	"github.com/novaroute/novaroute/internal/text/textfile"
	"github.com/novaroute/novaroute/internal/wire"
)

var (
	prefixOption = option{"prefix", "prefix", "a prefix, or a `list` of them, which is all or nothing"}
	sourceOption = option{"source", "source", "the `name` of the source: loopback, default, bgp, allocator, cli or vip"}

	entryKeyOptions = []option{{"protocol", "protocol", "the `name` of the protocol, bgp or ospf (default bgp)"}, {"vrf", "vrf", vrfHelp}}
	entryOptions    = slices.Concat(entryKeyOptions, []option{
		{"local-pref", "attributes.local_preference", "the local preference, a `number`"},
		{"med", "attributes.med", "the multi-exit discriminator, a `number`"},
		{"communities", "attributes.communities", "a `list` such as 65001:100,no-export"},
		{"large-communities", "attributes.large_communities", "a `list` such as 65001:1:100"},
		{"extended-communities", "attributes.extended_communities", "a `list` such as rt:65001:100,soo:65001:1"},
		{"link-bandwidth", "attributes.link_bandwidth", "the node's weight among those that offer it, in `Mbit/s` up to 25600"},
		{"next-hop", "attributes.next_hop", "the `address` that peers are to use"},
		{"as-path-prepend", "attributes.as_path_prepend", "how many more `times` external peers see the local AS"},
		{"peers", "peers", "a `list` of the peers that get it, by address, interface or listen range; by default all"},
		{"areas", "areas", "a `list` of the areas that get it; by default all"},
		{"path-preference", "path_preference", "among entries for one prefix, the higher `number` wins"},
		{"source-preference", "source_preference", "at equal path preference, the higher `number` wins"},
		{"distance", "distance", "at equal preferences, the lower `number` wins"},
		{"require-installed", "require_installed", "advertise it only while zebra has a route for it installed"},
		{"no-peers", "no_peers", "send it to no peer; other VRFs and EVPN can still have it"},
		{"all-evpn-peers", "all_evpn_peers", "send its type-5 route to every EVPN peer, whatever --peers and --no-peers say"},
	})
)

var prefixActions = []action{{
	name:  "advertise",
	short: "Advertise prefixes, or replace their attributes",
	long:  "Advertise prefixes, or replace their attributes whole: a flag that is left out is unset in FRR.",
	example: `advertise --prefix 192.0.2.10/32 --med 50 --communities 65001:100
advertise --prefix 192.0.2.10/32,2001:db8::10/128 --source vip --dry-run
advertise --prefix 198.51.100.0/24 --protocol ospf`,
	request:  &pb.AdvertisePrefixRequest{Protocol: pb.Protocol_PROTOCOL_BGP},
	options:  slices.Concat([]option{prefixOption, sourceOption}, entryOptions),
	required: []string{"prefix"},
	extend:   advertiseSeveral,
}, {
	name:     "withdraw",
	short:    "Withdraw prefixes",
	long:     "Withdraw prefixes. A single prefix that the owner does not hold is an error; in a list it is not.",
	example:  "withdraw --prefix 192.0.2.10/32\nwithdraw --source vip --all",
	request:  &pb.WithdrawPrefixRequest{Protocol: pb.Protocol_PROTOCOL_BGP},
	options:  slices.Concat([]option{prefixOption, sourceOption}, entryKeyOptions),
	required: []string{"prefix all"},
	extend:   withdrawSeveral,
}, {
	name:    "add-route",
	short:   "Add a static route, or replace it",
	long:    "Add a static route by --via, --interface or both, or else a --blackhole. The owner's prefix policy applies.",
	example: "add-route --prefix 198.51.100.0/24 --via 10.0.0.2\nadd-route --prefix 198.51.100.0/24 --blackhole",
	request: &pb.AddRouteRequest{},
	options: []option{
		{"prefix", "prefix", "the `prefix` to route"},
		{"via", "via", "the next hop's `address`"},
		{"interface", "interface_name", "the `name` of the interface to leave by"},
		{"blackhole", "blackhole", "drop the traffic"},
		{"vrf", "vrf", vrfHelp},
	},
	required: []string{"prefix"},
}, {
	name:     "remove-route",
	short:    "Remove a static route",
	example:  "remove-route --prefix 198.51.100.0/24",
	request:  &pb.RemoveRouteRequest{},
	options:  []option{{"prefix", "prefix", "the route's `prefix`"}, {"vrf", "vrf", vrfHelp}},
	required: []string{"prefix"},
}}

// prefixList takes the place of the flag --prefix, so that it can be a list, and be repeated.
type prefixList struct {
	fieldFlag
	items []string
}

func (l *prefixList) Set(text string) error {
	l.items = append(l.items, splitList(text)...)
	return l.setAll(l.request, splitList(text))
}

func takePrefixList(command *cobra.Command) *prefixList {
	flag := command.Flags().Lookup(prefixOption.flag)
	list := &prefixList{fieldFlag: flag.Value.(fieldFlag)}
	flag.Value = list
	return list
}

// batch retitles c, and returns an entry like its request for every prefix in the list.
func (l *prefixList) batch(command *cobra.Command, c *change) []*pb.PrefixEntry {
	c.title = fmt.Sprintf("%s %d prefixes", command.Name(), len(l.items))
	c.entryPlace = func(index int) string { return l.items[index] }
	return entriesLike(c.request, l.items)
}

// entriesLike returns an entry for each prefix, with the other fields of a request.
func entriesLike(request proto.Message, prefixes []string) (entries []*pb.PrefixEntry) {
	model := wire.To[pb.PrefixEntry](request)
	for _, prefix := range prefixes {
		model.Prefix = validUTF8(fields.Respell("prefix", prefix))
		entries = append(entries, proto.CloneOf(model))
	}
	return entries
}

func advertiseSeveral(command *cobra.Command, request proto.Message) func(*change) error {
	list := takePrefixList(command)
	command.Flags().String("peer-attributes", "", "a `file` with a list of attributes for single peers, such as [{peer: 10.0.0.2, med: 5}]")
	return func(c *change) error {
		if err := readFlagFile(command, "peer-attributes", readPeerAttributes, &request.(*pb.AdvertisePrefixRequest).PeerAttributes); err != nil {
			return err
		}
		if len(list.items) > 1 {
			c.request = &pb.AddPrefixesRequest{Entries: list.batch(command, c)}
		}
		return nil
	}
}

func readPeerAttributes(path string) ([]*pb.PeerAttributes, error) {
	text, err := textfile.Read(path)
	if err != nil {
		return nil, err
	}
	var prefix intents.Prefix
	document, err := fields.Decode(path, text, &prefix.PeerAttributes, nil)
	if err != nil {
		return nil, err
	}
	return wire.To[pb.PrefixEntry](prefix).PeerAttributes, document.Err(document.Unknown...)
}

func withdrawSeveral(command *cobra.Command, request proto.Message) func(*change) error {
	list, all := takePrefixList(command), command.Flags().Bool("all", false, "every entry that the owner has of --source")
	// These flags would seem to narrow --all, but they do not.
	command.MarkFlagsMutuallyExclusive("all", "protocol")
	command.MarkFlagsMutuallyExclusive("all", "vrf")
	return func(c *change) error {
		switch m := request.(*pb.WithdrawPrefixRequest); {
		case *all && m.Source == pb.Source_SOURCE_UNSPECIFIED:
			return errors.New(`--all needs --source; prefixes advertised without one have the source "default"`)
		case *all:
			c.request, c.title = &pb.WithdrawPrefixesRequest{AllOfSource: m.Source}, "withdraw all of "+intents.Source(m.Source).String()
		case len(list.items) > 1:
			c.request = &pb.WithdrawPrefixesRequest{Entries: list.batch(command, c)}
		}
		return nil
	}
}
