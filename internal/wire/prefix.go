package wire

import (
	pb "github.com/novaroute/novaroute/api/v1"
	"github.com/novaroute/novaroute/intents"
)

// Prefix reads a prefix entry. It also reports whether a next hop of the other family was dropped.
func Prefix(m *pb.PrefixEntry) (prefix *intents.Prefix, nextHopIgnored bool, err error) {
	return readPrefix(&reader{}, m)
}

// Advertisement is Prefix for the call that takes one, where the protocol is required.
func Advertisement(m *pb.AdvertisePrefixRequest) (prefix *intents.Prefix, nextHopIgnored bool, err error) {
	var r reader
	r.require("protocol", m.GetProtocol() != pb.Protocol_PROTOCOL_UNSPECIFIED)
	return readPrefix(&r, &pb.PrefixEntry{Prefix: m.GetPrefix(), Protocol: m.GetProtocol(), Attributes: m.GetAttributes(),
		Source: m.GetSource(), Vrf: m.GetVrf(), PathPreference: m.GetPathPreference(), SourcePreference: m.GetSourcePreference(),
		Distance: m.GetDistance(), Areas: m.GetAreas(), Peers: m.GetPeers(), RequireInstalled: m.GetRequireInstalled()})
}

// WithdrawalKey reads which prefix entry a request names.
func WithdrawalKey(m *pb.WithdrawPrefixRequest) (intents.Key, error) {
	prefix, _, err := Advertisement(&pb.AdvertisePrefixRequest{Prefix: m.GetPrefix(), Protocol: m.GetProtocol(), Source: m.GetSource(), Vrf: m.GetVrf()})
	return keyOf(prefix, err)
}

// PrefixKey reads which prefix entry an item of a batch names.
func PrefixKey(m *pb.PrefixEntry) (intents.Key, error) {
	prefix, _, err := Prefix(&pb.PrefixEntry{Prefix: m.GetPrefix(), Protocol: m.GetProtocol(), Source: m.GetSource(), Vrf: m.GetVrf()})
	return keyOf(prefix, err)
}

// Source reads a source that an owner can use. Unspecified is the default source.
func Source(source pb.Source) (intents.Source, error) {
	key, err := PrefixKey(&pb.PrefixEntry{Prefix: "0.0.0.0/0", Source: source})
	return key.Source, err
}

func readPrefix(r *reader, m *pb.PrefixEntry) (*intents.Prefix, bool, error) {
	a := m.GetAttributes()
	prefix := &intents.Prefix{
		Prefix: r.prefix("prefix", m.GetPrefix()), Protocol: enum[intents.Protocol](m.GetProtocol()),
		Source: enum[intents.Source](m.GetSource()), VRF: m.GetVrf(),
		PathPreference: m.GetPathPreference(), SourcePreference: m.GetSourcePreference(), Distance: m.GetDistance(),
		Areas: m.GetAreas(), Peers: m.GetPeers(), RequireInstalled: m.GetRequireInstalled(),
		Attributes: intents.Attributes{
			LocalPreference: a.GetLocalPreference(), MED: a.GetMed(), Prepend: a.GetAsPathPrepend(),
			NextHop:          r.addr("attributes.next_hop", a.GetNextHop()),
			Communities:      parseAll[intents.Community](r, "attributes.communities", a.GetCommunities()),
			LargeCommunities: parseAll[intents.LargeCommunity](r, "attributes.large_communities", a.GetLargeCommunities()),
		},
	}
	hadNextHop := prefix.Attributes.NextHop.IsValid()
	prefix, err := finish(r, prefix)
	return prefix, hadNextHop && !prefix.Attributes.NextHop.IsValid(), err
}

// FromPrefix is the inverse of Prefix.
func FromPrefix(p *intents.Prefix) *pb.PrefixEntry {
	return &pb.PrefixEntry{Prefix: p.Prefix.String(), Protocol: pb.Protocol(p.Protocol), Attributes: FromAttributes(p.Attributes),
		Source: pb.Source(p.Source), Vrf: p.VRF, PathPreference: p.PathPreference, SourcePreference: p.SourcePreference,
		Distance: p.Distance, Areas: p.Areas, Peers: p.Peers, RequireInstalled: p.RequireInstalled}
}

// FromAttributes writes attributes, and nil for none.
func FromAttributes(a intents.Attributes) *pb.PrefixAttributes {
	if a.IsZero() {
		return nil
	}
	return &pb.PrefixAttributes{LocalPreference: a.LocalPreference, Med: a.MED, NextHop: AddrText(a.NextHop), AsPathPrepend: a.Prepend,
		Communities: Texts(a.Communities), LargeCommunities: Texts(a.LargeCommunities)}
}

// Route reads a static route.
func Route(m *pb.AddRouteRequest) (*intents.Route, error) {
	var r reader
	return finish(&r, &intents.Route{Prefix: r.prefix("prefix", m.GetPrefix()), VRF: m.GetVrf(),
		Via: r.addr("via", m.GetVia()), Interface: m.GetInterfaceName(), Blackhole: m.GetBlackhole()})
}

// RouteKey reads which static route a request names.
func RouteKey(m *pb.RemoveRouteRequest) (intents.Key, error) {
	return keyOf(Route(&pb.AddRouteRequest{Prefix: m.GetPrefix(), Vrf: m.GetVrf(), Blackhole: true}))
}

// FromRoute is the inverse of Route, without owner and token.
func FromRoute(r *intents.Route) *pb.AddRouteRequest {
	return &pb.AddRouteRequest{Prefix: r.Prefix.String(), Vrf: r.VRF, Via: AddrText(r.Via), InterfaceName: r.Interface, Blackhole: r.Blackhole}
}
