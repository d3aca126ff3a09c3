package apply

import (
	"context"

	"github.com/novaroute/novaroute/diffengine"
	"github.com/novaroute/novaroute/internal/frr/forecast"
)

// Impact says what the way to a target will disturb on this FRR, with the routes that move. It is worked out once.
func (r *Run) Impact(ctx context.Context, target *Target) diffengine.Impact {
	if target.impact == nil {
		plan, desired, _ := r.Plan(target)
		change := forecast.Change{Client: r.client, State: r.Before, Running: r.Before.Config, Desired: desired, Plan: plan, Progress: r.options.Progress}
		if r.options.Rehearse == Never {
			change.NoTwin = "--rehearse never allows no twin of FRR"
		}
		target.impact = new(forecast.Impact(ctx, change))
	}
	return *target.impact
}

// ForgetImpact has the next run work it out again, since the routes may have changed meanwhile.
func (t *Target) ForgetImpact() { t.impact = nil }
