package fib

import (
	"cmp"
	"slices"
	"time"
)

type destinationSet map[destination]bool

// tracker follows each disagreement until it is a finding. It is told the time.
type tracker struct {
	settle        time.Duration
	byDestination map[destination][]*mismatch
}

type mismatch struct {
	Finding
	raised     bool
	repairs    int
	repairedAt time.Time
}

// restart begins the wait anew for a prefix that FRR has just written to: it is not settled.
func (l *tracker) restart(at destination) {
	l.keep(at, slices.DeleteFunc(l.byDestination[at], func(d *mismatch) bool { return !d.raised }))
}

func (l *tracker) keep(at destination, mismatches []*mismatch) {
	if len(mismatches) == 0 {
		delete(l.byDestination, at)
	} else {
		l.byDestination[at] = mismatches
	}
}

// record notes what a look that ended at this time saw, and returns the findings that are over.
func (l *tracker) record(now time.Time, at destination, seen []Finding) (cleared []Event) {
	var current []*mismatch
	for _, d := range l.byDestination[at] {
		if i := slices.IndexFunc(seen, func(f Finding) bool { return f.Kind == d.Kind }); i >= 0 {
			seen[i].Since = d.Since
			d.Finding = seen[i]
			current = append(current, d)
			seen = slices.Delete(seen, i, i+1)
		} else if d.raised {
			cleared = append(cleared, Event{Finding: d.Finding, Cleared: true})
		}
	}
	for _, finding := range seen {
		finding.Since = now
		current = append(current, &mismatch{Finding: finding})
	}
	l.keep(at, current)
	return cleared
}

// where returns the mismatches that pass a test, by destination and kind.
func (l *tracker) where(test func(*mismatch) bool) (found []*mismatch) {
	for _, mismatches := range l.byDestination {
		for _, d := range mismatches {
			if test(d) {
				found = append(found, d)
			}
		}
	}
	slices.SortFunc(found, func(a, b *mismatch) int {
		return cmp.Or(a.destination().compare(b.destination()), cmp.Compare(a.Kind, b.Kind))
	})
	return found
}

// settled returns the unconfirmed mismatches that have lasted long enough at this time.
func (l *tracker) settled(now time.Time) []*mismatch {
	return l.where(func(d *mismatch) bool { return !d.raised && now.Sub(d.Since) >= l.settle })
}

// nextSettled returns when the oldest unconfirmed mismatch has settled, if that is before limit.
func (l *tracker) nextSettled(limit time.Time) time.Time {
	for _, mismatches := range l.byDestination {
		for _, d := range mismatches {
			if at := d.Since.Add(l.settle); !d.raised && at.Before(limit) {
				limit = at
			}
		}
	}
	return limit
}
