package agent

import (
	"context"
	"fmt"
	"strings"
	"testing"

	"google.golang.org/grpc/codes"
	"google.golang.org/protobuf/encoding/protojson"

	pb "github.com/novaroute/novaroute/api/v1"
	"github.com/novaroute/novaroute/internal/testing/agenttest"
	"github.com/novaroute/novaroute/internal/testing/lab"
)

const reviewEdge = `{"owners": {"novaedge": {"review": true}}}`

func waiting(a *agenttest.Agent, fields string) *pb.Plan {
	return a.As("").Call("Diff", fields).(*pb.Plan)
}

func byID(plan *pb.Plan, more ...string) string {
	return strings.Join(append(more, fmt.Sprintf(`"id": %q`, plan.Id)), ", ")
}

func history(admin *agenttest.Owner) []*pb.AppliedPlan {
	return admin.Call("GetHistory", `"show_secrets": true`).(*pb.GetHistoryResponse).Plans
}

func dryRun(owner *agenttest.Owner, method, field, fields string, more ...string) string {
	request, _ := protojson.Marshal(owner.Request(method, fields))
	return strings.Join(append(more, fmt.Sprintf("%q: %s", field, request)), ", ")
}

func TestADryRunShowsWhatIsThenSent(t *testing.T) {
	eachVersion(t, func(t *testing.T, v lab.Version) {
		a, _ := serving(t, v)
		a.Router.Load("ip route 203.0.113.0/24 blackhole\n")
		admin := a.Register("admin")
		for _, call := range [][3]string{
			{"AdvertisePrefix", "advertise_prefix", bgpPrefix("10.5.0.0/16") + `, "attributes": {"communities": ["no-export"], "med": 3}`},
			{"ApplyPeer", "apply_peer", `"peer": {"neighbor_address": "10.0.0.9", "remote_as": 9, "password": "first"}`},
			{"ApplyPeer", "apply_peer", `"peer": {"neighbor_address": "10.0.0.9", "remote_as": 9, "password": "second"}`},
			{"Drain", "drain", `"drain": true`},
			{"ConfigureBGP", "configure_bgp", `"local_as": 65010, "router_id": "10.0.0.1"`},
			{"Deregister", "deregister", `"withdraw_all": true`},
		} {
			a.Settle()
			before := len(history(admin))
			plan := admin.Call("DryRun", dryRun(admin, call[0], call[1], call[2], `"show_secrets": true`)).(*pb.Plan)
			a.Settle()
			equal(t, "plans sent for a dry run", len(history(admin)), before)
			admin.Call(call[0], call[2])
			a.Settle()
			sent := history(admin)[before:]
			equal(t, call[0], []any{len(sent), sent[0].Commands, sent[0].Result, sent[0].Owners}, []any{1, plan.Commands, "applied", []string{"admin"}})
		}

		edge := a.As("novaedge")
		refused(t, edge, "DryRun", dryRun(edge, "AdvertisePrefix", "advertise_prefix", bgpPrefix("10.0.0.0/8")), codes.PermissionDenied)
		refused(t, edge, "DryRun", dryRun(edge, "WithdrawPrefix", "withdraw_prefix", bgpPrefix(vip1), `"show_secrets": true`), codes.PermissionDenied, "secrets")
		refused(t, edge, "DryRun", dryRun(a.As("stranger"), "WithdrawPrefix", "withdraw_prefix", bgpPrefix(vip1)), codes.Unauthenticated)
		refused(t, edge, "DryRun", "", codes.InvalidArgument)
	})
}

func TestReview(t *testing.T) {
	eachVersion(t, func(t *testing.T, v lab.Version) {
		a, peer := serving(t, v)
		a.Configure(reviewEdge)
		a.Reload()
		edge, net, admin := a.Register("novaedge"), a.Register("novanet"), a.Register("admin")
		const vip3, otherCIDR = "192.0.2.3/32", "10.244.2.0/24"
		edge.Advertise(vip1, withMED)
		equal(t, "what waits after an approved intent is sent again", waiting(a, "").Id, "")

		edge.Advertise(vip3, `"attributes": {"med": 8}`)
		stale := waiting(a, "")
		edge.Withdraw(vip2)
		refused(t, admin, "Approve", byID(stale), codes.FailedPrecondition, "novaedge has changed its intents")
		refused(t, net, "AdvertisePrefix", bgpPrefix("192.0.2.0/24"), codes.AlreadyExists)
		plan := waiting(a, `"owner_filter": "novaedge"`)
		equal(t, "changes", plan.Changes, []string{"novaedge: remove prefix " + vip2, "novaedge: add prefix " + vip3})
		contains(t, "impact", fmt.Sprint(plan.Impact.Announced, plan.Impact.Withdrawn), vip3, vip2)

		// Others go on, and even one who brings in the plan's route-map does not make it stale.
		net.Advertise(otherCIDR, `"attributes": {"med": 8}`)
		awaitTable(t, peer, vip1, vip2, podCIDR, otherCIDR)
		a.Kill()
		a.Start()
		row := a.Prefix("novaedge", vip3)
		equal(t, "status", []any{row.State, row.Intent.Waiting, a.Status().WaitingOwners}, []any{"pending", true, []string{"novaedge"}})
		if a.Metric(`novaroute_review_waiting_seconds{owner="novaedge"}`) <= 0 {
			t.Error("the wait is not in the metrics")
		}
		admin, edge = a.As("admin"), a.As("novaedge")
		admin.Call("Approve", byID(plan))
		awaitTable(t, peer, vip1, vip3, podCIDR, otherCIDR)
		refused(t, admin, "Approve", byID(plan), codes.FailedPrecondition, "no longer wait")

		edge.Call("ConfigureBGP", `"local_as": 65001, "router_id": "10.0.0.77"`)
		plan = waiting(a, "")
		equal(t, "resets", len(plan.Impact.Resets), 1)
		a.As("novanet").Peer("10.0.0.9", 9)
		refused(t, admin, "Approve", byID(plan), codes.FailedPrecondition, "other changes have altered")
		admin.Call("Reject", byID(waiting(a, "")))
		equal(t, "after the rejection", []string{waiting(a, "").Id, a.Status().RouterId}, []string{"", "10.0.0.1"})
	})
}

