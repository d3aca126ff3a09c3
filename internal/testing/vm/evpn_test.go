//go:build vm

package vm

import (
	"fmt"
	"testing"

	"github.com/novaroute/novaroute/internal/testing/agenttest"
)

// A leaf is a node with its own FRR and agent, and a host in each of the tenant's networks:
//
//	bridgedN 192.168.0.N --- br100     leafN 10.9.0.N === the other leaf
//	routedN 172.16.N.2 ----- VRF red
type leaf int

// script has commands run on the leaf, with what the recipe needs.
func (l leaf) script(commands string) string {
	return fmt.Sprintf("PATH=/run/test/package/usr/bin:$PATH NOVAROUTE_SOCKET=/run/test/leaf%d.sock NOVAROUTE_OWNER=tenant NOVAROUTE_TOKEN=t "+
		"N=%[1]d VTEP=10.9.0.%[1]d REFLECTOR=10.9.0.%d SUBNET=172.16.%[1]d.0/24 ip netns exec leaf%[1]d bash -euc %[3]s", l, 3-l, quote(commands))
}

const attachHosts = `for host in bridged routed; do
		ip link add $host up type veth peer name eth0 netns $host$N
		ip -n $host$N link set eth0 up
	done
	ip link set bridged master br100
	ip -n bridged$N address add 192.168.0.$N/24 dev eth0
	ip link set routed master red
	ip address add 172.16.$N.1/24 dev routed
	ip -n routed$N address add 172.16.$N.2/24 dev eth0
	ip -n routed$N route add default via 172.16.$N.1`

// A tunnel is a ping from a host behind the first leaf to an address behind the second.
type tunnel struct{ from, to string }

func (t tunnel) ping(options string) string {
	return fmt.Sprintf("ip netns exec %s ping -n -W 1 %s %s", t.from, options, t.to)
}

func TestEVPN(t *testing.T) {
	g := bareHost(t)
	recipe := agenttest.Recipe(t, "../../../docs/recipes.md", "An EVPN tenant")
	layer2, layer3 := tunnel{"bridged1", "192.168.0.2"}, tunnel{"routed1", "172.16.2.2"}
	onBoth := func(commands string) {
		g.t.Helper()
		g.sh(leaf(1).script(commands) + "\n" + leaf(2).script(commands))
	}

	g.step("recipe", func() {
		g.sh(`dpkg-deb --extract /share/dist/novaroute_*_amd64.deb /run/test/package
			for name in {leaf,bridged,routed}{1,2}; do ip netns add $name; ip -n $name link set lo up; done
			ip -n leaf1 link add eth0 up type veth peer name eth0 netns leaf2
			ip -n leaf2 link set eth0 up
			for n in 1 2; do ip -n leaf$n address add 10.9.0.$n/24 dev eth0; bash /share/guest/leaf.sh $n; done`)
		// The first leaf asks before it has the devices, and the second after.
		g.sh(leaf(1).script(recipe[1]))
		g.awaitText(leaf(1).script("novaroutectl vnis"), "VRF red does not exist")
		g.awaitText(leaf(1).script("novaroutectl explain --vni 100"), "no VXLAN device with id 100")
		onBoth(recipe[0] + attachHosts)
		g.refuses(layer2.ping("-c 1"), "100% packet loss")
		g.sh(leaf(2).script(recipe[1]))
		g.await(layer2.ping("-c 1"))
		g.await(layer3.ping("-c 1"))
		g.awaitText(leaf(1).script("novaroutectl explain --vrf red $SUBNET"), "No step fails")
		g.awaitText(leaf(1).script("novaroutectl fib"), "agree with FRR")
	})
	g.step("a third VNI", func() {
		const floods = "bridge -n leaf1 fdb show dev vxlan200 | grep -q 'dst 10.9.0.2'"
		onBoth(`ip link add name br200 up type bridge
			ip link add name vxlan200 up master br200 type vxlan id 200 local $VTEP dstport 4789 nolearning`)
		for _, through := range []tunnel{layer2, layer3} {
			g.losesNothing(through, func() {
				onBoth("novaroutectl add-vni --vni 200")
				g.await(floods)
				onBoth("novaroutectl remove-vni --vni 200")
				g.await("! " + floods)
			})
		}
	})
}
