package reload_test

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/novaroute/novaroute/internal/testing/agenttest"
	"github.com/novaroute/novaroute/internal/testing/lab"
)

func TestReloadLeavesAnAgentsLinesAlone(t *testing.T) {
	lab.EachVersion(t, func(t *testing.T, v lab.Version) {
		router, peer := agenttest.Pair(t, v, "zebra", "staticd", "bgpd", "bfdd")
		n := newNode(t, router)
		// The agent needs these settings too, and does not own them.
		n.Load("ip route 10.9.0.0/16 blackhole\nrouter bgp 65001\n bgp router-id 10.0.0.1\n no bgp ebgp-requires-policy\n")
		agent := agenttest.Start(t, router, agenttest.WithBGP)
		admin := agent.Register("admin")
		admin.Peer("10.0.0.2", 65002, `"hold_time": 30`)
		admin.Peer("10.0.0.3", 65003, `"bfd_enabled": true`, `"bfd_min_rx_ms": 400`)
		admin.Advertise("192.0.2.1/32", `"attributes": {"med": 5}`)
		admin.Advertise("192.0.2.2/32", `"attributes": {"med": 6}`)
		admin.Call("AddRoute", `"prefix": "10.8.0.0/16", "blackhole": true`)
		agenttest.AwaitTable(t, peer, "192.0.2.1/32", "192.0.2.2/32")
		saved := n.Running()
		admin.Withdraw("192.0.2.2/32")
		agenttest.AwaitTable(t, peer, "192.0.2.1/32")
		agent.Settle()
		dropped, plans := peer.AwaitBGPSession("10.0.0.1").Dropped, agent.Logged("plan sent")

		reload := func(status int, mode, config string, parts ...string) string {
			t.Helper()
			n.write(conf, config)
			return n.expect(status, parts, n.program, "reload", mode, "--stdout", "--state-dir", agent.StateDir, conf)
		}
		has := func(present bool, lines ...string) {
			t.Helper()
			running := n.Running()
			for _, line := range lines {
				if strings.Contains(running, line) != present {
					t.Fatalf("%q: want present = %v in\n%s", line, present, running)
				}
			}
		}

		const withoutBGP = "ip route 10.7.0.0/16 blackhole\n"
		n.write(conf, withoutBGP)
		n.expect(1, []string{"its lines cannot be learned", "nothing was sent"}, n.program, "reload", "--reload", "--stdout", conf)
		has(true, "10.9.0.0/16")

		_, plan, _ := strings.Cut(reload(0, "--test", withoutBGP), "Lines To Delete")
		if !strings.Contains(plan, "no ip route 10.9.0.0/16") || strings.Contains(plan, "bgp") || strings.Contains(plan, "10.8.0.0") {
			t.Errorf("--test shows:\n%s", plan)
		}
		// The small program needs the large one for this.
		small, beside := lab.Build(t, "cmd/novaroute-reload"), t.TempDir()
		agenttest.Must(t, os.Symlink(n.program, filepath.Join(beside, "novaroute")))
		n.expect(1, []string{"only novaroute can tell", "nothing was sent"}, "env", "PATH=/none", small, "--reload", "--state-dir", agent.StateDir, conf)
		n.expect(0, nil, "env", "PATH="+beside, small, "--reload", "--state-dir", agent.StateDir, conf)
		has(false, "10.9.0.0/16")
		has(true, "10.7.0.0/16", "10.8.0.0/16")

		// By the file's own defaults, its neighbor has IPv4.
		const withBGP = "router bgp 65001\n neighbor 10.0.0.9 remote-as 9\n network 198.51.100.0/24\n"
		reload(1, "--reload", withBGP+" neighbor 10.0.0.2 remote-as 7\n bgp router-id 9.9.9.9\n", conf+":4: ", conf+":5: ", "the agent needs")
		agenttest.AwaitTable(t, peer, "192.0.2.1/32", "198.51.100.0/24")
		has(true, "neighbor 10.0.0.9 activate")
		reload(1, "--reload", "router bgp 7\n", conf+":1: ", "contradicts the agent's")

		reload(0, "--reload", saved, "network 192.0.2.2/32", "an earlier line of the agent's")
		agenttest.AwaitTable(t, peer, "192.0.2.1/32")
		has(false, "10.0.0.9", "192.0.2.2/32", "set metric 6")

		agent.Settle()
		if now := peer.AwaitBGPSession("10.0.0.1").Dropped; now != dropped || agent.Logged("plan sent") != plans {
			t.Errorf("the session was reset %d times, and the agent had to send %d plans", now-dropped, agent.Logged("plan sent")-plans)
		}
	})
}
