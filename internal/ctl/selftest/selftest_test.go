package selftest

import (
	"context"
	"fmt"
	"io"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	pb "github.com/novaroute/novaroute/api/v1"
	"github.com/novaroute/novaroute/internal/client"
	"github.com/novaroute/novaroute/internal/testing/agenttest"
	"github.com/novaroute/novaroute/internal/testing/lab"
)

func execute(ctx context.Context, out io.Writer, agent *agenttest.Agent, owner string, more ...string) error {
	command := Command()
	command.SetOut(out)
	command.SetArgs(append([]string{"--socket", agent.Socket, "--owner", owner, "--token", agenttest.Token(owner), "--timeout", "1m"}, more...))
	return command.ExecuteContext(ctx)
}

// running leaves out an empty bfd block, which FRR prints once it has had a session.
func running(agent *agenttest.Agent) string {
	return strings.Replace(agent.Router.Running(), "\nbfd\nexit\n!", "", 1)
}

// pass runs the test, and wants so many checks skipped and FRR's config as it was.
func pass(t *testing.T, agent *agenttest.Agent, owner string, skips int, more ...string) string {
	t.Helper()
	agent.Settle()
	before := running(agent)
	var out strings.Builder
	if err := execute(t.Context(), &out, agent, owner, more...); err != nil || strings.Count(out.String(), "SKIP") != skips {
		t.Fatalf("as %s: %v, or not %d skipped:\n%s", owner, err, skips, &out)
	}
	agent.Settle()
	if diff := cmp.Diff(before, running(agent)); diff != "" {
		t.Fatalf("as %s, FRR's config has changed:\n%s", owner, diff)
	}
	return out.String()
}

func TestOnALiveNode(t *testing.T) {
	lab.EachVersion(t, func(t *testing.T, v lab.Version) {
		node, peer := agenttest.Pair(t, v)
		agent := agenttest.Start(t, node, agenttest.WithBGP, `{"owners": {"reviewed": {"token": "reviewed-token", "review": true, "allowed_prefixes": {"type": "any"}}}}`)
		edge, reviewed := agent.Register("novaedge"), agent.Register("reviewed")
		edge.Peer("10.0.0.2", 65002)
		edge.Advertise("192.0.2.251/32", `"source": "SOURCE_CLI"`)
		reviewed.Advertise("10.9.0.0/24")
		agenttest.AwaitTable(t, peer, "192.0.2.251/32")
		waiting, identity := reviewed.Call("Diff", "").(*pb.Plan).Id, agent.Events("", "bgp_config_changed")

		pass(t, agent, "novanet", 0)
		pass(t, agent, "novanet", 0)
		for _, method := range pb.RouteControl_ServiceDesc.Methods {
			if agent.Metric(fmt.Sprintf("novaroute_grpc_request_duration_seconds_count{method=%q}", method.MethodName)) < 2 {
				t.Errorf("%s was not called in each run", method.MethodName)
			}
		}
		if _, err := agent.As("novanet").Try("AddPrefixes", ""); !client.NotRegistered(err) {
			t.Errorf("novanet's session has not ended: %v", err)
		}
		pass(t, agent, "admin", 1)
		pass(t, agent, "novaedge", 1)
		pass(t, agent, "reviewed", 8)

		edge.Call("AddPrefixes", "")
		if id := reviewed.Call("Diff", "").(*pb.Plan).Id; id != waiting {
			t.Errorf("the plan that waits was %s, and is %s", waiting, id)
		}
		if events, _ := identity.All(); len(events) > 0 || agent.Status().Drained {
			t.Errorf("the node was drained, or its identity changed: %v", events)
		}
		agenttest.AwaitTable(t, peer, "192.0.2.251/32")
		if session := peer.AwaitBGPSession("10.0.0.1"); session.Dropped > 0 {
			t.Errorf("the session was reset: %+v", session)
		}
	})
}

func TestForeignConfigIsNotTakenOver(t *testing.T) {
	t.Parallel()
	node := lab.Start(t, lab.FRR8)
	node.Load(`router bgp 65001
 bgp router-id 10.0.0.1
 no bgp network import-check
 neighbor 203.0.113.254 remote-as 64496
 address-family ipv4 unicast
  network 192.0.2.251/32
`)
	out := pass(t, agenttest.Start(t, node, agenttest.WithBGP), "novaedge", 1)
	if !strings.Contains(out, "SKIP  ApplyPeer") || strings.Contains(out, "192.0.2.251") {
		t.Errorf("the foreign neighbor or network was used:\n%s", out)
	}
}

// writerFunc is an io.Writer.
type writerFunc func(line string)

func (w writerFunc) Write(line []byte) (int, error) {
	w(string(line))
	return len(line), nil
}

func TestPolicyFailureAndInterruption(t *testing.T) {
	t.Parallel()
	agent := agenttest.Start(t, lab.Start(t, lab.FRR8, "zebra", "staticd", "bgpd"), agenttest.WithBGP,
		`{"owners": {"novanet": {"allowed_prefixes": {"allowed_cidrs": ["10.244.0.0/16"]}}}}`)
	agent.Status()
	pass(t, agent, "novanet", 3) // no prefix, no bfdd, no ospfd
	pass(t, agent, "novanet", 2, "--prefix", "10.244.9.0/24")

	for _, flags := range [][]string{{"--prefix", "10.1.0.0/24"}, {"--token", "wrong"}} {
		var out strings.Builder
		if err := execute(t.Context(), &out, agent, "novanet", flags...); err == nil || !strings.Contains(out.String(), "FAIL") {
			t.Errorf("%v passed:\n%s", flags, &out)
		}
	}

	ctx, interrupt := context.WithCancel(t.Context())
	defer interrupt()
	err := execute(ctx, writerFunc(func(line string) {
		if strings.Contains(line, "is in force") {
			interrupt()
		}
	}), agent, "novaedge")
	if status := agent.Status(); err == nil || len(status.Prefixes)+len(status.Routes)+len(status.Peers) > 0 {
		t.Errorf("after an interruption: %v, and %v", err, status)
	}
}
