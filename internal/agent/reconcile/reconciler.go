// Package reconcile keeps FRR equal to the intents. One goroutine renders, diffs, applies and
// reads back, and removes only what it once rendered.
//
// It is the only part of the agent that changes FRR's config. It also writes the history of plans to
// the journal, and backups of the running config to disk.
package reconcile

import (
	"context"
	"log/slog"
	"net/netip"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/novaroute/novaroute/diffengine"
	"github.com/novaroute/novaroute/frrconf"
	"github.com/novaroute/novaroute/intents"
	"github.com/novaroute/novaroute/internal/agent/config"
	"github.com/novaroute/novaroute/internal/agent/events"
	"github.com/novaroute/novaroute/internal/agent/gates"
	"github.com/novaroute/novaroute/internal/agent/journal"
	"github.com/novaroute/novaroute/internal/agent/ledger"
	"github.com/novaroute/novaroute/internal/agent/metrics"
	"github.com/novaroute/novaroute/internal/agent/ownership"
	"github.com/novaroute/novaroute/internal/agent/staticcheck"
	"github.com/novaroute/novaroute/internal/frr"
	"github.com/novaroute/novaroute/internal/frr/converge"
	"github.com/novaroute/novaroute/internal/keymap"
)

// FRR is what the reconciler needs of an [frr.Client].
type FRR interface {
	Running(ctx context.Context) (*frr.State, error)
	ApplyGuarded(ctx context.Context, plan diffengine.Plan, guard frr.Guard) (sent diffengine.Plan, _ []frr.Refusal, _ error)
}

// Options connect a reconciler to the rest of the agent.
type Options struct {
	Config  config.Startup
	FRR     FRR
	Zebra   staticcheck.Zebra
	Alarm   *Alarm
	Ledger  *ledger.Ledger
	Gates   *gates.Gates
	Journal *journal.Journal
	Events  *events.Bus
	Metrics *metrics.Metrics
	Log     *slog.Logger
	// BackupDir is where the running config is saved before foreign lines are first touched.
	BackupDir string
	// ExclusiveFrom is when frr.exclusive begins to count. Without state, owners need time to
	// say what is theirs.
	ExclusiveFrom time.Time
	// Incomplete says that the journal has lost changes. Until ExclusiveFrom, no peer, prefix or
	// route is then removed only because the journal lacks its intent.
	Incomplete bool
	// AskTwin is converge.Router.Ask. Without it, a line that FRR does not show counts as failing.
	AskTwin func(ctx context.Context, state *frr.State, config *frrconf.Config, why string) (*converge.Target, error)
	// Rehearse is converge.Router.Rehearse, and Learn is frr.Client.Learn. Either may be nil.
	Rehearse func(ctx context.Context, state *frr.State, config *frrconf.Config, leftOut func(diffengine.Command) bool) (converge.Rehearsal, error)
	Learn    func(ctx context.Context, state *frr.State) (*frr.State, error)
	// RoutesChanged is told of the prefixes whose static routes a plan has changed.
	RoutesChanged func(vrf string, prefixes ...netip.Prefix)
}

// A Reconciler's Run and Withdraw must not overlap. Its other methods can be called at any time.
type Reconciler struct {
	Options
	outcome atomic.Pointer[Outcome]

	// ownershipMu guards owned against previews. Run's goroutine, its one writer, reads without it.
	ownershipMu sync.RWMutex
	owned       *ownership.Lines

	// The rest belongs to Run's goroutine.
	began      time.Time
	last       *frr.State
	settled    *settled
	backoff    backoff
	unshown    unshown
	advertised keymap.Map[intents.Entry]
	lastPlan   AppliedPlan
	backedUp   string
	// unbacked has the intents that could not take over their foreign lines, for want of a backup.
	unbacked map[intents.ID]intents.Intent
	// lastRead is when FRR's config was last searched for lines that have returned, and reclaimDue is set
	// if some still wait for a backup.
	lastRead   time.Time
	reclaimDue bool
	// backlog is that of the last pass.
	backlog int
	// unfinished are the owners whose changes the last pass left for the next, and awaitingDaemon
	// those whose changes came while a daemon was away.
	unfinished, awaitingDaemon []string
	statics                    *staticcheck.Checker
	// trials has the rehearsals of the changes that FRR does not have yet.
	trials map[intents.Key]*trial
	stage  stage
	// hasRun is set once the first pass is over, and learned names the FRR that was asked for its grammar.
	hasRun  bool
	learned string
}

