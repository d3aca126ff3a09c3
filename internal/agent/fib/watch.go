package fib

import (
	"errors"
	"fmt"
	"sync"

	"github.com/vishvananda/netlink/nl"
	"github.com/vishvananda/netns"
	"golang.org/x/sys/unix"
)

// inbox gathers the reasons to look again.
type inbox struct {
	wake chan struct{}

	mu      sync.Mutex
	changes changes
}

type changes struct {
	everything bool
	topology   bool                 // a link, address or next hop changed
	lost       bool                 // events were lost
	routes     map[destination]bool // true if a route of FRR's changed in the kernel
	notBGP     destinationSet       // those of routes with a change to another route than BGP's
}

func (c *changes) add(at destination, byFRR, notBGP bool) {
	c.routes[at] = c.routes[at] || byFRR
	if notBGP {
		c.notBGP[at] = true
	}
}

func (in *inbox) post(change func(*changes)) {
	in.mu.Lock()
	if in.changes.routes == nil {
		in.changes.routes, in.changes.notBGP = map[destination]bool{}, destinationSet{}
	}
	change(&in.changes)
	if len(in.changes.routes) > maxRoutesWithBGP {
		in.changes = changes{everything: true, lost: true}
	}
	in.mu.Unlock()
	select {
	case in.wake <- struct{}{}:
	default:
	}
}

func (in *inbox) take() changes {
	select {
	case <-in.wake:
	default:
	}
	in.mu.Lock()
	defer in.mu.Unlock()
	taken := in.changes
	in.changes = changes{}
	return taken
}

// changedByFRR reports whether FRR may have written to a prefix since the last take.
func (in *inbox) changedByFRR(at destination) bool {
	in.mu.Lock()
	defer in.mu.Unlock()
	return in.changes.lost || in.changes.routes[at]
}

// subscribe includes links, addresses and next hops: when one of those goes, the kernel removes
// its IPv4 routes without an event for them.
func subscribe(namespace netns.NsHandle, bufferBytes int) (*nl.NetlinkSocket, error) {
	socket, err := nl.SubscribeAt(namespace, netns.None(), unix.NETLINK_ROUTE,
		unix.RTNLGRP_IPV4_ROUTE, unix.RTNLGRP_IPV6_ROUTE, unix.RTNLGRP_NEXTHOP,
		unix.RTNLGRP_LINK, unix.RTNLGRP_IPV4_IFADDR, unix.RTNLGRP_IPV6_IFADDR)
	if err != nil {
		return nil, fmt.Errorf("follow netlink: %w", err)
	}
	if socket.SetReceiveBufferSize(bufferBytes, true) != nil {
		_ = socket.SetReceiveBufferSize(bufferBytes, false) // A small one only loses events sooner.
	}
	return socket, nil
}

// watch posts the kernel's events until the socket fails or is closed.
func (a *Auditor) watch(socket *nl.NetlinkSocket) error {
	for {
		messages, _, err := socket.Receive()
		if errors.Is(err, unix.ENOBUFS) {
			a.metrics.lostEvents.Inc()
			a.inbox.post(func(n *changes) { n.everything, n.lost = true, true })
			continue
		} else if err != nil {
			return fmt.Errorf("follow netlink: %w", err)
		}
		for _, message := range messages {
			if kind := message.Header.Type; kind != unix.RTM_NEWROUTE && kind != unix.RTM_DELROUTE {
				a.inbox.post(func(n *changes) { n.topology = true })
			} else if route, ok := parseRoute(message.Data); ok && a.vrfs.Load().has(route.Table) {
				a.inbox.post(func(n *changes) { n.add(route.destination(), route.FromFRR(), notBGP(route)) })
			}
		}
	}
}
