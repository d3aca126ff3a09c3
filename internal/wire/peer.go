package wire

import (
	"fmt"

	pb "github.com/novaroute/novaroute/api/v1"
	"github.com/novaroute/novaroute/intents"
	"github.com/novaroute/novaroute/internal/text/fields"
)

// Each function that reads a message returns a normalized intent, or an error that lists
// every bad field.

// BGP reads the node's identity.
func BGP(m *pb.ConfigureBGPRequest) (*intents.BGP, error) {
	var r reader
	r.require("local_as", m.GetLocalAs() != 0)
	r.require("router_id", m.GetRouterId() != "")
	return finish(&r, &intents.BGP{LocalAS: m.GetLocalAs(), RouterID: r.addr("router_id", m.GetRouterId())})
}

// Peer reads a peer.
func Peer(m *pb.BGPPeer) (*intents.Peer, error) {
	if m == nil {
		return nil, &fields.Error{Field: "peer", Message: "is required"}
	}
	var r reader
	peer := &intents.Peer{
		Address: r.addr("neighbor_address", m.NeighborAddress), Interface: m.InterfaceName, VRF: m.Vrf,
		RemoteAS: r.remoteAS(m), Type: enum[intents.PeerType](m.PeerType), LocalAS: m.LocalAs,
		Description: m.Description, MaxPrefix: m.MaxPrefix,
		Keepalive: m.Keepalive, HoldTime: m.HoldTime, ConnectTime: m.ConnectTime,
		Source: r.addr("source_address", m.SourceAddress), Multihop: m.EbgpMultihop, Port: m.Port, Passive: m.Passive,
		Password: intents.Secret(m.Password), GracefulRestart: enum[intents.GracefulRestart](m.GracefulRestart),
		BFD: m.BfdEnabled, BFDMinRx: m.BfdMinRxMs, BFDMinTx: m.BfdMinTxMs, BFDMultiplier: m.BfdDetectMultiplier, BFDProfile: m.BfdProfile,
		Area: m.Area, Import: r.rules("import", m.Import), Export: r.rules("export", m.Export),
	}
	for _, family := range m.AddressFamilies {
		peer.Families = append(peer.Families, enum[intents.Family](family))
	}
	return finish(&r, peer)
}

// PeerKey reads which peer a request names.
func PeerKey(m *pb.RemovePeerRequest) (intents.Key, error) {
	return keyOf(Peer(&pb.BGPPeer{NeighborAddress: m.GetNeighborAddress(), InterfaceName: m.GetInterfaceName(), Vrf: m.GetVrf(),
		RemoteAsType: pb.PeerType_PEER_TYPE_EXTERNAL}))
}

func (r *reader) remoteAS(m *pb.BGPPeer) intents.RemoteAS {
	switch {
	case m.RemoteAsType == pb.PeerType_PEER_TYPE_UNSPECIFIED:
		return intents.RemoteAS(m.RemoteAs)
	case m.RemoteAs != 0:
		r.fail("remote_as_type", "cannot be given with remote_as")
	case m.RemoteAsType == pb.PeerType_PEER_TYPE_INTERNAL:
		return intents.AnyInternal
	case m.RemoteAsType != pb.PeerType_PEER_TYPE_EXTERNAL:
		r.fail("remote_as_type", "must be one of external, internal")
	}
	return intents.AnyExternal
}

func (r *reader) rules(field string, list *pb.RuleList) intents.Rules {
	if list == nil {
		return nil
	}
	rules := make(intents.Rules, len(list.Rules))
	for i, m := range list.Rules {
		path, rule := fmt.Sprintf("%s[%d]", field, i), &rules[i]
		rule.Action = enum[intents.Action](m.GetAction())
		rule.Match = intents.Match{
			Prefixes:         parseAll[intents.PrefixRange](r, path+".match.prefixes", m.GetMatch().GetPrefixes()),
			Communities:      parseAll[intents.Community](r, path+".match.communities", m.GetMatch().GetCommunities()),
			LargeCommunities: parseAll[intents.LargeCommunity](r, path+".match.large_communities", m.GetMatch().GetLargeCommunities()),
		}
		if set := m.GetSet(); set != nil {
			rule.Set = intents.Set{
				LocalPreference: set.LocalPreference, MED: set.Med, Prepend: set.AsPathPrepend,
				Communities:      parseAll[intents.Community](r, path+".set.communities", set.Communities),
				LargeCommunities: parseAll[intents.LargeCommunity](r, path+".set.large_communities", set.LargeCommunities),
			}
		}
	}
	return rules
}

// FromPeer is the inverse of Peer.
func FromPeer(p *intents.Peer) *pb.BGPPeer {
	m := &pb.BGPPeer{
		NeighborAddress: AddrText(p.Address), InterfaceName: p.Interface, Vrf: p.VRF,
		PeerType: pb.PeerType(p.Type), LocalAs: p.LocalAS, Description: p.Description, MaxPrefix: p.MaxPrefix,
		Keepalive: p.Keepalive, HoldTime: p.HoldTime, ConnectTime: p.ConnectTime,
		SourceAddress: AddrText(p.Source), EbgpMultihop: p.Multihop, Port: p.Port, Passive: p.Passive,
		Password: string(p.Password), GracefulRestart: pb.GracefulRestart(p.GracefulRestart),
		BfdEnabled: p.BFD, BfdMinRxMs: p.BFDMinRx, BfdMinTxMs: p.BFDMinTx, BfdDetectMultiplier: p.BFDMultiplier, BfdProfile: p.BFDProfile,
		Area: p.Area, Import: FromRules(p.Import), Export: FromRules(p.Export),
	}
	switch p.RemoteAS {
	case intents.AnyInternal:
		m.RemoteAsType = pb.PeerType_PEER_TYPE_INTERNAL
	case intents.AnyExternal:
		m.RemoteAsType = pb.PeerType_PEER_TYPE_EXTERNAL
	default:
		m.RemoteAs = uint32(p.RemoteAS)
	}
	for _, family := range p.Families {
		m.AddressFamilies = append(m.AddressFamilies, pb.AddressFamily(family))
	}
	return m
}

// FromRules writes a list of rules, and nil for no list.
func FromRules(rules intents.Rules) *pb.RuleList {
	if rules == nil {
		return nil
	}
	list := &pb.RuleList{}
	for _, rule := range rules {
		match, set := rule.Match, rule.Set
		list.Rules = append(list.Rules, &pb.Rule{
			Action: pb.RuleAction(rule.Action),
			Match:  &pb.RuleMatch{Prefixes: Texts(match.Prefixes), Communities: Texts(match.Communities), LargeCommunities: Texts(match.LargeCommunities)},
			Set: &pb.RuleSet{LocalPreference: set.LocalPreference, Med: set.MED, AsPathPrepend: set.Prepend,
				Communities: Texts(set.Communities), LargeCommunities: Texts(set.LargeCommunities)},
		})
	}
	return list
}
