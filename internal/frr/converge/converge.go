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

// maxStops bounds how often a plan is taken up again after a refusal has cut it short.
const maxStops = 20

// Steps are what a caller does in each pass.
type Steps struct {
	// Plan returns what differs on a router.
	Plan func(ctx context.Context, state *frr.State, pass Pass) (diffengine.Plan, error)
	// Send sends a plan, and reads the router back.
	Send func(ctx context.Context, plan diffengine.Plan) (Sending, error)
	// Held has commands that failed earlier and are not to be sent, by ID.
	Held map[string]Failure
	// Stop, if set, is told of each failed command that a plan leaves out. It may return a test for
	// the later commands that must stay behind with it.
	Stop func(f Failure) (withholds func(diffengine.Command) bool)
}

// Sending is what became of one plan.
type Sending struct {
	Sent     diffengine.Plan // less than the plan, if some of it was withheld after a refusal
	Refusals []frr.Refusal
	After    *frr.State
}

// Pass says how far a run is.
type Pass struct {
	Number int // 0 before anything is sent
	// Sent and Refusals are of the pass before.
	Sent     diffengine.Plan
	Refusals []frr.Refusal
	CutShort bool // not all of its plan was sent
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
	Absent   // its daemon is not running, or does not answer
	Withheld // it depends on a command that has failed, which Reason names
	Waiting  // it has yet to be rehearsed, or depends on one that has
	Foreseen // it failed in a rehearsal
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
	for pass, whole := 0, 0; ; pass++ {
		left, err := steps.Plan(ctx, r.State, Pass{pass, r.pending, r.refusals, r.cutShort})
		if err != nil {
			return r.Result, err
		}
		plan := r.sendable(left)
		if plan.Empty() || whole == maxPasses {
			r.Failures = r.explain(left)
			return r.Result, nil
		}
		if err := r.send(ctx, plan); err != nil {
			return r.Result, err
		}
		// A pass that was cut short does not count.
		if !r.cutShort || pass > maxStops {
			whole++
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
	// These are of the last pass.
	refusals []frr.Refusal
	before   string // the config's text
	cutShort bool
	// withheld has, by ID, the failure that keeps a command out of the latest plan.
	withheld map[string]Failure
}

type try struct {
	refusal  *frr.Refusal
	accepted int
	// on is the config that it was last sent to.
	on string
}

// isLast reports whether another try would do no good. A command goes again only if the config has changed
// since, and one that FRR accepted only once more, since each time may reset a session.
func (t try) isLast(c diffengine.Command, now *frr.State) bool {
	if t.refusal == nil && MayBeLost(c) {
		return t.accepted >= maxPasses
	}
	return t.on == now.Text || t.accepted > 1
}

// MayBeLost reports whether FRR can accept a command and lose it by chance.
// mgmtd 10.3 discards what is not yet committed whenever any vtysh ends.
func MayBeLost(c diffengine.Command) bool { return slices.Contains(c.Daemons, "mgmtd") }

func (r *run) send(ctx context.Context, plan diffengine.Plan) error {
	s, err := r.Send(ctx, plan)
	if r.Sent.Empty() {
		r.Sent.Commands = slices.Clip(s.Sent.Commands)
	} else {
		r.Sent.Commands = append(r.Sent.Commands, s.Sent.Commands...)
	}
	r.pending, r.refusals, r.before = s.Sent, s.Refusals, r.State.Text
	r.cutShort = len(s.Sent.Commands) < len(plan.Commands)
	if err != nil {
		for _, refusal := range s.Refusals {
			r.Failures = append(r.Failures, FailureOf(refusal))
		}
		return err
	}
	r.State = s.After
	return nil
}

func (r *run) noteTries() {
	refused := map[string]*frr.Refusal{}
	for i, refusal := range r.refusals {
		refused[ID(refusal.Command)] = &r.refusals[i]
	}
	for _, c := range r.pending.Commands {
		id := ID(c)
		t := try{refused[id], r.tries[id].accepted, r.before}
		if t.refusal == nil {
			t.accepted++
		}
		r.tries[id] = t
	}
	r.pending, r.refusals = diffengine.Plan{}, nil
}

// sendable leaves out what would do no good. A daemon that is away or hangs gets nothing:
// its config was not read, so the plan may be wrong for it by the time it answers.
func (r *run) sendable(left diffengine.Plan) (plan diffengine.Plan) {
	if left.Empty() {
		return plan
	}
	r.noteTries()
	isAway := func(daemon string) bool { return !r.State.Runs(daemon) }
	r.withheld = map[string]Failure{}
	needsCare := func(c diffengine.Command) bool { return len(c.Daemons) == 0 || slices.ContainsFunc(c.Daemons, isAway) }
	if len(r.Held)+len(r.tries) == 0 && !slices.ContainsFunc(left.Commands, needsCare) {
		return left // a plan can be too large to copy lightly
	}
	var stops []stop
	for _, c := range left.Commands {
		if len(r.Held)+len(r.tries) > 0 {
			id := ID(c)
			_, held := r.Held[id]
			if try, tried := r.tries[id]; held || tried && try.isLast(c, r.State) {
				stops = r.addStop(stops, r.failure(c))
				continue
			}
			if at := slices.IndexFunc(stops, func(s stop) bool { return s.withholds(c) }); at >= 0 {
				r.withheld[id] = stops[at].Failure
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

// A stop is a failure, and its test for the commands that depend on it.
type stop struct {
	Failure
	withholds func(diffengine.Command) bool
}

func (r *run) addStop(stops []stop, f Failure) []stop {
	if r.Stop == nil {
		return stops
	}
	if withholds := r.Stop(f); withholds != nil {
		return append(stops, stop{f, withholds})
	}
	return stops
}

func (r *run) explain(left diffengine.Plan) (failures []Failure) {
	for _, c := range left.Commands {
		failures = append(failures, r.failure(c))
	}
	return failures
}

// failure says why a command is still needed.
func (r *run) failure(c diffengine.Command) Failure {
	f, held := r.Held[ID(c)]
	first, withheld := r.withheld[ID(c)]
	switch try, tried := r.tries[ID(c)]; {
	case !slices.ContainsFunc(c.Daemons, r.State.Runs):
		cause := frr.ErrNotRunning
		if slices.Contains(r.State.Hung, c.Daemons[0]) {
			cause = frr.ErrHung
		}
		f = Failure{Cause: Absent, Daemon: c.Daemons[0], Reason: fmt.Sprintf("%s %v", c.Daemons[0], cause)}
	case try.refusal != nil:
		f = FailureOf(*try.refusal)
	case withheld:
		f = Failure{Cause: Withheld, Reason: first.String()}
	case !held && !tried && r.cutShort:
		f = Failure{Cause: Withheld, Reason: "FRR refused an earlier command"}
	case !held:
		f = Failure{Cause: Ignored, Reason: "FRR took it, but its config does not show it"}
	}
	f.Command = c
	return f
}

// FailureOf returns the failure that a refusal is, if its command is still needed.
func FailureOf(refusal frr.Refusal) Failure {
	f := Failure{Command: refusal.Command, Cause: Refused, Daemon: refusal.Daemon, Reason: refusal.Reason}
	if refusal.Absent {
		f.Cause = Absent
	}
	return f
}
