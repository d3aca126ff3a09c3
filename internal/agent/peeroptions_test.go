package agent

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/novaroute/novaroute/internal/testing/agenttest"
	"github.com/novaroute/novaroute/internal/testing/lab"
)

func awaitPath(t *testing.T, router *lab.Router, prefix, path string) {
	t.Helper()
	awaitRoute(t, router, prefix, func(r lab.BGPRoute) bool { return r.ASPath == path })
}

func TestOptionsOfPaths(t *testing.T) {
	eachVersion(t, func(t *testing.T, v lab.Version) {
		node := lab.Start(t, v, bgpOnly...)
		outside, inside := neighbor(t, node, 1, 65002), neighbor(t, node, 2, 65001)
		const own, plain, through, back, tagged = "192.0.2.0/24", "10.1.0.0/24", "10.2.0.0/24", "10.3.0.0/24", "10.4.0.0/24"
		outside.Load(`route-map THROUGH permit 10
 set as-path prepend 65001 65007
route-map BACK permit 10
 set as-path prepend 65001
route-map TAGGED permit 10
 set extcommunity rt 65002:4
router bgp 65002
 neighbor 10.0.1.1 remote-as external
`)
		announce(outside, 65002, "network "+plain, "network "+through+" route-map THROUGH", "network "+back+" route-map BACK", "network "+tagged+" route-map TAGGED")
		a := agenttest.Start(t, node, withBGP)
		admin := a.Register("admin")
		admin.Peer("10.0.1.2", 65002)
		admin.Peer("10.0.2.2", 65001)
		node.AwaitBGPRoute(plain)
		awaitTable(t, node, plain, tagged)

		awaitRoute(t, inside, plain, func(r lab.BGPRoute) bool { return r.NextHop.String() == "10.0.1.2" })
		admin.Peer("10.0.2.2", 65001, `"next_hop_self": true`)
		awaitRoute(t, inside, plain, func(r lab.BGPRoute) bool { return r.NextHop.String() == "10.0.2.1" })

		admin.Peer("10.0.1.2", 65002, `"allowas_in_origin": true`)
		awaitTable(t, node, plain, tagged, back)
		admin.Peer("10.0.1.2", 65002, `"allowas_in": 1`)
		awaitTable(t, node, plain, tagged, back, through)

		admin.Peer("10.0.1.2", 65002, `"allowas_in": 1, "import": {"rules": [
			{"match": {"as_paths": ["65007", "^6500$"]}, "action": "RULE_ACTION_ACCEPT"},
			{"match": {"extended_communities": ["rt:65002:4"]}, "action": "RULE_ACTION_ACCEPT", "set": {"extended_communities": ["soo:65001:1"], "link_bandwidth": 8}}]}`)
		awaitTable(t, node, tagged, through)
		awaitShown(t, inside, "show bgp ipv4 "+tagged, "RT:65002:4 SoO:65001:1 LB:65001:1000000", true)

		admin.Advertise(own, `"attributes": {"as_path_prepend": 1, "extended_communities": ["rt:65001:1", "rt:10.0.0.1:2", "soo:65001:3", "soo:4200000000:4"]}`)
		awaitPath(t, outside, own, "65001 65001")
		contains(t, "the route", outside.Show("bgpd", "show bgp ipv4 "+own), "RT:65001:1", "RT:10.0.0.1:2", "SoO:65001:3", "SoO:4200000000:4")

		admin.Call("RemovePeer", `"neighbor_address": "10.0.2.2"`)
		for _, mode := range []struct{ name, sent, received string }{
			{"PREPEND", "64600 65001 65001", "64600 65002"},
			{"NO_PREPEND", "64600 65001 65001", "65002"},
			{"REPLACE", "64600 64600", "65002"},
		} {
			admin.Peer("10.0.1.2", 65002, `"local_as": 64600, "local_as_mode": "LOCAL_AS_MODE_`+mode.name+`"`)
			awaitPath(t, node, plain, mode.received)
			awaitPath(t, outside, own, mode.sent)
		}
	})
}

func TestOptionsOfTransport(t *testing.T) {
	eachVersion(t, func(t *testing.T, v lab.Version) {
		node, peer := lab.Start(t, v, bgpOnly...), lab.Start(t, v, "zebra", "bgpd")
		lab.Link(node, "eth1", []string{"10.0.1.1/24"}, peer, "eth1", []string{"10.0.1.2/24", "fe80::2/64"})
		node.Script("ip address add 10.255.0.1/32 dev lo")
		peer.Script("ip route add 10.255.0.1 via 10.0.1.1")
		own, _, _ := strings.Cut(strings.Fields(node.Run("ip", "-6", "-brief", "address", "show", "eth1"))[2], "/")
		peer.Load(fmt.Sprintf(`router bgp 65002
 bgp router-id 10.0.1.2
 no bgp ebgp-requires-policy
 neighbor 10.255.0.1 remote-as 65001
 neighbor 10.255.0.1 passive
 neighbor 10.255.0.1 ttl-security hops 2
 neighbor %s remote-as 65001
 neighbor %[1]s interface eth1
 neighbor %[1]s passive
 address-family ipv6 unicast
  neighbor %[1]s activate
`, own))
		a := agenttest.Start(t, node, withBGP)
		admin := a.Register("admin")
		admin.Advertise("192.0.2.0/24")
		admin.Advertise("2001:db8:7::/48")
		// The peer takes only packets from that address, and only those that were sent with the highest TTL.
		admin.Peer("10.0.1.2", 65002, `"source_interface": "lo", "ttl_security": 1`)
		admin.Peer("fe80::2", 65002, `"interface_name": "eth1"`)
		peer.AwaitBGPRoute("192.0.2.0/24")
		contains(t, "the neighbor", node.Show("bgpd", "show bgp neighbors 10.0.1.2"), "Local host: 10.255.0.1")
		a.Settle()
		if !v.From(8, 5) {
			state := a.Status().Peers[1].Intent
			equal(t, "failing", state.Failing, true)
			contains(t, "the reason", state.Reason, "needs FRR 8.5")
			return
		}
		awaitTable(t, peer, "192.0.2.0/24", "2001:db8:7::/48")
		for _, row := range a.Status().Peers {
			equal(t, row.NeighborAddress, fmt.Sprint(row.State, " ", row.Intent.Applied), "Established true")
		}
		admin.Call("RemovePeer", `"neighbor_address": "fe80::2"`)
		await(t, "the link-local peer to go", func() bool { return !slices.Contains(peer.BGPTable(), "2001:db8:7::/48") })
	})
}
