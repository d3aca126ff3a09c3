package agent

import (
	"context"
	"fmt"
	"net"
	"os"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	pb "github.com/novaroute/novaroute/api/v1"
	"github.com/novaroute/novaroute/internal/testing/agenttest"
	"github.com/novaroute/novaroute/internal/testing/lab"
)

// cutState ends the agent, and cuts its state in the line that first has some text after an offset.
func cutState(t *testing.T, a *agenttest.Agent, offset int, text string) {
	t.Helper()
	a.Kill()
	state := readState(t, a)
	at := strings.Index(state[offset:], text)
	if at < 0 {
		t.Fatalf("the state lacks %q:\n%s", text, state[offset:])
	}
	must(t, os.Truncate(statePath(a), int64(offset+at)))
}

func readState(t *testing.T, a *agenttest.Agent) string {
	t.Helper()
	state, err := os.ReadFile(statePath(a))
	must(t, err)
	return string(state)
}

func TestAWithdrawalThatTheStateLacksIsNotUndone(t *testing.T) {
	t.Parallel()
	a, peer := serving(t, lab.FRR8)
	restart := func(withdrawn string) {
		a.Start()
		a.Settle()
		lacks(t, "running config", a.Router.Running(), withdrawn)
		awaitState(t, a, "novanet", podCIDR, "advertised")
	}

	a.Settle()
	offset := len(readState(t, a))
	a.As("novaedge").Withdraw(vip1)
	awaitTable(t, peer, vip2, podCIDR)
	cutState(t, a, offset, vip1)
	restart(vip1)

	a.Router.Run("mount", "--bind", "-o", "ro", a.StateDir, a.StateDir)
	a.AwaitLog("state_dir cannot be written", 1)
	a.As("novaedge").Withdraw(vip2)
	awaitTable(t, peer, podCIDR)
	a.Kill()
	a.Router.Run("umount", a.StateDir)
	restart(vip2)
	contains(t, "log", a.Log(), "the state lacks the last changes")

	// The state is whole again, so it is trusted again.
	a.Kill()
	a.Router.Load("router bgp 65001\n address-family ipv4 unicast\n  no network " + podCIDR)
	a.Start()
	awaitRunning(t, a.Router, podCIDR, true)
}

func TestASilentClientDoesNotHoldUpShutdown(t *testing.T) {
	t.Parallel()
	a := agenttest.Start(t, lab.StartHost(t))
	silent, err := net.Dial("unix", a.Socket)
	must(t, err)
	defer silent.Close()
	_, err = silent.Read(make([]byte, 1)) // the agent has accepted it, and waits for its first words
	must(t, err)
	must(t, syscall.Kill(a.PID(), syscall.SIGUSR2))
	await(t, "the agent to end", func() bool {
		stat, err := os.ReadFile(fmt.Sprintf("/proc/%d/stat", a.PID()))
		return err != nil || strings.Contains(string(stat), ") Z ")
	})
}

func TestAClientThatVanishesAmidItsCallsIsGone(t *testing.T) {
	t.Parallel()
	a := agenttest.Start(t, lab.StartHost(t), `{"log_level": "info", "owners": {"novaedge": {"withdraw_on_disconnect": true}}}`)
	for range 20 {
		edge, answered := a.As("novaedge"), make(chan struct{}, 100)
		var calls sync.WaitGroup
		for range cap(answered) {
			calls.Go(func() {
				_, _ = pb.NewRouteControlClient(edge.Conn).Register(context.Background(), &pb.RegisterRequest{Owner: edge.Name, Token: edge.Token, ReassertIntents: true})
				answered <- struct{}{}
			})
		}
		<-answered
		must(t, edge.Conn.Close())
		calls.Wait()
		await(t, "its registration to end", func() bool { return a.Metric("novaroute_registered_owners") == 0 })
	}
}

