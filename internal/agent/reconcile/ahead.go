package reconcile

import (
	"context"
	"slices"
	"time"

	"github.com/novaroute/novaroute/diffengine"
	"github.com/novaroute/novaroute/intents"
	"github.com/novaroute/novaroute/internal/agent/config"
	"github.com/novaroute/novaroute/internal/agent/ownership"
)

const (
	// maxAhead is where a read is short beside the sending.
	maxAhead = 1000
	// aheadTime bounds what a bgpd that hangs adds to the pass.
	aheadTime = 2 * time.Second
)

// withdrawAhead sends a pass's withdrawals of BGP prefixes before FRR is read, which takes bgpd long among many.
// The pass then reads and checks all, as if nothing had been sent.
//
// Only such a withdrawal is right whatever FRR has come to hold, since a pass would remove the agent's own line
// in any case. An advertisement is not: it could overwrite a foreign line of its prefix, or reach a peer whose
// filter someone has removed.
func (r *Reconciler) withdrawAhead(ctx context.Context, p *pass) {
	last := r.settled
	if last == nil || len(p.causes) > 0 || r.Outcome() != last.outcome || r.Config.FRR.Vtysh || r.Config.FRR.Rehearse == config.RehearseAlways {
		return
	}
	work, only := r.Ledger.PeekRemovals()
	if !only || work.Config != last.config || last.exclusive != r.exclusive() {
		return
	}
	work.Snapshot.Observed = last.outcome.Snapshot.Observed
	plan, _, ok := last.shortcut(r.owned, work.Snapshot)
	// Where a rival takes a prefix over, the plan also adds.
	if !ok || slices.ContainsFunc(plan.Commands, func(c diffengine.Command) bool { return !c.Remove }) {
		return
	}
	plan.Commands = slices.DeleteFunc(plan.Commands, func(c diffengine.Command) bool {
		subject, _ := ownership.SubjectOf(c.Blocks, c.Old)
		return subject.Kind != intents.KindPrefix || subject.Protocol != intents.ProtocolBGP || !r.owned.Owns(c.Blocks, c.Old)
	})
	if plan.Empty() || len(plan.Commands) > maxAhead {
		return
	}
	ctx, cancel := context.WithTimeout(ctx, aheadTime)
	defer cancel()
	r.settled, p.sentAhead = nil, plan
	_, _ = r.transmit(ctx, &pass{work: work, causes: work.Causes}, plan, nil) // what fails here, the pass sends again or reports
}

// withoutPutBack takes out of a plan the lines that withdrawAhead has removed, and that an owner wants again by now.
func (p *pass) withoutPutBack(plan diffengine.Plan) diffengine.Plan {
	if p.sentAhead.Empty() {
		return plan
	}
	removed := map[ownership.LineID]bool{}
	for _, c := range p.sentAhead.Commands {
		removed[ownership.IDOf(c.Blocks, c.Old)] = true
	}
	plan.Commands = slices.DeleteFunc(slices.Clone(plan.Commands), func(c diffengine.Command) bool { return removed[ownership.IDOf(c.Blocks, c.Text)] })
	return plan
}
