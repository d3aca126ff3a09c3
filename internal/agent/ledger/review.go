package ledger

import (
	"crypto/rand"
	"errors"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/novaroute/novaroute/intents"
	"github.com/novaroute/novaroute/internal/agent/events"
	"github.com/novaroute/novaroute/internal/agent/journal"
)

// ErrReview is wrapped by the errors that say why a review cannot go on as asked.
var ErrReview = errors.New("nothing was changed")

// queueForReviewLocked makes a change wait, unless it only asks for what is in force.
func (l *Ledger) queueForReviewLocked(name string, key intents.Key, intent intents.Intent) {
	live := l.inForce(name, key)
	if intents.Equal(live, intent) {
		l.forgetWaitingLocked(name, key)
		return
	}
	l.setWaiting(name, key, intent)
	l.edits = append(l.edits, journal.Edit{Table: waitingTable, Key: journalKey(intents.ID{Owner: name, Key: key}), Value: storedChange(name, intent, live)})
}

// forgetWaitingLocked forgets a change that waited.
func (l *Ledger) forgetWaitingLocked(name string, key intents.Key) {
	l.clearWaiting(name, key)
	l.edits = append(l.edits, journal.Edit{Table: waitingTable, Key: journalKey(intents.ID{Owner: name, Key: key})})
}

// newRevisionLocked follows every change to what waits, and makes earlier reviews stale.
func (l *Ledger) newRevisionLocked(name string) {
	o := l.ownerLocked(name)
	o.Revision = rand.Text()
	if len(l.waiting[name]) == 0 {
		o.WaitingSince = time.Time{}
	} else if o.WaitingSince.IsZero() {
		o.WaitingSince = time.Now()
	}
	l.saveOwnerLocked(name)
}

// Revisions names, by owner, the waiting changes that someone has seen.
type Revisions map[string]string

// A Proposal is the intents in force before and after some changes.
type Proposal struct {
	Work  Work
	After intents.Snapshot
	// Changes are in the order of their keys.
	Changes   []Proposed
	Revisions Revisions
}

// Proposed is one change of a Proposal. Before is nil for a new intent, and After for a removal.
type Proposed struct {
	intents.ID
	Before, After intents.Intent
}

func (p Proposed) String() string {
	verb := "change"
	if p.Before == nil {
		verb = "add"
	} else if p.After == nil {
		verb = "remove"
	}
	return fmt.Sprintf("%s: %s %s", p.Owner, verb, p.Key)
}

// WaitingOwners lists those who have changes waiting.
func (l *Ledger) WaitingOwners() []string {
	l.mu.Lock()
	defer l.unlock()
	return slices.Sorted(maps.Keys(l.waiting))
}

// Waiting returns what approving these owners would do. Those with nothing waiting are left out.
func (l *Ledger) Waiting(names ...string) Proposal {
	l.mu.Lock()
	defer l.unlock()
	p, scratch := Proposal{Work: Work{Config: l.config, Snapshot: l.snapshot()}, Revisions: Revisions{}}, l.clone()
	for _, name := range names {
		for key, intent := range l.waiting[name] {
			p.Revisions[name] = l.owners[name].Revision
			p.Changes = append(p.Changes, Proposed{intents.ID{Owner: name, Key: key}, l.inForce(name, key), intent})
		}
		scratch.supposeApproved(name)
	}
	return p.finish(scratch)
}

func (p Proposal) finish(after *book) Proposal {
	p.After = after.snapshot()
	slices.SortStableFunc(p.Changes, func(a, b Proposed) int { return a.Compare(b.ID) })
	return p
}

// A Step is one request of a dry run.
type Step struct {
	Owner   string
	Request Request
}

// Suppose checks requests in turn as Submit would, and stores nothing. It takes what their
// owners have waiting as approved, since that is how they would reach FRR.
func (l *Ledger) Suppose(steps ...Step) (Proposal, error) {
	l.mu.Lock()
	scratch := l.clone()
	l.unlock()
	for _, step := range steps {
		scratch.supposeApproved(step.Owner)
	}
	p := Proposal{Work: Work{Config: scratch.config, Snapshot: scratch.snapshot()}}
	for _, step := range steps {
		changes, err := scratch.check(step.Owner, step.Request)
		if err != nil {
			return Proposal{}, err
		}
		for _, change := range changes {
			if before := scratch.inForce(step.Owner, change.Key); !intents.Equal(before, change.Intent) {
				p.Changes = append(p.Changes, Proposed{intents.ID{Owner: step.Owner, Key: change.Key}, before, change.Intent})
				scratch.live.Set(slot(step.Owner, change.Key), change.Intent)
			}
			for _, other := range change.agreed {
				p.Changes = append(p.Changes, Proposed{other.ID(), scratch.live.Get(other.ID()), other.Intent})
				scratch.live.Set(other.ID(), other.Intent)
			}
		}
	}
	return p.finish(scratch), nil
}

func (l *Ledger) checkSeenLocked(seen Revisions) error {
	if l.closed {
		return events.ErrClosed
	}
	for _, name := range slices.Sorted(maps.Keys(seen)) {
		if len(l.waiting[name]) == 0 || l.owners[name].Revision != seen[name] {
			return fmt.Errorf("%w: %s has changed its intents since the plan was shown", ErrReview, name)
		}
	}
	return nil
}

