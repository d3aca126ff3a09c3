package reconcile

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/novaroute/novaroute/intents"
	"github.com/novaroute/novaroute/internal/agent/ownership"
	"github.com/novaroute/novaroute/internal/frr"
	"github.com/novaroute/novaroute/internal/frr/backup"
)

// A backupError ends a pass before it touches a foreign line.
type backupError struct {
	error
	// takenOver holds the subjects that the pass would have taken over.
	takenOver map[intents.Key]bool
}

// backUpForeign saves the running config before a line that the agent did not write is removed,
// or is taken over and so may be.
func (r *Reconciler) backUpForeign(now *frr.State, t *ownership.Target, claims []ownership.LineID) error {
	touches, takenOver := t.TouchesForeign(claims)
	if !touches {
		return nil
	}
	if err := r.backUp(now); err != nil {
		return backupError{err, takenOver}
	}
	for subject := range takenOver {
		r.Log.Info("taking over from foreign config", "intent", subject.String())
	}
	r.owned.NoteTakenOver(t, claims)
	return nil
}

func (r *Reconciler) backUp(now *frr.State) error {
	if now.Text == r.backedUp {
		return nil
	}
	path, err := backup.Save(r.BackupDir, now.Text)
	if err != nil {
		return fmt.Errorf("foreign lines are neither removed nor taken over, since the running config cannot be saved first: %w", err)
	}
	r.backedUp = now.Text
	r.Log.Info("saved the running config before changing foreign lines", "path", path)
	return nil
}

// applyBacked is applyDesired. If the backup fails, it goes on without what would touch foreign lines,
// so that a full disk holds up no other intent.
func (r *Reconciler) applyBacked(ctx context.Context, p *pass, state *frr.State) error {
	err := r.applyDesired(ctx, p, state)
	var failure backupError
	if !errors.As(err, &failure) {
		return err
	}
	for _, entry := range p.work.Snapshot.Entries {
		if failure.takenOver[entry.Intent.Key().Subject()] {
			r.unbacked[entry.ID()] = entry.Intent
		}
	}
	state, err = r.read(ctx)
	if err != nil {
		return err
	}
	last, ours := r.Outcome(), r.owned.Subjects(state.Config, true)
	for subject := range failure.takenOver {
		// Before the first pass, it is not known what such an intent was, and leaving it out would remove it.
		if ours[subject] && last.Resolved == nil {
			return failure
		}
	}
	if !slices.Contains(last.Problems, failure.Error()) {
		r.Log.Error("cannot back up FRR's config", "error", failure)
	}
	p.work.Snapshot.Entries = last.asConsidered(p.work.Snapshot.Entries, func(e intents.Entry) bool { return failure.takenOver[e.Intent.Key().Subject()] })
	p.target, p.backupFailure, r.settled = nil, failure.Error(), nil
	return r.applyDesired(ctx, p, state)
}
