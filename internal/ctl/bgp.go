package ctl

import (
	"errors"
	"fmt"
	"strings"

	"github.com/spf13/cobra"
	"google.golang.org/protobuf/proto"

	pb "github.com/novaroute/novaroute/api/v1"
	"github.com/novaroute/novaroute/intents"
	"github.com/novaroute/novaroute/internal/client"
	"github.com/novaroute/novaroute/internal/text/fields"
	"github.com/novaroute/novaroute/internal/text/textfile"
	"github.com/novaroute/novaroute/internal/wire"
)

const vrfHelp = "the `name` of its VRF"

var bgpActions = []action{{
	name:    "configure-bgp",
	short:   "Set the node's AS and router id",
	long:    "Set the node's AS and router id. A change to either resets every BGP session, as --dry-run shows.",
	example: "configure-bgp --local-as 65001 --router-id 10.0.0.1",
	request: &pb.ConfigureBGPRequest{},
	options: []option{
		{"local-as", "local_as", "the node's AS `number`"},
		{"router-id", "router_id", "an IPv4 `address` that names the node"},
	},
	required: []string{"local-as", "router-id"},
}, {
	name:  "apply-peer",
	short: "Add a BGP peer, or replace its settings",
	long: `Add a BGP peer, or replace its settings whole: a flag that is left out is unset in FRR.

The file of --import or --export is a YAML or JSON list of rules. The first that matches
decides, and a route that matches none is rejected:

  - match: {prefixes: ["10.0.0.0/8 le 24"]}
    action: accept
    set: {local_preference: 200}`,
	example: `apply-peer --neighbor 10.0.0.2 --remote-as 65002 --own-routes-only --bfd
apply-peer --interface eth1 --remote-as external --password-file /etc/novaroute/tor.key
apply-peer --neighbor 10.0.0.2 --remote-as 65002 --import rules.yaml --dry-run`,
	request: &pb.ApplyPeerRequest{},
	options: []option{
		{"neighbor", "peer.neighbor_address", "the peer's `address`"},
		{"interface", "peer.interface_name", "the `name` of the interface to an unnumbered peer, or to a link-local --neighbor"},
		{"listen-range", "peer.listen_range", "a `prefix` from which any neighbor may connect"},
		{"remote-as", "peer.remote_as", "the peer's `AS`: a number, internal or external"},
		{"peer-type", "peer.peer_type", "the `type` external, ebgp, internal or ibgp; the AS numbers decide all the same"},
		{"local-as", "peer.local_as", "the AS `number` that this peer sees in place of the node's"},
		{"local-as-mode", "peer.local_as_mode", "the `mode` prepend (default), no-prepend, or replace, which hides the real AS"},
		{"own-routes-only", "peer.own_routes_only", "send it nothing that the node has learned from other neighbors"},
		{"next-hop-self", "peer.next_hop_self", "name the node as the next hop of routes from external peers"},
		{"route-reflector-client", "peer.route_reflector_client", "pass routes between it and other internal peers"},
		{"allowas-in", "peer.allowas_in", "how many `times` the node's own AS may be in its paths, up to 10"},
		{"allowas-in-origin", "peer.allowas_in_origin", "take its paths that end in the node's own AS"},
		{"description", "peer.description", "a line of `text`"},
		{"address-families", "peer.address_families", "a `list` of ipv4-unicast (ipv4), ipv6-unicast (ipv6) and l2vpn-evpn (evpn); by default the address's own"},
		{"max-prefix", "peer.max_prefix", "the `number` of prefixes that the peer may send (default 1000)"},
		{"keepalive", "peer.keepalive", "`seconds` between keepalives"},
		{"hold-time", "peer.hold_time", "`seconds` of silence that end the session"},
		{"connect-time", "peer.connect_time", "`seconds` between attempts to connect"},
		{"source-address", "peer.source_address", "the local `address` of the session"},
		{"source-interface", "peer.source_interface", "the `name` of the interface whose address the session uses"},
		{"ttl-security", "peer.ttl_security", "refuse packets that have come more than so many `hops`"},
		{"ebgp-multihop", "peer.ebgp_multihop", "how many `hops` away the peer may be"},
		{"port", "peer.port", "the `number` of the peer's TCP port (default 179)"},
		{"passive", "peer.passive", "wait for the peer to connect"},
		{"graceful-restart", "peer.graceful_restart", "the `mode` for this peer: enabled, helper or disabled"},
		{"bfd", "peer.bfd_enabled", "watch the session with BFD"},
		{"bfd-min-rx", "peer.bfd_min_rx_ms", "BFD's receive interval in `ms` (default 300)"},
		{"bfd-min-tx", "peer.bfd_min_tx_ms", "BFD's transmit interval in `ms` (default 300)"},
		{"bfd-detect-multiplier", "peer.bfd_detect_multiplier", "the `number` of lost BFD packets that mean down (default 3)"},
		{"bfd-echo-mode", "peer.bfd_echo_mode", "send BFD's echo packets"},
		{"bfd-echo-interval", "peer.bfd_echo_interval_ms", "the interval of those in `ms` (default 50)"},
		{"bfd-passive-mode", "peer.bfd_passive_mode", "wait for the peer to begin the BFD session"},
		{"bfd-minimum-ttl", "peer.bfd_minimum_ttl", "the lowest `TTL` of a multihop BFD packet (default 254)"},
		{"no-keepalives", "peer.no_keepalives", "ask for a hold time of zero"},
		{"only-named-prefixes", "peer.only_named_prefixes", "send the peer only the prefixes that name it in their --peers"},
		{"bfd-profile", "peer.bfd_profile", "the `name` of a BFD profile in the agent's config; implies --bfd"},
		{"vrf", "peer.vrf", vrfHelp},
		{"area", "peer.area", "the `name` of its area in the agent's config"},
		{"password", "peer.password", "the TCP-MD5 `password`"},
	},
	required: []string{"neighbor|interface|listen-range", "remote-as"},
	extend:   addPeerFiles,
}, {
	name:    "remove-peer",
	short:   "Let go of a BGP peer",
	long:    "Let go of a BGP peer. Its session ends unless another owner holds it too.",
	example: "remove-peer --neighbor 10.0.0.2\nremove-peer --interface eth1",
	request: &pb.RemovePeerRequest{},
	options: []option{
		{"neighbor", "neighbor_address", "the peer's `address`"},
		{"interface", "interface_name", "the `name` of the interface to an unnumbered peer"},
		{"listen-range", "listen_range", "the `prefix` of a listen range"},
		{"vrf", "vrf", vrfHelp},
	},
	required: []string{"neighbor|interface|listen-range"},
}}

