package agent

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	pb "github.com/novaroute/novaroute/api/v1"
	"github.com/novaroute/novaroute/internal/testing/agenttest"
	"github.com/novaroute/novaroute/internal/testing/lab"
)

const (
	vip1, vip2, podCIDR = "192.0.2.1/32", "192.0.2.2/32", "10.244.1.0/24"
	withMED             = `"attributes": {"med": 5}`
)

// serving is a node on which both known clients have done their work.
func serving(t *testing.T, v lab.Version, configs ...string) (a *agenttest.Agent, peer *lab.Router) {
	t.Helper()
	node, peer := agenttest.Pair(t, v, bgpOnly...)
	a = agenttest.Start(t, node, configs...)
	net, edge := a.Register("novanet"), a.Register("novaedge")
	net.Call("ConfigureBGP", `"local_as": 65001, "router_id": "10.0.0.1"`)
	net.Peer("10.0.0.2", 65002, `"max_prefix": 20000`)
	net.Advertise(podCIDR)
	edge.Advertise(vip1, withMED)
	edge.Advertise(vip2, withMED)
	awaitTable(t, peer, vip1, vip2, podCIDR)
	return a, peer
}

func statePath(a *agenttest.Agent) string { return filepath.Join(a.StateDir, "agent.state") }

func TestARestartMovesNoRoute(t *testing.T) {
	eachTransport(t, func(t *testing.T, v lab.Version, transport string) {
		a, peer := serving(t, v, transport)
		w := watch(t, peer, "10.0.0.1", a.Register("admin"))
		a.Settle()
		sent := len(a.Router.Commands())
		a.Configure(transport, `{"shutdown": "retain"}`)
		for _, stop := range []func(){
			func() { a.Stop(syscall.SIGUSR2) }, a.Kill, func() { a.Stop(syscall.SIGTERM) },
		} {
			stop()
			a.Start()
			if row := awaitState(t, a, "novaedge", vip1, "advertised"); !row.Intent.Stale {
				t.Error("a recalled intent is not marked stale")
			}
			edge := a.Register("novaedge")
			edge.Advertise(vip1, withMED)
			edge.Advertise(vip2, withMED)
			equal(t, "stale after the replay", a.Prefix("novaedge", vip1).Intent.Stale, false)
			// NovaNet's registration is recalled too: it never registers again.
			a.As("novanet").Peer("10.0.0.2", 65002, `"max_prefix": 20000`)
			a.Settle()
		}
		equal(t, "commands", a.Router.Commands()[sent:], []string{})
		equal(t, "events for a session that stayed up", a.Metric(`novaroute_events_total{type="EVENT_TYPE_PEER_UP"}`), -1)
		w.sawUpdates(a.Register("admin"), 0)

		a.Kill()
		a.Configure(transport, `{"restart_grace_period": 2}`)
		a.Start()
		a.Register("novaedge").Advertise(vip1, withMED)
		awaitTable(t, peer, vip1, podCIDR)
		equal(t, "the prefix of an owner that has not come back", a.Prefix("novanet", podCIDR).State, "advertised")
		w.sawNoReset()
	})
}

func TestWhatFRRLostComesBackOnlyAfterAShortAbsence(t *testing.T) {
	eachVersion(t, func(t *testing.T, v lab.Version) {
		a, peer := serving(t, v)
		lose := func() {
			a.Kill()
			a.Router.Load("router bgp 65001\n address-family ipv4 unicast\n  no network " + vip2 + "\n")
			awaitTable(t, peer, vip1, podCIDR)
		}
		lose()
		a.Start()
		awaitTable(t, peer, vip1, vip2, podCIDR)

		lose()
		longAgo := time.Now().Add(-time.Hour)
		must(t, os.Chtimes(statePath(a), longAgo, longAgo))
		a.Start()
		awaitState(t, a, "novaedge", vip1, "advertised")
		a.Settle()
		if row := a.Prefix("novaedge", vip2); row != nil {
			t.Errorf("a prefix that may have moved on is still held: %v", row)
		}
		lacks(t, "running config", a.Router.Running(), vip2)
	})
}

