package wire

import (
	"net/netip"
	"slices"
	"strings"
	"testing"

	"google.golang.org/protobuf/proto"

	pb "github.com/novaroute/novaroute/api/v1"
	"github.com/novaroute/novaroute/intents"
	"github.com/novaroute/novaroute/internal/testing/fieldtest"
)

var (
	address = netip.MustParseAddr("10.0.0.2")
	network = netip.MustParsePrefix("192.0.2.0/24")
)

// A crossing is one way in which an intent of type I goes into a message and comes back.
type crossing[I intents.Intent, M proto.Message] struct {
	// base returns an intent to which a sample of any field makes a difference.
	base  func() I
	write func(I) M
	read  func(M) (I, error)
	// key sends the intent's key in the request that removes it.
	key func(I) (intents.Key, error)
	// place is the code that copies its fields.
	place string
}

const byName = "copyValue in internal/wire/copy.go"

// notInBoth are the fields that a message or an intent has alone, on purpose.
var notInBoth = []string{"owner", "token", "remote_as_type", "admin_down"}

func (c crossing[I, M]) test(t *testing.T) {
	message := c.write(c.base()).ProtoReflect().Descriptor()
	inMessage, inIntent := fieldtest.ProtoPaths(message), slices.Clone(notInBoth)
	for _, field := range fieldtest.Of(c.base()) {
		inIntent = append(inIntent, field.Path)
		if slices.Contains(inMessage, field.Path) {
			c.testField(t, field)
		} else if !slices.Contains(notInBoth, field.Path) {
			t.Errorf("%T has %s, and %s does not: add it under that name to api/v1/novaroute.proto, and run make generate", c.base(), field.Path, message.Name())
		}
	}
	for _, path := range inMessage {
		if !slices.Contains(inIntent, path) {
			t.Errorf("%s has %s, which the agent would ignore: add a field with that json name to %T", message.Name(), path, c.base())
		}
	}
}

// testField ignores errors: a sample need not be valid, and Normalize treats it alike on both sides.
func (c crossing[I, M]) testField(t *testing.T, field fieldtest.Field) {
	newBase := func() I {
		base := c.base()
		// A peer's BFD timers count only with BFD.
		if peer, isPeer := any(base).(*intents.Peer); isPeer {
			peer.BFD = field.Path != "bfd_enabled"
		}
		return base
	}
	base, tested := newBase(), false
	_ = base.Normalize()
	for _, sample := range fieldtest.Samples {
		sent := newBase()
		field.Set(sent, sample)
		_ = sent.Normalize()
		if intents.Equal(sent, base) {
			continue
		}
		tested = true
		if proto.Equal(c.write(sent), c.write(base)) {
			t.Errorf("%s of %T is not written to the message: add it to %s", field.Path, sent, c.place)
		} else if got, _ := c.read(c.write(sent)); !intents.Equal(got, sent) {
			t.Errorf("%s of %T is not read from the message: add it to %s\nsent %+v\n got %+v", field.Path, sent, c.place, sent, got)
		}
		if got, _ := c.key(sent); got != sent.Key() {
			t.Errorf("%s is part of the key of %T: add it to the request that removes one, and to what reads that", field.Path, sent)
		}
	}
	if !tested {
		t.Errorf("Normalize drops %s of %T: give this test's base what the field needs", field.Path, base)
	}
}

func withoutFlag[M any](read func(M) (*intents.Prefix, bool, error)) func(M) (*intents.Prefix, error) {
	return func(m M) (*intents.Prefix, error) {
		prefix, _, err := read(m)
		return prefix, err
	}
}

