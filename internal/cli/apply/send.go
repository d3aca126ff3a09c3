package apply

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"slices"

	"github.com/novaroute/novaroute/diffengine"
	"github.com/novaroute/novaroute/frrconf"
	"github.com/novaroute/novaroute/internal/frr"
	"github.com/novaroute/novaroute/internal/frr/converge"
)

// planner returns what still differs on a router.
type planner = func(context.Context, *frr.State, converge.Pass) (diffengine.Plan, error)

// errStopped ends a run at a refusal.
var errStopped = errors.New("stopped at a refusal")

// reach sends a plan, and stops at the first refusal that no rehearsal has foreseen. It goes on only if
// that command turns out not to be needed, or if a twin gets from there to the target.
func (r *Run) reach(ctx context.Context, target *Target, first diffengine.Plan) (converge.Result, error) {
	var stop *frr.Refusal
	guard := func(refusal frr.Refusal) func(diffengine.Command) bool {
		if r.options.KeepGoing || target.foreseen[converge.ID(refusal.Command)] {
			return nil
		}
		stop = cmp.Or(stop, &refusal)
		return func(diffengine.Command) bool { return true }
	}
	var stopped []converge.Failure
	end, err := r.converge(ctx, r.Before, guard, func(ctx context.Context, state *frr.State, pass converge.Pass) (diffengine.Plan, error) {
		if pass.Number == 0 {
			return first, nil
		}
		left, err := target.Plan(ctx, state, pass)
		if err == nil && !pass.CutShort {
			err = r.checkSequel(state, target, left)
		}
		if err != nil || stop == nil {
			return left, err
		}
		refusal := *stop
		stop = nil
		if !slices.ContainsFunc(left.Commands, func(c diffengine.Command) bool { return converge.ID(c) == converge.ID(refusal.Command) }) {
			return left, nil
		}
		// FRR may take the command after one that was to follow it.
		if len(left.Commands) > 1 && target.foreseen == nil && r.options.Rehearse != Never && r.rehearse(ctx, target, state) == nil && target.foreseen != nil {
			return left, nil
		}
		stopped = []converge.Failure{converge.FailureOf(refusal)}
		return left, errStopped
	})
	if stopped != nil {
		end.Failures, err = stopped, nil
	}
	return end, err
}

// converge leaves the lines of daemons that are not running out of the failures: Plan has named those.
func (r *Run) converge(ctx context.Context, state *frr.State, guard frr.Guard, plan planner) (converge.Result, error) {
	var sent bool
	var refused []frr.Refusal
	end, err := converge.Run(ctx, state, converge.Steps{
		Plan: plan,
		Send: func(ctx context.Context, plan diffengine.Plan) (converge.Sending, error) {
			if r.options.Exact && sent {
				return converge.Sending{Refusals: refused}, fmt.Errorf("FRR needs more than the saved commands, such as %q", frrconf.Mask(plan.Commands[0].String()))
			}
			sending, err := r.send(ctx, state, plan, guard)
			sent, refused = true, sending.Refusals
			return sending, err
		},
	})
	end.Failures = slices.DeleteFunc(end.Failures, func(f converge.Failure) bool { return !slices.ContainsFunc(f.Daemons, state.Runs) })
	if len(end.Failures) == 0 {
		end.Failures = nil
	}
	return end, err
}

func (r *Run) send(ctx context.Context, before *frr.State, plan diffengine.Plan, guard frr.Guard) (s converge.Sending, err error) {
	if r.options.Log.Enabled(ctx, slog.LevelInfo) {
		r.options.Log.Info("sending:\n" + frrconf.Mask(plan.String()))
	}
	if s.Sent, s.Refusals, err = r.client.ApplyGuarded(ctx, plan, guard); err != nil {
		return s, err
	}
	for _, refusal := range s.Refusals {
		r.options.Log.Debug(refusal.String())
	}
	if s.After, err = r.read(ctx); err == nil {
		_, err = converge.Ended(before, s.After)
	}
	return s, err
}
