package reconcile

import (
	"slices"

	"github.com/novaroute/novaroute/diffengine"
	"github.com/novaroute/novaroute/frrconf"
	"github.com/novaroute/novaroute/internal/agent/ownership"
	"github.com/novaroute/novaroute/internal/frr"
)

// maxLogged bounds the lines that one log entry lists.
const maxLogged = 20

// noteRead keeps a state without its tree, which is large and seldom needed again.
func (r *Reconciler) noteRead(state *frr.State) {
	r.last = new(*state)
	r.last.Config = nil
}

// noteDrift logs and counts what others have done to our config since it was last read, if a
// plan undoes it.
func (r *Reconciler) noteDrift(p *pass, now *frr.State, plan diffengine.Plan) {
	if r.last == nil || plan.Empty() || r.last.Text == now.Text || !slices.Equal(r.last.Daemons, now.Daemons) || slices.Contains(p.causes, CauseFRR) {
		return
	}
	earlier, err := frrconf.Parse(r.last.Version, r.last.Printed...)
	if err != nil {
		return // it has been parsed before
	}
	if drifted := ownership.Drift(earlier, plan); len(drifted) > 0 {
		p.causes = append(p.causes, "drift")
		r.Metrics.DriftRepairs.Add(float64(len(drifted)))
		r.Log.Warn("repairing drift", "count", len(drifted), "lines", drifted[:min(len(drifted), maxLogged)])
	}
}
