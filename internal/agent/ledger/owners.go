package ledger

import (
	"context"
	"crypto/rand"
	"fmt"
	"slices"
	"time"

	pb "github.com/novaroute/novaroute/api/v1"
	"github.com/novaroute/novaroute/intents"
	"github.com/novaroute/novaroute/internal/agent/events"
	"github.com/novaroute/novaroute/internal/agent/journal"
)

// A Connection identifies a client's connection. Zero is none.
type Connection uint64

// An owner is what the ledger knows of one, besides its intents.
type owner struct {
	ownerRecord
	// connection is that of its registration, while that is open.
	connection Connection
	// expiry withdraws the intents that stay stale. absence withdraws all of them if it stays away.
	// rollback undoes an approval that is on trial.
	expiry, absence, rollback *time.Timer
	// undo holds what was in force for each key that the approval on trial changed. It is nil without a trial.
	undo map[intents.Key]intents.Intent
	// undoIsRecalled is set if the trial began before the agent last started.
	undoIsRecalled bool
}

// An ownerRecord is the part of an owner that survives a restart.
type ownerRecord struct {
	// Session is empty while it is not registered.
	Session string `json:"session,omitzero"`
	// Revision is new with every change to what waits for review.
	Revision     string    `json:"revision,omitzero"`
	WaitingSince time.Time `json:"waiting_since,omitzero"`
	ConfirmBy    time.Time `json:"confirm_by,omitzero"`
}

func (l *Ledger) ownerLocked(name string) *owner {
	if l.owners[name] == nil {
		l.owners[name] = &owner{}
	}
	return l.owners[name]
}

func (l *Ledger) saveOwnerLocked(name string) {
	l.edits = append(l.edits, journal.Edit{Table: ownerTable, Key: name, Value: l.ownerLocked(name).ownerRecord})
}

// afterLocked has act called with the lock held, unless the timer is replaced or stopped first.
func (l *Ledger) afterLocked(timer **time.Timer, delay time.Duration, act func()) {
	stop(timer)
	var this *time.Timer
	this = time.AfterFunc(delay, func() {
		l.mu.Lock()
		defer l.unlock()
		if *timer == this && !l.closed {
			*timer = nil
			act()
		}
	})
	*timer = this
}

func stop(timer **time.Timer) {
	if *timer != nil {
		(*timer).Stop()
		*timer = nil
	}
}

// CheckRegistered reports whether an owner is registered, as Submit would. A client that has
// reconnected without registering again counts as present from this call on.
func (l *Ledger) CheckRegistered(name string, connection Connection) error {
	l.mu.Lock()
	defer l.unlock()
	if o := l.owners[name]; o != nil && o.absence != nil && l.open[connection] {
		stop(&o.absence)
		o.connection = connection
	}
	return l.checkRegisteredLocked(name)
}

func (l *Ledger) checkRegisteredLocked(name string) error {
	if l.closed {
		return events.ErrClosed
	}
	if o := l.owners[name]; o == nil || o.Session == "" {
		return fmt.Errorf("%s %w", name, ErrNotRegistered)
	}
	return nil
}

// Register starts a session, and returns its id and the keys of what the owner holds.
func (l *Ledger) Register(name string, connection Connection, reassert bool) (session string, held []intents.Key, err error) {
	l.mu.Lock()
	defer l.unlock()
	if l.closed {
		return "", nil, events.ErrClosed
	}
	// Nobody is left to hear the answer, and nothing would ever end this registration.
	if !l.open[connection] {
		return "", nil, context.Canceled
	}
	o := l.ownerLocked(name)
	if o.Session != "" && o.connection != 0 && !reassert {
		return "", nil, fmt.Errorf("%s %w", name, ErrAlreadyRegistered)
	}
	o.Session, o.connection = rand.Text(), connection
	stop(&o.absence)
	l.saveOwnerLocked(name)
	if reassert {
		l.afterLocked(&o.expiry, l.config.RestartGrace, func() { l.expireLocked(name) })
		l.changedLocked("", CauseReassert)
	}
	l.Log.Info("owner registered", "owner", name, "reassert", reassert)
	l.Events.Emit(pb.EventType_EVENT_TYPE_OWNER_REGISTERED, name, name+" registered", "session_id", o.Session)
	return o.Session, slices.SortedFunc(View{&l.book, name}.Keys(), intents.Key.Compare), nil
}

// CauseReassert is among Work's causes when an owner has asked for a full reconcile.
const CauseReassert = "reassert"

func (l *Ledger) expireLocked(name string) {
	for key, intent := range l.live.Of(name) {
		if l.stale[intent] {
			l.dropLocked(intents.ID{Owner: name, Key: key}, "restart", "not sent again within restart_grace_period")
		}
	}
}

// WithdrawAll is the request that removes all of an owner's intents.
func WithdrawAll(view View) (changes []Change, _ error) {
	for key := range view.Keys() {
		changes = append(changes, Change{Key: key})
	}
	return changes, nil
}

// Deregister ends an owner's session. Its intents stay unless withdrawAll is set.
func (l *Ledger) Deregister(name string, withdrawAll bool) error {
	l.mu.Lock()
	defer l.unlock()
	if err := l.checkRegisteredLocked(name); err != nil {
		return err
	}
	if withdrawAll {
		changes, _ := WithdrawAll(View{&l.book, name})
		l.commitLocked(name, changes)
	}
	l.endSessionLocked(name, "deregistered")
	return nil
}

func (l *Ledger) endSessionLocked(name, how string) {
	o := l.owners[name]
	o.Session, o.connection = "", 0
	stop(&o.absence)
	l.saveOwnerLocked(name)
	l.Log.Info("owner "+how, "owner", name)
	l.Events.Emit(pb.EventType_EVENT_TYPE_OWNER_DEREGISTERED, name, name+" "+how)
}

// Connected tells the ledger of a new connection, before any call on it.
func (l *Ledger) Connected(connection Connection) {
	l.mu.Lock()
	defer l.unlock()
	l.open[connection] = true
}

// Disconnected tells the ledger that a connection has closed.
func (l *Ledger) Disconnected(connection Connection) {
	l.mu.Lock()
	defer l.unlock()
	delete(l.open, connection)
	for name, o := range l.owners {
		if o.connection == connection {
			o.connection = 0
			l.awaitReconnectLocked(name, l.config.DisconnectGrace)
		}
	}
}

// awaitReconnectLocked gives an owner with withdraw_on_disconnect some time to come back.
func (l *Ledger) awaitReconnectLocked(name string, grace time.Duration) {
	if !l.config.Owners[name].WithdrawOnDisconnect {
		return
	}
	l.afterLocked(&l.owners[name].absence, grace, func() {
		if l.config.Owners[name].WithdrawOnDisconnect {
			l.dropAllLocked(name, "disconnect", "its owner has disconnected")
			l.endSessionLocked(name, "disconnected")
		}
	})
}

func (l *Ledger) dropAllLocked(name, cause, why string) {
	for key := range l.waiting[name] {
		l.dropLocked(intents.ID{Owner: name, Key: key}, cause, why)
	}
	for key := range l.live.Of(name) {
		l.dropLocked(intents.ID{Owner: name, Key: key}, cause, why)
	}
	l.endTrialLocked(name)
}
