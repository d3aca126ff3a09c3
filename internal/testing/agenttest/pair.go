package agenttest

import (
	"fmt"
	"slices"

	"github.com/novaroute/novaroute/internal/testing/lab"
)

// peerConfig waits for the node, in both families, and keeps its routes over a graceful restart.
const peerConfig = `
router bgp 65002
 bgp router-id 10.0.0.2
 no bgp ebgp-requires-policy
 no bgp network import-check
 bgp graceful-restart
 neighbor 10.0.0.1 remote-as 65001
 neighbor 10.0.0.1 timers connect 1
 address-family ipv6 unicast
  neighbor 10.0.0.1 activate
 exit-address-family
exit
`

// Pair starts two routers with these daemons, or the usual ones. The node logs its commands.
//
//	node, empty                           peer, AS 65002
//	eth0 10.0.0.1/24 2001:db8::1/64 ----- eth0 10.0.0.2/24 2001:db8::2/64
func Pair(t lab.T, v lab.Version, daemons ...string) (node, peer *lab.Router) {
	t.Helper()
	node, peer = lab.StartLogged(t, v, daemons...), lab.Start(t, v, daemons...)
	lab.Link(node, "eth0", []string{"10.0.0.1/24", "2001:db8::1/64"}, peer, "eth0", []string{"10.0.0.2/24", "2001:db8::2/64"})
	peer.Load(peerConfig)
	return node, peer
}

// AwaitTable waits until a router's BGP table holds exactly these prefixes.
func AwaitTable(t lab.T, router *lab.Router, prefixes ...string) {
	t.Helper()
	slices.Sort(prefixes)
	lab.Eventually(t, "the BGP table", func() error {
		if table := router.BGPTable(); !slices.Equal(table, prefixes) {
			return fmt.Errorf("has %d prefixes, %.300v, not %.300v", len(table), fmt.Sprint(table), fmt.Sprint(prefixes))
		}
		return nil
	})
}

// AwaitRoute waits until a router's route for a prefix passes a test, and returns it.
func AwaitRoute(t lab.T, router *lab.Router, prefix string, wanted func(lab.BGPRoute) bool) (route lab.BGPRoute) {
	t.Helper()
	lab.Eventually(t, "the route for "+prefix, func() (err error) {
		route, err = router.BGPRoute(prefix)
		if err == nil && !wanted(route) {
			err = fmt.Errorf("it is %+v", route)
		}
		return err
	})
	return route
}