// New returns a reconciler that knows its own lines from the journal.
func New(options Options) *Reconciler {
	r := &Reconciler{Options: options, began: time.Now(), owned: ownership.Open(options.Journal),
		unbacked: map[intents.ID]intents.Intent{}, statics: staticcheck.New(options.Zebra, options.Log)}
	if r.Incomplete {
		r.owned.Suspend()
	}
	r.outcome.Store(&Outcome{Needed: []string{"zebra"}})
	if plans := r.History(); len(plans) > 0 {
		r.lastPlan = plans[len(plans)-1]
	}
	return r
}

// Outcome returns what the latest pass found.
func (r *Reconciler) Outcome() *Outcome { return r.outcome.Load() }

func (r *Reconciler) exclusive() bool {
	return r.Config.FRR.Exclusive && !time.Now().Before(r.ExclusiveFrom)
}

// Run reconciles until finish is closed. The end of ctx also cuts short the pass under way.
func (r *Reconciler) Run(ctx context.Context, finish <-chan struct{}) {
	defer r.stage.close()
	for {
		r.reconcile(ctx, nil)
		r.idle(ctx, finish)
		select {
		case <-finish:
			return
		default:
		}
	}
}

// idle returns when the next pass is due.
func (r *Reconciler) idle(ctx context.Context, finish <-chan struct{}) {
	due := time.After(r.pause())
	checkDue := r.statics.Due()
	for {
		select {
		case <-checkDue:
			// If FRR cannot be asked, the next check waits until after a pass.
			checkDue = nil
			if r.checkStatics(ctx) {
				checkDue = r.statics.Due()
			}
			continue
		case <-finish:
		case <-r.Alarm.ring:
		case <-due:
		}
		return
	}
}

// pause is how long the next pass can wait if nothing wakes it.
func (r *Reconciler) pause() time.Duration {
	pause := r.Config.ReconcileInterval
	if r.Outcome().Stalled != "" {
		return min(pause, r.Config.FRR.RetryInterval)
	}
	if len(r.unbacked) > 0 {
		pause = min(pause, r.Config.FRR.RetryInterval)
	}
	if !r.backoff.due.IsZero() {
		pause = min(pause, time.Until(r.backoff.due))
	}
	if left := time.Until(r.ExclusiveFrom); left > 0 {
		pause = min(pause, left)
	}
	return pause
}

// Withdraw takes everything of the agent's out of FRR. Prefixes go first, so that traffic leaves
// while the sessions are still up, then VNIs, BFD and OSPF. If that takes half of the time, the rest
// goes at once with the peers, which is quick.
func (r *Reconciler) Withdraw(within time.Duration) {
	ctx, cancel := context.WithTimeout(context.Background(), within)
	defer cancel()
	orderly, cancelOrderly := context.WithTimeout(ctx, within/2)
	defer cancelOrderly()

	order := []intents.Kind{intents.KindPrefix, intents.KindVNI, intents.KindBFD, intents.KindOSPF}
	held := r.Ledger.InForce().Snapshot
	for i, kind := range order {
		ofKind := func(e intents.Entry) bool { return e.Intent.Key().Kind == kind }
		if orderly.Err() != nil || !slices.ContainsFunc(held.Entries, ofKind) && (i > 0 || len(held.Originated)+len(held.Redistribute) == 0) {
			continue
		}
		r.reconcile(orderly, func(work *ledger.Work) {
			s := &work.Snapshot
			s.Originated, s.Redistribute = nil, nil
			s.Entries = slices.DeleteFunc(s.Entries, func(e intents.Entry) bool { return slices.Contains(order[:i+1], e.Intent.Key().Kind) })
		})
	}
	nothing := func(work *ledger.Work) {
		// The base config's neighbors stay, and a change of router id would reset them.
		work.Snapshot = intents.Snapshot{BGP: work.Snapshot.BGP}
		if len(work.Config.Render.Base.Text) == 0 {
			work.Snapshot.BGP = intents.BGP{}
		}
	}
	ended := r.reconcile(ctx, nothing)
	// bgpd may be silent only because it is still withdrawing many prefixes.
	for !ended && ctx.Err() == nil && r.last != nil && r.last.Hung != nil {
		select {
		case <-ctx.Done():
		case <-time.After(within / 50):
			ended = r.reconcile(ctx, nothing)
		}
	}
	if !ended && ctx.Err() != nil {
		r.Log.Error("time ran out before everything was withdrawn")
	}
}