func TestLostStateRemovesNothing(t *testing.T) {
	eachVersion(t, func(t *testing.T, v lab.Version) {
		a, peer := serving(t, v)
		w := watch(t, peer, "10.0.0.1", a.Register("admin"))
		a.Register("novaedge").Advertise("192.0.2.3/32")
		peer.AwaitBGPRoute("192.0.2.3/32")
		a.Settle()

		a.Kill()
		state, err := os.ReadFile(statePath(a))
		must(t, err)
		must(t, os.WriteFile(statePath(a), state[:strings.Index(string(state), "192.0.2.3")], 0o600))
		a.Start()
		awaitState(t, a, "novaedge", vip2, "advertised")
		contains(t, "log", a.Log(), "the state is damaged")
		contains(t, "foreign lines", strings.Join(a.Status().ForeignLines, "\n"), "network 192.0.2.3/32")

		a.Kill()
		must(t, os.RemoveAll(a.StateDir))
		a.Configure(withBGP, `{"frr": {"exclusive": true}}`)
		a.Start()
		a.AwaitLog("no usable state", 2)
		a.Settle()
		w.sawUpdates(a.Register("admin"), 1)

		a.Kill()
		must(t, os.RemoveAll(a.StateDir))
		a.Configure(withBGP, `{"frr": {"exclusive": true}, "restart_grace_period": 3}`)
		a.Start()
		edge := a.Register("novaedge")
		edge.Peer("10.0.0.2", 65002, `"max_prefix": 20000`)
		edge.Advertise(vip1, withMED)
		awaitTable(t, peer, vip1)
		w.sawNoReset()
	})
}

func TestRoutingGoesOnWhileStateCannotBeWritten(t *testing.T) {
	t.Parallel()
	node, peer := agenttest.Pair(t, lab.FRR10, bgpOnly...)
	a := agenttest.New(t, node, withBGP)
	must(t, os.Mkdir(a.StateDir, 0o700))
	node.Run("mount", "-t", "tmpfs", "-o", "size=64k", "tmpfs", a.StateDir)
	a.Start()
	edge := a.Register("novaedge")
	edge.Peer("10.0.0.2", 65002)
	node.Run("sh", "-c", "cat /dev/zero > "+a.StateDir+"/filler; true")
	for i := range 60 {
		edge.Advertise(fmt.Sprintf("192.0.2.%d/32", i))
	}
	peer.AwaitBGPRoute("192.0.2.59/32")
	a.AwaitLog("state_dir cannot be written", 1)
	equal(t, "metric", a.Metric("novaroute_state_write_failing"), 1)
	contains(t, "problems", strings.Join(a.Status().Problems, "\n"), "no space left")

	node.Run("rm", a.StateDir+"/filler")
	a.AwaitLog("state_dir is written again", 1)
	a.Kill()
	a.Start()
	equal(t, "recalled prefixes", len(a.Status().Prefixes), 60)
}

func TestShutdownWithdrawsEverything(t *testing.T) {
	eachTransport(t, func(t *testing.T, v lab.Version, transport string) {
		a, peer := serving(t, v, transport)
		batch := &pb.AddPrefixesRequest{Owner: "novaedge", Token: agenttest.Token("novaedge")}
		// A shutdown has a time limit, so larger tables are for the benchmark.
		for i := range 2000 {
			batch.Entries = append(batch.Entries, &pb.PrefixEntry{Prefix: fmt.Sprintf("198.18.%d.%d/32", i/250, i%250)})
		}
		_, err := a.Client.AddPrefixes(context.Background(), batch)
		must(t, err)
		peer.AwaitBGPRoute("198.18.7.249/32")
		events := a.Events("", "FRR_DISCONNECTED")

		a.Stop(syscall.SIGTERM)
		events.Next("FRR_DISCONNECTED")
		await(t, "the stream ends", func() bool { _, err := events.All(); return status.Code(err) == codes.Unavailable })
		lacks(t, "running config", a.Router.Running(), "router bgp", "route-map", "nht")
		awaitTable(t, peer)
		if _, err := os.Stat(a.Socket); !os.IsNotExist(err) {
			t.Errorf("the socket stays: %v", err)
		}
	})
}

func TestADaemonThatRestartsGetsItsConfigAgain(t *testing.T) {
	eachTransport(t, func(t *testing.T, v lab.Version, transport string) {
		// No periodic pass comes to its help.
		a, peer := serving(t, v, transport, `{"reconcile_interval": 3600, "frr": {"retry_interval": 3600}}`)
		awaitKernel(t, peer, vip1, true)
		events := a.Events("")
		a.Router.Kill("bgpd")
		events.Next("PEER_DOWN")
		awaitRoute(t, peer, vip1, func(r lab.BGPRoute) bool { return r.Stale })
		equal(t, "the peer's kernel routes meanwhile", len(peer.KernelRoutes(vip1, vip2, podCIDR)), 3)
		code, body := a.Get("/readyz")
		equal(t, "/readyz", fmt.Sprint(code, " ", body), "503 no answer from FRR's bgpd\n")
		contains(t, "reason", awaitState(t, a, "novaedge", vip1, "pending").Intent.Reason, "is not running")

		a.Router.StartDaemon("bgpd")
		for _, prefix := range []string{vip1, vip2, podCIDR} {
			awaitRoute(t, peer, prefix, func(r lab.BGPRoute) bool {
				equal(t, "the peer's kernel routes", len(peer.KernelRoutes(vip1, vip2, podCIDR)), 3)
				return !r.Stale
			})
		}
		equal(t, "MED", peer.AwaitBGPRoute(vip1).MED, 5)
		equal(t, "drift", a.Metric("novaroute_drift_repairs_total"), 0)
	})
}

