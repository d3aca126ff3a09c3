package ledger

import (
	"encoding/json"
	"maps"
	"slices"
	"time"

	"github.com/novaroute/novaroute/intents"
	"github.com/novaroute/novaroute/internal/agent/config"
	"github.com/novaroute/novaroute/internal/agent/journal"
)

// Open recalls the ledger from the journal, with every intent marked stale. The agent was last
// alive at lastAlive, and bootID tells this boot of the machine from others.
func Open(cfg *config.Config, options Options, lastAlive time.Time, bootID string) *Ledger {
	l := &Ledger{Options: options, book: book{config: cfg, waiting: map[string]map[intents.Key]intents.Intent{}, asked: map[intents.ID]intents.Intent{}},
		owners: map[string]*owner{}, open: map[Connection]bool{},
		addedSincePass: map[intents.Intent]bool{}, addedThenRemoved: map[intents.ID]intents.Intent{},
		stale: map[intents.Intent]bool{}, unverified: map[intents.ID]bool{}, changedBy: map[string]bool{}, causes: map[string]bool{"start": true}}
	l.mu.Lock()
	defer l.unlock()

	var last agentRecord
	l.Journal.Get(agentTable, "run", &last)
	away := time.Since(lastAlive)
	l.recallLocked(last.BootID == bootID && away.Abs() < cfg.RestartGrace && !l.Journal.Get(agentTable, unverifiedKey, new(bool)))
	l.edits = append(l.edits, journal.Edit{Table: agentTable, Key: "run", Value: agentRecord{bootID, cfg.Intents.BGP}})
	l.adoptConfigLocked(last.BGP, "start")
	for name, o := range l.owners {
		if o.undo != nil {
			l.timeTrialLocked(name)
		}
		if o.Session != "" {
			l.awaitReconnectLocked(name, max(cfg.RestartGrace, cfg.DisconnectGrace))
		}
	}
	l.saveUnverifiedLocked()
	return l
}

// unverifiedKey is set while some intents are unverified, so that a quick second restart does not
// trust them. Its spelling is a stored format.
const unverifiedKey = "doubtful"

func (l *Ledger) saveUnverifiedLocked() {
	edit := journal.Edit{Table: agentTable, Key: unverifiedKey}
	if len(l.unverified) > 0 {
		edit.Value = true
	}
	l.edits = append(l.edits, edit)
}

// recallLocked reads the tables. If they are not trusted, an intent stays only if FRR still has it.
func (l *Ledger) recallLocked(trusted bool) {
	l.untrusted = !trusted
	for name, value := range l.Journal.Table(ownerTable) {
		_ = json.Unmarshal(value, &l.ownerLocked(name).ownerRecord) // an unreadable record is an owner who must register
	}
	l.eachStoredLocked(liveTable, func(id intents.ID, intent intents.Intent) {
		l.live.Set(id, intent)
		l.markRecalledLocked(id, intent)
	})
	l.eachStoredLocked(waitingTable, func(id intents.ID, intent intents.Intent) {
		l.ownerLocked(id.Owner)
		l.setWaiting(id.Owner, id.Key, intent)
	})
	l.eachStoredLocked(trialTable, func(id intents.ID, intent intents.Intent) {
		l.setUndoLocked(id, intent)
		l.owners[id.Owner].undoIsRecalled = true
	})
	if len(l.stale) > 0 {
		l.Log.Info("intents recalled", "count", len(l.stale), "restored_if_frr_lost_them", trusted)
	}
}

// markRecalledLocked marks a live entry that comes from before the agent started.
func (l *Ledger) markRecalledLocked(id intents.ID, intent intents.Intent) {
	if id.Owner == nodeOwner {
		return
	}
	l.stale[intent] = true
	// A liveness intent has no line of its own in FRR, and only ever holds routes back.
	if l.untrusted && id.Key.Kind != intents.KindLiveness {
		l.unverified[id] = true
	}
}

