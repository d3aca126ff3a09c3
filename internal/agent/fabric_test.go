package agent

import (
	"fmt"
	"net/netip"
	"os"
	"slices"
	"strings"
	"testing"

	"google.golang.org/grpc/codes"

	"github.com/novaroute/novaroute/internal/testing/agenttest"
	"github.com/novaroute/novaroute/internal/testing/lab"
)

// neighbor adds a router at 10.0.N.2 that peers with the node at 10.0.N.1, in AS 65001.
func neighbor(t *testing.T, node *lab.Router, n, as int) *lab.Router {
	t.Helper()
	router := lab.Start(t, node.Version(), "zebra", "bgpd")
	join(node, router, n)
	router.Load(fmt.Sprintf("router bgp %d\n no bgp ebgp-requires-policy\n no bgp network import-check\n"+
		" neighbor 10.0.%[2]d.1 remote-as 65001\n neighbor 10.0.%[2]d.1 timers connect 1\n", as, n))
	return router
}

// join links two routers as 10.0.N.1 and 10.0.N.2.
func join(a, b *lab.Router, n int) {
	name := fmt.Sprint("eth", n)
	lab.Link(a, name, []string{fmt.Sprintf("10.0.%d.1/24", n)}, b, name, []string{fmt.Sprintf("10.0.%d.2/24", n)})
}

// logUpdates has a router log each UPDATE, so that one cannot come and go between two looks.
// What it returns counts a prefix's announcements and withdrawals so far.
func logUpdates(router *lab.Router) func(prefix string) (announced, withdrawn int) {
	router.Vtysh("configure terminal", "log file /var/log/frr/updates.log debugging", "log immediate-mode", "debug bgp updates in")
	return func(prefix string) (announced, withdrawn int) {
		log, _ := os.ReadFile(router.Path("/var/log/frr/updates.log"))
		for line := range strings.Lines(string(log)) {
			switch {
			case !strings.Contains(line, " "+prefix+" ") || !strings.Contains(line, "rcvd"):
			case strings.Contains(line, "withdrawn"):
				withdrawn++
			default:
				announced++
			}
		}
		return announced, withdrawn
	}
}

func TestEditingRulesOpensNoWindow(t *testing.T) {
	eachVersion(t, func(t *testing.T, v lab.Version) {
		node, watched := agenttest.Pair(t, v, bgpOnly...)
		source := neighbor(t, node, 1, 65003)
		const always, never, odd, even = "10.1.0.0/24", "10.2.0.0/24", "10.3.0.0/24", "10.4.0.0/24"
		announce(source, 65003, "network "+always, "network "+never, "network "+odd, "network "+even)
		seen := logUpdates(watched)
		a := agenttest.Start(t, node, withBGP)
		admin := a.Register("admin")
		rule := func(action string, prefixes ...string) string {
			return fmt.Sprintf(`{"action": "RULE_ACTION_%s", "match": {"prefixes": ["%s"]}}`, action, strings.Join(prefixes, `", "`))
		}
		lists := []struct{ rules, passes string }{
			{rule("ACCEPT", always, odd), odd},
			{rule("REJECT", never, odd) + `, {"action": "RULE_ACTION_ACCEPT"}`, even},
			{rule("REJECT", even) + "," + rule("REJECT", "10.2.0.0/16 le 32") + "," + rule("ACCEPT", "10.0.0.0/8 ge 24 le 24"), odd},
			{rule("ACCEPT", even) + "," + rule("ACCEPT", always), even},
		}
		for _, list := range lists {
			admin.Peer("10.0.0.2", 65002, `"export": {"rules": [`+list.rules+`]}`)
			admin.Peer("10.0.1.2", 65003)
			awaitTable(t, watched, always, list.passes)
		}
		// The same rules move to the way in, and are edited there.
		admin.Peer("10.0.1.2", 65003, `"import": {"rules": [`+lists[3].rules+`]}`)
		awaitTable(t, node, always, even)
		admin.Peer("10.0.0.2", 65002)
		for _, list := range lists {
			admin.Peer("10.0.1.2", 65003, `"import": {"rules": [`+list.rules+`]}`)
			awaitTable(t, watched, always, list.passes)
		}
		flush(t, watched, admin)
		leaked, _ := seen(never)
		kept, lost := seen(always)
		_, moved := seen(odd)
		if leaked > 0 || lost > 0 || kept == 0 || moved < 4 {
			t.Errorf("rejected by all: announced %d times; accepted by all: announced %d times, withdrawn %d; the third: withdrawn %d", leaked, kept, lost, moved)
		}

		admin.Peer("10.0.0.2", 65002, `"export": {}`)
		awaitTable(t, watched)
		edge, foreignRule := a.Register("novaedge"), `"peer": {"neighbor_address": "10.0.7.7", "remote_as": 7, "export": {"rules": [%s]}}`
		refused(t, edge, "ApplyPeer", fmt.Sprintf(foreignRule, rule("REJECT", always)), codes.PermissionDenied, "export[0]")
		refused(t, edge, "ApplyPeer", fmt.Sprintf(foreignRule, rule("REJECT", vip1)), codes.PermissionDenied, "end it with")
		refused(t, edge, "ApplyPeer", fmt.Sprintf(foreignRule, rule("REJECT", vip1)+`, {"action": 1}`), codes.OK)
	})
}

