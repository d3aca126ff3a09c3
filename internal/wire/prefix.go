package wire

import (
	"encoding"
	"reflect"

	pb "github.com/novaroute/novaroute/api/v1"
	"github.com/novaroute/novaroute/intents"
	"github.com/novaroute/novaroute/internal/text/fields"
)

// Prefix reads a prefix entry. It also reports whether a next hop of the other family was dropped.
func Prefix(m *pb.PrefixEntry) (prefix *intents.Prefix, nextHopIgnored bool, err error) {
	return readPrefix(m, nil)
}

// Advertisement is Prefix for the call that takes one, where the protocol is required.
func Advertisement(m *pb.AdvertisePrefixRequest) (prefix *intents.Prefix, nextHopIgnored bool, err error) {
	return readPrefix(To[pb.PrefixEntry](m), required("protocol", m.GetProtocol() != 0))
}

// WithdrawalKey reads which prefix entry a request names.
func WithdrawalKey(m *pb.WithdrawPrefixRequest) (intents.Key, error) {
	return keyOf(read(m, &intents.Prefix{}, required("protocol", m.GetProtocol() != 0)...))
}

// PrefixKey reads which prefix entry an item of a batch names. Its other fields do not count.
func PrefixKey(m *pb.PrefixEntry) (intents.Key, error) {
	prefix, _, err := Prefix(&pb.PrefixEntry{Prefix: m.GetPrefix(), Protocol: m.GetProtocol(), Source: m.GetSource(), Vrf: m.GetVrf()})
	return keyOf(prefix, err)
}

// Source reads a source that an owner can use. Unspecified is the default source.
func Source(source pb.Source) (intents.Source, error) {
	key, err := PrefixKey(&pb.PrefixEntry{Prefix: "0.0.0.0/0", Source: source})
	return key.Source, err
}

// readPrefix names each field, since reflection would take half as long again over a large batch.
func readPrefix(m *pb.PrefixEntry, faults []*fields.Error) (*intents.Prefix, bool, error) {
	a := m.GetAttributes()
	p := &intents.Prefix{
		Protocol: intents.Protocol(enumNumber(m.GetProtocol())), Source: intents.Source(enumNumber(m.GetSource())), VRF: m.GetVrf(),
		PathPreference: m.GetPathPreference(), SourcePreference: m.GetSourcePreference(), Distance: m.GetDistance(),
		Areas: m.GetAreas(), Peers: m.GetPeers(), RequireInstalled: m.GetRequireInstalled(),
		NoPeers: m.GetNoPeers(), AllEVPNPeers: m.GetAllEvpnPeers(),
		Attributes: intents.Attributes{LocalPreference: a.GetLocalPreference(), MED: a.GetMed(), Prepend: a.GetAsPathPrepend(), LinkBandwidth: a.GetLinkBandwidth()},
	}
	check := func(field string, err error) { faults = append(faults, fields.Faults(field, err)...) }
	check("prefix", fields.ParseText(m.GetPrefix(), &p.Prefix))
	check("attributes.next_hop", fields.ParseText(a.GetNextHop(), &p.Attributes.NextHop))
	check("attributes.communities", parseAll(a.GetCommunities(), &p.Attributes.Communities))
	check("attributes.large_communities", parseAll(a.GetLargeCommunities(), &p.Attributes.LargeCommunities))
	check("attributes.extended_communities", parseAll(a.GetExtendedCommunities(), &p.Attributes.ExtendedCommunities))
	if m.GetPeerAttributes() != nil {
		check("peer_attributes", copyValue(reflect.ValueOf(&p.PeerAttributes), reflect.ValueOf(m.PeerAttributes)))
	}

	hadNextHop := p.Attributes.NextHop.IsValid()
	check("", p.Normalize())
	return p, hadNextHop && !p.Attributes.NextHop.IsValid(), fields.Join(faults)
}

// parseAll is copyItems for a list of texts, without reflection.
func parseAll[T any](texts []string, into *[]T) error {
	var faults []*fields.Error
	for i, text := range texts {
		var value T
		if err := fields.ParseText(text, any(&value).(encoding.TextUnmarshaler)); err != nil {
			faults = append(faults, fields.Faults(fields.Item("", i), err)...)
		} else {
			*into = append(*into, value)
		}
	}
	return fields.Join(faults)
}

// FromAttributes writes attributes, and nil for none. It names each field, since a status lists every prefix.
func FromAttributes(a intents.Attributes) *pb.PrefixAttributes {
	if a.IsZero() {
		return nil
	}
	return &pb.PrefixAttributes{LocalPreference: a.LocalPreference, Med: a.MED, NextHop: AddrText(a.NextHop), AsPathPrepend: a.Prepend,
		Communities: Texts(a.Communities), LargeCommunities: Texts(a.LargeCommunities), ExtendedCommunities: Texts(a.ExtendedCommunities),
		LinkBandwidth: a.LinkBandwidth}
}
