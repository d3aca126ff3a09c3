package agent

import (
	"context"
	"fmt"
	"strings"
	"sync"
	"testing"

	"google.golang.org/genproto/googleapis/rpc/errdetails"
	"google.golang.org/grpc/codes"
	healthpb "google.golang.org/grpc/health/grpc_health_v1"
	"google.golang.org/grpc/status"

	pb "github.com/novaroute/novaroute/api/v1"
	"github.com/novaroute/novaroute/internal/testing/agenttest"
	"github.com/novaroute/novaroute/internal/testing/lab"
)

func peerWith(fields string) string {
	return `"peer": {"neighbor_address": "10.0.0.2", "remote_as": 65002, ` + fields + `}`
}

func TestTheOrderOfChecks(t *testing.T) {
	t.Parallel()
	a := agenttest.Start(t, lab.Start(t, lab.FRR8, "zebra"))
	stranger, impostor, unregistered, edge := a.As("stranger"), a.As("novaedge"), a.As("novanet"), a.Register("novaedge")
	impostor.Token = agenttest.Token("admin")
	for _, method := range strings.Fields(`Register Deregister ConfigureBGP ApplyPeer RemovePeer AdvertisePrefix WithdrawPrefix EnableBFD
		DisableBFD EnableOSPF DisableOSPF AddRoute RemoveRoute EnableLiveness DisableLiveness SetLivenessAdmin SyncPrefixes`) {
		refused(t, stranger, method, "", codes.Unauthenticated, "unknown owner or wrong token")
		refused(t, impostor, method, "", codes.Unauthenticated, "unknown owner or wrong token")
		if method != "Register" {
			refused(t, unregistered, method, "", codes.FailedPrecondition, "is not registered")
		}
		if !strings.HasSuffix(method, "egister") {
			refused(t, edge, method, "", codes.InvalidArgument)
		}
	}
	refused(t, edge, "AdvertisePrefix", bgpPrefix("10.0.0.0/8")+`, "attributes": {"communities": ["banana"]}`, codes.InvalidArgument)
	for _, method := range []string{"Drain", "Approve", "Reject", "Confirm", "PruneFIB"} {
		refused(t, stranger, method, "", codes.Unauthenticated)
		refused(t, edge, method, "", codes.PermissionDenied, "only admin")
	}
	_, metrics := a.Get("/metrics")
	lacks(t, "metrics", metrics, "stranger")
	equal(t, "invalid tokens", a.Metric(`novaroute_policy_violations_total{owner="unknown",reason="invalid_token"}`), 2*17+5)
}

