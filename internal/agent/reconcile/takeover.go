package reconcile

import (
	"maps"
	"slices"
	"time"

	"github.com/novaroute/novaroute/intents"
	"github.com/novaroute/novaroute/internal/agent/ledger"
	"github.com/novaroute/novaroute/internal/frr"
)

// takeOverShortLived claims the foreign lines that an intent would have taken over, had a pass seen
// it before it went, or had the backup worked. Whether a withdrawal works must depend on neither.
func (r *Reconciler) takeOverShortLived(work ledger.Work, state *frr.State) {
	if len(r.unbacked) > 0 {
		for _, entry := range work.Snapshot.Entries {
			delete(r.unbacked, entry.ID())
		}
		maps.Copy(r.unbacked, work.AddedThenRemoved)
		work.AddedThenRemoved, r.unbacked = r.unbacked, map[intents.ID]intents.Intent{}
	}
	if len(work.AddedThenRemoved) == 0 {
		return
	}
	foreign := r.owned.Subjects(state.Config, false)
	maps.DeleteFunc(work.AddedThenRemoved, func(id intents.ID, _ intents.Intent) bool {
		return id.Key.Subject().Kind == intents.KindBGP || !foreign[id.Key.Subject()]
	})
	if len(work.AddedThenRemoved) == 0 {
		return
	}
	snapshot := work.Snapshot
	snapshot.Entries = slices.DeleteFunc(slices.Clone(snapshot.Entries), func(e intents.Entry) bool { return work.AddedThenRemoved[e.ID()] != nil })
	for id, intent := range work.AddedThenRemoved {
		snapshot.Entries = append(snapshot.Entries, intents.Entry{Owner: id.Owner, Intent: intent})
	}
	// What cannot be rendered would have taken nothing over.
	if t, err := r.owned.Target(state.Config, snapshot, work.Config.Render, r.exclusive()); err == nil {
		if r.claim(state, t, r.owned.Claims(t, state)) != nil {
			maps.Copy(r.unbacked, work.AddedThenRemoved)
		}
		r.settled = nil
	}
}

// resumeOwnership ends the suspension of lines, once the owners have had their time.
func (r *Reconciler) resumeOwnership() {
	if time.Now().Before(r.ExclusiveFrom) {
		return
	}
	if suspended := r.owned.Suspended(); len(suspended) > 0 {
		r.own(suspended, true)
		r.settled = nil
	}
}
