package fib

import (
	"context"
	"maps"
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
	// readCost is the most that a prefix costs zebra and the audit. What a look takes beyond that, it has only waited.
	readCost = 250 * time.Microsecond
	// A look that only waited for a busy zebra must not stop the audit for hours.
	maxFullRest = 2 * time.Minute
	maxPeriod   = 30 * time.Minute
)

// state is what Run knows. Only Run's goroutine touches it.
type state struct {
	tracker      tracker
	kernel       snapshot
	onlyInZebra  destinationSet     // FRR has a route, and the kernel none
	unseen       map[routeClass]int // by the last full comparison
	held         destinationSet
	earliestLook time.Time // no look comes sooner, except to confirm a few mismatches
	nextFull     time.Time
	earliestFull time.Time // no full comparison comes sooner
	followUp     time.Time // a full comparison is owed at or after this time
	nextReview   time.Time // of the raised findings and the held prefixes
	inFlight     destinationSet
}

// look reads the kernel's table, and asks zebra about each prefix that changed or has a mismatch.
// Periodically it asks about all.
func (a *Auditor) look(ctx context.Context) error {
	s, changed, start := &a.state, a.inbox.take(), time.Now()
	s.plan(start, changed)
	audited, err := a.zebra.vrfs(ctx)
	if err != nil {
		return err
	}
	if before := a.vrfs.Swap(&audited); !maps.Equal(before.names, audited.names) {
		s.kernel.reuseUntil = time.Time{}
		s.wantFull(start)
	}
	full := !start.Before(s.nextFull)
	review := !start.Before(s.nextReview)

	opened := time.Now()
	k, err := openKernel(a.namespace)
	if err != nil {
		return err
	}
	defer k.close()
	current, err := a.readKernel(k, audited, changed)
	if err != nil {
		return err
	}
	readingKernel := time.Since(opened)
	entries := rib{}
	if err := a.readZebra(ctx, entries, audited, maps.Keys(s.destinationsToCheck(changed, current, full, review))); err != nil {
		return err
	}
	if full {
		s.unseen, err = a.findUnseen(ctx, entries, audited, current.withoutBGP)
		if err != nil {
			return err
		}
	}
	s.kernel = current

	end := time.Now()
	var events []Event
	for at := range entries {
		events = append(events, s.check(end, k, audited.names[at.table], at, entries[at])...)
	}
	slices.SortStableFunc(events, func(a, b Event) int { return a.Finding.destination().compare(b.Finding.destination()) })
	events = append(events, a.raise(ctx, start)...)

	// On a large table the periodic work spreads out, to stay well under 1% of a core.
	if full {
		s.earliestFull = end.Add(min(fullRestFactor*end.Sub(start), maxFullRest))
		s.nextFull = end.Add(min(max(interval, periodFactor*end.Sub(start)), maxPeriod))
		if start.Before(s.followUp) {
			s.wantFull(s.followUp)
		}
	} else {
		work := min(end.Sub(start), readingKernel+time.Duration(len(entries))*readCost)
		s.earliestLook = end.Add(min(restFactor*work, interval))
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

func addKeys[M ~map[destination]V, V any](set destinationSet, from M) {
	for at := range from {
		set[at] = true
	}
}

func (s *state) destinationsToCheck(changed changes, current snapshot, full, review bool) destinationSet {
	wanted := destinationSet{}
	for at, mismatches := range s.tracker.byDestination {
		if full || review || slices.ContainsFunc(mismatches, func(d *mismatch) bool { return !d.raised }) {
			wanted[at] = true
		}
		if changed.lost || changed.routes[at] {
			s.tracker.restart(at)
		}
	}
	addKeys(wanted, changed.routes)
	maps.Copy(wanted, s.inFlight)
	if full || review {
		maps.Copy(wanted, s.held)
	}
	if full {
		maps.Copy(wanted, s.onlyInZebra)
		addKeys(wanted, current.routes)
	}
	// The kernel sends no event for a route that goes with its link or next hop.
	for _, side := range []table{s.kernel.routes, current.routes} {
		for at := range side {
			if !slices.EqualFunc(s.kernel.routes[at], current.routes[at], Route.equal) {
				wanted[at] = true
			}
		}
	}
	maps.DeleteFunc(wanted, func(at destination, _ bool) bool { return !current.covers(at) })
	return wanted
}

func (s *state) check(now time.Time, k *kernel, vrf string, at destination, entries []show.Route) []Event {
	delete(s.held, at)
	delete(s.inFlight, at)
	if slices.ContainsFunc(entries, show.Route.Held) {
		s.held[at] = true
	}
	delete(s.onlyInZebra, at)
	if s.kernel.routes[at] == nil && slices.ContainsFunc(entries, show.Route.FromFRR) {
		s.onlyInZebra[at] = true
	}
	// The snapshot may have left out the BGP route of a prefix that only zebra's list has named.
	if !s.kernel.covers(at) {
		s.kernel.reuseUntil = time.Time{}
		s.inFlight[at] = true
		return nil
	}
	seen := compare(at, entries, s.kernel.routes[at])
	if len(seen) > 0 && inFlight(entries) {
		s.inFlight[at] = true
		s.tracker.restart(at)
		return nil
	}
	for i := range seen {
		seen[i].VRF, seen[i].Kernel = vrf, k.named(seen[i].Kernel)
	}
	return s.tracker.record(now, at, seen)
}

// raise turns into findings the unconfirmed mismatches that were settled when the look began, and still stand.
func (a *Auditor) raise(ctx context.Context, start time.Time) (events []Event) {
	settled := a.state.tracker.settled(start)
	if len(settled) == 0 {
		return nil
	}
	backlogged := a.zebra.backlogged(ctx)
	for _, d := range settled {
		if backlogged && start.Sub(d.Since) < maxBacklogWait*settle || a.inbox.changedByFRR(d.destination()) {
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
	if len(s.tracker.byDestination)+len(s.held) > 0 && s.nextReview.Before(next) {
		next = s.nextReview
	}
	if soon := now.Add(s.tracker.settle); len(s.inFlight) > 0 && soon.Before(next) {
		next = soon
	}
	return next
}
