package agent

import (
	"context"
	"fmt"
	"io"
	"log/slog"
	"os"
	"sync"
	"syscall"
	"testing"
	"time"

	"go.uber.org/goleak"
	"google.golang.org/grpc"
	"google.golang.org/grpc/backoff"
	"google.golang.org/grpc/credentials/insecure"

	pb "github.com/novaroute/novaroute/api/v1"
	"github.com/novaroute/novaroute/internal/agent/config"
	"github.com/novaroute/novaroute/internal/testing/agenttest"
	"github.com/novaroute/novaroute/internal/testing/lab"
)

// impatient dials again at once, as the known clients do.
func impatient(t *testing.T, a *agenttest.Agent) (pb.RouteControlClient, io.Closer) {
	t.Helper()
	conn, err := grpc.NewClient("unix://"+a.Socket, grpc.WithTransportCredentials(insecure.NewCredentials()),
		grpc.WithDefaultCallOptions(grpc.WaitForReady(true)),
		grpc.WithConnectParams(grpc.ConnectParams{Backoff: backoff.Config{BaseDelay: time.Millisecond, Multiplier: 1, MaxDelay: time.Millisecond}, MinConnectTimeout: time.Minute}))
	must(t, err)
	t.Cleanup(func() { _ = conn.Close() })
	return pb.NewRouteControlClient(conn), conn
}

// loadBalancer behaves as NovaEdge does. It replays in a burst whenever its stream ends, and never
// retries a call that fails. Each replay's errors go to the channel that it returns.
func loadBalancer(t *testing.T, a *agenttest.Agent, addresses ...string) (replays <-chan []error, stop func()) {
	client, conn := impatient(t, a)
	ctx, cancel := context.WithCancel(context.Background())
	done, owner, token := make(chan []error, 100), "novaedge", agenttest.Token("novaedge")
	var running sync.WaitGroup
	running.Go(func() {
		for ctx.Err() == nil {
			if _, err := client.Register(ctx, &pb.RegisterRequest{Owner: owner, Token: token, ReassertIntents: true}); err != nil {
				continue
			}
			stream, err := client.StreamEvents(ctx, &pb.StreamEventsRequest{OwnerFilter: owner})
			errs := make([]error, len(addresses))
			var burst sync.WaitGroup
			for i, address := range addresses {
				burst.Go(func() {
					_, errs[i] = client.AdvertisePrefix(ctx, &pb.AdvertisePrefixRequest{Owner: owner, Token: token, Prefix: address,
						Protocol: pb.Protocol_PROTOCOL_BGP, Attributes: &pb.PrefixAttributes{}})
				})
			}
			burst.Wait()
			done <- errs
			for err == nil {
				_, err = stream.Recv()
			}
		}
	})
	stop = func() { cancel(); running.Wait(); _ = conn.Close() }
	t.Cleanup(stop)
	return done, stop
}

// cni starts as NovaNet does, and returns its periodic call. It never registers again.
func cni(t *testing.T, a *agenttest.Agent) (addNode func(address string)) {
	t.Helper()
	client, _ := impatient(t, a)
	ctx, owner, token := t.Context(), "novanet", agenttest.Token("novanet")
	_, err := client.Register(ctx, &pb.RegisterRequest{Owner: owner, Token: token, ReassertIntents: true})
	must(t, err)
	_, err = client.ConfigureBGP(ctx, &pb.ConfigureBGPRequest{Owner: owner, Token: token, LocalAs: 65001, RouterId: "10.0.0.1"})
	must(t, err)
	_, err = client.AdvertisePrefix(ctx, &pb.AdvertisePrefixRequest{Owner: owner, Token: token, Prefix: podCIDR, Protocol: pb.Protocol_PROTOCOL_BGP})
	must(t, err)
	return func(address string) {
		lab.Eventually(t, "ApplyPeer", func() error {
			_, err := client.ApplyPeer(ctx, &pb.ApplyPeerRequest{Owner: owner, Token: token,
				Peer: &pb.BGPPeer{NeighborAddress: address, RemoteAs: 65002, PeerType: pb.PeerType_PEER_TYPE_INTERNAL, ConnectTime: 1}})
			return err
		})
	}
}