func TestEachCallsRules(t *testing.T) {
	eachVersion(t, func(t *testing.T, v lab.Version) {
		a := agenttest.Start(t, lab.Start(t, v))
		owner := a.Register("admin")
		const ok, invalid, missing = codes.OK, codes.InvalidArgument, codes.NotFound
		ospf := func(fields string) string { return `"interface_name": "eth0", "area_id": "0.0.0.1", ` + fields }
		for _, row := range []struct {
			method, fields string
			code           codes.Code
			names          string
		}{
			{"ApplyPeer", peerWith(`"keepalive": 10`), codes.FailedPrecondition, "ConfigureBGP"},
			{"EnableOSPF", ospf(`"cost": 65535, "passive": true`), ok, ""},
			{"AdvertisePrefix", bgpPrefix("192.0.2.77/24"), ok, ""},

			{"ConfigureBGP", `"router_id": "10.0.0.1"`, invalid, "local_as"},
			{"ConfigureBGP", `"local_as": 1`, invalid, "router_id"},
			{"ConfigureBGP", `"local_as": 1, "router_id": "2001:db8::1"`, invalid, "router_id"},
			{"ConfigureBGP", `"local_as": 1, "router_id": "224.0.0.1"`, invalid, "router_id"},
			{"ConfigureBGP", `"local_as": 1, "router_id": "0.0.0.0"`, invalid, "router_id"},
			{"ConfigureBGP", `"local_as": 4294967295, "router_id": "10.0.0.1"`, ok, ""},

			{"ApplyPeer", `"peer": {"neighbor_address": "spine", "remote_as": 1}`, invalid, "neighbor_address"},
			{"ApplyPeer", `"peer": {"neighbor_address": "10.0.0.2"}`, invalid, "remote_as"},
			{"ApplyPeer", peerWith(`"source_address": "lo"`), invalid, "source_address"},
			{"ApplyPeer", peerWith(`"keepalive": 10, "hold_time": 29`), invalid, "hold_time"},
			{"ApplyPeer", peerWith(`"ebgp_multihop": 300`), invalid, "ebgp_multihop"},
			{"ApplyPeer", peerWith(`"bfd_enabled": true, "bfd_detect_multiplier": 999`), invalid, "bfd_detect_multiplier"},
			{"ApplyPeer", peerWith(`"peer_type": 7`), invalid, "peer_type"},
			{"ApplyPeer", peerWith(`"address_families": [257]`), invalid, "address_families"},
			{"ApplyPeer", peerWith(`"description": "a\nno router bgp"`), invalid, "description"},
			{"ApplyPeer", peerWith(`"password": "a b"`), invalid, "password"},
			{"ApplyPeer", peerWith(`"bfd_profile": "fast"`), invalid, "bfd_profile"},
			{"ApplyPeer", peerWith(`"keepalive": 10, "peer_type": "PEER_TYPE_INTERNAL", "bfd_enabled": true`), ok, ""},
			{"ApplyPeer", `"peer": {"neighbor_address": "2001:DB8:0::2", "remote_as": 1, "hold_time": 90}`, ok, ""},
			{"ApplyPeer", `"peer": {"neighbor_address": "2001:db8::3", "remote_as": 1}`, ok, ""},
			{"RemovePeer", `"neighbor_address": "2001:DB8::3"`, ok, ""},
			{"RemovePeer", `"neighbor_address": "2001:db8::3"`, missing, "2001:db8::3"},

			{"AdvertisePrefix", bgpPrefix("192.0.2.1"), invalid, "prefix"},
			{"AdvertisePrefix", `"prefix": "192.0.2.1/32"`, invalid, "protocol"},
			{"AdvertisePrefix", `"prefix": "192.0.2.1/32", "protocol": 9`, invalid, "protocol"},
			{"AdvertisePrefix", `"prefix": "192.0.2.1/32", "protocol": 2, "attributes": {"med": 1}`, invalid, "attributes"},
			{"AdvertisePrefix", bgpPrefix(vip1) + `, "attributes": {"communities": ["banana"]}`, invalid, "attributes.communities[0]"},
			{"AdvertisePrefix", bgpPrefix(vip1) + `, "attributes": {"next_hop": "224.0.0.1"}`, invalid, "attributes.next_hop"},
			{"AdvertisePrefix", bgpPrefix(vip1) + `, "source": "SOURCE_RIB"`, invalid, "source"},
			{"AdvertisePrefix", `"prefix": "192.0.2.1/32", "protocol": 2, "attributes": {}`, ok, ""},
			{"WithdrawPrefix", bgpPrefix(vip1), missing, vip1},
			{"WithdrawPrefix", `"prefix": "192.0.2.1/32", "protocol": 2`, ok, ""},

			{"EnableBFD", `"peer_address": "10.0.0.3", "detect_multiplier": 999`, invalid, "detect_multiplier"},
			{"EnableBFD", `"peer_address": "10.0.0.3", "min_rx_ms": 1`, invalid, "min_rx_ms"},
			{"DisableBFD", `"peer_address": "10.0.0.2"`, missing, "10.0.0.2"},
			{"EnableBFD", `"peer_address": "10.0.0.3"`, ok, ""},

			{"EnableOSPF", `"area_id": "0.0.0.0"`, invalid, "interface_name"},
			{"EnableOSPF", `"interface_name": "eth0", "area_id": "0"`, invalid, "area_id"},
			{"EnableOSPF", ospf(`"cost": 65536`), invalid, "cost"},
			{"EnableOSPF", ospf(`"hello_interval": 10, "dead_interval": 9`), invalid, "dead_interval"},
			{"EnableOSPF", ospf(`"ipv6": true`), ok, ""},
			{"DisableOSPF", `"interface_name": "eth1"`, missing, "eth1"},
		} {
			refused(t, owner, row.method, row.fields, row.code, row.names)
		}
		a.Settle()
		contains(t, "running config", a.Router.Running(), "router bgp 4294967295", "network 192.0.2.0/24",
			"neighbor 10.0.0.2 timers 10 30", "neighbor 2001:db8::2 timers 30 90", "neighbor 10.0.0.2 maximum-prefix 1000 restart 1",
			"address-family ipv6 unicast\n  neighbor 2001:db8::2 activate", "peer 10.0.0.3", "ip ospf cost 65535", "ipv6 ospf6 area 0.0.0.1")
		state := a.Status()
		equal(t, "problems", state.Problems, nil)
		for _, session := range state.BfdSessions {
			equal(t, "BFD", []any{session.State, session.MinRxMs, session.MinTxMs, session.DetectMultiplier}, []any{"Down", uint32(300), uint32(300), uint32(3)})
		}
		equal(t, "counts", []int{len(state.Peers), len(state.Prefixes), len(state.BfdSessions), len(state.OspfInterfaces)}, []int{2, 1, 2, 2})

		other := a.Register("novaedge")
		refused(t, other, "RemovePeer", `"neighbor_address": "10.0.0.2"`, missing)
		refused(t, other, "DisableBFD", `"peer_address": "10.0.0.3"`, missing)
		refused(t, other, "DisableOSPF", `"interface_name": "eth0"`, missing)
		filtered := other.Call("GetStatus", `"owner_filter": "novaedge"`).(*pb.GetStatusResponse)
		equal(t, "filtered", len(filtered.Peers)+len(filtered.Prefixes)+len(filtered.BfdSessions)+len(filtered.OspfInterfaces), 0)

		for series, want := range map[string]float64{
			`intents_total{operation="set",owner="admin",type="peer"}`: 3, `intents_total{operation="remove",owner="admin",type="prefix"}`: 1,
			`active_peers{owner="admin"}`: 2, `active_prefixes{owner="admin",protocol="bgp"}`: 1, `active_bfd_sessions{owner="admin"}`: 1,
			`active_ospf_interfaces{owner="admin"}`: 2, `registered_owners`: 2, `frr_connected`: 1, `events_dropped_total`: 0,
			`frr_transactions_total{result="failure"}`: 0, `monitoring_errors_total{protocol="bgp"}`: 0, `monitoring_errors_total{protocol="ospf"}`: 0,
			`monitoring_errors_total{protocol="bfd"}`: 0, `events_total{type="EVENT_TYPE_BGP_CONFIG_CHANGED"}`: 1,
			`grpc_request_duration_seconds_count{method="ConfigureBGP"}`: 6, `intents_failing{owner="admin"}`: 0,
		} {
			equal(t, series, a.Metric("novaroute_"+series), want)
		}
		if a.Metric("novaroute_frr_transaction_duration_seconds_count") < 1 {
			t.Error("no transaction was timed")
		}
	})
}