func TestTheAgentMayStartBeforeFRR(t *testing.T) {
	eachVersion(t, func(t *testing.T, v lab.Version) {
		node := lab.Start(t, v, "zebra")
		daemons := []string{"zebra"}
		if v.From(9, 0) {
			daemons = []string{"mgmtd", "zebra"}
		}
		stopAll := func(daemons ...string) {
			for _, daemon := range daemons {
				node.Kill(daemon)
			}
		}
		stopAll(daemons...)
		a := agenttest.Start(t, node, withBGP)
		edge, events := a.Register("novaedge"), a.Events("novaedge")
		edge.Advertise(vip1)
		refused(t, edge, "GetStatus", "", codes.Unavailable, "FRR cannot be reached")
		ready, _ := a.Get("/readyz")
		healthy, body := a.Get("/healthz")
		equal(t, "probes", fmt.Sprint(ready, healthy, body), "503 200ok")
		equal(t, "frr_connected", a.Metric("novaroute_frr_connected"), 0)

		daemons = append(daemons, "bgpd")
		for _, daemon := range daemons {
			node.StartDaemon(daemon)
		}
		events.Next("FRR_CONNECTED")
		events.Next("PREFIX_ADVERTISED")
		await(t, "ready", func() bool { _, body := a.Get("/readyz"); return body == "ready" })
		contains(t, "version", a.Status().FrrStatus.Version, v.String())
		stopAll(daemons...)
		events.Next("FRR_DISCONNECTED")
	})
}

func TestADaemonThatHangsHoldsUpNoOther(t *testing.T) {
	eachTransport(t, func(t *testing.T, v lab.Version, transport string) {
		a, peer := serving(t, v, transport, `{"frr": {"connect_timeout": 3}}`)
		admin, events := a.Register("admin"), a.Events("", "PREFIX_WITHDRAWN", "PEER_DOWN")
		a.Router.Signal("bgpd", syscall.SIGSTOP)
		a.Register("novaedge").Withdraw(vip2)
		admin.Call("AddRoute", `"prefix": "203.0.113.0/24", "via": "10.0.0.2"`)
		awaitKernel(t, a.Router, "203.0.113.0/24", true)
		await(t, "not ready", func() bool { code, _ := a.Get("/readyz"); return code == 503 })
		if seen, _ := events.All(); len(seen) > 0 {
			t.Errorf("events for what nobody can know: %v", seen)
		}

		a.Router.Signal("bgpd", syscall.SIGCONT)
		awaitTable(t, peer, vip1, podCIDR)
		awaitState(t, a, "novaedge", vip1, "advertised")
	})
}

func TestADaemonThatHangsDoesNotStopTheWithdrawal(t *testing.T) {
	eachVersion(t, func(t *testing.T, v lab.Version) {
		a, peer := serving(t, v)
		a.Router.Signal("staticd", syscall.SIGSTOP)
		a.Stop(syscall.SIGTERM)
		awaitTable(t, peer)
	})
}

func TestWithdrawOnDisconnect(t *testing.T) {
	t.Parallel()
	node := lab.Start(t, lab.FRR8, bgpOnly...)
	a := agenttest.Start(t, node, withBGP, `{"restart_grace_period": 2, "owners": {"novaedge": {"withdraw_on_disconnect": true}}}`)
	edge, net, events := a.Register("novaedge"), a.Register("novanet"), a.Events("")
	edge.Advertise(vip1)
	net.Advertise(podCIDR)
	awaitState(t, a, "novaedge", vip1, "advertised")
	must(t, net.Conn.Close())
	must(t, edge.Conn.Close())
	equal(t, "owner", events.Next("OWNER_DEREGISTERED").Owner, "novaedge")
	awaitRunning(t, node, vip1, false)

	a.Register("novaedge").Advertise(vip2)
	awaitState(t, a, "novaedge", vip2, "advertised")
	a.Kill()
	a.Start()
	awaitRunning(t, node, vip2, false)
	contains(t, "running config", node.Running(), podCIDR)
}
