package reconcile

import (
	"reflect"
	"slices"

	"github.com/novaroute/novaroute/diffengine"
	"github.com/novaroute/novaroute/frrconf"
	"github.com/novaroute/novaroute/intents"
	"github.com/novaroute/novaroute/internal/agent/config"
	"github.com/novaroute/novaroute/internal/agent/ledger"
	"github.com/novaroute/novaroute/internal/agent/ownership"
	"github.com/novaroute/novaroute/render"
)

// A settled pass is one after which FRR was exactly as it should be.
type settled struct {
	running   *frrconf.Config
	config    *config.Config
	exclusive bool
	kept      *frrconf.Config
	outcome   *Outcome
	// kinds has the winning BGP prefixes by their VRF, family and policy, and others the entries that are no BGP prefix.
	kinds  map[string]*[]*intents.Prefix
	others []intents.Entry
}

// newSettled does the part of a shortcut that grows with the prefixes, while no change waits for it.
func newSettled(running *frrconf.Config, cfg *config.Config, t *ownership.Target, outcome *Outcome) *settled {
	s := &settled{running: running, config: cfg, exclusive: t.Exclusive, kept: t.Kept, outcome: outcome, kinds: map[string]*[]*intents.Prefix{}}
	var kind []byte
	for _, p := range outcome.Resolved.Prefixes {
		if !isBGPPrefix(p) {
			continue
		}
		kind = render.AppendPolicyKey(append(append(kind[:0], p.VRF...), byte(intents.FamilyOf(p.Prefix.Addr()))), p)
		winners := s.kinds[string(kind)]
		if winners == nil {
			winners = new([]*intents.Prefix)
			s.kinds[string(kind)] = winners
		}
		*winners = append(*winners, p)
	}
	for _, entry := range outcome.Snapshot.Entries {
		if !isBGPPrefix(entry.Intent) {
			s.others = append(s.others, entry)
		}
	}
	return s
}

func isBGPPrefix(intent intents.Intent) bool {
	p, ok := intent.(*intents.Prefix)
	return ok && p.Protocol == intents.ProtocolBGP
}

// shortcut returns the plan that takes a settled router to a snapshot in which only a few BGP
// prefixes differ, and the target that it comes from.
//
// A prefix's line depends on nothing but the prefix, and the rest of the config only on which
// kinds of prefix there are. So the same render and diff give the same plan when, of the prefixes
// that stay, one of each kind stands for all. That does not hold for users' templates, or for an
// originated prefix, which counts them.
func (s *settled) shortcut(owned *ownership.Lines, now intents.Snapshot) (plan diffengine.Plan, t *ownership.Target, ok bool) {
	before := s.outcome.Snapshot
	if s.config.Render.Templates != nil || len(s.outcome.held) > 0 ||
		slices.ContainsFunc(now.Originated, func(o intents.Originated) bool { return o.MinimumSupport > 0 }) {
		return plan, t, false
	}
	added, gone, ok := s.changedPrefixes(now)
	if !ok || 2*max(len(added), len(gone)) > len(now.Entries) {
		return plan, t, false
	}
	changed := map[intents.Key]bool{}
	for _, entry := range slices.Concat(added, gone) {
		changed[entry.Intent.Key().Subject()] = true
	}
	before.Entries = s.sample(changed)
	isGone := map[intents.Intent]bool{}
	for _, entry := range gone {
		isGone[entry.Intent] = true
	}
	now.Entries = append(slices.DeleteFunc(slices.Clone(before.Entries), func(e intents.Entry) bool { return isGone[e.Intent] }), added...)
	var targets [2]*ownership.Target
	for i, snapshot := range []intents.Snapshot{before, now} {
		var err error
		if targets[i], err = owned.Target(s.kept, snapshot, s.config.Render, s.exclusive); err != nil {
			return plan, t, false
		}
	}
	return diffengine.Diff(targets[0].Config, targets[1].Config), targets[1], true
}

// isFor reports whether a snapshot is the one that was settled.
func (s *settled) isFor(now intents.Snapshot) bool {
	added, gone, only := s.changedPrefixes(now)
	return only && len(added)+len(gone) == 0
}

// changedPrefixes returns the entries that differ, and whether BGP prefixes are all that does.
func (s *settled) changedPrefixes(now intents.Snapshot) (added, gone []intents.Entry, only bool) {
	before := s.outcome.Snapshot
	stays, next := make([]bool, len(before.Entries)), 0
	for _, entry := range now.Entries {
		// The ledger keeps its order, which spares the look-up.
		index, known := next, next < len(stays) && before.Entries[next].Intent == entry.Intent
		if !known {
			index, known = s.outcome.considered[entry.Intent]
		}
		if known {
			stays[index], next = true, index+1
		} else {
			added = append(added, entry)
		}
	}
	for index, entry := range before.Entries {
		if !stays[index] {
			gone = append(gone, entry)
		}
	}
	isOther := func(entry intents.Entry) bool { return !isBGPPrefix(entry.Intent) }
	return added, gone, now.BGP == before.BGP && now.Drain == before.Drain && reflect.DeepEqual(now.Observed, before.Observed) &&
		!slices.ContainsFunc(added, isOther) && !slices.ContainsFunc(gone, isOther)
}

// sample returns the settled entries less most BGP prefixes. It has the changed ones, and one of each kind among those that stay.
func (s *settled) sample(changed map[intents.Key]bool) []intents.Entry {
	all, sample := s.outcome.Snapshot.Entries, slices.Clone(s.others)
	add := func(subject intents.Key) {
		at, _ := ledger.FindEntry(all, intents.ID{Key: subject})
		for ; at < len(all) && all[at].Intent.Key().Subject() == subject; at++ {
			sample = append(sample, all[at])
		}
	}
	for subject := range changed {
		add(subject)
	}
	for _, winners := range s.kinds {
		if at := slices.IndexFunc(*winners, func(p *intents.Prefix) bool { return !changed[p.Key().Subject()] }); at >= 0 {
			add((*winners)[at].Key().Subject())
		}
	}
	return sample
}
