package apply

import (
	"context"

	"github.com/novaroute/novaroute/diffengine"
)

// Impact says what the way to a target will disturb on this FRR.
func (r *Run) Impact(_ context.Context, target *Target) diffengine.Impact {
	plan, desired, _ := r.Plan(target)
	return diffengine.Assess(r.Before.Config, desired, plan)
}
