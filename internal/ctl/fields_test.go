package ctl

import (
	"io"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/spf13/cobra"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/testing/protocmp"

	pb "github.com/novaroute/novaroute/api/v1"
	"github.com/novaroute/novaroute/intents"
	"github.com/novaroute/novaroute/internal/client"
	"github.com/novaroute/novaroute/internal/testing/fieldtest"
	"github.com/novaroute/novaroute/internal/wire"
)

// setOtherwise reports whether a field is set by the command itself, or by a flag that is more than a field.
func setOtherwise(path string) bool {
	name, _, _ := strings.Cut(strings.TrimPrefix(path, "peer."), ".")
	return path != "import" && slices.Contains([]string{"owner", "token", "drain", "remote_as_type", "import", "export", "admin_down", "peer_attributes"}, name)
}

func TestEveryFieldHasAFlag(t *testing.T) {
	intentOf := map[string]intents.Intent{"configure-bgp": &intents.BGP{}, "apply-peer": &intents.Peer{}, "advertise": &intents.Prefix{},
		"add-route": &intents.Route{}, "enable-bfd": &intents.BFD{}, "enable-ospf": &intents.OSPF{}, "enable-liveness": &intents.Liveness{},
		"configure-instance": &intents.Instance{}, "add-vni": &intents.VNI{}}
	for file, table := range map[string][]action{"action.go": ownerActions, "bgp.go": bgpActions, "fabric.go": fabricActions, "prefixes.go": prefixActions, "sessions.go": sessionActions} {
		for _, a := range table {
			paths := fieldtest.ProtoPaths(a.request.ProtoReflect().Descriptor())
			if intent := intentOf[a.name]; intent != nil {
				for _, field := range fieldtest.Of(intent) {
					paths = append(paths, when(a.name == "apply-peer", "peer.")+field.Path)
				}
				delete(intentOf, a.name)
			}
			for _, path := range slices.Compact(slices.Sorted(slices.Values(paths))) {
				if !setOtherwise(path) && !slices.ContainsFunc(a.options, func(o option) bool { return o.path == path }) {
					t.Errorf("%s has no flag for %s: add a row to its options in internal/ctl/%s", a.name, path, file)
				}
			}
		}
	}
	for name := range intentOf {
		t.Errorf("there is no action %s", name)
	}
}

func TestEveryActionCanBeRun(t *testing.T) {
	for _, a := range actions {
		if client.DryRunOf(a.request).Change == nil {
			t.Errorf("%s has no dry run: add its request to DryRunRequest in api/v1/novaroute.proto", a.name)
		}
		for _, o := range a.options {
			field := o.descriptor(a.request)
			if field == nil {
				t.Fatalf("--%s of %s sets %s, which its request does not have", o.flag, a.name, o.path)
			}
			if field.Enum() != nil && enumParsers[field.Enum().Name()] == nil {
				t.Errorf("--%s of %s cannot be parsed: add %s to enumParsers in internal/ctl/fields.go", o.flag, a.name, field.Enum().Name())
			}
		}
	}
}

func TestABatchKeepsEveryField(t *testing.T) {
	var prefix intents.Prefix
	for _, field := range fieldtest.Of(&prefix) {
		field.Set(&prefix, 1)
	}
	got := entriesLike(wire.To[pb.AdvertisePrefixRequest](prefix), []string{prefix.Prefix.String(), "192.0.2.0/24"})
	if diff := cmp.Diff(wire.To[pb.PrefixEntry](prefix), got[0], protocmp.Transform()); diff != "" || got[1].Prefix != "192.0.2.0/24" {
		t.Errorf("the second prefix is %s, and the first entry differs by:\n%s", got[1].Prefix, diff)
	}
}

