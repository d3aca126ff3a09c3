package reconcile

import (
	"maps"
	"slices"
	"strings"

	"github.com/novaroute/novaroute/intents"
	"github.com/novaroute/novaroute/internal/agent/journal"
)

// lineTable holds the agent's own lines in the journal, each as a key: its blocks and its text,
// with tabs between.
const lineTable = "lines"

// A lineID identifies a line across the changes that do not make it another's: a new AS, another
// router id, or another route-map on a network.
type lineID struct{ blocks, text string }

// An identifier makes lineIDs. It joins each run of lines' blocks only once.
type identifier struct {
	blocks []string
	joined string
}

func (i *identifier) of(blocks []string, text string) lineID {
	if !slices.Equal(blocks, i.blocks) {
		i.blocks, i.joined = blocks, ""
		if len(blocks) > 0 {
			i.joined = strings.Join(append([]string{instanceLine(blocks[0])}, blocks[1:]...), "\t")
		}
	}
	if len(blocks) == 0 {
		return lineID{"", instanceLine(text)}
	}
	const network = "network "
	if strings.HasPrefix(text, network) {
		if end := strings.IndexByte(text[len(network):], ' '); end >= 0 && strings.HasPrefix(i.joined, "router bgp") {
			text = text[:len(network)+end]
		}
	} else if isRouterID(text) {
		text = text[:strings.LastIndexByte(text, ' ')]
	}
	return lineID{i.joined, text}
}

func isRouterID(text string) bool { return firstWords(text)[1] == "router-id" }

// neighborID stands for a whole neighbor, which goes with its intent whoever wrote its lines.
func neighborID(peer intents.Key) lineID {
	return lineID{strings.TrimSpace("router bgp " + peer.VRF), "neighbor " + peer.Name}
}

// subject is subjectOf for a line of which only the ID is left.
func (id lineID) subject() (intents.Key, bool) {
	blocks, text := strings.Split(id.blocks, "\t"), id.text
	if id.blocks == "" {
		blocks = []string{text}
	}
	if vrf, ok := strings.CutPrefix(blocks[0], "router bgp"); ok {
		blocks[0] = "router bgp 1 vrf" + vrf
	} else if id.blocks == "" {
		blocks = nil
	}
	return subjectOf(blocks, text)
}

// ownership is the set of lines that the agent may remove: those that it once rendered.
type ownership struct {
	journal *journal.Journal
	lines   map[lineID]bool
	// suspended lines are ours by the journal, and count as foreign for now.
	suspended map[lineID]bool
}

func recallOwnership(j *journal.Journal) ownership {
	o := ownership{j, map[lineID]bool{}, map[lineID]bool{}}
	for key := range j.Table(lineTable) {
		cut := max(strings.LastIndexByte(key, '\t'), 0)
		o.lines[lineID{key[:cut], strings.TrimPrefix(key[cut:], "\t")}] = true
	}
	return o
}

// suspend lets go of the lines of every peer, prefix, route and session, until an intent names it.
// A journal that has lost changes may say that an intent went, and not that it came back.
func (o ownership) suspend() {
	for id := range o.lines {
		if subject, _ := id.subject(); subject.Name != "" || subject.Prefix.IsValid() {
			delete(o.lines, id)
			o.suspended[id] = true
		}
	}
}

func (o ownership) set(ids []lineID, owned bool) {
	edits := make([]journal.Edit, len(ids))
	for i, id := range ids {
		delete(o.suspended, id)
		edits[i] = (journal.Edit{Table: lineTable, Key: id.blocks + "\t" + id.text})
		if owned {
			edits[i].Value, o.lines[id] = true, true
		} else {
			delete(o.lines, id)
		}
	}
	o.journal.Write(edits...)
}

// owns also takes in what others have put inside our route-maps, which would change our routes.
func (o ownership) owns(id lineID) bool {
	return o.lines[id] || strings.HasPrefix(id.blocks, "route-map "+intents.OwnPrefix) && o.lines[lineID{"", id.blocks}]
}

// clone is for reading only.
func (o ownership) clone() ownership { return ownership{lines: maps.Clone(o.lines)} }
