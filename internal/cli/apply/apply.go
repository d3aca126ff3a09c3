// Package apply makes a running FRR equal to a config: it locks out other runs, saves what it is
// about to remove, sends the plan, reads back, and puts the old config back if FRR refuses the new one.
package apply

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/gofrs/flock"

	"github.com/novaroute/novaroute/diffengine"
	"github.com/novaroute/novaroute/frrconf"
	"github.com/novaroute/novaroute/internal/frr"
	"github.com/novaroute/novaroute/internal/frr/converge"
	"github.com/novaroute/novaroute/internal/frr/presence"
)

// DefaultStateDir holds a folder for each FRR instance.
const DefaultStateDir = "/var/lib/novaroute"

// Options configure a Run.
type Options struct {
	StateDir string // if it cannot be written, the run warns and goes on
	Log      *slog.Logger
	Daemon   string // if set, only this daemon's config is compared and changed
	Origin   string // what history calls the run, such as "reload frr.conf"
	// Exact forbids any command beyond the first plan. If FRR needs more, the earlier config is put back.
	Exact bool
	// KeepGoing leaves in place whatever FRR takes, although other lines fail.
	KeepGoing bool
	Rehearse  When // Auto if empty
	// Agent, if set, leaves alone the lines of an agent that runs this FRR. StateDir must be its state_dir.
	Agent  Agent
	Limits Limits
	// Progress, if set, is told of each step that may take long.
	Progress func(doing string)
}

// Run is sole access to one FRR, from Begin to Close.
type Run struct {
	// Before is what FRR ran at Begin.
	Before *frr.State

	client  *frr.Client
	options Options
	lock    *flock.Flock
	store   store
	// supersedes is set if the run may go ahead of a change that awaits confirmation.
	supersedes bool
	agent      besideAgent
}

// Result is what a run did.
type Result struct {
	Sent   diffengine.Plan // all passes, but not the putting back
	Backup string          // the file with the config from before, if one was needed
	// Absent has, by daemon, the first line that was not sent because that daemon is not running.
	Absent map[string]frrconf.Position
	// Unprinted has the lines that were sent and that this FRR never prints, so that they cannot be checked.
	Unprinted []diffengine.Command
}

// RefusedError names the lines that FRR refused or ignored, and says whether the config from before is back.
type RefusedError struct {
	Failures []converge.Failure
	Restore  error // nil if it is
}

// errKeptGoing is the Restore of a run that was told not to put the earlier config back.
var errKeptGoing = errors.New("the other lines are applied")

func (e *RefusedError) Error() string {
	const shown = 10
	var text strings.Builder
	for _, f := range e.Failures[:min(len(e.Failures), shown)] {
		if !f.Remove && !slices.Contains(frrconf.Daemons(), f.Pos.File) {
			fmt.Fprintf(&text, "%s: ", f.Pos)
		}
		fmt.Fprintln(&text, f)
	}
	if more := len(e.Failures) - shown; more > 0 {
		fmt.Fprintf(&text, "and %d more\n", more)
	}
	switch {
	case e.Restore == nil:
		return text.String() + "the earlier config is back in place"
	case errors.Is(e.Restore, errKeptGoing), errors.Is(e.Restore, errRehearsed):
		return text.String() + e.Restore.Error()
	}
	return text.String() + "the earlier config could not be put back: " + e.Restore.Error()
}

// Begin waits until no other run has this FRR, and reads its config.
func Begin(ctx context.Context, client *frr.Client, options Options) (*Run, error) {
	if options.Log == nil {
		options.Log = slog.New(slog.DiscardHandler)
	}
	// The folder of the sockets is the one thing that all runs on an FRR are sure to share.
	lock := flock.New(client.SocketDir(), flock.SetFlag(os.O_RDONLY))
	locked, err := lock.TryLock()
	if err == nil && !locked {
		options.Log.Info("waiting for another run on this FRR to finish")
		_, err = lock.TryLockContext(ctx, 10*time.Millisecond)
	}
	if errors.Is(err, os.ErrNotExist) {
		return nil, fmt.Errorf("FRR at %s %w", client.SocketDir(), frr.ErrNotRunning)
	} else if err != nil {
		return nil, fmt.Errorf("locking %s: %w", client.SocketDir(), err)
	}
	r := &Run{client: client, options: options, lock: lock, store: newStore(options.StateDir, client.SocketDir())}
	if options.Agent != nil && presence.Agent(client.SocketDir()) {
		r.agent.sharing, err = options.Agent(options.StateDir, client.SocketDir())
	}
	if err == nil {
		r.Before, err = r.read(ctx)
	}
	if err != nil {
		r.Close()
		return nil, err
	}
	return r, nil
}

