// Package scenario reads the reload scenarios in diffengine/testdata, and lets real FRR judge their outcome.
// It starts routers in the lab.
package scenario

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/txtar"

	"github.com/novaroute/novaroute/internal/frr/release"
	"github.com/novaroute/novaroute/internal/testing/lab"
)

// A Scenario is a file of configs that a router goes through in turn. Its head may have these lines:
//
//	daemons: bgpd ospfd    beside zebra and staticd
//	never: REGEXP          no command between two of the configs may match
//
// A config whose name starts with "same" must need no command. A line that starts with a span of releases,
// as "10.0-:" or "-9.0:" do, is for those only. The first release of a span is in it, and the last is not.
type Scenario struct {
	Name    string
	Never   []*regexp.Regexp
	Configs []txtar.File

	daemons []string
	version lab.Version
}

// All returns the scenarios as they are for one release.
func All(t *testing.T, v lab.Version) (all []Scenario) {
	_, source, _, _ := runtime.Caller(0)
	paths, _ := filepath.Glob(filepath.Join(filepath.Dir(source), "../../../diffengine/testdata/*.txtar"))
	if len(paths) == 0 {
		t.Fatal("no scenarios")
	}
	for _, path := range paths {
		text, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		archive := txtar.Parse(forRelease(text, v))
		s := Scenario{Name: strings.TrimSuffix(filepath.Base(path), ".txtar"), Configs: archive.Files, version: v}
		for line := range strings.Lines(string(archive.Comment)) {
			switch name, value, _ := strings.Cut(strings.TrimSpace(line), ": "); name {
			case "daemons":
				s.daemons = append(s.daemons, strings.Fields(value)...)
			case "never":
				s.Never = append(s.Never, regexp.MustCompile(value))
			}
		}
		all = append(all, s)
	}
	return all
}

func forRelease(text []byte, v lab.Version) []byte {
	n, _ := release.Parse(v.String())
	return regexp.MustCompile(`(?m)^[\d.]*-[\d.]*:.*\n`).ReplaceAllFunc(text, func(line []byte) []byte {
		if span, rest, _ := strings.Cut(string(line), ":"); release.ParseSpan(span).Has(n) {
			return []byte(rest)
		}
		return nil
	})
}

// Start starts an empty router with the scenario's daemons, and the interfaces e1 to e3.
func (s Scenario) Start(t *testing.T) *lab.Router {
	router := lab.Start(t, s.version, append([]string{"zebra", "staticd"}, s.daemons...)...)
	router.Run("sh", "-ec", "for link in e1 e2 e3; do echo link add $link up type bridge; done | ip -batch -")
	return router
}

// Fresh returns what a new router prints after it has loaded a config.
func (s Scenario) Fresh(t *testing.T, config txtar.File) (printed []string) {
	t.Run("fresh "+config.Name, func(t *testing.T) {
		router := s.Start(t)
		router.Load(string(config.Data))
		printed = Printed(router)
	})
	return printed
}

var (
	entry  = regexp.MustCompile(`^(.*-list .*) seq \d+ (.*)`)
	noise  = regexp.MustCompile(`^(!|end$|exit|frr |hostname |service integrated|(no )?ip(v6)? forwarding)`)
	hollow = regexp.MustCompile(`^(interface \S+|vrf \S+|address-family .*|bfd|segment-routing|traffic-eng|srv6|locators|line vty)$`)
)

// Printed returns FRR's own text as sorted paths, with no help from the code under test.
func Printed(router *lab.Router) (paths []string) {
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
