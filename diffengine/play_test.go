package diffengine_test

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/rogpeppe/go-internal/txtar"

	"github.com/novaroute/novaroute/diffengine"
	"github.com/novaroute/novaroute/frrconf"
	"github.com/novaroute/novaroute/internal/frr"
	"github.com/novaroute/novaroute/internal/testing/lab"
)

// A scenario is a file in testdata: configs that a router goes through in turn, and then back to nothing.
// Its head may have these lines:
//
//	daemons: bgpd ospfd    beside zebra and staticd
//	never: REGEXP          no command between two of the configs may match
//
// A config whose name starts with "same" must need no command. In a config, a line that starts with "8.4:" or "10.3:" is for that release only.
type scenario struct {
	head    map[string][]string
	configs []txtar.File
}

func readScenario(t *testing.T, path string, v lab.Version) scenario {
	text, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	text = regexp.MustCompile(`(?m)^`+string(v)+`:`).ReplaceAll(text, nil)
	archive := txtar.Parse(regexp.MustCompile(`(?m)^\d+\.\d+:.*\n`).ReplaceAll(text, nil))
	s := scenario{head: map[string][]string{}, configs: archive.Files}
	for line := range strings.Lines(string(archive.Comment)) {
		name, value, _ := strings.Cut(strings.TrimSpace(line), ": ")
		s.head[name] = append(s.head[name], value)
	}
	return s
}

func (s scenario) start(t *testing.T, v lab.Version) *lab.Router {
	router := lab.Start(t, v, strings.Fields("zebra staticd "+strings.Join(s.head["daemons"], " "))...)
	for _, link := range []string{"e1", "e2", "e3"} {
		router.Run("ip", "link", "add", link, "up", "type", "bridge")
	}
	return router
}

// TestScenarios lets FRR judge: after one plan, the router must print what a fresh one does
// that loaded the file, and the next plan must be empty.
func TestScenarios(t *testing.T) {
	paths, _ := filepath.Glob("testdata/*.txtar")
	if len(paths) == 0 {
		t.Fatal("no scenarios")
	}
	lab.EachVersion(t, func(t *testing.T, v lab.Version) {
		for _, path := range paths {
			s := readScenario(t, path, v)
			t.Run(strings.TrimSuffix(filepath.Base(path), ".txtar"), func(t *testing.T) { s.play(t, v) })
		}
	})
}

func (s scenario) play(t *testing.T, v lab.Version) {
	router := s.start(t, v)
	client := frr.New(frr.Options{SocketDir: router.SocketDir()})
	defer client.Close()
	empty := printed(router)
	for i, config := range s.configs {
		plan := move(t, client, config)
		if strings.HasPrefix(config.Name, "same") && !plan.Empty() {
			t.Errorf("%s: sent:\n%s", config.Name, plan)
		}
		for _, never := range s.head["never"] {
			for _, c := range plan.Commands {
				if i > 0 && regexp.MustCompile(never).MatchString(c.Text) {
					t.Errorf("%s: sent %q", config.Name, c)
				}
			}
		}
		t.Run(config.Name, func(t *testing.T) {
			fresh := s.start(t, v)
			fresh.Load(string(config.Data))
			if diff := cmp.Diff(printed(fresh), printed(router)); diff != "" {
				t.Errorf("differs from a fresh router (-fresh +ours):\n%s\nafter:\n%s", diff, plan)
			}
		})
	}
	plan := move(t, client, txtar.File{Name: "nothing"})
	if diff := cmp.Diff(empty, printed(router)); diff != "" {
		t.Errorf("left over (+):\n%s\nafter:\n%s", diff, plan)
	}
}

func move(t *testing.T, client *frr.Client, config txtar.File) diffengine.Plan {
	t.Helper()
	next := func() diffengine.Plan {
		state, err := client.Running(t.Context())
		if err != nil {
			t.Fatal(err)
		}
		desired, err := frrconf.Parse(state.Version, frrconf.Source{Name: config.Name, Text: config.Data})
		if err != nil {
			t.Fatal(err)
		}
		for _, line := range desired.All() {
			if line.Unknown {
				t.Fatalf("%s: unknown line %q", line.Pos, line.Text)
			}
		}
		return diffengine.Diff(state.Config, desired)
	}
	plan := next()
	refusals, err := client.Apply(t.Context(), plan)
	if err != nil || refusals != nil {
		t.Errorf("%s: error %v, refusals %v, in:\n%s", config.Name, err, refusals, plan)
	}
	if again := next(); !again.Empty() {
		t.Errorf("%s: the next plan is not empty:\n%s", config.Name, again)
	}
	return plan
}

var (
	entry  = regexp.MustCompile(`^(.*-list .*) seq \d+ (.*)`)
	noise  = regexp.MustCompile(`^(!|end$|exit|frr |hostname |service integrated|(no )?ip(v6)? forwarding)`)
	hollow = regexp.MustCompile(`^(interface \S+|vrf \S+|address-family .*|bfd|segment-routing|traffic-eng|srv6|locators|line vty)$`)
)

// printed returns FRR's own text as sorted paths, with no help from the code under test.
func printed(router *lab.Router) (paths []string) {
	var blocks []string
	entries := map[string]int{}
	for raw := range strings.Lines(router.Running()) {
		line := strings.TrimSpace(raw)
		if line == "" || noise.MatchString(line) {
			continue
		}
		if parts := entry.FindStringSubmatch(line); parts != nil { // only the order counts
			entries[parts[1]]++
			line = fmt.Sprintf("%s #%d %s", parts[1], entries[parts[1]], parts[2])
		}
		depth := len(raw) - len(strings.TrimLeft(raw, " "))
		blocks = append(blocks[:min(depth, len(blocks))], line)
		if !hollow.MatchString(line) {
			paths = append(paths, strings.Join(blocks, " > "))
		}
	}
	slices.Sort(paths)
	return paths
}
