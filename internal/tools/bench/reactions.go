package main

import (
	"fmt"
	"slices"
	"strings"
	"time"

	pb "github.com/novaroute/novaroute/api/v1"
	"github.com/novaroute/novaroute/internal/testing/agenttest"
	"github.com/novaroute/novaroute/internal/testing/lab"
)

const (
	probing = `{"log_level": "info", "liveness": {"tx_min": "100ms", "rx_min": "100ms", "backoff_max": "200ms", "passive_mode": false}}`
	summary = `{"originated_prefixes": [{"prefix": "192.0.2.0/24", "minimum_supporting_routes": 1}]}`
)

func session(local, peer string) string {
	return fmt.Sprintf(`"interface_name": "eth0", "local_ip": %q, "peer_ip": %q`, local, peer)
}

// probingPair has an agent on each of two peers.
func probingPair(t lab.T, v lab.Version, configs ...string) (a, b *agenttest.Agent) {
	router, peer := agenttest.Pair(t, v, bgpOnly...)
	a, b = agenttest.Start(t, router, append(configs, agenttest.WithBGP, probing)...), agenttest.Start(t, peer, probing)
	a.Register("admin").Peer("10.0.0.2", 65002)
	b.Register("admin")
	peer.AwaitBGPSession("10.0.0.1")
	return a, b
}

// reactions times what must follow a change outside the agent within a second.
func reactions(t lab.T, v lab.Version, runs int) (rows []row) {
	const gated = "198.51.100.1/32"
	a, b := probingPair(t, v, summary)
	admin, table, peer := a.As("admin"), dialBGP(t, b.Router), dialBGP(t, b.Router)
	admin.Advertise(gated)
	admin.Call("EnableLiveness", session("10.0.0.1", "10.0.0.2")+fmt.Sprintf(`, "advertisements": [%q]`, gated))
	b.As("admin").Call("EnableLiveness", session("10.0.0.2", "10.0.0.1"))
	network := func(text string) {
		peer.send("configure terminal", "router bgp 65002", "address-family ipv4 unicast", text+" 192.0.2.1/32", "end")
	}
	for _, reaction := range []struct {
		work string
		run  func() time.Duration
	}{
		{"Probes lost at 100 ms x 3, until the peer loses the prefix", func() time.Duration {
			table.await(gated, true)
			a.Router.Run("nft", "add table inet cut; add chain inet cut in { type filter hook input priority 0; }; add rule inet cut in udp dport 44880 drop")
			defer a.Router.Run("nft", "delete table inet cut")
			return timed(func() { table.await(gated, false) })
		}},
		{"A supporting route announced, until the peer has the originated prefix", func() time.Duration {
			table.await("192.0.2.0/24", false)
			defer network("no network")
			return timed(func() { network("network"); table.await("192.0.2.0/24", true) })
		}},
		{"bgpd answers after kill -9, until it has its config", func() time.Duration {
			a.Router.Kill("bgpd")
			a.Router.StartDaemon("bgpd")
			return timed(func() {
				agenttest.Await(t, "the config", func() bool { return strings.Contains(a.Router.Show("bgpd", "write terminal"), gated) })
			})
		}},
	} {
		var times samples
		for range 5 * runs {
			times = append(times, reaction.run())
		}
		rows = append(rows, row{work: reaction.work, baseline: "1 s", failed: slices.Max(times) > time.Second,
			note: fmt.Sprintf("%s, at most %s", timeText(times.median()), timeText(slices.Max(times)))})
	}
	return rows
}

// manySessions holds 1,000 liveness sessions, first alone and then while prefixes keep the reconciler busy.
func manySessions(t lab.T, v lab.Version, runs int) []row {
	const count, side = 1000, 32
	held := time.Duration(runs) * 10 * time.Second
	a, b := probingPair(t, v)
	address := func(router, i int) string { return fmt.Sprintf("10.0.0.%d", 10+100*router+i) }
	for i := range side {
		a.Router.Run("ip", "address", "add", address(0, i)+"/24", "dev", "eth0")
		b.Router.Run("ip", "address", "add", address(1, i)+"/24", "dev", "eth0")
	}
	ours, theirs := a.As("admin"), b.As("admin")
	for i := range count {
		ours.Call("EnableLiveness", session(address(0, i/side), address(1, i%side)))
		theirs.Call("EnableLiveness", session(address(1, i%side), address(0, i/side)))
	}
	agenttest.Await(t, "all sessions are up", func() bool {
		sessions := ours.Call("GetLiveness", "").(*pb.GetLivenessResponse).Sessions
		return !slices.ContainsFunc(sessions, func(s *pb.LivenessStatus) bool { return s.State != "up" })
	})
	downs := []*agenttest.Stream{a.Events("", "LIVENESS_DOWN"), b.Events("", "LIVENESS_DOWN")}
	share := func(work func()) float64 {
		used := -cpuTime(t, a.PID())
		took := timed(work)
		return 100 * (used + cpuTime(t, a.PID())).Seconds() / took.Seconds()
	}
	a.Settle()
	alone := share(func() { time.Sleep(held / 2) })
	busy := share(func() {
		for i, end := 0, time.Now().Add(held); time.Now().Before(end); i++ {
			ours.Advertise(nth(i%500), fmt.Sprintf(`"attributes": {"med": %d}`, 1+i/500))
			time.Sleep(5 * time.Millisecond)
		}
	})
	falseDowns := 0
	for _, stream := range downs {
		events, _ := stream.All()
		falseDowns += len(events)
	}
	return []row{
		{work: "1000 liveness sessions at 100 ms", baseline: "15% of a core", failed: alone > 15, note: fmt.Sprintf("%.0f%%", alone)},
		{work: "The same, with a busy reconciler", baseline: "No false Down", failed: falseDowns > 0, note: fmt.Sprintf("%d false Downs, %.0f%%", falseDowns, busy)},
	}
}
