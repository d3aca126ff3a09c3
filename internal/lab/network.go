package lab

import (
	"errors"
	"fmt"
	"net/netip"
	"slices"

	"github.com/vishvananda/netlink"
	"golang.org/x/sys/unix"
)

// Link joins two routers with a veth pair. When it returns, both ends are up and their addresses
// usable, the link-local ones too.
func Link(a *Router, nameA string, cidrsA []string, b *Router, nameB string, cidrsB []string) {
	a.t.Helper()
	veth := netlink.NewVeth(netlink.LinkAttrs{Name: nameA, TxQLen: -1})
	veth.PeerName, veth.PeerNamespace = nameB, netlink.NsFd(b.netns)
	must(a.t, "create "+nameA, a.netlink.LinkAdd(veth))
	a.bringUp(nameA, cidrsA)
	b.bringUp(nameB, cidrsB)
	a.awaitLink(nameA)
	b.awaitLink(nameB)
}

func (r *Router) bringUp(name string, cidrs []string) {
	r.t.Helper()
	link, err := r.netlink.LinkByName(name)
	must(r.t, "find "+name, err)
	for _, cidr := range cidrs {
		address, err := netlink.ParseAddr(cidr)
		must(r.t, "address of "+name, err)
		address.Flags = unix.IFA_F_NODAD
		must(r.t, "add "+cidr, r.netlink.AddrAdd(link, address))
	}
	must(r.t, "bring up "+name, r.netlink.LinkSetUp(link))
}

func (r *Router) awaitLink(name string) {
	r.t.Helper()
	Eventually(r.t, name+" to come up", func() error {
		link, err := r.netlink.LinkByName(name)
		if err != nil {
			return err
		}
		addresses, err := r.netlink.AddrList(link, netlink.FAMILY_V6)
		if err != nil {
			return err
		}
		if !slices.ContainsFunc(addresses, func(a netlink.Addr) bool {
			return a.IP.IsLinkLocalUnicast() && a.Flags&unix.IFA_F_TENTATIVE == 0
		}) {
			return errors.New("no link-local address")
		}
		return nil
	})
}

// KernelRoute is a route in a router's main table.
type KernelRoute struct {
	Prefix    netip.Prefix
	Protocol  int // as in /etc/iproute2/rt_protos: 186 is BGP, 188 OSPF, 196 FRR's static
	Metric    int
	Blackhole bool
	Gateways  []netip.Addr
}

// KernelRoutes returns the kernel's routes for exactly these prefixes, or all if none is given.
func (r *Router) KernelRoutes(prefixes ...string) []KernelRoute {
	r.t.Helper()
	var all []netlink.Route
	Eventually(r.t, "a whole list of routes", func() (err error) {
		all, err = r.netlink.RouteList(nil, netlink.FAMILY_ALL)
		return err
	})
	var routes []KernelRoute
	for _, route := range all {
		prefix, err := netip.ParsePrefix(fmt.Sprint(route.Dst))
		if err != nil || len(prefixes) > 0 && !slices.Contains(prefixes, prefix.String()) {
			continue
		}
		found := KernelRoute{Prefix: prefix, Protocol: int(route.Protocol), Metric: route.Priority, Blackhole: route.Type == unix.RTN_BLACKHOLE}
		for _, hop := range append(route.MultiPath, &netlink.NexthopInfo{Gw: route.Gw, Via: route.Via}) {
			if via, ok := hop.Via.(*netlink.Via); ok {
				hop.Gw = via.Addr
			}
			if gateway, ok := netip.AddrFromSlice(hop.Gw); ok {
				found.Gateways = append(found.Gateways, gateway.Unmap())
			}
		}
		routes = append(routes, found)
	}
	return routes
}
