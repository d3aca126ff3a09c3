package agent

import (
	"fmt"
	"slices"
	"testing"

	"google.golang.org/grpc/codes"

	pb "github.com/novaroute/novaroute/api/v1"
	"github.com/novaroute/novaroute/internal/testing/agenttest"
	"github.com/novaroute/novaroute/internal/testing/lab"
)

const (
	nodeSession = `"interface_name": "eth0", "local_ip": "10.0.0.1", "peer_ip": "10.0.0.2"`
	peerSession = `"interface_name": "eth0", "local_ip": "10.0.0.2", "peer_ip": "10.0.0.1"`
	active      = `, "mode": "LIVENESS_MODE_ACTIVE"`
)

// probing has a long detect time, so that a busy test machine does not close a gate by itself.
const probing = `{"liveness": {"tx_min": "100ms", "rx_min": "100ms", "detect_mult": 25, "backoff_max": "200ms"}}`

func dropProbes(router *lab.Router) (allow func()) {
	router.Run("nft", "add table inet cut; add chain inet cut in { type filter hook input priority 0; }; add rule inet cut in udp dport 44880 drop")
	return func() { router.Run("nft", "delete table inet cut") }
}

func session(a *agenttest.Agent) *pb.LivenessStatus {
	return a.As("").Call("GetLiveness", "").(*pb.GetLivenessResponse).Sessions[0]
}

func TestLivenessGates(t *testing.T) {
	eachVersion(t, func(t *testing.T, v lab.Version) {
		node, peer := agenttest.Pair(t, v, bgpOnly...)
		const static, learned, ungated = "10.1.0.0/24", "10.2.0.0/24", "10.3.0.0/24"
		announce(peer, 65002, "network "+learned, "network "+ungated)
		a, b := agenttest.Start(t, node, withBGP, probing), agenttest.Start(t, peer, probing)
		admin, events := a.Register("admin"), a.Events("admin")
		gates := fmt.Sprintf(`, "routes": [%q, %q], "advertisements": [%q]`, static, learned, vip1)
		refused(t, a.Register("novaedge"), "EnableLiveness", nodeSession+gates, codes.PermissionDenied)
		admin.Call("EnableLiveness", nodeSession+active+gates)
		admin.Peer("10.0.0.2", 65002)
		admin.Call("AddRoute", `"prefix": "`+static+`", "via": "10.0.0.2"`)
		admin.Advertise(vip1)
		open := func(want bool) {
			t.Helper()
			awaitKernel(t, node, static, want)
			awaitKernel(t, node, learned, want)
			await(t, fmt.Sprint("the peer has the advertisement: ", want), func() bool { return slices.Contains(peer.BGPTable(), vip1) == want })
			awaitKernel(t, node, ungated, true)
		}
		open(false)
		w := watch(t, peer, "10.0.0.1", admin)
		b.Register("admin").Call("EnableLiveness", peerSession+active)
		equal(t, "LIVENESS_UP", events.Next("LIVENESS_UP").Metadata["peer"], "10.0.0.2")
		open(true)

		for _, deaf := range []*lab.Router{node, peer} {
			allow := dropProbes(deaf)
			open(false)
			events.Next("LIVENESS_DOWN")
			contains(t, "reason", awaitState(t, a, "admin", vip1, "withdrawn").Intent.Reason, "liveness")
			contains(t, "preview", admin.Call("Render", "").(*pb.RenderResponse).Config, "table-map")
			allow()
			open(true)
		}
		contains(t, "history", fmt.Sprint(history(admin)), `causes:"liveness"`)

		a.Settle()
		sent := len(node.Commands())
		a.Kill()
		a.Start()
		await(t, "the session is up again", func() bool { return session(a).State == "up" })
		a.Settle()
		equal(t, "commands over a restart", node.Commands()[sent:], []string{})

		admin = a.As("admin")
		admin.Call("SetLivenessAdmin", nodeSession+`, "down": true`)
		open(false)
		await(t, "the peer knows why", func() bool { return session(b).DownReason == "remote_admin" })
		admin.Call("DisableLiveness", nodeSession)
		open(true)

		admin.Call("EnableLiveness", nodeSession+gates)
		await(t, "the passive session is up", func() bool { return session(a).State == "up" })
		a.Settle()
		sent = len(node.Commands())
		dropProbes(node)
		await(t, "the passive session is down", func() bool { return session(a).State == "down" })
		a.Settle()
		equal(t, "commands for a passive session", node.Commands()[sent:], []string{})
		w.sawNoReset()
	})
}
