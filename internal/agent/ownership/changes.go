package ownership

import (
	"strings"

	"github.com/novaroute/novaroute/diffengine"
	"github.com/novaroute/novaroute/frrconf"
	"github.com/novaroute/novaroute/intents"
)

type exactLine struct {
	id   LineID
	text string
}

func exactLines(config *frrconf.Config) map[exactLine]bool {
	var ids identifier
	lines := map[exactLine]bool{}
	for blocks, line := range config.All() {
		lines[exactLine{ids.of(blocks, line.Text), line.Text}] = true
	}
	return lines
}

// Drift describes the commands of a plan that undo what others have done since an earlier config.
func Drift(earlier *frrconf.Config, plan diffengine.Plan) (drifted []string) {
	before := exactLines(earlier)
	var ids identifier
	for _, c := range plan.Commands {
		had := func(text string) bool { return before[exactLine{ids.of(c.Blocks, text), text}] }
		if c.Remove && !had(c.Old) {
			drifted = append(drifted, "removed: "+describe(c.Blocks, c.Old))
		} else if !c.Remove && had(c.Text) {
			drifted = append(drifted, "restored: "+describe(c.Blocks, c.Text))
		}
	}
	return drifted
}

// TouchesForeign reports whether the target removes a foreign line, or the claims take one over.
// It also returns the peers, prefixes, routes and sessions that are taken over.
func (t *Target) TouchesForeign(claims []LineID) (touches bool, takenOver map[intents.Key]bool) {
	var ids identifier
	var wanted map[exactLine]bool
	claimed, takenOver := map[LineID]bool{}, map[intents.Key]bool{}
	for blocks, line := range t.foreign.All() {
		// A list or route-map with our name was written by an agent whose state is lost.
		if len(line.Lines) > 0 || isBoilerplate(blocks, line.Text) || strings.HasPrefix(definedName(blocks, line.Text), intents.OwnPrefix) {
			continue
		}
		if wanted == nil {
			wanted = exactLines(t.Config)
			for _, id := range claims {
				claimed[id] = true
			}
		}
		id := ids.of(blocks, line.Text)
		subject, _ := SubjectOf(blocks, line.Text)
		taken := claimed[id] || subject.Kind == intents.KindPeer && claimed[neighborID(subject)]
		if taken && IsOneIntent(subject) {
			takenOver[subject] = true
		}
		touches = touches || taken || !wanted[exactLine{id, line.Text}]
	}
	return touches, takenOver
}