func TestRegistration(t *testing.T) {
	t.Parallel()
	a := agenttest.Start(t, lab.Start(t, lab.FRR10, bgpOnly...), withBGP)
	events, first, second := a.Events("novaedge"), a.As("novaedge"), a.As("novaedge")
	session := first.Call("Register", "").(*pb.RegisterResponse).SessionId
	equal(t, "OWNER_REGISTERED", events.Next("OWNER_REGISTERED").Metadata["session_id"], session)
	first.Advertise(vip1)
	first.Peer("10.0.0.2", 65002)
	refused(t, second, "Register", "", codes.AlreadyExists, "reassert_intents")

	again := second.Call("Register", `"reassert_intents": true`).(*pb.RegisterResponse)
	equal(t, "held", [][]string{again.CurrentPrefixes, again.CurrentPeers}, [][]string{{vip1}, {"10.0.0.2"}})
	if again.SessionId == session {
		t.Error("two registrations share an id")
	}
	must(t, second.Conn.Close())
	first.Advertise(vip2)
	await(t, "a registration after the connection has closed", func() bool { _, err := first.Try("Register", ""); return err == nil })

	first.Call("Deregister", "")
	events.Next("OWNER_DEREGISTERED")
	refused(t, first, "AdvertisePrefix", bgpPrefix(vip1), codes.FailedPrecondition)
	equal(t, "prefixes after Deregister", len(a.Status().Prefixes), 2)
	first.Call("Register", "")
	first.Call("Deregister", `"withdraw_all": true`)
	equal(t, "intents after withdraw_all", len(a.Status().Prefixes)+len(a.Status().Peers), 0)
	a.Settle()
	lacks(t, "running config", a.Router.Running(), "neighbor", "network 192")

	stream, err := a.Client.StreamEvents(context.Background(), &pb.StreamEventsRequest{EventTypes: []string{"banana"}})
	must(t, err)
	_, err = stream.Recv()
	equal(t, "an unknown event type", status.Code(err), codes.InvalidArgument)
	health, err := healthpb.NewHealthClient(first.Conn).Check(context.Background(), &healthpb.HealthCheckRequest{Service: "novaroute.v1.RouteControl"})
	must(t, err)
	equal(t, "health", health.Status, healthpb.HealthCheckResponse_SERVING)
}

