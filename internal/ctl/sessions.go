package ctl

import (
	"errors"
	"slices"

	"github.com/spf13/cobra"
	"google.golang.org/protobuf/proto"

	pb "github.com/novaroute/novaroute/api/v1"
)

var (
	livenessKey = []option{
		{"interface", "interface_name", "the `name` of the session's interface"},
		{"local-ip", "local_ip", "this node's IPv4 `address`"},
		{"peer-ip", "peer_ip", "the peer's IPv4 `address`"},
	}
	livenessKeyFlags = []string{"interface", "local-ip", "peer-ip"}
)

const livenessKeyExample = " --interface eth1 --local-ip 10.0.0.1 --peer-ip 10.0.0.2"

var sessionActions = []action{{
	name:    "enable-bfd",
	short:   "Add a BFD session, or replace its settings",
	example: "enable-bfd --peer 10.0.0.2 --min-rx 100 --min-tx 100\nenable-bfd --peer 10.9.0.2 --multihop --local-address 10.0.0.1",
	request: &pb.EnableBFDRequest{},
	options: []option{
		{"peer", "peer_address", "the peer's `address`"},
		{"min-rx", "min_rx_ms", "the receive interval in `ms` (default 300)"},
		{"min-tx", "min_tx_ms", "the transmit interval in `ms` (default 300)"},
		{"detect-multiplier", "detect_multiplier", "the `number` of lost packets that mean down (default 3)"},
		{"interface", "interface_name", "the `name` of the interface to the peer"},
		{"multihop", "multihop", "the peer is more than one hop away; needs --local-address"},
		{"local-address", "local_address", "the local `address` of the session"},
		{"profile", "profile", "the `name` of a BFD profile in the agent's config, in place of the timers"},
		{"vrf", "vrf", vrfHelp},
	},
	required: []string{"peer"},
}, {
	name:     "disable-bfd",
	short:    "Let go of a BFD session",
	long:     "Let go of a BFD session. One that a BGP peer has through --bfd stays.",
	example:  "disable-bfd --peer 10.0.0.2",
	request:  &pb.DisableBFDRequest{},
	options:  []option{{"peer", "peer_address", "the peer's `address`"}, {"vrf", "vrf", vrfHelp}},
	required: []string{"peer"},
}, {
	name:    "enable-ospf",
	short:   "Run OSPF on an interface, or replace its settings",
	example: "enable-ospf --interface eth1 --area 0.0.0.0 --cost 10\nenable-ospf --interface eth1 --area 0.0.0.0 --ipv6",
	request: &pb.EnableOSPFRequest{},
	options: []option{
		{"interface", "interface_name", "the interface's `name`"},
		{"area", "area_id", "the area's `id`, as a number or a dotted quad"},
		{"passive", "passive", "announce the interface's addresses, but form no adjacency"},
		{"cost", "cost", "the link's cost, a `number` up to 65535"},
		{"hello-interval", "hello_interval", "`seconds` between hellos (default 10)"},
		{"dead-interval", "dead_interval", "`seconds` of silence that end an adjacency (default 4 hellos)"},
		{"ipv6", "ipv6", "OSPFv3; an interface can run both versions"},
	},
	required: []string{"interface", "area"},
}, {
	name:    "disable-ospf",
	short:   "Stop OSPF on an interface",
	example: "disable-ospf --interface eth1\ndisable-ospf --interface eth1 --family ipv6",
	request: &pb.DisableOSPFRequest{},
	options: []option{
		{"interface", "interface_name", "the interface's `name`"},
		{"family", "family", "only OSPFv2 or only OSPFv3, by the `family` ipv4 or ipv6; by default both"},
	},
	required: []string{"interface"},
}, {
	name:    "enable-liveness",
	short:   "Make routes and advertisements depend on probes to a peer",
	long:    "Add a liveness session, or replace its settings. The peer must run one too.",
	example: "enable-liveness" + livenessKeyExample + " --mode active --routes 198.51.100.0/24",
	request: &pb.EnableLivenessRequest{},
	options: slices.Concat(livenessKey, []option{
		{"routes", "routes", "a `list` of prefixes kept out of the kernel while the session is not up"},
		{"advertisements", "advertisements", "a `list` of the owner's prefixes, withdrawn while the session is not up"},
		{"vrf", "vrf", "the `name` of the VRF that has those prefixes"},
		{"mode", "mode", "the `mode` active, or passive, which only observes; by default as the agent's config says"},
	}),
	required: livenessKeyFlags,
}, {
	name:     "disable-liveness",
	short:    "End a liveness session; what it gated returns",
	example:  "disable-liveness" + livenessKeyExample,
	request:  &pb.DisableLivenessRequest{},
	options:  livenessKey,
	required: livenessKeyFlags,
}, {
	name:     "liveness-admin",
	short:    "Hold a liveness session down, or let it come up again",
	example:  "liveness-admin --down" + livenessKeyExample,
	request:  &pb.SetLivenessAdminRequest{},
	options:  slices.Concat(livenessKey, []option{{"down", "down", "hold the session down, and tell the peer"}}),
	required: slices.Concat(livenessKeyFlags, []string{"down up"}),
	extend: func(command *cobra.Command, request proto.Message) func(*change) error {
		up := command.Flags().Bool("up", false, "let the session come up again")
		return func(*change) error {
			if *up == request.(*pb.SetLivenessAdminRequest).Down {
				return errors.New("give --down or --up")
			}
			return nil
		}
	},
}}
