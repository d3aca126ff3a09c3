package agent

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	pb "github.com/novaroute/novaroute/api/v1"
	"github.com/novaroute/novaroute/internal/testing/agenttest"
	"github.com/novaroute/novaroute/internal/testing/lab"
)

// Prefix-lists go to many daemons, and which of them keep one differs by release. The base config has
// a line that FRR prints with another value, and one that it does not print before 10.7.
func TestEveryLineIsSentOnce(t *testing.T) {
	eachVersion(t, func(t *testing.T, v lab.Version) {
		node, peer := agenttest.Pair(t, v)
		peer.Load("interface eth0\n ip ospf area 0\n ip ospf hello-interval 1\n ip ospf dead-interval 4\nrouter ospf\n")
		base := filepath.Join(t.TempDir(), "base.conf")
		must(t, os.WriteFile(base, []byte("router ospf\n refresh timer 43\nrouter bgp 65001\n bgp graceful-restart disable-eor\n"), 0o600))
		a := agenttest.Start(t, node, withBGP, fmt.Sprintf(`{"frr": {"base_config": %q}}`, base))
		admin := a.Register("admin")
		admin.Peer("10.0.0.2", 65002, `"export": {"rules": [{"match": {"prefixes": ["192.0.2.1/32"]}, "action": "RULE_ACTION_ACCEPT"}]}`)
		admin.Advertise("192.0.2.1/32")
		admin.Call("EnableOSPF", `"interface_name": "eth0", "area_id": "0.0.0.0", "hello_interval": 1, "dead_interval": 4`)
		admin.Call("AdvertisePrefix", `"protocol": "PROTOCOL_OSPF", "prefix": "192.0.2.20/32"`)
		awaitTable(t, peer, "192.0.2.1/32")
		awaitKernel(t, peer, "192.0.2.20/32", true)
		for _, prefix := range []string{"192.0.2.1/32", "192.0.2.20/32"} {
			awaitState(t, a, "admin", prefix, "advertised")
		}
		a.Settle()
		equal(t, "the peer is applied", a.Status().Peers[0].Intent.Applied, true)

		sent := func() (lines []string) {
			for _, plan := range admin.Call("GetHistory", "").(*pb.GetHistoryResponse).Plans {
				for line := range strings.Lines(plan.Commands) {
					if strings.Contains(line, "prefix-list NOVAROUTE") && line[0] != ' ' || strings.Contains(line, "refresh") || strings.Contains(line, "disable-eor") {
						lines = append(lines, strings.TrimSpace(line))
					}
				}
			}
			slices.Sort(lines)
			return lines
		}
		if lines := sent(); len(lines) < 4 || len(slices.Compact(slices.Clone(lines))) != len(lines) {
			t.Errorf("want each line once, but these were sent: %q", lines)
		}

		// What the agent knows of that line does not hide its loss.
		node.Vtysh("configure terminal", "router ospf", "no refresh timer")
		a.Settle()
		awaitRunning(t, node, "refresh timer 40", true)
	})
}
