package agent

import (
	"bufio"
	"errors"
	"fmt"
	"net"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/novaroute/novaroute/internal/testing/agenttest"
	"github.com/novaroute/novaroute/internal/testing/lab"
)

// handWritten leans on every default that the agent would rather change. Its neighbor 10.0.1.2
// has no policy and so must get nothing, and its network has no route and so is not announced.
const handWritten = `
ip route 203.0.113.0/24 blackhole
ip prefix-list MINE seq 5 permit 203.0.113.0/24
route-map MINE permit 10
 match ip address prefix-list MINE
exit
interface eth0
 description uplink
exit
router bgp 65001
 bgp router-id 10.9.9.9
 neighbor 10.0.1.2 remote-as 65003
 neighbor 10.0.1.2 timers connect 1
 address-family ipv4 unicast
  network 198.51.100.0/24
 exit-address-family
exit
`

func TestHandWrittenConfigIsLeftAlone(t *testing.T) {
	eachTransport(t, func(t *testing.T, v lab.Version, transport string) {
		node, peer := agenttest.Pair(t, v, bgpOnly...)
		theirs := neighbor(t, node, 1, 65003)
		node.Load(handWritten)
		node.Run("ip", "address", "add", vip1, "dev", "lo")
		session, found := theirs.AwaitBGPSession("10.0.1.1"), node.Running()

		a := agenttest.Start(t, node, withBGP, transport)
		edge := a.Register("novaedge")
		edge.Peer("10.0.0.2", 65002)
		edge.Peer("2001:db8::2", 65002)
		edge.Advertise(vip1, withMED)
		edge.Advertise(vip2, `"peers": ["10.0.0.2"]`)
		awaitTable(t, peer, vip1)
		a.Settle()
		state := a.Status()
		contains(t, "foreign lines", strings.Join(state.ForeignLines, "\n"), "router bgp 65001 > neighbor 10.0.1.2 remote-as 65003", "description uplink")
		lacks(t, "foreign lines", strings.Join(state.ForeignLines, "\n"), vip1, "10.0.0.2")
		contains(t, "problems", strings.Join(state.Problems, "\n"), "router id 10.0.0.1 is not set")
		contains(t, "a limited prefix", a.Prefix("novaedge", vip1).Intent.Reason, "import-check")
		contains(t, "a prefix that would leak", a.Prefix("novaedge", vip2).Intent.Reason, "neighbors that no intent names")
		contains(t, "running config", node.Running(), "no neighbor 2001:db8::2 activate")

		edge.Call("ConfigureBGP", `"local_as": 65099, "router_id": "10.9.9.9"`)
		edge.Advertise("192.0.2.3/32")
		a.Settle()
		contains(t, "reason", a.Prefix("novaedge", "192.0.2.3/32").Intent.Reason, "cannot change to AS 65099")
		lacks(t, "running config", node.Running(), "65099", "192.0.2.3")
		awaitTable(t, peer, vip1)
		// bgpd 8.4 passes over a withdrawal while it still gathers a new session's first updates.
		await(t, "the end of the first updates", func() bool {
			return strings.Contains(peer.Show("bgpd", "show bgp neighbors 10.0.0.1"), "End-of-RIB received: IPv4 Unicast")
		})
		edge.Withdraw(vip1)
		awaitTable(t, peer)

		a.Stop(syscall.SIGTERM)
		equal(t, "config after the agent has gone", node.Running(), found)
		equal(t, "drops of the foreign session", theirs.AwaitBGPSession("10.0.1.1").Dropped, session.Dropped)
		equal(t, "what the foreign neighbor was sent", theirs.BGPTable(), nil)
	})
}

