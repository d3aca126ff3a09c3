package diffengine_test

import (
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/rogpeppe/go-internal/txtar"

	"github.com/novaroute/novaroute/diffengine"
	"github.com/novaroute/novaroute/frrconf"
	"github.com/novaroute/novaroute/internal/frr"
	"github.com/novaroute/novaroute/internal/testing/lab"
	"github.com/novaroute/novaroute/internal/testing/scenario"
)

// TestScenarios lets FRR judge the rules alone, with no twin: after one plan, the router must print what
// a fresh one does that loaded the file, and the next plan must be empty.
func TestScenarios(t *testing.T) {
	lab.EachVersion(t, func(t *testing.T, v lab.Version) {
		for _, s := range scenario.All(t, v) {
			t.Run(s.Name, func(t *testing.T) { play(t, s) })
		}
	})
}

func play(t *testing.T, s scenario.Scenario) {
	router := s.Start(t)
	client := frr.New(frr.Options{SocketDir: router.SocketDir()})
	defer client.Close()
	empty := scenario.Printed(router)
	for i, config := range s.Configs {
		plan := move(t, client, config)
		if strings.HasPrefix(config.Name, "same") && !plan.Empty() {
			t.Errorf("%s: sent:\n%s", config.Name, plan)
		}
		for _, never := range s.Never {
			for _, c := range plan.Commands {
				if i > 0 && never.MatchString(c.Text) {
					t.Errorf("%s: sent %q", config.Name, c)
				}
			}
		}
		if diff := cmp.Diff(s.Fresh(t, config), scenario.Printed(router)); diff != "" {
			t.Errorf("%s: differs from a fresh router (-fresh +ours):\n%s\nafter:\n%s", config.Name, diff, plan)
		}
	}
	plan := move(t, client, txtar.File{Name: "nothing"})
	if diff := cmp.Diff(empty, scenario.Printed(router)); diff != "" {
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
		desired, _, err := state.Config.Target(frrconf.Source{Name: config.Name, Text: config.Data})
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
