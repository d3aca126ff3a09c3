package agent

import (
	"context"
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"testing"

	"google.golang.org/grpc/codes"

	pb "github.com/novaroute/novaroute/api/v1"
	"github.com/novaroute/novaroute/internal/testing/agenttest"
	"github.com/novaroute/novaroute/internal/testing/lab"
)

func TestAnOwnerIsDeniedEveryCallBeyondItsRights(t *testing.T) {
	t.Parallel()
	a := agenttest.Start(t, lab.StartHost(t), `{"owners": {"novaedge": {"may": ["prefixes"]}, "novanet": {"may": []}}}`)
	edge, net := a.Register("novaedge"), a.Register("novanet")
	for method, fields := range map[string]string{
		"ConfigureBGP": `"local_as": 7, "router_id": "10.0.0.1"`, "Drain": `"drain": true`,
		"ApplyPeer": `"peer": {"neighbor_address": "10.0.0.2", "remote_as": 7}`, "RemovePeer": `"neighbor_address": "10.0.0.2"`,
		"AddRoute": `"prefix": "192.0.2.1/32", "blackhole": true`, "RemoveRoute": `"prefix": "192.0.2.1/32"`,
		"EnableBFD": `"peer_address": "10.0.0.2"`, "DisableBFD": `"peer_address": "10.0.0.2"`,
		"EnableOSPF": `"interface_name": "lo", "area_id": "0.0.0.0"`, "DisableOSPF": `"interface_name": "lo"`,
		"EnableLiveness": nodeSession, "DisableLiveness": nodeSession, "SetLivenessAdmin": nodeSession,
	} {
		refused(t, edge, method, fields, codes.PermissionDenied)
	}
	const entries = `"entries": [{"prefix": "10.1.0.0/24", "protocol": "PROTOCOL_BGP"}]`
	for method, fields := range map[string]string{"AdvertisePrefix": bgpPrefix("10.1.0.0/24"), "WithdrawPrefix": bgpPrefix("10.1.0.0/24"),
		"AddPrefixes": entries, "WithdrawPrefixes": entries, "SyncPrefixes": `"source": "SOURCE_VIP"`} {
		refused(t, net, method, fields, codes.PermissionDenied, `novanet lacks the right "prefixes"`)
	}
	_, err := a.Client.DryRun(context.Background(), &pb.DryRunRequest{Change: &pb.DryRunRequest_EnableBfd{
		EnableBfd: edge.Request("EnableBFD", `"peer_address": "10.0.0.2"`).(*pb.EnableBFDRequest)}})
	contains(t, "a dry run's error", fmt.Sprint(err), "PermissionDenied", `"bfd"`)
	edge.Advertise(vip1)
}

// bfdTimers returns the receive interval and multiplier that bfdd uses for its only session.
func bfdTimers(router *lab.Router) [2]int {
	var sessions []struct {
		Interval   int `json:"receive-interval"`
		Multiplier int `json:"detect-multiplier"`
	}
	if json.Unmarshal([]byte(router.Show("bfdd", "show bfd peers json")), &sessions) != nil || len(sessions) != 1 {
		return [2]int{}
	}
	return [2]int{sessions[0].Interval, sessions[0].Multiplier}
}

func explained(a *agenttest.Agent, prefix, step string) string {
	steps := a.As("").Call("Explain", fmt.Sprintf(`"prefix": %q`, prefix)).(*pb.ExplainResponse).Steps
	found := steps[slices.IndexFunc(steps, func(s *pb.ExplainStep) bool { return s.Name == step })]
	return found.Result + ": " + strings.Join(found.Details, "; ")
}

