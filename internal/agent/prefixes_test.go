package agent

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"testing"

	"google.golang.org/grpc/codes"

	pb "github.com/novaroute/novaroute/api/v1"
	"github.com/novaroute/novaroute/internal/testing/agenttest"
	"github.com/novaroute/novaroute/internal/testing/lab"
)

func lastPlan(a *agenttest.Agent) string {
	a.Settle()
	plans := history(a.As("admin"))
	return plans[len(plans)-1].Commands
}

func TestASyncOfManyChangesOnlyWhatDiffers(t *testing.T) {
	eachVersion(t, func(t *testing.T, v lab.Version) {
		a, peer := serving(t, v)
		sync := func(from int) *pb.BatchResponse {
			request := &pb.SyncPrefixesRequest{Owner: "novaedge", Token: agenttest.Token("novaedge"), Source: pb.Source_SOURCE_VIP}
			for i := from; i < from+10_000; i++ {
				request.Entries = append(request.Entries, &pb.PrefixEntry{Prefix: fmt.Sprintf("198.18.%d.%d/32", i/250, i%250), Attributes: &pb.PrefixAttributes{Med: 5}})
			}
			response, err := a.Client.SyncPrefixes(context.Background(), request)
			must(t, err)
			return response
		}
		sync(0)
		await(t, "all are sent", func() bool {
			return a.Metric(`novaroute_peer_prefixes_sent{owner="novanet",peer="10.0.0.2",vrf="default"}`) == 10_003
		})
		admin := a.Register("admin")
		flush(t, peer, admin)
		version := func() (n int) { // the peer's count of changes to its table
			_, rest, _ := strings.Cut(peer.Show("bgpd", "show bgp ipv4 unicast summary"), "table version ")
			_, err := fmt.Sscan(rest, &n)
			must(t, err)
			return n
		}
		before := version()

		response := sync(5)
		equal(t, "response", []uint32{response.Added, response.Replaced, response.Removed}, []uint32{5, 0, 5})
		equal(t, "network commands", strings.Count(lastPlan(a), "network"), 10)
		flush(t, peer, admin)
		equal(t, "changes at the peer", version()-before-flushUpdates, 10)

		admin.Advertise("10.5.0.0/16", withMED)
		equal(t, "lines of the plan for one more", strings.Count(lastPlan(a), "\n"), 5)
	})
}

func TestTheRunnerUpTakesOverWithNoWithdrawal(t *testing.T) {
	eachVersion(t, func(t *testing.T, v lab.Version) {
		a, peer := serving(t, v, `{"policy": {"overlap": "select"}, "owners": {"novanet": {"allowed_prefixes": {"type": "any"}}}}`)
		net, admin := a.Register("novanet"), a.Register("admin")
		w := watch(t, peer, "10.0.0.1", admin)
		net.Advertise(vip1, `"path_preference": 10, "attributes": {"med": 1}`)
		awaitRoute(t, peer, vip1, func(r lab.BGPRoute) bool { return r.MED == 1 })
		contains(t, "the loser's reason", awaitState(t, a, "novaedge", vip1, "withdrawn").Intent.Reason, "novanet")
		net.Withdraw(vip1)
		awaitRoute(t, peer, vip1, func(r lab.BGPRoute) bool { return r.MED == 5 })
		w.sawUpdates(admin, 2)
	})
}

func announce(router *lab.Router, as int, lines ...string) {
	router.Load(fmt.Sprintf("router bgp %d\n address-family ipv4 unicast\n  %s\n", as, strings.Join(lines, "\n  ")))
}

func TestAnOriginatedPrefixFollowsItsSupport(t *testing.T) {
	eachVersion(t, func(t *testing.T, v lab.Version) {
		const summary, learned = "192.0.0.0/16", "192.0.9.0/24"
		a, peer := serving(t, v)
		a.Configure(`{"originated_prefixes": [
			{"prefix": "192.0.0.0/16", "minimum_supporting_routes": 3, "install_to_fib": true, "attributes": {"med": 44}},
			{"prefix": "192.0.8.0/21", "install_to_fib": true}]}`)
		a.Reload()
		present := func(want bool) {
			t.Helper()
			await(t, fmt.Sprint("the peer has the summary: ", want), func() bool { return slices.Contains(peer.BGPTable(), summary) == want })
			awaitKernel(t, a.Router, summary, want)
		}
		awaitKernel(t, a.Router, "192.0.8.0/21", true)
		a.Settle()
		row := awaitState(t, a, "_config", summary, "withdrawn")
		equal(t, "supporters", row.Supporters, []string{vip1, vip2})

		announce(peer, 65002, "network "+learned)
		present(true)
		equal(t, "drop route", a.Router.KernelRoutes(summary)[0].Blackhole, true)
		equal(t, "MED", peer.AwaitBGPRoute(summary).MED, 44)
		a.As("novaedge").Withdraw(vip1)
		present(false)
		a.As("novanet").Advertise("192.0.3.0/24")
		present(true)

		w := watch(t, peer, "10.0.0.1", a.Register("admin"))
		a.Kill()
		a.Start()
		a.Settle()
		w.sawUpdates(a.Register("admin"), 0)
		announce(peer, 65002, "no network "+learned)
		present(false)
	})
}

