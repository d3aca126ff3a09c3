package apply

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"time"

	"github.com/novaroute/novaroute/diffengine"
	"github.com/novaroute/novaroute/frrconf"
	"github.com/novaroute/novaroute/internal/frr"
	"github.com/novaroute/novaroute/internal/frr/converge"
)

const (
	watchInterval = 100 * time.Millisecond
	// A watcher tries to undo this often, and for this long, since FRR may be restarting.
	undoInterval = time.Second
	undoPatience = 10 * time.Minute
)

// Watch undoes a change of ApplyUnconfirmed at its deadline, and returns early if it is confirmed.
// When ctx ends it undoes at once, since nobody would be left to do that later.
func Watch(ctx context.Context, client *frr.Client, stateDir, id string, ready func()) error {
	s := newStore(stateDir, client.SocketDir())
	lock := s.watcherLock(id)
	if err := lock.Lock(); err != nil {
		return err
	}
	defer lock.Close()
	defer os.Remove(lock.Path())
	w := &watcher{store: s, client: client, options: Options{StateDir: stateDir, Origin: undoOrigin}, id: id}
	if p, err := w.awaited(); p == nil {
		return err
	}
	ready()

	for {
		p, err := w.awaited()
		if p == nil {
			return err
		}
		w.wait(ctx, p.Deadline)
		for giveUp := time.Now().Add(undoPatience); ; time.Sleep(undoInterval) {
			if err = w.undo(context.WithoutCancel(ctx), p.Deadline); err == nil {
				break
			} else if time.Now().After(giveUp) || ctx.Err() != nil {
				return errors.Join(err, w.giveUp(p, err))
			}
		}
	}
}

type watcher struct {
	store   store
	client  *frr.Client
	options Options
	id      string
	last    *pending // as it was last read whole
}

// awaited returns the watcher's change, or nil once that no longer awaits confirmation.
// A damaged file confirms nothing.
func (w *watcher) awaited() (*pending, error) {
	p, err := w.store.pending()
	if err != nil && w.last != nil {
		return w.last, nil
	}
	if p == nil || p.ID != w.id {
		return nil, err
	}
	w.last = p
	return p, nil
}

// wait returns at the deadline, or when the file is gone.
func (w *watcher) wait(ctx context.Context, deadline time.Time) {
	ctx, cancel := context.WithTimeout(ctx, time.Until(deadline))
	defer cancel()
	for ; ctx.Err() == nil; time.Sleep(watchInterval) {
		if _, err := os.Stat(filepath.Join(w.store.dir, pendingFile)); errors.Is(err, os.ErrNotExist) {
			return
		}
	}
}

// undo does nothing if the change has been confirmed, or has another deadline by now.
func (w *watcher) undo(ctx context.Context, deadline time.Time) error {
	if p, err := w.awaited(); p == nil {
		return err
	}
	unlock, err := w.store.decide(ctx, w.client.SocketDir())
	if err != nil {
		return err
	}
	defer unlock()
	p, err := w.awaited()
	if p == nil || !p.Deadline.Equal(deadline) {
		return err
	}
	run, err := Begin(ctx, w.client, w.options)
	if err != nil {
		return err
	}
	defer run.Close()
	p, err = w.awaited()
	if p == nil { // a rollback came first
		return err
	}
	// Unlike Apply, this keeps whatever FRR accepts: the change being undone may have cut the node off.
	// For the same reason it waits for no twin. The earlier config is FRR's own print.
	earlier, _, err := run.Before.Config.Target(frrconf.Source{Name: "the earlier config", Text: []byte(p.Before)})
	if err != nil {
		return err
	}
	end, err := run.converge(ctx, run.Before, nil, func(_ context.Context, state *frr.State, _ converge.Pass) (diffengine.Plan, error) {
		return diffengine.Diff(state.Config, earlier), nil
	})
	if err != nil {
		return err
	}
	if end.Failures != nil {
		err = errors.New(end.Failures[0].String())
	}
	run.record(end.Sent, err)
	return w.store.endPending()
}

// giveUp leaves word in the history, where a rollback finds the earlier config.
func (w *watcher) giveUp(p *pending, cause error) error {
	change := Change{Time: time.Now().UTC(), Origin: "rollback, given up", Result: "failed", Error: frrconf.Mask(cause.Error())}
	return errors.Join(w.store.addChange(change, p.Before), w.store.endPending())
}
