package fib

import (
	"context"
	"maps"
	"net/netip"
	"slices"
	"time"

	"github.com/novaroute/novaroute/internal/frr/show"
)

const (
	// recheck is how often findings are looked at again: FRR's side can change with no event.
	recheck = 5 * time.Second
	// A backlog in zebra delays a finding, but by no more than this many settling times.
	maxBacklogWait = 10

	// The rest after a look is so many times its length.
	restFactor     = 4
	fullRestFactor = 20
	periodFactor   = 200
	// A look that only waited for a busy zebra must not stop the audit for hours.
	maxFullRest = 2 * time.Minute
	maxPeriod   = 30 * time.Minute
)

// state is what Run knows. Only Run's goroutine touches it.
type state struct {
	tracker      tracker
	kernel       snapshot
	onlyInZebra  prefixSet          // FRR has a route, and the kernel none
	unseen       map[routeClass]int // by the last full comparison
	held         prefixSet
	earliestLook time.Time // no look comes sooner, except to confirm a few mismatches
	nextFull     time.Time
	earliestFull time.Time // no full comparison comes sooner
	followUp     time.Time // a full comparison is owed at or after this time
	nextReview   time.Time // of the raised findings and the held prefixes
	inFlight     prefixSet
}

// look reads the kernel's table, and asks zebra about each prefix that changed or has a mismatch.
// Periodically it asks about all.
func (a *Auditor) look(ctx context.Context) error {
	s, changed, start := &a.state, a.inbox.take(), time.Now()
	s.plan(start, changed)
	full := !start.Before(s.nextFull)
	review := !start.Before(s.nextReview)

	k, err := openKernel(a.namespace)
	if err != nil {
		return err
	}
	defer k.close()
	current, err := a.readKernel(k, changed)
	if err != nil {
		return err
	}
	entries := show.RIB{}
	if err := a.zebra.read(ctx, entries, maps.Keys(s.prefixesToCheck(changed, current, full, review))); err != nil {
		return err
	}
	if full {
		s.unseen, err = a.findUnseen(ctx, entries, current.withoutBGP)
		if err != nil {
			return err
		}
	}
	s.kernel = current

	end := time.Now()
	var events []Event
	for prefix := range entries {
		events = append(events, s.check(end, k, prefix, entries[prefix])...)
	}
	slices.SortStableFunc(events, func(a, b Event) int { return a.Finding.Prefix.Compare(b.Finding.Prefix) })
	events = append(events, a.raise(ctx, start)...)

	// On a large table the periodic work spreads out, to stay well under 1% of a core.
	if full {
		s.earliestFull = end.Add(min(fullRestFactor*end.Sub(start), maxFullRest))
		s.nextFull = end.Add(min(max(interval, periodFactor*end.Sub(start)), maxPeriod))
		if start.Before(s.followUp) {
			s.wantFull(s.followUp)
		}
	} else {
		s.earliestLook = end.Add(min(restFactor*end.Sub(start), interval))
	}
	if review {
		s.nextReview = end.Add(max(recheck, min(periodFactor*end.Sub(start), interval)))
	}
	a.metrics.looked(full, end.Sub(start))
	a.publish(events)
	a.repair(ctx, k, end)
	return nil
}

// plan brings the next full comparison forward. After a change of topology, zebra's table can
// change while the kernel's wrongly stays as it is, so no event names the prefix.
func (s *state) plan(now time.Time, changed changes) {
	if changed.everything {
		s.wantFull(now)
	}
	if changed.topology {
		s.wantFull(now.Add(minRest))
		s.followUp = now.Add(recheck)
	}
}

func (s *state) wantFull(at time.Time) {
	s.nextFull = earlier(s.nextFull, later(at, s.earliestFull))
}

func earlier(times ...time.Time) time.Time { return slices.MinFunc(times, time.Time.Compare) }
func later(times ...time.Time) time.Time   { return slices.MaxFunc(times, time.Time.Compare) }

func addKeys[M ~map[netip.Prefix]V, V any](set prefixSet, from M) {
	for prefix := range from {
		set[prefix] = true
	}
}

func (s *state) prefixesToCheck(changed changes, current snapshot, full, review bool) prefixSet {
	prefixes := prefixSet{}
	for prefix, mismatches := range s.tracker.byPrefix {
		if full || review || slices.ContainsFunc(mismatches, func(d *mismatch) bool { return !d.raised }) {
			prefixes[prefix] = true
		}
		if changed.lost || changed.prefixes[prefix] {
			s.tracker.restart(prefix)
		}
	}
	addKeys(prefixes, changed.prefixes)
	maps.Copy(prefixes, s.inFlight)
	if full || review {
		maps.Copy(prefixes, s.held)
	}
	if full {
		maps.Copy(prefixes, s.onlyInZebra)
		addKeys(prefixes, current.routes)
	}
	// The kernel sends no event for a route that goes with its link or next hop.
	for _, side := range []table{s.kernel.routes, current.routes} {
		for prefix := range side {
			if !slices.EqualFunc(s.kernel.routes[prefix], current.routes[prefix], Route.equal) {
				prefixes[prefix] = true
			}
		}
	}
	maps.DeleteFunc(prefixes, func(prefix netip.Prefix, _ bool) bool { return !current.covers(prefix) })
	return prefixes
}

func (s *state) check(now time.Time, k *kernel, prefix netip.Prefix, entries []show.Route) []Event {
	delete(s.held, prefix)
	delete(s.inFlight, prefix)
	if slices.ContainsFunc(entries, show.Route.Held) {
		s.held[prefix] = true
	}
	delete(s.onlyInZebra, prefix)
	if s.kernel.routes[prefix] == nil && slices.ContainsFunc(entries, show.Route.FromFRR) {
		s.onlyInZebra[prefix] = true
	}
	// The snapshot may have left out the BGP route of a prefix that only zebra's list has named.
	if !s.kernel.covers(prefix) {
		s.kernel.reuseUntil = time.Time{}
		s.inFlight[prefix] = true
		return nil
	}
	seen := compare(prefix, entries, s.kernel.routes[prefix])
	if len(seen) > 0 && inFlight(entries) {
		s.inFlight[prefix] = true
		s.tracker.restart(prefix)
		return nil
	}
	for i := range seen {
		seen[i].Kernel = k.named(seen[i].Kernel)
	}
	return s.tracker.record(now, prefix, seen)
}

// raise turns into findings the unconfirmed mismatches that were settled when the look began, and still stand.
func (a *Auditor) raise(ctx context.Context, start time.Time) (events []Event) {
	settled := a.state.tracker.settled(start)
	if len(settled) == 0 {
		return nil
	}
	backlogged := a.zebra.backlogged(ctx)
	for _, d := range settled {
		if backlogged && start.Sub(d.Since) < maxBacklogWait*settle || a.inbox.changedByFRR(d.Prefix) {
			continue
		}
		d.raised = true
		events = append(events, Event{Finding: d.Finding})
	}
	return events
}

// nextLook returns when to look if no event comes first.
func (s *state) nextLook(now time.Time) time.Time {
	next := s.tracker.nextSettled(s.nextFull)
	if len(s.tracker.byPrefix)+len(s.held) > 0 && s.nextReview.Before(next) {
		next = s.nextReview
	}
	if soon := now.Add(s.tracker.settle); len(s.inFlight) > 0 && soon.Before(next) {
		next = soon
	}
	return next
}
