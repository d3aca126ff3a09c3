package agent

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"

	"google.golang.org/grpc/codes"

	pb "github.com/novaroute/novaroute/api/v1"
	"github.com/novaroute/novaroute/internal/client"
	"github.com/novaroute/novaroute/internal/testing/agenttest"
	"github.com/novaroute/novaroute/internal/testing/lab"
)

// awaitText waits until a part of the status has a text, or no longer has it.
func awaitText(t *testing.T, a *agenttest.Agent, part func(*pb.GetStatusResponse) []string, text string, present bool) {
	t.Helper()
	lab.Eventually(t, fmt.Sprintf("status has %q: %v", text, present), func() error {
		if lines := part(a.Status()); strings.Contains(strings.Join(lines, "\n"), text) != present {
			return fmt.Errorf("it has %q", lines)
		}
		return nil
	})
}

var (
	problems = (*pb.GetStatusResponse).GetProblems
	warnings = (*pb.GetStatusResponse).GetWarnings
)

func peerNotes(status *pb.GetStatusResponse) (notes []string) {
	for _, peer := range status.Peers {
		notes = append(notes, peer.State+": "+peer.DownReason+peer.WaitsForRestart+".")
	}
	return notes
}

func explainedSteps(t *testing.T, a *agenttest.Agent, prefix string) string {
	t.Helper()
	response, err := a.Client.Explain(context.Background(), &pb.ExplainRequest{Prefix: prefix})
	must(t, err)
	return fmt.Sprint(response.Steps)
}

func dryRunWarnings(t *testing.T, owner *agenttest.Owner, method, fields string) string {
	t.Helper()
	plan, err := owner.Conn.DryRun(context.Background(), client.DryRunOf(owner.Request(method, fields)))
	must(t, err)
	return strings.Join(plan.Warnings, "\n")
}

func TestStatusSaysWhatIsWrong(t *testing.T) {
	eachVersion(t, func(t *testing.T, v lab.Version) {
		node, peer := agenttest.Pair(t, v, bgpOnly...)
		peer.Load("router bgp 65002\n address-family ipv4 unicast\n  network 198.51.100.0/25\n  network 198.51.100.128/25\n")
		base := filepath.Join(t.TempDir(), "base.conf")
		// FRR refuses settings for a neighbor that it does not have.
		must(t, os.WriteFile(base, []byte("router bgp 65001\n neighbor 10.0.0.99 description lost\n"), 0o600))
		a := agenttest.Start(t, node, withBGP, fmt.Sprintf(`{"frr": {"base_config": %q}}`, base))
		admin, events := a.Register("admin"), a.Events("admin")
		awaitText(t, a, problems, `base.conf:2: "neighbor 10.0.0.99 description lost": bgpd refused it`, true)
		a.Configure(withBGP)
		a.Reload()
		awaitText(t, a, problems, "refused", false)

		const wrongAS = "the peer is not in the AS that remote_as names"
		admin.Advertise(vip1)
		admin.Peer("10.0.0.2", 7)
		awaitText(t, a, peerNotes, wrongAS, true)
		equal(t, "the event's reason", events.Next("PEER_FAILING").Metadata["reason"], wrongAS)
		await(t, "explain gives the reason", func() bool { return strings.Contains(explainedSteps(t, a, vip1), wrongAS) })
		admin.Peer("10.0.0.2", 65002, `"hold_time": 30`)
		awaitText(t, a, peerNotes, "Established: .", true)
		awaitKernel(t, node, "198.51.100.0/25", true)

		// A longer hold time is the hard case: FRR shows the same if the peer wants a shorter one.
		const waits = "keepalive 20 and hold_time 60 wait for the session to restart; until then its hold time is 30 s"
		peerWith := func(fields string) string {
			return `"peer": {"neighbor_address": "10.0.0.2", "remote_as": 65002, "connect_time": 1, ` + fields + "}"
		}
		contains(t, "the dry run", dryRunWarnings(t, admin, "ApplyPeer", peerWith(`"hold_time": 60`)), waits)
		equal(t, "the dry run of a reset", dryRunWarnings(t, admin, "ApplyPeer", peerWith(`"hold_time": 60, "passive": true`)), "")
		admin.Call("ApplyPeer", peerWith(`"hold_time": 60`))
		awaitText(t, a, peerNotes, waits, true)

		contains(t, "the dry run", dryRunWarnings(t, admin, "AdvertisePrefix", bgpPrefix(vip2)+`, "vrf": "red"`), "VRF red does not exist")
		admin.Advertise(vip2, `"vrf": "red"`)
		await(t, "the missing VRF is named", func() bool { return strings.Contains(a.Prefix("admin", vip2).Intent.Reason, "VRF red does not exist") })
		equal(t, "the state", a.Prefix("admin", vip2).State, "pending")

		const lost = "has lost routes from 10.0.0.2"
		awaitText(t, a, warnings, lost, false)
		node.Stop("zebra")
		node.StartDaemon("zebra")
		awaitText(t, a, warnings, lost, true)
		awaitKernel(t, node, "198.51.100.0/25", false)
		await(t, "bgpd finds zebra", func() bool { return strings.Contains(node.Show("zebra", "show zebra client summary"), "bgp") })
		node.Vtysh("clear bgp vrf default 10.0.0.2")
		awaitKernel(t, node, "198.51.100.0/25", true)
		awaitText(t, a, warnings, lost, false)
		awaitText(t, a, peerNotes, "Established: .", true)

		must(t, node.Command("ip", "route", "replace", "198.51.100.0/25", "via", "10.0.0.9", "proto", "bird").Run())
		awaitText(t, a, warnings, "kernel audit: 198.51.100.0/25 is shadowed", true)

		const tooMany = "the peer sent more prefixes than max_prefix allows"
		events = a.Events("admin")
		admin.Call("ApplyPeer", peerWith(`"hold_time": 60, "max_prefix": 1`))
		awaitText(t, a, peerNotes, tooMany, true)
		contains(t, "the event", events.Next("PEER_DOWN").Detail, tooMany)
	})
}

