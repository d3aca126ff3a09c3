package agent

import (
	"net/netip"
	"slices"
	"testing"

	pb "github.com/novaroute/novaroute/api/v1"
	"github.com/novaroute/novaroute/internal/testing/agenttest"
	"github.com/novaroute/novaroute/internal/testing/lab"
)

func TestPrefixesReachThePeer(t *testing.T) {
	eachTransport(t, func(t *testing.T, v lab.Version, transport string) {
		node, peer := agenttest.Pair(t, v, bgpOnly...)
		a := agenttest.Start(t, node, withBGP, transport)
		edge, admin, events := a.Register("novaedge"), a.Register("admin"), a.Events("novaedge")
		edge.Peer("10.0.0.2", 65002, bothFamilies)
		up := events.Next("PEER_UP")
		equal(t, "PEER_UP", []string{up.Owner, up.Metadata["peer"], up.Metadata["state"]}, []string{"novaedge", "10.0.0.2", "Established"})
		w := watch(t, peer, "10.0.0.1", admin)

		edge.Advertise("192.0.2.10/32", `"attributes": {"med": 50, "communities": ["65001:100"], "next_hop": "10.0.0.9"}`)
		edge.Advertise("2001:DB8:5::1/128", `"attributes": {"med": 7, "next_hop": "10.0.0.9"}`)
		route := peer.AwaitBGPRoute("192.0.2.10/32")
		equal(t, "attributes", []any{route.MED, route.Communities, route.NextHop.String()}, []any{uint32(50), []string{"65001:100"}, "10.0.0.9"})
		equal(t, "IPv6 MED", peer.AwaitBGPRoute("2001:db8:5::1/128").MED, 7)
		equal(t, "PREFIX_ADVERTISED", events.Next("PREFIX_ADVERTISED").Metadata["protocol"], "bgp")
		contains(t, "log", a.Log(), "next hop of the other address family is ignored")

		edge.Advertise("192.0.2.10/32", `"attributes": {"med": 60}`)
		route = awaitRoute(t, peer, "192.0.2.10/32", func(r lab.BGPRoute) bool { return r.MED == 60 })
		if len(route.Communities) > 0 || route.NextHop != netip.MustParseAddr("10.0.0.1") {
			t.Errorf("attributes that were left out stay: %+v", route)
		}
		awaitState(t, a, "novaedge", "192.0.2.10/32", "advertised")

		a.Settle()
		sent := len(node.Commands())
		for range 1000 {
			edge.Advertise("192.0.2.10/32", `"attributes": {"med": 60}`)
		}
		a.Settle()
		equal(t, "commands for repeated intents", node.Commands()[sent:], []string{})

		edge.Withdraw("192.0.2.10/32")
		awaitTable(t, peer, "2001:db8:5::1/128")
		equal(t, "PREFIX_WITHDRAWN", events.Next("PREFIX_WITHDRAWN").Metadata, map[string]string{"prefix": "192.0.2.10/32", "protocol": "bgp"})
		w.sawUpdates(admin, 4)

		row := a.Status().Peers[0]
		equal(t, "peer", []any{row.State, row.RemoteAs, row.PrefixesSent, row.Intent.Applied}, []any{"Established", uint32(65002), uint32(1), true})
		equal(t, "peer_up", a.Metric(`novaroute_peer_up{owner="novaedge",peer="10.0.0.2",vrf="default"}`), 1)
	})
}

func TestANewASRebuildsTheInstance(t *testing.T) {
	eachVersion(t, func(t *testing.T, v lab.Version) {
		node, peer := agenttest.Pair(t, v, bgpOnly...)
		a := agenttest.Start(t, node)
		net, events := a.Register("novanet"), a.Events("")
		net.Advertise("10.244.1.0/24")
		a.Settle()
		equal(t, "before any AS", a.Prefix("novanet", "10.244.1.0/24").State, "pending")

		net.Call("ConfigureBGP", `"local_as": 64999, "router_id": "10.0.0.1"`)
		net.Peer("10.0.0.2", 65002)
		awaitState(t, a, "novanet", "10.244.1.0/24", "advertised")
		previous := net.Call("ConfigureBGP", `"local_as": 65001, "router_id": "10.0.0.11"`).(*pb.ConfigureBGPResponse)
		equal(t, "previous", []any{previous.PreviousAs, previous.PreviousRouterId}, []any{uint32(64999), "10.0.0.1"})
		equal(t, "AS path", peer.AwaitBGPRoute("10.244.1.0/24").ASPath, "65001")
		equal(t, "first event", events.Next("BGP_CONFIG_CHANGED").Metadata["previous_as"], "0")
		equal(t, "second event", events.Next("BGP_CONFIG_CHANGED").Metadata,
			map[string]string{"local_as": "65001", "router_id": "10.0.0.11", "previous_as": "64999", "previous_router_id": "10.0.0.1"})
	})
}