func TestANeighborAddedByHandKeepsOurSettings(t *testing.T) {
	eachVersion(t, func(t *testing.T, v lab.Version) {
		a, _ := serving(t, v)
		theirs := neighbor(t, a.Router, 1, 65003)
		a.Router.Load("router bgp 65001\n neighbor 10.0.1.2 remote-as 65003\n address-family ipv4 unicast\n  neighbor 10.0.1.2 activate\n")
		awaitTable(t, theirs, vip1, vip2, podCIDR)
		session := theirs.AwaitBGPSession("10.0.1.1")
		a.Settle()
		equal(t, "foreign lines", len(a.Status().ForeignLines), 2)

		a.Stop(syscall.SIGTERM)
		awaitTable(t, theirs)
		equal(t, "drops of the foreign session", theirs.AwaitBGPSession("10.0.1.1").Dropped, session.Dropped)
		contains(t, "running config", a.Router.Running(), "bgp router-id 10.0.0.1", "no bgp ebgp-requires-policy", "neighbor 10.0.1.2 activate")
		lacks(t, "running config", a.Router.Running(), "10.0.0.2")
	})
}

func TestWhatAnIntentNamesIsTakenOver(t *testing.T) {
	eachVersion(t, func(t *testing.T, v lab.Version) {
		node := lab.Start(t, v, bgpOnly...)
		node.Load(`router bgp 64999
 bgp log-neighbor-changes
 neighbor 10.0.0.2 remote-as 65002
 address-family ipv4 unicast
  network 192.0.2.1/32
  network 198.51.100.0/24
  neighbor 10.0.0.2 weight 7
`)
		a := agenttest.Start(t, node, `{"bgp": {"local_as": 65001, "peers": [{"neighbor_address": "10.0.0.2", "remote_as": 65002}]}}`)
		edge := a.Register("novaedge")
		edge.Advertise(vip1)
		awaitState(t, a, "novaedge", vip1, "advertised")
		contains(t, "running config", node.Running(), "router bgp 65001", "log-neighbor-changes", "weight 7", "network 198.51.100.0/24")
		contains(t, "log", a.Log(), `"taking over from foreign config","intent":"peer 10.0.0.2"`, `"intent":"prefix 192.0.2.1/32"`)
		saved, _ := filepath.Glob(filepath.Join(a.StateDir, "agent-backups", "*"))
		first, err := os.ReadFile(saved[0])
		must(t, err)
		contains(t, "the first backup", string(first), "router bgp 64999", "weight 7")

		a.Stop(syscall.SIGTERM)
		contains(t, "running config", node.Running(), "log-neighbor-changes", "network 198.51.100.0/24")
		lacks(t, "running config", node.Running(), "neighbor 10.0.0.2", vip1, "import-check", "ebgp-requires-policy")
	})
}

func TestDriftIsRepaired(t *testing.T) {
	eachTransport(t, func(t *testing.T, v lab.Version, transport string) {
		a, peer := serving(t, v, transport, `{"reconcile_interval": 1}`)
		a.Settle()
		before := a.Router.Running()
		_, rest, _ := strings.Cut(before, "route-map ")
		a.Pause(func() {
			a.Router.Load(fmt.Sprintf(`route-map %s permit 10
 set metric 99
 set weight 1
router bgp 65001
 neighbor 10.0.0.2 timers connect 50
 address-family ipv4 unicast
  no network %s
  network %s route-map OTHER
`, strings.Fields(rest)[0], vip1, podCIDR))
		})
		await(t, "the repair", func() bool { return a.Router.Running() == before })
		awaitTable(t, peer, vip1, vip2, podCIDR)
		a.AwaitLog("repairing drift", 1)
		if repairs := a.Metric("novaroute_drift_repairs_total"); repairs < 5 {
			t.Errorf("%v repairs were counted", repairs)
		}

		a.Router.Load("ip route 203.0.113.0/24 blackhole\n")
		await(t, "the report", func() bool { return a.Metric("novaroute_foreign_lines") == 1 })
		contains(t, "running config", a.Router.Running(), "203.0.113.0/24")
	})
}

