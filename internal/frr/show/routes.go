package show

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"net/netip"
	"slices"
)

// A Route is one of zebra's routes.
type Route struct {
	Prefix    netip.Prefix
	Protocol  string
	Distance  uint8
	Installed bool
	Nexthops  []struct{ Blackhole bool }
}

// Routes returns zebra's routes for a prefix, and with longer those inside it too.
func (show Func) Routes(ctx context.Context, vrf string, prefix netip.Prefix, longer bool) ([]Route, error) {
	family, more := "ip", ""
	if prefix.Addr().Is6() {
		family = "ipv6"
	}
	if longer {
		more = " longer-prefixes"
	}
	var table map[string][]Route
	err := show.decode(ctx, "zebra", fmt.Sprintf("show %s route vrf %s %s%s json", family, cmp.Or(vrf, "default"), prefix, more), &table)
	// FRR may answer with the route that covers a prefix which it does not have.
	return slices.DeleteFunc(slices.Concat(slices.Collect(maps.Values(table))...), func(r Route) bool { return r.Prefix.Bits() < prefix.Bits() }), err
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
