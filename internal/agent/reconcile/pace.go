package reconcile

import (
	"maps"
	"slices"

	"github.com/novaroute/novaroute/diffengine"
	"github.com/novaroute/novaroute/intents"
	"github.com/novaroute/novaroute/internal/agent/ownership"
	"github.com/novaroute/novaroute/internal/frr"
	"github.com/novaroute/novaroute/internal/frr/converge"
)

// FRR takes seconds over the lists and route-maps of many rules, and other owners must not wait for that.
// These do nothing until a peer names them. So they are loaded a slice in each pass, while their owner's
// entries stay as they were. Those that are no longer used go in slices too.

// sliceSize is how many commands for lists and route-maps one pass sends.
const sliceSize = 50

// A pacing is what one pass does about long lists of rules.
type pacing struct {
	// preload is the next slice of what the postponed entries need.
	preload []diffengine.Command
	// backlog counts the commands that are sent in slices, and that were left when the pass began.
	backlog int
	// slowOwners are those whom the slices are for.
	slowOwners []string
	// more is set if slices are left for the next pass.
	more bool
}

// postponeLongRules takes out of a pass the changes of the owners whose rules FRR has yet to load.
func (r *Reconciler) postponeLongRules(p *pass, state *frr.State) {
	last := r.Outcome()
	if len(p.work.Owners) == 0 || last.Resolved == nil {
		return
	}
	size := map[string]int{}
	for _, entry := range p.work.Snapshot.Entries {
		if peer, ok := entry.Intent.(*intents.Peer); ok && !last.considers(peer) {
			size[entry.Owner] += commandsFor(peer.Import) + commandsFor(peer.Export)
		}
	}
	maps.DeleteFunc(size, func(_ string, commands int) bool { return commands <= sliceSize })
	if len(size) == 0 {
		return
	}
	whole, err := r.owned.Target(state.Config, p.work.Snapshot, p.work.Config.Render, r.exclusive())
	if err != nil {
		return // the pass reports it
	}
	missing := slices.DeleteFunc(diffengine.Diff(state.Config, whole.Config).Commands, func(c diffengine.Command) bool {
		return c.Remove || !ownership.IsOwnDefinition(c)
	})
	// Without progress, as when FRR refuses them, the whole plan is sent and its failures reach the status.
	if len(missing) <= sliceSize || len(missing) == r.backlog {
		p.backlog = len(missing)
		return
	}
	p.preload, p.backlog, p.slowOwners = missing[:sliceSize], len(missing), slices.Sorted(maps.Keys(size))
	p.work.Snapshot.Entries = last.asConsidered(p.work.Snapshot.Entries, func(entry intents.Entry) bool { return size[entry.Owner] > 0 })
	r.settled = nil
}

// commandsFor is about how many commands some rules take.
func commandsFor(rules intents.Rules) (count int) {
	for _, rule := range rules {
		count += 3 + len(rule.Match.Prefixes) + len(rule.Match.Communities) + len(rule.Match.LargeCommunities)
	}
	return count
}

// pace cuts a plan's lists and route-maps down to one slice, which goes in the first round.
func (r *Reconciler) pace(p *pass, plan diffengine.Plan, round int) diffengine.Plan {
	isCleanup := func(c diffengine.Command) bool { return c.Remove && ownership.IsOwnDefinition(c) }
	// While entries are postponed, what has been loaded for them only looks unused.
	if p.preload != nil {
		plan.Commands = slices.DeleteFunc(plan.Commands, isCleanup)
		if round == 0 {
			plan.Commands = append(plan.Commands, r.claimPreload(p, plan)...)
		}
		return plan
	}
	cleanup := 0
	for _, c := range plan.Commands {
		if isCleanup(c) {
			cleanup++
		}
	}
	if round == 0 && cleanup > sliceSize && cleanup != r.backlog && !slices.Contains(p.causes, causeShutdown) {
		p.backlog, p.more = cleanup, true
		if p.slowOwners == nil {
			p.slowOwners = p.work.Owners
		}
	}
	if !p.more {
		return plan
	}
	allowed := 0
	if round == 0 {
		allowed = sliceSize
	}
	plan.Commands = slices.DeleteFunc(plan.Commands, func(c diffengine.Command) bool {
		if isCleanup(c) {
			allowed--
			return allowed < 0
		}
		return false
	})
	return plan
}

// claimPreload makes the slice's lines the agent's, and returns those of its commands that a plan lacks.
func (r *Reconciler) claimPreload(p *pass, plan diffengine.Plan) (commands []diffengine.Command) {
	planned := map[string]bool{}
	for _, c := range plan.Commands {
		planned[converge.ID(c)] = true
	}
	var claims []ownership.LineID
	for _, c := range p.preload {
		if !planned[converge.ID(c)] {
			commands, claims = append(commands, c), append(claims, ownership.IDOf(c.Blocks, c.Text))
		}
	}
	r.own(claims, true)
	p.more = true
	return commands
}
