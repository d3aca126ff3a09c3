package fib

import (
	"context"
	"net/netip"
	"slices"
	"sync"

	"github.com/novaroute/novaroute/internal/frr/show"
)

// A StaticHop is one configured static route to a prefix. With neither gateway nor interface it
// is a blackhole.
type StaticHop struct {
	Distance  int
	Gateway   netip.Addr
	Interface string
}

func (h StaticHop) blackhole() bool { return !h.Gateway.IsValid() && h.Interface == "" }

func (h StaticHop) matches(distance int, got show.NextHop) bool {
	if h.blackhole() {
		return h.Distance == distance && got.Unreachable && !got.IP.IsValid()
	}
	return h.Distance == distance && h.Gateway == got.IP && (h.Interface == "" || h.Interface == got.InterfaceName)
}

// StaleStatics returns those of some prefixes in a VRF whose static routes in zebra are not the
// configured ones, each with a distance at which they differ. A route that has no way out is
// rightly absent.
func (z Zebra) StaleStatics(ctx context.Context, vrf string, configured map[netip.Prefix][]StaticHop) (map[netip.Prefix]int, error) {
	readEgress := sync.OnceValues(func() (egress, error) { return z.egress(ctx, vrf) })
	stale := map[netip.Prefix]int{}
	for prefix, hops := range configured {
		routes, err := z.Show.Routes(ctx, vrf, prefix)
		if err != nil {
			return nil, err
		}
		if slices.ContainsFunc(routes, show.Route.Held) {
			continue
		}
		absent, extra := compareStatics(hops, routes)
		if len(extra) > 0 {
			stale[prefix] = extra[0]
		} else if len(absent) > 0 {
			egress, err := readEgress()
			if err != nil {
				return nil, err
			}
			if i := slices.IndexFunc(absent, egress.allow); i >= 0 {
				stale[prefix] = absent[i].Distance
			}
		}
	}
	return stale, nil
}

// compareStatics returns the hops that zebra lacks, and the distances at which it has others.
func compareStatics(hops []StaticHop, entries []show.Route) (absent []StaticHop, extra []int) {
	absent = slices.Clone(hops)
	for _, entry := range entries {
		for _, got := range entry.NextHops {
			if entry.Protocol != "static" || got.Resolver {
				continue
			}
			matches := func(h StaticHop) bool { return h.matches(entry.Distance, got) }
			absent = slices.DeleteFunc(absent, matches)
			if !slices.ContainsFunc(hops, matches) {
				extra = append(extra, entry.Distance)
			}
		}
	}
	return absent, extra
}

// egress holds the ways out of a VRF.
type egress struct {
	interfaces map[string]show.Interface
	// gateways are those that resolve, and are not the node's own addresses.
	gateways map[netip.Addr]bool
}

func (w egress) allow(h StaticHop) bool {
	switch {
	case h.blackhole():
		return len(w.interfaces) > 0 // or else the VRF does not exist
	case h.Interface != "":
		return w.interfaces[h.Interface].Status == "up"
	}
	return w.gateways[h.Gateway]
}

func (z Zebra) egress(ctx context.Context, vrf string) (w egress, err error) {
	w.interfaces, err = z.Show.Interfaces(ctx, vrf)
	if err != nil || len(w.interfaces) == 0 {
		return w, err
	}
	w.gateways, err = z.Show.ResolvedGateways(ctx, vrf)
	if err != nil {
		return w, err
	}
	for _, link := range w.interfaces {
		for _, text := range link.Addresses {
			if own, err := netip.ParsePrefix(text); err == nil {
				delete(w.gateways, own.Addr())
			}
		}
	}
	return w, nil
}