func TestOwnersCannotHurtEachOther(t *testing.T) {
	eachVersion(t, func(t *testing.T, v lab.Version) {
		node, peer := agenttest.Pair(t, v, "zebra", "staticd", "bgpd", "bfdd")
		a := agenttest.Start(t, node, withBGP, probing, `{"bfd_profiles": {"slow": {"min_rx_ms": 900, "detect_multiplier": 9}}}`)
		admin, edge, net := a.Register("admin"), a.Register("novaedge"), a.Register("novanet")
		net.Peer("10.0.0.2", 65002)
		edge.Peer("10.0.0.2", 65002)
		net.Advertise(podCIDR)
		edge.Advertise(vip1)
		awaitTable(t, peer, podCIDR, vip1)
		session := peer.AwaitBGPSession("10.0.0.1")
		awaitTimers := func(interval, multiplier int) {
			t.Helper()
			await(t, fmt.Sprint("BFD at ", interval, " x ", multiplier), func() bool { return bfdTimers(node) == [2]int{interval, multiplier} })
		}

		// A shared peer gets BFD once both owners have asked.
		const withBFD = `"bfd_enabled": true, "bfd_min_rx_ms": 400`
		refused(t, edge, "ApplyPeer", `"peer": {"neighbor_address": "10.0.0.2", "remote_as": 65002, "connect_time": 1, `+withBFD+`}`,
			codes.AlreadyExists, "novanet", "once all its owners have asked")
		net.Peer("10.0.0.2", 65002, withBFD)
		awaitTimers(400, 3)
		equal(t, "peers with BFD", []bool{a.Status().Peers[0].BfdEnabled, a.Status().Peers[1].BfdEnabled}, []bool{true, true})

		// Only admin can slow that session, and nothing of it stays afterwards.
		const crawl = `"peer_address": "10.0.0.2", "min_rx_ms": 60000, "detect_multiplier": 255`
		refused(t, edge, "EnableBFD", crawl, codes.AlreadyExists, "novanet holds peer 10.0.0.2 with another min_rx_ms")
		for fields, timers := range map[string][2]int{crawl: {60000, 255}, `"peer_address": "10.0.0.2", "profile": "slow"`: {900, 9}} {
			admin.Call("EnableBFD", fields)
			awaitTimers(timers[0], timers[1])
			admin.Call("DisableBFD", `"peer_address": "10.0.0.2"`)
			awaitTimers(400, 3)
		}

		// An owner that joins a liveness session can close only its own gate.
		agenttest.Start(t, peer, probing).Register("admin").Call("EnableLiveness", peerSession+active)
		net.Call("EnableLiveness", nodeSession+active+fmt.Sprintf(`, "advertisements": [%q]`, podCIDR))
		edge.Call("EnableLiveness", nodeSession+active+fmt.Sprintf(`, "advertisements": [%q, %q]`, vip1, vip2))
		gates := func() (lines []string) {
			for _, row := range a.As("").Call("GetLiveness", "").(*pb.GetLivenessResponse).Sessions {
				lines = append(lines, fmt.Sprintf("%s %s %v %s", row.Owner, row.State, row.GateOpen, row.Intent.Reason))
			}
			return lines
		}
		awaitGates := func(want ...string) {
			t.Helper()
			lab.Eventually(t, "the gates", func() error {
				if got := gates(); !slices.Equal(got, want) {
					return fmt.Errorf("they are %q", got)
				}
				return nil
			})
		}
		awaitGates("novaedge up true ", "novanet up true ")
		edge.Call("SetLivenessAdmin", nodeSession+`, "down": true`)
		awaitGates("novaedge up false it is down for this owner alone: novanet keeps the session running", "novanet up true ")
		awaitTable(t, peer, podCIDR)
		net.Call("SetLivenessAdmin", nodeSession+`, "down": true`)
		awaitGates("novaedge admin_down false ", "novanet admin_down false ")
		awaitTable(t, peer)
		net.Call("SetLivenessAdmin", nodeSession)
		awaitTable(t, peer, podCIDR)

		// A gate cannot name another owner's prefix. If that owner comes later, the gate says that it does nothing.
		inside := strings.TrimSuffix(podCIDR, "0/24") + "1/32"
		refused(t, edge, "EnableLiveness", nodeSession+active+fmt.Sprintf(`, "advertisements": [%q]`, inside), codes.AlreadyExists, "which novanet holds")
		admin.Advertise(vip2)
		awaitTable(t, peer, podCIDR, vip2)
		contains(t, "explain", explained(a, vip2, "gates"), "ok: ", "of novaedge names it, but acts only on that owner's entries")
		edge.Call("SetLivenessAdmin", nodeSession)
		awaitGates("novaedge up true the gate does not act on "+vip2+", which admin holds", "novanet up true ")
		equal(t, "drops of the session", peer.AwaitBGPSession("10.0.0.1").Dropped, session.Dropped)
	})
}

