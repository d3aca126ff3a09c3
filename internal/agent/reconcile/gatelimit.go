package reconcile

import (
	"fmt"
	"slices"

	"github.com/novaroute/novaroute/intents"
)

// shares holds the entries of each liveness session, and the owners of each prefix.
type shares struct {
	sessions map[intents.Session][]intents.Entry
	prefixes map[intents.Key][]string
}

func sharesOf(snapshot intents.Snapshot) shares {
	s := shares{map[intents.Session][]intents.Entry{}, map[intents.Key][]string{}}
	for _, entry := range snapshot.Entries {
		if l, ok := entry.Intent.(*intents.Liveness); ok {
			s.sessions[l.Session] = append(s.sessions[l.Session], entry)
		} else if p, ok := entry.Intent.(*intents.Prefix); ok {
			key := intents.Key{VRF: p.VRF, Prefix: p.Prefix}
			s.prefixes[key] = append(s.prefixes[key], entry.Owner)
		}
	}
	return s
}

// gateLimit says how other owners keep a liveness intent from doing all that it asks, or is empty.
func (o *Outcome) gateLimit(owner string, l *intents.Liveness) string {
	var running []string
	for _, other := range o.shares().sessions[l.Session] {
		switch down := other.Intent.(*intents.Liveness).AdminDown; {
		case down && other.Owner == intents.Admin && !l.AdminDown:
			return "admin has set the session down"
		case down && other.Owner == intents.Admin:
			return ""
		case !down:
			running = append(running, other.Owner)
		}
	}
	if l.AdminDown && running != nil {
		return fmt.Sprintf("it is down for this owner alone: %s keeps the session running", slices.Min(running))
	}
	for _, prefix := range l.Advertisements {
		if owners := o.shares().prefixes[intents.Key{VRF: l.VRF, Prefix: prefix}]; owners != nil && !slices.Contains(owners, owner) {
			return fmt.Sprintf("the gate does not act on %s, which %s holds", prefix, slices.Min(owners))
		}
	}
	return ""
}

// IsClosedByOwner reports whether an intent's gate is closed although its session runs for other owners.
func (o *Outcome) IsClosedByOwner(l *intents.Liveness) bool {
	return l.AdminDown && slices.Contains(o.Snapshot.Observed.PartlyDown, l.Session)
}
