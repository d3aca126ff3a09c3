//go:build vm

package vm

import "testing"

// The default VRF has the same addresses and routes as red, so whatever acts on the wrong one shows.
func TestVRF(t *testing.T) {
	g := hostWithAgent(t)
	g.saveQuickStart()
	const (
		learned = "198.51.100.0/24"
		agree   = "agree with FRR"
	)

	g.step("traffic", func() {
		g.refuses(red.ping("-c 1"), "100% packet loss")
		g.ctl("apply-peer --neighbor 10.0.0.2 --remote-as 65002 --vrf red")
		g.ctl("apply-peer --neighbor fd00::2 --remote-as 65002 --vrf red")
		g.ctl("advertise --prefix 192.0.2.10/32 --vrf red")
		g.ctl("add-route --prefix 203.0.113.0/24 --via 10.1.0.2 --vrf red")
		g.awaitTraffic(red)
		g.awaitText("ip -6 route show vrf red 2001:db8:100::/48", "proto bgp")
	})
	g.step("restart", func() {
		g.restartsAgent(red, "systemctl restart novaroute-agent", "192.0.2.20/32")
		g.awaitWithdrawn(plain, "192.0.2.20/32")
	})
	g.step("a replaced route", func() {
		g.awaitText("novaroutectl fib", agree)
		g.awaitText("novaroutectl explain --vrf red 198.51.100.1", "via 10.0.0.2 dev peer-red proto bgp")
		g.sh("ip route replace " + learned + " via 10.1.0.2 proto dhcp metric 20 vrf red")
		g.awaitText("novaroutectl fib", learned+" in VRF red is shadowed")
		g.awaitText("novaroutectl explain --vrf red "+learned, "in VRF red is shadowed")
		g.sh("if novaroutectl explain " + learned + " | grep shadowed; then exit 1; fi")
		g.sh("$(novaroutectl fib | grep -o 'ip route del [^`]*' || true)")
		g.awaitText("novaroutectl fib", agree)
		g.awaitTraffic(red)
	})
	g.step("repair", func() {
		g.sh("ip route replace " + learned + " via 10.1.0.2 proto bgp metric 20 vrf red")
		g.awaitTraffic(red)
		g.sh("ip -6 route replace 2001:db8:100::/48 via fd00::9 proto bgp metric 20 vrf red")
		g.awaitText("ip -6 route show vrf red 2001:db8:100::/48", "via fe80:")
		g.awaitText("novaroutectl fib", agree)
	})
	g.step("prune", func() {
		g.sh("ip route add blackhole 198.18.0.0/24 proto bgp vrf red; ip route add blackhole 198.18.0.0/24")
		g.awaitText("novaroutectl fib", "198.18.0.0/24 in VRF red is left over")
		g.ctl("fib --prune")
		g.sh("[[ -z $(ip route show vrf red 198.18.0.0/24) ]]; ip route del blackhole 198.18.0.0/24")
	})
	g.step("liveness", func() {
		const session = " --interface peer-red --local-ip 10.0.0.1 --peer-ip 10.0.0.2"
		g.ctl("enable-liveness --vrf red --mode active --routes " + learned + ",203.0.113.0/24 --advertisements 192.0.2.10/32" + session)
		closed := func() {
			g.t.Helper()
			g.awaitWithdrawn(red, "192.0.2.10/32")
			g.await("[[ -z $(ip route show vrf red " + learned + ")$(ip route show vrf red 203.0.113.0/24) ]]")
			g.awaitText("novaroutectl explain --vrf red 192.0.2.10", "its gate closed")
			g.sh(plain.ping("-c 1"))
		}
		closed()
		g.awaitText("novaroutectl status", "udp_l3mdev_accept=1")
		g.sh("sysctl -w net.ipv4.udp_l3mdev_accept=1")

		g.write("peer.json", `{"listen_socket": "/run/test/peer.sock", "state_dir": "/run/test/peer", "metrics_address": "", "kernel_audit": false,
			"frr": {"socket_dir": "/run/test/frr"}, "owners": {"admin": {"token": "t", "allowed_prefixes": {"type": "any"}}}}`)
		g.sh("systemd-run --unit test-peer-agent --service-type notify " + red.onPeer("novaroute-agent --config /share/peer.json"))
		g.sh("novaroutectl --socket /run/test/peer.sock --owner admin --token t enable-liveness --mode active --interface eth0 --local-ip 10.0.0.2 --peer-ip 10.0.0.1")
		g.awaitTraffic(red)
		g.awaitText("ip route show vrf red 203.0.113.0/24", "via 10.1.0.2")

		g.keepsSessions(func() {
			g.sh(red.onPeer("iptables -A OUTPUT -p udp --dport 44880 -j DROP"))
			closed()
		})
		g.ctl("disable-liveness" + session + "; systemctl stop test-peer-agent")
		g.awaitTraffic(red)
	})
	g.step("leaked routes", func() {
		g.sh(`ip link add blue up type vrf table 20
			sed -i '1a "vrfs": {"blue": {"import": ["red"]}},' /etc/novaroute/config.json; systemctl reload novaroute-agent`)
		g.awaitText("ip route show vrf blue "+learned, "dev peer-red")
		// The audit has looked at the leaked routes by the time that it reports this one.
		g.sh("ip route add blackhole 198.18.0.0/24 proto bgp vrf blue")
		g.awaitText("novaroutectl fib", "198.18.0.0/24 in VRF blue is left over")
		g.sh("[[ $(novaroutectl fib | grep -c ' in VRF ' || true) == 1 ]]; ip link del blue")
		g.awaitText("novaroutectl fib", agree)
	})
}
