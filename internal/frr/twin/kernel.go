package twin

import (
	"fmt"
	"net"
	"net/netip"

	"github.com/vishvananda/netlink"
	"golang.org/x/sys/unix"
)

func ipNet(prefix netip.Prefix) *net.IPNet {
	return &net.IPNet{IP: prefix.Addr().AsSlice(), Mask: net.CIDRMask(prefix.Bits(), prefix.Addr().BitLen())}
}

func addressOf(ip net.IP) netip.Addr {
	address, _ := netip.AddrFromSlice(ip)
	return address.Unmap()
}

// trace is Twin.Trace, in the twin's first process.
func trace(c Call) string {
	if isLinkLocal(c.From) {
		link, err := net.InterfaceByName(c.Link)
		if err != nil || link.Flags&net.FlagUp == 0 {
			return ""
		}
		return c.Link
	}
	own, _ := netlink.RouteGet(c.To.AsSlice())
	if len(own) == 0 || own[0].Type != unix.RTN_LOCAL {
		return ""
	}
	return HopTo(c.From).Link
}

// HopTo returns the way by which this process reaches another machine. It is empty if there is none.
func HopTo(address netip.Addr) Hop {
	routes, _ := netlink.RouteGet(address.AsSlice())
	if len(routes) == 0 || routes[0].Type != unix.RTN_UNICAST {
		return Hop{}
	}
	link, err := netlink.LinkByIndex(routes[0].LinkIndex)
	if err != nil {
		return Hop{}
	}
	return routeOf(routes[0], map[int]string{routes[0].LinkIndex: link.Attrs().Name}).Hops[0]
}

// routeOf is given the names of the interfaces by index.
func routeOf(r netlink.Route, links map[int]string) Route {
	bits, _ := r.Dst.Mask.Size()
	route := Route{Prefix: netip.PrefixFrom(addressOf(r.Dst.IP), bits), Priority: uint32(r.Priority), Source: addressOf(r.Src)}
	// FRR gives its static routes a number of its own.
	const frrStatic = 196
	switch r.Protocol {
	case frrStatic:
		route.Protocol = "static"
	case unix.RTPROT_BOOT:
	default:
		route.Protocol = r.Protocol.String()
	}
	if r.Type != unix.RTN_UNICAST {
		return route
	}
	if r.MultiPath == nil {
		r.MultiPath = []*netlink.NexthopInfo{{LinkIndex: r.LinkIndex, Gw: r.Gw, Via: r.Via}}
	}
	for _, hop := range r.MultiPath {
		if via, ok := hop.Via.(*netlink.Via); ok {
			hop.Gw = via.Addr
		}
		route.Hops = append(route.Hops, Hop{addressOf(hop.Gw), links[hop.LinkIndex]})
	}
	return route
}

func linkTables() (names map[int]string, indexes map[string]int, err error) {
	links, err := net.Interfaces()
	names, indexes = map[int]string{}, map[string]int{}
	for _, link := range links {
		names[link.Index], indexes[link.Name] = link.Name, link.Index
	}
	return names, indexes, err
}

func listRoutes() (routes []Route, err error) {
	names, _, err := linkTables()
	if err != nil {
		return nil, err
	}
	for _, family := range []int{netlink.FAMILY_V4, netlink.FAMILY_V6} {
		err := netlink.RouteListFilteredIter(family, &netlink.Route{}, 0, func(r netlink.Route) bool {
			if r.Protocol != unix.RTPROT_KERNEL && r.Family == family {
				routes = append(routes, routeOf(r, names))
			}
			return true
		})
		if err != nil {
			return nil, err
		}
	}
	return routes, nil
}

// changeRoutes goes on after a route that the kernel refuses, and returns the first such error.
func changeRoutes(change func(*netlink.Route) error, routes []Route) error {
	_, indexes, first := linkTables()
	for _, r := range routes {
		route := &netlink.Route{Dst: ipNet(r.Prefix), Priority: int(r.Priority), Type: unix.RTN_BLACKHOLE}
		for _, hop := range r.Hops {
			next := &netlink.NexthopInfo{LinkIndex: indexes[hop.Link]}
			switch {
			case hop.Gateway.Is6() && r.Prefix.Addr().Is4():
				next.Via = &netlink.Via{AddrFamily: netlink.FAMILY_V6, Addr: hop.Gateway.AsSlice()}
			case isLinkLocal(hop.Gateway):
				next.Gw = hop.Gateway.AsSlice()
			case hop.Gateway.IsValid():
				next.Gw, next.Flags = hop.Gateway.AsSlice(), int(netlink.FLAG_ONLINK)
			}
			route.Type, route.MultiPath = unix.RTN_UNICAST, append(route.MultiPath, next)
		}
		if len(route.MultiPath) == 1 {
			only := route.MultiPath[0]
			route.LinkIndex, route.Gw, route.Via, route.Flags, route.MultiPath = only.LinkIndex, only.Gw, only.Via, only.Flags, nil
		}
		if err := change(route); err != nil && first == nil {
			first = fmt.Errorf("the twin's route to %s: %w", r.Prefix, err)
		}
	}
	return first
}
