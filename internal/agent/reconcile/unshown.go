package reconcile

import (
	"context"
	"fmt"
	"maps"
	"slices"

	"github.com/novaroute/novaroute/diffengine"
	"github.com/novaroute/novaroute/frrconf"
	"github.com/novaroute/novaroute/internal/frr"
	"github.com/novaroute/novaroute/internal/frr/converge"
)

// unshown is what is known of the lines that FRR has accepted and does not print as they were sent.
// It holds until a daemon restarts.
type unshown struct {
	started string
	// accepted has those lines, by converge.ID.
	accepted map[string]bool
	// twin is what a twin made of the config when the last of them was found.
	twin *converge.Target
}

// withoutUnshown takes out of a plan the lines that FRR has been sent, and that it is known or shown by
// a twin never to print.
func (r *Reconciler) withoutUnshown(ctx context.Context, state *frr.State, target *frrconf.Config, left diffengine.Plan, round converge.Pass) diffengine.Plan {
	u := &r.unshown
	if u.accepted == nil || u.started != state.Started {
		*u = unshown{started: state.Started, accepted: map[string]bool{}}
	}
	var toExplain *diffengine.Command
	for _, c := range round.Unshown(left) {
		if !u.accepted[converge.ID(c)] && !converge.IsNeverPrinted(state.Version, c) {
			toExplain = &c
		}
		u.accepted[converge.ID(c)] = true
	}
	if toExplain != nil && r.AskTwin != nil {
		u.twin, _ = r.AskTwin(ctx, state, target, fmt.Sprintf("FRR does not show %q", frrconf.Mask(toExplain.String()))) // it has logged why not
	}
	if len(u.accepted) == 0 {
		return left
	}
	needed := map[string]bool{}
	left.Commands = slices.DeleteFunc(left.Commands, func(c diffengine.Command) bool {
		id := converge.ID(c)
		done := u.accepted[id] && (converge.IsNeverPrinted(state.Version, c) || u.twin != nil && u.twin.Explains(state, c))
		needed[id] = done || round.Number > 0
		return done
	})
	// A line that is no longer wanted, or whose print has gone, starts afresh.
	maps.DeleteFunc(u.accepted, func(id string, _ bool) bool { return !needed[id] })
	return left
}
