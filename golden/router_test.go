package golden_test

import (
	"context"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/google/go-cmp/cmp"

	"github.com/novaroute/novaroute/diffengine"
	"github.com/novaroute/novaroute/frrconf"
	"github.com/novaroute/novaroute/internal/frr"
	"github.com/novaroute/novaroute/internal/testing/lab"
)

// router is a lab router that goes from config to config, since starting one costs far more.
// Its methods fail the test that they are given, which need not be the one that started it.
type router struct {
	*lab.Router
	client *frr.Client
}

func startRouter(t lab.T, v lab.Version, daemons ...string) router {
	r := lab.Start(t, v, daemons...)
	client := frr.New(frr.Options{SocketDir: r.SocketDir()})
	t.Cleanup(func() { _ = client.Close() })
	return router{r, client}
}

func (r router) planTo(t lab.T, config string) diffengine.Plan {
	t.Helper()
	state, err := r.client.Running(context.Background())
	if err != nil {
		t.Fatalf("%v", err)
	}
	desired, err := frrconf.Parse(state.Version, frrconf.Source{Name: "frr.conf", Text: []byte(config)})
	if err != nil {
		t.Fatalf("%v", err)
	}
	return diffengine.Diff(state.Config, desired)
}

// moveTo must get there with one plan, and have no command refused.
func (r router) moveTo(t lab.T, config string) {
	t.Helper()
	plan := r.planTo(t, config)
	if r.cannotDeleteInstance(plan) {
		r.Kill("bgpd")
		r.StartDaemon("bgpd")
		plan = r.planTo(t, config)
	}
	refusals, err := r.client.Apply(context.Background(), plan)
	// The lab has no VRF devices. For a VRF without one, bgpd 10.7 takes a mode of graceful restart and then reports an error.
	refusals = slices.DeleteFunc(refusals, func(refusal frr.Refusal) bool {
		return r.Version().From(10, 7) && strings.Contains(refusal.Command.String(), " vrf ") && strings.Contains(refusal.Command.Text, " graceful-restart") &&
			(strings.HasPrefix(refusal.Reason, "Graceful restart configuration changed") || refusal.Reason == "Invalid value")
	})
	if err != nil || len(refusals) > 0 {
		t.Fatalf("error %v, refusals %v, in:\n%s", err, refusals, plan)
	}
	if next := r.planTo(t, config); !next.Empty() {
		t.Fatalf("the next plan is not empty:\n%s\nafter:\n%s", next, plan)
	}
}

var instanceRemoval = regexp.MustCompile(`(?m)^no router bgp \d+$`)

// cannotDeleteInstance is for a fault of bgpd 10.7. Once VRFs have leaked routes, it only hides its default
// instance. That one never shows again, and bgpd ends if it is given another AS.
func (r router) cannotDeleteInstance(plan diffengine.Plan) bool {
	return r.Version().From(10, 7) && instanceRemoval.MatchString(plan.String()) && strings.Contains(r.Show("bgpd", "show running-config"), " vrf ")
}

// mustEqualFresh lets FRR judge: the router must print what a new one does that has loaded the config.
func (r router) mustEqualFresh(t lab.T, config string) {
	t.Helper()
	daemons := []string{"zebra"}
	for daemon, sign := range map[string]string{
		"staticd": " route ", "bgpd": "router bgp", "bfdd": "bfd", "ospfd": "ospf", "ospf6d": "ospf6",
	} {
		if strings.Contains(config, sign) {
			daemons = append(daemons, daemon)
		}
	}
	fresh := lab.Start(t, r.Version(), daemons...)
	// FRR 8 prints some OSPF settings only while an interface is up.
	if strings.Contains(config, "ospf") {
		addLinks(fresh)
	}
	load(t, fresh, config)
	if diff := cmp.Diff(printed(t, fresh), printed(t, r.Router)); diff != "" {
		t.Fatalf("the router differs from a fresh one (-fresh +ours):\n%s", diff)
	}
}

var complaint = regexp.MustCompile(`(?m)^line \d+: .*`)

// load allows for the same false error as moveTo does.
func load(t lab.T, r *lab.Router, config string) {
	t.Helper()
	err := r.TryLoad(config)
	if err == nil {
		return
	}
	complaints := complaint.FindAllString(err.Error(), -1)
	isOther := func(line string) bool { return !strings.Contains(line, " graceful-restart") }
	if !r.Version().From(10, 7) || !strings.Contains(config, " vrf ") || complaints == nil || slices.ContainsFunc(complaints, isOther) {
		t.Fatalf("%v", err)
	}
}

func addLinks(r *lab.Router) {
	for n := 1; n <= 2; n++ {
		name := fmt.Sprint("eth", n)
		lab.Link(r, name, []string{fmt.Sprintf("10.0.%d.1/24", n)}, r, "far-"+name, nil)
	}
}

var (
	noise  = regexp.MustCompile(`^(!|end$|exit|frr |hostname |service integrated|(no )?ip(v6)? forwarding|Building conf|Current conf)`)
	hollow = regexp.MustCompile(`^(interface \S+|vrf \S+|address-family .*|bfd)$`)
)

// printed returns vtysh's running config as sorted paths, with no help from the code under test.
func printed(t lab.T, r *lab.Router) (paths []string) {
	text, err := r.Command("vtysh", "-c", "show running-config").Output()
	if err != nil {
		t.Fatalf("%v", err)
	}
	var blocks []string
	for raw := range strings.Lines(string(text)) {
		line := strings.TrimSpace(raw)
		if line == "" || noise.MatchString(line) {
			continue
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
