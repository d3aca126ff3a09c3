package compat

import (
	"encoding/json"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/gofrs/flock"
	"github.com/google/go-cmp/cmp"

	"github.com/novaroute/novaroute/internal/testing/lab"
)

// These tests open the files that the novaroute command of a release wrote beside a real FRR.
// The agent's state file has its test beside the agent.

// stateDir is where the novaroute command keeps its files for the FRR at /run/frr.
const stateDir = "/var/lib/novaroute/run+frr"

// A node is a router with one release's files.
type node struct {
	*lab.Router
	t       *testing.T
	release release
	// folder is the part of the recording that was made with this router's FRR.
	folder string
}

func startNode(t *testing.T, r release, v lab.Version) node {
	return node{lab.Start(t, v, "zebra", "staticd", "bgpd"), t, r, "frr-" + v.String()}
}

func (n node) command(args ...string) *lab.Cmd {
	command := n.Command(lab.Build(n.t, "cmd/novaroute"), args...)
	command.Dir, _ = filepath.Abs(string(n.release))
	command.Env = append(command.Env, "SUDO_USER=operator", "TZ=UTC")
	return command
}

// run runs novaroute, which must exit with a status, and returns all that it printed.
func (n node) run(status int, args ...string) string {
	n.t.Helper()
	command := n.command(args...)
	printed, err := command.CombinedOutput()
	if command.ProcessState.ExitCode() != status {
		n.t.Fatalf("novaroute %q: want status %d, got %v:\n%s", args, status, err, printed)
	}
	return string(printed)
}

func (n node) read(name string) string { return n.release.read(n.t, n.folder+"/"+name) }

func (n node) write(name, text string) { n.release.write(n.t, n.folder+"/"+name, text) }

// keep copies the files of the state folder that fit a pattern into the recording.
func (n node) keep(pattern string) {
	paths, err := filepath.Glob(n.Path(stateDir + "/" + pattern))
	must(n.t, err)
	for _, path := range paths {
		n.write("state"+strings.TrimPrefix(path, n.Path(stateDir)), readFile(n.t, path))
	}
}

// restoreState leaves the release's state folder, and no other, where an upgrade would find it.
func (n node) restoreState() {
	must(n.t, os.RemoveAll(n.Path(stateDir)))
	must(n.t, os.CopyFS(n.Path(stateDir), os.DirFS(n.release.path(n.folder+"/state"))))
}

// expectRunning compares FRR's config with one that it had while the release was recorded.
func (n node) expectRunning(name string) {
	n.t.Helper()
	diff := cmp.Diff(n.read(name), n.Running())
	if diff != "" {
		n.t.Fatalf("FRR does not run %s (-want +got):\n%s", name, diff)
	}
}

func TestStoredFiles(t *testing.T) {
	t.Parallel()
	lab.Require(t)
	save := func(t *testing.T, r release) {
		for _, v := range lab.Versions() {
			recordFiles(startNode(t, r, v))
		}
	}
	eachRelease(t, save, func(t *testing.T, r release) {
		folders, _ := filepath.Glob(r.path("frr-*"))
		if folders == nil {
			t.Fatal("the release has no stored files")
		}
		for _, folder := range folders {
			v := lab.Version(strings.TrimPrefix(filepath.Base(folder), "frr-"))
			t.Run(v.String(), func(t *testing.T) {
				t.Parallel()
				// Each step starts from the config that the one before it leaves.
				n := startNode(t, r, v)
				n.Load(r.read(t, "before.conf"))
				checkSavedPlan(n)
				checkHistory(n)
				checkPendingConfirmation(n)
				checkUnsettledLines(n)
			})
		}
	})
}

// recordFiles takes a router from before.conf to after.conf by a saved plan, and then to
// unsettled.conf, which has a line that some releases of FRR print in another spelling.
func recordFiles(n node) {
	n.run(0, "apply", "before.conf", "--yes")
	n.write("running-before.conf", n.Running())
	plan := n.folder + "/change.plan"
	n.run(1, "diff", "after.conf", "--out", plan)

	// The deadline is near, so that it has passed when a test opens the file.
	n.run(0, "apply", plan, "--yes", "--confirm-within", "5s")
	n.keep("unconfirmed.json")
	n.run(0, "confirm")
	n.write("running-after.conf", n.Running())
	n.keep("history/*")
	n.write("history.json", n.run(0, "history", "--format", "json"))

	n.run(0, "reload", "--reload", "--stdout", "unsettled.conf")
	n.keep("unsettled.json")
	n.write("running-unsettled.conf", n.Running())
}

// checkSavedPlan relies on apply, which sends the saved commands or nothing.
func checkSavedPlan(n node) {
	n.expectRunning("running-before.conf")
	n.run(0, "apply", n.folder+"/change.plan", "--yes")
	n.expectRunning("running-after.conf")
}

func checkHistory(n node) {
	n.restoreState()
	var released, today []map[string]any
	must(n.t, json.Unmarshal([]byte(n.read("history.json")), &released))
	must(n.t, json.Unmarshal([]byte(n.run(0, "history", "--format", "json")), &today))
	if len(today) != len(released) {
		n.t.Fatalf("the history has %d changes, and the release wrote %d", len(today), len(released))
	}
	for i, change := range released {
		for key, value := range change {
			if today[i][key] != value {
				n.t.Errorf("change %d of the history has the %s %v, and the release wrote %v", i+1, key, today[i][key], value)
			}
		}
	}
	n.run(0, "rollback", "--yes")
	n.expectRunning("running-before.conf")
}

func checkPendingConfirmation(n node) {
	var pending struct {
		ID       string
		Deadline time.Time
	}
	must(n.t, json.Unmarshal([]byte(n.read("state/unconfirmed.json")), &pending))
	n.run(0, "apply", "after.conf", "--yes")

	// After an upgrade the release's watcher still runs, and holds this lock.
	n.restoreState()
	watcher := flock.New(n.Path(stateDir + "/watcher-" + pending.ID))
	must(n.t, watcher.Lock())
	refusal := n.run(1, "apply", "before.conf", "--yes")
	if !strings.Contains(refusal, "awaits confirmation until "+pending.Deadline.UTC().Format(time.TimeOnly)) {
		n.t.Errorf("another change is not refused with the deadline:\n%s", refusal)
	}
	n.run(0, "confirm")
	n.run(1, "confirm")
	must(n.t, watcher.Close())

	// Today's watcher finds the earlier config in the file.
	n.restoreState()
	n.run(0, "await-confirmation", pending.ID)
	n.expectRunning("running-before.conf")
}

func checkUnsettledLines(n node) {
	n.run(0, "apply", "after.conf", "--yes")
	n.restoreState()
	// The first reload has lines to send. The second meets the config that the file was written for.
	for range 2 {
		n.run(0, "reload", "--reload", "--stdout", "unsettled.conf")
		n.expectRunning("running-unsettled.conf")
	}
}
