package reconcile

import (
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/novaroute/novaroute/diffengine"
	"github.com/novaroute/novaroute/frrconf"
	"github.com/novaroute/novaroute/intents"
	"github.com/novaroute/novaroute/internal/agent/config"
	"github.com/novaroute/novaroute/internal/agent/ownership"
	"github.com/novaroute/novaroute/internal/frr"
	"github.com/novaroute/novaroute/internal/frr/converge"
)

// A twin takes half a second or more, and no pass waits for it. A pass splits its plan into changes, one
// for each subject. It sends those that need no rehearsal, and the others follow in the pass after the twin's answer.

// maxAssessed is how many changes are assessed one by one. If there are more, they are harmless only together.
const maxAssessed = 16

// A change is the commands of a plan for one subject.
type change []diffengine.Command

func (c change) equal(other change) bool {
	return slices.EqualFunc(c, other, func(a, b diffengine.Command) bool { return a.Text == b.Text && slices.Equal(a.Blocks, b.Blocks) })
}

// covers reports whether another change is this one, or what is left of it.
func (c change) covers(other change) bool {
	ids := map[string]bool{}
	for _, command := range c {
		ids[converge.ID(command)] = true
	}
	return !slices.ContainsFunc(other, func(command diffengine.Command) bool { return !ids[converge.ID(command)] })
}

// A trial is the rehearsal of one change.
type trial struct {
	change change
	// owners and causes are those of the pass that found the change.
	owners, causes []string
	// result is nil until the twin has answered.
	result *trialResult
}

func (t *trial) passed() bool { return t.result != nil && t.result.failures == nil }

// rehearsing is what one pass does about rehearsals.
type rehearsing struct {
	// kept has the trials whose changes are not sent.
	kept map[intents.Key]*trial
	// foreseen has, by ID, the refusals after which a twin still reached the target.
	foreseen map[string]bool
	// notes say, for the log and the history, which of the changes that needed a rehearsal have had one.
	notes []string
}

func (r *Reconciler) rehearses() bool {
	return r.Rehearse != nil && r.Config.FRR.Rehearse != config.RehearseNever
}

// changesOf leaves out the subjects that never wait: what liveness gates and, unless all is to be rehearsed,
// BGP prefixes, whose lines FRR does not refuse.
func (r *Reconciler) changesOf(p *pass, t *ownership.Target, state *frr.State, plan diffengine.Plan) map[intents.Key]change {
	changes := map[intents.Key]change{}
	isExempt := func(subject intents.Key) bool {
		isBGP := subject.Kind == intents.KindPrefix && subject.Protocol == intents.ProtocolBGP
		return subject.Kind == intents.KindLiveness || isBGP && r.Config.FRR.Rehearse != config.RehearseAlways
	}
	for _, c := range plan.Commands {
		// Tracing costs a render, which a plain advertisement is spared.
		if subject, _ := ownership.SubjectOf(c.Blocks, c.Text); isExempt(subject) || !slices.ContainsFunc(c.Daemons, state.Runs) {
			continue
		}
		seen := map[intents.Key]bool{}
		for _, subject := range t.SubjectsOf(c) {
			if !seen[subject] && !isExempt(subject) {
				seen[subject], changes[subject] = true, append(changes[subject], c)
			}
		}
	}
	for _, entry := range p.work.Snapshot.Entries {
		if liveness, ok := entry.Intent.(*intents.Liveness); ok {
			for _, subject := range gatedBy(liveness) {
				delete(changes, subject)
				delete(changes, intents.Key{Kind: intents.KindRoute, VRF: subject.VRF, Prefix: subject.Prefix})
			}
		}
	}
	return changes
}

// sortChanges decides which changes of a pass's first plan are kept back, and has a twin try those.
func (r *Reconciler) sortChanges(p *pass, state *frr.State, plan diffengine.Plan) {
	if !r.rehearses() {
		return
	}
	r.stage.collect()
	changes, urgency := r.changesOf(p, p.target, state, plan), r.urgency(p)
	p.kept, p.foreseen = map[intents.Key]*trial{}, map[string]bool{}
	fresh, passed := map[intents.Key]change{}, map[intents.Key]*trial{}
	for subject, c := range changes {
		switch t := r.trials[subject]; {
		case t != nil && t.passed() && t.change.covers(c):
			passed[subject] = t // so that what the live FRR refuses is not rehearsed at each retry
			p.work.Owners, p.causes = union(p.work.Owners, t.owners), union(p.causes, t.causes)
			p.notes = union(p.notes, []string{t.result.note})
			maps.Copy(p.foreseen, t.result.foreseen)
		case t != nil && t.change.equal(c):
			p.kept[subject] = t
		case t != nil && t.result != nil && t.result.fatal && !slices.Contains(p.causes, causeShutdown):
			p.keep(subject, c)
		default:
			fresh[subject] = c
		}
	}
	risky := r.riskyOf(state, plan, fresh)
	if urgency != "" && len(risky) > 0 {
		p.notes = union(p.notes, []string{"not rehearsed, since " + urgency + " cannot wait"})
		risky = nil
	}
	for _, subject := range risky {
		p.keep(subject, fresh[subject])
	}
	r.trials = passed
	maps.Copy(r.trials, p.kept)
	if !slices.Contains(p.causes, causeShutdown) {
		r.startTrials(state, p.target.Config)
	}
}

