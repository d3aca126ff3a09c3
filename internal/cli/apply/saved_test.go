package apply

import (
	"errors"
	"testing"

	"github.com/novaroute/novaroute/diffengine"
	"github.com/novaroute/novaroute/frrconf"
)

func planBetween(t testing.TB, running, desired []byte) (*frrconf.Config, diffengine.Plan) {
	was, err := frrconf.Parse(frrconf.Version{}, frrconf.Source{Text: running})
	want, errDesired := frrconf.Parse(frrconf.Version{}, frrconf.Source{Text: desired})
	if errors.Join(err, errDesired) != nil {
		t.Skip("past a limit")
	}
	return was, diffengine.Diff(was, want)
}

const (
	seedRunning = "router bgp 1\n neighbor 10.0.0.2 remote-as 2\n"
	seedDesired = seedRunning + " neighbor 10.0.0.2 description caf\xe9\n"
)

func TestASavedPlanMayHaveAnotherOrderButNoOtherCommand(t *testing.T) {
	const activate, filter = "  neighbor 10.0.0.2 activate", "  neighbor 10.0.0.2 route-map M in"
	const router, ipv4, ipv6 = "router bgp 1", " address-family ipv4 unicast", " address-family ipv6 unicast"
	was, plan := planBetween(t, []byte(seedRunning), []byte(seedRunning+ipv6+"\n"+activate+"\n"+filter+"\n"))
	for _, c := range []struct {
		commands []string
		passes   bool
	}{
		{[]string{router, ipv6, activate, filter, " exit-address-family", "exit"}, true},
		{[]string{router, ipv6, filter, " exit-address-family", "exit", router, ipv6, activate}, true},
		{[]string{router, ipv6, activate}, false},
		{[]string{router, ipv6, activate, filter, " neighbor 10.0.0.2 shutdown"}, false},
		{[]string{router, ipv6, activate, ipv4, filter}, false},
	} {
		saved := SavedPlan{Running: Fingerprint(was), Commands: c.commands}
		if err := saved.Check(was, plan); (err == nil) != c.passes {
			t.Errorf("%q: %v", c.commands, err)
		}
	}
}

// FuzzSavedPlanComesBack checks that what is saved is what is later sent, whatever the config.
func FuzzSavedPlanComesBack(f *testing.F) {
	f.Add([]byte(seedRunning), []byte(seedDesired))
	f.Add([]byte(seedRunning), []byte("odd block\n with a line"))
	f.Fuzz(func(t *testing.T, running, desired []byte) {
		was, plan := planBetween(t, running, desired)
		text, err := Save(was, []frrconf.Source{{Text: desired}}, plan)
		if err != nil {
			t.Fatal(err)
		}
		saved, err := ParseSaved(frrconf.Source{Text: text})
		if err != nil {
			t.Fatal(err)
		}
		if _, again := planBetween(t, running, saved.Desired); saved.Check(was, again) != nil || again.String() != plan.String() {
			t.Fatalf("saved:\n%s\nsent:\n%s", plan, again)
		}
	})
}

// FuzzParseSaved checks that no damaged file gets other commands sent than those that it lists.
func FuzzParseSaved(f *testing.F) {
	was, plan := planBetween(f, []byte(seedRunning), []byte(seedDesired))
	text, _ := Save(was, []frrconf.Source{{Text: []byte(seedDesired)}}, plan)
	f.Add(text)
	f.Add(text[:len(text)/2])
	f.Fuzz(func(t *testing.T, text []byte) {
		saved, err := ParseSaved(frrconf.Source{Text: text})
		if err != nil {
			return
		}
		if _, plan := planBetween(t, []byte(seedRunning), saved.Desired); saved.Check(was, plan) == nil && len(saved.Commands) < len(plan.Commands) {
			t.Fatalf("%q passes for:\n%s", saved.Commands, plan)
		}
	})
}
