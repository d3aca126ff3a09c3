package reconcile

import (
	"fmt"
	"slices"

	"github.com/novaroute/novaroute/internal/frr/converge"
)

// addSourceProblems names each line of a base config or raw config that FRR has not taken, by its place. Such a
// line may look like an intent's, but no intent's status shows it.
func (o *Outcome) addSourceProblems(source string, failed []converge.Failure) {
	for _, f := range failed {
		if source == "" || f.Pos.File != source {
			continue
		}
		o.Problems = slices.DeleteFunc(o.Problems, func(problem string) bool { return problem == describe(f) })
		if len(o.Problems) < maxProblems {
			o.Problems = append(o.Problems, fmt.Sprintf("%s: %s", f.Pos, describe(f)))
		}
	}
}

// addRawProblems says what keeps raw configs out of FRR, since the status has no rows for them.
func (o *Outcome) addRawProblems(failed []converge.Failure) {
	for _, raw := range o.Resolved.RawConfigs {
		if hold, held := o.held[raw.Key()]; held && len(o.Problems) < maxProblems {
			o.Problems = append(o.Problems, hold.Reason)
		}
		o.addSourceProblems(raw.Key().String(), failed)
	}
}
