package reconcile

import (
	"context"
	"errors"
	"fmt"

	"github.com/novaroute/novaroute/frrconf"
	"github.com/novaroute/novaroute/internal/frr"
)

// errLearned ends a pass whose configs were parsed by a grammar that has just been replaced.
var errLearned = errors.New("FRR's grammar has been learned")

// learnGrammar asks FRR for its grammar if the base config or a template has a line outside the stored one,
// which a patch release may have added. It asks once for each release and set of daemons.
func (r *Reconciler) learnGrammar(ctx context.Context, p *pass, state *frr.State) error {
	options, build := p.work.Config.Render, fmt.Sprint(state.FullVersion, state.Daemons)
	if r.Learn == nil || r.learned == build || options.Templates == nil && len(options.Base.Text) == 0 {
		return nil
	}
	for _, line := range p.target.Config.All() {
		if !line.Unknown || line.Pos == (frrconf.Position{}) {
			continue
		}
		r.learned = build
		r.Log.Info("asking FRR for its grammar, since a line is not in the stored one", "line", line.Pos.String())
		_, err := r.Learn(ctx, state)
		if err == nil {
			return errLearned
		}
		r.Log.Warn("cannot learn FRR's grammar, so the line's block is guessed", "error", frrconf.Mask(err.Error()))
		break
	}
	return nil
}
