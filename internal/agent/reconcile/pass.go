package reconcile

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"slices"
	"sync"
	"time"

	"github.com/novaroute/novaroute/diffengine"
	"github.com/novaroute/novaroute/frrconf"
	"github.com/novaroute/novaroute/intents"
	"github.com/novaroute/novaroute/internal/agent/ledger"
	"github.com/novaroute/novaroute/internal/agent/ownership"
	"github.com/novaroute/novaroute/internal/frr"
	"github.com/novaroute/novaroute/internal/frr/converge"
)

const (
	resultApplied = "applied"
	causeShutdown = "shutdown"
)

// errDaemonBack ends a pass, so that another begins. The pass's work lacks the recalled intents that
// could not be verified without that daemon, and going on would withdraw them.
var errDaemonBack = errors.New("a daemon has come back")

// A pass is one attempt to bring FRR to the intents.
type pass struct {
	work   ledger.Work
	causes []string
	// daemons are those that answered when the work was taken.
	daemons []string
	// target is the latest render.
	target *ownership.Target
	// backupFailure, if not empty, says why the pass leaves all foreign lines alone.
	backupFailure string
	// unsent has the commands that are kept back for a rehearsal.
	unsent []converge.Failure
	// sentAhead has the withdrawals that went out before FRR was read.
	sentAhead diffengine.Plan
	pacing
	rehearsing
}

// reconcile makes one pass. At shutdown, narrow first takes out what is to go.
// It reports whether it came to its end, with every daemon answering.
func (r *Reconciler) reconcile(ctx context.Context, narrow func(*ledger.Work)) (ended bool) {
	began := time.Now()
	p := &pass{causes: r.Alarm.takeCauses()}
	r.resumeOwnership()
	if narrow == nil {
		r.withdrawAhead(ctx, p)
	}
	state, readErr := r.read(ctx)
	if readErr == nil {
		p.daemons = state.Daemons
	}
	p.work = r.Ledger.Take(lookupIn(state))
	p.causes = union(p.causes, p.work.Causes)
	if narrow != nil {
		narrow(&p.work)
		p.causes = append(p.causes, causeShutdown)
	}
	if slices.ContainsFunc(p.causes, func(c string) bool { return c == CauseFRR || c == ledger.CauseReassert || c == causeShutdown }) {
		r.backoff = backoff{}
	}
	if slices.Contains(p.causes, CauseFRR) {
		r.statics.Add(r.owned.Routes()...)
	}

	r.credit(p)
	if readErr == nil {
		r.reclaimReturned(state)
	}
	if readErr == nil && narrow == nil {
		r.postponeLongRules(p, state)
	}

	err := cmp.Or(readErr, r.Gates.Follow(ctx, &p.work.Snapshot))
	if err == nil {
		r.takeOverShortLived(p.work, state)
		err = r.applyBacked(ctx, p, state)
	}
	r.backlog = p.backlog
	if err != nil {
		r.unfinished = p.work.Owners
	} else if p.more {
		r.unfinished = p.slowOwners
		r.Alarm.keep(slices.DeleteFunc(slices.Clone(p.causes), func(c string) bool { return c == CauseFRR || c == ledger.CauseReassert }))
		r.Alarm.Ring()
	}
	r.hasRun = r.hasRun || !errors.Is(err, errLearned)
	if errors.Is(err, errLearned) {
		r.Alarm.keep(p.causes)
		r.Alarm.Ring()
	} else if errors.Is(err, errDaemonBack) {
		r.Alarm.keep(p.causes)
		r.Alarm.Wake(CauseFRR)
	} else if err != nil && ctx.Err() == nil {
		outcome, reason := *r.Outcome(), frrconf.Mask(err.Error())
		if outcome.Stalled != reason {
			r.Log.Error("cannot reconcile; FRR keeps the config that it has", "error", reason)
		}
		outcome.Stalled = reason
		r.outcome.Store(&outcome)
		// What this pass was woken for is still to be done.
		r.Alarm.keep(p.causes)
	}
	r.Metrics.ReconcileDuration.Observe(time.Since(began).Seconds())
	return err == nil && r.last != nil && r.last.Hung == nil
}

func (r *Reconciler) read(ctx context.Context) (*frr.State, error) {
	state, err := r.FRR.Running(ctx)
	if err != nil {
		return nil, fmt.Errorf("FRR cannot be reached: %w", err)
	}
	return state, nil
}

