package fib

import (
	"context"
	"fmt"
	"maps"
	"net/netip"
	"slices"
	"time"

	"golang.org/x/sys/unix"

	"github.com/novaroute/novaroute/internal/frr/show"
)

const (
	// maxRoutesWithBGP is the size of the kernel's table above which BGP's routes are left out.
	maxRoutesWithBGP = 50_000
	// maxPrefixes bounds what the audit holds in any case.
	maxPrefixes = 250_000

	otherTables = "the routes of VRFs, and of every other table but the main one"
)

// A snapshot is one reading of the kernel's table.
type snapshot struct {
	routes table
	size   int // of the whole table
	// withoutBGP says that prefixes with only BGP routes are left out, except the tracked ones.
	withoutBGP bool
	tracked    prefixSet
	// reuseUntil is set on a table so large that it is read again only for a cause.
	reuseUntil time.Time
}

// covers reports whether the snapshot tells what the kernel has for a prefix.
func (s snapshot) covers(prefix netip.Prefix) bool {
	return !s.withoutBGP || s.tracked[prefix] || s.routes[prefix] != nil
}

func notBGP(r Route) bool { return r.Protocol != unix.RTPROT_BGP }

var errTooLarge = fmt.Errorf("the kernel has routes other than BGP's for more than %d prefixes", maxPrefixes)

// snapshot reads the main table. With more than limit routes it leaves BGP's out.
func (k *kernel) snapshot(limit int, tracked prefixSet) (snapshot, error) {
	start := time.Now()
	s := snapshot{routes: table{}, tracked: tracked}
	dropIfBGP := func(prefix netip.Prefix) {
		if !tracked[prefix] && !slices.ContainsFunc(s.routes[prefix], notBGP) {
			delete(s.routes, prefix)
		}
	}
	var last netip.Prefix
	err := k.eachRoute(func(route Route) {
		s.size++
		// The routes of one prefix come together.
		if s.size > limit && route.Prefix != last {
			dropIfBGP(last)
		}
		last = route.Prefix
		if len(s.routes) <= limit+maxPrefixes {
			s.routes[last] = append(s.routes[last], route)
		}
	})
	if err != nil {
		return s, err
	}
	if s.size > limit {
		full := len(s.routes) > limit+maxPrefixes
		for prefix := range s.routes {
			dropIfBGP(prefix)
		}
		if full || len(s.routes) > maxPrefixes {
			return s, errTooLarge
		}
		s.routes = maps.Collect(maps.All(s.routes)) // A map does not shrink.
		s.withoutBGP, s.reuseUntil = true, time.Now().Add(1000*time.Since(start))
	}
	return s, k.complete(s.routes)
}

// readKernel returns the last snapshot if that is large, and only routes that it leaves out have changed.
func (a *Auditor) readKernel(k *kernel, changed changes) (snapshot, error) {
	s := &a.state
	stale := changed.topology || changed.lost || len(changed.notBGP) > 0 || time.Now().After(s.kernel.reuseUntil)
	for prefix := range changed.prefixes {
		stale = stale || s.kernel.covers(prefix)
	}
	if !stale {
		return s.kernel, nil
	}
	tracked := prefixSet{}
	addKeys(tracked, s.tracker.byPrefix)
	for _, set := range []prefixSet{changed.notBGP, s.held, s.inFlight, s.onlyInZebra} {
		maps.Copy(tracked, set)
	}
	for prefix, routes := range s.kernel.routes {
		if slices.ContainsFunc(routes, notBGP) {
			tracked[prefix] = true
		}
	}
	return k.snapshot(a.maxRoutesWithBGP, tracked)
}

// A routeClass is the routes of one protocol in one family.
type routeClass struct {
	family   netip.Prefix
	protocol string
}

// findUnseen adds to a RIB the prefixes for which zebra has routes and the kernel none. It lists only the
// classes in which zebra counts more routes than the RIB has, and returns how many it has left unseen.
func (a *Auditor) findUnseen(ctx context.Context, rib show.RIB, withoutBGP bool) (map[routeClass]int, error) {
	unseen := map[routeClass]int{}
	for _, family := range show.Everything {
		counts, err := a.zebra.Show.RouteCounts(ctx, "", family)
		if err != nil {
			return nil, err
		}
		for protocol, count := range counts {
			if kernelProtocols[protocol] == 0 || withoutBGP && protocol == "bgp" {
				continue
			}
			class := routeClass{family, protocol}
			seen := class.prefixesIn(rib)
			missing := count - len(seen)
			if missing <= 0 {
				continue
			}
			// A long answer is not worth it for routes that are only on their way to the kernel.
			if missing > show.MaxList || missing > show.ShortList && missing != a.state.unseen[class] {
				unseen[class] = missing
				continue
			}
			listed, err := a.zebra.Show.Prefixes(ctx, "", family, protocol, seen)
			if err != nil { // such as a protocol by which zebra cannot filter
				unseen[class] = missing
			}
			if err := a.zebra.read(ctx, rib, slices.Values(listed)); err != nil {
				return nil, err
			}
		}
	}
	return unseen, nil
}

// prefixesIn returns the prefix of each route of the class.
func (c routeClass) prefixesIn(rib show.RIB) (prefixes []netip.Prefix) {
	for prefix, routes := range rib {
		for _, route := range routes {
			if route.Protocol == c.protocol && c.family.Overlaps(prefix) {
				prefixes = append(prefixes, prefix)
			}
		}
	}
	return prefixes
}

// leftOut says what the audit does not compare at present.
func (a *Auditor) leftOut() []string {
	parts, unseen := []string{otherTables}, 0
	if a.state.kernel.withoutBGP {
		parts = append(parts, fmt.Sprintf("BGP's routes, since the kernel has more than %d routes; one that another writer shadows is still found", a.maxRoutesWithBGP))
	}
	for _, count := range a.state.unseen {
		unseen += count
	}
	if unseen > 0 {
		parts = append(parts, fmt.Sprintf("%d routes of zebra's for whose prefixes the kernel has no route", unseen))
	}
	return parts
}
