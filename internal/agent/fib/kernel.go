package fib

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/vishvananda/netlink/nl"
	"github.com/vishvananda/netns"
	"golang.org/x/sys/unix"
)

// table holds the kernel's routes for each destination, the one in use first.
type table map[destination][]Route

// kernel is one conversation over netlink. It is not safe for concurrent use.
type kernel struct {
	socket *nl.NetlinkSocket
	names  map[uint32]string
}

func openKernel(namespace netns.NsHandle) (*kernel, error) {
	socket, err := nl.GetNetlinkSocketAt(namespace, netns.None(), unix.NETLINK_ROUTE)
	if err != nil {
		return nil, fmt.Errorf("open netlink: %w", err)
	}
	return &kernel{socket: socket, names: map[uint32]string{}}, nil
}

func (k *kernel) close() { k.socket.Close() }

func (k *kernel) ask(kind, flags int, each func(message []byte), parts ...nl.NetlinkRequestData) error {
	request := nl.NewNetlinkRequest(kind, flags)
	request.Sockets = map[int]*nl.SocketHandle{unix.NETLINK_ROUTE: {Socket: k.socket}}
	request.Data = parts
	err := request.ExecuteIter(unix.NETLINK_ROUTE, 0, func(message []byte) bool {
		each(message)
		return true
	})
	// A table that changes while it is read is normal, and no finding rests on one reading.
	if errors.Is(err, nl.ErrDumpInterrupted) {
		return nil
	}
	return err
}

// eachRoute goes through all tables.
func (k *kernel) eachRoute(each func(Route)) error {
	err := k.ask(unix.RTM_GETROUTE, unix.NLM_F_DUMP, func(message []byte) {
		if route, ok := parseRoute(message); ok {
			each(route)
		}
	}, &nl.RtMsg{})
	if err != nil {
		return fmt.Errorf("read the kernel's routes: %w", err)
	}
	return nil
}

// routes reads the routes for the destinations that are wanted.
func (k *kernel) routes(wanted func(destination) bool) (table, error) {
	routes := table{}
	err := k.eachRoute(func(route Route) {
		if at := route.destination(); wanted(at) {
			routes[at] = append(routes[at], route)
		}
	})
	if err != nil {
		return nil, err
	}
	return routes, k.complete(routes)
}

// complete puts each prefix's routes in order, and fills in their next hops.
func (k *kernel) complete(routes table) error {
	unresolved := false
	for _, list := range routes {
		slices.SortStableFunc(list, func(a, b Route) int { return cmp.Compare(a.Metric, b.Metric) })
		unresolved = unresolved || slices.ContainsFunc(list, Route.unresolved)
	}
	if unresolved {
		return k.resolve(routes)
	}
	return nil
}

// unresolved routes name only a next-hop object, as when net.ipv4.nexthop_compat_mode is 0.
func (r Route) unresolved() bool { return r.nextHopID != 0 && r.Type == "" && len(r.NextHops) == 0 }

func (k *kernel) resolve(routes table) error {
	objects := map[uint32]nextHopObject{}
	err := k.ask(unix.RTM_GETNEXTHOP, unix.NLM_F_DUMP, func(message []byte) {
		object := parseNextHopObject(message)
		objects[object.id] = object
	}, rawData(make([]byte, sizeofNextHopHeader)))
	if err != nil {
		return fmt.Errorf("read the kernel's next hops: %w", err)
	}
	for _, list := range routes {
		for i, route := range list {
			if !route.unresolved() {
				continue
			}
			members := objects[route.nextHopID].members
			if members == nil {
				members = []uint32{route.nextHopID}
			}
			for _, id := range members {
				list[i].NextHops = append(list[i].NextHops, objects[id].hop)
			}
		}
	}
	return nil
}

// named returns copies of the routes with their interfaces' names filled in.
func (k *kernel) named(routes []Route) []Route {
	routes = slices.Clone(routes)
	for i := range routes {
		hops := slices.Clone(routes[i].NextHops)
		for j := range hops {
			hops[j].Interface = k.interfaceName(hops[j].index)
		}
		slices.SortFunc(hops, func(a, b NextHop) int {
			return cmp.Or(a.Gateway.Compare(b.Gateway), cmp.Compare(a.Interface, b.Interface))
		})
		routes[i].NextHops = hops
	}
	return routes
}

func (k *kernel) interfaceName(index uint32) string {
	if name, ok := k.names[index]; ok {
		return name
	}
	name := fmt.Sprintf("if%d", index) // if it has just vanished
	var request unix.Ifreq
	request.SetUint32(index)
	if unix.IoctlIfreq(k.socket.GetFd(), unix.SIOCGIFNAME, &request) == nil {
		name = request.Name()
	}
	k.names[index] = name
	return name
}

// routeRequest names a route by its table, prefix, protocol and metric. The header is the first of the parts.
func routeRequest(route Route) (*nl.RtMsg, []nl.NetlinkRequestData) {
	header := &nl.RtMsg{RtMsg: unix.RtMsg{
		Family: unix.AF_INET6, Dst_len: uint8(route.Prefix.Bits()),
		Protocol: uint8(route.Protocol), Scope: unix.RT_SCOPE_NOWHERE,
	}}
	if route.Prefix.Addr().Is4() {
		header.Family = unix.AF_INET
	}
	return header, []nl.NetlinkRequestData{
		header,
		nl.NewRtAttr(unix.RTA_TABLE, nl.Uint32Attr(route.Table)),
		nl.NewRtAttr(unix.RTA_DST, route.Prefix.Addr().AsSlice()),
		nl.NewRtAttr(unix.RTA_PRIORITY, nl.Uint32Attr(route.Metric)),
	}
}

// delete names the route's protocol, so the kernel cannot take another writer's for it.
func (k *kernel) delete(route Route) error {
	_, parts := routeRequest(route)
	if route.nextHopID != 0 {
		parts = append(parts, nl.NewRtAttr(attributeNextHopID, nl.Uint32Attr(route.nextHopID)))
	}
	return k.ask(unix.RTM_DELROUTE, unix.NLM_F_ACK, func([]byte) {}, parts...)
}

type rawData []byte

func (d rawData) Len() int          { return len(d) }
func (d rawData) Serialize() []byte { return d }
