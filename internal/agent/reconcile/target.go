package reconcile

import (
	"fmt"
	"slices"
	"strings"

	"github.com/novaroute/novaroute/frrconf"
	"github.com/novaroute/novaroute/intents"
	"github.com/novaroute/novaroute/internal/compose"
	"github.com/novaroute/novaroute/internal/frr"
	"github.com/novaroute/novaroute/render"
)

// keptName is what positions call the running config's lines that stay.
const keptName = "running config"

// A target is the config that FRR should have: the render, over what stays of the running one.
type target struct {
	division
	exclusive bool
	rendered  *compose.Result
	config    *frrconf.Config
}

func (o ownership) target(running *frrconf.Config, snapshot intents.Snapshot, options render.Options, exclusive bool) (t target, err error) {
	t.division, t.exclusive = o.divide(running, snapshot, exclusive), exclusive
	t.rendered, err = compose.Render(snapshot, compose.Options{Templates: options.Templates, Base: options.Base, Foreign: t.guarded, Has: o.holderOf(running)})
	if err != nil {
		return t, err
	}
	kept := frrconf.Source{Name: keptName, Text: []byte(withRenderedAS(t.kept, t.rendered))}
	t.config, err = frrconf.Parse(running.Version(), append([]frrconf.Source{kept}, t.rendered.Sources...)...)
	return t, err
}

// holderOf returns a test of whether the running config has a line of ours for a subject.
func (o ownership) holderOf(running *frrconf.Config) func(intents.Key) bool {
	var held map[intents.Key]bool
	return func(subject intents.Key) bool {
		if held == nil {
			var ids identifier
			held = subjectsIn(running.Filter(func(blocks []string, line *frrconf.Line) bool { return o.owns(ids.of(blocks, line.Text)) }))
		}
		return held[subject]
	}
}

// withRenderedAS prints what stays. Lines in a BGP instance follow it to its new AS.
func withRenderedAS(kept *frrconf.Config, rendered *compose.Result) string {
	var text strings.Builder
	for line := range strings.Lines(kept.String()) {
		if as, vrf, ok := compose.InstanceOf(line); ok && rendered.AS[vrf] != 0 && rendered.AS[vrf] != as {
			words := strings.Fields(line)
			words[2] = fmt.Sprint(rendered.AS[vrf])
			line = strings.Join(words, " ") + "\n"
		}
		text.WriteString(line)
	}
	return text.String()
}

// claims returns the rendered lines that are not the agent's yet. Of those that someone else
// wrote first, it takes over all but blocks and the settings of a whole router. Whether someone
// did cannot be told while a line's daemons are away.
func (o ownership) claims(t target, state *frr.State) (claims []lineID) {
	answers := func(daemon string) bool { return slices.Contains(state.Daemons, daemon) }
	var ids identifier
	var foreign map[lineID]bool
	for blocks, line := range t.config.All() {
		id := ids.of(blocks, line.Text)
		if line.Pos.File == keptName || o.lines[id] || !slices.ContainsFunc(line.Daemons(), answers) {
			continue
		}
		if foreign == nil {
			foreign = idsOf(t.foreign)
		}
		if !foreign[id] || canTakeOver(blocks, line) {
			claims = append(claims, id)
		}
	}
	for _, peer := range t.rendered.Resolved.Peers {
		if _, held := t.rendered.Held[peer.Key()]; !held && answers("bgpd") && !o.lines[neighborID(peer.Key())] {
			claims = append(claims, neighborID(peer.Key()))
		}
	}
	return claims
}

func canTakeOver(blocks []string, line *frrconf.Line) bool {
	switch subject, _ := subjectOf(blocks, line.Text); {
	case subject.Name != "" || subject.Prefix.IsValid():
		return true
	case strings.Contains(line.Text, intents.OwnPrefix) || strings.Contains(strings.Join(blocks, " "), intents.OwnPrefix):
		return true
	}
	return line.Text == "bgp graceful-shutdown"
}

func idsOf(config *frrconf.Config) map[lineID]bool {
	var ids identifier
	found := map[lineID]bool{}
	for blocks, line := range config.All() {
		found[ids.of(blocks, line.Text)] = true
	}
	return found
}

// shows reports whether the running config would have a subject's lines if FRR did. From FRR 10
// on, static routes are printed by mgmtd.
func shows(state *frr.State, subject intents.Key) bool {
	daemon := daemonOf(subject)
	return slices.Contains(state.Daemons, daemon) && (daemon != "staticd" || state.Version.Major < 10 || state.Runs("mgmtd"))
}

// released returns the agent's lines that are neither wanted nor there any more. A daemon that
// is away cannot show that, so its lines wait.
func (o ownership) released(t target, state *frr.State) (gone []lineID) {
	var ids identifier
	wanted := 0
	for blocks, line := range t.config.All() {
		if o.lines[ids.of(blocks, line.Text)] {
			wanted++
		}
	}
	for _, peer := range t.rendered.Resolved.Peers {
		if o.lines[neighborID(peer.Key())] {
			wanted++
		}
	}
	if wanted == len(o.lines) || state.Hung != nil {
		return nil
	}
	inTarget, inRunning := idsOf(t.config), idsOf(state.Config)
	for subject := range subjectsIn(state.Config.Filter(func(_ []string, line *frrconf.Line) bool { return compose.DeclaresNeighbor(line.Text) })) {
		inRunning[neighborID(subject)] = true
	}
	for id := range o.lines {
		if inTarget[id] || inRunning[id] {
			continue
		}
		if subject, ok := id.subject(); !ok || shows(state, subject) {
			gone = append(gone, id)
		}
	}
	return gone
}
