package ledger

import (
	"math"
	"slices"
	"time"

	"github.com/novaroute/novaroute/intents"
	"github.com/novaroute/novaroute/internal/agent/metrics"
)

// An Item is one entry as status shows it.
type Item struct {
	// Entry holds the intent in force, or if there is none yet, the one that waits.
	intents.Entry
	Live, Waiting, Stale bool
}

// A Look is the ledger at one moment.
type Look struct {
	// Items are in the order of their keys.
	Items []Item
	Work  Work
	// ConfirmBy is when the next unconfirmed approval is undone, or zero.
	ConfirmBy time.Time
}

// Look returns the entries that pass a filter.
func (l *Ledger) Look(keep func(intents.ID) bool) Look {
	return l.LookFrom(intents.ID{}, math.MaxInt, keep)
}

// LookFrom is Look for no more than so many entries, from an ID on.
func (l *Ledger) LookFrom(from intents.ID, limit int, keep func(intents.ID) bool) Look {
	l.mu.Lock()
	look := Look{Work: Work{Config: l.config, Snapshot: l.snapshot()}}
	start, _ := FindEntry(look.Work.Snapshot.Entries, from)
	live := look.Work.Snapshot.Entries[start:]
	look.Items = make([]Item, 0, min(limit, len(live)))
	for i := 0; i < len(live) && len(look.Items) < limit; i++ {
		if id := live[i].ID(); keep(id) {
			_, waits := l.waiting[id.Owner][id.Key]
			look.Items = append(look.Items, Item{live[i], true, waits, l.stale[live[i].Intent]})
		}
	}
	ordered := len(look.Items)
	for _, entry := range l.waitingIndex.Entries() {
		if id := entry.ID(); keep(id) && slot(id.Owner, id.Key) == id && l.live.Get(id) == nil && id.Compare(from) >= 0 {
			look.Items = append(look.Items, Item{Entry: entry, Waiting: true})
		}
	}
	for _, o := range l.owners {
		if o.undo != nil && (look.ConfirmBy.IsZero() || o.ConfirmBy.Before(look.ConfirmBy)) {
			look.ConfirmBy = o.ConfirmBy
		}
	}
	l.unlock()
	if len(look.Items) > ordered {
		slices.SortFunc(look.Items, func(a, b Item) int { return a.ID().Compare(b.ID()) })
	}
	look.Items = look.Items[:min(limit, len(look.Items))]
	return look
}

// Item returns one entry as Look would, if there is one.
func (l *Ledger) Item(id intents.ID) (Item, bool) {
	l.mu.Lock()
	defer l.unlock()
	intent, waits := l.waiting[id.Owner][id.Key]
	live := l.live.Get(id)
	if live != nil {
		intent = live
	}
	return Item{intents.Entry{Owner: id.Owner, Intent: intent}, live != nil, waits, l.stale[live]}, intent != nil
}

// PeekRemovals returns what Take would, if intents have only been removed since the last Take. It changes nothing.
func (l *Ledger) PeekRemovals() (work Work, only bool) {
	l.mu.Lock()
	defer l.unlock()
	if len(l.changedBy) == 0 || len(l.addedSincePass)+len(l.unverified) > 0 {
		return work, false
	}
	return l.workLocked(), true
}

// InForce returns the intents in force, as Take does, but does not clear pending causes.
func (l *Ledger) InForce() Work {
	l.mu.Lock()
	defer l.unlock()
	return Work{Config: l.config, Snapshot: l.snapshot()}
}

// Holders lists the owners whose intents in force have a key.
func (l *Ledger) Holders(key intents.Key) (entries []intents.Entry) {
	l.mu.Lock()
	defer l.unlock()
	for _, name := range l.live.Owners() {
		if intent := l.live.Get(intents.ID{Owner: name, Key: key}); intent != nil {
			entries = append(entries, intents.Entry{Owner: name, Intent: intent})
		}
	}
	return entries
}

// Report gives the ledger's gauges.
func (l *Ledger) Report(report metrics.Reporter) {
	l.mu.Lock()
	defer l.unlock()
	count := func(name string) {
		report(metrics.ActivePeers, float64(l.live.Count(name, intents.KindPeer)), name)
		report(metrics.ActiveBFDSessions, float64(l.live.Count(name, intents.KindBFD)), name)
		report(metrics.ActiveOSPFInterfaces, float64(l.live.Count(name, intents.KindOSPF)), name)
		for _, protocol := range []intents.Protocol{intents.ProtocolBGP, intents.ProtocolOSPF} {
			report(metrics.ActivePrefixes, float64(l.live.CountPrefixes(name, protocol)), name, protocol.String())
		}
	}
	if len(l.config.Intents.Entries) > 0 {
		count(intents.ConfigOwner)
	}
	registered := 0
	for name := range l.config.Policy {
		count(name)
		o, waited := l.ownerLocked(name), time.Duration(0)
		if o.Session != "" {
			registered++
		}
		if !o.WaitingSince.IsZero() {
			waited = time.Since(o.WaitingSince)
		}
		report(metrics.ReviewWaitingSeconds, waited.Seconds(), name)
	}
	report(metrics.RegisteredOwners, float64(registered))
	report(metrics.Drained, metrics.Bool(l.live.Get(slot("", drainKey)) != nil))
}