// TestAreas has a ring that BGP's own loop check would not break, since its two ends in area A
// are in different ASes:
//
//	source --A-- first --B-- middle --B-- second --A-- sink
//	                                      second --C-- third area
func TestAreas(t *testing.T) {
	eachVersion(t, func(t *testing.T, v lab.Version) {
		first, second := lab.Start(t, v, bgpOnly...), lab.Start(t, v, bgpOnly...)
		source, middle := neighbor(t, first, 1, 65010), neighbor(t, first, 2, 65020)
		sink, third := neighbor(t, second, 4, 65030), neighbor(t, second, 5, 65040)
		join(second, middle, 3)
		middle.Load("router bgp 65020\n neighbor 10.0.3.1 remote-as 65002\n address-family ipv4 unicast\n  neighbor 10.0.3.1 attribute-unchanged med\n")
		sink.Load("router bgp 65030\n neighbor 10.0.4.1 remote-as 65002\n")
		third.Load("router bgp 65040\n neighbor 10.0.5.1 remote-as 65002\n")
		const crosses, keptIn, keptOut, fromB = "10.1.1.0/24", "10.1.2.0/24", "10.2.1.0/24", "10.1.9.0/24"
		announce(source, 65010, "network "+crosses, "network "+keptIn, "network "+keptOut)
		announce(middle, 65020, "network "+fromB)

		const areas = `{"area_tag": 64512, "areas": {
			"A": {"id": 1, "export": [{"match": {"prefixes": ["10.1.2.0/24"]}, "action": "reject"}, {"action": "accept", "set": {"communities": ["1:1"]}}]},
			"B": {"id": 2, "import": [{"match": {"prefixes": ["10.1.0.0/16 le 32"]}, "action": "accept", "set": {"communities": ["2:2"]}}]},
			"C": {"id": 3}}}`
		one := agenttest.Start(t, first, withBGP, areas).Register("admin")
		two := agenttest.Start(t, second, `{"bgp": {"local_as": 65002}}`, areas).Register("admin")
		one.Peer("10.0.1.2", 65010, `"area": "A"`)
		one.Peer("10.0.2.2", 65020, `"area": "B"`)
		two.Peer("10.0.3.2", 65020, `"area": "B"`)
		two.Peer("10.0.4.2", 65030, `"area": "A"`)
		two.Peer("10.0.5.2", 65040, `"area": "C"`)
		describe := func(router *lab.Router) string {
			r := router.AwaitBGPRoute(crosses)
			return fmt.Sprint(r.MED, r.Communities, r.LargeCommunities)
		}
		equal(t, "in B", describe(middle), "1 [1:1 2:2] [64512:1:1]")
		equal(t, "in C", describe(third), "2 [1:1 2:2] [64512:1:1 64512:1:2]")

		two.Advertise("10.1.7.0/24", `"areas": ["A"]`)
		awaitTable(t, sink, fromB, "10.1.7.0/24")
		awaitTable(t, third, crosses, fromB)
		awaitTable(t, middle, crosses, fromB)
	})
}

