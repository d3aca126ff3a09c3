package render

import (
	"fmt"
	"slices"

	"github.com/novaroute/novaroute/intents"
)

// A route of the node's own has a path that is empty, or that has only the prepended AS of one instance.
// A route from an internal peer may look the same, so it gets a tag as it comes in. Tags never leave the node.
const learnedTag = intents.MarkAS

// matchOwnPath matches the paths that the node's own routes can have.
func (b *builder) matchOwnPath() mapMatch {
	patterns := []string{"^$"}
	for _, as := range b.ownASes {
		patterns = append(patterns, fmt.Sprintf("^%d(_%[1]d)*$", as))
	}
	return mapMatch{ASPathList: b.asPathList(patterns)}
}

// ownRoutes is the stage that keeps learned routes from a peer that wants none.
func (p peerPath) ownRoutes() []mapEntry {
	if !p.peer.OwnRoutesOnly {
		return nil
	}
	return call(mapMatch{}, p.routeMap("OWN", mapEntry{Deny: true, Match: mapMatch{Tag: learnedTag}}, mapEntry{Match: p.matchOwnPath()}))
}

// tagsLearned reports whether the peer's routes need the tag: some route-map asks, and their paths may not tell.
// With several ASes on the node, an external peer may be in one of them.
func (p peerPath) tagsLearned() bool {
	isAsked := p.anyOwnRoutesOnly || p.family == intents.L2VPNEVPN && p.namedTargets != nil
	return isAsked && (p.in.isInternal(p.peer) || len(p.ownASes) > 1)
}

// surveyOwnRoutes notes what the peers' route-maps must know of all instances.
func (b *builder) surveyOwnRoutes(instances []*instance) {
	for _, in := range instances {
		b.ownASes = append(b.ownASes, in.AS)
		for _, peer := range in.peers {
			b.anyOwnRoutesOnly = b.anyOwnRoutesOnly || peer.OwnRoutesOnly
			if peer.OwnRoutesOnly && b.others.mayBeInternal {
				b.limit(peer, "it may get the routes of internal neighbors that no intent names, if those began in the node's AS")
			}
		}
	}
	slices.Sort(b.ownASes)
	b.ownASes = slices.Compact(b.ownASes)
}
