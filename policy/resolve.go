package policy

import (
	"cmp"
	"fmt"
	"net/netip"
	"slices"

	"github.com/novaroute/novaroute/intents"
)

// A Resolution is what FRR should hold: one intent for each subject, in the order of their keys.
type Resolution struct {
	Peers    []*intents.Peer
	Prefixes []*intents.Prefix
	Routes   []*intents.Route
	BFD      []*intents.BFD
	OSPF     []*intents.OSPF
	// Instances each have the sum of their owners' settings.
	Instances []*intents.Instance
	VNIs      []*intents.VNI
	// RawConfigs are in the order of their names.
	RawConfigs []*intents.RawConfig
	// Drops are the originated prefixes that get a drop route.
	Drops []*intents.Prefix
	// Gated are the prefixes whose learned routes stay out of the kernel in the default VRF, and
	// GatedInVRF those of each other VRF.
	Gated      []netip.Prefix
	GatedInVRF map[string][]netip.Prefix
	// KeptOut says why each entry that has no part in the above has none.
	KeptOut map[intents.ID]Exclusion
	// Supporters lists what supports each originated prefix.
	Supporters map[intents.Key][]netip.Prefix
}

// An Exclusion says why a stored entry is not rendered.
type Exclusion struct {
	// Lost is set if another entry won, and not if a gate is closed.
	Lost   bool
	Reason string
}

