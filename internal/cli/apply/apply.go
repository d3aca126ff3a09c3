// Package apply makes a running FRR equal to a config: it locks out other runs, saves what it is
// about to remove, sends the plan, reads back, and puts the old config back if FRR refuses the new one.
package apply

import (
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
	"github.com/novaroute/novaroute/internal/text/phrase"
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
}

// Result is what a run did.
type Result struct {
	Sent   diffengine.Plan // all passes, but not the putting back
	Backup string          // the file with the config from before, if one was needed
	// Absent has, by daemon, the first line that was not sent because that daemon is not running.
	Absent map[string]frrconf.Position
	// Unsettled has commands that FRR accepted, and whose effect does not show in what it prints.
	Unsettled []diffengine.Command
}

// RefusedError says what FRR refused, and whether the config from before is back.
type RefusedError struct {
	Refusals []frr.Refusal
	Restore  error // nil if it is
}

func (e *RefusedError) Error() string {
	const shown = 10
	var text strings.Builder
	for _, r := range e.Refusals[:min(len(e.Refusals), shown)] {
		if !r.Command.Remove {
			fmt.Fprintf(&text, "%s: ", r.Command.Pos)
		}
		fmt.Fprintln(&text, r)
	}
	if more := len(e.Refusals) - shown; more > 0 {
		fmt.Fprintf(&text, "and %d more\n", more)
	}
	if e.Restore != nil {
		return text.String() + "the earlier config could not be put back: " + e.Restore.Error()
	}
	return text.String() + "the earlier config is back in place"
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
	if r.Before, err = r.read(ctx); err != nil {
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

// Plan returns what Apply would send first.
func (r *Run) Plan(desired *frrconf.Config) diffengine.Plan {
	plan, _ := r.plan(r.Before, desired)
	return without(plan, r.store.unsettled())
}

// plan leaves out the commands for daemons that are not running, and names those.
func (r *Run) plan(state *frr.State, desired *frrconf.Config) (diffengine.Plan, map[string]frrconf.Position) {
	plan := ForDaemon(diffengine.Diff(state.Config, desired), r.options.Daemon)
	absent := map[string]frrconf.Position{}
	plan.Commands = slices.DeleteFunc(plan.Commands, func(c diffengine.Command) bool {
		if slices.ContainsFunc(c.Daemons, state.Runs) {
			return false
		}
		if _, named := absent[c.Daemons[0]]; !named {
			absent[c.Daemons[0]] = c.Pos
		}
		return true
	})
	return plan, absent
}

// Apply makes FRR equal to desired. If FRR refuses a line, the error is a *RefusedError.
// The result holds whatever the error.
func (r *Run) Apply(ctx context.Context, desired *frrconf.Config) (result Result, err error) {
	plan, absent := r.plan(r.Before, desired)
	known := r.store.unsettled()
	plan, result.Absent = without(plan, known), absent
	if plan.Empty() {
		return result, nil
	}
	if err := r.Unconfirmed(); err != nil {
		return result, err
	}
	defer func() { r.record(result.Sent, err) }()
	if slices.ContainsFunc(plan.Commands, func(c diffengine.Command) bool { return c.Old != "" }) {
		var err error
		if result.Backup, err = r.store.backUp(r.Before.Text); err != nil {
			r.options.Log.Warn("going on without a backup", "error", err)
		}
	}
	// Once it has begun, a run ends with the new config or the old one, even if it is interrupted.
	ctx = context.WithoutCancel(ctx)
	end, err := r.converge(ctx, r.Before, desired, plan, known)
	result.Sent = end.sent
	if err == nil && end.refusals == nil {
		result.Unsettled = without(end.left, known).Commands
		if err := r.store.noteUnsettled(end.left, known); err != nil {
			r.options.Log.Warn("cannot note the lines that FRR prints differently", "error", err)
		}
		return result, nil
	}
	restore := r.restore(ctx)
	if restore != nil && result.Backup != "" {
		restore = fmt.Errorf("%w; it is saved in %s", restore, result.Backup)
	}
	if err != nil {
		return result, fmt.Errorf("%w\n%w", err, &RefusedError{end.refusals, restore})
	}
	return result, &RefusedError{end.refusals, restore}
}

func (r *Run) restore(ctx context.Context) error {
	r.options.Log.Info("putting the earlier config back")
	r.options.Exact = false
	state, err := r.read(ctx)
	if err != nil {
		return err
	}
	plan, absent := r.plan(state, r.Before.Config)
	end, err := r.converge(ctx, state, r.Before.Config, plan, nil)
	switch {
	case err != nil:
		return err
	case end.refusals != nil:
		return errors.New(end.refusals[0].String())
	case !end.left.Empty():
		return fmt.Errorf("%q had no effect", frrconf.Mask(end.left.Commands[0].String()))
	}
	for daemon := range absent {
		return fmt.Errorf("%s %w", daemon, frr.ErrNotRunning)
	}
	return nil
}

// ForDaemon narrows a plan to one daemon. With no name it returns the plan as it is.
func ForDaemon(plan diffengine.Plan, daemon string) diffengine.Plan {
	if daemon == "" {
		return plan
	}
	var narrowed diffengine.Plan
	for _, c := range plan.Commands {
		owner := daemon
		if slices.Equal(c.Daemons, []string{"mgmtd"}) && managedFor(c) == daemon {
			owner = "mgmtd"
		}
		if slices.Contains(c.Daemons, owner) {
			c.Daemons = []string{owner}
			narrowed.Commands = append(narrowed.Commands, c)
		}
	}
	return narrowed
}

// managedFor returns the daemon for which FRR 10's mgmtd holds a line.
func managedFor(c diffengine.Command) string {
	line := c.String()
	for daemon, patterns := range map[string][]string{
		"staticd": {"... ip|ipv6 route|mroute ...", "... static-sids ..."},
		"ripd":    {"... router|ip rip ..."},
		"ripngd":  {"... router|ipv6 ripng ..."},
	} {
		if slices.ContainsFunc(patterns, func(pattern string) bool { return phrase.Fits(pattern, line) }) {
			return daemon
		}
	}
	return "zebra"
}