func TestEveryFieldCrossesTheWire(t *testing.T) {
	t.Run("bgp", crossing[*intents.BGP, *pb.ConfigureBGPRequest]{
		base:  func() *intents.BGP { return &intents.BGP{} },
		write: func(b *intents.BGP) *pb.ConfigureBGPRequest { return To[pb.ConfigureBGPRequest](b) },
		key:   func(b *intents.BGP) (intents.Key, error) { return b.Key(), nil }, // nothing removes it
		read:  BGP, place: byName}.test)
	t.Run("peer", crossing[*intents.Peer, *pb.BGPPeer]{
		base:  func() *intents.Peer { return &intents.Peer{Address: address, RemoteAS: 65002} },
		key:   func(p *intents.Peer) (intents.Key, error) { return PeerKey(To[pb.RemovePeerRequest](p)) },
		write: FromPeer, read: Peer, place: byName}.test)
	t.Run("instance", crossing[*intents.Instance, *pb.ConfigureInstanceRequest]{
		base:  func() *intents.Instance { return &intents.Instance{} },
		write: func(i *intents.Instance) *pb.ConfigureInstanceRequest { return To[pb.ConfigureInstanceRequest](i) },
		key:   func(i *intents.Instance) (intents.Key, error) { return InstanceKey(To[pb.RemoveInstanceRequest](i)) },
		read:  Instance, place: byName}.test)
	t.Run("vni", crossing[*intents.VNI, *pb.AddVNIRequest]{
		base:  func() *intents.VNI { return &intents.VNI{Number: 100} },
		write: func(v *intents.VNI) *pb.AddVNIRequest { return To[pb.AddVNIRequest](v) },
		key:   func(v *intents.VNI) (intents.Key, error) { return VNIKey(To[pb.RemoveVNIRequest](v)) },
		read:  VNI, place: byName}.test)
	t.Run("route", crossing[*intents.Route, *pb.AddRouteRequest]{
		base:  func() *intents.Route { return &intents.Route{Prefix: network} },
		write: func(r *intents.Route) *pb.AddRouteRequest { return To[pb.AddRouteRequest](r) },
		key:   func(r *intents.Route) (intents.Key, error) { return RouteKey(To[pb.RemoveRouteRequest](r)) },
		read:  Route, place: byName}.test)
	t.Run("bfd", crossing[*intents.BFD, *pb.EnableBFDRequest]{
		base:  func() *intents.BFD { return &intents.BFD{Address: address} },
		write: func(b *intents.BFD) *pb.EnableBFDRequest { return To[pb.EnableBFDRequest](b) },
		key:   func(b *intents.BFD) (intents.Key, error) { return BFDKey(To[pb.DisableBFDRequest](b)) },
		read:  BFD, place: byName}.test)
	t.Run("ospf", crossing[*intents.OSPF, *pb.EnableOSPFRequest]{
		base:  func() *intents.OSPF { return &intents.OSPF{Interface: "eth0"} },
		write: func(o *intents.OSPF) *pb.EnableOSPFRequest { return To[pb.EnableOSPFRequest](o) },
		key: func(o *intents.OSPF) (intents.Key, error) {
			keys, err := OSPFKeys(To[pb.DisableOSPFRequest](o))
			return keys[max(slices.Index(keys, o.Key()), 0)], err
		},
		read: OSPF, place: byName}.test)
	t.Run("liveness", crossing[*intents.Liveness, *pb.EnableLivenessRequest]{
		base:  func() *intents.Liveness { return &intents.Liveness{} },
		write: func(l *intents.Liveness) *pb.EnableLivenessRequest { return To[pb.EnableLivenessRequest](l) },
		key:   func(l *intents.Liveness) (intents.Key, error) { return LivenessKey(To[pb.DisableLivenessRequest](l)) },
		read:  Liveness, place: byName}.test)

	prefix := func() *intents.Prefix { return &intents.Prefix{Prefix: network} }
	t.Run("one prefix", crossing[*intents.Prefix, *pb.AdvertisePrefixRequest]{
		write: func(p *intents.Prefix) *pb.AdvertisePrefixRequest { return To[pb.AdvertisePrefixRequest](p) },
		key:   func(p *intents.Prefix) (intents.Key, error) { return WithdrawalKey(To[pb.WithdrawPrefixRequest](p)) },
		base:  prefix, read: withoutFlag(Advertisement), place: "readPrefix in internal/wire/prefix.go"}.test)
	t.Run("prefix in a batch or status", crossing[*intents.Prefix, *pb.PrefixEntry]{
		write: func(p *intents.Prefix) *pb.PrefixEntry {
			m := To[pb.PrefixEntry](p)
			m.Attributes = FromAttributes(p.Attributes)
			return m
		},
		key:  func(p *intents.Prefix) (intents.Key, error) { return PrefixKey(To[pb.PrefixEntry](p)) },
		base: prefix, read: withoutFlag(Prefix), place: "readPrefix and FromAttributes in internal/wire/prefix.go"}.test)
}

// These are the values that look like no value, or that take another field in the message.
func TestAPeerKeepsItsSpecialValues(t *testing.T) {
	for _, sent := range []*intents.Peer{
		{Interface: "eth0", RemoteAS: intents.AnyInternal, Export: intents.Rules{}},
		{Interface: "eth0", RemoteAS: intents.AnyExternal, Password: "hunter2"},
		{Address: address, RemoteAS: 1<<32 - 1, Import: intents.Rules{{Action: intents.Accept, Set: intents.Set{MED: new(uint32(0))}}}},
	} {
		if err := sent.Normalize(); err != nil {
			t.Fatal(err)
		}
		if got, err := Peer(FromPeer(sent)); err != nil || !intents.Equal(got, sent) {
			t.Errorf("%+v came back as %+v, %v", sent, got, err)
		}
	}
}

func TestEveryBadFieldIsNamedOnce(t *testing.T) {
	_, err := Peer(&pb.BGPPeer{NeighborAddress: "banana", RemoteAs: 1, PeerType: 257, GracefulRestart: -1,
		Import: &pb.RuleList{Rules: []*pb.Rule{nil, {Action: pb.RuleAction_RULE_ACTION_ACCEPT, Set: &pb.RuleSet{Communities: []string{"1:1", "x"}}}}}})
	if err == nil {
		t.Fatal("the peer was accepted")
	}
	var got []string
	for line := range strings.Lines(err.Error()) {
		field, _, _ := strings.Cut(line, ":")
		got = append(got, field)
	}
	want := []string{"neighbor_address", "import[1].set.communities[1]", "peer_type", "graceful_restart", "import[0].action"}
	if !slices.Equal(got, want) {
		t.Errorf("want faults in %v, got:\n%v", want, err)
	}
}
