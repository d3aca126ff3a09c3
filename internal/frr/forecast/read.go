package forecast

import (
	"context"
	"fmt"
	"maps"
	"net"
	"net/netip"
	"slices"
	"strings"

	"github.com/novaroute/novaroute/diffengine"
	"github.com/novaroute/novaroute/internal/frr/show"
	"github.com/novaroute/novaroute/internal/frr/twin"
)

// A daemon does nothing else while it answers, and keeps all of an answer in memory. So a list is
// asked for only when its size is known to be within these limits.
const (
	// maxRoutes is for the BGP table, and for the routes that inbound filters have dropped.
	maxRoutes = 20_000
	// maxForeign is for zebra's routes of one other protocol.
	maxForeign = 5_000
)

// A foreignRoute comes from the kernel, or from a protocol whose neighbors are not played.
// The twin has it as a kernel route of the same distance and metric.
type foreignRoute struct {
	twin.Route
	protocol string
	// lostBy is the adjacency with which it goes, if it does.
	lostBy *diffengine.Disturbance
}

func (s *study) readSessions(ctx context.Context) error {
	if s.State.Runs("bgpd") {
		peers, err := s.live.Peers(ctx)
		if err != nil {
			return err
		}
		for _, name := range slices.Sorted(maps.Keys(peers)) {
			if peers[name].BGPState == "Established" {
				s.neighbors = append(s.neighbors, newNeighbor(name, peers[name]))
			}
		}
	}
	if s.State.Runs("bfdd") {
		sessions, err := s.live.BFD(ctx)
		if err != nil {
			return err
		}
		for _, n := range s.neighbors {
			n.hasBFD = show.BFDFor(sessions, "", n.name).Up
		}
	}
	s.adjacent = map[string]bool{}
	if !slices.Contains(s.State.Daemons, "ospfd") {
		return nil
	}
	adjacencies, err := s.live.OSPF(ctx)
	for _, a := range adjacencies {
		link, _, _ := strings.Cut(a.Interface, ":")
		s.adjacent[link] = s.adjacent[link] || a.Up
	}
	return err
}

// checkSameNetwork is needed since the twin's interfaces are copies of those that this process sees.
func (s *study) checkSameNetwork(ctx context.Context) error {
	if !s.State.Runs("zebra") {
		return nil
	}
	theirs, err := s.live.Interfaces(ctx, "default")
	if err != nil {
		return err
	}
	addresses, err := net.InterfaceAddrs()
	ours := map[string]bool{}
	for _, address := range addresses {
		ours[address.String()] = true
	}
	for _, name := range slices.Sorted(maps.Keys(theirs)) {
		for _, address := range theirs[name].Addresses {
			if theirs[name].Status == "up" && !ours[address] && err == nil {
				return fmt.Errorf("FRR has %s on %s, which this program does not see: run it in FRR's network namespace", address, name)
			}
		}
	}
	return err
}

func (s *study) readForeign(ctx context.Context) error {
	if !s.State.Runs("zebra") {
		return nil
	}
	for _, family := range show.Everything {
		counts, err := s.live.RouteCounts(ctx, "", family)
		if err != nil {
			return err
		}
		for _, protocol := range slices.Sorted(maps.Keys(counts)) {
			if slices.Contains([]string{"connected", "local", "static", "bgp"}, protocol) || counts[protocol] == 0 {
				continue
			}
			if counts[protocol] > maxForeign {
				s.gap("", "The %d %s routes were left out, since they are more than the limit of %d.", counts[protocol], protocol, maxForeign)
				continue
			}
			routes, err := s.live.RoutesOf(ctx, family, protocol)
			if err != nil {
				return err
			}
			for _, route := range routes {
				s.addForeign(route)
			}
		}
	}
	return nil
}

func (s *study) addForeign(r show.Route) {
	// zebra reads a kernel route's distance from the top byte of its priority.
	const metricBits = 24
	prefix, err := netip.ParsePrefix(r.Prefix)
	route := twin.Route{Prefix: prefix, Priority: uint32(r.Distance<<metricBits | min(r.Metric, 1<<metricBits-1))}
	discards := false
	for _, hop := range r.NextHops {
		discards = discards || hop.Unreachable
		// An IGP also has routes to the router's own subnets, which are never chosen.
		if hop.Active && hop.InterfaceName != "" && (hop.IP.IsValid() || r.Selected) {
			route.Hops = append(route.Hops, twin.Hop{Gateway: hop.IP, Link: hop.InterfaceName})
		}
	}
	if err == nil && (discards || route.Hops != nil) {
		s.foreign = append(s.foreign, foreignRoute{Route: route, protocol: r.Protocol})
	}
}

