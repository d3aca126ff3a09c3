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

	otherTables = "the tables that belong to no VRF"
)

// A snapshot is one reading of the kernel's table.
type snapshot struct {
	routes table
	size   int // of the whole tables
	// withoutBGP says that prefixes with only BGP routes are left out, except the tracked ones.
	withoutBGP bool
	tracked    destinationSet
	// reuseUntil is set on a table so large that it is read again only for a cause.
	reuseUntil time.Time
}

// covers reports whether the snapshot tells what the kernel has for a prefix.
func (s snapshot) covers(at destination) bool {
	return !s.withoutBGP || s.tracked[at] || s.routes[at] != nil
}

func notBGP(r Route) bool { return r.Protocol != unix.RTPROT_BGP }

var errTooLarge = fmt.Errorf("the kernel has routes other than BGP's for more than %d prefixes", maxPrefixes)

// snapshot reads the VRFs' tables. With more than limit routes it leaves BGP's out.
func (k *kernel) snapshot(audited vrfs, limit int, tracked destinationSet) (snapshot, error) {
	start := time.Now()
	s := snapshot{routes: table{}, tracked: tracked}
	dropIfBGP := func(at destination) {
		if !tracked[at] && !slices.ContainsFunc(s.routes[at], notBGP) {
			delete(s.routes, at)
		}
	}
	var last destination
	err := k.eachRoute(func(route Route) {
		if !audited.has(route.Table) {
			return
		}
		s.size++
		// The routes of one prefix come together.
		if s.size > limit && route.destination() != last {
			dropIfBGP(last)
		}
		last = route.destination()
		if len(s.routes) <= limit+maxPrefixes {
			s.routes[last] = append(s.routes[last], route)
		}
	})
	if err != nil {
		return s, err
	}
	if s.size > limit {
		full := len(s.routes) > limit+maxPrefixes
		for at := range s.routes {
			dropIfBGP(at)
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
func (a *Auditor) readKernel(k *kernel, audited vrfs, changed changes) (snapshot, error) {
	s := &a.state
	stale := changed.topology || changed.lost || len(changed.notBGP) > 0 || time.Now().After(s.kernel.reuseUntil)
	for at := range changed.routes {
		stale = stale || s.kernel.covers(at)
	}
	if !stale {
		return s.kernel, nil
	}
	tracked := destinationSet{}
	addKeys(tracked, s.tracker.byDestination)
	for _, set := range []destinationSet{changed.notBGP, s.held, s.inFlight, s.onlyInZebra} {
		maps.Copy(tracked, set)
	}
	for at, routes := range s.kernel.routes {
		if slices.ContainsFunc(routes, notBGP) {
			tracked[at] = true
		}
	}
	return k.snapshot(audited, a.maxRoutesWithBGP, tracked)
}

// A routeClass is the routes of one protocol in one family of one table.
type routeClass struct {
	family   destination
	protocol string
}

// findUnseen adds to a RIB the prefixes for which zebra has routes and the kernel none. It lists only the
// classes in which zebra counts more routes than the RIB has, and returns how many it has left unseen.
func (a *Auditor) findUnseen(ctx context.Context, known rib, audited vrfs, withoutBGP bool) (map[routeClass]int, error) {
	unseen, byClass := map[routeClass]int{}, known.byClass()
	for family := range audited.families() {
		vrf := audited.names[family.table]
		counts, err := a.zebra.Show.RouteCounts(ctx, vrf, family.prefix)
		if err != nil {
			return nil, err
		}
		for protocol, count := range counts {
			if kernelProtocols[protocol] == 0 || withoutBGP && protocol == "bgp" {
				continue
			}
			class := routeClass{family, protocol}
			missing := count - len(byClass[class])
			if missing <= 0 {
				continue
			}
			// A long answer is not worth it for routes that are only on their way to the kernel.
			if missing > show.MaxList || missing > show.ShortList && missing != a.state.unseen[class] {
				unseen[class] = missing
				continue
			}
			listed, err := a.zebra.Show.Prefixes(ctx, vrf, family.prefix, protocol, byClass[class])
			if err != nil { // such as a protocol by which zebra cannot filter
				unseen[class] = missing
			}
			var found []destination
			for _, prefix := range listed {
				found = append(found, destination{family.table, prefix})
			}
			if err := a.readZebra(ctx, known, audited, slices.Values(found)); err != nil {
				return nil, err
			}
		}
	}
	return unseen, nil
}

// byClass returns the prefix of each route.
func (r rib) byClass() map[routeClass][]netip.Prefix {
	prefixes := map[routeClass][]netip.Prefix{}
	for at, routes := range r {
		family := destination{at.table, netip.PrefixFrom(at.prefix.Addr(), 0).Masked()}
		for _, route := range routes {
			class := routeClass{family, route.Protocol}
			prefixes[class] = append(prefixes[class], at.prefix)
		}
	}
	return prefixes
}

// leftOut says what the audit does not compare at present.
func (a *Auditor) leftOut() []string {
	parts, unseen := []string{otherTables}, 0
	if a.vrfs.Load().withoutTable > 0 {
		parts = append(parts, "the VRFs that are network namespaces")
	}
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
