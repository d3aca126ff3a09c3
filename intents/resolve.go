package intents

import (
	"cmp"
	"fmt"
	"net/netip"
	"slices"
)

// A Snapshot is everything that decides FRR's config at one moment.
type Snapshot struct {
	Node
	BGP      BGP
	Drain    bool
	Observed Observed
	// Entries may come in any order.
	Entries []Entry
}

// Observed is what was seen outside the intents.
type Observed struct {
	// Installed lists zebra's installed routes that a prefix may depend on.
	Installed []InstalledRoute `json:"installed,omitzero"`
	// Closed lists the liveness sessions whose gates are closed.
	Closed []Session `json:"closed,omitzero"`
}

// An InstalledRoute is a route that zebra reports as installed.
type InstalledRoute struct {
	Prefix netip.Prefix `json:"prefix"`
	VRF    string       `json:"vrf,omitzero"`
	// Foreign marks a route that FRR found in the kernel, which supports no originated prefix.
	Foreign bool `json:"foreign,omitzero"`
}

// Resolved is what FRR should hold: one intent for each subject, in the order of their keys.
type Resolved struct {
	Peers    []*Peer
	Prefixes []*Prefix
	Routes   []*Route
	BFD      []*BFD
	OSPF     []*OSPF
	// Drops are the originated prefixes that get a drop route.
	Drops []*Prefix
	// Gated are the prefixes whose learned routes stay out of the kernel.
	Gated []netip.Prefix
	// KeptOut says why each entry that has no part in the above has none.
	KeptOut map[ID]Exclusion
	// Supporters lists what supports each originated prefix.
	Supporters map[Key][]netip.Prefix
}

// An Exclusion says why a stored entry is not rendered.
type Exclusion struct {
	// Lost is set if another entry won, and not if a gate is closed.
	Lost   bool
	Reason string
}

// Resolve applies the gates, picks one winner for each subject, and merges shared peers.
func (s Snapshot) Resolve() *Resolved {
	r := &Resolved{KeptOut: map[ID]Exclusion{}, Supporters: map[Key][]netip.Prefix{}}
	gates := s.gates()
	r.Gated = gates.closedRoutes()

	open := make([]Entry, 0, len(s.Entries)+len(s.Originated))
	for _, entry := range s.Entries {
		if reason := gates.closedFor(entry); reason != "" {
			r.KeptOut[entry.ID()] = Exclusion{Reason: reason}
		} else {
			open = append(open, entry)
		}
	}
	open = append(open, r.originate(s, open)...)

	slices.SortFunc(open, func(a, b Entry) int {
		if c := compareSubjects(a, b); c != 0 {
			return c
		}
		return comparePrecedence(a, b)
	})
	for len(open) > 0 {
		rivals := 1
		for rivals < len(open) && compareSubjects(open[0], open[rivals]) == 0 {
			rivals++
		}
		r.add(r.pick(open[0], open[1:rivals]))
		open = open[rivals:]
	}
	return r
}

func compareSubjects(a, b Entry) int {
	// Prefixes are many, so the common case builds no keys.
	if p, ok := a.Intent.(*Prefix); ok {
		if q, ok := b.Intent.(*Prefix); ok && p.VRF == q.VRF && p.Prefix != q.Prefix {
			return p.Prefix.Compare(q.Prefix)
		}
	}
	return a.Intent.Key().Subject().Compare(b.Intent.Key().Subject())
}

// comparePrecedence puts the winner among entries of one subject first.
func comparePrecedence(a, b Entry) int {
	order := compareBool(b.Owner == Admin, a.Owner == Admin)
	if p, ok := a.Intent.(*Prefix); ok {
		q := b.Intent.(*Prefix)
		order = cmp.Or(order, cmp.Compare(q.PathPreference, p.PathPreference), cmp.Compare(q.SourcePreference, p.SourcePreference),
			cmp.Compare(p.Distance, q.Distance), cmp.Compare(p.Source, q.Source))
	}
	return cmp.Or(order, cmp.Compare(a.Owner, b.Owner))
}

// pick returns the winner's intent, joined by the rivals that can share it.
func (r *Resolved) pick(winner Entry, rivals []Entry) Intent {
	intent := winner.Intent
	for _, rival := range rivals {
		if prefix, ok := intent.(*Prefix); ok {
			r.KeptOut[rival.ID()] = Exclusion{true, fmt.Sprintf("the entry of %s from %s wins", winner.Owner, prefix.Source)}
		} else if field := Disagreement(intent, rival.Intent); field != "" {
			r.KeptOut[rival.ID()] = Exclusion{true, fmt.Sprintf("%s wins, with another %s", winner.Owner, field)}
		} else if peer, ok := intent.(*Peer); ok {
			intent = peer.sharedWith(rival.Intent.(*Peer))
		}
	}
	return intent
}

func (r *Resolved) add(intent Intent) {
	switch intent := intent.(type) {
	case *Peer:
		r.Peers = append(r.Peers, intent)
	case *Prefix:
		r.Prefixes = append(r.Prefixes, intent)
	case *Route:
		r.Routes = append(r.Routes, intent)
	case *BFD:
		r.BFD = append(r.BFD, intent)
	case *OSPF:
		r.OSPF = append(r.OSPF, intent)
	}
}

// originate returns the entries of the originated prefixes that have enough support.
func (r *Resolved) originate(s Snapshot, open []Entry) []Entry {
	var supported []Entry
	for _, originated := range s.Originated {
		entry := originated.Entry()
		var supporters []netip.Prefix
		offer := func(vrf string, prefix netip.Prefix) {
			if vrf == originated.VRF && prefix.Bits() > originated.Prefix.Bits() && originated.Prefix.Contains(prefix.Addr()) {
				supporters = append(supporters, prefix)
			}
		}
		for _, other := range open {
			if prefix, ok := other.Intent.(*Prefix); ok {
				offer(prefix.VRF, prefix.Prefix)
			}
		}
		for _, route := range s.Observed.Installed {
			if !route.Foreign {
				offer(route.VRF, route.Prefix)
			}
		}
		supporters = sortedSet(supporters, netip.Prefix.Compare)
		r.Supporters[entry.Intent.Key()] = supporters
		if uint64(len(supporters)) < uint64(originated.MinimumSupport) {
			r.KeptOut[entry.ID()] = Exclusion{Reason: fmt.Sprintf("has %d of %d supporting routes", len(supporters), originated.MinimumSupport)}
			continue
		}
		supported = append(supported, entry)
		if originated.InstallToFIB {
			r.Drops = append(r.Drops, entry.Intent.(*Prefix))
		}
	}
	return supported
}
