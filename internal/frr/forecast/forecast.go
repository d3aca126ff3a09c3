// Package forecast says which routes a plan will move on a running FRR, and which sessions will fall.
//
// It reads the routes that the router holds, and plays its BGP neighbors to a twin. The twin then gets the plan,
// and what differs in its table and at the played neighbors is the forecast. The live FRR gets only show commands.
package forecast

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/netip"
	"slices"
	"time"

	"github.com/novaroute/novaroute/diffengine"
	"github.com/novaroute/novaroute/frrconf"
	"github.com/novaroute/novaroute/internal/frr"
	"github.com/novaroute/novaroute/internal/frr/show"
	"github.com/novaroute/novaroute/internal/text/phrase"
)

// timeLimit is for one forecast.
const timeLimit = 2 * time.Minute

// A Change is a plan from one config to another, for a running FRR.
type Change struct {
	Client           *frr.Client
	State            *frr.State
	Running, Desired *frrconf.Config
	Plan             diffengine.Plan
	// NoTwin, if set, says why no twin may be started.
	NoTwin string
	// Progress, if set, is told what is going on.
	Progress func(doing string)
}

// A study is the work on one forecast.
type study struct {
	Change
	impact diffengine.Impact
	live   show.Func
	policy *policy

	neighbors []*neighbor // those whose session is up
	// table has the paths of the live router, or of the prefixes that were sampled.
	table   show.Paths
	foreign []foreignRoute
	// unlike has the prefixes for which the twin has more or fewer paths than the router.
	unlike map[netip.Prefix]bool
	// adjacent has the interfaces with an OSPF adjacency.
	adjacent map[string]bool
	// closed has, by neighbor, the command that ends its session.
	closed map[string]string
}

// Impact is diffengine.Assess, corrected and completed by what the router holds.
// Where it cannot work out the routes, the impact's Coverage says why.
func Impact(ctx context.Context, c Change) diffengine.Impact {
	s := &study{Change: c, impact: diffengine.Assess(c.Running, c.Desired, c.Plan), live: c.Client.Show, closed: map[string]string{}}
	s.impact.Coverage = &diffengine.Coverage{}
	if !slices.ContainsFunc(c.Plan.Commands, mayMoveRoutes) {
		return s.impact
	}
	s.policy = newPolicy(c)
	limit := timeLimit
	if deadline, set := ctx.Deadline(); set {
		limit = min(limit, time.Until(deadline)*3/4) // the caller still has to answer
	}
	ctx, cancel := context.WithTimeoutCause(ctx, limit, fmt.Errorf("it took longer than the limit of %v", limit.Round(time.Second)))
	defer cancel()
	err := s.readSessions(ctx)
	if err == nil {
		err = s.play(ctx)
	}
	if err != nil || s.impact.Coverage.Sampled {
		s.closeOverLimit()
	}
	if err != nil {
		err = cmp.Or(context.Cause(ctx), err)
		s.impact.Coverage = &diffengine.Coverage{Failure: frrconf.Mask(err.Error())}
	}
	return s.impact
}

var inert = phrase.Table{
	{Pattern: "... description ..."}, {Pattern: "log|debug|hostname|domainname|banner|service|line|password|enable ..."},
	{Pattern: "no log|debug|hostname|domainname|banner|service|line|password|enable ..."},
}

func mayMoveRoutes(c diffengine.Command) bool { return !inert.Has(c.Text) }

func (s *study) doing(format string, args ...any) {
	if s.Progress != nil {
		s.Progress(fmt.Sprintf(format, args...))
	}
}

func (s *study) gap(at, format string, args ...any) {
	gap := diffengine.Gap{At: at, Reason: fmt.Sprintf(format, args...)}
	if !slices.Contains(s.impact.Coverage.Gaps, gap) {
		s.impact.Coverage.Gaps = append(s.impact.Coverage.Gaps, gap)
	}
}

func (s *study) play(ctx context.Context) error {
	if s.NoTwin != "" {
		return errors.New(s.NoTwin)
	}
	s.doing("Starting a twin of FRR")
	if err := s.checkSameNetwork(ctx); err != nil {
		return err
	}
	if err := s.readForeign(ctx); err != nil {
		return err
	}
	st, err := s.startStage(ctx)
	if err != nil {
		return err
	}
	defer st.close()
	// The twin loads its config while the router is read.
	loaded := make(chan error, 1)
	go func() { loaded <- st.load(ctx) }()
	if err := errors.Join(s.readRoutes(ctx), <-loaded); err != nil {
		return err
	}
	s.doing("Playing %d routes to the twin", s.impact.Coverage.Tried)
	before, err := st.imitate(ctx)
	if err != nil {
		return err
	}
	s.doing("Trying the plan on the twin")
	after, err := st.change(ctx, before)
	if err != nil {
		return err
	}
	later, err := st.refresh(ctx, after)
	if err != nil {
		return err
	}
	// A session that falls only then, over its maximum-prefix, counts too.
	s.correctResets(before)
	s.impact.Routes = s.compare(before, after)
	if later != nil {
		s.impact.Deferred = s.compare(after, later)
	}
	s.correctOwnPrefixes()
	s.noteUnplayed(before, after)
	return nil
}