func addPeerFiles(command *cobra.Command, request proto.Message) func(*change) error {
	flags := command.Flags()
	flags.String("password-file", "", "a `file` that holds the password")
	flags.String("import", "", "a `file` of rules for the routes from the peer")
	flags.String("export", "", "a `file` of rules for the routes to the peer")
	command.MarkFlagsMutuallyExclusive("password", "password-file")
	return func(*change) error {
		peer := request.(*pb.ApplyPeerRequest).Peer
		readRules := func(path string) (*pb.RuleList, error) { return readRules(command, path) }
		return errors.Join(
			readFlagFile(command, "password-file", client.ReadSecret, &peer.Password),
			readFlagFile(command, "import", readRules, &peer.Import),
			readFlagFile(command, "export", readRules, &peer.Export))
	}
}

// readFlagFile reads the file that a flag names. An empty path, as from an unset shell variable, is
// an error: to ignore it would leave a session without its password or filter.
func readFlagFile[T any](command *cobra.Command, name string, read func(path string) (T, error), into *T) (err error) {
	flag := command.Flags().Lookup(name)
	if !flag.Changed {
		return nil
	}
	if flag.Value.String() == "" {
		return fmt.Errorf("--%s: the path is empty", name)
	}
	*into, err = read(flag.Value.String())
	if err != nil {
		return fmt.Errorf("--%s: %w", name, err)
	}
	return nil
}

func readRules(command *cobra.Command, path string) (*pb.RuleList, error) {
	text, err := textfile.Read(path)
	if err != nil {
		return nil, err
	}
	var peer intents.Peer
	document, err := fields.Decode(path, text, &peer.Import, nil)
	if err != nil {
		return nil, err
	}
	for _, warning := range document.Warnings {
		warn(command, "%v", warning)
	}
	faults := document.Unknown
	if peer.Import == nil {
		faults = append(faults, &fields.Error{Message: "must be a list of rules; [] rejects every route"})
	}
	// Rules are checked as part of a peer, whose other faults are of no concern here.
	for _, fault := range fields.Faults("", peer.Normalize()) {
		if field, inRules := strings.CutPrefix(fault.Field, "import"); inRules {
			faults = append(faults, &fields.Error{Field: field, Message: fault.Message})
		}
	}
	return wire.FromRules(peer.Import), document.Err(faults...)
}
