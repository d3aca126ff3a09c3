package agent

import (
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/novaroute/novaroute/internal/testing/agenttest"
	"github.com/novaroute/novaroute/internal/testing/lab"
)

func recipe(t *testing.T, heading string) []string {
	return agenttest.Recipe(t, "../../docs/recipes.md", heading)
}

func awaitGateways(t *testing.T, router *lab.Router, prefix string, count int) {
	t.Helper()
	await(t, fmt.Sprintf("%d next hops for %s", count, prefix), func() bool {
		routes := router.KernelRoutes(prefix)
		return len(routes) == 1 && len(routes[0].Gateways) == count
	})
}

func awaitShown(t *testing.T, router *lab.Router, command, part string, present bool) {
	t.Helper()
	lab.Eventually(t, fmt.Sprintf("%q to have %q: %v", command, part, present), func() error {
		// bgpd counts a prefix that it lacks as a failure.
		if text, _ := router.TryShow("bgpd", command); strings.Contains(text, part) != present {
			return fmt.Errorf("it is:\n%s", text)
		}
		return nil
	})
}

func TestRecipeDualHomed(t *testing.T) {
	eachVersion(t, func(t *testing.T, v lab.Version) {
		node := lab.Start(t, v, bgpOnly...)
		left, right, inside := neighbor(t, node, 1, 65002), neighbor(t, node, 2, 65003), neighbor(t, node, 3, 65001)
		const own, shared, ofLeft, ofInside = "198.51.100.0/24", "203.0.113.0/24", "10.2.0.0/24", "10.1.0.0/24"
		announce(left, 65002, "network "+shared, "network "+ofLeft)
		announce(right, 65003, "network "+shared)
		announce(inside, 65001, "network "+ofInside)
		seen := logUpdates(right)
		a := agenttest.Start(t, node, withBGP)
		// This owner could write no rule against a default route.
		novanet := a.Register("novanet")
		novanet.Peer("10.0.3.2", 65001)
		node.AwaitBGPRoute(ofInside)
		a.Script("novanet", recipe(t, "A dual-homed node")[0])

		awaitGateways(t, node, shared, 2)
		novanet.Advertise("198.51.101.0/24", `"attributes": {"as_path_prepend": 2}`)
		awaitTable(t, right, shared, own, "198.51.101.0/24")
		equal(t, "the prepended path", right.AwaitBGPRoute("198.51.101.0/24").ASPath, "65001 65001 65001")
		awaitShown(t, inside, "show bgp ipv4", ofLeft, true)
		for _, learned := range []string{ofLeft, ofInside} {
			announced, _ := seen(learned)
			equal(t, "announcements of "+learned, announced, 0)
		}
		lacks(t, "the warnings", fmt.Sprint(a.Status().Warnings), "transit")

		dropped := right.AwaitBGPSession("10.0.2.1").Dropped
		novanet.Call("ConfigureInstance", `"multipath_relax": true, "maximum_paths": 1`)
		awaitGateways(t, node, shared, 1)
		novanet.Call("ConfigureInstance", `"multipath_relax": true`)
		awaitGateways(t, node, shared, 2)
		novanet.Call("RemoveInstance", "")
		awaitGateways(t, node, shared, 1)

		novanet.Peer("10.0.2.2", 65003)
		right.AwaitBGPRoute(ofLeft)
		right.AwaitBGPRoute(ofInside)
		a.Settle()
		contains(t, "the warnings", fmt.Sprint(a.Status().Warnings), "peer 10.0.2.2 is offered the routes of 10.0.1.2")
		novanet.Peer("10.0.2.2", 65003, `"own_routes_only": true`)
		awaitTable(t, right, shared, own, "198.51.101.0/24")
		equal(t, "times the session dropped", right.AwaitBGPSession("10.0.2.1").Dropped, dropped)
	})
}