// Approve puts waiting changes in force. With a time to confirm them in, it returns the deadline.
func (l *Ledger) Approve(seen Revisions, confirmWithin time.Duration) (confirmBy time.Time, err error) {
	l.mu.Lock()
	defer l.unlock()
	if err := l.checkSeenLocked(seen); err != nil {
		return time.Time{}, err
	}
	for name := range seen {
		if l.owners[name].undo != nil {
			return time.Time{}, fmt.Errorf("%w: an earlier approval for %s is not confirmed yet: confirm it, or wait until it is undone", ErrReview, name)
		}
	}
	if confirmWithin > 0 {
		confirmBy = time.Now().Add(confirmWithin)
	}
	for _, name := range slices.Sorted(maps.Keys(seen)) {
		if confirmWithin > 0 {
			l.startTrialLocked(name, confirmBy)
		}
		l.approveLocked(name, "approval")
		l.Log.Info("changes approved", "owner", name, "confirm_within", confirmWithin.String())
	}
	return confirmBy, nil
}

func (l *Ledger) approveLocked(name, cause string) {
	for key, intent := range l.waiting[name] {
		l.setLiveLocked(name, key, intent, cause)
		l.forgetWaitingLocked(name, key)
	}
	l.newRevisionLocked(name)
}

// Reject forgets waiting changes.
func (l *Ledger) Reject(seen Revisions) error {
	l.mu.Lock()
	defer l.unlock()
	if err := l.checkSeenLocked(seen); err != nil {
		return err
	}
	for name := range seen {
		for key := range l.waiting[name] {
			l.forgetWaitingLocked(name, key)
		}
		l.newRevisionLocked(name)
		l.Log.Info("changes rejected", "owner", name)
	}
	return nil
}

func (l *Ledger) startTrialLocked(name string, confirmBy time.Time) {
	for key, intent := range l.waiting[name] {
		id, before := intents.ID{Owner: name, Key: key}, l.live.Get(slot(name, key))
		// An undo must not bring back the node's setting of another trial, which nobody has confirmed.
		for _, other := range l.owners {
			if confirmed, onTrial := other.undo[key]; onTrial && slot(name, key) != id {
				before = confirmed
			}
		}
		l.setUndoLocked(id, before)
		l.edits = append(l.edits, journal.Edit{Table: trialTable, Key: journalKey(id), Value: storedChange(name, before, intent)})
	}
	l.owners[name].ConfirmBy = confirmBy
	l.timeTrialLocked(name)
}

func (l *Ledger) setUndoLocked(id intents.ID, before intents.Intent) {
	o := l.ownerLocked(id.Owner)
	if o.undo == nil {
		o.undo = map[intents.Key]intents.Intent{}
	}
	o.undo[id.Key] = before
	l.undoIndex.Set(id, before)
}

// supersedeLocked follows an owner's change to a setting of the whole node. No other owner's undo may overwrite it.
func (l *Ledger) supersedeLocked(name string, key intents.Key) {
	if slot(name, key).Owner != nodeOwner {
		return
	}
	for other := range l.owners {
		if other != name {
			l.forgetUndoLocked(other, key)
		}
	}
}

func (l *Ledger) timeTrialLocked(name string) {
	o := l.owners[name]
	if left := time.Until(o.ConfirmBy); left > 0 {
		l.afterLocked(&o.rollback, left, func() { l.rollBackLocked(name) })
	} else {
		l.rollBackLocked(name)
	}
}

// rollBackLocked undoes an approval. What the owner asks for stays the same, so it waits again.
func (l *Ledger) rollBackLocked(name string) {
	o, view := l.owners[name], View{&l.book, name}
	for key, before := range o.undo {
		id, asked := slot(name, key), view.Get(key)
		notSentAgain := o.undoIsRecalled && (asked == nil || l.stale[l.live.Get(id)])
		l.setLiveLocked(name, key, before, "rollback")
		l.queueForReviewLocked(name, key, asked)
		if notSentAgain && before != nil {
			l.markRecalledLocked(id, before)
		}
	}
	l.endTrialLocked(name)
	l.newRevisionLocked(name)
	l.Log.Warn("approved changes were not confirmed in time, and are undone", "owner", name)
}

// forgetUndoLocked takes a key out of an owner's trial, if it has one.
func (l *Ledger) forgetUndoLocked(name string, key intents.Key) {
	if o := l.owners[name]; o != nil && o.undo != nil {
		delete(o.undo, key)
		l.undoIndex.Set(intents.ID{Owner: name, Key: key}, nil)
		l.edits = append(l.edits, journal.Edit{Table: trialTable, Key: journalKey(intents.ID{Owner: name, Key: key})})
	}
}

func (l *Ledger) endTrialLocked(name string) {
	o := l.owners[name]
	if o == nil || o.undo == nil {
		return
	}
	for key := range o.undo {
		l.forgetUndoLocked(name, key)
	}
	stop(&o.rollback)
	o.undo, o.undoIsRecalled, o.ConfirmBy = nil, false, time.Time{}
	l.saveOwnerLocked(name)
}

// Confirm keeps every approval that awaits it, and returns their owners.
func (l *Ledger) Confirm() (names []string, err error) {
	l.mu.Lock()
	defer l.unlock()
	if l.closed {
		return nil, events.ErrClosed
	}
	for _, name := range slices.Sorted(maps.Keys(l.owners)) {
		if l.owners[name].undo != nil {
			l.endTrialLocked(name)
			l.Log.Info("changes confirmed", "owner", name)
			names = append(names, name)
		}
	}
	if names == nil {
		return nil, fmt.Errorf("%w: no approval awaits confirmation; one that was undone waits for review again", ErrReview)
	}
	return names, nil
}
