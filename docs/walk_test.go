package docs

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/novaroute/novaroute/internal/testing/agenttest"
	"github.com/novaroute/novaroute/internal/testing/lab"
)

// A step is a command of a page, and what the page says that it prints.
type step struct{ prompt, command, output string }

var (
	promptLine = regexp.MustCompile(`^(\$|peer\$) (.*)`)
	// A command that only looks is repeated until FRR has caught up. Any other runs once.
	onlyLooks = regexp.MustCompile(`^(novaroutectl (peers|prefixes)$|ip route show )`)
	// A session's uptime and the kernel's numbers for next hops differ from run to run.
	varies = regexp.MustCompile(`(?m)\b(\d+m)?\d+s$|nhid \d+| +$`)
)

func steps(page string) (found []step) {
	for line := range strings.Lines(strings.Join(blocks(page, "console"), "")) {
		match := promptLine.FindStringSubmatch(line)
		if match != nil {
			found = append(found, step{prompt: match[1], command: match[2]})
		} else {
			found[len(found)-1].output += line
		}
	}
	return found
}

// run runs the command in a shell, and says how the result differs from the page.
func (s step) run(router *lab.Router, dir string) error {
	shell := router.Command("sh", "-c", `PATH="$PWD:$PATH"; `+s.command)
	shell.Dir = dir
	printed, err := shell.CombinedOutput()
	if varies.ReplaceAllString(string(printed), "") != varies.ReplaceAllString(s.output, "") {
		return fmt.Errorf("%s\nprints\n%sand the page has\n%s", s.command, printed, s.output)
	}
	status := 0
	if strings.HasPrefix(s.output, "novaroutectl: ") {
		status = 1
	}
	if shell.ProcessState.ExitCode() != status {
		return fmt.Errorf("%s: want status %d, got %w", s.command, status, err)
	}
	return nil
}

// The routers have their own /run and /var/lib, so the page's commands run as they stand.
func TestTheFirstWalk(t *testing.T) {
	page := read(t, "first-walk.md")
	lab.EachVersion(t, func(t *testing.T, v lab.Version) {
		node, peer := lab.Start(t, v, "zebra", "staticd", "bgpd"), lab.Start(t, v, "zebra", "staticd", "bgpd")
		lab.Link(node, "eth0", []string{"10.0.0.1/24"}, peer, "eth0", []string{"10.0.0.2/24"})
		peer.Load(blocks(page, "frr")[0])
		dir := t.TempDir()
		agenttest.Must(t, os.WriteFile(filepath.Join(dir, "config.json"), []byte(blocks(page, "json")[0]), 0o600))
		for _, program := range []string{"novaroute-agent", "novaroutectl"} {
			agenttest.Must(t, os.Symlink(lab.Build(t, "cmd/"+program), filepath.Join(dir, program)))
		}

		routers := map[string]*lab.Router{"$": node, "peer$": peer}
		for _, s := range steps(page) {
			run := func() error { return s.run(routers[s.prompt], dir) }
			if onlyLooks.MatchString(s.command) {
				lab.Eventually(t, "the page's output", run)
			} else {
				agenttest.Must(t, run())
			}
		}
	})
}
