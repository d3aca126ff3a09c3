package lab

import (
	"errors"
	"fmt"
	"net"
	"net/netip"
	"slices"
	"strings"

	"github.com/vishvananda/netlink"
	"golang.org/x/sys/unix"
)

// Link joins two routers with a veth pair. When it returns, both ends are up and their addresses
// usable, the link-local ones too, and zebra knows them.
func Link(a *Router, nameA string, cidrsA []string, b *Router, nameB string, cidrsB []string) {
	a.t.Helper()
	veth := netlink.NewVeth(netlink.LinkAttrs{Name: nameA, TxQLen: -1})
	veth.PeerName, veth.PeerNamespace = nameB, netlink.NsFd(b.netns)
	must(a.t, "create "+nameA, a.netlink.LinkAdd(veth))
	// zebra 8.4 reads links and addresses on two threads, and drops an address that comes first.
	a.awaitZebra(nameA, "Interface "+nameA)
	b.awaitZebra(nameB, "Interface "+nameB)
	a.bringUp(nameA, cidrsA)
	b.bringUp(nameB, cidrsB)
	a.awaitLink(nameA)
	b.awaitLink(nameB)
	a.awaitZebra(nameA, "line protocol is up", "inet6 fe80:")
	b.awaitZebra(nameB, "line protocol is up", "inet6 fe80:")
}

// awaitZebra waits until zebra, if it runs, says these things of an interface.
func (r *Router) awaitZebra(name string, phrases ...string) {
	r.t.Helper()
	Eventually(r.t, "zebra to see "+name, func() error {
		output, err := r.TryShow("zebra", "show interface "+name)
		if _, absent := errors.AsType[*net.OpError](err); absent {
			return nil
		}
		for _, phrase := range phrases {
			if !strings.Contains(output, phrase) {
				return fmt.Errorf("no %q in:\n%s", phrase, output)
			}
		}
		return nil
	})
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
