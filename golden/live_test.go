package golden_test

import (
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/novaroute/novaroute/golden"
	"github.com/novaroute/novaroute/internal/testing/lab"
)

// stages is how many scenarios are played at once for each release. Most of the time goes into
// waiting for sessions.
const stages = 4

// TestScenariosOnFRR sends each scenario's pinned commands to a router with live neighbors.
func TestScenariosOnFRR(t *testing.T) {
	lab.EachVersion(t, func(t *testing.T, v lab.Version) {
		var players sync.WaitGroup
		paths := scenarios(t)
		for first := range stages {
			s := newStage(t, v)
			players.Go(func() {
				for i := first; i < len(paths); i += stages {
					t.Run(nameOf(paths[i]), func(t *testing.T) { s.play(t, pinned(t, paths[i])) })
				}
			})
		}
		players.Wait()
	})
}

func (s *stage) play(t *testing.T, scenario *golden.Result) {
	// A release without an outcome of its own is sent that of the nearest older one.
	outcome := scenario.Outcomes[0]
	for _, o := range scenario.Outcomes {
		if s.node.Version().From(o.Version.Major, o.Version.Minor) {
			outcome = o
		}
	}
	neighbors := s.connect(t, scenario.Before, outcome.Before)
	if s.node.cannotDeleteInstance(outcome.Plan) {
		t.Log("not played, since bgpd would end")
		return
	}

	if err := s.node.TryLoad(outcome.Plan.String()); err != nil {
		t.Fatalf("FRR refuses the pinned commands: %v", err)
	}
	if next := s.node.planTo(t, outcome.After); !next.Empty() {
		t.Fatalf("the next plan is not empty:\n%s", next)
	}
	s.node.mustEqualFresh(t, outcome.After)

	var named []string
	for _, reset := range outcome.Impact.Resets {
		// The test kernel has no VRFs, so a neighbor in one is never live.
		name := reset.Subject[strings.LastIndexByte(reset.Subject, ' ')+1:]
		if !strings.Contains(reset.Subject, " in vrf ") && !s.cannotConnect(name) {
			named = append(named, name)
		}
	}
	for _, n := range neighbors {
		if at := slices.Index(named, n.Name()); at >= 0 {
			named = slices.Delete(named, at, at+1)
			n.mustReset(t)
		} else {
			n.mustHold(t, s.node, scenario.After)
		}
	}
	if len(named) > 0 {
		t.Errorf("the plan names sessions that did not exist: %v", named)
	}
}
