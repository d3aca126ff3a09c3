package forecast

import (
	"cmp"
	"fmt"
	"net/netip"
	"strings"

	"github.com/novaroute/novaroute/internal/frr/show"
	"github.com/novaroute/novaroute/internal/frr/twin"
)

// A neighbor is one of the live router's, as it is played to the twin.
type neighbor struct {
	show.Peer
	name string
	as   uint32
	call twin.Call
	// isOnLink is set if no gateway lies between.
	isOnLink bool
	// hasBFD is set if its BFD session is up.
	hasBFD bool
	// routes are those that it announces.
	routes map[routeKey]*route

	session *session // nil while it has no connection
	// falls counts how often its session has ended, once it was up.
	falls int
	// cut is set once the plan leaves no way to it.
	cut bool
}

type routeKey struct {
	prefix netip.Prefix
	id     uint32
}

type route struct {
	show.Attributes // as it is sent
	// held is what the live router has made of it, or nil if a filter has dropped it.
	held *show.Path
	// waits is set for a route that must reach the twin after the best one, since the older of two can win.
	waits bool
}

func newNeighbor(name string, peer show.Peer) *neighbor {
	n := &neighbor{Peer: peer, name: name, as: halves(strings.Trim(string(peer.RemoteAs), `"`), "."), routes: map[routeKey]*route{}}
	address := func(text string) netip.Addr {
		parsed, _ := netip.ParseAddr(text)
		return parsed.Unmap().WithZone("")
	}
	n.call = twin.Call{From: address(peer.HostForeign), To: address(peer.HostLocal), Link: name}
	n.isOnLink = true
	if address(name).IsValid() {
		hop := twin.HopTo(n.call.From)
		n.call.Link, n.isOnLink = hop.Link, !hop.Gateway.IsValid()
	}
	return n
}

func (n *neighbor) title() string {
	if n.NbrDesc == "" {
		return n.name
	}
	return fmt.Sprintf("%s (%s)", n.NbrDesc, n.name)
}

func (n *neighbor) isOwnAS(word string) bool { return halves(word, ".") == n.as }

func (n *neighbor) isUp() bool { return n.session != nil && n.session.up }

func (n *neighbor) add(prefix netip.Prefix, path show.Path, held *show.Path, in *inbound) {
	r := &route{Attributes: in.undo(path.Attributes, n), held: held, waits: !path.Best}
	r.NextHop, r.Weight = cmp.Or(r.NextHop, n.call.From), ""
	n.routes[routeKey{prefix, path.ID}] = r
}

// isEcho reports whether the twin only sends a neighbor's own route back, as FRR does, for it to drop.
func (n *neighbor) isEcho(prefix netip.Prefix, a *show.Attributes) bool {
	if n.NbrInternalLink {
		return a.Originator == n.RemoteRouterID
	}
	if n.routes[routeKey{prefix, 0}] == nil {
		return false
	}
	for word := range strings.FieldsSeq(a.ASPath) {
		if n.isOwnAS(word) {
			return true
		}
	}
	return false
}
