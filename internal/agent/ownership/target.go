package ownership

import (
	"maps"
	"slices"
	"strings"
	"sync"

	"github.com/novaroute/novaroute/frrconf"
	"github.com/novaroute/novaroute/intents"
	"github.com/novaroute/novaroute/internal/frr"
	"github.com/novaroute/novaroute/render"
)

// A Target is the config that FRR should have: the render, over what stays of the running config.
// It is not safe for concurrent use.
type Target struct {
	division
	Config    *frrconf.Config
	Rendered  *render.Result
	Exclusive bool
	// users remembers the answers of usersOf.
	users map[string][]intents.Key
	// subjects are those that Config has lines for.
	subjects func() map[intents.Key]bool
}

// Target renders a snapshot for a router. If exclusive is set, no foreign routing config stays.
func (o *Lines) Target(running *frrconf.Config, snapshot intents.Snapshot, options render.Options, exclusive bool) (t *Target, err error) {
	t = &Target{division: o.divide(running, snapshot, exclusive), Exclusive: exclusive, users: map[string][]intents.Key{}}
	ours := sync.OnceValue(func() map[intents.Key]bool { return o.Subjects(running, true) })
	options.Foreign, options.Has = t.guarded, func(subject intents.Key) bool { return ours()[subject] }
	options.Running, options.Version = running, running.Version()
	t.Rendered, err = render.Render(snapshot, options)
	if err != nil {
		return nil, err
	}
	t.Config, err = t.Rendered.Over(t.Kept)
	t.subjects = sync.OnceValue(func() map[intents.Key]bool { return SubjectsIn(t.Config) })
	return t, err
}

// isRendered tells a target's rendered lines from those that only stay.
func isRendered(line *frrconf.Line) bool { return line.Pos != frrconf.Position{} }

// Claims returns the rendered lines that are not the agent's yet. Of those that someone else
// wrote first, it takes over all but blocks and the settings of a whole router. A line whose daemons
// are away is not claimed, since it may be foreign.
func (o *Lines) Claims(t *Target, state *frr.State) (claims []LineID) {
	answers := func(daemon string) bool { return slices.Contains(state.Daemons, daemon) }
	var ids identifier
	var foreign map[LineID]bool
	for blocks, line := range t.Config.All() {
		id := ids.of(blocks, line.Text)
		if !isRendered(line) || o.owned[id] || !slices.ContainsFunc(line.Daemons(), answers) {
			continue
		}
		if foreign == nil {
			foreign = idsOf(t.foreign)
		}
		if !foreign[id] || canTakeOver(blocks, line) {
			claims = append(claims, id)
		}
	}
	for _, peer := range t.Rendered.Resolved.Peers {
		if _, held := t.Rendered.Held[peer.Key()]; !held && answers("bgpd") && !o.owned[neighborID(peer.Key())] {
			claims = append(claims, neighborID(peer.Key()))
		}
	}
	return claims
}

func canTakeOver(blocks []string, line *frrconf.Line) bool {
	subject, _ := SubjectOf(blocks, line.Text)
	hasOurName := strings.Contains(line.Text, intents.OwnPrefix) || strings.Contains(strings.Join(blocks, " "), intents.OwnPrefix)
	return IsOneIntent(subject) || hasOurName || line.Text == "bgp graceful-shutdown"
}

func idsOf(config *frrconf.Config) map[LineID]bool {
	var ids identifier
	found := map[LineID]bool{}
	for blocks, line := range config.All() {
		found[ids.of(blocks, line.Text)] = true
	}
	return found
}

// Released returns the agent's lines that are neither wanted nor there any more. A daemon that
// is away cannot show that, so its lines wait.
func (o *Lines) Released(t *Target, state *frr.State) (gone []LineID) {
	var ids identifier
	wanted := 0
	for blocks, line := range t.Config.All() {
		if o.owned[ids.of(blocks, line.Text)] {
			wanted++
		}
	}
	for _, peer := range t.Rendered.Resolved.Peers {
		if o.owned[neighborID(peer.Key())] {
			wanted++
		}
	}
	if wanted == len(o.owned) || state.Hung != nil {
		return nil
	}
	unused := maps.Clone(o.owned)
	for _, config := range []*frrconf.Config{t.Config, state.Config} {
		for blocks, line := range config.All() {
			delete(unused, ids.of(blocks, line.Text))
		}
	}
	for subject := range SubjectsIn(state.Config.Filter(func(_ []string, line *frrconf.Line) bool { return render.DeclaresNeighbor(line.Text) })) {
		delete(unused, neighborID(subject))
	}
	for id := range unused {
		if subject, ok := id.subject(); !ok || Shows(state, subject) {
			gone = append(gone, id)
		}
	}
	return gone
}