func TestNothingForeignTakesAwayWhatAnOwnerHas(t *testing.T) {
	eachVersion(t, func(t *testing.T, v lab.Version) {
		node, peer := agenttest.Pair(t, v, bgpOnly...)
		source := neighbor(t, node, 1, 65003)
		const forged, learned, prepended = "10.1.0.0/24", "10.2.0.0/24", "192.0.2.3/32"
		source.Load("route-map FORGE permit 10\n set large-community 4294967294:1:1 4294967294:5:4294967041\nexit\n")
		announce(source, 65003, "network "+forged+" route-map FORGE", "network "+learned)
		a := agenttest.Start(t, node, withBGP)
		edge, net := a.Register("novaedge"), a.Register("novanet")
		net.Peer("10.0.0.2", 65002)
		net.Peer("10.0.1.2", 65003)
		awaitTable(t, peer, forged, learned)
		edge.Advertise(vip1, `"peers": ["10.0.0.2"]`)
		edge.Advertise(vip2, `"attributes": {"communities": ["no-export"]}`)
		edge.Advertise(prepended, `"attributes": {"as_path_prepend": 2}`)

		// The marks that a peer sends are removed as they come in.
		awaitRoute(t, node, forged, func(r lab.BGPRoute) bool { return r.LargeCommunities == nil })
		awaitRoute(t, peer, forged, func(r lab.BGPRoute) bool { return r.Communities == nil && r.LargeCommunities == nil })
		awaitTable(t, peer, forged, learned, vip1, vip2, prepended)

		// A peer's route does not count as installed, since advertising the prefix would displace it.
		awaitKernel(t, node, learned, true)
		net.Advertise(learned, `"require_installed": true`)
		contains(t, "reason", awaitState(t, a, "novanet", learned, "withdrawn").Intent.Reason, "learned by BGP")
		lacks(t, "commands", strings.Join(node.Commands(), "\n"), "network "+learned)
		net.Call("AddRoute", `"prefix": "`+learned+`", "blackhole": true`)
		awaitState(t, a, "novanet", learned, "advertised")

		// Neighbors that are typed in change nothing of ours, and a peer-group is not an interface.
		a.Settle()
		node.Load("router bgp 65001\n neighbor 10.0.0.77 remote-as 7\n neighbor SPINE peer-group\n neighbor SPINE remote-as 8\n neighbor 10.0.0.78 peer-group SPINE\n")
		typed := node.Running()
		edge.Call("ApplyPeer", `"peer": {"interface_name": "SPINE", "remote_as": 9}`)
		a.Settle()
		contains(t, "peers", fmt.Sprint(a.Status().Peers), "SPINE is a peer-group")
		contains(t, "reason", awaitState(t, a, "novaedge", vip1, "advertised").Intent.Reason, "without its limits")
		edge.Call("RemovePeer", `"interface_name": "SPINE"`)
		a.Settle()
		equal(t, "running config", node.Running(), typed)

		// What someone else removes is back long before the next pass by the clock, which Eventually would not wait for.
		a.Configure(withBGP, `{"reconcile_interval": 3600}`)
		a.Kill()
		a.Start()
		a.Settle()
		node.Load("router bgp 65001\n no neighbor 10.0.0.2\n")
		awaitRunning(t, node, "neighbor 10.0.0.2 remote-as", true)
	})
}

func TestAnInstanceInAsdotIsKept(t *testing.T) {
	eachVersion(t, func(t *testing.T, v lab.Version) {
		if !v.From(9, 0) {
			t.Skip("FRR reads asdot from release 9")
		}
		node, peer := agenttest.Pair(t, v, bgpOnly...)
		peer.Load("router bgp 65002\n neighbor 10.0.0.1 remote-as 4200000001\n")
		node.Load("router bgp 64086.59905\n no bgp ebgp-requires-policy\n neighbor 10.0.0.2 remote-as 65002\n neighbor 10.0.0.2 timers connect 1\n")
		session := peer.AwaitBGPSession("10.0.0.1")
		a := agenttest.Start(t, node, `{"bgp": {"local_as": 4200000001}}`)
		a.Register("novaedge").Advertise(vip1)
		awaitState(t, a, "novaedge", vip1, "advertised")
		awaitTable(t, peer, vip1)
		equal(t, "problems", a.Status().Problems, nil)
		lacks(t, "commands", strings.Join(node.Commands(), "\n"), "no router bgp")
		equal(t, "drops of the session", peer.AwaitBGPSession("10.0.0.1").Dropped, session.Dropped)
	})
}

