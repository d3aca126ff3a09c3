package reconcile

import (
	"cmp"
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
	for i, stage := range stagesOf(plan.Commands) {
		if i == 0 {
			refusals, err = r.define(ctx, stage)
		} else {
			_, refusals, err = r.FRR.ApplyGuarded(ctx, diffengine.Plan{Commands: stage}, nil)
		}
		sent.Commands = append(sent.Commands, stage...)
		if err != nil || len(refusals) > 0 {
			break
		}
	}
	return sent, refusals, err
}

// define sends definitions through vtysh, which does not say which line made a commit fail. So after a
// refusal it halves them until one is left, and counts each line of that one as refused.
func (r *Reconciler) define(ctx context.Context, commands []diffengine.Command) ([]frr.Refusal, error) {
	_, refusals, err := r.FRR.ApplyGuarded(ctx, diffengine.Plan{Commands: commands}, nil)
	if err != nil || len(refusals) == 0 {
		return refusals, err
	}
	var starts []int
	for i := 1; i < len(commands); i++ {
		if ownership.DefinitionOf(commands[i]) != ownership.DefinitionOf(commands[i-1]) {
			starts = append(starts, i)
		}
	}
	if starts == nil {
		all := slices.Repeat(refusals[:1], len(commands))
		for i, c := range commands {
			all[i].Command = c
		}
		return all, nil
	}
	middle := starts[len(starts)/2]
	first, errFirst := r.define(ctx, commands[:middle])
	second, errSecond := r.define(ctx, commands[middle:])
	return append(first, second...), cmp.Or(errFirst, errSecond)
}

func stagesOf(commands []diffengine.Command) [][]diffengine.Command {
	first := slices.IndexFunc(commands, func(c diffengine.Command) bool { return ownership.DefinitionOf(c) == "" })
	if first < 0 {
		return [][]diffengine.Command{commands}
	}
	end := len(commands)
	for ownership.DefinitionOf(commands[end-1]) != "" {
		end--
	}
	return [][]diffengine.Command{commands[:first], commands[first:end], commands[end:]}
}
