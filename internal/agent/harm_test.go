package agent

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/novaroute/novaroute/internal/testing/agenttest"
	"github.com/novaroute/novaroute/internal/testing/lab"
)

func TestANeighborIsNotPointedAtAListThatFailed(t *testing.T) {
	lab.EachVersion(t, func(t *testing.T, v lab.Version) {
		node, peer := agenttest.Pair(t, v, "zebra", "staticd", "bgpd")
		base := filepath.Join(t.TempDir(), "base.conf")
		filter := func(name, entry string) {
			const text = "ip prefix-list %[1]s seq 5 deny %[2]s\nip prefix-list %[1]s seq 9 permit any\n" +
				"router bgp 65001\n address-family ipv4 unicast\n  neighbor 10.0.0.2 prefix-list %[1]s out\n"
			agenttest.Must(t, os.WriteFile(base, fmt.Appendf(nil, text, name, entry), 0o600))
		}
		a := agenttest.New(t, node)
		var allowed []string
		for i, transport := range []string{"vty", "vtysh"} {
			filter("OLD", "192.0.2.64/26 le 32")
			a.Configure(agenttest.WithBGP, fmt.Sprintf(`{"frr": {"base_config": %q, "transport": %q}}`, base, transport))
			a.Start()
			admin := a.Register("admin")
			admin.Peer("10.0.0.2", 65002)
			awaitRunning(t, node, "prefix-list OLD out", true)
			admin.Advertise("192.0.2.66/32")
			a.Settle()

			refusals := a.Logged("refused, first")
			filter("NEW", "192.0.2.64/26 le 8")
			a.Reload()
			a.AwaitLog("refused, first", refusals+2)
			allowed = append(allowed, fmt.Sprintf("192.0.2.%d/32", i+1))
			admin.Advertise(allowed[i])
			agenttest.AwaitTable(t, peer, allowed...)
			contains(t, "the config", node.Running(), "prefix-list OLD out", "OLD seq 5 deny", "OLD seq 9 permit")
			contains(t, "the peer's status", a.Status().Peers[0].String(), "le 8")
			lacks(t, "the commands", strings.Join(node.Commands(), "\n"), "NEW out")
			a.Stop(syscall.SIGUSR2)
		}
	})
}

func TestAChangeThatFailsInItsRehearsalIsNotSent(t *testing.T) {
	lab.EachVersion(t, func(t *testing.T, v lab.Version) {
		node, peer := agenttest.Pair(t, v, "zebra", "staticd", "bgpd")
		a := agenttest.Start(t, node, agenttest.WithBGP, `{"frr": {"rehearse": "auto"}}`)
		admin := a.Register("admin")
		admin.Peer("10.0.0.2", 65002)
		admin.Peer("10.0.0.9", 65009)
		awaitRunning(t, node, "neighbor 10.0.0.9 activate", true)
		// FRR refuses ebgp-multihop beside this line. The new password would reset the session.
		// A connection that is made while only one end has the line hangs until its hold time is over.
		peer.Load("router bgp 65002\n neighbor 10.0.0.1 shutdown\n")
		node.Load("router bgp 65001\n neighbor 10.0.0.2 shutdown\n neighbor 10.0.0.2 ttl-security hops 254\n")
		peer.Load("router bgp 65002\n neighbor 10.0.0.1 ttl-security hops 254\n no neighbor 10.0.0.1 shutdown\n")
		node.Load("router bgp 65001\n no neighbor 10.0.0.2 shutdown\n")
		admin.Advertise("192.0.2.1/32")
		agenttest.AwaitTable(t, peer, "192.0.2.1/32")
		dropped := peer.AwaitBGPSession("10.0.0.1").Dropped
		lacks(t, "the log of harmless changes", a.Log(), "rehearsed")

		admin.Peer("10.0.0.2", 65002, `"password": "s3cret"`, `"ebgp_multihop": 2`)
		admin.Peer("10.0.0.9", 65009, `"ebgp_multihop": 3`)
		admin.Advertise("192.0.2.2/32")
		agenttest.Await(t, "the failure", func() bool { return strings.Contains(a.Status().String(), "in a rehearsal bgpd refused it") })
		awaitRunning(t, node, "neighbor 10.0.0.9 ebgp-multihop 3", true)
		a.AwaitLog(`"rehearsed"`, 1)
		agenttest.AwaitTable(t, peer, "192.0.2.1/32", "192.0.2.2/32")
		lacks(t, "the commands", strings.Join(node.Commands(), "\n"), "password", "ebgp-multihop 2")
		equal(t, "resets", peer.AwaitBGPSession("10.0.0.1").Dropped, dropped)

		// Without FRR's programs there is no twin.
		admin.Peer("10.0.0.2", 65002)
		a.Stop(syscall.SIGUSR2)
		a.Env = []string{"PATH=" + t.TempDir()}
		daemons := a.Logged("daemon answers")
		a.Start()
		// The pass after a daemon is first seen is a repair, which is never rehearsed.
		a.AwaitLog("daemon answers", 2*daemons)
		admin = a.Register("admin")
		a.Settle()
		admin.Peer("10.0.0.9", 65009, `"ebgp_multihop": 4`)
		awaitRunning(t, node, "neighbor 10.0.0.9 ebgp-multihop 4", true)
		a.AwaitLog("not rehearsed, since", 1)
		plans := history(admin)
		contains(t, "the history", fmt.Sprint(plans[len(plans)-1].Causes), "not rehearsed, since", "vtysh")
	})
}