func (l *Ledger) eachStoredLocked(table string, use func(intents.ID, intents.Intent)) {
	for key, value := range l.Journal.HandOver(table) {
		if id, intent, err := readStored(value); err != nil {
			l.Log.Error("a stored intent cannot be read, and is forgotten", "key", key, "error", err)
			l.edits = append(l.edits, journal.Edit{Table: table, Key: key})
		} else {
			use(id, intent)
		}
	}
}

// Reload puts a new config in force. Intents that it no longer allows are withdrawn.
func (l *Ledger) Reload(cfg *config.Config) {
	l.mu.Lock()
	defer l.unlock()
	earlier, inForce, ownersBefore := l.config.Intents.BGP, l.bgp(), l.config.Owners
	configured := l.live.Get(slot("", bgpKey)) != nil
	l.config = cfg
	clear(l.asked) // the new config may not allow them
	if !configured {
		l.reportBGPLocked(intents.ConfigOwner, inForce)
	}
	var run agentRecord
	l.Journal.Get(agentTable, "run", &run)
	l.edits = append(l.edits, journal.Edit{Table: agentTable, Key: "run", Value: agentRecord{run.BootID, cfg.Intents.BGP}})
	l.adoptConfigLocked(earlier, "config")
	l.changedLocked("", "config")
	for name, o := range l.owners {
		if o.Session != "" && o.connection == 0 && !ownersBefore[name].WithdrawOnDisconnect {
			l.awaitReconnectLocked(name, max(cfg.RestartGrace, cfg.DisconnectGrace))
		}
	}
}

// adoptConfigLocked brings the ledger in line with l.config, whose BGP settings were earlier.
func (l *Ledger) adoptConfigLocked(earlier intents.BGP, cause string) {
	if bgp := l.config.Intents.BGP; bgp != earlier && bgp.LocalAS != 0 && l.live.Get(slot("", bgpKey)) != nil {
		l.setLiveLocked(nodeOwner, bgpKey, nil, cause)
	}
	static := map[intents.Key]intents.Intent{}
	for key := range l.live.Of(intents.ConfigOwner) {
		static[key] = nil
	}
	for _, entry := range l.config.Intents.Entries {
		static[entry.Intent.Key()] = entry.Intent
	}
	for key, intent := range static {
		if !intents.Equal(l.inForce(intents.ConfigOwner, key), intent) {
			l.setLiveLocked(intents.ConfigOwner, key, intent, cause)
		}
	}

	names := slices.Concat(l.live.Owners(), slices.Collect(maps.Keys(l.owners)))
	for _, name := range slices.Compact(slices.Sorted(slices.Values(names))) {
		if name != nodeOwner && name != intents.ConfigOwner {
			l.recheckLocked(name, cause)
		}
	}
}

func (l *Ledger) recheckLocked(name, cause string) {
	if _, known := l.config.Policy[name]; !known {
		l.dropAllLocked(name, cause, "its owner is no longer in the config")
		if o := l.ownerLocked(name); o.Session != "" {
			l.endSessionLocked(name, "removed from the config")
		}
		stop(&l.owners[name].expiry)
		delete(l.owners, name)
		l.edits = append(l.edits, journal.Edit{Table: ownerTable, Key: name})
		return
	}
	refuses := func(intent intents.Intent) error {
		if intent == nil {
			return nil
		} else if err := l.config.Intents.Check(intent); err != nil {
			return err
		}
		return l.config.Policy.Permit(intents.Entry{Owner: name, Intent: intent})
	}
	for key, intent := range l.waiting[name] {
		if refuses(intent) != nil {
			l.forgetWaitingLocked(name, key)
			l.newRevisionLocked(name)
		}
	}
	for key, intent := range l.ownerLocked(name).undo {
		if refuses(intent) != nil {
			l.forgetUndoLocked(name, key)
		}
	}
	for key, intent := range l.live.Of(name) {
		if err := refuses(intent); err != nil {
			l.dropLocked(intents.ID{Owner: name, Key: key}, cause, err.Error())
		}
	}
	if !l.config.Owners[name].Review {
		l.endTrialLocked(name)
		if len(l.waiting[name]) > 0 {
			l.approveLocked(name, cause)
		}
	}
}
