package apply

import (
	"context"
	"fmt"
	"log/slog"
	"maps"
	"slices"

	"github.com/novaroute/novaroute/diffengine"
	"github.com/novaroute/novaroute/frrconf"
	"github.com/novaroute/novaroute/internal/frr"
)

// maxPasses is enough for a removal that took other lines along, and for lines that had to wait for those.
const maxPasses = 4

// ending is where the passes of a run got to.
type ending struct {
	sent     diffengine.Plan
	left     diffengine.Plan // what still differs
	refusals []frr.Refusal   // of what is left
}

// converge sends a plan and reads back, and sends what is still missing while that gets any further.
// Only reading back tells success: FRR refuses to remove a line that is gone, and accepts some that it ignores.
func (r *Run) converge(ctx context.Context, state *frr.State, desired *frrconf.Config, plan diffengine.Plan, known commandSet) (ending, error) {
	var end ending
	refused := map[string]frr.Refusal{}
	for pass := 1; !plan.Empty() && pass <= maxPasses; pass++ {
		if r.options.Exact && pass > 1 {
			end.refusals = slices.Collect(maps.Values(refused))
			return end, fmt.Errorf("FRR needs more than the saved commands, such as %q", frrconf.Mask(plan.Commands[0].String()))
		}
		r.logPlan(ctx, plan)
		refusals, err := r.client.Apply(ctx, plan)
		end.sent.Commands = append(end.sent.Commands, plan.Commands...)
		if err != nil {
			return end, err
		}
		for i := 0; len(refused) > 0 && i < len(plan.Commands); i++ {
			delete(refused, plan.Commands[i].String())
		}
		for _, refusal := range refusals {
			r.options.Log.Debug(refusal.String())
			refused[refusal.Command.String()] = refusal
		}
		after, err := r.read(ctx)
		if err == nil {
			err = stillRunning(state, after)
		}
		if err != nil {
			end.refusals = refusals
			return end, err
		}
		end.left, _ = r.plan(after, desired)
		if after.Text == state.Text {
			break
		}
		plan, state = nextPass(without(end.left, known), plan, refused, state.Config), after
	}
	for _, c := range end.left.Commands {
		if refusal, ok := refused[c.String()]; ok {
			end.refusals = append(end.refusals, refusal)
		}
	}
	return end, nil
}

func stillRunning(before, after *frr.State) error {
	for _, daemon := range before.Daemons {
		if !slices.Contains(after.Daemons, daemon) {
			return fmt.Errorf("%s ended while it was being configured", daemon)
		}
	}
	return nil
}

// nextPass decides what to send of what is left. If a line was accepted and does not show, then
// a line that appeared in its block is likely FRR's spelling of it. Removing that would undo it.
func nextPass(left, sent diffengine.Plan, refused map[string]frr.Refusal, before *frrconf.Config) diffengine.Plan {
	if left.Empty() {
		return left
	}
	was, accepted := map[string]bool{}, map[string]bool{}
	for blocks, line := range before.All() {
		was[diffengine.Command{Blocks: blocks, Text: line.Text}.String()] = true
	}
	for _, c := range sent.Commands {
		_, isRefused := refused[c.String()]
		accepted[c.String()] = !c.Remove && !isRefused
	}
	block := func(c diffengine.Command) string { return diffengine.Command{Blocks: c.Blocks}.String() }
	appeared := func(c diffengine.Command) bool {
		return c.Old != "" && !was[diffengine.Command{Blocks: c.Blocks, Text: c.Old}.String()]
	}
	hidden, respelled := map[string]bool{}, map[string]bool{}
	for _, c := range left.Commands {
		hidden[block(c)] = hidden[block(c)] || accepted[c.String()]
		respelled[block(c)] = respelled[block(c)] || appeared(c)
	}
	return diffengine.Plan{Commands: slices.DeleteFunc(slices.Clone(left.Commands), func(c diffengine.Command) bool {
		return hidden[block(c)] && respelled[block(c)] && (appeared(c) || accepted[c.String()])
	})}
}

func (r *Run) logPlan(ctx context.Context, plan diffengine.Plan) {
	if r.options.Log.Enabled(ctx, slog.LevelInfo) {
		r.options.Log.Info("sending:\n" + frrconf.Mask(plan.String()))
	}
}
