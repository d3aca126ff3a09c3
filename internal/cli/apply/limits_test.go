package apply_test

import (
	"io"
	"net/netip"
	"strings"
	"testing"

	"github.com/spf13/pflag"

	"github.com/novaroute/novaroute/diffengine"
	"github.com/novaroute/novaroute/frrconf"
	"github.com/novaroute/novaroute/internal/cli/apply"
)

func limitsOf(flags string) (apply.Limits, error) {
	limits, set := apply.Limits{}, pflag.NewFlagSet("", pflag.ContinueOnError)
	set.SetOutput(io.Discard)
	limits.AddFlags(set)
	if err := set.Parse(strings.Fields(flags)); err != nil {
		return nil, err
	}
	return limits, limits.ReadEnvironment()
}

func TestLimits(t *testing.T) {
	type impact = diffengine.Impact
	const direct, routed = "router bgp 1\n neighbor 10.0.0.2 remote-as 2\n", "router bgp 1\n neighbor 10.0.0.2 remote-as 1\n"
	var (
		prefix  = netip.MustParsePrefix("192.0.2.0/24")
		reset   = []diffengine.Disturbance{{Subject: "BGP session with 10.0.0.2"}}
		dynamic = []diffengine.Disturbance{{Subject: "BGP sessions with the dynamic neighbors of G"}}
		filter  = []diffengine.Disturbance{{Subject: "routes that pass L"}}
		lost    = []diffengine.RouteChange{{Prefix: prefix, At: "table", Change: diffengine.RouteLost}, {Prefix: prefix, At: "e0", Change: diffengine.RouteLost}}
		whole   = &diffengine.Coverage{}
		failed  = &diffengine.Coverage{Failure: "no twin"}
	)
	for name, c := range map[string]struct {
		flags, config string
		impact        impact
		want          string // part of the error
	}{
		"no limit":                     {"", direct, impact{Resets: reset, Unknown: []string{"x"}}, ""},
		"a reset too many":             {"--max-resets 0", direct, impact{Resets: reset}, "passes --max-resets 0, with 1: BGP session with 10.0.0.2"},
		"a reset that is allowed":      {"--max-resets 1", direct, impact{Resets: reset}, ""},
		"the lower of two holds":       {"--max-resets 0 --max-resets 1", direct, impact{Resets: reset}, "passes"},
		"an adjacency counts":          {"--max-resets 1", direct, impact{Resets: reset, Adjacencies: filter}, "with 2"},
		"dynamic neighbors":            {"--max-resets 5", direct, impact{Resets: dynamic}, "how many"},
		"an unknown command":           {"--max-resets 5", direct, impact{Unknown: []string{"x"}, Coverage: whole}, `the effect of "x"`},
		"no session rests on a route":  {"--max-resets 0", direct, impact{Routing: filter, Coverage: failed}, ""},
		"a session may rest on one":    {"--max-resets 0", routed, impact{Routing: filter, Coverage: failed}, "may fall"},
		"a new neighbor ends no other": {"--max-resets 0", routed, impact{Announced: []string{"x"}, Coverage: failed}, ""},
		"it is known not to":           {"--max-resets 0", routed, impact{Routing: filter, Coverage: whole}, ""},
		"a route too many":             {"--max-lost-routes 0", direct, impact{Routes: lost, Coverage: whole}, "with 1: 192.0.2.0/24 at table"},
		"a prefix counts once":         {"--max-lost-routes 1 --max-gained-routes 0", direct, impact{Routes: lost, Coverage: whole}, ""},
		"no routes without a twin":     {"--max-lost-routes 9", direct, impact{Routing: filter, Coverage: failed}, "not known to keep --max-lost-routes 9: "},
		"nothing that could move one":  {"--max-lost-routes 0", direct, impact{Coverage: failed}, ""},
		"a sample":                     {"--max-lost-routes 9", direct, impact{Routing: filter, Coverage: &diffengine.Coverage{Sampled: true}}, "were tried"},
		"a gap":                        {"--max-gained-routes 9", direct, impact{Routing: filter, Coverage: &diffengine.Coverage{Gaps: []diffengine.Gap{{Reason: "Unseen."}}}}, "Unseen"},
		"a reset loses routes a while": {"--max-lost-routes 0", direct, impact{Resets: reset, Coverage: whole}, "go and come back"},
		"unless that is allowed":       {"--max-lost-routes 0 --max-resets 1", direct, impact{Resets: reset, Coverage: whole}, ""},
	} {
		t.Run(name, func(t *testing.T) {
			limits, err := limitsOf(c.flags)
			config, errConfig := frrconf.Parse(frrconf.Version{}, frrconf.Source{Text: []byte(c.config)})
			if err != nil || errConfig != nil {
				t.Fatal(err, errConfig)
			}
			err = limits.Check(c.impact, config)
			if (err == nil) != (c.want == "") || err != nil && !strings.Contains(err.Error(), c.want) {
				t.Errorf("got %v, want %q", err, c.want)
			}
		})
	}
}

func TestASlipSwitchesNoLimitOff(t *testing.T) {
	for _, flags := range []string{"--max-resets -1", "--max-resets=", "--max-lost-routes none", "--max-resets 99999999999"} {
		if _, err := limitsOf(flags); err == nil {
			t.Errorf("%s is taken", flags)
		}
	}
	for _, setting := range []string{"NOVAROUTE_MAX_RESETS=", "NOVAROUTE_MAX_RESETS=no", "NOVAROUTE_MAX_RESET=0", "NOVAROUTE_MAX_ROUTES_LOST=0"} {
		t.Run(setting, func(t *testing.T) {
			variable, value, _ := strings.Cut(setting, "=")
			t.Setenv(variable, value)
			if _, err := limitsOf(""); err == nil || !strings.Contains(err.Error(), variable) {
				t.Errorf("got %v", err)
			}
		})
	}
}