func TestAnUnnumberedSessionCarriesBothFamilies(t *testing.T) {
	eachVersion(t, func(t *testing.T, v lab.Version) {
		daemons := []string{"zebra", "bgpd", "bfdd"}
		node, peer := lab.Start(t, v, daemons...), lab.Start(t, v, daemons...)
		lab.Link(node, "eth0", nil, peer, "eth0", nil)
		peer.Load("router bgp 65002\n bgp router-id 10.0.0.2\n no bgp ebgp-requires-policy\n neighbor eth0 interface remote-as external\n" +
			" neighbor eth0 timers connect 1\n neighbor eth0 bfd\n address-family ipv6 unicast\n  neighbor eth0 activate\n")
		a := agenttest.Start(t, node, withBGP, `{"bfd_profiles": {"slow": {"min_rx_ms": 900, "detect_multiplier": 5}}}`)
		edge, events := a.Register("novaedge"), a.Events("novaedge", "BFD_UP")
		edge.Call("ApplyPeer", `"peer": {"interface_name": "eth0", "remote_as_type": "PEER_TYPE_EXTERNAL", "connect_time": 1, "bfd_profile": "slow"}`)
		edge.Advertise(vip1)
		edge.Advertise("2001:db8:5::1/128")
		awaitKernel(t, peer, vip1, true)
		awaitKernel(t, peer, "2001:db8:5::1/128", true)
		equal(t, "the event's owner", events.Next("BFD_UP").Owner, "novaedge")
		state := a.Status()
		row := state.Peers[0]
		equal(t, "status", []any{row.NeighborAddress, row.RemoteAs, row.State, row.BfdStatus, state.BfdSessions[0].MinRxMs},
			[]any{"eth0", uint32(65002), "Established", "Up", uint32(900)})
	})
}

func TestPeerOptionsMeetARealPeer(t *testing.T) {
	eachVersion(t, func(t *testing.T, v lab.Version) {
		node, peer := agenttest.Pair(t, v, "zebra", "staticd", "bgpd", "bfdd")
		node.Load("interface lo\n ip address 10.9.0.1/32\nexit\nip route 10.9.0.2/32 10.0.0.2\n")
		peer.Load(`interface lo
 ip address 10.9.0.2/32
exit
ip route 10.9.0.1/32 10.0.0.1
router bgp 65002
 no neighbor 10.0.0.1
 neighbor 10.9.0.1 remote-as 64600
 neighbor 10.9.0.1 ebgp-multihop 3
 neighbor 10.9.0.1 update-source 10.9.0.2
 neighbor 10.9.0.1 password open-sesame
 neighbor 10.9.0.1 timers connect 1
 neighbor 10.9.0.1 bfd
`)
		a := agenttest.Start(t, node, withBGP)
		edge := a.Register("novaedge")
		edge.Peer("10.9.0.2", 65002, `"local_as": 64600, "ebgp_multihop": 3, "source_address": "10.9.0.1", "password": "open-sesame",
			"passive": true, "graceful_restart": "GRACEFUL_RESTART_HELPER", "max_prefix": 2`)
		edge.Call("EnableBFD", `"peer_address": "10.9.0.2", "local_address": "10.9.0.1", "multihop": true`)
		edge.Advertise(vip1)
		equal(t, "AS path", peer.AwaitBGPRoute(vip1).ASPath, "64600 65001")
		await(t, "multihop BFD is up", func() bool { return a.Status().BfdSessions[0].State == "Up" })

		events := a.Events("novaedge")
		// FRR 8.4 lets one more through than the limit.
		announce(peer, 65002, "network 10.1.0.0/24", "network 10.2.0.0/24", "network 10.3.0.0/24", "network 10.4.0.0/24")
		events.Next("PEER_DOWN")
		contains(t, "the session", node.Show("bgpd", "show bgp neighbors 10.9.0.2"), "exceeded the max. no. of prefixes", "restart in")
	})
}

