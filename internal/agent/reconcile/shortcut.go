package reconcile

import (
	"maps"
	"net/netip"
	"reflect"
	"slices"

	"github.com/novaroute/novaroute/diffengine"
	"github.com/novaroute/novaroute/frrconf"
	"github.com/novaroute/novaroute/intents"
	"github.com/novaroute/novaroute/internal/agent/config"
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
	changed, ok := s.changedPrefixes(now)
	if !ok || 2*len(changed) > len(now.Entries) {
		return plan, t, false
	}
	shown := representatives(s.outcome.Resolved.Prefixes, changed)
	hidden := func(entry intents.Entry) bool {
		p, ok := entry.Intent.(*intents.Prefix)
		return ok && p.Protocol == intents.ProtocolBGP && !shown[p.Prefix]
	}
	var targets [2]*ownership.Target
	for i, snapshot := range []intents.Snapshot{before, now} {
		snapshot.Entries = slices.DeleteFunc(slices.Clone(snapshot.Entries), hidden)
		var err error
		if targets[i], err = owned.Target(s.kept, snapshot, s.config.Render, s.exclusive); err != nil {
			return plan, t, false
		}
	}
	return diffengine.Diff(targets[0].Config, targets[1].Config), targets[1], true
}

// isFor reports whether a snapshot is the one that was settled.
func (s *settled) isFor(now intents.Snapshot) bool {
	changed, only := s.changedPrefixes(now)
	return only && len(changed) == 0
}

// changedPrefixes returns the BGP prefixes whose entries differ, unless something else does too.
func (s *settled) changedPrefixes(now intents.Snapshot) (changed map[netip.Prefix]bool, only bool) {
	before := s.outcome.Snapshot
	changed, only = map[netip.Prefix]bool{}, now.BGP == before.BGP && now.Drain == before.Drain && reflect.DeepEqual(now.Observed, before.Observed)
	note := func(entry intents.Entry) {
		key := entry.Intent.Key()
		changed[key.Prefix], only = true, only && key.Protocol == intents.ProtocolBGP
	}
	stay := make([]bool, len(before.Entries))
	for _, entry := range now.Entries {
		if index, known := s.outcome.considered[entry.Intent]; known {
			stay[index] = true
		} else {
			note(entry)
		}
	}
	for index, entry := range before.Entries {
		if !stay[index] {
			note(entry)
		}
	}
	return changed, only
}

// representatives adds to the changed prefixes one winner of each kind among those that stay.
func representatives(winners []*intents.Prefix, changed map[netip.Prefix]bool) map[netip.Prefix]bool {
	shown, found := map[netip.Prefix]bool{}, map[string]bool{}
	var kind []byte
	for _, p := range winners {
		kind = render.AppendPolicyKey(append(append(kind[:0], p.VRF...), byte(intents.FamilyOf(p.Prefix.Addr()))), p)
		if p.Protocol == intents.ProtocolBGP && !found[string(kind)] && !changed[p.Prefix] {
			found[string(kind)], shown[p.Prefix] = true, true
		}
	}
	maps.Copy(shown, changed)
	return shown
}
