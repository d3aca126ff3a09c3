//go:build vm

package vm

// testVRF needs an agent with a peer in the default VRF, whose addresses are the same as those of red.
func (g *guest) testVRF() {
	ctl := func(args string) { g.t.Helper(); g.sh(asAdmin + "novaroutectl " + args) }

	g.step("traffic", func() {
		g.refuses(red.ping("-c 1"), "100% packet loss")
		ctl("apply-peer --neighbor 10.0.0.2 --remote-as 65002 --vrf red")
		ctl("apply-peer --neighbor fd00::2 --remote-as 65002 --vrf red")
		ctl("advertise --prefix 192.0.2.10/32 --vrf red")
		ctl("add-route --prefix 203.0.113.0/24 --via 10.1.0.2 --vrf red")
		g.awaitTraffic(red)
		g.awaitText("ip -6 route show vrf red 2001:db8:100::/48", "proto bgp")
	})
}
