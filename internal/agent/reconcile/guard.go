package reconcile

import (
	"context"
	"slices"

	"github.com/novaroute/novaroute/diffengine"
	"github.com/novaroute/novaroute/frrconf"
	"github.com/novaroute/novaroute/internal/agent/ownership"
	"github.com/novaroute/novaroute/internal/frr"
	"github.com/novaroute/novaroute/internal/frr/converge"
)

// stopAfter is for converge.Steps: it stops an intent at its first failure, and lets the others go on.
func (p *pass) stopAfter(t *ownership.Target, running *frrconf.Config, f converge.Failure) func(diffengine.Command) bool {
	// Other lines that FRR does not show may only be spelled another way.
	isMissing := f.Cause == converge.Refused || f.Cause == converge.Ignored && !f.Remove && ownership.IsOwnDefinition(f.Command)
	if !isMissing || p.foreseen[converge.ID(f.Command)] {
		return nil
	}
	return t.After(running, f.Command).Withholds
}

// deliver sends a plan, less what a guard withholds. vtysh cannot be stopped within a file, so it gets the
// new definitions, the lines that use them and the removal of the old ones apart, up to the first refusal.
func (r *Reconciler) deliver(ctx context.Context, plan diffengine.Plan, guard frr.Guard) (sent diffengine.Plan, refusals []frr.Refusal, err error) {
	if !r.Config.FRR.Vtysh {
		return r.FRR.ApplyGuarded(ctx, plan, guard)
	}
	for _, stage := range stagesOf(plan.Commands) {
		var part diffengine.Plan
		part, refusals, err = r.FRR.ApplyGuarded(ctx, diffengine.Plan{Commands: stage}, guard)
		sent.Commands = append(sent.Commands, part.Commands...)
		if err != nil || len(refusals) > 0 {
			break
		}
	}
	return sent, refusals, err
}

func stagesOf(commands []diffengine.Command) [][]diffengine.Command {
	first := slices.IndexFunc(commands, func(c diffengine.Command) bool { return !ownership.IsDefinition(c) })
	if first < 0 {
		return [][]diffengine.Command{commands}
	}
	end := len(commands)
	for ownership.IsDefinition(commands[end-1]) {
		end--
	}
	return [][]diffengine.Command{commands[:first], commands[first:end], commands[end:]}
}
