package reconcile

import (
	"context"

	"github.com/novaroute/novaroute/intents"
	"github.com/novaroute/novaroute/internal/agent/ownership"
)

const causeLostRoutes = "lost-routes"

// checkStatics has the static routes that zebra has lost sent again. It reports whether FRR could be asked.
func (r *Reconciler) checkStatics(ctx context.Context) (asked bool) {
	r.statics.Done()
	state, err := r.read(ctx)
	if err != nil || !state.Runs("zebra") || !ownership.Shows(state, intents.Key{Kind: intents.KindRoute}) {
		return false
	}
	change, undo, err := r.statics.Check(ctx, state.Config)
	if err != nil && ctx.Err() == nil {
		r.Log.Warn("cannot confirm static routes in zebra", "error", err)
	}
	if change.Empty() {
		return err == nil
	}
	r.Metrics.DriftRepairs.Add(float64(len(change.Commands)))
	// Should the second plan fail, or the agent die before it, a pass removes these as its own.
	var claims []ownership.LineID
	for _, c := range change.Commands {
		claims = append(claims, ownership.IDOf(c.Blocks, c.Text))
	}
	r.own(claims, true)
	p := &pass{causes: []string{causeLostRoutes}, daemons: state.Daemons}
	_, _ = r.send(ctx, p, change, nil) // the pass that follows reports a failure
	_, _ = r.send(ctx, p, undo, nil)
	r.settled = nil
	r.Alarm.Ring()
	return true
}