func TestWithdrawOnDisconnectCoversAnOwnerWhoLeftBeforeTheReload(t *testing.T) {
	t.Parallel()
	a := agenttest.Start(t, lab.StartHost(t))
	a.Register("novaedge").Advertise(vip1)
	a.Kill()
	a.Start()
	a.Configure(`{"restart_grace_period": 1, "owners": {"novaedge": {"withdraw_on_disconnect": true}}}`)
	a.Reload()
	a.AwaitLog("its owner has disconnected", 1)
}

func TestARouteMapStaysWhileAForgottenPrefixUsesIt(t *testing.T) {
	t.Parallel()
	a, peer := serving(t, lab.FRR8)
	a.Kill()
	must(t, os.RemoveAll(a.StateDir))
	a.Configure(withBGP)
	a.Start()

	// The two addresses share a route-map, which the first takes over and then needs no more.
	edge := a.Register("novaedge")
	edge.Advertise(vip1, withMED)
	a.Settle()
	edge.Withdraw(vip1)
	awaitTable(t, peer, vip2, podCIDR)
	a.Settle()
	contains(t, "running config", a.Router.Running(), "set metric 5")

	edge.Advertise(vip2)
	a.Settle()
	lacks(t, "running config", a.Router.Running(), "route-map")
}

func TestAPrefixWhoseReturnTheStateLacksStaysForTheGracePeriod(t *testing.T) {
	t.Parallel()
	a, peer := serving(t, lab.FRR8)
	a.Settle()
	offset, edge := len(readState(t, a)), a.As("novaedge")
	edge.Withdraw(vip1)
	awaitTable(t, peer, vip2, podCIDR)
	edge.Advertise(vip1, withMED)
	awaitTable(t, peer, vip1, vip2, podCIDR)
	cutState(t, a, offset, `"t":"plans"`)
	cut := readState(t, a)

	a.Start()
	a.Settle()
	contains(t, "running config", a.Router.Running(), vip1)

	a.Kill()
	must(t, os.WriteFile(statePath(a), []byte(cut), 0o600))
	a.Configure(`{"restart_grace_period": 1}`)
	a.Start()
	awaitTable(t, peer, vip2, podCIDR)
}

func TestADaemonThatWakesAmidAPassKeepsWhatItHas(t *testing.T) {
	t.Parallel()
	a, peer := serving(t, lab.FRR8)
	w := watch(t, peer, "10.0.0.1", a.Register("admin"))
	a.Kill()
	must(t, os.Chtimes(statePath(a), time.Unix(1e9, 0), time.Unix(1e9, 0)))
	a.Router.Signal("bgpd", syscall.SIGSTOP)
	a.Configure(`{"frr": {"connect_timeout": 2}}`)
	a.Start()

	// The pass that sends this route has given up on bgpd, and finds it again when it reads back.
	admin := a.Register("admin")
	admin.Call("AddRoute", `"prefix": "203.0.113.0/24", "blackhole": true`)
	awaitKernel(t, a.Router, "203.0.113.0/24", true)
	a.Router.Signal("bgpd", syscall.SIGCONT)
	awaitState(t, a, "novaedge", vip1, "advertised")
	w.sawUpdates(admin, 0)
}

func TestAnIntentThatNoPassSawStillTakesItsLinesAlong(t *testing.T) {
	t.Parallel()
	node := lab.Start(t, lab.FRR8, bgpOnly...)
	node.Load("ip route 203.0.113.0/24 blackhole\nrouter bgp 65001\n address-family ipv4 unicast\n  network " + vip1 + "\n  network " + vip2)
	a := agenttest.Start(t, node, withBGP)
	admin := a.Register("admin")
	a.Settle()

	// The next pass waits for bgpd until all four calls are made.
	node.Signal("bgpd", syscall.SIGSTOP)
	admin.Advertise(vip1)
	admin.Withdraw(vip1)
	admin.Call("AddRoute", `"prefix": "203.0.113.0/24", "blackhole": true`)
	admin.Call("RemoveRoute", `"prefix": "203.0.113.0/24"`)
	node.Signal("bgpd", syscall.SIGCONT)
	a.Settle()
	lacks(t, "running config", node.Running(), vip1, "203.0.113.0")
	contains(t, "running config", node.Running(), vip2)
}
