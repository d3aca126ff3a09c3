package render

import (
	"fmt"
	"maps"
	"slices"

	"github.com/novaroute/novaroute/intents"
)

// wishes holds, by its mark, each single attribute that some prefix wants one peer to get. A mark
// for each, and not for their combination, keeps the others in force while one of them changes.
type wishes map[intents.LargeCommunity]wish

type wish struct {
	set     mapSet
	prepend uint32
}

// wishMarks notes a prefix's attributes for single peers, and returns their marks.
func (b *builder) wishMarks(prefix *intents.Prefix) (marks []intents.LargeCommunity) {
	for _, a := range prefix.PeerAttributes {
		peer := prefix.Recipient(a.Peer)
		if b.wishes[peer] == nil {
			b.wishes[peer] = wishes{}
		}
		add := func(kind string, value any, w wish) {
			mark := peerMark(peer.VRF, fmt.Sprint(peer.Name, " ", kind, " ", value))
			b.wishes[peer][mark], marks = w, append(marks, mark)
		}
		if a.LocalPreference != nil {
			add("local-preference", *a.LocalPreference, wish{set: mapSet{LocalPreference: a.LocalPreference}})
		}
		if a.MED != nil {
			add("med", *a.MED, wish{set: mapSet{MED: a.MED}})
		}
		if a.NextHop.IsValid() {
			add("next-hop", a.NextHop, wish{set: mapSet{NextHop: a.NextHop}})
		}
		if a.Prepend > 0 {
			add("prepend", a.Prepend, wish{prepend: a.Prepend})
		}
		for i, community := range a.Communities {
			add("community", community, wish{set: mapSet{Communities: a.Communities[i : i+1], Additive: true}})
		}
		for i, community := range a.LargeCommunities {
			add("large-community", community, wish{set: mapSet{LargeCommunities: a.LargeCommunities[i : i+1], Additive: true}})
		}
	}
	return marks
}

// wished sets the attributes that prefixes have for this peer alone.
func (p peerPath) wished() (stages []mapEntry) {
	mine := p.wishes[p.peer.Key()]
	for _, mark := range slices.SortedFunc(maps.Keys(mine), intents.LargeCommunity.Compare) {
		w := mine[mark]
		isOtherHop := w.set.NextHop.IsValid() && intents.FamilyOf(w.set.NextHop) != p.family
		if p.family == intents.L2VPNEVPN || isOtherHop || w.prepend > 0 && p.in.isInternal(p.peer) {
			continue
		}
		p.prepend(&w.set, w.prepend)
		stages = append(stages, mapEntry{Match: p.matchLarge(mark), Set: w.set, Next: true})
	}
	return stages
}

// markNamedPeers has every route-map act on marks while some peer takes only the prefixes that name it.
// No neighbor can then send that peer's mark, and its route-map is the same with and without prefixes.
func (b *builder) markNamedPeers(in *instance) {
	for _, peer := range in.peers {
		if peer.OnlyNamed {
			b.marks[mark(markLimited, byPeer)], b.marks[peerMark(peer.VRF, peer.Name())] = true, true
		}
	}
}

// byName rejects the prefixes that name other peers and, if the peer wants that, all that do not name it.
func (p peerPath) byName() []mapEntry {
	limited, mine, allEVPN := mark(markLimited, byPeer), peerMark(p.peer.VRF, p.peer.Name()), mark(markToEVPN, 1)
	switch {
	case p.family == intents.L2VPNEVPN && p.marks[allEVPN]:
		return call(p.matchLarge(limited), p.routeMap("RULES", mapEntry{Match: p.matchLarge(mine, allEVPN)}))
	case p.family != intents.L2VPNEVPN && p.peer.OnlyNamed:
		return call(mapMatch{}, p.routeMap("RULES", mapEntry{Match: p.matchLarge(mine)}))
	}
	return p.limitedTo(limited, mine, p.marks[mine])
}

func appendPeerAttributes(key []byte, all []intents.PeerAttributes) []byte {
	optional := func(value *uint32) int64 {
		if value == nil {
			return -1
		}
		return int64(*value)
	}
	for _, a := range all {
		key = fmt.Appendln(key, a.Peer, optional(a.LocalPreference), optional(a.MED), a.Communities, a.LargeCommunities, a.NextHop, a.Prepend)
	}
	return key
}
