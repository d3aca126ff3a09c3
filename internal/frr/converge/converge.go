// Package converge brings a running FRR to a config, and says truly how far it got.
//
// Run is the loop that the agent and the novaroute command share. A Target is the config to reach:
// what the rules make of some text or, where they are not sure, what a twin of the FRR makes of it.
// The package changes the live FRR only through the function that Run is given.
package converge

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/novaroute/novaroute/diffengine"
	"github.com/novaroute/novaroute/frrconf"
	"github.com/novaroute/novaroute/internal/frr"
)

// maxPasses is enough for a removal that took other lines along, and for lines that had to wait for those.
const maxPasses = 5

// Steps are what a caller does in each pass.
type Steps struct {
	// Plan returns what differs on a router.
	Plan func(ctx context.Context, state *frr.State, pass Pass) (diffengine.Plan, error)
	// Send sends a plan, and reads the router back.
	Send func(ctx context.Context, plan diffengine.Plan) (*frr.State, []frr.Refusal, error)
	// Held has commands that failed earlier and are not to be sent, by ID.
	Held map[string]Failure
}

// Pass says how far a run is.
type Pass struct {
	Number int // 0 before anything is sent
	// Sent and Refusals are of the pass before.
	Sent     diffengine.Plan
	Refusals []frr.Refusal
}

// Unshown returns the lines that FRR has just accepted and that a plan still has to add. After a first
// pass that removed something it returns none, since the removal may have taken them along.
func (p Pass) Unshown(left diffengine.Plan) (lines []diffengine.Command) {
	if left.Empty() || p.Number == 1 && slices.ContainsFunc(p.Sent.Commands, func(c diffengine.Command) bool { return c.Remove }) {
		return nil
	}
	accepted := map[string]bool{}
	for _, c := range p.Sent.Commands {
		accepted[ID(c)] = !c.Remove
	}
	for _, refusal := range p.Refusals {
		delete(accepted, ID(refusal.Command))
	}
	return slices.DeleteFunc(slices.Clone(left.Commands), func(c diffengine.Command) bool { return !accepted[ID(c)] })
}

// Result is where a run got to.
type Result struct {
	State *frr.State // as last read
	Sent  diffengine.Plan
	// Failures are the commands that are still needed, in the order of their plan.
	// After an error they are only the refusals of the last pass.
	Failures []Failure
}

// Cause is why a command is still needed.
type Cause int

// The causes.
const (
	Ignored Cause = iota // FRR accepted it, and its config does not show that
	Refused
	Absent // its daemon is not running, or does not answer
)

// Failure is a command that is still needed after a run. Reason has secrets masked; Command does not.
type Failure struct {
	diffengine.Command
	Cause  Cause
	Daemon string
	Reason string
}

func (f Failure) String() string {
	command := frrconf.Mask(f.Command.String())
	switch f.Cause {
	case Refused:
		return fmt.Sprintf("%s refused %q: %s", f.Daemon, command, f.Reason)
	case Ignored:
		return fmt.Sprintf("FRR accepted %q, but its config does not show that", command)
	}
	return fmt.Sprintf("%q: %s", command, f.Reason)
}

// ID is the same for a command in every plan that has it.
func ID(c diffengine.Command) string {
	return strings.Join(append(slices.Clip(c.Blocks), c.Text), "\n")
}

// Run sends a plan and reads back, and sends what is still missing while that gets any further.
// Only reading back tells success: FRR refuses to remove a line that is gone, and accepts some that it ignores.
func Run(ctx context.Context, state *frr.State, steps Steps) (Result, error) {
	r := run{Steps: steps, Result: Result{State: state}, tries: map[string]try{}}
	for pass := 0; ; pass++ {
		left, err := steps.Plan(ctx, r.State, Pass{pass, r.pending, r.refusals})
		if err != nil {
			return r.Result, err
		}
		plan := r.sendable(left)
		if plan.Empty() || pass == maxPasses {
			r.Failures = r.explain(left)
			return r.Result, nil
		}
		if err := r.send(ctx, plan); err != nil {
			return r.Result, err
		}
	}
}

type run struct {
	Steps
	Result
	// tries says what has become of the commands that were sent. It is filled only when some are
	// still needed, which spares a large plan that works.
	tries   map[string]try
	pending diffengine.Plan // sent, and not yet in tries
	// refusals and before are of the last pass.
	refusals []frr.Refusal
	before   *frr.State
}

type try struct {
	refusal  *frr.Refusal
	accepted int
	// on is the config that it was last sent to.
	on string
}

func (r *run) send(ctx context.Context, plan diffengine.Plan) error {
	after, refusals, err := r.Send(ctx, plan)
	r.Sent.Commands = append(r.Sent.Commands, plan.Commands...)
	r.pending, r.refusals, r.before = plan, refusals, r.State
	if err != nil {
		for _, refusal := range refusals {
			r.Failures = append(r.Failures, FailureOf(refusal))
		}
		return err
	}
	r.State = after
	return nil
}

func (r *run) noteTries() {
	refused := map[string]*frr.Refusal{}
	for i, refusal := range r.refusals {
		refused[ID(refusal.Command)] = &r.refusals[i]
	}
	for _, c := range r.pending.Commands {
		id := ID(c)
		t := try{refused[id], r.tries[id].accepted, r.before.Text}
		if t.refusal == nil {
			t.accepted++
		}
		r.tries[id] = t
	}
	r.pending, r.refusals = diffengine.Plan{}, nil
}

// sendable leaves out what would do no good. A command goes again only if the config has changed since,
// and one that FRR accepted only once more, since each time may reset a session. A daemon that is away
// or hangs gets nothing: its config was not read, so the plan may be wrong for it by the time it answers.
func (r *run) sendable(left diffengine.Plan) (plan diffengine.Plan) {
	if left.Empty() {
		return plan
	}
	r.noteTries()
	isAway := func(daemon string) bool { return !r.State.Runs(daemon) }
	for _, c := range left.Commands {
		if len(r.Held)+len(r.tries) > 0 {
			id := ID(c)
			_, held := r.Held[id]
			if try, tried := r.tries[id]; held || tried && (try.on == r.State.Text || try.accepted > 1) {
				continue
			}
		}
		if slices.ContainsFunc(c.Daemons, isAway) {
			c.Daemons = slices.DeleteFunc(slices.Clone(c.Daemons), isAway)
		}
		if len(c.Daemons) > 0 {
			plan.Commands = append(plan.Commands, c)
		}
	}
	return plan
}

func (r *run) explain(left diffengine.Plan) (failures []Failure) {
	for _, c := range left.Commands {
		f, held := r.Held[ID(c)]
		switch refusal := r.tries[ID(c)].refusal; {
		case !slices.ContainsFunc(c.Daemons, r.State.Runs):
			cause := frr.ErrNotRunning
			if slices.Contains(r.State.Hung, c.Daemons[0]) {
				cause = frr.ErrHung
			}
			f = Failure{Cause: Absent, Daemon: c.Daemons[0], Reason: fmt.Sprintf("%s %v", c.Daemons[0], cause)}
		case refusal != nil:
			f = FailureOf(*refusal)
		case !held:
			f = Failure{Cause: Ignored, Reason: "FRR took it, but its config does not show it"}
		}
		f.Command = c
		failures = append(failures, f)
	}
	return failures
}

// FailureOf returns the failure that a refusal is, if its command is still needed.
func FailureOf(refusal frr.Refusal) Failure {
	f := Failure{Command: refusal.Command, Cause: Refused, Daemon: refusal.Daemon, Reason: refusal.Reason}
	if refusal.Absent {
		f.Cause = Absent
	}
	return f
}
