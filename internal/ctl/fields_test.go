package ctl

import (
	"io"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/spf13/cobra"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protoreflect"
	"google.golang.org/protobuf/testing/protocmp"

	pb "github.com/novaroute/novaroute/api/v1"
)

func TestEveryFieldHasAFlag(t *testing.T) {
	// These are set by the command itself, or by a flag that is more than a field.
	otherwise := []string{"owner", "token", "drain", "peer.remote_as_type", "peer.import", "peer.export"}
	for _, a := range actions {
		for _, path := range leaves("", a.request.ProtoReflect().Descriptor()) {
			if !slices.Contains(otherwise, path) && !slices.ContainsFunc(a.options, func(o option) bool { return o.path == path }) {
				t.Errorf("%s has no flag for %s", a.name, path)
			}
		}
		if dryRunOf(a.request).Change == nil {
			t.Errorf("%s has no dry run", a.name)
		}
	}
}

func leaves(outer string, message protoreflect.MessageDescriptor) (paths []string) {
	for i := range message.Fields().Len() {
		if field := message.Fields().Get(i); field.Message() != nil && outer == "" {
			paths = append(paths, leaves(string(field.Name())+".", field.Message())...)
		} else {
			paths = append(paths, outer+string(field.Name()))
		}
	}
	return paths
}

func TestABatchKeepsEveryField(t *testing.T) {
	model := &pb.AdvertisePrefixRequest{Protocol: 1, Attributes: &pb.PrefixAttributes{Med: 1}, Source: 1, Vrf: "red", PathPreference: 1,
		SourcePreference: 1, Distance: 1, Areas: []string{"a"}, Peers: []string{"b"}, RequireInstalled: true}
	entry := entriesLike(model, []string{"192.0.2.0/24"})[0].ProtoReflect()
	for i := range entry.Descriptor().Fields().Len() {
		if field := entry.Descriptor().Fields().Get(i); !entry.Has(field) {
			t.Errorf("%s is lost", field.Name())
		}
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
