package show

import (
	"bytes"
	"cmp"
	"context"
	"fmt"
	"net/netip"
	"slices"
	"strconv"

	"github.com/novaroute/novaroute/internal/frr/bgpline"
	"github.com/novaroute/novaroute/internal/text/lazy"
)

// zebra does nothing else while it answers, and 8.4 builds all of its JSON in memory first. A daemon
// of 10.3 crashes if its client is killed during an answer of more than 128 KiB. So JSON is asked for
// one prefix at a time, and lists come in parts, as text, which is about an eighth as long.

const (
	// ShortList is the number of routes whose list is still a short answer.
	ShortList = 1000
	// MaxList is the most routes that are worth a long answer.
	MaxList = 20_000
	// partSize leaves room in a short answer for routes with several next hops.
	partSize = ShortList / 4
)

// Everything has the prefix that covers each family.
var Everything = []netip.Prefix{netip.PrefixFrom(netip.IPv4Unspecified(), 0), netip.PrefixFrom(netip.IPv6Unspecified(), 0)}

func routeTable(vrf string, family netip.Prefix) string {
	if family.Addr().Is4() {
		return "show ip route vrf " + cmp.Or(vrf, "default")
	}
	return "show ipv6 route vrf " + cmp.Or(vrf, "default")
}

// Routes returns zebra's routes for exactly this prefix.
func (show Func) Routes(ctx context.Context, vrf string, prefix netip.Prefix) ([]Route, error) {
	output, err := show(ctx, "zebra", routesCommand(vrf, prefix))
	if err != nil {
		return nil, err
	}
	return decodeRoutes(vrf, prefix, output)
}

// Routes is [Func.Routes] for a few prefixes.
func (each Each) Routes(ctx context.Context, vrf string, prefixes []netip.Prefix) ([][]Route, error) {
	commands := make([]string, len(prefixes))
	for i, prefix := range prefixes {
		commands[i] = routesCommand(vrf, prefix)
	}
	outputs, err := each(ctx, "zebra", commands)
	if err != nil {
		return nil, err
	}
	routes := make([][]Route, len(prefixes))
	for i, output := range outputs {
		routes[i], err = decodeRoutes(vrf, prefixes[i], output)
		if err != nil {
			return nil, err
		}
	}
	return routes, nil
}

func routesCommand(vrf string, prefix netip.Prefix) string {
	return fmt.Sprintf("%s %s json", routeTable(vrf, prefix), prefix)
}

func decodeRoutes(vrf string, prefix netip.Prefix, output []byte) (routes []Route, err error) {
	command := routesCommand(vrf, prefix)
	var table map[string][]Route
	if err := decodeAnswer("zebra", command, output, &table); err != nil {
		return nil, err
	}
	// Only a VRF that does not exist is a reason for an answer in words, and a complaint about the command is not that.
	if table == nil && (bgpline.VRF(vrf) == "" || bytes.Contains(output, []byte("command"))) {
		return nil, fmt.Errorf("zebra's answer to %q is not JSON", command)
	}
	for _, list := range table {
		routes = append(routes, list...)
	}
	// FRR may answer with the route that covers a prefix which it does not have.
	return slices.DeleteFunc(routes, func(r Route) bool {
		got, _ := netip.ParsePrefix(r.Prefix)
		return got != prefix
	}), nil
}

// RoutesOf returns all routes of one protocol in the default VRF. The caller must know that they are few.
func (show Func) RoutesOf(ctx context.Context, family netip.Prefix, protocol string) (routes []Route, err error) {
	var table map[string][]Route
	err = show.decode(ctx, "zebra", fmt.Sprintf("%s %s json", routeTable("", family), protocol), &table)
	for _, list := range table {
		routes = append(routes, list...)
	}
	return routes, err
}

// RouteCounts returns how many routes of each protocol zebra has, in the family of a prefix.
func (show Func) RouteCounts(ctx context.Context, vrf string, family netip.Prefix) (map[string]int, error) {
	var summary struct {
		Routes []struct {
			Type string
			RIB  int
		}
	}
	err := show.decode(ctx, "zebra", routeTable(vrf, family)+" summary json", &summary)
	counts := map[string]int{}
	for _, row := range summary.Routes {
		if row.Type == "ebgp" || row.Type == "ibgp" {
			row.Type = "bgp"
		}
		counts[row.Type] += row.RIB
	}
	return counts, err
}

