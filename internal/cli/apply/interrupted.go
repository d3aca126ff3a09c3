package apply

import (
	"context"
	"errors"
	"os"
	"path/filepath"

	"github.com/novaroute/novaroute/diffengine"
)

// sendingFile is a change's entry of the history, written before anything is sent. It stays if the run is killed.
const sendingFile = "sending"

const resultInterrupted = "interrupted"

func (r *Run) recordBeforeSending(plan diffengine.Plan) {
	change := r.newChange(plan)
	change.Result = resultInterrupted
	text, err := encodeChange(change, r.Before.Text)
	if err == nil {
		_, err = r.store.write(sendingFile, text)
	}
	if err != nil {
		r.options.Log.Debug("the change is not recorded ahead", "error", err) // record warns, after the change
	}
}

// mendInterrupted comes first in a run that may send. A run that was killed inside a commit has left the
// daemons waiting for its end, and OSPF down meanwhile.
func (r *Run) mendInterrupted(ctx context.Context) error {
	path := filepath.Join(r.store.dir, sendingFile)
	text, err := os.ReadFile(path)
	if err != nil {
		return nil // there is none, or the folder cannot be used at all
	}
	r.options.Log.Warn("the last change was interrupted; `novaroute history` has it")
	if err := r.client.EndCommits(ctx, r.Before.Daemons); err != nil {
		return err
	}
	if err := errors.Join(r.store.addToHistory(text), os.Remove(path)); err != nil {
		r.options.Log.Warn("the interrupted change is not in the history", "error", err)
	}
	return nil
}
