package policy

import (
	"fmt"
	"maps"
	"net/netip"
	"slices"

	"github.com/novaroute/novaroute/intents"
)

// CheckConflicts checks an entry against what other owners hold. Its error is a *Violation.
func (s *Store) CheckConflicts(node *intents.Node, entry intents.Entry) error {
	if vni, ok := entry.Intent.(*intents.VNI); ok {
		return s.checkVNI(node, entry, vni)
	}
	if entry.Owner == intents.Admin {
		return nil
	}
	vrf, held := vrfOf(entry.Intent), s.Get(entry.ID())
	claimed := s.newClaims(entry, held)
	for _, other := range s.Owners() {
		// An owner whom admin overrides may go on sending its entry, which returns when admin's goes.
		if other == entry.Owner || other == intents.Admin && held != nil {
			continue
		}
		if node.Policy.Overlap != intents.OverlapSelect {
			for _, prefix := range claimed {
				if err := s.checkOverlap(other, vrf, prefix); err != nil {
					return err
				}
			}
		}
		for _, theirs := range s.sharing(other, entry.Intent) {
			if field := disagreement(entry.Intent, theirs); field != "" {
				return &Violation{Reason: Conflict, Holder: other, Message: fmt.Sprintf("%s holds %s with another %s", other, theirs.Key(), field)}
			}
		}
	}
	return nil
}

// newClaims lists the prefixes that an entry may name only if no other owner has them. A gate is
// checked for those that it gains, so one that another owner came to later never keeps it from being changed.
func (s *Store) newClaims(entry intents.Entry, held intents.Intent) []netip.Prefix {
	gate, ok := entry.Intent.(*intents.Liveness)
	if !ok {
		return namedPrefixes(entry.Intent)
	}
	had := map[netip.Prefix]bool{}
	if held != nil && vrfOf(held) == gate.VRF {
		for _, prefix := range namedPrefixes(held) {
			had[prefix] = true
		}
	}
	return slices.DeleteFunc(namedPrefixes(gate), func(prefix netip.Prefix) bool {
		own, _ := s.overlapping(entry.Owner, gate.VRF, prefix)
		return had[prefix] || own == prefix
	})
}

// sharing returns an owner's intents that FRR would make one thing with an intent.
func (s *Store) sharing(owner string, intent intents.Intent) (found []intents.Intent) {
	key := intent.Key()
	if theirs := s.Get(intents.ID{Owner: owner, Key: key}); theirs != nil && !key.Prefix.IsValid() {
		found = append(found, theirs)
	}
	if session, ok := bfdSessionOf(intent); ok {
		for _, other := range slices.SortedFunc(maps.Keys(s.holdingsOf(owner).bfd[session]), intents.Key.Compare) {
			if other.Kind != key.Kind {
				found = append(found, s.Get(intents.ID{Owner: owner, Key: other}))
			}
		}
	}
	return found
}

// vrfOf returns the VRF in which an intent acts.
func vrfOf(intent intents.Intent) string {
	if liveness, ok := intent.(*intents.Liveness); ok {
		return liveness.VRF
	}
	return intent.Key().VRF
}

// namedPrefixes lists the prefixes whose traffic an intent steers.
func namedPrefixes(intent intents.Intent) []netip.Prefix {
	if liveness, ok := intent.(*intents.Liveness); ok {
		return slices.Concat(liveness.Routes, liveness.Advertisements)
	}
	if prefix := intent.Key().Prefix; prefix.IsValid() {
		return []netip.Prefix{prefix}
	}
	return nil
}

func (s *Store) checkOverlap(holder, vrf string, prefix netip.Prefix) error {
	held, overlaps := s.overlapping(holder, vrf, prefix)
	if !overlaps || holder == intents.Admin && held != prefix {
		return nil
	}
	message := fmt.Sprintf("%s overlaps %s, which %s holds", prefix, held, holder)
	if held == prefix {
		message = fmt.Sprintf("%s is held by %s", prefix, holder)
	}
	return &Violation{Reason: Conflict, Prefix: prefix, Holder: holder, Message: message}
}

// maxIntents is the most intents of one kind that any owner can hold.
const maxIntents = 1_000_000

// CheckGrowth checks that an owner may hold more intents than it does, by the number given for
// each kind. A maxPrefixes of zero is no limit. Its error is a *Violation.
func (s *Store) CheckGrowth(owner string, growth map[intents.Kind]int, maxPrefixes int) error {
	over := func(what string, count, limit int) error {
		return &Violation{Reason: OverLimit, Message: fmt.Sprintf("%s would hold %d %s, and its limit is %d", owner, count, what, limit)}
	}
	more := growth[intents.KindPrefix] + growth[intents.KindRoute]
	prefixes := more + s.Count(owner, intents.KindPrefix) + s.Count(owner, intents.KindRoute)
	if maxPrefixes > 0 && more > 0 && prefixes > maxPrefixes {
		return over("prefixes (max_prefixes)", prefixes, maxPrefixes)
	}
	for kind, more := range growth {
		if count := s.Count(owner, kind) + more; count > maxIntents {
			return over(kind.String()+" intents", count, maxIntents)
		}
	}
	return nil
}
