package apply

import (
	"context"
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"time"

	"github.com/gofrs/flock"
)

// A change awaits confirmation while pendingFile exists and a watcher, a process of its own,
// holds its lock. A file without a watcher, as after a reboot, binds nobody.
const (
	pendingFile    = "unconfirmed.json"
	pendingVersion = 1
	// decisionLock makes confirming and undoing exclude each other, even while FRR is down.
	decisionLock = "unconfirmed.lock"
)

type pending struct {
	Version  int       `json:"version"`
	ID       string    `json:"id"`
	Deadline time.Time `json:"deadline"`
	Before   string    `json:"before"`
}

var errDamaged = errors.New("is damaged, or from a later NovaRoute")

func (s store) pending() (*pending, error) {
	path := filepath.Join(s.dir, pendingFile)
	data, err := os.ReadFile(path)
	if errors.Is(err, os.ErrNotExist) {
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	var p pending
	if json.Unmarshal(data, &p) != nil || p.Version != pendingVersion {
		return nil, fmt.Errorf("%s %w", path, errDamaged)
	}
	return &p, nil
}

func (s store) writePending(p pending) error {
	data, err := json.Marshal(p)
	if err == nil {
		_, err = s.write(pendingFile, data)
	}
	return err
}

func (s store) endPending() error {
	if err := os.Remove(filepath.Join(s.dir, pendingFile)); !errors.Is(err, os.ErrNotExist) {
		return err
	}
	return nil
}

func (s store) watcherLock(id string) *flock.Flock {
	return flock.New(filepath.Join(s.dir, "watcher-"+filepath.Base(id)))
}

func (s store) watched(p *pending) bool {
	lock := s.watcherLock(p.ID)
	defer lock.Close()
	free, err := lock.TryRLock()
	if free {
		_ = os.Remove(lock.Path())
	}
	return err == nil && !free
}

// Unconfirmed returns an error if a change awaits confirmation: undoing it would take this run's along.
func (r *Run) Unconfirmed() error {
	p, err := r.store.pending()
	if errors.Is(err, errDamaged) && !r.supersedes {
		return fmt.Errorf("%w, so a change may await confirmation: run `novaroute confirm` or `novaroute rollback` first", err)
	}
	if p != nil && !r.supersedes && r.store.watched(p) {
		return fmt.Errorf("the last change awaits confirmation until %s: run `novaroute confirm` or `novaroute rollback` first",
			p.Deadline.Local().Format(time.TimeOnly))
	}
	return nil
}

// ApplyUnconfirmed is Apply for a change that is undone unless Confirm comes in time, and also
// returns until when. Before anything is sent, startWatcher must start a process that runs Watch
// with the id, and wait until that is ready.
func (r *Run) ApplyUnconfirmed(ctx context.Context, desired *Target, within time.Duration,
	startWatcher func(id string) error) (Result, time.Time, error) {
	if err := r.Unconfirmed(); err != nil {
		return Result{}, time.Time{}, err
	}
	p := pending{pendingVersion, rand.Text(), time.Now().Add(within), r.Before.Text}
	err := r.store.writePending(p)
	if err == nil {
		err = startWatcher(p.ID)
	}
	if err != nil {
		_ = r.store.endPending()
		return Result{}, time.Time{}, fmt.Errorf("nothing was sent, since it could not be undone: %w", err)
	}
	r.supersedes = true
	result, err := r.Apply(ctx, desired)
	if refused, ok := errors.AsType[*RefusedError](err); ok && refused.Restore == nil {
		return result, time.Time{}, errors.Join(err, r.store.endPending())
	}
	// The time to confirm starts now, however long the sending took. Failing that, the earlier deadline holds.
	if later := (pending{p.Version, p.ID, time.Now().Add(within), p.Before}); r.store.writePending(later) == nil {
		p = later
	}
	return result, p.Deadline, err
}

// Confirm keeps the change that awaits confirmation.
func Confirm(ctx context.Context, stateDir, socketDir string) error {
	s := newStore(stateDir, socketDir)
	if p, err := s.pending(); p == nil && !errors.Is(err, errDamaged) {
		return errors.Join(err, s.nothingToConfirm())
	}
	unlock, err := s.decide(ctx, socketDir)
	if err != nil {
		return err
	}
	defer unlock()
	if p, err := s.pending(); p == nil && !errors.Is(err, errDamaged) {
		return errors.Join(err, s.nothingToConfirm())
	}
	return s.endPending()
}

// decide waits for the right to confirm or undo, and for any run that is still sending.
func (s store) decide(ctx context.Context, socketDir string) (unlock func(), err error) {
	decision, sending := flock.New(filepath.Join(s.dir, decisionLock)), flock.New(socketDir, flock.SetFlag(os.O_RDONLY))
	if _, err := decision.TryLockContext(ctx, watchInterval); err != nil {
		return nil, err
	}
	if _, err := sending.TryLockContext(ctx, watchInterval); err != nil && !errors.Is(err, os.ErrNotExist) {
		return nil, errors.Join(err, decision.Close())
	}
	_ = sending.Close()
	return func() { _ = decision.Close() }, nil
}

const undoOrigin = "rollback, not confirmed"

func (s store) nothingToConfirm() error {
	if changes, _ := s.history(); len(changes) > 0 && changes[0].Origin == undoOrigin {
		return fmt.Errorf("too late: the change was undone at %s", changes[0].Time.Local().Format(time.DateTime))
	}
	return errors.New("no change awaits confirmation")
}

// Deadline returns until when the last change awaits confirmation, or the zero time.
func Deadline(stateDir, socketDir string) time.Time {
	s := newStore(stateDir, socketDir)
	if p, _ := s.pending(); p != nil && s.watched(p) {
		return p.Deadline
	}
	return time.Time{}
}
