package frrk8s

import (
	"cmp"
	"fmt"
	"maps"
	"net/netip"
	"slices"

	"github.com/novaroute/novaroute/intents"
)

// A Node is all that the resources ask of one.
type Node struct {
	// BGP is zero without a router in the default VRF.
	BGP intents.BGP
	// Intents are normalized, and in the order of their keys.
	Intents []intents.Intent
}

type sum struct {
	Node
	instances map[string]intents.InstanceSettings
	neighbors map[intents.Key]*neighbor
	vnis      map[uint32]*intents.VNI
	// prefixes holds the entries of each prefix, one for each VRF that has it.
	prefixes map[netip.Prefix][]*intents.Prefix
}

// Sum adds up parts that agree. It fails if together they pass one of the agent's limits.
func Sum(parts []*Part, options Options) (Node, error) {
	s := sum{instances: map[string]intents.InstanceSettings{}, neighbors: map[intents.Key]*neighbor{},
		vnis: map[uint32]*intents.VNI{}, prefixes: map[netip.Prefix][]*intents.Prefix{}}
	for _, part := range parts {
		for _, r := range part.routers {
			s.addRouter(r)
		}
		for i := range part.neighbors {
			s.addNeighbor(&part.neighbors[i])
		}
		for _, vni := range part.vnis {
			s.addVNI(vni)
		}
		if part.raw != nil {
			s.Intents = append(s.Intents, new(*part.raw))
		}
	}
	for _, n := range s.neighbors {
		n.Import = n.importRules(options.AlwaysBlock)
		s.Intents = append(s.Intents, &n.Peer)
		s.offerTo(n)
	}
	for _, vni := range s.vnis {
		// Such a one says nothing: whether it is advertised is up to advertiseVNIs.
		if vni.VRF != "" || vni.RD != (intents.RouteTarget{}) || vni.Import != nil || vni.Export != nil {
			s.Intents = append(s.Intents, vni)
		}
	}
	s.offerToEVPN()
	s.addInstances()
	slices.SortFunc(s.Intents, func(a, b intents.Intent) int { return a.Key().Compare(b.Key()) })
	for _, intent := range s.Intents {
		if err := intent.Normalize(); err != nil {
			return Node{}, fmt.Errorf("%s, with all that the resources say of it: %w", intent.Key(), err)
		}
	}
	return s.Node, nil
}

func (s *sum) addRouter(r router) {
	s.instances[r.VRF], _ = s.instances[r.VRF].Add(r.InstanceSettings)
	for _, prefix := range r.prefixes {
		if !slices.ContainsFunc(s.prefixes[prefix], func(p *intents.Prefix) bool { return p.VRF == r.VRF }) {
			entry := &intents.Prefix{Prefix: prefix, Protocol: intents.ProtocolBGP, Source: intents.SourceDefault, VRF: r.VRF, NoPeers: true}
			s.prefixes[prefix], s.Intents = append(s.prefixes[prefix], entry), append(s.Intents, entry)
		}
	}
}

func (s *sum) addInstances() {
	for vrf, settings := range s.instances {
		if vrf == "" {
			s.BGP = intents.BGP{LocalAS: settings.LocalAS, RouterID: settings.RouterID}
			settings.LocalAS, settings.RouterID = 0, netip.Addr{}
		}
		if vrf != "" || settings.Import != nil || settings.AllVNIs || settings.AdvertiseSVI {
			s.Intents = append(s.Intents, &intents.Instance{VRF: vrf, InstanceSettings: settings})
		}
	}
}