func (p *pass) keep(subject intents.Key, c change) {
	p.kept[subject] = &trial{change: c, owners: p.work.Owners, causes: slices.DeleteFunc(slices.Clone(p.causes), func(cause string) bool { return cause == CauseFRR })}
}

// urgency names the work of a pass that starts no rehearsal. To an agent that has just started, every daemon is new.
func (r *Reconciler) urgency(p *pass) string {
	switch {
	case slices.Contains(p.causes, causeShutdown):
		return "the withdrawal at shutdown"
	case slices.Contains(p.causes, CauseFRR) && r.hasRun:
		return "the repair after a daemon's restart"
	}
	return ""
}

// riskyOf returns the subjects whose changes need a rehearsal.
func (r *Reconciler) riskyOf(state *frr.State, plan diffengine.Plan, changes map[intents.Key]change) []intents.Key {
	all := slices.Collect(maps.Keys(changes))
	isHarmless := func(subjects ...intents.Key) bool {
		ids := map[string]bool{}
		for _, subject := range subjects {
			for _, c := range changes[subject] {
				ids[converge.ID(c)] = true
			}
		}
		part := diffengine.Plan{Commands: slices.DeleteFunc(slices.Clone(plan.Commands), func(c diffengine.Command) bool { return !ids[converge.ID(c)] })}
		after, err := state.Config.After(frrconf.Source{Name: "the plan", Text: []byte(part.String())})
		return err == nil && converge.IsHarmless(state.Config, after, part)
	}
	switch {
	case len(all) == 0 || r.Config.FRR.Rehearse == config.RehearseAlways:
		return all
	case isHarmless(all...):
		return nil
	// The order of a router's settings and its intents' lines matters, so these go together.
	case len(all) == 1 || len(all) > maxAssessed || slices.ContainsFunc(all, func(subject intents.Key) bool { return !ownership.IsOneIntent(subject) }):
		return all
	}
	return slices.DeleteFunc(all, func(subject intents.Key) bool { return isHarmless(subject) })
}

// withoutKept takes out of a plan the changes that are kept back, and what depends on them. It notes why in p.unsent.
func (p *pass) withoutKept(state *frr.State, plan diffengine.Plan) diffengine.Plan {
	p.unsent = nil
	var waiting []intents.Key
	for subject, t := range p.kept {
		if t.result == nil {
			waiting = append(waiting, subject)
			continue
		}
		p.unsent = append(p.unsent, t.result.failures...)
		isFailure := func(c diffengine.Command) bool {
			return slices.ContainsFunc(t.result.failures, func(f converge.Failure) bool { return converge.ID(f.Command) == converge.ID(c) })
		}
		var stops []*ownership.Stop
		// All intents need their router's other settings.
		if ownership.IsOneIntent(subject) || t.result.fatal || slices.ContainsFunc(t.change, removesRouter) {
			stops = append(stops, p.target.NewStop(state.Config, subject))
		}
		for _, f := range t.result.failures {
			stops = append(stops, p.target.After(state.Config, f.Command))
		}
		plan = p.withhold(plan, converge.Withheld, describe(t.result.failures[0]), func(c diffengine.Command) bool {
			return slices.ContainsFunc(stops, func(s *ownership.Stop) bool { return s.Withholds(c) }) || isFailure(c)
		})
	}
	if waiting != nil {
		plan = p.withhold(plan, converge.Waiting, "a change is being rehearsed", p.target.NewStop(state.Config, waiting...).Withholds)
	}
	return plan
}

func removesRouter(c diffengine.Command) bool { return c.Remove && strings.HasPrefix(c.Old, "router ") }

func (p *pass) withhold(plan diffengine.Plan, cause converge.Cause, reason string, withholds func(diffengine.Command) bool) diffengine.Plan {
	plan.Commands = slices.DeleteFunc(slices.Clone(plan.Commands), func(c diffengine.Command) bool {
		withheld := withholds(c)
		if withheld {
			p.unsent = append(p.unsent, converge.Failure{Command: c, Cause: cause, Reason: reason})
		}
		return withheld
	})
	return plan
}

// isDue reports whether a twin is to try a change. One that has failed is tried again, since another line may have been in its way.
func (t *trial) isDue(state *frr.State) bool {
	return t.result == nil || !t.passed() && t.result.running != state.Text && time.Since(t.result.at) >= lastRetry
}