// Close lets the next run in.
func (r *Run) Close() { _ = r.lock.Close() }

// read insists on every daemon, since a missing part would look like lines to add.
func (r *Run) read(ctx context.Context) (*frr.State, error) {
	state, err := r.client.Running(ctx)
	if err == nil && state.Hung != nil {
		return nil, fmt.Errorf("%s %w", strings.Join(state.Hung, ", "), frr.ErrHung)
	}
	return state, err
}

// Apply makes FRR equal to a target. If FRR refuses or ignores a line, the error is a *RefusedError.
// The result holds whatever the error.
func (r *Run) Apply(ctx context.Context, target *Target) (result Result, err error) {
	if err := r.mendInterrupted(ctx); err != nil {
		return result, err
	}
	plan, desired, absent := r.Plan(target)
	result.Absent = absent
	if plan.Empty() {
		return result, target.skipped
	}
	if err := r.Unconfirmed(); err != nil {
		return result, err
	}
	if err := r.CheckLimits(ctx, target); err != nil {
		return result, err
	}
	note, err := r.rehearseOnce(ctx, target, plan, desired)
	if err != nil {
		return result, err
	}
	r.options.Log.Info("the plan is " + note)
	r.recordBeforeSending(plan)
	defer func() { r.record(result.Sent, err) }()
	if slices.ContainsFunc(plan.Commands, func(c diffengine.Command) bool { return c.Old != "" }) {
		var err error
		if result.Backup, err = r.store.backUp(r.Before.Text); err != nil {
			r.options.Log.Warn("going on without a backup", "error", err)
		}
	}
	// Once it has begun, a run ends with the new config or the old one, even if it is interrupted.
	ctx = context.WithoutCancel(ctx)
	end, err := r.reach(ctx, target, plan)
	result.Sent, err = end.Sent, cmp.Or(err, r.agent.err)
	if err == nil && (end.Failures == nil || r.options.KeepGoing) {
		if result.Unprinted, err = target.NoteSent(end); err != nil {
			r.options.Log.Warn("cannot note the lines that FRR never prints, so the next run sends them again", "error", err)
		}
		if end.Failures != nil {
			return result, errors.Join(target.skipped, &RefusedError{end.Failures, errKeptGoing})
		}
		return result, target.skipped
	}
	restore := r.restore(ctx)
	if restore != nil && result.Backup != "" {
		restore = fmt.Errorf("%w; it is saved in %s", restore, result.Backup)
	}
	return result, errors.Join(err, &RefusedError{end.Failures, restore})
}

func (r *Run) restore(ctx context.Context) error {
	r.options.Log.Info("putting the earlier config back")
	r.options.Exact = false
	state, err := r.read(ctx)
	if err != nil {
		return err
	}
	end, err := r.converge(ctx, state, nil, func(_ context.Context, state *frr.State, _ converge.Pass) (diffengine.Plan, error) {
		return r.narrow(diffengine.Diff(state.Config, r.spare(state.Config, r.Before.Config))), r.agent.err
	})
	switch {
	case err != nil:
		return err
	case end.Failures != nil:
		return errors.New(end.Failures[0].String())
	}
	for _, daemon := range r.Before.Daemons {
		if !slices.Contains(state.Daemons, daemon) {
			return fmt.Errorf("%s %w", daemon, frr.ErrNotRunning)
		}
	}
	return nil
}
