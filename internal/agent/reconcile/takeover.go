package reconcile

import (
	"maps"
	"slices"
	"time"

	"github.com/novaroute/novaroute/frrconf"
	"github.com/novaroute/novaroute/intents"
	"github.com/novaroute/novaroute/internal/agent/ledger"
	"github.com/novaroute/novaroute/internal/frr"
)

// takeOverFleeting claims the foreign lines that an intent would have taken over, had a pass seen
// it before it went. Whether a withdrawal works must not depend on how quickly it follows.
func (r *Reconciler) takeOverFleeting(work ledger.Work, state *frr.State) {
	if len(work.Fleeting) == 0 {
		return
	}
	var ids identifier
	foreign := subjectsIn(state.Config.Filter(func(blocks []string, line *frrconf.Line) bool { return !r.owned.owns(ids.of(blocks, line.Text)) }))
	maps.DeleteFunc(work.Fleeting, func(id intents.ID, _ intents.Intent) bool {
		return id.Key.Kind == intents.KindBGP || !foreign[id.Key.Subject()]
	})
	if len(work.Fleeting) == 0 {
		return
	}
	snapshot := work.Snapshot
	snapshot.Entries = slices.DeleteFunc(slices.Clone(snapshot.Entries), func(e intents.Entry) bool { return work.Fleeting[e.ID()] != nil })
	for id, intent := range work.Fleeting {
		snapshot.Entries = append(snapshot.Entries, intents.Entry{Owner: id.Owner, Intent: intent})
	}
	// What cannot be rendered would have taken nothing over.
	if t, err := r.owned.target(state.Config, snapshot, work.Config.Render, r.exclusive()); err == nil {
		r.claim(state, t, r.owned.claims(t, state))
		r.settled = nil
	}
}

// resumeOwnership ends the suspension of lines, once the owners have had their time.
func (r *Reconciler) resumeOwnership() {
	if len(r.owned.suspended) > 0 && !time.Now().Before(r.ExclusiveFrom) {
		r.own(slices.Collect(maps.Keys(r.owned.suspended)), true)
		r.settled = nil
	}
}
