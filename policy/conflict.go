package policy

import (
	"fmt"
	"net/netip"

	"github.com/novaroute/novaroute/intents"
)

// CheckConflicts checks an entry against what other owners hold. Its error is a *Violation.
func (s *Store) CheckConflicts(node *intents.Node, entry intents.Entry) error {
	if entry.Owner == intents.Admin {
		return nil
	}
	key := entry.Intent.Key()
	// An owner whom admin overrides may go on sending its entry, which returns when admin's goes.
	holds := s.Get(entry.ID()) != nil
	for _, other := range s.Owners() {
		if other == entry.Owner || other == intents.Admin && holds {
			continue
		}
		if node.Policy.Overlap != intents.OverlapSelect {
			for _, prefix := range claimedPrefixes(entry.Intent) {
				if err := s.checkOverlap(other, key.VRF, prefix); err != nil {
					return err
				}
			}
		}
		if theirs := s.Get(intents.ID{Owner: other, Key: key}); theirs != nil && !key.Prefix.IsValid() {
			if field := disagreement(entry.Intent, theirs); field != "" {
				return &Violation{Reason: Conflict, Holder: other, Message: fmt.Sprintf("%s holds %s with another %s", other, key, field)}
			}
		}
	}
	return nil
}

// claimedPrefixes lists the prefixes whose traffic an intent steers. A gate on advertisements
// is not among them, since it acts on the owner's own entries alone.
func claimedPrefixes(intent intents.Intent) []netip.Prefix {
	if liveness, ok := intent.(*intents.Liveness); ok {
		return liveness.Routes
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
