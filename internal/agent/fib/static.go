package fib

import (
	"context"
	"fmt"
	"net/netip"
	"regexp"
	"slices"
	"sync"
)

// A StaticHop is one configured static route to a prefix. With neither gateway nor interface it
// is a blackhole.
type StaticHop struct {
	Distance  int
	Gateway   netip.Addr
	Interface string
}

// Blackhole reports whether the route drops its traffic.
func (h StaticHop) Blackhole() bool { return !h.Gateway.IsValid() && h.Interface == "" }

func (h StaticHop) matches(distance int, got ribHop) bool {
	if h.Blackhole() {
		return h.Distance == distance && got.Unreachable && !got.IP.IsValid()
	}
	return h.Distance == distance && h.Gateway == got.IP && (h.Interface == "" || h.Interface == got.InterfaceName)
}

// StaleStatics returns those of some prefixes in a VRF whose static routes in zebra are not the
// configured ones, each with a distance at which they differ. A route that has no way out is
// rightly absent.
func (show Show) StaleStatics(ctx context.Context, vrf string, configured map[netip.Prefix][]StaticHop) (map[netip.Prefix]int, error) {
	routes, err := show.staticsFor(ctx, vrf, configured)
	if err != nil {
		return nil, err
	}
	readWays := sync.OnceValues(func() (ways, error) { return show.ways(ctx, vrf) })
	stale := map[netip.Prefix]int{}
	for prefix, hops := range configured {
		if slices.ContainsFunc(routes[prefix], ribEntry.held) {
			continue
		}
		absent, extra := compareStatics(hops, routes[prefix])
		if len(extra) > 0 {
			stale[prefix] = extra[0]
		} else if len(absent) > 0 {
			ways, err := readWays()
			if err != nil {
				return nil, err
			}
			if i := slices.IndexFunc(absent, ways.allow); i >= 0 {
				stale[prefix] = absent[i].Distance
			}
		}
	}
	return stale, nil
}

// compareStatics returns the hops that zebra lacks, and the distances at which it has others.
func compareStatics(hops []StaticHop, entries []ribEntry) (absent []StaticHop, extra []int) {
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

func (show Show) staticsFor(ctx context.Context, vrf string, prefixes map[netip.Prefix][]StaticHop) (rib, error) {
	commands := map[string]bool{}
	for prefix := range prefixes {
		which := "static"
		// A VRF that does not exist has an empty list, but for one prefix its answer is no JSON.
		if len(prefixes) <= fewPrefixes && vrf == "default" {
			which = prefix.String()
		}
		commands[fmt.Sprintf("show %s route vrf %s %s json", familyOf(prefix), vrf, which)] = true
	}
	routes := rib{}
	for command := range commands {
		if err := show.readInto(ctx, routes, command); err != nil {
			return nil, err
		}
	}
	return routes, nil
}

// ways are the ways out of a VRF.
type ways struct {
	interfaces map[string]briefInterface
	// gateways are those that resolve, and are not the node's own addresses.
	gateways map[netip.Addr]bool
}

type briefInterface struct {
	Status    string
	Addresses []string
}

func (w ways) allow(h StaticHop) bool {
	switch {
	case h.Blackhole():
		return len(w.interfaces) > 0 // or else the VRF does not exist
	case h.Interface != "":
		return w.interfaces[h.Interface].Status == "up"
	}
	return w.gateways[h.Gateway]
}

// resolvedGateway reads `show ip nht`, which has no JSON in FRR 8.4.
var resolvedGateway = regexp.MustCompile(`(?m)^(\S+)\n resolved via `)

func (show Show) ways(ctx context.Context, vrf string) (ways, error) {
	w := ways{gateways: map[netip.Addr]bool{}}
	if err := show.decode(ctx, fmt.Sprintf("show interface vrf %s brief json", vrf), &w.interfaces); err != nil || len(w.interfaces) == 0 {
		return w, err
	}
	for _, family := range []string{"ip", "ipv6"} {
		tracked, err := show.run(ctx, "zebra", fmt.Sprintf("show %s nht vrf %s", family, vrf))
		if err != nil {
			return w, fmt.Errorf("ask zebra: %w", err)
		}
		for _, match := range resolvedGateway.FindAllSubmatch(tracked, -1) {
			if gateway, err := netip.ParseAddr(string(match[1])); err == nil {
				w.gateways[gateway] = true
			}
		}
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
