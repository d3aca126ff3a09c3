package forecast

import (
	"context"
	"maps"
	"net/netip"
	"slices"
	"strings"

	"github.com/novaroute/novaroute/internal/frr/show"
)

// imitate makes the twin hold what the router holds, and checks that it does.
func (st *stage) imitate(ctx context.Context) (*scene, error) {
	if err := st.connect(ctx); err != nil {
		return nil, err
	}
	for _, n := range st.neighbors {
		n.announce(func(_ routeKey, r *route) bool {
			waited := r.waits
			r.waits = false
			return waited
		})
	}
	sc, err := st.lookWhenSettled(ctx)
	if err == nil && st.guessAgain(sc.paths) {
		sc, err = st.lookWhenSettled(ctx)
	}
	if err != nil {
		return nil, err
	}
	for _, n := range st.neighbors {
		n.falls = 0
		if !n.isUp() {
			n.cut = true
			st.gap(n.name, "The session with %s did not come up in the twin, so its routes are left out.", n.title())
		}
	}
	st.noteUnlike(sc)
	for _, summary := range sc.summaries {
		sc.sameRouterID = len(st.neighbors) > 0 && summary.RouterID == st.neighbors[0].LocalRouterID
	}
	return sc, nil
}

func (st *stage) lookWhenSettled(ctx context.Context) (*scene, error) {
	if err := st.settle(ctx); err != nil {
		return nil, err
	}
	return st.look(ctx)
}

func pathFrom(paths []show.Path, from string, id uint32) *show.Path {
	at := slices.IndexFunc(paths, func(p show.Path) bool { return p.From == from && p.ID == id })
	if at < 0 {
		return nil
	}
	return &paths[at]
}

// guessAgain corrects the routes of which the twin has made something else than the router did, and reports whether there were any.
func (st *stage) guessAgain(paths show.Paths) (corrected bool) {
	for _, n := range st.neighbors {
		for key, r := range n.routes {
			if r.held == nil && pathFrom(paths[key.prefix], n.name, key.id) != nil {
				n.withdraw(key) // the router drops it for something that it does not show
				corrected = true
			}
		}
		n.announce(func(key routeKey, r *route) bool {
			guess := r.Attributes
			if r.held != nil {
				r.correct(pathFrom(paths[key.prefix], n.name, key.id))
			}
			corrected = corrected || r.Attributes != guess
			return r.Attributes != guess
		})
	}
	return corrected
}

// correct sends an attribute as the router holds it, where undoing the route-map has led to something else.
func (r *route) correct(made *show.Path) {
	held := r.held.Attributes
	if made == nil {
		r.Attributes = held
		return
	}
	for _, a := range []struct{ guess, made, held *string }{
		{&r.Communities, &made.Communities, &held.Communities}, {&r.LargeCommunities, &made.LargeCommunities, &held.LargeCommunities},
		{&r.Extended, &made.Extended, &held.Extended}, {&r.MED, &made.MED, &held.MED}, {&r.LocalPref, &made.LocalPref, &held.LocalPref},
		{&r.Origin, &made.Origin, &held.Origin},
	} {
		if *a.made != *a.held {
			*a.guess = *a.held
		}
	}
	if made.NextHop != held.NextHop {
		r.NextHop = held.NextHop
	}
	path := strings.Fields(r.ASPath)
	switch twice := len(strings.Fields(made.ASPath)) - len(strings.Fields(held.ASPath)); {
	case twice > 0 && twice <= len(path):
		r.ASPath = strings.Join(path[twice:], " ")
	case twice < 0:
		r.ASPath = held.ASPath
	}
}

// samePaths does not mind their order.
func samePaths(a, b []show.Path) bool {
	return len(a) == len(b) && !slices.ContainsFunc(a, func(p show.Path) bool { return !slices.Contains(b, p) })
}

func (st *stage) noteUnlike(sc *scene) {
	var unlike []netip.Prefix
	prefixes := slices.Collect(maps.Keys(st.table))
	if !st.impact.Coverage.Sampled {
		prefixes = keysOf(st.table, sc.paths)
	}
	st.unlike = map[netip.Prefix]bool{}
	for _, prefix := range prefixes {
		if !samePaths(st.table[prefix], sc.paths[prefix]) {
			unlike, st.unlike[prefix] = append(unlike, prefix), len(st.table[prefix]) != len(sc.paths[prefix])
		}
	}
	if unlike != nil {
		st.gap("", "The twin does not hold the same as the router for %d of the prefixes, such as %s, so they may move otherwise.",
			len(unlike), slices.MinFunc(unlike, netip.Prefix.Compare))
	}
}

// keysOf returns in order the prefixes that either has.
func keysOf[V any](a, b map[netip.Prefix]V) []netip.Prefix {
	prefixes := slices.Collect(maps.Keys(a))
	for prefix := range b {
		if _, found := a[prefix]; !found {
			prefixes = append(prefixes, prefix)
		}
	}
	slices.SortFunc(prefixes, netip.Prefix.Compare)
	return prefixes
}