// readRoutes gives each neighbor the routes that the router has from it.
func (s *study) readRoutes(ctx context.Context) (err error) {
	coverage := s.impact.Coverage
	s.table = show.Paths{}
	if !s.State.Runs("bgpd") {
		return nil
	}
	for _, n := range s.neighbors {
		for _, f := range families {
			coverage.Held += uint32(n.AddressFamilyInfo[f.key].AcceptedPrefixCounter)
		}
	}
	s.doing("Reading %d routes", coverage.Held)
	if coverage.Sampled, err = s.isTooLarge(ctx); err != nil {
		return err
	}
	if coverage.Sampled {
		err = s.readSample(ctx)
	} else {
		s.table, err = wholeTable(ctx, s.live)
	}
	if err != nil {
		return err
	}
	byName := map[string]*neighbor{}
	for _, n := range s.neighbors {
		byName[n.name] = n
	}
	for _, prefix := range slices.SortedFunc(maps.Keys(s.table), netip.Prefix.Compare) {
		for i, path := range s.table[prefix] {
			if n := byName[path.From]; n != nil {
				n.add(prefix, path, &s.table[prefix][i], s.policy.inbound(n, familyOf(prefix)))
				coverage.Tried++
			}
		}
	}
	return s.readFiltered(ctx)
}

// isTooLarge also counts what has no session now: stale routes, and the router's own.
func (s *study) isTooLarge(ctx context.Context) (bool, error) {
	summaries, err := s.live.Summaries(ctx)
	nodes := 0
	for _, f := range families {
		nodes += summaries[f.key].RibCount
	}
	return max(int(s.impact.Coverage.Held), nodes/2) > s.budget(), err
}

// budget is how many routes are tried. Each is sent to every neighbor, so many neighbors make it smaller.
func (s *study) budget() int {
	const fullFor = 50
	return maxRoutes * fullFor / max(len(s.neighbors), fullFor)
}

func wholeTable(ctx context.Context, router show.Func) (show.Paths, error) {
	table, err := router.BGPPaths(ctx, false)
	if err != nil {
		return nil, err
	}
	more, err := router.BGPPaths(ctx, true)
	maps.Copy(table, more)
	return table, err
}

// readFiltered adds the routes that a filter has dropped, where the plan may let them in, or says why it cannot.
func (s *study) readFiltered(ctx context.Context) error {
	room := s.budget()
	for _, n := range s.neighbors {
		for _, f := range families {
			state, active := n.AddressFamilyInfo[f.key]
			in := s.policy.inbound(n, f)
			if !active || !in.changes {
				continue
			}
			if in.erases && state.AcceptedPrefixCounter > 0 {
				s.gap(n.name, "The communities that %s sends are not known, since its inbound route-map takes them off.", n.title())
			}
			if in.admitsLoops {
				s.gap(n.name, "Routes from %s that have this router's AS in their path are not known.", n.title())
			}
			if !state.InboundSoftConfigPermit {
				if state.InboundEbgpRequiresPolicy != "" || in.filters && (n.PrefixStats == nil || n.PrefixStats.InboundFiltered > 0) {
					s.gap(n.name, "What the inbound filters have dropped from %s is not known, so more may come in. "+
						`To keep it, add "neighbor %s soft-reconfiguration inbound" under "address-family %s".`, n.title(), s.policy.configuredAs(n), f.words)
				}
				continue
			}
			read, err := s.readFilteredFrom(ctx, n, f, room)
			if err != nil {
				return err
			}
			room -= read
		}
	}
	return nil
}

func (s *study) readFilteredFrom(ctx context.Context, n *neighbor, f family, room int) (read int, err error) {
	count, err := s.live.CountRefused(ctx, f.ipv6, n.name)
	if err != nil || count <= 0 {
		return 0, err
	}
	if count > room {
		s.gap(n.name, "The %d routes from %s that were not let in are too many to read, so more may come in.", count, n.title())
		return 0, nil
	}
	in, detail := s.policy.inbound(n, f), s.State.Version.Major >= 10
	filtered, err := s.live.FilteredPaths(ctx, f.ipv6, n.name, detail)
	if !detail && in.matchesCommunities && len(filtered) > 0 {
		s.gap(n.name, "FRR %s does not show the communities of the routes that it has dropped from %s, so others may come in than are listed.", s.State.FullVersion, n.title())
	}
	for _, prefix := range slices.SortedFunc(maps.Keys(filtered), netip.Prefix.Compare) {
		for _, path := range filtered[prefix] {
			if n.routes[routeKey{prefix, path.ID}] == nil {
				n.add(prefix, path, nil, in)
			}
		}
	}
	return len(filtered), err
}
