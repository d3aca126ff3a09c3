package show

import (
	"cmp"
	"context"
	"fmt"
	"net/netip"
	"slices"
	"strings"
)

// A Route is one of zebra's routes.
type Route struct {
	// Prefix is followed by "from SOURCE" in a source-specific route.
	Prefix, Protocol                    string
	Distance, Metric, InternalFlags     int
	Selected, Installed, Queued, Failed bool
	NextHops                            []NextHop
}

// A NextHop is one way out of a route.
type NextHop struct {
	IP                             netip.Addr
	InterfaceIndex                 uint32
	InterfaceName                  string
	Active, Recursive, Resolver    bool
	Unreachable, Blackhole, Reject bool
	AdminProhibited                bool
	AdminProhibitedOld             bool `json:"admin-prohibited"`
}

// Held reports whether this is a route of FRR's own that zebra found in the kernel when it started.
func (r Route) Held() bool {
	const selfRoute = 0x02
	return r.InternalFlags&selfRoute != 0
}

// FromFRR is false for the routes that zebra only learns from the kernel.
func (r Route) FromFRR() bool {
	return !slices.Contains([]string{"kernel", "connected", "local", "system"}, r.Protocol)
}

// A RIB holds zebra's routes for each prefix.
type RIB map[netip.Prefix][]Route

// A BGPPrefix is what bgpd holds for one prefix.
type BGPPrefix struct {
	Paths []struct {
		Valid, Sourced    bool
		Origin, NhVrfName string
		Bestpath          struct{ Overall bool }
		Peer              struct{ PeerID string }
	}
	// AdvertisedTo is keyed by neighbor.
	AdvertisedTo map[string]struct{}
}

func bgpTable(vrf string, ipv6 bool) string {
	if ipv6 {
		return "show bgp vrf " + cmp.Or(vrf, "default") + " ipv6 unicast"
	}
	return "show bgp vrf " + cmp.Or(vrf, "default") + " ipv4 unicast"
}

// BGPPrefix looks one prefix up.
func (show Func) BGPPrefix(ctx context.Context, vrf string, prefix netip.Prefix) (found BGPPrefix, err error) {
	err = show.decode(ctx, "bgpd", fmt.Sprintf("%s %s json", bgpTable(vrf, prefix.Addr().Is6()), prefix), &found)
	return found, err
}

// Redistributed returns the prefixes that BGP has taken from some of this node's other protocols. It
// asks zebra for their routes and bgpd about each, since bgpd could only search all its paths.
func (show Func) Redistributed(ctx context.Context, vrf string, protocols []string) (prefixes []netip.Prefix, err error) {
	candidates, err := show.prefixesOf(ctx, vrf, protocols)
	if err != nil {
		return nil, err
	}
	for _, prefix := range candidates {
		found, err := show.BGPPrefix(ctx, vrf, prefix)
		if err != nil {
			return nil, err
		}
		for _, path := range found.Paths {
			if path.Sourced && path.Origin == "incomplete" && path.NhVrfName == "" {
				prefixes = append(prefixes, prefix)
			}
		}
	}
	return slices.Compact(prefixes), nil
}

// prefixesOf returns in order the prefixes for which zebra has a route of one of these protocols.
func (show Func) prefixesOf(ctx context.Context, vrf string, protocols []string) (prefixes []netip.Prefix, err error) {
	for _, family := range Everything {
		counts, err := show.RouteCounts(ctx, vrf, family)
		if err != nil {
			return nil, err
		}
		for protocol, count := range counts {
			if !slices.Contains(protocols, strings.TrimSuffix(protocol, "6")) { // "ospf" stands for ospf6 too
				continue
			}
			if count > MaxList {
				return nil, fmt.Errorf("zebra has %d %s routes, and at most %d are listed", count, protocol, MaxList)
			}
			listed, err := show.Prefixes(ctx, vrf, family, protocol, nil)
			if err != nil {
				return nil, err
			}
			prefixes = append(prefixes, listed...)
		}
	}
	slices.SortFunc(prefixes, netip.Prefix.Compare)
	return slices.Compact(prefixes), nil
}
