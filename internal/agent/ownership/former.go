package ownership

import (
	"encoding/json"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/novaroute/novaroute/frrconf"
	"github.com/novaroute/novaroute/intents"
	"github.com/novaroute/novaroute/internal/agent/journal"
)

// If someone saves FRR's config, a restart brings back lines that the agent has removed since. So the
// journal also has the lines that were once the agent's, with when they went. Those that it had taken over
// are left out, since they may be in a frr.conf that someone wrote by hand.
const (
	formerTable    = "lines-former"
	takenOverTable = "lines-taken-over"
	// maxFormer is where the older half of them is forgotten.
	maxFormer = 200_000
)

func (o *Lines) recallFormer() {
	o.former, o.takenOver = map[LineID]time.Time{}, map[LineID]bool{}
	for key, value := range o.journal.HandOver(formerTable) {
		var removed time.Time
		if json.Unmarshal(value, &removed) == nil {
			o.former[idOfKey(key)] = removed
		}
	}
	for key := range o.journal.HandOver(takenOverTable) {
		o.takenOver[idOfKey(key)] = true
	}
}

// noteFormer returns the edits that follow from a line's becoming the agent's, or ceasing to be.
func (o *Lines) noteFormer(edits []journal.Edit, id LineID, owned bool) []journal.Edit {
	switch _, isFormer := o.former[id]; {
	case owned && isFormer:
		delete(o.former, id)
		return append(edits, journal.Edit{Table: formerTable, Key: id.key()})
	case !owned && o.takenOver[id]:
		delete(o.takenOver, id)
		return append(edits, journal.Edit{Table: takenOverTable, Key: id.key()})
	case !owned && id.isForIntent():
		o.former[id] = time.Now()
		return append(edits, journal.Edit{Table: formerTable, Key: id.key(), Value: o.former[id]})
	}
	return edits
}

// isForIntent tells the lines of an intent or a drain from a router's header and settings, which others may want too.
func (id LineID) isForIntent() bool {
	subject, _ := id.subject()
	return IsOneIntent(subject) || strings.Contains(id.key(), intents.OwnPrefix) ||
		id.text == "bgp graceful-shutdown" || id.text == "max-metric router-lsa administrative"
}

func (o *Lines) trimFormer() {
	if len(o.former) > maxFormer {
		oldest := slices.SortedFunc(maps.Keys(o.former), func(a, b LineID) int { return o.former[a].Compare(o.former[b]) })
		o.forget(oldest[:len(oldest)-maxFormer/2])
	}
}

func (o *Lines) forget(former []LineID) {
	edits := make([]journal.Edit, len(former))
	for i, id := range former {
		delete(o.former, id)
		edits[i] = journal.Edit{Table: formerTable, Key: id.key()}
	}
	o.journal.Write(edits...)
}

// NoteTakenOver records which of some claims are lines that someone else wrote first.
func (o *Lines) NoteTakenOver(t *Target, claims []LineID) {
	foreign := idsOf(t.foreign)
	var edits []journal.Edit
	for _, id := range claims {
		if foreign[id] {
			o.takenOver[id] = true
			edits = append(edits, journal.Edit{Table: takenOverTable, Key: id.key(), Value: true})
		}
	}
	o.journal.Write(edits...)
}

// Returned lists the former lines that a daemon has loaded as it started, which restartedSince tells.
// One that is back otherwise was typed in: it is foreign, and stays so from now on.
func (o *Lines) Returned(running *frrconf.Config, restartedSince func(daemon string, removed time.Time) bool) (returned []LineID) {
	if len(o.former) == 0 {
		return nil
	}
	var ids identifier
	var typed []LineID
	for blocks, line := range running.All() {
		id := ids.of(blocks, line.Text)
		removed, isFormer := o.former[id]
		if !isFormer {
			continue
		}
		if slices.ContainsFunc(line.Daemons(), func(daemon string) bool { return restartedSince(daemon, removed) }) {
			returned = append(returned, id)
		} else {
			typed = append(typed, id)
		}
	}
	o.forget(typed)
	return returned
}
