package agent

import (
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"testing"

	"google.golang.org/grpc/codes"

	"github.com/novaroute/novaroute/internal/testing/agenttest"
	"github.com/novaroute/novaroute/internal/testing/lab"
)

func TestReload(t *testing.T) {
	t.Parallel()
	a, peer := serving(t, lab.FRR10)
	edge := a.Register("novaedge")
	w := watch(t, peer, "10.0.0.1", a.Register("admin"))

	a.Configure(`{"log_level": "loud", "owners": {"novaedge": {"token": "new"}, "novanet": null}}`)
	a.Reload()
	contains(t, "log", a.Log(), "nothing was changed", "log_level")
	edge.Advertise(vip1, withMED)

	a.Configure(`{"bgp": {"peers": [{"neighbor_address": "10.0.0.7", "remote_as": 7}]}, "owners": {
		"novaedge": {"token": "new", "allowed_prefixes": {"allowed_cidrs": ["192.0.2.1/32"]}},
		"extra": {"token": "extra-token", "allowed_prefixes": {"type": "ANY"}}}}`)
	a.Reload()
	refused(t, edge, "AdvertisePrefix", bgpPrefix(vip1), codes.Unauthenticated)
	edge.Token = "new"
	refused(t, edge, "AdvertisePrefix", bgpPrefix(vip2), codes.PermissionDenied)
	a.Register("extra").Advertise("10.5.0.0/16")
	awaitTable(t, peer, vip1, podCIDR, "10.5.0.0/16")
	equal(t, "the static peer's owner", a.Status().Peers[1].Owner, "_config")

	a.Configure()
	a.Reload()
	awaitTable(t, peer, vip1, podCIDR)
	awaitRunning(t, a.Router, "10.0.0.7", false)
	w.sawNoReset()
}

func TestABrokenTemplateLeavesTheLastGoodConfig(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	write := func(text string) { must(t, os.WriteFile(filepath.Join(dir, "neighbor.tmpl"), []byte(text), 0o600)) }
	write(" neighbor {{.Name}} remote-as {{.RemoteAS}}\n neighbor {{.Name}} timers connect 1\n neighbor {{.Name}} description {{upper \"mine\"}}\n" +
		"{{if .Passive}}{{fail \"no passive peers\"}}{{end}}")
	a, peer := serving(t, lab.FRR8, fmt.Sprintf(`{"frr": {"templates_dir": %q}}`, dir))
	contains(t, "running config", a.Router.Running(), "description MINE")

	write("\n{{.Name")
	a.Reload()
	contains(t, "log", a.Log(), "neighbor.tmpl:2")

	edge := a.Register("novaedge")
	refused(t, edge, "ApplyPeer", `"peer": {"neighbor_address": "10.0.0.9", "remote_as": 9, "passive": true}`, codes.OK)
	await(t, "the reason", func() bool { return a.Status().Peers[1].Intent.Failing })
	contains(t, "reason", a.Status().Peers[1].Intent.Reason, "neighbor.tmpl:4", "no passive peers")
	awaitTable(t, peer, vip1, vip2, podCIDR)
	edge.Call("RemovePeer", `"neighbor_address": "10.0.0.9"`)
	edge.Withdraw(vip2)
	awaitTable(t, peer, vip1, podCIDR)
}

func TestStartUp(t *testing.T) {
	t.Parallel()
	node := lab.Start(t, lab.FRR8, "zebra")
	a := agenttest.Start(t, node, `{"colour": "blue"}`)
	contains(t, "log", a.Log(), `"level":"WARN","msg":"a config key is ignored"`, "colour")
	for path, want := range map[string]fs.FileMode{a.Socket: 0o600, filepath.Dir(a.Socket): 0o750, a.StateDir: 0o700, statePath(a): 0o600} {
		info, err := os.Stat(path)
		must(t, err)
		equal(t, "mode of "+path, info.Mode().Perm(), want)
	}
	run := func(args ...string) string {
		command := node.Command(lab.Build(t, "cmd/novaroute-agent"), args...)
		output, _ := command.CombinedOutput()
		return fmt.Sprintf("%sexit %d", output, command.ProcessState.ExitCode())
	}
	contains(t, "a second agent", run("--config", a.ConfigPath), "another agent is running", "exit 1")
	contains(t, "a second agent for the FRR", run("--config", agenttest.New(t, node).ConfigPath), "another agent runs the FRR", "exit 1")
	contains(t, "--check", run("--check", "--config", a.ConfigPath), "warning:", "colour", "is valid", "exit 0")
	a.Status()

	a.Configure(`{"shutdown": "never", "owners": {"admin": {"token": ""}}}`)
	contains(t, "a bad config", run("--config", a.ConfigPath), "shutdown: ", "owners.admin.token: is required", "exit 1")
	a.Kill()
	a.Configure()
	must(t, os.WriteFile(statePath(a), []byte("novaroute-state 2\n"), 0o600))
	contains(t, "newer state", run("--config", a.ConfigPath), "newer NovaRoute", "exit 1")
}
