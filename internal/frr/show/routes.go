package show

import (
	"cmp"
	"context"
	"fmt"
	"net/netip"
	"slices"
)

// A Route is one of zebra's routes.
type Route struct {
	// Prefix is followed by "from SOURCE" in a source-specific route.
	Prefix, Protocol                    string
	Distance, InternalFlags             int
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

// Family returns FRR's word for the family of a prefix.
func Family(prefix netip.Prefix) string {
	if prefix.Addr().Is4() {
		return "ip"
	}
	return "ipv6"
}

// ReadRoutes adds to a RIB the routes that a filter such as "static" selects.
func (show Func) ReadRoutes(ctx context.Context, into RIB, family, vrf, filter string) error {
	command := fmt.Sprintf("show %s route vrf %s %s json", family, cmp.Or(vrf, "default"), filter)
	var table map[string][]Route
	if err := show.decode(ctx, "zebra", command, &table); err != nil {
		return err
	}
	// Only a VRF that does not exist is a reason for an answer in words.
	if table == nil && vrfOf(vrf) == "" {
		return fmt.Errorf("zebra's answer to %q is not JSON", command)
	}
	for _, routes := range table {
		if len(routes) == 0 {
			continue
		}
		if prefix, err := netip.ParsePrefix(routes[0].Prefix); err == nil {
			into[prefix] = routes
		}
	}
	return nil
}

// A BGPPrefix is what bgpd holds for one prefix.
type BGPPrefix struct {
	Paths []struct {
		Valid, Sourced bool
		Bestpath       struct{ Overall bool }
		Peer           struct{ PeerID string }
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

// Redistributed returns the prefixes that BGP has taken from this node's other protocols.
func (show Func) Redistributed(ctx context.Context, vrf string) (prefixes []netip.Prefix, err error) {
	type path struct {
		Origin, PeerID string
		NhVrfName      string
	}
	for _, ipv6 := range []bool{false, true} {
		var table struct{ Routes map[netip.Prefix][]path }
		if err := show.decode(ctx, "bgpd", bgpTable(vrf, ipv6)+" regexp ^$ json", &table); err != nil {
			return nil, err
		}
		for prefix, paths := range table.Routes {
			if slices.Contains(paths, path{Origin: "incomplete", PeerID: "(unspec)"}) {
				prefixes = append(prefixes, prefix)
			}
		}
	}
	slices.SortFunc(prefixes, netip.Prefix.Compare)
	return prefixes, nil
}