func TestPolicyBetweenOwners(t *testing.T) {
	eachVersion(t, func(t *testing.T, v lab.Version) {
		node, peer := agenttest.Pair(t, v, bgpOnly...)
		a := agenttest.Start(t, node, withBGP, `{"owners": {"novaedge": {"max_prefixes": 2, "allowed_prefixes": {"allowed_cidrs": ["192.0.2.0/24"]}}}}`)
		edge, net, admin, events := a.Register("novaedge"), a.Register("novanet"), a.Register("admin"), a.Events("", "POLICY_VIOLATION")

		edge.Peer("10.0.0.2", 65002, `"description": "edge"`)
		net.Peer("10.0.0.2", 65002, `"address_families": ["ADDRESS_FAMILY_IPV6_UNICAST"]`)
		a.Settle()
		edge.Advertise(vip1, withMED)
		net.Advertise("2001:db8:1::/64")
		awaitTable(t, peer, vip1, "2001:db8:1::/64")
		w := watch(t, peer, "10.0.0.1", admin)

		refused(t, edge, "AdvertisePrefix", bgpPrefix("192.0.2.0/25"), codes.PermissionDenied, "host_only")
		equal(t, "POLICY_VIOLATION", events.Next("POLICY_VIOLATION").Metadata, map[string]string{"prefix": "192.0.2.0/25", "protocol": "bgp"})
		refused(t, net, "AdvertisePrefix", bgpPrefix("192.0.2.0/24"), codes.AlreadyExists, "novaedge")
		equal(t, "existing_owner", events.Next("POLICY_VIOLATION").Metadata["existing_owner"], "novaedge")
		refused(t, edge, "AdvertisePrefix", bgpPrefix("203.0.113.1/32"), codes.PermissionDenied, "allowed_cidrs")
		refused(t, net, "ApplyPeer", peerWith(`"connect_time": 1, "keepalive": 5`), codes.AlreadyExists, "novaedge", "keepalive")
		refused(t, edge, "AddPrefixes", `"entries": [{"prefix": "192.0.2.8/32"}, {"prefix": "192.0.2.9/32"}]`, codes.ResourceExhausted, "max_prefixes")
		equal(t, "conflicts", a.Metric(`novaroute_policy_violations_total{owner="novanet",reason="prefix_conflict"}`), 2)
		equal(t, "denials", a.Metric(`novaroute_policy_violations_total{owner="novaedge",reason="prefix_policy"}`), 3)

		admin.Advertise(vip1, `"attributes": {"med": 9}`)
		awaitRoute(t, peer, vip1, func(r lab.BGPRoute) bool { return r.MED == 9 })
		contains(t, "reason", awaitState(t, a, "novaedge", vip1, "withdrawn").Intent.Reason, "admin")
		edge.Advertise(vip1, `"attributes": {"med": 6}`)
		admin.Withdraw(vip1)
		awaitRoute(t, peer, vip1, func(r lab.BGPRoute) bool { return r.MED == 6 })
		w.sawUpdates(admin, 2)

		admin.Peer("10.0.0.2", 65002, `"keepalive": 20`, bothFamilies)
		awaitRunning(t, node, "timers 20 60", true)
		admin.Call("RemovePeer", `"neighbor_address": "10.0.0.2"`)
		awaitRunning(t, node, "timers 20 60", false)
		w.sawNoReset()
		edge.Call("RemovePeer", `"neighbor_address": "10.0.0.2"`)
		awaitTable(t, peer, "2001:db8:1::/64")
		net.Call("RemovePeer", `"neighbor_address": "10.0.0.2"`)
		awaitRunning(t, node, "neighbor 10.0.0.2", false)
	})
}

func TestOwnersRacingForAPrefixGetOneOK(t *testing.T) {
	t.Parallel()
	a := agenttest.Start(t, lab.Start(t, lab.FRR8, "zebra"))
	edge, net := a.Register("novaedge"), a.Register("novanet")
	for i := range 100 {
		var got [2]codes.Code
		var racers sync.WaitGroup
		racers.Go(func() {
			_, err := edge.Try("AdvertisePrefix", bgpPrefix(fmt.Sprintf("10.1.%d.1/32", i)))
			got[0] = status.Code(err)
		})
		racers.Go(func() {
			_, err := net.Try("AdvertisePrefix", bgpPrefix(fmt.Sprintf("10.1.%d.0/24", i)))
			got[1] = status.Code(err)
		})
		racers.Wait()
		equal(t, "codes", [2]codes.Code{min(got[0], got[1]), max(got[0], got[1])}, [2]codes.Code{codes.OK, codes.AlreadyExists})
	}
}