func lookupIn(state *frr.State) ledger.SubjectLookup {
	subjects := sync.OnceValue(func() map[intents.Key]bool { return ownership.SubjectsIn(state.Config) })
	return func(subject intents.Key) (has, known bool) {
		if state == nil {
			return false, false
		}
		return subjects()[subject], ownership.Shows(state, subject)
	}
}

// applyDesired brings FRR to the work of a pass.
// It builds on the last pass, if that settled and the router has not changed since.
// The plan for a few changed prefixes then goes out without a render of all the others, and the
// full render only serves to read it back.
func (r *Reconciler) applyDesired(ctx context.Context, p *pass, state *frr.State) error {
	var shortcut diffengine.Plan
	var shortTarget *ownership.Target
	last := r.settled
	if last != nil && last.running == state.Config && last.config == p.work.Config && last.exclusive == r.exclusive() && state.Hung == nil {
		if len(p.causes) == 0 && r.Outcome() == last.outcome && last.isFor(p.work.Snapshot) {
			return nil
		}
		if plan, t, ok := last.shortcut(r.owned, p.work.Snapshot); ok && !plan.Empty() && (!r.rehearses() || len(r.changesOf(p, t, state, plan)) == 0) {
			if err := r.claim(state, t, r.owned.Claims(t, state)); err != nil {
				return err
			}
			shortcut, shortTarget = plan, t
		}
	}
	r.settled = nil
	running := state.Config
	stop := func(f converge.Failure) func(diffengine.Command) bool {
		return p.stopAfter(cmp.Or(p.target, shortTarget), running, f)
	}
	result, err := converge.Run(ctx, state, converge.Steps{
		Stop: stop,
		Held: r.backoff.held(time.Now()),
		Plan: func(ctx context.Context, state *frr.State, round converge.Pass) (diffengine.Plan, error) {
			running = state.Config
			if round.Number == 0 && !shortcut.Empty() {
				return shortcut, nil
			}
			return r.plan(ctx, p, state, round)
		},
		Send: func(ctx context.Context, plan diffengine.Plan) (converge.Sending, error) {
			return r.send(ctx, p, plan, func(refusal frr.Refusal) func(diffengine.Command) bool { return stop(converge.FailureOf(refusal)) })
		},
	})
	if err == nil && p.target == nil {
		return r.applyDesired(ctx, p, result.State) // all of the shortcut was held back
	}
	if err == nil {
		r.conclude(p, result.State, p.target, result.Failures)
	}
	return err
}

// plan returns what FRR still lacks, and claims those lines. It renders again unless the last target is reached.
func (r *Reconciler) plan(ctx context.Context, p *pass, state *frr.State, round converge.Pass) (left diffengine.Plan, err error) {
	if p.target != nil && diffengine.Diff(state.Config, p.target.Config).Empty() {
		p.unsent = nil
		return left, nil
	}
	if round.Number > 0 {
		r.reclaimReturned(state) // the saved config may have been loaded since the pass began
	}
	if p.target, err = r.owned.Target(state.Config, p.work.Snapshot, p.work.Config.Render, r.exclusive() && p.backupFailure == ""); err != nil {
		return left, err
	}
	if err := r.learnGrammar(ctx, p, state); err != nil {
		return left, err
	}
	left = r.withoutUnshown(ctx, state, p.target.Config, diffengine.Diff(state.Config, p.target.Config), round)
	left = r.pace(p, left, round.Number)
	r.noteDrift(p, state, p.withoutPutBack(left))
	r.noteRead(state)
	if claims := r.owned.Claims(p.target, state); len(claims) > 0 || !left.Empty() {
		err = r.claim(state, p.target, claims)
	}
	if err != nil {
		return left, err
	}
	r.owned.Publish(p.target, r.Config.FRR.SocketDir)
	if round.Number == 0 {
		r.sortChanges(p, state, left)
	}
	return p.withoutKept(state, left), nil
}

// claim records lines as ours. It comes before the plan is sent, so that after a crash they are not foreign.
func (r *Reconciler) claim(state *frr.State, t *ownership.Target, claims []ownership.LineID) error {
	err := r.backUpForeign(state, t, claims)
	if err == nil {
		r.own(claims, true)
	}
	return err
}

