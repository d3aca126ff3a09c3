package render

import (
	"fmt"
	"maps"
	"slices"

	"github.com/novaroute/novaroute/intents"
)

// A peerPath makes the route-maps between one peer and the BGP table, for one family.
// Each is a chain of stages: an entry that rejects, or one that acts and goes on to the next.
type peerPath struct {
	*builder
	in     *instance
	peer   *intents.Peer
	family intents.Family
}

// inbound returns the route-map for what the peer sends. Unless required, it may be none.
func (p peerPath) inbound(required bool) string {
	rules := p.rulesMap(p.peer.Import, p.family, func(set *mapSet, times uint32) { set.PrependLast = times })
	if !p.usesMarks() && !p.tagsLearned() {
		return p.orPermitAll(rules, required)
	}
	var stages []mapEntry
	if p.usesMarks() {
		// Our outbound route-maps would act on the marks that a peer has sent.
		stages = []mapEntry{{Set: p.removeMarks(), Next: true}}
	}
	stages = append(stages, call(mapMatch{}, rules)...)
	var last mapEntry
	if area, ok := p.snapshot.Areas[p.peer.Area]; ok && p.family != intents.L2VPNEVPN {
		last.Set = mapSet{LargeCommunities: []intents.LargeCommunity{mark(markFromArea, area.ID)}, Additive: true}
	}
	if p.tagsLearned() {
		last.Set.Tag = learnedTag
	}
	return p.routeMap("IN", append(stages, last)...)
}

// outbound is inbound's twin, for what the peer is sent.
func (p peerPath) outbound(required bool) string {
	rules := p.rulesMap(p.peer.Export, p.family, p.prepend)
	stages := slices.Concat(p.ownRoutes(), p.namedVNIs())
	if !p.usesMarks() && stages == nil {
		return p.orPermitAll(rules, required)
	}
	var last mapEntry
	if p.usesMarks() {
		stages, last.Set = slices.Concat(stages, p.audience(), p.deferred(), p.wished(), p.crossing()), p.removeMarks()
	}
	return p.routeMap("OUT", slices.Concat(stages, call(mapMatch{}, rules), []mapEntry{last})...)
}

func (p peerPath) usesMarks() bool { return len(p.marks) > 0 || len(p.snapshot.Areas) > 0 }

func (p peerPath) orPermitAll(name string, required bool) string {
	if name == "" && required {
		return p.routeMap("RULES", mapEntry{})
	}
	return name
}

func (p peerPath) prepend(set *mapSet, times uint32) {
	as := p.in.AS
	if p.in.hidesAS(p.peer) {
		as = p.peer.LocalAS
	}
	if !p.in.isInternal(p.peer) {
		set.Prepend = slices.Repeat([]uint32{as}, int(times))
	}
}

// call is the stage that lets a route-map reject or change the routes that match, if there is one.
func call(match mapMatch, routeMap string) []mapEntry {
	if routeMap == "" {
		return nil
	}
	return []mapEntry{{Match: match, Call: routeMap, Next: true}}
}

// audience rejects the prefixes that name other peers or other areas.
func (p peerPath) audience() []mapEntry {
	area, inArea := p.snapshot.Areas[p.peer.Area]
	return slices.Concat(p.byName(), p.limitedTo(mark(markLimited, byArea), mark(markToArea, area.ID), inArea))
}

func (p peerPath) limitedTo(limited, mine intents.LargeCommunity, named bool) []mapEntry {
	switch {
	case !p.marks[limited]:
		return nil
	case !named:
		return []mapEntry{{Deny: true, Match: p.matchLarge(limited)}}
	}
	return call(p.matchLarge(limited), p.routeMap("RULES", mapEntry{Match: p.matchLarge(mine)}))
}

// deferred sets the attributes that had to wait until a route leaves.
func (p peerPath) deferred() (stages []mapEntry) {
	for _, mark := range slices.SortedFunc(maps.Keys(p.marks), intents.LargeCommunity.Compare) {
		var set mapSet
		switch kind, value := mark[1], mark[2]; {
		case kind == markCommunity:
			set = mapSet{Communities: []intents.Community{intents.Community(value)}, Additive: true}
		case kind == markPrepend && !p.in.isInternal(p.peer):
			p.prepend(&set, value)
		default:
			continue
		}
		stages = append(stages, mapEntry{Match: p.matchLarge(mark), Set: set, Next: true})
	}
	return stages
}

// crossing takes a route out of the area where it was learned, and into the peer's.
func (p peerPath) crossing() (stages []mapEntry) {
	if p.family == intents.L2VPNEVPN {
		return nil
	}
	onStack := func(area intents.Area) intents.LargeCommunity {
		return intents.LargeCommunity{p.snapshot.AreaTag, 1, area.ID}
	}
	to, inArea := p.snapshot.Areas[p.peer.Area]
	if inArea {
		stages = append(stages, mapEntry{Deny: true, Match: p.matchLarge(onStack(to))})
	}
	for _, name := range slices.Sorted(maps.Keys(p.snapshot.Areas)) {
		if from := p.snapshot.Areas[name]; name != p.peer.Area {
			learned := p.matchLarge(mark(markFromArea, from.ID))
			crossed := mapSet{LargeCommunities: []intents.LargeCommunity{onStack(from)}, Additive: true, AddMED: 1}
			stages = append(stages, call(learned, p.rulesMap(from.Export, p.family, p.prepend))...)
			stages = append(stages, mapEntry{Match: learned, Set: crossed, Next: true})
		}
	}
	if inArea && to.Import != nil {
		alreadyInside := mapEntry{Match: p.matchLarge(mark(markFromArea, to.ID))}
		entering := append([]mapEntry{alreadyInside}, p.ruleEntries(to.Import, p.family, p.prepend)...)
		stages = append(stages, call(mapMatch{}, p.routeMap("RULES", entering...))...)
	}
	return stages
}

func (p peerPath) removeMarks() mapSet {
	return mapSet{DeleteLarge: p.communityList(true, "expanded", []string{fmt.Sprintf("^%d:", intents.MarkAS)})}
}
