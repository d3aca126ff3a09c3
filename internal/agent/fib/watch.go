package fib

import (
	"errors"
	"fmt"
	"net/netip"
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
	topology   bool                  // a link, address or next hop changed
	lost       bool                  // events were lost
	prefixes   map[netip.Prefix]bool // true if a route of FRR's changed in the kernel
	notBGP     prefixSet             // those of prefixes with a change to another route than BGP's
}

func (c *changes) add(prefix netip.Prefix, byFRR, notBGP bool) {
	c.prefixes[prefix] = c.prefixes[prefix] || byFRR
	if notBGP {
		c.notBGP[prefix] = true
	}
}

func (in *inbox) post(change func(*changes)) {
	in.mu.Lock()
	if in.changes.prefixes == nil {
		in.changes.prefixes, in.changes.notBGP = map[netip.Prefix]bool{}, prefixSet{}
	}
	change(&in.changes)
	if len(in.changes.prefixes) > maxRoutesWithBGP {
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
func (in *inbox) changedByFRR(prefix netip.Prefix) bool {
	in.mu.Lock()
	defer in.mu.Unlock()
	return in.changes.lost || in.changes.prefixes[prefix]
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
			} else if route, ok := parseRoute(message.Data); ok {
				a.inbox.post(func(n *changes) { n.add(route.Prefix, route.FromFRR(), notBGP(route)) })
			}
		}
	}
}