func TestANodeWithOnlyIPv6(t *testing.T) {
	eachVersion(t, func(t *testing.T, v lab.Version) {
		node, peer := lab.Start(t, v, "zebra", "bgpd"), lab.Start(t, v, "zebra", "bgpd")
		lab.Link(node, "eth0", []string{"2001:db8::1/64"}, peer, "eth0", []string{"2001:db8::2/64"})
		peer.Load("router bgp 65002\n bgp router-id 10.0.0.2\n neighbor 2001:db8::1 remote-as 65001\n neighbor 2001:db8::1 timers connect 1\n" +
			" address-family ipv6 unicast\n  neighbor 2001:db8::1 activate\n")
		const config = `{"bgp": {"local_as": 65001, "peers": [{"neighbor_address": "2001:db8::2", "remote_as": 65002, "connect_time": 1}]}}`
		a := agenttest.New(t, node, config)
		a.Env = []string{"NODE_IP=2001:db8::1"}
		a.Start()
		awaitText(t, a, peerNotes, "the node has no router id", true)
		a.Configure(config, `{"bgp": {"auto_router_id": true}}`)
		a.Reload()
		awaitText(t, a, peerNotes, "Established: .", true)
	})
}

func TestAReloadWithASlipDropsNothing(t *testing.T) {
	t.Parallel()
	const config = `{"area_tag": 1, "areas": {"fabric": {"id": 1}}, "owners": {"novanet": {"vrfs": {"blue": {"type": "any"}}}}}`
	a, peer := serving(t, lab.FRR10, config)
	net := a.Register("novanet")
	net.Peer("10.0.0.7", 7, `"area": "fabric"`)
	net.Advertise(podCIDR, `"vrf": "blue"`)
	for _, slip := range [][3]string{
		{"fabric", "fabirc", `novanet's peer 10.0.0.7 would be dropped: area: there is no area "fabric"`},
		{"blue", "bleu", `the VRF "blue" has become "bleu"`},
		{`"novanet": {`, `"novanet": null, "novnet": {"token": "t", "allowed_prefixes": {"type": "any"}, `, `the owner "novanet" has become "novnet"`},
	} {
		a.Configure(strings.Replace(config, slip[0], slip[1], 1))
		a.Reload()
		awaitText(t, a, problems, slip[2], true)
		equal(t, "peers and prefixes", []int{len(a.Status().Peers), len(a.Status().Prefixes)}, []int{2, 4})
	}

	// Once the area is unused it can go. So can an owner's rights, with a warning.
	net.Call("RemovePeer", `"neighbor_address": "10.0.0.7"`)
	a.Configure()
	a.Reload()
	awaitText(t, a, problems, "reload", false)
	awaitText(t, a, warnings, "novanet's prefix "+podCIDR+" vrf blue was forgotten", true)
	awaitTable(t, peer, vip1, vip2, podCIDR)
}

