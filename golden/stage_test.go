package golden_test

import (
	"cmp"
	"errors"
	"fmt"
	"net/netip"
	"slices"
	"strings"
	"testing"

	"github.com/novaroute/novaroute/intents"
	"github.com/novaroute/novaroute/internal/testing/lab"
	"github.com/novaroute/novaroute/policy"
)

// A stage is a node and the routers that play its neighbors:
//
//	            eth1 to eth5                eth9
//	external ================== node ----------------- internal
//	      .2    10.0.N.0/24     .1    10.0.9.0/24   .2
//	     ::2  2001:db8:N::/64   ::1
//
// A scenario's peers must be at the far ends of these links, or at fe80::2 on eth4.
type stage struct{ node, external, internal router }

const internalLink = 9

func newStage(t *testing.T, v lab.Version) *stage {
	s := &stage{startRouter(t, v), startRouter(t, v, "zebra", "bgpd", "bfdd"), startRouter(t, v, "zebra", "bgpd")}
	for _, n := range []int{1, 2, 3, 4, 5, internalLink} {
		end := func(host int) []string {
			return []string{fmt.Sprintf("10.0.%d.%d/24", n, host), fmt.Sprintf("2001:db8:%d::%d/64", n, host)}
		}
		name := fmt.Sprint("eth", n)
		lab.Link(s.node.Router, name, end(1), s.farEnd(n).Router, name, end(2))
	}
	s.external.Run("ip", "address", "add", "fe80::2/64", "dev", "eth4", "nodad")
	return s
}

func (s *stage) farEnd(link int) router {
	if link == internalLink {
		return s.internal
	}
	return s.external
}

// neighbor is the far end of one of the node's peers.
type neighbor struct {
	*intents.Peer
	router  router
	node    string // what it calls the node
	name    string // what the node calls it
	dropped int    // its count when the session was up
}

func (s *stage) neighborFor(peer *intents.Peer) *neighbor {
	address := peer.Address
	switch {
	case peer.ListenRange.IsValid():
		address = peer.ListenRange.Addr().Next().Next()
	case !address.IsValid():
		return &neighbor{Peer: peer, router: s.external, node: peer.Interface, name: peer.Interface}
	case peer.Interface != "":
		// The node's link-local address on that link, which comes after its other addresses.
		shown := strings.Fields(s.node.Run("ip", "-6", "-brief", "address", "show", peer.Interface))
		own, _, _ := strings.Cut(shown[len(shown)-1], "/")
		return &neighbor{Peer: peer, router: s.external, node: own, name: peer.Name()}
	}
	link := address.AsSlice()[2]
	if address.Is6() {
		link = address.AsSlice()[5]
	}
	return &neighbor{Peer: peer, router: s.farEnd(int(link)), node: address.Prev().String(), name: address.String()}
}

// cannotConnect reports whether a neighbor is one that the node's release takes, and never has a session with.
func (s *stage) cannotConnect(name string) bool {
	return strings.HasPrefix(name, "fe80:") && !s.node.Version().From(8, 5)
}

// connect gives the node a config, and waits until all its sessions are up.
func (s *stage) connect(t *testing.T, snapshot intents.Snapshot, config string) (neighbors []*neighbor) {
	peers := policy.Resolve(snapshot).Peers
	if strings.Contains(config, "neighbor 10.0.2.2 route-map UPLINK") { // of a base config
		peers = append(peers, &intents.Peer{Address: netip.MustParseAddr("10.0.2.2"), RemoteAS: 65002, Families: []intents.Family{intents.IPv4Unicast}})
	}
	// BFD is slow enough to hold on a loaded machine.
	const noNeighbors = "bfd\n profile slow\n  receive-interval 2000\n  transmit-interval 2000\n  detect-multiplier 10\n exit\nexit\n" +
		"router bgp 64999\n bgp router-id 10.255.0.2\n no bgp ebgp-requires-policy\n no bgp default ipv4-unicast\n"
	external := noNeighbors
	internal := fmt.Sprintf("router bgp %d\n bgp router-id 10.255.0.9\n no bgp default ipv4-unicast\n", cmp.Or(snapshot.BGP.LocalAS, 1))
	for _, peer := range peers {
		if peer.VRF != "" || s.cannotConnect(peer.Name()) {
			continue
		}
		n := s.neighborFor(peer)
		neighbors = append(neighbors, n)
		if n.router == s.internal {
			internal += n.config("internal")
		} else {
			external += n.config("external")
		}
	}
	s.node.moveTo(t, "")
	// bgpd 10.7 keeps a timer of graceful restart running for an instance that has gone, and crashes when it fires.
	if s.node.Version().From(10, 7) {
		s.node.Kill("bgpd")
		s.node.StartDaemon("bgpd")
	}
	// bgpd 10.7 can crash if its instance goes while it still passes routes between sessions.
	s.external.moveTo(t, noNeighbors)
	s.internal.moveTo(t, "")
	s.external.moveTo(t, external)
	s.internal.moveTo(t, internal)
	s.node.moveTo(t, config)
	for _, n := range neighbors {
		n.awaitUp(t, s.node)
	}
	return neighbors
}