// listedRoute matches the first line of a route, such as "B>* 10.0.0.0/24 [20/0] via ...".
var listedRoute = lazy.Regexp(`(?m)^[A-Za-z][^/\n]*? ([0-9a-f.:]+/\d+) `)

// Prefixes lists a prefix and those inside it, as far as zebra has routes of a protocol for them, or of
// any if protocol is empty. The prefixes that the caller expects only serve to split the list into parts.
func (show Func) Prefixes(ctx context.Context, vrf string, within netip.Prefix, protocol string, expected []netip.Prefix) ([]netip.Prefix, error) {
	parts, between := split(within, expected)
	var found []netip.Prefix
	for _, prefix := range between {
		routes, err := show.Routes(ctx, vrf, prefix)
		if err != nil {
			return nil, err
		}
		if slices.ContainsFunc(routes, func(r Route) bool { return protocol == "" || r.Protocol == protocol }) {
			found = append(found, prefix)
		}
	}
	for _, part := range parts {
		text, err := show(ctx, "zebra", fmt.Sprintf("%s %s longer-prefixes %s", routeTable(vrf, part), part, protocol))
		if err != nil {
			return nil, err
		}
		for _, match := range listedRoute().FindAllSubmatch(text, -1) {
			if prefix, err := netip.ParsePrefix(string(match[1])); err == nil {
				found = append(found, prefix)
			}
		}
	}
	slices.SortFunc(found, netip.Prefix.Compare)
	return slices.Compact(found), nil
}

// split halves a prefix until each part holds few of the expected ones. It also returns the prefixes
// that it has halved, which lie in no part.
func split(whole netip.Prefix, expected []netip.Prefix) (parts, between []netip.Prefix) {
	inside := slices.DeleteFunc(slices.Clone(expected), func(p netip.Prefix) bool { return p.Bits() <= whole.Bits() || !whole.Contains(p.Addr()) })
	if len(inside) <= partSize {
		return []netip.Prefix{whole}, nil
	}
	address := whole.Addr().AsSlice()
	address[whole.Bits()/8] |= 0x80 >> (whole.Bits() % 8)
	upper, _ := netip.AddrFromSlice(address)
	lowParts, lowBetween := split(netip.PrefixFrom(whole.Addr(), whole.Bits()+1), inside)
	highParts, highBetween := split(netip.PrefixFrom(upper, whole.Bits()+1), inside)
	return slices.Concat(lowParts, highParts), slices.Concat([]netip.Prefix{whole}, lowBetween, highBetween)
}

// Dataplane has zebra's counts of changes to the routes that it has chosen.
type Dataplane struct {
	Updates uint64 // since zebra started
	Queued  uint64 // still to be sent to the kernel
}

var dataplaneCounts = lazy.Regexp(`(?s)Route updates:\s+(\d+).*Route update queue depth:\s+(\d+)`)

// Dataplane costs zebra the same whatever the size of its table.
func (show Func) Dataplane(ctx context.Context) (counts Dataplane, err error) {
	text, err := show(ctx, "zebra", "show zebra dplane")
	if err != nil {
		return counts, err
	}
	match := dataplaneCounts().FindSubmatch(text)
	if match == nil {
		return counts, fmt.Errorf("zebra's dataplane counts are not in a known form: %.100q", text)
	}
	counts.Updates, _ = strconv.ParseUint(string(match[1]), 10, 64)
	counts.Queued, _ = strconv.ParseUint(string(match[2]), 10, 64)
	return counts, nil
}

// resolvedGateway reads `show ip nht`, which has no JSON in FRR 8.4. An address that is tracked for
// a directly connected BGP peer is printed as "10.0.1.2(Connected)".
var resolvedGateway = lazy.Regexp(`(?m)^([0-9a-f.:]+).*\n resolved via `)

// ResolvedGateways returns those of the next hops that zebra tracks for which it has a route.
func (show Func) ResolvedGateways(ctx context.Context, vrf string) (map[netip.Addr]bool, error) {
	gateways := map[netip.Addr]bool{}
	for _, family := range []string{"ip", "ipv6"} {
		tracked, err := show(ctx, "zebra", fmt.Sprintf("show %s nht vrf %s", family, vrf))
		if err != nil {
			return nil, err
		}
		for _, match := range resolvedGateway().FindAllSubmatch(tracked, -1) {
			if gateway, err := netip.ParseAddr(string(match[1])); err == nil {
				gateways[gateway] = true
			}
		}
	}
	return gateways, nil
}
