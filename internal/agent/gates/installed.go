package gates

import (
	"cmp"
	"context"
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
	// maxExactQueries is the number of prefixes above which reading a whole table is cheaper.
	maxExactQueries = 200
)

// A query asks zebra for one prefix's routes, and with longer for those inside it.
type query struct {
	vrf    string
	prefix netip.Prefix
	longer bool
}

// queriesFor returns what must be known of zebra's routes to render a snapshot.
func queriesFor(s intents.Snapshot) (queries []query) {
	for _, entry := range s.Entries {
		if p, ok := entry.Intent.(*intents.Prefix); ok && p.RequireInstalled {
			queries = append(queries, query{p.VRF, p.Prefix, false})
		}
	}
	if len(queries) > maxExactQueries {
		for i, q := range queries {
			queries[i] = query{q.vrf, netip.PrefixFrom(q.prefix.Addr(), 0).Masked(), true}
		}
	}
	for _, o := range s.Originated {
		if o.MinimumSupport > 0 {
			queries = append(queries, query{o.VRF, o.Prefix, true})
		}
	}
	slices.SortStableFunc(queries, func(a, b query) int { return cmp.Or(cmp.Compare(a.vrf, b.vrf), a.prefix.Compare(b.prefix)) })
	return slices.Compact(queries)
}

func readInstalled(ctx context.Context, zebra show.Func, queries []query) (installed []intents.InstalledRoute, err error) {
	for _, q := range queries {
		routes, err := zebra.Routes(ctx, q.vrf, q.prefix, q.longer)
		if err != nil {
			return nil, err
		}
		for _, r := range routes {
			// Our own drop routes follow from advertisements, so they must not support any.
			isDrop := r.Protocol == "static" && r.Distance == render.DropDistance && len(r.Nexthops) == 1 && r.Nexthops[0].Blackhole
			if r.Installed && !isDrop {
				foreign := r.Protocol == "kernel" || r.Protocol == "connected" || r.Protocol == "local"
				installed = append(installed, intents.InstalledRoute{Prefix: r.Prefix, VRF: q.vrf, Foreign: foreign, FromBGP: r.Protocol == "bgp"})
			}
		}
	}
	slices.SortStableFunc(installed, func(a, b intents.InstalledRoute) int {
		return cmp.Or(cmp.Compare(a.VRF, b.VRF), a.Prefix.Compare(b.Prefix))
	})
	return installed, nil
}

// installedFor returns zebra's answer to some queries, from the poller if it asks the same.
// While zebra does not answer the last answer stands, so that nothing moves.
func (g *Gates) installedFor(ctx context.Context, queries []query, follow bool) ([]intents.InstalledRoute, error) {
	g.mu.Lock()
	known, polled, everRead := g.installed, slices.Equal(queries, g.queries), g.everRead
	g.mu.Unlock()
	if polled && (everRead || queries == nil) {
		return known, nil
	}
	installed, err := readInstalled(ctx, g.Show, queries)
	if err != nil && everRead {
		installed, err = known, nil
	}
	if follow {
		g.mu.Lock()
		g.queries, g.installed, g.everRead = queries, installed, err == nil
		g.mu.Unlock()
		select {
		case g.asked <- struct{}{}:
		default:
		}
	}
	return installed, err
}

// Run follows zebra's routes until ctx ends.
func (g *Gates) Run(ctx context.Context) {
	var next <-chan time.Time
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
			if g.poll(ctx) {
				// Reading a large table must not become zebra's main work.
				next = time.After(max(pollInterval, 2*time.Since(began)))
			}
		}
	}
}

// poll reports whether there is anything to follow.
func (g *Gates) poll(ctx context.Context) bool {
	g.mu.Lock()
	queries := g.queries
	g.mu.Unlock()
	installed, err := readInstalled(ctx, g.Show, queries)
	g.mu.Lock()
	defer g.mu.Unlock()
	if err == nil && slices.Equal(queries, g.queries) && (!g.everRead || !slices.Equal(installed, g.installed)) {
		g.installed, g.everRead = installed, true
		g.Wake("routes")
	}
	return g.queries != nil
}