func (n *neighbor) config(kind string) string {
	settings := []string{"remote-as " + kind, "timers connect 1"}
	add := func(wanted bool, setting string) {
		if wanted {
			settings = append(settings, setting)
		}
	}
	if !n.Transport().IsValid() {
		settings[0] = "interface " + settings[0]
	}
	add(n.Address.IsLinkLocalUnicast(), "interface "+n.Interface)
	add(n.TTLSecurity > 0, fmt.Sprint("ttl-security hops ", n.TTLSecurity))
	add(kind == "external" && n.RemoteAS > 0, fmt.Sprintf("local-as %d no-prepend replace-as", n.RemoteAS))
	add(n.Password != "", "password "+string(n.Password))
	add(n.BFD, "bfd profile slow")
	add(n.Multihop > 0, fmt.Sprint("ebgp-multihop ", n.Multihop))
	var text strings.Builder
	for _, setting := range settings {
		fmt.Fprintf(&text, " neighbor %s %s\n", n.node, setting)
	}
	for _, family := range n.Families {
		fmt.Fprintf(&text, " address-family %s\n  neighbor %s activate\n exit-address-family\n", strings.Replace(family.String(), "-", " ", 1), n.node)
	}
	return text.String()
}

func (n *neighbor) bfdIsUp() bool {
	reply, _ := n.router.TryShow("bfdd", "show bfd peers brief")
	return slices.ContainsFunc(strings.Split(reply, "\n"), func(line string) bool {
		words := strings.Fields(line)
		return len(words) >= 4 && words[2] == n.node && words[3] == "up"
	})
}

func (n *neighbor) awaitUp(t *testing.T, node router) {
	lab.Eventually(t, "the session with "+n.Name(), func() error {
		far, errFar := n.router.BGPSession(n.node)
		near, errNear := node.BGPSession(n.name)
		n.dropped = far.Dropped
		switch {
		case far.State != "Established", near.State != "Established":
			return errors.Join(errFar, errNear, fmt.Errorf("it is %s here and %s there", near.State, far.State))
		case far.LocalPort != near.RemotePort || far.RemotePort != near.LocalPort:
			return errors.New("the ends have different connections, of which one is about to lose the collision")
		case n.BFD && !n.bfdIsUp():
			return errors.New("BFD is not up")
		case n.BFD && (n.router.BGPUptime(n.node) == 0 || node.BGPUptime(n.name) == 0):
			return errors.New("it is in its first second, in which FRR 10 ignores BFD")
		}
		return nil
	})
}

func (n *neighbor) mustReset(t *testing.T) {
	lab.Eventually(t, "the reset of "+n.Name()+" that the plan names", func() error {
		session, err := n.router.BGPSession(n.node)
		if err == nil && session.Dropped == n.dropped {
			return errors.New("it has stayed up")
		}
		return err
	})
}

// mustHold first lets the neighbor notice that BFD has ended, which might take the session along.
func (n *neighbor) mustHold(t *testing.T, node router, after intents.Snapshot) {
	keepsBFD := slices.ContainsFunc(policy.Resolve(after).Peers, func(p *intents.Peer) bool { return p.Name() == n.Name() && p.BFD })
	lab.Eventually(t, "BFD to settle", func() error {
		if n.BFD && !keepsBFD && n.bfdIsUp() {
			return errors.New("it is still up")
		}
		return nil
	})
	far, _ := n.router.BGPSession(n.node)
	near, _ := node.BGPSession(n.name)
	if far.Dropped != n.dropped || far.State != "Established" || near.State != "Established" {
		t.Errorf("the plan does not name the reset of %s: %+v here, %+v there", n.Name(), near, far)
	}
}
