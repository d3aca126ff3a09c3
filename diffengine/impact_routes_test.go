package diffengine

import (
	"fmt"
	"net/netip"
	"testing"

	"github.com/google/go-cmp/cmp"
)

func TestRoutesAreGroupedForReading(t *testing.T) {
	impact := Impact{Routing: []Disturbance{{Subject: "routes that pass OUT", Cause: "a line"}}, Coverage: &Coverage{}}
	add := func(r RouteChange, count int) {
		for i := range count {
			r.Prefix = netip.MustParsePrefix(fmt.Sprintf("10.0.%d.0/24", i))
			impact.Routes = append(impact.Routes, r)
		}
	}
	add(RouteChange{At: AtTable, Change: RouteChanged, Detail: "MED 1 -> 2", Cause: "another line"}, 1)
	add(RouteChange{At: "10.1.0.1", Description: "transit-1", Change: RouteLost, Cause: "a line"}, 212)
	for _, at := range []string{"eth1", "eth2", "eth3", "eth4"} {
		add(RouteChange{At: at, Change: RouteGained, Cause: "a line"}, 2)
	}
	want := `lost      transit-1 (10.1.0.1) no longer gets 212 prefixes: 10.0.0.0/24, 10.0.1.0/24, 10.0.2.0/24, ...
          by: a line
changed   the table changes for 1 prefix: 10.0.0.0/24
          MED 1 -> 2
          by: another line
gained    eth1, eth2 and 2 more now get 2 prefixes: 10.0.0.0/24, 10.0.1.0/24
          by: a line
Impact: no session resets, 212 routes lost, 1 route changed, 2 routes gained.
`
	if diff := cmp.Diff(want, impact.String()); diff != "" {
		t.Errorf("(-want +got):\n%s", diff)
	}
}

func TestOnlyAWholeForecastSaysThatNoRouteMoves(t *testing.T) {
	for want, coverage := range map[string]*Coverage{
		"Impact: no session resets, no route moves.":                                     {},
		"Impact: no session resets, 1 change that may move traffic.":                     {Failure: "no twin"},
		"Impact: no session resets, 1 change that may move traffic, some routes unseen.": {Sampled: true},
	} {
		if got := (Impact{Routing: []Disturbance{{}}, Coverage: coverage}).Summary(); got != want {
			t.Errorf("with %+v: %q, want %q", coverage, got, want)
		}
	}
}
