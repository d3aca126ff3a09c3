//go:build vm

package vm

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/novaroute/novaroute/internal/testing/kubetest"
)

// A guest is the machine, as one test uses it.
type guest struct {
	*machine
	t *testing.T
}

// useGuest returns the guest as the last test has left it. Tests start with bareHost, hostWithAgent or cluster.
func useGuest(t *testing.T) *guest {
	t.Helper()
	g := &guest{theMachine, t}
	g.poll("boot_id")
	kubetest.Run(t, "cp", "--recursive", "internal/testing/vm/guest", g.share)
	return g
}

// path returns the host's path of a file in the guest's /share.
func (g *guest) path(name string) string { return filepath.Join(g.share, name) }

func (g *guest) write(name, text string) {
	g.t.Helper()
	kubetest.Must(g.t, os.WriteFile(g.path(name), []byte(text), 0o644))
}

func (g *guest) poll(name string) string {
	g.t.Helper()
	text, err := g.awaitFile(name)
	kubetest.Must(g.t, err)
	return text
}

// reboot builds the network again once the node is up, as its switch would come back.
func (g *guest) reboot() {
	g.t.Helper()
	kubetest.Must(g.t, os.Remove(g.path("boot_id")))
	g.start("systemctl reboot")
	g.poll("boot_id")
	g.sh("mkdir /run/test; bash /share/guest/network.sh")
}

// start begins a script, and returns a function that waits for its end.
func (g *guest) start(script string) (wait func() (output string, ok bool)) {
	g.t.Helper()
	job, err := g.submit(script)
	kubetest.Must(g.t, err)
	began := time.Now()
	return func() (string, bool) {
		g.t.Helper()
		ok := g.poll(job+".status") == "0"
		text, err := os.ReadFile(g.path(job + ".out"))
		kubetest.Must(g.t, err)
		if *trace {
			g.t.Logf("%.1f s for %s\n%s", time.Since(began).Seconds(), script, text)
		}
		return strings.TrimSpace(string(text)), ok
	}
}

func (g *guest) try(script string) (output string, ok bool) {
	g.t.Helper()
	return g.start(script)()
}

func (g *guest) fatal(script, output string) {
	g.t.Helper()
	logs, _ := g.try("journalctl --no-pager --lines 60; tail -n 30 /var/log/containers/*.log 2>/dev/null")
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
	g.sh(`until output=$(bash -e -o pipefail -c ` + quote(script) + ` 2>&1); do ((SECONDS < 180)) || { echo "$output"; exit 1; }; sleep 0.5; done`)
}

func quote(word string) string { return "'" + strings.ReplaceAll(word, "'", `'\''`) + "'" }

// awaitText waits until a command prints a text, whatever its status.
func (g *guest) awaitText(command, text string) {
	g.t.Helper()
	g.await(fmt.Sprintf("output=$(%s 2>&1 || true); echo \"$output\"; [[ $output == *%s* ]]", command, quote(text)))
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