// mgmtd discards the uncommitted changes of every session whenever any session ends, as a vtysh's does.
func TestReadingTheConfigKeepsAnotherSessionsUncommittedChanges(t *testing.T) {
	t.Parallel()
	node := lab.Start(t, lab.FRR10, bgpOnly...)
	a := agenttest.Start(t, node, overVtysh)
	a.Settle()
	commit := startLoading(t, node, "ip route 203.0.113.0/24 blackhole")
	a.Settle()
	commit()
	contains(t, "running config", node.Running(), "203.0.113.0/24")
}

func TestWaitingForMgmtdsLockKeepsItsHoldersChanges(t *testing.T) {
	lab.EachVersion(t, func(t *testing.T, v lab.Version) {
		if !v.From(9, 0) {
			return // It has no mgmtd.
		}
		node := lab.Start(t, v, bgpOnly...)
		a := agenttest.Start(t, node)
		a.Settle()
		commit := startLoading(t, node, "ip route 203.0.113.0/24 blackhole")
		a.Register("admin").Call("AddRoute", `"prefix": "10.6.0.0/16", "blackhole": true`)
		lab.Eventually(t, "the agent to be turned away", func() error {
			if a.Logged("could not lock") == 0 {
				return errors.New("it has logged no refusal")
			}
			return nil
		})
		commit()
		awaitRunning(t, node, "ip route 10.6.0.0/16 blackhole", true)
		contains(t, "running config", node.Running(), "203.0.113.0/24")
	})
}

// startLoading does to mgmtd what vtysh -f does, up to the commit.
func startLoading(t *testing.T, node *lab.Router, line string) (commit func()) {
	session, err := net.Dial("unix", filepath.Join(node.SocketDir(), "mgmtd.vty"))
	must(t, err)
	t.Cleanup(func() { _ = session.Close() })
	answers := bufio.NewReader(session)
	send := func(commands ...string) {
		for _, command := range commands {
			_, err := session.Write([]byte(command + "\x00"))
			must(t, err)
			_, err = answers.ReadString(0)
			must(t, err)
			_, err = answers.Discard(3) // two more NULs and the status
			must(t, err)
		}
	}
	send("enable", "configure terminal file-lock", "XFRR_start_configuration", line)
	return func() { send("XFRR_end_configuration", "end") }
}

func TestExclusiveModeKeepsOnlyTheRenderAndTheBaseConfig(t *testing.T) {
	eachTransport(t, func(t *testing.T, v lab.Version, transport string) {
		node := lab.Start(t, v, bgpOnly...)
		node.Load(handWritten)
		base := filepath.Join(t.TempDir(), "base.conf")
		must(t, os.WriteFile(base, []byte("\ufeffrouter bgp 65001\r\n\tneighbor 10.0.5.5 remote-as 65005\r\nexit\r\nvrf blue\r\n ip route 10.5.0.0/16 blackhole\r\n"), 0o600))
		a := agenttest.Start(t, node, withBGP, transport, fmt.Sprintf(`{"restart_grace_period": 0, "frr": {"exclusive": true, "base_config": %q}}`, base))
		admin := a.Register("admin")
		admin.Advertise(vip1)
		admin.Call("AddRoute", `"prefix": "10.6.0.0/16", "blackhole": true`)
		a.Settle()
		contains(t, "running config", node.Running(), vip1, "neighbor 10.0.5.5", " ip route 10.5.0.0/16", "\nip route 10.6.0.0/16", "bgp router-id 10.0.0.1")
		lacks(t, "running config", node.Running(), "MINE", "10.0.1.2", "uplink", "ebgp-requires-policy", "no neighbor 10.0.5.5")
		equal(t, "problems", a.Status().Problems, nil)
		contains(t, "log", a.Log(), "saved the running config")

		a.Stop(syscall.SIGTERM)
		contains(t, "running config", node.Running(), "neighbor 10.0.5.5", "bgp router-id 10.0.0.1")
		lacks(t, "running config", node.Running(), vip1, "10.6.0.0")
	})
}