// addNeighbor takes the more permissive of two filters, and any option that one resource turns on.
func (s *sum) addNeighbor(more *neighbor) {
	n := s.neighbors[more.Key()]
	if n == nil {
		n = &neighbor{Peer: more.Peer, sent: map[netip.Prefix]*intents.PeerAttributes{}, nextHops: map[intents.Family]netip.Addr{}}
		n.Families = nil
		s.neighbors[more.Key()] = n
	}
	n.Families = append(n.Families, more.Families...)
	n.ConnectTime = cmp.Or(n.ConnectTime, more.ConnectTime)
	n.AllowASIn = max(n.AllowASIn, more.AllowASIn)
	n.AllowASInOrigin = (n.AllowASInOrigin || more.AllowASInOrigin) && n.AllowASIn == 0
	if more.GracefulRestart == intents.RestartEnabled {
		n.GracefulRestart = intents.RestartEnabled
	}
	if more.BFD {
		n.BFD, n.BFDMinRx, n.BFDMinTx, n.BFDMultiplier, n.BFDOptions = true, more.BFDMinRx, more.BFDMinTx, more.BFDMultiplier, more.BFDOptions
	}
	n.receivesAll, n.receives = n.receivesAll || more.receivesAll, append(n.receives, more.receives...)
	maps.Copy(n.nextHops, more.nextHops)
	for prefix, attributes := range more.sent {
		if n.sent[prefix] == nil {
			n.sent[prefix] = &intents.PeerAttributes{}
		}
		addAttributes(n.sent[prefix], attributes)
	}
}

func (n *neighbor) importRules(alwaysBlock []netip.Prefix) intents.Rules {
	if !n.receivesAll && n.receives == nil {
		return intents.Rules{}
	}
	var rules intents.Rules
	if len(alwaysBlock) > 0 {
		block := intents.Rule{Action: intents.Reject}
		for _, prefix := range alwaysBlock {
			block.Match.Prefixes = append(block.Match.Prefixes, intents.PrefixRange{Prefix: prefix.Masked(), Min: prefix.Bits(), Max: prefix.Addr().BitLen()})
		}
		rules = append(rules, block)
	}
	switch {
	case !n.receivesAll:
		return append(rules, intents.Rule{Match: intents.Match{Prefixes: n.receives}, Action: intents.Accept})
	case rules != nil:
		return append(rules, intents.Rule{Action: intents.Accept})
	}
	return nil
}

// offerTo has each prefix that a neighbor is allowed name it, in its own VRF and in those that it imports.
func (s *sum) offerTo(n *neighbor) {
	name := n.Name()
	for prefix, attributes := range n.sent {
		attributes.NextHop = n.nextHops[intents.FamilyOf(prefix.Addr())]
		for _, entry := range s.prefixes[prefix] {
			switch {
			case entry.VRF == n.VRF:
				attributes.Peer = name
			case slices.Contains(s.instances[n.VRF].Import, cmp.Or(entry.VRF, "default")):
				attributes.Peer = name + " vrf " + cmp.Or(n.VRF, "default")
			default:
				continue
			}
			entry.Peers, entry.NoPeers = append(entry.Peers, attributes.Peer), false
			if !attributes.IsZero() {
				entry.PeerAttributes = append(entry.PeerAttributes, *attributes)
			}
		}
	}
}

// offerToEVPN lets out the type-5 routes of each VRF that has a VNI, and of those that it imports.
func (s *sum) offerToEVPN() {
	carried := map[string]bool{}
	for _, vni := range s.vnis {
		if vni.VRF != "" {
			carried[vni.VRF] = true
			for _, from := range s.instances[vni.VRF].Import {
				carried[from] = true
			}
		}
	}
	for _, entries := range s.prefixes {
		for _, entry := range entries {
			entry.AllEVPNPeers = carried[cmp.Or(entry.VRF, "default")]
		}
	}
}

func (s *sum) addVNI(more intents.VNI) {
	if vni := s.vnis[more.Number]; vni != nil {
		more.RD, more.Import, more.Export = cmp.Or(more.RD, vni.RD), slices.Concat(more.Import, vni.Import), slices.Concat(more.Export, vni.Export)
	}
	s.vnis[more.Number] = &more
}