func (r *Reconciler) own(ids []ownership.LineID, owned bool) {
	if len(ids) > 0 {
		r.ownershipMu.Lock()
		defer r.ownershipMu.Unlock()
		r.owned.Set(ids, owned)
	}
}

// send applies a plan and reads FRR back.
func (r *Reconciler) send(ctx context.Context, p *pass, whole diffengine.Plan, guard frr.Guard) (converge.Sending, error) {
	sending, err := r.transmit(ctx, p, whole, guard)
	if err != nil {
		return sending, err
	}
	state, err := r.read(ctx)
	if err == nil && slices.ContainsFunc(state.Daemons, func(name string) bool { return !slices.Contains(p.daemons, name) }) {
		return sending, errDaemonBack
	}
	sending.After = state
	return sending, err
}

// transmit applies a plan, and records that.
func (r *Reconciler) transmit(ctx context.Context, p *pass, whole diffengine.Plan, guard frr.Guard) (converge.Sending, error) {
	began := time.Now()
	plan, refusals, err := r.deliver(ctx, whole, guard)
	if err != nil {
		plan = whole // any of it may have arrived
	}
	sending := converge.Sending{Sent: plan, Refusals: refusals}
	r.Metrics.TransactionDuration.Observe(time.Since(began).Seconds())

	result, label := resultApplied, "success"
	if err != nil {
		result, label = "interrupted: "+frrconf.Mask(err.Error()), "failure"
	} else if len(refusals) > 0 {
		first := describe(converge.FailureOf(refusals[0]))
		result, label = fmt.Sprintf("%d refused, first %s", len(refusals), first), "failure"
	}
	r.Metrics.Transactions.WithLabelValues(label).Inc()
	r.remember(p, plan, result)
	r.logPlan(ctx, p, plan, result)
	for _, command := range plan.Commands {
		if subject, _ := ownership.SubjectOf(command.Blocks, command.Text); subject.Kind == intents.KindRoute {
			r.RoutesChanged(subject.VRF, subject.Prefix)
			if !slices.Contains(p.causes, causeLostRoutes) { // a resend keeps its count of attempts
				r.statics.Add(subject)
			}
		}
	}
	if err != nil {
		r.last = nil // how far it got is not known, and must not look like drift
	}
	return sending, err
}

func (r *Reconciler) logPlan(ctx context.Context, p *pass, plan diffengine.Plan, result string) {
	log := r.Log.Info
	if result != resultApplied {
		log = r.Log.Warn
	}
	log("plan sent", "commands", len(plan.Commands), "owners", p.work.Owners, "causes", slices.Concat(p.causes, p.notes), "result", result)
	if r.Log.Enabled(ctx, slog.LevelDebug) {
		r.Log.Debug("plan", "text", frrconf.Mask(plan.String()))
	}
}

// conclude publishes what the pass has achieved.
func (r *Reconciler) conclude(p *pass, state *frr.State, t *ownership.Target, failed []converge.Failure) {
	r.backoff.end(time.Now(), failed)
	failed = append(failed, p.unsent...)
	if failed == nil {
		r.trials = nil
	}
	r.own(r.owned.Released(t, state), false)
	r.noteRead(state)

	outcome := newOutcome(p.work.Snapshot, t, state.Config, failed)
	outcome.addSourceProblems(p.work.Config.Render.Base.Name, failed)
	outcome.addRawProblems(failed)
	if p.backupFailure != "" {
		outcome.Problems = append(outcome.Problems, p.backupFailure)
	}
	if !t.Exclusive {
		outcome.Foreign = r.owned.Foreign(t)
	}
	if lines := outcome.Foreign; len(lines) > 0 && !slices.Equal(lines, r.Outcome().Foreign) {
		r.Log.Warn("FRR has foreign lines, which stay", "count", len(lines), "lines", lines[:min(len(lines), maxLogged)])
	}
	if slices.ContainsFunc(failed, func(f converge.Failure) bool { return f.Cause == converge.Absent }) {
		r.awaitingDaemon = union(r.awaitingDaemon, p.work.Owners)
	}
	if failed == nil && !p.more && p.backupFailure == "" {
		r.settled = newSettled(state.Config, p.work.Config, t, outcome)
	}
	r.outcome.Store(outcome)
	r.announce(outcome, state.Hung)
	r.Gates.Applied(outcome.Snapshot, func(entry intents.Entry) string { return outcome.Verdict(entry).Reason })
}
