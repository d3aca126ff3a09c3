// Package ledger is the agent's record of its owners and their intents. It checks each change
// and stores it in one step, holds changes for review, and recalls it all after a restart.
// It writes its own tables in the journal, and never talks to FRR.
package ledger

import (
	"fmt"
	"log/slog"
	"maps"
	"slices"
	"strconv"
	"sync"

	pb "github.com/novaroute/novaroute/api/v1"
	"github.com/novaroute/novaroute/intents"
	"github.com/novaroute/novaroute/internal/agent/config"
	"github.com/novaroute/novaroute/internal/agent/events"
	"github.com/novaroute/novaroute/internal/agent/journal"
	"github.com/novaroute/novaroute/internal/agent/metrics"
	"github.com/novaroute/novaroute/internal/wire"
)

// Options connect a ledger to the rest of the agent.
type Options struct {
	Journal *journal.Journal
	Events  *events.Bus
	Metrics *metrics.Metrics
	Log     *slog.Logger
	// Wake is called when there is something new to Take. It must not block.
	Wake func()
}

// A Ledger is safe for concurrent use.
type Ledger struct {
	Options

	mu sync.Mutex
	book
	owners map[string]*owner
	// open holds the clients' connections. A call can still be running after its own has closed.
	open map[Connection]bool
	// stale holds the live intents that were recalled and not sent again since.
	stale map[intents.Intent]bool
	// unverified holds those of them that stay only if FRR turns out to have them.
	unverified map[intents.ID]bool
	// addedSincePass holds the intents set since the last Take, and addedThenRemoved those of them
	// that were removed or replaced before a pass could see them.
	addedSincePass   map[intents.Intent]bool
	addedThenRemoved map[intents.ID]intents.Intent
	// edits are written to the journal, as one, when mu is released.
	edits []journal.Edit
	// losses holds the latest intents that were dropped, oldest first.
	losses []loss
	// changedBy and causes say what has happened since the last Take.
	changedBy, causes map[string]bool
	// refusals holds the latest, oldest first.
	refusals []PastRefusal
	// untrusted is set if the agent was away too long to trust what it recalled.
	untrusted bool
	closed    bool
}

// unlock writes the edits that were made under the lock, and releases it.
func (l *Ledger) unlock() {
	if len(l.edits) > 0 {
		l.Journal.Write(l.edits...)
		l.edits = nil
	}
	l.mu.Unlock()
}

// Config returns the config in force.
func (l *Ledger) Config() *config.Config {
	l.mu.Lock()
	defer l.unlock()
	return l.config
}

// Close refuses all further changes, and stops the timers from making any.
func (l *Ledger) Close() {
	l.mu.Lock()
	defer l.unlock()
	l.closed = true
}

// A Summary says what a request changed.
type Summary struct{ Added, Replaced, Removed int }

// Changed reports whether anything did.
func (s Summary) Changed() bool { return s != Summary{} }

// Submit makes all of a request's changes or none. Those of an owner under review wait.
func (l *Ledger) Submit(name string, request Request) (Summary, error) {
	l.mu.Lock()
	defer l.unlock()
	if err := l.checkRegisteredLocked(name); err != nil {
		return Summary{}, err
	}
	changes, err := l.check(name, request)
	if err != nil {
		l.reportViolationsLocked(name, err)
		l.noteAsked(name, err)
		return Summary{}, err
	}
	return l.commitLocked(name, changes), nil
}

func (l *Ledger) commitLocked(name string, changes []Change) (summary Summary) {
	view, review := View{&l.book, name}, l.config.Owners[name].Review
	for _, change := range changes {
		l.count(name, change)
		delete(l.asked, intents.ID{Owner: name, Key: change.Key})
		for _, other := range change.agreed {
			l.commitLocked(other.Owner, []Change{{Key: other.Intent.Key(), Intent: other.Intent}})
		}
		if !review {
			l.supersedeLocked(name, change.Key) // also where it asks for what is on trial
		}
		delete(l.stale, l.live.Get(slot(name, change.Key)))
		if id := slot(name, change.Key); l.unverified[id] {
			delete(l.unverified, id)
			l.changedLocked(name, "intents")
		}
		switch before := view.Get(change.Key); {
		case intents.Equal(before, change.Intent):
			continue
		case before == nil:
			summary.Added++
		case change.Intent == nil:
			summary.Removed++
		default:
			summary.Replaced++
		}
		if review {
			l.queueForReviewLocked(name, change.Key, change.Intent)
		} else {
			l.setLiveLocked(name, change.Key, change.Intent, "intents")
		}
	}
	if summary.Changed() {
		l.Log.Debug("intents changed", "owner", name, "added", summary.Added, "replaced", summary.Replaced,
			"removed", summary.Removed, "waits_for_review", review)
	}
	if summary.Changed() && review {
		l.newRevisionLocked(name)
	}
	return summary
}