// Resolve decides which entries are in force. It applies the gates,
// picks one winner for each subject, and merges shared peers.
func Resolve(s intents.Snapshot) *Resolution {
	r := &Resolution{KeptOut: map[intents.ID]Exclusion{}, Supporters: map[intents.Key][]netip.Prefix{}}
	gates := gatesOf(s)
	r.Gated, r.GatedInVRF = gates.closedRoutes()

	open := make([]intents.Entry, 0, len(s.Entries)+len(s.Originated))
	for _, entry := range s.Entries {
		if reason := gates.closedFor(entry); reason != "" {
			r.KeptOut[entry.ID()] = Exclusion{Reason: reason}
		} else {
			open = append(open, entry)
		}
	}
	open = r.withoutRivalVNIs(r.withoutRivalBFD(open))
	open = append(open, r.originate(s, open)...)

	slices.SortFunc(open, func(a, b intents.Entry) int {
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

// withoutRivalBFD keeps out the BFD intents that would change the timers of another owner's peer.
// Conflicts are refused, so this is for admin's peers, and for entries that were stored before the other.
func (r *Resolution) withoutRivalBFD(open []intents.Entry) []intents.Entry {
	peers := map[bfdSession][]intents.Entry{}
	for _, entry := range open {
		if peer, ok := entry.Intent.(*intents.Peer); ok && peer.BFD {
			session, _ := bfdSessionOf(peer)
			peers[session] = append(peers[session], entry)
		}
	}
	return slices.DeleteFunc(open, func(entry intents.Entry) bool {
		bfd, ok := entry.Intent.(*intents.BFD)
		if !ok || entry.Owner == intents.Admin {
			return false
		}
		session, _ := bfdSessionOf(bfd)
		for _, peer := range slices.SortedFunc(slices.Values(peers[session]), comparePrecedence) {
			if field := disagreement(bfd, peer.Intent); field != "" && peer.Owner != entry.Owner {
				r.KeptOut[entry.ID()] = Exclusion{true, fmt.Sprintf("%s of %s wins, with another %s", peer.Intent.Key(), peer.Owner, field)}
				return true
			}
		}
		return false
	})
}

func compareSubjects(a, b intents.Entry) int {
	// Prefixes are many, so the common case builds no keys.
	if p, ok := a.Intent.(*intents.Prefix); ok {
		if q, ok := b.Intent.(*intents.Prefix); ok && p.VRF == q.VRF && p.Prefix != q.Prefix {
			return p.Prefix.Compare(q.Prefix)
		}
	}
	return a.Intent.Key().Subject().Compare(b.Intent.Key().Subject())
}

// comparePrecedence puts the winner among entries of one subject first.
func comparePrecedence(a, b intents.Entry) int {
	order := cmp.Compare(rank(a.Owner), rank(b.Owner))
	if p, ok := a.Intent.(*intents.Prefix); ok {
		q := b.Intent.(*intents.Prefix)
		order = cmp.Or(order, cmp.Compare(q.PathPreference, p.PathPreference), cmp.Compare(q.SourcePreference, p.SourcePreference),
			cmp.Compare(p.Distance, q.Distance), cmp.Compare(p.Source, q.Source))
	}
	return cmp.Or(order, cmp.Compare(a.Owner, b.Owner))
}

func rank(owner string) int {
	if owner == intents.Admin {
		return 0
	}
	return 1
}

// pick returns the winner's intent, joined by the rivals that can share it.
func (r *Resolution) pick(winner intents.Entry, rivals []intents.Entry) intents.Intent {
	intent := winner.Intent
	for _, rival := range rivals {
		if prefix, ok := intent.(*intents.Prefix); ok {
			r.KeptOut[rival.ID()] = Exclusion{true, fmt.Sprintf("the entry of %s from %s wins", winner.Owner, prefix.Source)}
			continue
		}
		field := disagreement(intent, rival.Intent)
		if field != "" {
			r.KeptOut[rival.ID()] = Exclusion{true, fmt.Sprintf("%s wins, with another %s", winner.Owner, field)}
		}
		// Other owners differ only while a review holds one of them back. That must not cost either its families.
		if peer, ok := intent.(*intents.Peer); ok && (field == "" || winner.Owner != intents.Admin) {
			intent = shared(peer, rival.Intent.(*intents.Peer))
		}
		if instance, ok := intent.(*intents.Instance); ok {
			sum, _ := instance.Add(rival.Intent.(*intents.Instance).InstanceSettings)
			intent = &intents.Instance{VRF: instance.VRF, InstanceSettings: sum}
		}
	}
	return intent
}

func (r *Resolution) add(intent intents.Intent) {
	switch intent := intent.(type) {
	case *intents.Peer:
		r.Peers = append(r.Peers, intent)
	case *intents.Prefix:
		r.Prefixes = append(r.Prefixes, intent)
	case *intents.Route:
		r.Routes = append(r.Routes, intent)
	case *intents.BFD:
		r.BFD = append(r.BFD, intent)
	case *intents.OSPF:
		r.OSPF = append(r.OSPF, intent)
	case *intents.Instance:
		r.Instances = append(r.Instances, intent)
	case *intents.VNI:
		r.VNIs = append(r.VNIs, intent)
	case *intents.RawConfig:
		r.RawConfigs = append(r.RawConfigs, intent)
	}
}

// originate returns the entries of the originated prefixes that have enough support.
func (r *Resolution) originate(s intents.Snapshot, open []intents.Entry) []intents.Entry {
	var supported []intents.Entry
	for _, originated := range s.Originated {
		entry := originated.Entry()
		var supporters []netip.Prefix
		offer := func(vrf string, prefix netip.Prefix) {
			if vrf == originated.VRF && prefix.Bits() > originated.Prefix.Bits() && originated.Prefix.Contains(prefix.Addr()) {
				supporters = append(supporters, prefix)
			}
		}
		for _, other := range open {
			if prefix, ok := other.Intent.(*intents.Prefix); ok {
				offer(prefix.VRF, prefix.Prefix)
			}
		}
		for _, route := range s.Observed.Installed {
			if !route.Foreign {
				offer(route.VRF, route.Prefix)
			}
		}
		slices.SortFunc(supporters, netip.Prefix.Compare)
		supporters = slices.Compact(supporters)
		r.Supporters[entry.Intent.Key()] = supporters
		if uint64(len(supporters)) < uint64(originated.MinimumSupport) {
			r.KeptOut[entry.ID()] = Exclusion{Reason: fmt.Sprintf("has %d of %d supporting routes", len(supporters), originated.MinimumSupport)}
			continue
		}
		supported = append(supported, entry)
		if originated.InstallToFIB {
			r.Drops = append(r.Drops, entry.Intent.(*intents.Prefix))
		}
	}
	return supported
}
