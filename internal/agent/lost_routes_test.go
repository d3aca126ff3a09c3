package agent

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/novaroute/novaroute/internal/testing/agenttest"
	"github.com/novaroute/novaroute/internal/testing/lab"
)

// zebra 10.3 drops the route changes that it has queued when any daemon leaves it. Its queue
// waits 10 ms, and here two seconds. To the agent that looks like a loss on 8.4 too.
func TestStaticRoutesThatZebraLosesAreSentAgain(t *testing.T) {
	eachTransport(t, func(t *testing.T, v lab.Version, config string) {
		node, _ := agenttest.Pair(t, v, bgpOnly...)
		a := agenttest.Start(t, node, config)
		admin := a.Register("admin")
		add := func(prefix, way string) { admin.Call("AddRoute", fmt.Sprintf(`"prefix": %q, %s`, prefix, way)) }
		kernel := func() (routes []string) {
			for _, route := range node.KernelRoutes() {
				if route.Protocol == 196 {
					routes = append(routes, fmt.Sprint(route.Prefix, route.Gateways))
				}
			}
			slices.Sort(routes)
			return routes
		}
		const first, second, blackhole = `"via": "10.0.0.2"`, `"via": "10.0.0.3"`, `"blackhole": true`

		add("172.20.0.0/24", first)
		add("172.20.1.0/24", first)
		add("172.20.2.0/24", first)
		add("172.20.3.0/24", first)
		add("172.21.0.0/24", `"via": "192.0.2.1"`)
		add("172.21.1.0/24", `"interface_name": "absent0"`)
		add("172.21.2.0/24", blackhole+`, "vrf": "absent"`)
		before := []string{"172.20.0.0/24 [10.0.0.2]", "172.20.1.0/24 [10.0.0.2]", "172.20.2.0/24 [10.0.0.2]", "172.20.3.0/24 [10.0.0.2]"}
		await(t, "the first routes", func() bool { return slices.Equal(kernel(), before) })
		a.Settle()

		const hold = 2 * time.Second
		node.Vtysh("configure terminal", fmt.Sprint("zebra work-queue ", hold.Milliseconds()))
		began := time.Now()
		admin.Call("RemoveRoute", `"prefix": "172.20.1.0/24"`)
		add("172.20.2.0/24", second)
		add("172.20.3.0/24", blackhole)
		add("172.20.4.0/24", first)
		add("172.20.5.0/24", `"interface_name": "eth0"`)
		add("2001:db8:1::/48", `"via": "2001:db8::2"`)
		awaitRunning(t, node, "2001:db8:1::/48", true)
		node.Kill("bgpd")
		await(t, "zebra misses bgpd", func() bool { return !strings.Contains(node.Show("zebra", "show zebra client summary"), "bgp") })
		lost := v != lab.FRR8 && time.Since(began) < hold
		node.Vtysh("configure terminal", "no zebra work-queue")

		after := []string{"172.20.0.0/24 [10.0.0.2]", "172.20.2.0/24 [10.0.0.3]", "172.20.3.0/24 []", "172.20.4.0/24 [10.0.0.2]",
			"172.20.5.0/24 []", "2001:db8:1::/48 [2001:db8::2]"}
		await(t, "the changes reach the kernel", func() bool { return slices.Equal(kernel(), after) })
		a.Settle()
		lacks(t, "the config", node.Running(), "NOVAROUTE-NONE", "Null0")
		lacks(t, "what was sent", strings.Join(node.Commands(), "\n"),
			"172.20.0.0/24 NOVAROUTE-NONE", "172.21.0.0/24 NOVAROUTE-NONE", "172.21.1.0/24 NOVAROUTE-NONE", "172.21.2.0/24 Null0")
		lacks(t, "the log", a.Log(), "refused", "cannot confirm")
		if lost && (a.Metric("novaroute_drift_repairs_total") < 1 || a.Logged("zebra has lost changes") == 0) {
			t.Errorf("the repair was not counted and logged:\n%s", a.Log())
		}
	})
}
