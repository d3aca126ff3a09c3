package policy

import (
	"fmt"
	"net/netip"

	"github.com/novaroute/novaroute/intents"
)

// CheckConflicts checks an entry against what other owners hold. Its error is a *Violation.
func CheckConflicts(node *intents.Node, store *intents.Store, entry intents.Entry) error {
	if entry.Owner == intents.Admin {
		return nil
	}
	key := entry.Intent.Key()
	// An owner whom admin overrides may go on sending its entry, which returns when admin's goes.
	holds := store.Get(entry.ID()) != nil
	for _, other := range store.Owners() {
		if other == entry.Owner || other == intents.Admin && holds {
			continue
		}
		if node.Policy.Overlap != intents.OverlapSelect {
			for _, prefix := range claimedPrefixes(entry.Intent) {
				if err := checkOverlap(store, other, key.VRF, prefix); err != nil {
					return err
				}
			}
		}
		if theirs := store.Get(intents.ID{Owner: other, Key: key}); theirs != nil && !key.Prefix.IsValid() {
			if field := intents.Disagreement(entry.Intent, theirs); field != "" {
				return &Violation{Reason: Conflict, Holder: other, message: fmt.Sprintf("%s holds %s with another %s", other, key, field)}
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
	return namedPrefixes(intent)
}

func checkOverlap(store *intents.Store, holder, vrf string, prefix netip.Prefix) error {
	held, overlaps := store.Overlapping(holder, vrf, prefix)
	if !overlaps || holder == intents.Admin && held != prefix {
		return nil
	}
	message := fmt.Sprintf("%s overlaps %s, which %s holds", prefix, held, holder)
	if held == prefix {
		message = fmt.Sprintf("%s is held by %s", prefix, holder)
	}
	return &Violation{Reason: Conflict, Prefix: prefix, Holder: holder, message: message}
}