func TestRecipeAnycast(t *testing.T) {
	eachVersion(t, func(t *testing.T, v lab.Version) {
		const address = "192.0.2.53/32"
		above := lab.Start(t, v, "zebra", "bgpd")
		var node *lab.Router
		for n, weight := range []int{100, 300} {
			node = lab.Start(t, v, bgpOnly...)
			join(node, above, n)
			above.Load(fmt.Sprintf("router bgp 65002\n no bgp ebgp-requires-policy\n neighbor 10.0.%d.1 remote-as 65001\n neighbor 10.0.%[1]d.1 timers connect 1\n", n))
			a := agenttest.Start(t, node, fmt.Sprintf(`{"bgp": {"local_as": 65001, "router_id": "10.0.%d.1"}}`, n))
			a.Script("novaedge", recipe(t, "An anycast address")[0], fmt.Sprintf("UPLINK=10.0.%d.2", n), fmt.Sprint("WEIGHT=", weight))
		}
		lab.Eventually(t, "shares of one and three", func() error {
			var routes map[string][]struct {
				Nexthops []struct {
					IP     string
					Weight float64
				}
			}
			must(t, json.Unmarshal([]byte(above.Show("zebra", "show ip route json")), &routes))
			weights := map[string]float64{}
			for _, route := range routes[address] {
				for _, hop := range route.Nexthops {
					weights[hop.IP] = hop.Weight
				}
			}
			if ratio := weights["10.0.1.1"] / weights["10.0.0.1"]; ratio > 2.9 && ratio < 3.1 {
				return nil
			}
			return fmt.Errorf("the weights are %v", weights)
		})
		node.Script("ip address delete " + address + " dev lo")
		awaitGateways(t, above, address, 1)
	})
}

func TestRecipeRouteReflector(t *testing.T) {
	eachVersion(t, func(t *testing.T, v lab.Version) {
		node := lab.Start(t, v, bgpOnly...)
		first, second := neighbor(t, node, 1, 65001), neighbor(t, node, 2, 65001)
		const prefix = "10.1.0.0/24"
		announce(first, 65001, "network "+prefix)
		a := agenttest.Start(t, node, withBGP)
		events := a.Events("novanet", "PEER_UP")
		a.Script("novanet", recipe(t, "A route reflector")[0])
		awaitShown(t, second, "show bgp ipv4 "+prefix, "Cluster list: 10.255.0.1", true)
		equal(t, "the event's owner", events.Next("PEER_UP").Owner, "novanet")

		a.Settle()
		var rows []string
		for _, row := range a.Status().Peers {
			rows = append(rows, row.NeighborAddress+" "+row.State)
		}
		equal(t, "the peers", rows, []string{"10.0.0.0/16 Listening", "10.0.1.2 Established", "10.0.2.2 Established"})
		equal(t, "foreign lines", a.Status().ForeignLines, nil)

		// A prefix can name the range, and a restarted agent leaves its neighbors alone.
		dropped := second.AwaitBGPSession("10.0.2.1").Dropped
		a.Kill()
		a.Start()
		novanet := a.Register("novanet")
		novanet.Advertise("198.51.100.0/24", `"peers": ["10.0.0.0/16"]`)
		novanet.Advertise("198.51.101.0/24", `"peers": ["10.9.9.9"]`)
		novanet.Advertise("198.51.102.0/24")
		awaitTable(t, second, prefix, "198.51.100.0/24", "198.51.102.0/24")
		equal(t, "times the session dropped", second.AwaitBGPSession("10.0.2.1").Dropped, dropped)

		novanet.Call("RemovePeer", `"listen_range": "10.0.0.0/16"`)
		awaitTable(t, second)
		novanet.Call("ConfigureInstance", `"listen_limit": 1`)
		novanet.Call("ApplyPeer", `"peer": {"listen_range": "10.0.0.0/16", "remote_as": 65001}`)
		await(t, "the limit to turn one away", func() bool {
			return strings.Contains(node.Show("bgpd", "show bgp summary"), "1 dynamic neighbor(s), limit 1")
		})
		novanet.Call("Deregister", `"withdraw_all": true`)
		await(t, "the range to go", func() bool {
			return !slices.ContainsFunc([]string{"listen", "neighbor", "cluster-id"}, func(word string) bool { return strings.Contains(node.Running(), word) })
		})
	})
}