func TestARefusedIntentHoldsUpNoOther(t *testing.T) {
	eachTransport(t, func(t *testing.T, v lab.Version, transport string) {
		a, peer := serving(t, v, transport)
		edge := a.Register("novaedge")
		// Only FRR can know that the first is the node's own address, and that bfdd is not running.
		edge.Peer("10.0.0.1", 65003)
		edge.Call("EnableBFD", `"peer_address": "10.0.0.7"`)
		edge.Advertise("192.0.2.3/32")
		awaitTable(t, peer, vip1, vip2, podCIDR, "192.0.2.3/32")
		a.Settle()
		state := a.Status()
		contains(t, "the peer's reason", state.Peers[0].Intent.Reason, "local system as neighbor")
		contains(t, "BFD's reason", state.BfdSessions[0].Intent.Reason, "bfdd is not running")
		equal(t, "the other peer", state.Peers[1].Intent.Applied, true)
		equal(t, "failing", a.Metric(`novaroute_intents_failing{owner="novaedge"}`), 2)

		a.Router.StartDaemon("bfdd")
		a.Router.Run("ip", "address", "del", "10.0.0.1/24", "dev", "eth0")
		await(t, "the retry", func() bool { return a.Metric(`novaroute_intents_failing{owner="novaedge"}`) == 0 })
	})
}

func TestABatchIsAllOrNothing(t *testing.T) {
	t.Parallel()
	a := agenttest.Start(t, lab.Start(t, lab.FRR8, "zebra"))
	edge := a.Register("novaedge")
	a.Register("novanet").Advertise(podCIDR)
	refused(t, edge, "AddPrefixes", `"entries": [{"prefix": "192.0.2.1/32"}, {"prefix": "banana"}, {"prefix": "10.0.0.0/8"},
		{"prefix": "10.244.1.1/32"}, {"prefix": "192.0.2.1/32", "distance": 1}]`, codes.InvalidArgument,
		"entries[1].prefix", "entries[2]: novaedge may not", "entries[3]: 10.244.1.1/32 overlaps", "entries[4]: prefix 192.0.2.1/32 differs from entries[0]")
	_, err := edge.Try("AddPrefixes", `"entries": [`+strings.Repeat(`{"prefix": "bad"},`, 999)+`{"prefix": "bad"}]`)
	equal(t, "faults in the details", len(status.Convert(err).Details()[0].(*errdetails.BadRequest).FieldViolations), 1000)
	refused(t, edge, "AddPrefixes", `"entries": [`+strings.Repeat(`{},`, 100_000)+`{}]`, codes.InvalidArgument, "limit of 100000")
	refused(t, edge, "AddPrefixes", `"entries": [`+strings.Repeat(`{},`, 1_000_000)+`{}]`, codes.Internal, "limit of 10000000 values")
	equal(t, "prefixes", len(a.Status().Prefixes), 1)

	counts := func(method, fields string) string {
		r := edge.Call(method, fields).(*pb.BatchResponse)
		return fmt.Sprint(r.Changed, r.Added, r.Replaced, r.Removed)
	}
	edge.Advertise(vip1)
	const two = `"source": "SOURCE_VIP", "entries": [{"prefix": "192.0.2.1/32"}, {"prefix": "192.0.2.2/32"}]`
	equal(t, "first sync", counts("SyncPrefixes", two), "true 2 0 0")
	equal(t, "the same again", counts("SyncPrefixes", two), "false 0 0 0")
	equal(t, "another", counts("SyncPrefixes", `"source": "SOURCE_VIP", "entries": [{"prefix": "192.0.2.2/32", "distance": 1}]`), "true 0 1 1")
	equal(t, "an unknown key", counts("WithdrawPrefixes", `"entries": [{"prefix": "192.0.2.9/32"}]`), "false 0 0 0")
	equal(t, "listed", len(edge.Call("ListPrefixes", `"source": "SOURCE_VIP"`).(*pb.ListPrefixesResponse).Prefixes), 1)
	equal(t, "by source", counts("WithdrawPrefixes", `"all_of_source": "SOURCE_VIP"`), "true 0 0 1")
	equal(t, "the default source's entry", a.Prefix("novaedge", vip1).GetSource(), pb.Source_SOURCE_DEFAULT)
}
