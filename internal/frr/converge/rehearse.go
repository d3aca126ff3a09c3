package converge

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/novaroute/novaroute/diffengine"
	"github.com/novaroute/novaroute/frrconf"
	"github.com/novaroute/novaroute/internal/frr"
	"github.com/novaroute/novaroute/internal/frr/twin"
	"github.com/novaroute/novaroute/internal/text/phrase"
)

// IsHarmless reports whether undoing a plan would be free, or whether no command of it can be refused.
func IsHarmless(running, desired *frrconf.Config, plan diffengine.Plan) bool {
	canBeRefused := func(c diffengine.Command) bool {
		text := strings.TrimPrefix(c.Text, "no ")
		return !slices.Equal(c.Daemons, []string{"bgpd"}) || !phrase.Fits("network *", text) && !phrase.Fits("network * route-map *", text)
	}
	if !slices.ContainsFunc(plan.Commands, canBeRefused) {
		return true
	}
	impact := diffengine.Assess(running, desired, plan)
	takesAway := slices.ContainsFunc(plan.Commands, func(c diffengine.Command) bool { return c.Old != "" })
	return len(impact.Resets)+len(impact.Adjacencies)+len(impact.Withdrawn)+len(impact.Unknown) == 0 && (impact.Routing == nil || !takesAway)
}

// Rehearsal is how a run went in a twin.
type Rehearsal struct {
	// Failures are the commands that were still needed at its end.
	Failures []Failure
	// Ended names a daemon that did not survive it.
	Ended string
	// Refused has, by ID, the commands that the twin refused on its way. The live FRR will refuse them too.
	Refused map[string]bool
}

// Rehearse has a twin load the running config, and brings it to the target. An error says why no twin could do that.
func (t *Target) Rehearse(ctx context.Context, state *frr.State) (Rehearsal, error) {
	first, desired := t.First(state)
	part := *state
	part.Daemons = daemonsInUse(state, desired, first)
	copied, err := twin.Start(ctx, t.router.Client, &part, t.stated.String())
	if err != nil {
		return Rehearsal{}, err
	}
	defer copied.Close()
	start, err := Copy(ctx, copied, &part, func(now *frr.State, _ Pass) diffengine.Plan { return diffengine.Diff(now.Config, state.Config) })
	if err != nil {
		return Rehearsal{}, err
	}
	r := Rehearsal{Refused: map[string]bool{}}
	refusedLive := maps.Clone(t.refused)
	defer func() { t.refused = refusedLive }()
	result, err := Run(ctx, start, Steps{
		Plan: func(ctx context.Context, now *frr.State, pass Pass) (_ diffengine.Plan, err error) {
			plan := first // the very one that the live FRR will get
			if pass.Number > 0 {
				plan, err = t.Plan(ctx, now, pass)
			}
			plan.Commands = slices.DeleteFunc(plan.Commands, func(c diffengine.Command) bool { return !canBeTried(c, &part) })
			return plan, err
		},
		Send: func(ctx context.Context, plan diffengine.Plan) (Sending, error) {
			s, err := send(ctx, copied, plan)
			for _, refusal := range s.Refusals {
				r.Refused[ID(refusal.Command)] = true
			}
			if err == nil {
				r.Ended, err = Ended(&part, s.After)
			}
			return s, err
		},
	})
	if r.Ended != "" {
		return r, nil
	}
	r.Failures = result.Failures
	return r, err
}

// daemonsInUse leaves out those that get no command and have no line of their own. They have no part
// in a plan, and starting daemons is most of a rehearsal's time.
func daemonsInUse(state *frr.State, desired *frrconf.Config, plan diffengine.Plan) []string {
	used := map[string]bool{"zebra": true}
	use := func(daemons ...string) {
		for _, daemon := range daemons {
			used[daemon] = true
		}
	}
	for _, c := range plan.Commands {
		use(c.Daemons...)
	}
	for _, config := range []*frrconf.Config{state.Config, desired} {
		for _, line := range config.All() {
			// What all daemons share, such as a list, goes to bgpd among others.
			if daemons := line.Daemons(); !isMachineState(line) && (len(daemons) == 1 || !slices.Contains(daemons, "bgpd")) {
				use(daemons...)
			}
			if strings.Contains(line.Text, "bfd") {
				use("bfdd")
			}
		}
	}
	if used["mgmtd"] {
		use("staticd", "ripd", "ripngd")
	}
	return slices.DeleteFunc(slices.Clone(state.Daemons), func(name string) bool {
		program, _, _ := strings.Cut(name, "-")
		return !used[program]
	})
}

// Rehearse is Target.Rehearse for a config that is parsed already, without some commands.
func (r Router) Rehearse(ctx context.Context, state *frr.State, config *frrconf.Config, leftOut func(diffengine.Command) bool) (Rehearsal, error) {
	r.Narrow = func(plan diffengine.Plan) diffengine.Plan {
		plan.Commands = slices.DeleteFunc(plan.Commands, leftOut)
		return plan
	}
	source := frrconf.Source{Name: "the config", Text: []byte(config.String())}
	t := &Target{router: r, sources: []frrconf.Source{source}, stated: config, refused: map[string]bool{}}
	return t.Rehearse(ctx, state)
}

// canBeTried reports whether a twin can carry out a command as the live FRR would.
func canBeTried(c diffengine.Command, state *frr.State) bool {
	text := strings.TrimPrefix(c.Text, "no ")
	return canBeSent(c, state) && !namesFile.Has(text) && !phrase.Fits("ip|ipv6 forwarding", text)
}

// Ended returns a daemon that ran before and does not now, and an error that says so.
func Ended(before, after *frr.State) (daemon string, err error) {
	for _, daemon := range before.Daemons {
		if !slices.Contains(after.Daemons, daemon) {
			return daemon, fmt.Errorf("%s ended while it was being configured", daemon)
		}
	}
	return "", nil
}

func send(ctx context.Context, copied *twin.Twin, plan diffengine.Plan) (s Sending, err error) {
	if s.Sent, s.Refusals, err = copied.ApplyGuarded(ctx, plan, nil); err == nil {
		s.After, err = copied.Running(ctx)
	}
	return s, err
}

// Copy is Bring for giving a twin the live config. It fails unless the twin then lacks nothing.
func Copy(ctx context.Context, copied *twin.Twin, live *frr.State, lacking func(*frr.State, Pass) diffengine.Plan) (*frr.State, error) {
	result, err := Bring(ctx, copied, live, lacking)
	if err == nil && result.Failures != nil {
		err = errors.New(result.Failures[0].String())
	}
	if err != nil {
		return nil, fmt.Errorf("the twin cannot hold the running config: %w", err)
	}
	return result.State, nil
}

// Bring is Run on a twin of a live FRR, less the commands that no twin can try. It fails if a daemon ends.
func Bring(ctx context.Context, copied *twin.Twin, live *frr.State, next func(*frr.State, Pass) diffengine.Plan) (Result, error) {
	start, err := copied.Running(ctx)
	if err != nil {
		return Result{}, err
	}
	result, err := Run(ctx, start, Steps{
		Plan: func(_ context.Context, now *frr.State, pass Pass) (diffengine.Plan, error) {
			plan := next(now, pass)
			plan.Commands = slices.DeleteFunc(plan.Commands, func(c diffengine.Command) bool { return !canBeTried(c, live) })
			return plan, nil
		},
		Send: func(ctx context.Context, plan diffengine.Plan) (Sending, error) { return send(ctx, copied, plan) },
	})
	if err == nil {
		_, err = Ended(live, result.State)
	}
	return result, err
}
