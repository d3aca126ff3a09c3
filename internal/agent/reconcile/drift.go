package reconcile

import (
	"slices"

	"github.com/novaroute/novaroute/diffengine"
	"github.com/novaroute/novaroute/frrconf"
	"github.com/novaroute/novaroute/intents"
	"github.com/novaroute/novaroute/internal/frr"
	"github.com/novaroute/novaroute/internal/frr/backup"
)

// maxLogged bounds the lines that one log entry lists.
const maxLogged = 20

type exactLine struct {
	id   lineID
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

// noteDrift logs and counts what others have done to our config since it was last read, if a
// plan undoes it.
func (r *Reconciler) noteDrift(p *pass, now *frr.State, plan diffengine.Plan) {
	if r.last == nil || plan.Empty() || r.last.Text == now.Text || !slices.Equal(r.last.Daemons, now.Daemons) || slices.Contains(p.causes, CauseFRR) {
		return
	}
	before := exactLines(r.last.Config)
	var drifted []string
	var ids identifier
	for _, c := range plan.Commands {
		had := func(text string) bool { return before[exactLine{ids.of(c.Blocks, text), text}] }
		if c.Remove && !had(c.Old) {
			drifted = append(drifted, "removed: "+describe(c.Blocks, c.Old))
		} else if !c.Remove && had(c.Text) {
			drifted = append(drifted, "restored: "+describe(c.Blocks, c.Text))
		}
	}
	if len(drifted) > 0 {
		p.causes = append(p.causes, "drift")
		r.Metrics.DriftRepairs.Add(float64(len(drifted)))
		r.Log.Warn("repairing drift", "count", len(drifted), "lines", drifted[:min(len(drifted), maxLogged)])
	}
}

// guardForeign saves the running config before a line that the agent did not write is removed,
// or is taken over and so may be.
func (r *Reconciler) guardForeign(now *frr.State, t target, claims []lineID) {
	var ids identifier
	var claimed map[lineID]bool
	var wanted map[exactLine]bool
	affected, takenOver := 0, map[intents.Key]bool{}
	for blocks, line := range t.foreign.All() {
		if len(line.Lines) > 0 || isBoilerplate(blocks, line.Text) {
			continue
		}
		if wanted == nil {
			wanted, claimed = exactLines(t.config), make(map[lineID]bool, len(claims))
			for _, id := range claims {
				claimed[id] = true
			}
		}
		id := ids.of(blocks, line.Text)
		subject, _ := subjectOf(blocks, line.Text)
		if claimed[id] || subject.Kind == intents.KindPeer && claimed[neighborID(subject)] {
			affected++
			takenOver[subject] = subject.Name != "" || subject.Prefix.IsValid()
		} else if !wanted[exactLine{id, line.Text}] {
			affected++
		}
	}
	for subject, named := range takenOver {
		if named {
			r.Log.Info("taking over from foreign config", "intent", subject.String())
		}
	}
	if affected > 0 && now.Text != r.backedUp {
		r.backUp(now.Text)
	}
}

func (r *Reconciler) backUp(text string) {
	path, err := backup.Save(r.BackupDir, text)
	if err != nil {
		r.Log.Error("cannot save the running config before changing foreign lines", "error", err)
		return
	}
	r.backedUp = text
	r.Log.Info("saved the running config before changing foreign lines", "path", path)
}