func TestBFD(t *testing.T) {
	eachVersion(t, func(t *testing.T, v lab.Version) {
		node, peer := agenttest.Pair(t, v, "zebra", "bgpd", "bfdd")
		peer.Load("bfd\n peer 10.0.0.1 interface eth0\n")
		a := agenttest.Start(t, node, withBGP)
		net, events := a.Register("novanet"), a.Events("novanet")
		session := func() *pb.BFDSessionStatus {
			if sessions := a.Status().BfdSessions; len(sessions) == 1 {
				return sessions[0]
			}
			return nil
		}
		net.Peer("10.0.0.2", 65002, `"bfd_enabled": true, "bfd_min_rx_ms": 400`)
		up := events.Next("BFD_UP").Metadata
		equal(t, "BFD_UP", []string{up["peer"], up["status"]}, []string{"10.0.0.2", "Up"})
		equal(t, "the peer's session", []any{session().State, session().MinRxMs, a.Status().Peers[0].BfdStatus}, []any{"Up", uint32(400), "Up"})
		before := peer.AwaitBGPSession("10.0.0.1")

		// Each of the two keeps the session while the other goes.
		net.Call("EnableBFD", `"peer_address": "10.0.0.2", "min_tx_ms": 500`)
		a.Settle()
		net.Peer("10.0.0.2", 65002)
		a.Settle()
		await(t, "the intent's session is up", func() bool { return session().GetState() == "Up" && session().MinTxMs == 500 })
		net.Peer("10.0.0.2", 65002, `"bfd_enabled": true`)
		a.Settle()
		net.Call("DisableBFD", `"peer_address": "10.0.0.2"`)
		a.Settle()
		await(t, "the peer's session is up", func() bool { return session().GetState() == "Up" })
		equal(t, "BGP drops", peer.AwaitBGPSession("10.0.0.1").Dropped, before.Dropped)

		events = a.Events("novanet")
		peer.Kill("bfdd")
		down := events.Next("BFD_DOWN").Metadata
		equal(t, "BFD_DOWN", []string{down["status"], down["previous_status"]}, []string{"Down", "Up"})
	})
}

func TestOSPFCarriesPrefixes(t *testing.T) {
	eachVersion(t, func(t *testing.T, v lab.Version) {
		node, peer := agenttest.Pair(t, v)
		peer.Load(`interface eth0
 ip ospf area 0.0.0.0
 ip ospf hello-interval 1
 ip ospf dead-interval 4
 ipv6 ospf6 area 0.0.0.0
 ipv6 ospf6 hello-interval 1
 ipv6 ospf6 dead-interval 4
router ospf
router ospf6
`)
		node.Run("ip", "address", "add", "192.0.2.21/32", "dev", "lo")
		node.Run("ip", "route", "add", "blackhole", "10.244.1.0/24")
		node.Run("ip", "route", "add", "blackhole", "10.99.0.0/24")
		a := agenttest.Start(t, node)
		admin, events := a.Register("admin"), a.Events("")
		for _, ipv6 := range []string{"false", "true"} {
			admin.Call("EnableOSPF", `"interface_name": "eth0", "area_id": "0.0.0.0", "hello_interval": 1, "cost": 7, "ipv6": `+ipv6)
		}
		prefixes := []string{"192.0.2.20/32", "192.0.2.21/32", "10.244.1.0/24", "2001:db8:5::/64"}
		for _, prefix := range prefixes {
			admin.Call("AdvertisePrefix", `"protocol": "PROTOCOL_OSPF", "prefix": "`+prefix+`"`)
		}
		for range 2 {
			up := events.Next("OSPF_NEIGHBOR_UP").Metadata
			equal(t, "OSPF_NEIGHBOR_UP", []string{up["neighbor_id"], up["state"]}, []string{"10.0.0.2", "Full"})
		}
		for _, prefix := range prefixes {
			awaitKernel(t, peer, prefix, true)
			awaitState(t, a, "admin", prefix, "advertised")
		}
		equal(t, "a route that nobody asked for", len(peer.KernelRoutes("10.99.0.0/24")), 0)
		for _, row := range a.Status().OspfInterfaces {
			if !slices.Contains([]string{"DR", "BDR", "DROther"}, row.State) || row.NeighborCount != 1 || row.Cost != 7 || !row.Intent.Applied {
				t.Errorf("interface: %v", row)
			}
		}
		for _, prefix := range prefixes[:2] {
			admin.Call("WithdrawPrefix", `"protocol": "PROTOCOL_OSPF", "prefix": "`+prefix+`"`)
		}
		awaitKernel(t, peer, prefixes[0], false)
		awaitKernel(t, peer, prefixes[1], false)

		admin.Call("DisableOSPF", `"interface_name": "eth0"`)
		equal(t, "OSPF_NEIGHBOR_DOWN", events.Next("OSPF_NEIGHBOR_DOWN").Metadata["previous_state"], "Full")
		equal(t, "interfaces", len(a.Status().OspfInterfaces), 0)
	})
}

func TestAFlapBetweenTwoLooksIsReported(t *testing.T) {
	eachVersion(t, func(t *testing.T, v lab.Version) {
		node, peer := agenttest.Pair(t, v, bgpOnly...)
		a := agenttest.Start(t, node, withBGP)
		events := a.Events("", "peer_up", "Event_Type_Peer_Down")
		a.Register("novanet").Peer("10.0.0.2", 65002)
		events.Next("PEER_UP")
		before := node.AwaitBGPSession("10.0.0.2")

		// While the agent is stopped it cannot look.
		a.Pause(func() {
			peer.Vtysh("clear bgp 10.0.0.1")
			await(t, "the session is back", func() bool { return node.AwaitBGPSession("10.0.0.2").Established > before.Established })
		})
		equal(t, "PEER_DOWN", events.Next("PEER_DOWN").Metadata["previous_state"], "Established")
		events.Next("PEER_UP")
	})
}