func TestFlagsReachTheirFields(t *testing.T) {
	for line, want := range map[string]proto.Message{
		"apply-peer --interface eth1 --remote-as External --peer-type ibgp --local-as 7 --address-families ipv4,IPv6-unicast --max-prefix 8 --keepalive 010 " +
			"--hold-time 30 --connect-time 4 --source-address ::1 --ebgp-multihop 2 --port 1179 --passive --graceful-restart helper --bfd --bfd-min-rx 11 " +
			"--bfd-min-tx 12 --bfd-detect-multiplier 5 --bfd-profile fast --vrf red --area pod --password a,b --description c,d": &pb.ApplyPeerRequest{Peer: &pb.BGPPeer{
			InterfaceName: "eth1", RemoteAsType: pb.PeerType_PEER_TYPE_EXTERNAL, PeerType: pb.PeerType_PEER_TYPE_INTERNAL, LocalAs: 7,
			AddressFamilies: []pb.AddressFamily{1, 2}, MaxPrefix: 8, Keepalive: 10, HoldTime: 30, ConnectTime: 4, SourceAddress: "::1", EbgpMultihop: 2,
			Port: 1179, Passive: true, GracefulRestart: pb.GracefulRestart_GRACEFUL_RESTART_HELPER, BfdEnabled: true, BfdMinRxMs: 11, BfdMinTxMs: 12,
			BfdDetectMultiplier: 5, BfdProfile: "fast", Vrf: "red", Area: "pod", Password: "a,b", Description: "c,d"}},
		"advertise --prefix p --protocol ospf --source vip --local-pref 1 --med 2 --as-path-prepend 3 --path-preference 4 --source-preference 5 --distance 6 " +
			"--communities a,b --communities c --large-communities d --next-hop e --peers f --areas g --vrf h --require-installed": &pb.AdvertisePrefixRequest{
			Prefix: "p", Protocol: pb.Protocol_PROTOCOL_OSPF, Source: pb.Source_SOURCE_VIP, PathPreference: 4, SourcePreference: 5, Distance: 6,
			Peers: []string{"f"}, Areas: []string{"g"}, Vrf: "h", RequireInstalled: true, Attributes: &pb.PrefixAttributes{
				LocalPreference: 1, Med: 2, AsPathPrepend: 3, Communities: []string{"a", "b", "c"}, LargeCommunities: []string{"d"}, NextHop: "e"}},
		"enable-bfd --peer a --min-rx 1 --min-tx 2 --detect-multiplier 3 --interface b --multihop --local-address c --profile d": &pb.EnableBFDRequest{
			PeerAddress: "a", MinRxMs: 1, MinTxMs: 2, DetectMultiplier: 3, InterfaceName: "b", Multihop: true, LocalAddress: "c", Profile: "d"},
		"enable-ospf --interface a --area b --passive=false --cost 1 --hello-interval 2 --dead-interval 3 --ipv6": &pb.EnableOSPFRequest{
			InterfaceName: "a", AreaId: "b", Cost: 1, HelloInterval: 2, DeadInterval: 3, Ipv6: true},
	} {
		words, command := strings.Fields(line), &cobra.Command{}
		a, err := findAction(words[0])
		if err != nil {
			t.Fatal(err)
		}
		got := proto.Clone(a.request)
		addOptions(command, got, a.options)
		if err := command.ParseFlags(words[1:]); err != nil {
			t.Fatal(err)
		}
		if diff := cmp.Diff(want, got, protocmp.Transform()); diff != "" {
			t.Errorf("%s:\n%s", a.name, diff)
		}
	}
}

func TestExamplesAreValid(t *testing.T) {
	for _, command := range Command().Commands() {
		for line := range strings.SplitSeq(command.Example, "\n") {
			line, _, _ = strings.Cut(line, " <")
			root, words := Command(), strings.Fields(line)
			if len(words) < 2 || words[1] != command.Name() {
				t.Fatalf("%s has the example %q", command.Name(), line)
			}
			found, _, _ := root.Find(words[1:2])
			found.RunE, found.PreRunE = func(*cobra.Command, []string) error { return nil }, nil
			root.SetArgs(words[1:])
			root.SetOut(io.Discard)
			if err := root.Execute(); err != nil {
				t.Errorf("%s: %v", line, err)
			}
		}
	}
}
