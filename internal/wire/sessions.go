package wire

import (
	"net/netip"

	pb "github.com/novaroute/novaroute/api/v1"
	"github.com/novaroute/novaroute/intents"
	"github.com/novaroute/novaroute/internal/text/fields"
)

// BFD reads a BFD session.
func BFD(m *pb.EnableBFDRequest) (*intents.BFD, error) {
	var r reader
	return finish(&r, &intents.BFD{Address: r.addr("peer_address", m.GetPeerAddress()), VRF: m.GetVrf(), Interface: m.GetInterfaceName(),
		Local: r.addr("local_address", m.GetLocalAddress()), Multihop: m.GetMultihop(), Profile: m.GetProfile(),
		BFDTimers: intents.BFDTimers{MinRx: m.GetMinRxMs(), MinTx: m.GetMinTxMs(), Multiplier: m.GetDetectMultiplier()}})
}

// BFDKey reads which BFD session a request names.
func BFDKey(m *pb.DisableBFDRequest) (intents.Key, error) {
	// The interface is no part of the key, but a link-local address is not valid without one.
	return keyOf(BFD(&pb.EnableBFDRequest{PeerAddress: m.GetPeerAddress(), Vrf: m.GetVrf(), InterfaceName: "any"}))
}

// FromBFD is the inverse of BFD, without owner and token.
func FromBFD(b *intents.BFD) *pb.EnableBFDRequest {
	return &pb.EnableBFDRequest{PeerAddress: AddrText(b.Address), Vrf: b.VRF, InterfaceName: b.Interface, LocalAddress: AddrText(b.Local),
		Multihop: b.Multihop, Profile: b.Profile, MinRxMs: b.MinRx, MinTxMs: b.MinTx, DetectMultiplier: b.Multiplier}
}

// OSPF reads an OSPF interface.
func OSPF(m *pb.EnableOSPFRequest) (*intents.OSPF, error) {
	var r reader
	return finish(&r, &intents.OSPF{Interface: m.GetInterfaceName(), IPv6: m.GetIpv6(), Area: r.addr("area_id", m.GetAreaId()),
		Passive: m.GetPassive(), Cost: m.GetCost(), Hello: m.GetHelloInterval(), Dead: m.GetDeadInterval()})
}

// OSPFKeys reads which OSPF interfaces a request names: one version's, or both.
func OSPFKeys(m *pb.DisableOSPFRequest) ([]intents.Key, error) {
	v2, err := keyOf(OSPF(&pb.EnableOSPFRequest{InterfaceName: m.GetInterfaceName(), AreaId: "0.0.0.0"}))
	v3 := v2
	v3.IPv6 = true
	switch m.GetFamily() {
	case pb.AddressFamily_ADDRESS_FAMILY_UNSPECIFIED:
		return []intents.Key{v2, v3}, err
	case pb.AddressFamily_ADDRESS_FAMILY_IPV4_UNICAST:
		return []intents.Key{v2}, err
	case pb.AddressFamily_ADDRESS_FAMILY_IPV6_UNICAST:
		return []intents.Key{v3}, err
	}
	return nil, &fields.Error{Field: "family", Message: "must be one of ipv4-unicast, ipv6-unicast"}
}

// FromOSPF is the inverse of OSPF, without owner and token.
func FromOSPF(o *intents.OSPF) *pb.EnableOSPFRequest {
	return &pb.EnableOSPFRequest{InterfaceName: o.Interface, Ipv6: o.IPv6, AreaId: AddrText(o.Area),
		Passive: o.Passive, Cost: o.Cost, HelloInterval: o.Hello, DeadInterval: o.Dead}
}

// Liveness reads a liveness intent.
func Liveness(m *pb.EnableLivenessRequest) (*intents.Liveness, error) {
	var r reader
	return finish(&r, &intents.Liveness{
		Session:        intents.Session{Interface: m.GetInterfaceName(), LocalIP: r.addr("local_ip", m.GetLocalIp()), PeerIP: r.addr("peer_ip", m.GetPeerIp())},
		Mode:           enum[intents.LivenessMode](m.GetMode()),
		Routes:         parseAll[netip.Prefix](&r, "routes", m.GetRoutes()),
		Advertisements: parseAll[netip.Prefix](&r, "advertisements", m.GetAdvertisements()),
	})
}

// LivenessKey reads which liveness session a request names.
func LivenessKey(m interface {
	GetInterfaceName() string
	GetLocalIp() string
	GetPeerIp() string
}) (intents.Key, error) {
	return keyOf(Liveness(&pb.EnableLivenessRequest{InterfaceName: m.GetInterfaceName(), LocalIp: m.GetLocalIp(), PeerIp: m.GetPeerIp()}))
}

// FromLiveness is the inverse of Liveness, without owner and token. AdminDown has a call of its own.
func FromLiveness(l *intents.Liveness) *pb.EnableLivenessRequest {
	return &pb.EnableLivenessRequest{InterfaceName: l.Interface, LocalIp: AddrText(l.LocalIP), PeerIp: AddrText(l.PeerIP),
		Mode: pb.LivenessMode(l.Mode), Routes: Texts(l.Routes), Advertisements: Texts(l.Advertisements)}
}