func TestTheKnownClientsThroughEveryRestart(t *testing.T) {
	eachVersion(t, func(t *testing.T, v lab.Version) {
		node, peer := agenttest.Pair(t, v, bgpOnly...)
		node.Run("ip", "route", "add", "blackhole", podCIDR)
		a := agenttest.Start(t, node)
		replays, stopBalancer := loadBalancer(t, a, vip1, vip2)
		replayed := func() {
			t.Helper()
			await(t, "a replay", func() bool { return len(replays) > 0 })
			equal(t, "errors of the replay", <-replays, make([]error, 2))
		}
		replayed()
		addNode := cni(t, a)
		addNode("10.0.0.2")
		awaitTable(t, peer, vip1, vip2, podCIDR)
		w := watch(t, peer, "10.0.0.1", a.Register("admin"))

		a.Kill()
		a.Start()
		replayed()
		addNode("10.0.0.3")
		awaitRunning(t, node, "neighbor 10.0.0.3 remote-as", true)

		stopBalancer()
		replays, _ = loadBalancer(t, a, vip1, vip2)
		replayed()
		cni(t, a)("10.0.0.2")
		w.sawUpdates(a.Register("admin"), 0)

		a.Stop(syscall.SIGTERM)
		awaitTable(t, peer)
		a.Start()
		replayed()
		awaitTable(t, peer, vip1, vip2, podCIDR)

		daemons := bgpOnly
		if v.From(9, 0) {
			daemons = append([]string{"mgmtd"}, daemons...)
		}
		for _, daemon := range daemons {
			node.Kill(daemon)
		}
		addNode("10.0.0.4")
		for _, daemon := range daemons {
			node.StartDaemon(daemon)
		}
		awaitRunning(t, node, "neighbor 10.0.0.4 remote-as", true)
		for _, prefix := range []string{vip1, vip2, podCIDR} {
			awaitRoute(t, peer, prefix, func(r lab.BGPRoute) bool { return !r.Stale })
		}
	})
}

// TestChurnInProcess runs the agent inside the test, where the race detector and the check for
// leaked goroutines can see it. It has the process to itself, so it is not parallel.
func TestChurnInProcess(t *testing.T) {
	node, peer := agenttest.Pair(t, lab.FRR10, bgpOnly...)
	a := agenttest.New(t, node, withBGP, reviewEdge, `{"metrics_address": ""}`)
	cfg, err := config.Load(a.ConfigPath, os.LookupEnv)
	must(t, err)
	client, conn := impatient(t, a)
	admin, edge := a.As("admin"), a.As("novaedge")
	defer goleak.VerifyNone(t, goleak.IgnoreCurrent())

	signals, ended := make(chan os.Signal, 1), make(chan error)
	go func() { ended <- run(a.ConfigPath, cfg, slog.New(slog.DiscardHandler), new(slog.LevelVar), signals) }()
	// This stream is never read.
	_, err = client.StreamEvents(t.Context(), &pb.StreamEventsRequest{})
	must(t, err)
	_, err = client.ListPrefixes(t.Context(), &pb.ListPrefixesRequest{})
	must(t, err)
	admin.Call("Register", "")
	edge.Call("Register", `"reassert_intents": true`)
	admin.Peer("10.0.0.2", 65002)

	var busy sync.WaitGroup
	busy.Go(func() {
		for i := range 30 {
			edge.Advertise(fmt.Sprintf("198.18.0.%d/32", i))
			for _, method := range []string{"GetStatus", "Render", "Diff", "GetHistory", "GetFIB", "GetLiveness"} {
				_, _ = edge.Try(method, "")
			}
			signals <- syscall.SIGHUP
		}
	})
	for range 500 {
		admin.Advertise(vip1, withMED)
		admin.Withdraw(vip1)
	}
	admin.Advertise(vip2)
	busy.Wait()
	awaitTable(t, peer, vip2)
	if plans := len(history(admin)); plans > 200 {
		t.Errorf("the history has grown to %d plans", plans)
	}

	signals <- syscall.SIGTERM
	must(t, <-ended)
	for _, conn := range []io.Closer{conn, admin.Conn, edge.Conn} {
		must(t, conn.Close())
	}
}
