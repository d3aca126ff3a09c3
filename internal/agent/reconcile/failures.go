package reconcile

import (
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/novaroute/novaroute/frrconf"
	"github.com/novaroute/novaroute/internal/frr/converge"
)

const (
	firstRetry = 500 * time.Millisecond
	lastRetry  = time.Minute
	// maxLosses is how many passes may lose a command before it counts as one that FRR ignores.
	maxLosses = 5
)

// describe words a failure for an intent's status, which says where the line is.
func describe(f converge.Failure) string {
	switch f.Cause {
	case converge.Refused:
		f.Reason = f.Daemon + " refused it: " + f.Reason
	case converge.Withheld:
		f.Reason = "not sent, because of another command: " + f.Reason
	case converge.Foreseen:
		f.Reason = "not sent, since in a rehearsal " + f.Reason
	}
	return fmt.Sprintf("%q: %s", frrconf.Mask(f.Text), f.Reason)
}

// A backoff keeps commands that have failed out of plans until it is time to try them again.
// One that FRR accepted and ignored is not tried again by the clock: each try could reset a session.
// Whatever else a plan holds goes ahead.
type backoff struct {
	failed map[string]converge.Failure
	delay  time.Duration
	due    time.Time
	losses int // passes in a row
}

func mayBeLost(f converge.Failure) bool {
	return f.Cause == converge.Ignored && converge.MayBeLost(f.Command)
}

func (b *backoff) retries(f converge.Failure) bool {
	return f.Cause != converge.Ignored || mayBeLost(f) && b.losses < maxLosses
}

// held returns the commands that a pass must leave out.
func (b *backoff) held(now time.Time) map[string]converge.Failure {
	held := maps.Clone(b.failed)
	maps.DeleteFunc(held, func(_ string, f converge.Failure) bool { return b.retries(f) && !now.Before(b.due) })
	return held
}

// end records what is left over after a pass.
func (b *backoff) end(now time.Time, failed []converge.Failure) {
	b.failed = make(map[string]converge.Failure, len(failed))
	for _, f := range failed {
		if f.Cause != converge.Withheld {
			b.failed[converge.ID(f.Command)] = f
		}
	}
	if !slices.ContainsFunc(failed, mayBeLost) {
		b.losses = 0
	} else if !now.Before(b.due) {
		b.losses++
	}
	switch {
	case !slices.ContainsFunc(failed, b.retries):
		b.delay, b.due = 0, time.Time{}
	case !now.Before(b.due):
		b.delay = min(max(2*b.delay, firstRetry), lastRetry)
		b.due = now.Add(b.delay)
	}
}
