package fib

import (
	"cmp"
	"net/netip"
	"slices"
	"time"
)

type prefixSet map[netip.Prefix]bool

// ledger follows each disagreement from suspicion to finding. It is told the time.
type ledger struct {
	settle time.Duration
	cases  map[netip.Prefix][]*dispute
}

type dispute struct {
	Finding
	raised     bool
	repairs    int
	repairedAt time.Time
}

// restart begins the wait anew for a prefix that FRR has just written to: it is not settled.
func (l *ledger) restart(prefix netip.Prefix) {
	l.keep(prefix, slices.DeleteFunc(l.cases[prefix], func(d *dispute) bool { return !d.raised }))
}

func (l *ledger) keep(prefix netip.Prefix, disputes []*dispute) {
	if len(disputes) == 0 {
		delete(l.cases, prefix)
	} else {
		l.cases[prefix] = disputes
	}
}

// record notes what a look that ended at this time saw, and returns the findings that are over.
func (l *ledger) record(now time.Time, prefix netip.Prefix, seen []Finding) (cleared []Event) {
	var current []*dispute
	for _, d := range l.cases[prefix] {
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
		current = append(current, &dispute{Finding: finding})
	}
	l.keep(prefix, current)
	return cleared
}

// where returns the disputes that pass a test, by prefix and kind.
func (l *ledger) where(test func(*dispute) bool) (found []*dispute) {
	for _, disputes := range l.cases {
		for _, d := range disputes {
			if test(d) {
				found = append(found, d)
			}
		}
	}
	slices.SortFunc(found, func(a, b *dispute) int { return cmp.Or(a.Prefix.Compare(b.Prefix), cmp.Compare(a.Kind, b.Kind)) })
	return found
}

// ripe returns the suspicions that have outlasted settling at this time.
func (l *ledger) ripe(now time.Time) []*dispute {
	return l.where(func(d *dispute) bool { return !d.raised && now.Sub(d.Since) >= l.settle })
}

// nextRipe returns when the oldest suspicion is ripe, if that is before limit.
func (l *ledger) nextRipe(limit time.Time) time.Time {
	for _, disputes := range l.cases {
		for _, d := range disputes {
			if at := d.Since.Add(l.settle); !d.raised && at.Before(limit) {
				limit = at
			}
		}
	}
	return limit
}
