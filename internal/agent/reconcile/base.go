package reconcile

import (
	"fmt"
	"slices"

	"github.com/novaroute/novaroute/frrconf"
	"github.com/novaroute/novaroute/internal/frr/converge"
)

// addBaseProblems names each line of the base config that FRR has not taken, by its place. Such a
// line may look like an intent's, but no intent's status shows it.
func (o *Outcome) addBaseProblems(base frrconf.Source, failed []converge.Failure) {
	for _, f := range failed {
		if base.Name == "" || f.Pos.File != base.Name {
			continue
		}
		o.Problems = slices.DeleteFunc(o.Problems, func(problem string) bool { return problem == describe(f) })
		if len(o.Problems) < maxProblems {
			o.Problems = append(o.Problems, fmt.Sprintf("%s: %s", f.Pos, describe(f)))
		}
	}
}