// setLiveLocked is the one place where what is in force changes.
func (l *Ledger) setLiveLocked(name string, key intents.Key, intent intents.Intent, cause string) {
	id, before := slot(name, key), l.bgp()
	old := l.live.Get(id)
	if l.addedSincePass[old] && l.addedThenRemoved[id] == nil {
		l.addedThenRemoved[id] = old
	}
	if intent != nil {
		l.addedSincePass[intent] = true
	}
	l.live.Set(id, intent)
	l.supersedeLocked(name, key)
	delete(l.stale, old)
	delete(l.unverified, id)
	if name != intents.ConfigOwner {
		l.edits = append(l.edits, journal.Edit{Table: liveTable, Key: journalKey(id), Value: storedOrNil(id.Owner, intent)})
	}
	l.changedLocked(name, cause)
	l.reportBGPLocked(name, before)
}

func (l *Ledger) reportBGPLocked(name string, before intents.BGP) {
	if now := l.bgp(); now != before {
		l.Events.Emit(pb.EventType_EVENT_TYPE_BGP_CONFIG_CHANGED, name, fmt.Sprintf("AS %d, router id %s", now.LocalAS, wire.AddrText(now.RouterID)),
			"local_as", strconv.FormatUint(uint64(now.LocalAS), 10), "router_id", wire.AddrText(now.RouterID),
			"previous_as", strconv.FormatUint(uint64(before.LocalAS), 10), "previous_router_id", wire.AddrText(before.RouterID))
	}
}

func (l *Ledger) changedLocked(name, cause string) {
	if name != "" && name != nodeOwner {
		l.changedBy[name] = true
	}
	l.causes[cause] = true
	l.Wake()
}

func (l *Ledger) count(name string, change Change) {
	operation := "set"
	if change.Intent == nil {
		operation = "remove"
	}
	if slot(name, change.Key).Owner == name {
		l.Metrics.Intents.WithLabelValues(name, change.Key.Kind.String(), operation).Inc()
	}
}

// Work is what the reconciler is to apply.
type Work struct {
	Config   *config.Config
	Snapshot intents.Snapshot
	// Owners and Causes say what has changed since the Work before.
	Owners, Causes []string
	// AddedThenRemoved holds the intents that came and went in that time.
	AddedThenRemoved map[intents.ID]intents.Intent
}

// A SubjectLookup says whether FRR has a subject. That is not known while its daemon is away.
type SubjectLookup func(subject intents.Key) (has, known bool)

// Take returns the intents in force. It first keeps or drops the unverified ones, by whether FRR has them.
func (l *Ledger) Take(frr SubjectLookup) Work {
	l.mu.Lock()
	defer l.unlock()
	for id := range l.unverified {
		switch has, known := frr(id.Key.Subject()); {
		case has:
			delete(l.unverified, id)
		case known:
			l.dropLocked(id, "restart", "FRR has lost it too, and the agent was away too long to trust it")
		}
	}
	l.saveUnverifiedLocked()
	work := l.workLocked()
	l.addedSincePass, l.addedThenRemoved = map[intents.Intent]bool{}, map[intents.ID]intents.Intent{}
	if len(l.unverified) > 0 {
		work.Snapshot.Entries = slices.DeleteFunc(work.Snapshot.Entries, func(e intents.Entry) bool { return l.unverified[e.ID()] })
	} else {
		l.unverified = map[intents.ID]bool{} // an emptied map keeps its size
	}
	clear(l.changedBy)
	clear(l.causes)
	return work
}

func (l *Ledger) workLocked() Work {
	return Work{l.config, l.snapshot(), slices.Sorted(maps.Keys(l.changedBy)), slices.Sorted(maps.Keys(l.causes)), l.addedThenRemoved}
}

// dropLocked withdraws an entry by the agent's own decision, which needs no review.
func (l *Ledger) dropLocked(id intents.ID, cause, why string) {
	l.noteLossLocked(id, cause, why)
	if _, waits := l.waiting[id.Owner][id.Key]; waits {
		l.forgetWaitingLocked(id.Owner, id.Key)
		l.newRevisionLocked(id.Owner)
	}
	if l.live.Get(id) != nil {
		l.setLiveLocked(id.Owner, id.Key, nil, cause)
	}
	l.forgetUndoLocked(id.Owner, id.Key)
	delete(l.asked, id)
}
