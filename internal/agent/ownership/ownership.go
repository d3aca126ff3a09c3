// Package ownership tells the agent's lines in FRR's config from the foreign ones. From that it works
// out the target: the config that FRR should have, in which the foreign lines stay.
//
// It writes the journal's tables of owned lines, and never talks to FRR. A Sharing reads those tables
// for `novaroute reload`, and a Stop tells which commands depend on one that has failed.
package ownership

import (
	"maps"
	"slices"
	"strings"
	"time"
	"unique"

	"github.com/novaroute/novaroute/frrconf"
	"github.com/novaroute/novaroute/intents"
	"github.com/novaroute/novaroute/internal/agent/journal"
	"github.com/novaroute/novaroute/render"
)

// lineTable holds the agent's own lines in the journal, each as a key: its blocks and its text,
// with tabs between.
const lineTable = "lines"

// A LineID identifies a line across the changes that do not make it another's: a new AS, another
// router id, or another route-map on a network.
type LineID struct{ blocks, text string }

// An identifier makes LineIDs. It joins each run of lines' blocks only once.
type identifier struct {
	blocks []string
	joined string
}

func (i *identifier) of(blocks []string, text string) LineID {
	if !slices.Equal(blocks, i.blocks) {
		i.blocks, i.joined = blocks, ""
		if len(blocks) > 0 {
			i.joined = strings.Join(append([]string{withoutAS(blocks[0])}, blocks[1:]...), "\t")
		}
	}
	if len(blocks) == 0 {
		return LineID{"", withoutAS(text)}
	}
	const network = "network "
	if strings.HasPrefix(text, network) {
		if end := strings.IndexByte(text[len(network):], ' '); end >= 0 && strings.HasPrefix(i.joined, "router bgp") {
			text = text[:len(network)+end]
		}
	} else if isRouterID(text) {
		text = text[:strings.LastIndexByte(text, ' ')]
	}
	return LineID{i.joined, text}
}

// IDOf returns the ID of a line in some blocks.
func IDOf(blocks []string, text string) LineID { return new(identifier).of(blocks, text) }

// instanceID is how a LineID spells a BGP instance's header. It is a stored format.
func instanceID(vrf string) string { return strings.TrimSpace("router bgp " + vrf) }

// withoutAS returns the instanceID of a BGP instance's header, and any other line as it is.
func withoutAS(line string) string {
	if _, vrf, ok := render.InstanceOf(line); ok {
		return instanceID(vrf)
	}
	return line
}

func isRouterID(text string) bool { return firstWords(text)[1] == "router-id" }

// neighborID stands for a whole neighbor, which goes with its intent whoever wrote its lines.
func neighborID(peer intents.Key) LineID {
	return LineID{instanceID(peer.VRF), "neighbor " + peer.Name}
}

// subject is SubjectOf for a line of which only the ID is left.
func (id LineID) subject() (intents.Key, bool) {
	var blocks []string
	top := id.text
	if id.blocks != "" {
		blocks = strings.Split(id.blocks, "\t")
		top = blocks[0]
	}
	if vrf, ok := strings.CutPrefix(top, instanceID("")); ok {
		return bgpSubject(strings.TrimSpace(vrf), blocks, id.text), true
	}
	return SubjectOf(blocks, id.text)
}

// Lines is the set of lines that the agent may remove: those that it once rendered. The zero value
// owns nothing and has no journal. It is not safe for concurrent use.
type Lines struct {
	journal *journal.Journal
	owned   map[LineID]bool
	// suspended lines are ours by the journal, and count as foreign for now.
	suspended map[LineID]bool
	// former holds when the lines went that were once ours, and takenOver the owned ones that were once foreign.
	former    map[LineID]time.Time
	takenOver map[LineID]bool
}

// Open reads the owned lines from a journal, and writes every later change to it.
func Open(j *journal.Journal) *Lines {
	o := &Lines{journal: j, owned: map[LineID]bool{}, suspended: map[LineID]bool{}}
	for key := range j.HandOver(lineTable) {
		o.owned[idOfKey(key)] = true
	}
	o.recallFormer()
	return o
}

// key is how the journal spells an ID.
func (id LineID) key() string { return id.blocks + "\t" + id.text }

func idOfKey(key string) LineID {
	cut := max(strings.LastIndexByte(key, '\t'), 0)
	// The blocks are most of a key, and many lines share them.
	return LineID{unique.Make(key[:cut]).Value(), strings.Clone(strings.TrimPrefix(key[cut:], "\t"))}
}

// Suspend makes the lines of every peer, prefix, route and session foreign, until they are owned again.
// A journal that has lost changes may say that an intent went, and not that it came back.
func (o *Lines) Suspend() {
	for id := range o.owned {
		if subject, _ := id.subject(); IsOneIntent(subject) {
			delete(o.owned, id)
			o.suspended[id] = true
		}
	}
}

// Suspended lists the lines that Suspend took out, and that are not owned again yet.
func (o *Lines) Suspended() []LineID { return slices.Collect(maps.Keys(o.suspended)) }

// Set makes some lines the agent's, or gives them up.
func (o *Lines) Set(ids []LineID, owned bool) {
	if o.owned == nil {
		o.owned = map[LineID]bool{}
	}
	edits := make([]journal.Edit, len(ids))
	for i, id := range ids {
		delete(o.suspended, id)
		edits[i] = journal.Edit{Table: lineTable, Key: id.key()}
		if owned {
			edits[i].Value, o.owned[id] = true, true
		} else {
			delete(o.owned, id)
		}
	}
	if o.journal == nil {
		return
	}
	for _, id := range ids {
		edits = o.noteFormer(edits, id, owned)
	}
	o.journal.Write(edits...)
	o.trimFormer()
}

// Routes lists the static routes that have an owned line.
func (o *Lines) Routes() (routes []intents.Key) {
	for id := range o.owned {
		if subject, _ := id.subject(); subject.Kind == intents.KindRoute {
			routes = append(routes, subject)
		}
	}
	return routes
}

// Owns reports whether a line is the agent's.
func (o *Lines) Owns(blocks []string, text string) bool { return o.owns(IDOf(blocks, text)) }

// owns also counts what others have put inside our route-maps, since that would change our routes.
func (o *Lines) owns(id LineID) bool {
	return o.owned[id] || strings.HasPrefix(id.blocks, "route-map "+intents.OwnPrefix) && o.owned[LineID{"", id.blocks}]
}

// Subjects returns the subjects for which a config has owned lines, or else foreign ones.
func (o *Lines) Subjects(config *frrconf.Config, owned bool) map[intents.Key]bool {
	var ids identifier
	return SubjectsIn(config.Filter(func(blocks []string, line *frrconf.Line) bool { return o.owns(ids.of(blocks, line.Text)) == owned }))
}

// Clone returns a copy that has no journal.
func (o *Lines) Clone() *Lines { return &Lines{owned: maps.Clone(o.owned)} }
