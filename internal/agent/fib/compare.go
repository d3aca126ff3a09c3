package fib

import (
	"fmt"
	"net/netip"
	"slices"

	"golang.org/x/sys/unix"

	"github.com/novaroute/novaroute/internal/frr/show"
)

// compare returns the disagreements about one prefix, at most one of each kind.
func compare(at destination, entries []show.Route, routes []Route) []Finding {
	if slices.ContainsFunc(entries, show.Route.Held) {
		return nil
	}
	var findings []Finding
	report := func(kind Kind, want *Route, faulty ...Route) {
		finding := Finding{Prefix: at.prefix, Table: at.table, Kind: kind, FRR: want, Kernel: faulty}
		finding.Advice = advice(finding)
		findings = append(findings, finding)
	}

	own := -1 // which of the kernel's routes is zebra's
	if entry, ok := chosen(entries); ok {
		want := expectedRoute(at, entry)
		own = slices.IndexFunc(routes, want.matches)
		intact := own >= 0
		if !intact {
			own = slices.IndexFunc(routes, func(r Route) bool { return r.FromFRR() && r.Metric == zebraMetric })
		}
		switch {
		case len(routes) > 0 && !routes[0].FromFRR() && routes[0].Metric <= zebraMetric:
			report(Shadowed, &want, routes[0])
		case own < 0:
			report(Missing, &want)
		case !intact:
			report(Different, &want, routes[own])
		}
	} else if want, ok := displaced(at, entries); ok {
		if other := slices.IndexFunc(routes, func(r Route) bool { return !r.FromFRR() }); other >= 0 {
			report(Shadowed, &want, routes[other])
		} else {
			report(Missing, &want)
			findings[0].notChosen = true
			findings[0].Advice = "zebra prefers a kernel route that no longer exists: add that route and delete it again, or restart zebra"
		}
	}

	var leftOver []Route
	for i, route := range routes {
		if i != own && route.FromFRR() {
			leftOver = append(leftOver, route)
		}
	}
	if leftOver != nil {
		report(LeftOver, nil, leftOver...)
	}
	return findings
}

// inFlight reports whether zebra is still waiting for the kernel.
func inFlight(entries []show.Route) bool {
	return slices.ContainsFunc(entries, func(e show.Route) bool { return e.Queued && !e.Failed && e.FromFRR() })
}

// chosen returns the entry of FRR's own that should be in the kernel.
func chosen(entries []show.Route) (show.Route, bool) {
	i := slices.IndexFunc(entries, func(e show.Route) bool { return e.Selected })
	if i < 0 || !entries[i].FromFRR() {
		return show.Route{}, false
	}
	return entries[i], true
}

// lastResort is the distance from which a blackhole is meant to lose to any other route,
// as the one behind an OSPF prefix is.
const lastResort = 250

// displaced returns the route that zebra would install if another writer's were not there.
// zebra gives way to one whatever its metric, and takes its own route out of the kernel.
func displaced(at destination, entries []show.Route) (best Route, ok bool) {
	if !slices.ContainsFunc(entries, func(e show.Route) bool { return e.Selected && e.Protocol == "kernel" }) {
		return best, false
	}
	distance := 255 // which is never installed
	for _, entry := range entries {
		if entry.Protocol == "connected" || entry.Protocol == "local" {
			return best, false
		}
		route := expectedRoute(at, entry)
		usable := len(route.NextHops) > 0 || route.Type != "" && entry.Distance < lastResort
		if entry.FromFRR() && usable && entry.Distance < distance {
			best, distance, ok = route, entry.Distance, true
		}
	}
	return best, ok
}

// matches reports whether the kernel's route is this one of zebra's.
func (r Route) matches(kernel Route) bool {
	if r.Protocol != kernel.Protocol || r.Metric != kernel.Metric || r.Type != kernel.Type {
		return false
	}
	// As sets: two recursive next hops may resolve to the same one.
	lacking := func(want NextHop) bool { return !slices.ContainsFunc(kernel.NextHops, want.matches) }
	extra := func(got NextHop) bool {
		return !slices.ContainsFunc(r.NextHops, func(want NextHop) bool { return want.matches(got) })
	}
	return !slices.ContainsFunc(r.NextHops, lacking) && !slices.ContainsFunc(kernel.NextHops, extra)
}

// unnumberedGateway is what zebra may put in an IPv4 route in place of an IPv6 gateway.
var unnumberedGateway = netip.AddrFrom4([4]byte{169, 254, 0, 1})

func (h NextHop) matches(kernel NextHop) bool {
	return (h.index == 0 || h.index == kernel.index) &&
		(h.Gateway == kernel.Gateway || h.Gateway.Is6() && kernel.Gateway == unnumberedGateway)
}

func advice(f Finding) string {
	switch {
	case f.Kind == LeftOver:
		return "delete it with `novaroutectl fib --prune`"
	case f.Kind == Shadowed:
		return fmt.Sprintf("FRR's route is used again once the other writer's is gone: stop that writer, or run `%s`", deleteCommand(f.Kernel[0]))
	case f.Kind == Different && f.Kernel[0].nextHopID != 0:
		// When a link returns, zebra may not put its next hop back into the groups that it was in.
		return fmt.Sprintf("the kernel's next-hop object %d is not as zebra has it: configure `no zebra nexthop kernel enable`, then run `%s`",
			f.Kernel[0].nextHopID, deleteCommand(f.Kernel[0]))
	case f.Kind == Different:
		return fmt.Sprintf("run `%s`, and zebra installs its own again", deleteCommand(f.Kernel[0]))
	case f.FRR.Protocol == protocolStatic:
		return "remove the static route from FRR and add it again; zebra's log says if the kernel refuses it"
	default:
		return "have the route withdrawn and announced again; zebra's log says if the kernel refuses it"
	}
}

func deleteCommand(r Route) string {
	command := fmt.Sprintf("ip route del %s proto %d metric %d", r.Prefix, r.Protocol, r.Metric)
	if r.Table != unix.RT_TABLE_MAIN {
		command += fmt.Sprint(" table ", r.Table)
	}
	return command
}
