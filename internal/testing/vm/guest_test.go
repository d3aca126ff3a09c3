//go:build vm

package vm

import (
	"bytes"
	"flag"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/novaroute/novaroute/internal/testing/kubetest"
)

var home = flag.String("guest", "", "the `folder` that setup.sh prints")

// patience is in the host's time, and only ends a guest that hangs. Waits in the guest have limits in its own.
const patience = 40 * time.Minute

// A guest is a running machine with the network of guest/network.sh.
type guest struct {
	t       *testing.T
	share   string
	control *os.File
	ended   chan struct{}
	jobs    int
}

func boot(t *testing.T) *guest {
	if *home == "" {
		t.Fatal("run `make test-vm`, which makes the guest")
	}
	g := &guest{t: t, share: t.TempDir(), ended: make(chan struct{})}
	qemu := exec.Command("./boot.sh", *home, g.share)
	qemu.Stderr, qemu.SysProcAttr = os.Stderr, &syscall.SysProcAttr{Pdeathsig: syscall.SIGKILL}
	kubetest.Must(t, qemu.Start())
	go func() {
		_ = qemu.Wait() // Any end but ours is a failure, which poll reports.
		close(g.ended)
	}()
	t.Cleanup(func() {
		_ = qemu.Process.Kill()
		<-g.ended
	})
	g.awaitBoot()
	var err error
	g.control, err = os.OpenFile(g.path("control.in"), os.O_WRONLY, 0)
	kubetest.Must(t, err)
	t.Cleanup(func() { g.control.Close() })
	return g
}

// path returns the host's path of a file in the guest's /share.
func (g *guest) path(name string) string { return filepath.Join(g.share, name) }

// poll returns the text of a file in the share, once it has any.
func (g *guest) poll(name string) string {
	g.t.Helper()
	for deadline := time.Now().Add(patience); ; {
		if text, _ := os.ReadFile(g.path(name)); len(text) > 0 {
			return strings.TrimSpace(string(text))
		}
		console, _ := os.ReadFile(g.path("console.log"))
		if bytes.Contains(console, []byte("Kernel panic")) || time.Now().After(deadline) {
			g.t.Fatalf("the guest never wrote %s. Its console:\n%s", name, console)
		}
		select {
		case <-g.ended:
			g.t.Fatalf("QEMU has ended. The console:\n%s", console)
		case <-time.After(100 * time.Millisecond):
		}
	}
}

func (g *guest) awaitBoot() {
	g.t.Helper()
	g.poll("boot_id")
	kubetest.Must(g.t, os.Remove(g.path("boot_id")))
}

func (g *guest) reboot() {
	g.t.Helper()
	g.send("systemctl reboot")
	g.awaitBoot()
}

func (g *guest) send(script string) (job string) {
	g.t.Helper()
	g.jobs++
	job = "jobs/" + strconv.Itoa(g.jobs)
	g.write(job+".sh", script)
	_, err := fmt.Fprintln(g.control, g.jobs)
	kubetest.Must(g.t, err)
	return job
}

func (g *guest) write(name, text string) {
	g.t.Helper()
	kubetest.Must(g.t, os.WriteFile(g.path(name), []byte(text), 0o644))
}

func (g *guest) try(script string) (output string, ok bool) {
	g.t.Helper()
	job := g.send(script)
	ok = g.poll(job+".status") == "0"
	text, err := os.ReadFile(g.path(job + ".out"))
	kubetest.Must(g.t, err)
	return strings.TrimSpace(string(text)), ok
}

func (g *guest) fatal(script, output string) {
	g.t.Helper()
	logs, _ := g.try("journalctl --no-pager --lines 60; tail -n 30 /var/log/containers/*.log")
	g.t.Fatalf("%s\nprinted:\n%s\n\nThe guest's logs:\n%s", script, output, logs)
}

// sh runs a bash script as root, which must pass in every command.
func (g *guest) sh(script string) string {
	g.t.Helper()
	output, ok := g.try(script)
	if !ok {
		g.fatal(script, output)
	}
	return output
}

// refuses runs a script that must fail, and say so in these words.
func (g *guest) refuses(script, words string) {
	g.t.Helper()
	if output, ok := g.try(script); ok || !strings.Contains(output, words) {
		g.fatal(fmt.Sprintf("%s, which must fail with %q,", script, words), output)
	}
}

// await runs a script until it passes, for up to three of the guest's minutes.
func (g *guest) await(script string) {
	g.t.Helper()
	g.sh(fmt.Sprintf("script=$(cat <<'SCRIPT'\n%s\nSCRIPT\n)\n", script) +
		`until output=$(bash -e -o pipefail -c "$script" 2>&1); do ((SECONDS < 180)) || { echo "$output"; exit 1; }; sleep 0.5; done`)
}

// awaitText waits until a command prints a text, whatever its status.
func (g *guest) awaitText(command, text string) {
	g.t.Helper()
	g.await(fmt.Sprintf("output=$(%s 2>&1 || true); echo \"$output\"; [[ $output == *'%s'* ]]", command, text))
}

// step runs a part of a test, and ends the test if that fails: each part builds on the one before.
func (g *guest) step(name string, part func()) {
	whole := g.t
	whole.Helper()
	passed := whole.Run(name, func(t *testing.T) {
		g.t = t
		part()
	})
	g.t = whole
	if !passed {
		whole.FailNow()
	}
}
