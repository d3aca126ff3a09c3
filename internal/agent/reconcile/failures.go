package reconcile

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/novaroute/novaroute/diffengine"
	"github.com/novaroute/novaroute/frrconf"
	"github.com/novaroute/novaroute/internal/frr"
)

const (
	firstRetry = 500 * time.Millisecond
	lastRetry  = time.Minute
)

// A failure is a command that is still needed after it was sent.
type failure struct {
	diffengine.Command
	reason string
}

func (f failure) String() string { return fmt.Sprintf("%q: %s", frrconf.Mask(f.Text), f.reason) }

func commandID(c diffengine.Command) string {
	return strings.Join(append(slices.Clip(c.Blocks), c.Text), "\n")
}

// A backoff keeps commands that have failed out of plans until it is time to try them again.
// Whatever else a plan holds goes ahead.
type backoff struct {
	reasons map[string]string
	delay   time.Duration
	due     time.Time
}

// begin returns why each command that this pass must leave out has failed.
func (b *backoff) begin(now time.Time) (reasons map[string]string) {
	if now.Before(b.due) {
		return maps.Clone(b.reasons)
	}
	return map[string]string{}
}

// end records what is left over after a pass.
func (b *backoff) end(now time.Time, failed []failure) {
	if len(failed) == 0 {
		*b = backoff{}
		return
	}
	b.reasons = make(map[string]string, len(failed))
	for _, f := range failed {
		b.reasons[commandID(f.Command)] = f.reason
	}
	if !now.Before(b.due) {
		b.delay = min(max(2*b.delay, firstRetry), lastRetry)
		b.due = now.Add(b.delay)
	}
}

// sendable returns a plan less the commands that have a reason not to be sent. A daemon that is
// away or hangs gets nothing: its config was not read, so the plan may be wrong for it by the
// time it answers.
func sendable(plan diffengine.Plan, state *frr.State, reasons map[string]string) (send diffengine.Plan) {
	unread := func(daemon string) bool { return !slices.Contains(state.Daemons, daemon) }
	for _, c := range plan.Commands {
		if len(reasons) > 0 && reasons[commandID(c)] != "" {
			continue
		}
		if all := c.Daemons; slices.ContainsFunc(all, unread) {
			c.Daemons = slices.DeleteFunc(slices.Clone(all), unread)
			if len(c.Daemons) == 0 {
				cause := frr.ErrNotRunning
				if slices.Contains(state.Hung, all[0]) {
					cause = frr.ErrHung
				}
				reasons[commandID(c)] = fmt.Sprintf("%s %v", all[0], cause)
				continue
			}
		}
		send.Commands = append(send.Commands, c)
	}
	return send
}