func TestADrainedNodeStaysReachableByOSPFv3(t *testing.T) {
	eachVersion(t, func(t *testing.T, v lab.Version) {
		node, peer := agenttest.Pair(t, v, "zebra", "staticd", "bgpd", "ospf6d")
		const external, address = "2001:db8:1::/64", "2001:db8:2::1/128"
		node.Run("ip", "address", "add", address, "dev", "lo")
		peer.Load("router ospf6\n ospf6 router-id 10.0.0.2\nexit\ninterface eth0\n ipv6 ospf6 area 0\n ipv6 ospf6 hello-interval 1\n ipv6 ospf6 dead-interval 4\n")
		admin := agenttest.Start(t, node, withBGP).Register("admin")
		admin.Call("EnableOSPF", `"interface_name": "eth0", "area_id": "0.0.0.0", "hello_interval": 1, "ipv6": true`)
		admin.Call("EnableOSPF", `"interface_name": "lo", "area_id": "0.0.0.0", "passive": true, "ipv6": true`)
		admin.Call("AdvertisePrefix", `"protocol": "PROTOCOL_OSPF", "prefix": "`+external+`"`)
		awaitMetrics := func(drained bool) {
			t.Helper()
			for _, prefix := range []string{external, address} {
				lab.Eventually(t, fmt.Sprint(prefix, " is reached, and drained: ", drained), func() error {
					var table map[string][]struct{ Metric int }
					must(t, json.Unmarshal([]byte(peer.Show("zebra", "show ipv6 route json")), &table))
					if routes := table[prefix]; len(routes) != 1 || routes[0].Metric >= 65535 != drained {
						return fmt.Errorf("the peer has %v", table)
					}
					return nil
				})
			}
		}
		awaitMetrics(false)
		admin.Call("Drain", `"drain": true`)
		awaitMetrics(true)
		admin.Call("Drain", "")
		awaitMetrics(false)
	})
}

func TestLongRulesHoldUpNoOtherOwner(t *testing.T) {
	eachVersion(t, func(t *testing.T, v lab.Version) {
		node, peer := agenttest.Pair(t, v, bgpOnly...)
		a := agenttest.Start(t, node, withBGP)
		admin, edge := a.Register("admin"), a.Register("novaedge")
		admin.Peer("10.0.0.2", 65002)
		admin.Advertise(podCIDR)
		awaitTable(t, peer, podCIDR)
		var rules []string
		for i := range 100 {
			rules = append(rules, fmt.Sprintf(`{"match": {"prefixes": ["10.9.%d.0/24"]}, "action": "RULE_ACTION_REJECT"}`, i))
		}
		admin.Peer("10.0.0.2", 65002, `"export": {"rules": [`+strings.Join(rules, ", ")+`, {"action": "RULE_ACTION_ACCEPT"}]}`)
		admin.Advertise("10.9.99.0/24")
		a.AwaitLog(`"commands":50`, 1)
		edge.Advertise(vip1)
		awaitState(t, a, "admin", "10.9.99.0/24", "advertised")
		awaitTable(t, peer, podCIDR, vip1)
		sent := func(text string) int {
			return slices.IndexFunc(node.Commands(), func(c string) bool { return strings.Contains(c, text) })
		}
		other, switched, own := sent("network "+vip1), sent("neighbor 10.0.0.2 route-map"), sent("network 10.9.99.0/24")
		if other > switched || own < switched {
			t.Errorf("the other owner's prefix was command %d, the switch to the rules %d, and their owner's prefix %d", other, switched, own)
		}
		admin.Peer("10.0.0.2", 65002)
		awaitRunning(t, node, "NOVAROUTE-", false)
		equal(t, "foreign lines", a.Status().ForeignLines, nil)
	})
}

func TestWhatWasWithdrawnDoesNotComeBackWithASavedConfig(t *testing.T) {
	eachVersion(t, func(t *testing.T, v lab.Version) {
		node, peer := agenttest.Pair(t, v, bgpOnly...)
		a := agenttest.Start(t, node, withBGP, `{"reconcile_interval": 3600}`)
		admin := a.Register("admin")
		admin.Peer("10.0.0.2", 65002)
		admin.Peer("10.0.0.3", 65003)
		admin.Advertise(vip1, withMED)
		admin.Advertise(vip2)
		admin.Call("Drain", `"drain": true`)
		a.Settle()
		saved := node.Show("bgpd", "write terminal")
		saved = saved[strings.Index(saved, "router bgp"):]
		admin.Withdraw(vip1)
		admin.Call("RemovePeer", `"neighbor_address": "10.0.0.3"`)
		admin.Call("Drain", "")
		a.Settle()

		// FRR's scripts start a daemon first, and then give it the saved config.
		node.Stop("bgpd")
		node.StartDaemon("bgpd")
		awaitRunning(t, node, "network "+vip2, true)
		a.Pause(func() { node.Load(saved) })
		await(t, "the old lines go", func() bool {
			running := node.Running()
			return !strings.Contains(running, vip1) && !strings.Contains(running, "10.0.0.3") && !strings.Contains(running, "graceful-shutdown")
		})
		awaitTable(t, peer, vip2)
		a.Settle()
		equal(t, "foreign lines", a.Status().ForeignLines, nil)
	})
}
