package reconcile

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/novaroute/novaroute/diffengine"
	"github.com/novaroute/novaroute/frrconf"
	"github.com/novaroute/novaroute/intents"
	"github.com/novaroute/novaroute/internal/agent/ownership"
	"github.com/novaroute/novaroute/internal/frr"
	"github.com/novaroute/novaroute/internal/frr/converge"
)

// rehearsalTime is how long changes wait for a twin, before they go ahead without.
const rehearsalTime = 2 * time.Minute

// A trialResult is what a twin made of one change.
type trialResult struct {
	// failures is nil if the change may be sent. fatal is set if it ended a daemon.
	failures []converge.Failure
	fatal    bool
	note     string
	foreseen map[string]bool
	// running is the config that it was tried on.
	running string
	at      time.Time
}

// A stage runs one rehearsal at a time, beside the passes.
type stage struct {
	// results is nil while none runs.
	results chan map[*trial]*trialResult
	cancel  context.CancelFunc
}

// collect gives the trials their results, if the twin has answered.
func (s *stage) collect() {
	select {
	case results := <-s.results:
		for t, result := range results {
			t.result = result
		}
		s.results = nil
	default:
	}
}

// close ends the twin. Its changes stay kept back.
func (s *stage) close() {
	if s.results != nil {
		s.cancel()
		<-s.results
		s.results = nil
	}
}

// startTrials has a twin try the changes that are due, unless one is at work. Its answer wakes the reconciler.
func (r *Reconciler) startTrials(state *frr.State, target *frrconf.Config) {
	all, due := maps.Clone(r.trials), maps.Clone(r.trials)
	maps.DeleteFunc(all, func(_ intents.Key, t *trial) bool { return t.passed() })
	maps.DeleteFunc(due, func(_ intents.Key, t *trial) bool { return !t.isDue(state) })
	if r.stage.results != nil || len(due) == 0 {
		return
	}
	ctx, cancel := context.WithTimeout(context.Background(), rehearsalTime)
	answer := make(chan map[*trial]*trialResult, 1)
	r.stage = stage{answer, cancel}
	go func() {
		defer cancel()
		results, ended := r.try(ctx, state, target, all, due)
		// Nothing tells which command ended a daemon, so each change gets a twin of its own.
		if ended && len(due) > 1 {
			for subject, t := range due {
				alone, _ := r.try(ctx, state, target, all, map[intents.Key]*trial{subject: t})
				if alone[t].failures != nil || alone[t].foreseen != nil {
					results[t] = alone[t]
				}
			}
		}
		answer <- results
		r.Alarm.Ring()
	}()
}

// try rehearses the way to a target, without the changes that are kept back and not among those tried.
func (r *Reconciler) try(ctx context.Context, state *frr.State, target *frrconf.Config, all, tried map[intents.Key]*trial) (_ map[*trial]*trialResult, ended bool) {
	leftOut := map[string]bool{}
	for _, trials := range []map[intents.Key]*trial{all, tried} {
		for subject, t := range trials {
			for _, c := range t.change {
				leftOut[converge.ID(c)] = tried[subject] == nil
			}
		}
	}
	rehearsal, err := r.Rehearse(ctx, state, target, func(c diffengine.Command) bool { return leftOut[converge.ID(c)] })
	for _, f := range rehearsal.Failures {
		delete(rehearsal.Refused, converge.ID(f.Command))
	}
	results := map[*trial]*trialResult{}
	for subject, t := range tried {
		result := &trialResult{note: "rehearsed", foreseen: rehearsal.Refused, running: state.Text, at: time.Now()}
		switch {
		case err != nil:
			result.note, result.foreseen = "not rehearsed, since "+frrconf.Mask(err.Error()), nil
		case rehearsal.Ended != "":
			last := t.change[len(t.change)-1]
			last.Pos = frrconf.Position{}
			result.fatal = true
			result.failures = []converge.Failure{{Command: last, Cause: converge.Foreseen, Reason: rehearsal.Ended + " ends on this change"}}
		default:
			result.failures = failuresOf(subject, t.change, rehearsal.Failures)
		}
		if result.failures != nil {
			r.Log.Warn("a change fails in its rehearsal, and is not sent", "reason", describe(result.failures[0]))
		}
		results[t] = result
	}
	return results, rehearsal.Ended != ""
}

// failuresOf returns those of a rehearsal's failures that are a change's. What FRR ignores after a refusal
// is likely to follow from that, so refusals come first.
func failuresOf(subject intents.Key, c change, all []converge.Failure) []converge.Failure {
	var refused, others []converge.Failure
	for _, f := range all {
		about, ok := ownership.SubjectOf(f.Blocks, f.Text)
		at := slices.IndexFunc(c, func(own diffengine.Command) bool { return converge.ID(own) == converge.ID(f.Command) })
		if at < 0 && (!ok || about != subject) {
			continue
		}
		// The position is of a render that later passes do not have.
		f.Pos = frrconf.Position{}
		if f.Cause == converge.Refused {
			refused = append(refused, converge.Failure{Command: f.Command, Cause: converge.Foreseen, Reason: fmt.Sprintf("%s refused it: %s", f.Daemon, f.Reason)})
		} else {
			others = append(others, converge.Failure{Command: f.Command, Cause: converge.Foreseen, Reason: f.Reason})
		}
	}
	return append(refused, others...)
}