func TestAnApprovalIsUndoneUnlessConfirmed(t *testing.T) {
	eachVersion(t, func(t *testing.T, v lab.Version) {
		a, peer := serving(t, v)
		a.Configure(reviewEdge)
		a.Reload()
		a.As("novaedge").Withdraw(vip2)
		a.As("novaedge").Advertise(vip1)
		first := waiting(a, "")
		a.As("admin").Call("Approve", byID(first, `"confirm_within_seconds": 5`))
		a.As("novanet").Withdraw(podCIDR)
		awaitTable(t, peer, vip1)
		a.Kill()
		a.Start()

		awaitTable(t, peer, vip1, vip2)
		awaitRoute(t, peer, vip1, func(r lab.BGPRoute) bool { return r.MED == 5 })
		admin, again := a.As("admin"), waiting(a, "")
		equal(t, "what waits again", again.Changes, first.Changes)
		refused(t, admin, "Confirm", "", codes.FailedPrecondition)

		admin.Call("Approve", byID(again, `"confirm_within_seconds": 3600`))
		awaitTable(t, peer, vip1)
		if a.Status().ConfirmByUnix == 0 {
			t.Error("status does not show the deadline")
		}
		equal(t, "confirmed", admin.Call("Confirm", "").(*pb.ConfirmResponse).Owners, []string{"novaedge"})
		a.Kill()
		a.Start()
		equal(t, "deadline", a.Status().ConfirmByUnix, 0)
		contains(t, "history", fmt.Sprint(history(a.As("admin"))), `"rollback"`, `"approval"`)
	})
}

func TestSecretsAreNeverShown(t *testing.T) {
	eachTransport(t, func(t *testing.T, v lab.Version, transport string) {
		const marker = "s3cr3t"
		node, _ := agenttest.Pair(t, v, bgpOnly...)
		node.Load("router bgp 65001\n neighbor 10.0.0.8 remote-as 8\n neighbor 10.0.0.8 password " + marker + "-foreign\n")
		a := agenttest.Start(t, node, withBGP, transport, fmt.Sprintf(`{"reconcile_interval": 1,
			"owners": {"novanet": {"token": "%[1]s-token"}, "novaedge": {"review": true}},
			"bgp": {"peers": [{"neighbor_address": "10.0.0.7", "remote_as": 7, "password": "%[1]s-static"}]}}`, marker))
		events, net, edge := a.Events(""), a.As("novanet"), a.Register("novaedge")
		var shown []any
		try := func(owner *agenttest.Owner, method, fields string) {
			response, err := owner.Try(method, fields)
			shown = append(shown, response, err)
		}
		net.Token = marker + "-token"
		net.Call("Register", "")
		password := func(suffix string) string { return fmt.Sprintf(`"password": %q`, marker+suffix) }
		net.Peer("10.0.0.2", 65002, password("-1"))
		net.Peer("10.0.0.1", 65002, password("-refused"))
		edge.Peer("10.0.0.3", 3, password("-waits"))
		try(net, "ApplyPeer", peerWith(password(" with a space")))
		try(edge, "ApplyPeer", peerWith(`"connect_time": 1, `+password("-conflict")))
		try(a.As(marker), "Register", "")
		a.Settle()
		node.Load("router bgp 65001\n neighbor 10.0.0.2 password " + marker + "-drift\n")
		a.AwaitLog("repairing drift", 1)
		try(net, "DryRun", dryRun(net, "ApplyPeer", "apply_peer", peerWith(password("-2"))))
		contains(t, "a changed secret", shown[len(shown)-2].(*pb.Plan).Diff, "- neighbor 10.0.0.2 password <hidden>", "+ neighbor 10.0.0.2 password <hidden>")
		for _, method := range []string{"GetStatus", "Render", "Diff", "GetHistory"} {
			try(net, method, "")
		}
		for _, method := range []string{"Render", "Diff", "GetHistory"} {
			refused(t, net, method, `"show_secrets": true`, codes.PermissionDenied)
			contains(t, "what admin is shown", fmt.Sprint(a.As("admin").Call(method, `"show_secrets": true`)), marker)
		}
		_, err := a.Client.Render(context.Background(), &pb.RenderRequest{ShowSecrets: true})
		contains(t, "secrets with no token", fmt.Sprint(err), "Unauthenticated")
		a.Configure(`{"bgp": {"peers": [{"neighbor_address": "10.0.0.7", "remote_as": 7, "password": "` + marker + ` bad"}]}}`)
		a.Reload()

		seen, _ := events.All()
		_, metrics := a.Get("/metrics")
		contains(t, "the refusal", a.Log(), "local system as neighbor")
		lacks(t, "all that the agent shows", fmt.Sprint(shown, seen, metrics, a.Log()), marker)
	})
}
