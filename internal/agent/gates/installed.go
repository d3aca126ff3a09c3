package gates

import (
	"cmp"
	"context"
	"maps"
	"net/netip"
	"slices"
	"time"

	"github.com/novaroute/novaroute/intents"
	"github.com/novaroute/novaroute/internal/frr/show"
	"github.com/novaroute/novaroute/render"
)

const (
	// pollInterval leaves room for a prefix to follow its routes within a second.
	pollInterval = 250 * time.Millisecond
	// rereadInterval is the time between whole reads while zebra counts no change.
	rereadInterval = 30 * time.Second
	// passPatience is how long a pass, and so every owner, waits for one answer of zebra's.
	passPatience = 2 * time.Second
)

// A query asks zebra for one prefix's routes, and with longer for those inside it.
type query struct {
	vrf    string
	prefix netip.Prefix
	longer bool
}

func (q query) compare(other query) int {
	order := cmp.Or(cmp.Compare(q.vrf, other.vrf), q.prefix.Compare(other.prefix))
	switch {
	case order != 0 || q.longer == other.longer:
		return order
	case q.longer:
		return 1
	}
	return -1
}

// answers holds the installed routes that each query has found.
type answers map[query][]intents.InstalledRoute

// queriesFor returns what must be known of zebra's routes to render a snapshot, in order.
func queriesFor(s intents.Snapshot) (queries []query) {
	for _, entry := range s.Entries {
		if p, ok := entry.Intent.(*intents.Prefix); ok && p.RequireInstalled {
			queries = append(queries, query{p.VRF, p.Prefix, false})
		}
	}
	for _, o := range s.Originated {
		if o.MinimumSupport > 0 {
			queries = append(queries, query{o.VRF, o.Prefix, true})
		}
	}
	slices.SortFunc(queries, query.compare)
	return slices.Compact(queries)
}

// readInstalled returns, beside an error, the answers that came before it.
func readInstalled(ctx context.Context, zebra show.Func, queries []query, last answers) (answers, error) {
	read := answers{}
	for _, q := range queries {
		installed, err := q.ask(ctx, zebra, last[q])
		if err != nil {
			return read, err
		}
		read[q] = installed
	}
	return read, nil
}

func (q query) ask(ctx context.Context, zebra show.Func, last []intents.InstalledRoute) (installed []intents.InstalledRoute, err error) {
	prefixes := []netip.Prefix{q.prefix}
	if q.longer {
		var expected []netip.Prefix
		for _, route := range last {
			expected = append(expected, route.Prefix)
		}
		prefixes, err = zebra.Prefixes(ctx, q.vrf, q.prefix, "", expected)
		if err != nil {
			return nil, err
		}
	}
	for _, prefix := range prefixes {
		routes, err := zebra.Routes(ctx, q.vrf, prefix)
		if err != nil {
			return nil, err
		}
		for _, r := range routes {
			// Our own drop routes follow from advertisements, so they must not support any.
			isDrop := r.Protocol == "static" && r.Distance == render.DropDistance && len(r.NextHops) == 1 && r.NextHops[0].Blackhole
			if r.Installed && !isDrop {
				installed = append(installed, intents.InstalledRoute{Prefix: prefix, VRF: q.vrf, Foreign: !r.FromFRR(), FromBGP: r.Protocol == "bgp"})
			}
		}
	}
	return installed, nil
}

// installedFor returns zebra's answer to some queries, and asks only those that the poller does not.
// Once a first pass has had its answers, a silent zebra is no error: the last answers stand, so that
// nothing moves, and a prefix with no answer yet is held back until the poller has one.
func (g *Gates) installedFor(ctx context.Context, queries []query, follow bool) (installed []intents.InstalledRoute, err error) {
	g.mu.Lock()
	polled, everRead := g.queries, g.everRead
	g.mu.Unlock()
	zebra, unasked := g.Show, queries
	if everRead {
		zebra = g.showBriefly
		unasked = slices.DeleteFunc(slices.Clone(queries), func(q query) bool {
			_, found := slices.BinarySearchFunc(polled, q, query.compare)
			return found
		})
	}
	current, err := readInstalled(ctx, zebra, unasked, nil)
	if everRead {
		err = nil
	}

	g.mu.Lock()
	defer g.mu.Unlock()
	for _, q := range queries {
		_, isNew := current[q]
		if known, ok := g.installed[q]; ok && !isNew {
			current[q] = known
		}
		installed = append(installed, current[q]...)
	}
	if follow {
		g.queries, g.installed, g.everRead = queries, current, err == nil
		select {
		case g.asked <- struct{}{}:
		default:
		}
	}
	slices.SortStableFunc(installed, func(a, b intents.InstalledRoute) int {
		return cmp.Or(cmp.Compare(a.VRF, b.VRF), a.Prefix.Compare(b.Prefix))
	})
	return slices.Compact(installed), err
}

func (g *Gates) showBriefly(ctx context.Context, daemon, command string) ([]byte, error) {
	ctx, cancel := context.WithTimeout(ctx, passPatience)
	defer cancel()
	return g.Show(ctx, daemon, command)
}

// Run follows zebra's routes until ctx ends.
func (g *Gates) Run(ctx context.Context) {
	var next <-chan time.Time
	var last lastRead
	for {
		select {
		case <-ctx.Done():
			return
		case <-g.asked:
			if next == nil {
				next = time.After(pollInterval)
			}
		case <-next:
			began := time.Now()
			next = nil
			if g.poll(ctx, &last) {
				// Answering many queries must not become zebra's main work.
				next = time.After(max(pollInterval, 2*time.Since(began)))
			}
		}
	}
}

// lastRead tells the poller whether zebra's routes can have changed since it read them.
type lastRead struct {
	counts show.Dataplane
	// holdsUntil is zero if changes were under way: zebra counts one before it shows as installed.
	holdsUntil time.Time
}

// poll reports whether there is anything to follow.
func (g *Gates) poll(ctx context.Context, last *lastRead) bool {
	g.mu.Lock()
	queries, known := g.queries, maps.Clone(g.installed)
	g.mu.Unlock()
	if len(queries) == 0 {
		return false
	}
	counts, err := g.Show.Dataplane(ctx)
	atRest := err == nil && counts == last.counts && counts.Queued == 0
	if atRest && time.Now().Before(last.holdsUntil) {
		// FRR 10 does not count the removal of another writer's route, or of an address.
		queries = slices.DeleteFunc(slices.Clone(queries), func(q query) bool {
			routes, answered := known[q]
			return answered && !slices.ContainsFunc(routes, func(r intents.InstalledRoute) bool { return r.Foreign })
		})
	} else if atRest {
		last.holdsUntil = time.Now().Add(rereadInterval)
	} else {
		*last = lastRead{counts: counts}
	}
	read, err := readInstalled(ctx, g.Show, queries, known)
	if err != nil {
		*last = lastRead{}
		return true
	}
	g.store(read)
	return true
}

// store keeps the answers to the queries that are still followed.
func (g *Gates) store(read answers) {
	g.mu.Lock()
	defer g.mu.Unlock()
	changed := false
	for _, q := range g.queries {
		if installed, ok := read[q]; ok {
			changed = changed || !slices.Equal(installed, g.installed[q])
			g.installed[q] = installed
		}
	}
	if !g.everRead && len(g.installed) == len(g.queries) {
		g.everRead, changed = true, true
	}
	if changed {
		g.Wake("routes")
	}
}