func TestIntentFilesLastOverAReboot(t *testing.T) {
	t.Parallel()
	node, peer := agenttest.Pair(t, lab.FRR10, bgpOnly...)
	dir := t.TempDir()
	write := func(name, text string) { must(t, os.WriteFile(filepath.Join(dir, name), []byte(text), 0o600)) }
	// With no grace, the agent trusts its state as little as after a reboot.
	a := agenttest.New(t, node, fmt.Sprintf(`{"intents_dir": %q, "restart_grace_period": 0}`, dir))
	must(t, os.Mkdir(a.StateDir, 0o755))
	a.Start()
	info, err := os.Stat(a.StateDir)
	must(t, err)
	equal(t, "the mode of a state_dir that was open", info.Mode().Perm(), 0o700)

	write("node.yaml", `
bgp: {local_as: 65001, router_id: 10.0.0.1}
owners:
  admin:
    peers: [{neighbor_address: 10.0.0.2, remote_as: 65002, connect_time: 1s}]
    prefixes: [{prefix: `+vip1+`}]`)
	awaitTable(t, peer, vip1)
	edge := a.As("novaedge")
	edge.Call("Register", "")
	edge.Advertise(vip2)
	refused(t, edge, "AdvertisePrefix", bgpPrefix(vip1), codes.AlreadyExists)
	awaitTable(t, peer, vip1, vip2)

	a.Stop(syscall.SIGTERM)
	awaitRunning(t, node, "router bgp", false)
	a.Start()
	awaitText(t, a, peerNotes, "Established", true)
	awaitTable(t, peer, vip1)
	awaitText(t, a, warnings, "novaedge's prefix "+vip2+" was forgotten", true)
	contains(t, "log", a.Log(), `"level":"WARN","msg":"intent dropped"`)
	edge = a.As("novaedge")
	edge.Advertise(vip2)
	awaitText(t, a, warnings, "forgotten", false)

	write("pods.yml", "owners: {novaedge: {prefixes: [{prefix: "+podCIDR+"}]}}")
	awaitText(t, a, problems, "pods.yml:1: owners.novaedge.prefixes[0]: novaedge may not use", true)
	write("pods.yml", "owners: {novanet: {prefixes: [{prefix: "+podCIDR+"}]}}")
	awaitTable(t, peer, vip1, vip2, podCIDR)
	write("node.yaml", "")
	awaitText(t, a, problems, "node.yaml: the file is empty", true)
	equal(t, "the peer's table", slices.Contains(peer.BGPTable(), vip1), true)
	write("node.yaml", "bgp: {local_as: 65001, router_id: 10.0.0.1}\nowners: {admin: {peers: [{neighbor_address: 10.0.0.2, remote_as: 65002}]}}")
	must(t, os.Remove(filepath.Join(dir, "pods.yml")))
	awaitTable(t, peer, vip2)
	awaitText(t, a, problems, "intents_dir", false)
}

// The test kernel has no VRF devices, but zebra can take network namespaces for VRFs.
func TestAVRFThatComesLater(t *testing.T) {
	eachVersion(t, func(t *testing.T, v lab.Version) {
		node := lab.Start(t, v, "zebra")
		node.Run("mkdir", "-p", "/run/netns")
		node.Stop("zebra")
		node.StartDaemon("zebra", "--vrfwnetns")
		node.StartDaemon("bgpd")
		a := agenttest.Start(t, node, withBGP)
		a.Register("admin").Advertise(vip1, `"vrf": "red"`)
		await(t, "the missing VRF is named", func() bool { return a.Prefix("admin", vip1).Intent.Reason == "VRF red does not exist on this node" })
		node.Run("ip", "netns", "add", "red")
		awaitState(t, a, "admin", vip1, "advertised")
	})
}