// The test kernel has no VRF devices, so this goes as far as FRR's config.
func TestVRFs(t *testing.T) {
	eachVersion(t, func(t *testing.T, v lab.Version) {
		node := lab.Start(t, v, bgpOnly...)
		a := agenttest.Start(t, node, withBGP, `{"vrfs": {"blue": {"import": ["default"]}}, "owners": {"novanet": {"vrfs": {"blue": {"type": "host_only"}}}}}`)
		edge, net := a.Register("novaedge"), a.Register("novanet")
		edge.Advertise(vip1)
		refused(t, edge, "AdvertisePrefix", bgpPrefix(vip2)+`, "vrf": "blue"`, codes.PermissionDenied, "VRF blue")
		refused(t, net, "AdvertisePrefix", bgpPrefix(podCIDR)+`, "vrf": "blue"`, codes.PermissionDenied, "host_only")
		net.Advertise(vip1, `"vrf": "blue"`, withMED)
		net.Peer("10.0.0.2", 65002, `"vrf": "blue"`)
		numbers := []string{"65001", "65009"}
		if v.From(10, 7) {
			numbers = numbers[:1] // bgpd ends on a new AS once a VRF has imported routes
		}
		for _, as := range numbers {
			net.Call("ConfigureBGP", `"router_id": "10.0.0.1", "local_as": `+as)
			a.Settle()
			_, blue, _ := strings.Cut(node.Running(), "router bgp "+as+" vrf blue")
			contains(t, "the VRF's instance", blue, "neighbor 10.0.0.2 remote-as 65002", "network "+vip1+" route-map", "import vrf default")
			state := a.Status()
			equal(t, "status", []any{state.Problems, state.ForeignLines, state.Peers[0].Intent.Reason, state.Prefixes[1].Vrf, state.Prefixes[1].State},
				[]any{[]string(nil), []string(nil), "VRF blue does not exist on this node", "blue", "pending"})
		}
	})
}

func TestADrainMovesTrafficToTheOtherNode(t *testing.T) {
	eachVersion(t, func(t *testing.T, v lab.Version) {
		daemons := []string{"zebra", "staticd", "bgpd", "ospfd"}
		node, peer := agenttest.Pair(t, v, daemons...)
		other := lab.Start(t, v, daemons...)
		join(other, peer, 1)
		const ospf = "interface %s\n ip ospf area 0\n ip ospf hello-interval 1\n ip ospf dead-interval 4\n ip ospf cost %d\nexit\nrouter ospf\nexit\n"
		peer.Load(fmt.Sprintf(ospf+ospf, "eth0", 1, "eth1", 50) + "router bgp 65002\n neighbor 10.0.1.1 remote-as 65001\n")
		// Without the address, each node would prefer the other's OSPF route to its own drop route.
		node.Run("ip", "address", "add", vip2, "dev", "lo")
		other.Run("ip", "address", "add", vip2, "dev", "lo")
		a := agenttest.Start(t, node, withBGP)
		admin, standby := a.Register("admin"), agenttest.Start(t, other, `{"bgp": {"local_as": 65001}}`).Register("admin")
		for i, owner := range []*agenttest.Owner{admin, standby} {
			owner.Peer(fmt.Sprintf("10.0.%d.2", i), 65002)
			owner.Advertise(vip1, fmt.Sprintf(`"attributes": {"med": %d}`, 10+i))
			owner.Call("EnableOSPF", fmt.Sprintf(`"interface_name": "eth%d", "area_id": "0.0.0.0", "hello_interval": 1`, i))
			owner.Call("AdvertisePrefix", `"protocol": "PROTOCOL_OSPF", "prefix": "`+vip2+`"`)
		}
		goesTo := func(gateway string) {
			t.Helper()
			for _, prefix := range []string{vip1, vip2} {
				lab.Eventually(t, prefix+" goes to "+gateway, func() error {
					routes := peer.KernelRoutes(prefix)
					if len(routes) == 1 && slices.Equal(routes[0].Gateways, []netip.Addr{netip.MustParseAddr(gateway)}) {
						return nil
					}
					return fmt.Errorf("the kernel has %v", routes)
				})
			}
		}
		goesTo("10.0.0.1")
		w, events := watch(t, peer, "10.0.0.1", admin), a.Events("", "OSPF_NEIGHBOR_DOWN")
		admin.Call("Drain", `"drain": true`)
		goesTo("10.0.1.1")
		seen, _ := events.All()
		equal(t, "adjacencies lost", len(seen), 0)

		a.Kill()
		a.Start()
		a.Settle()
		equal(t, "after a restart", []any{a.Status().Drained, len(a.Status().Prefixes)}, []any{true, 2})
		contains(t, "running config", node.Running(), "bgp graceful-shutdown", "max-metric router-lsa")
		a.As("admin").Call("Drain", "")
		goesTo("10.0.0.1")
		w.sawNoReset()
	})
}