func TestRequireInstalledWaitsForTheRoute(t *testing.T) {
	eachVersion(t, func(t *testing.T, v lab.Version) {
		a, peer := serving(t, v)
		const prefix = "10.244.2.0/24"
		net := a.As("novanet")
		net.Call("AddRoute", `"prefix": "10.244.0.0/22", "blackhole": true`)
		net.Advertise(prefix, `"require_installed": true`)
		contains(t, "reason", awaitState(t, a, "novanet", prefix, "withdrawn").Intent.Reason, "no route installed")
		refused(t, a.As("novaedge"), "AddRoute", `"prefix": "10.244.2.1/32", "blackhole": true`, codes.AlreadyExists, "novanet")
		refused(t, net, "AddRoute", `"prefix": "0.0.0.0/0", "via": "10.0.0.2"`, codes.PermissionDenied)

		net.Call("AddRoute", `"prefix": "10.244.2.0/24", "via": "10.0.0.2"`)
		peer.AwaitBGPRoute(prefix)
		equal(t, "kernel routes by then", len(a.Router.KernelRoutes(prefix)), 1)
		net.Call("RemoveRoute", `"prefix": "10.244.2.0/24"`)
		awaitTable(t, peer, vip1, vip2, podCIDR)
	})
}

func TestRedistribute(t *testing.T) {
	eachVersion(t, func(t *testing.T, v lab.Version) {
		a, peer := serving(t, v, `{"redistribute": [{"from": "kernel", "rules": [
			{"match": {"prefixes": ["10.50.0.0/16 le 24"]}, "action": "accept", "set": {"med": 70, "as_path_prepend": 1}}]}]}`)
		for _, prefix := range []string{"10.60.1.0/24", "10.50.1.0/24"} {
			a.Router.Run("ip", "route", "add", "blackhole", prefix)
		}
		awaitTable(t, peer, vip1, vip2, podCIDR, "10.50.1.0/24")
		route := peer.AwaitBGPRoute("10.50.1.0/24")
		equal(t, "route", []any{route.MED, route.ASPath, len(route.LargeCommunities)}, []any{uint32(70), "65001 65001", 0})
		listed := a.As("").Call("ListPrefixes", `"source": "SOURCE_RIB"`).(*pb.ListPrefixesResponse).Prefixes
		if len(listed) != 1 || listed[0].Prefix != "10.50.1.0/24" {
			t.Errorf("listed: %v", listed)
		}
	})
}

func TestEachPeerGetsWhatIsMeantForIt(t *testing.T) {
	eachVersion(t, func(t *testing.T, v lab.Version) {
		node, external := agenttest.Pair(t, v, bgpOnly...)
		internal := neighbor(t, node, 1, 65001)
		a := agenttest.Start(t, node, withBGP)
		admin := a.Register("admin")
		admin.Peer("10.0.0.2", 65002)
		admin.Peer("10.0.1.2", 65001)
		outside, inside := watch(t, external, "10.0.0.1", admin), watch(t, internal, "10.0.1.1", admin)

		admin.Advertise(vip1, `"peers": ["10.0.0.2"]`)
		admin.Advertise(vip2, `"attributes": {"as_path_prepend": 2, "local_preference": 300,
			"communities": ["no-advertise", "65001:1"], "large_communities": ["65001:2:3"]}`)
		awaitTable(t, external, vip1, vip2)
		awaitTable(t, internal, vip2)
		for router, want := range map[*lab.Router]string{
			external: "65001 65001 65001|0|[65001:1 no-advertise]|[65001:2:3]",
			internal: "|300|[65001:1 no-advertise]|[65001:2:3]",
		} {
			r := router.AwaitBGPRoute(vip2)
			equal(t, "route", fmt.Sprintf("%s|%d|%v|%v", r.ASPath, r.LocalPref, r.Communities, r.LargeCommunities), want)
		}
		equal(t, "marks at the peer", external.AwaitBGPRoute(vip1).LargeCommunities, nil)

		admin.Advertise(vip1, `"peers": ["10.0.1.2"]`)
		awaitTable(t, external, vip2)
		awaitTable(t, internal, vip1, vip2)
		admin.Withdraw(vip2)
		awaitTable(t, external)

		// The last such prefix takes the peers' route-maps along, and must not slip out meanwhile.
		seen := logUpdates(external)
		admin.Withdraw(vip1)
		awaitTable(t, internal)
		many := make([]string, 3000)
		for i := range many {
			many[i] = fmt.Sprintf(`{"prefix": "10.200.%d.%d/32", "peers": ["10.0.1.2"]}`, i/250, i%250)
		}
		admin.Call("SyncPrefixes", `"source": "SOURCE_VIP", "entries": [`+strings.Join(many, ",")+"]")
		await(t, "the right peer has them all", func() bool { return len(internal.BGPTable()) == len(many) })
		admin.Call("SyncPrefixes", `"source": "SOURCE_VIP"`)
		awaitTable(t, internal)
		flush(t, external, admin)
		for _, prefix := range []string{vip1, "10.200.0.0/32", "10.200.6.0/32", "10.200.11.249/32"} {
			announced, _ := seen(prefix)
			equal(t, "announcements to the wrong peer of "+prefix, announced, 0)
		}
		outside.sawNoReset()
		inside.sawNoReset()
	})
}
