// Package diffengine turns two configs into the commands that take FRR from one to the other,
// disturbing as little as it can.
//
// A plan has these phases:
//
//	cover     users of a list that cannot be edited in use are pointed at a copy
//	define    lists, route-maps, key chains and profiles are added or edited
//	prepare   what cannot change in place goes, and with it whatever FRR takes along
//	unset     lines go that might stand in the way of new ones
//	set       lines are added, or replaced in place
//	reroute   static routes change, in one commit
//	withdraw  lines go that had to hold until their successors were there
//	undefine  route-maps, key chains and profiles go
//	unlist    lists go
//
// What FRR needs in each protocol is in the tables of the rules_*.go files.
// The order*.go files move the commands whose usual place would let a route through by mistake.
package diffengine

import (
	"slices"

	"github.com/novaroute/novaroute/frrconf"
	"github.com/novaroute/novaroute/internal/frr/release"
)

type phase int

const (
	cover phase = iota
	define
	prepare
	unset
	set
	reroute
	withdraw
	undefine
	unlist
	phases
)

type differ struct {
	commands [phases][]Command
	// whole has the definitions that would filter wrongly between two of their commands.
	whole map[definition]bool
	// bridged has the commands that lead back from a stand-in for two communities.
	bridged []Command
	costs   commitCosts
	batches int
}

func (d *differ) keepWhole(edited definition) {
	if d.whole == nil {
		d.whole = map[definition]bool{}
	}
	d.whole[edited] = true
}

// place is a block, as it is and as it should be. Either may be nil.
type place struct {
	release   release.Number // whose rules count
	running   *frrconf.Line  // the whole config that was is in
	blocks    []string
	was, want *frrconf.Line
}

// Diff returns the plan that makes running equal to desired. Both must be parsed for the same version.
func Diff(running, desired *frrconf.Config) Plan {
	var d differ
	running = d.standIns(running, desired)
	top := topLevel(running, desired)
	d.lists(top)
	d.definitions(top)
	prepared := topLevel(d.prepare(running, desired), desired)
	d.block(prepared)

	d.leaveBridges(top)
	edits := d.editsInUse(top)
	gained := d.orderBGP(top.was, prepared, edits)
	d.createInstancesFirst(prepared)
	d.orderDerivedTargets(prepared)
	if len(d.commands[define]) > 1 {
		d.costs = newCommitCosts(top.release, top.was, top.want)
	}
	d.orderDefinitions(top, edits, gained)
	// FRR 8 commits when a block is left, so a VRF must not come between a new route and the old one.
	slices.SortStableFunc(d.commands[reroute], func(a, b Command) int { return len(a.Blocks) - len(b.Blocks) })
	d.commitTogether(d.commands[reroute])
	d.commitInParts(d.commands[undefine], nil)
	d.commitInParts(d.commands[unlist], nil)
	return Plan{slices.Concat(d.commands[:]...)}
}

func count(b bool) int {
	if b {
		return 1
	}
	return 0
}

func rulesOf(config *frrconf.Config) release.Number { return release.Number(config.Version().Rules()) }

// lacking returns the daemons that have to be sent a shared line again. A desired config that FRR has
// printed may show that some never have it.
func lacking(was, want *frrconf.Line) (daemons []string) {
	for _, daemon := range was.Lacking() {
		if !slices.Contains(want.Lacking(), daemon) {
			daemons = append(daemons, daemon)
		}
	}
	return daemons
}

func topLevel(running, desired *frrconf.Config) place {
	return place{release: rulesOf(running), running: running.Root(), was: running.Root(), want: desired.Root()}
}

func (p place) inside(was, want *frrconf.Line) place {
	header := was
	if want != nil {
		header = want
	}
	return place{p.release, p.running, slices.Clip(append(slices.Clip(p.blocks), header.Spelling())), was, want}
}

func (p place) block() *frrconf.Line {
	if p.want != nil {
		return p.want
	}
	return p.was
}

func linesOf(block *frrconf.Line) []*frrconf.Line {
	if block == nil {
		return nil
	}
	return block.Lines
}

// pairs calls visit for each line that is new or changed, or is a block, in the desired order.
// It returns the lines that are gone, last first.
func (p place) pairs(visit func(was, want *frrconf.Line)) (gone []*frrconf.Line) {
	running, next, found := linesOf(p.was), 0, 0
	for _, want := range linesOf(p.want) {
		// Long blocks are mostly in the same order, which spares the look-up.
		var was *frrconf.Line
		if next < len(running) && running[next].Key() == want.Key() {
			was, next = running[next], next+1
		} else {
			was = p.was.Find(want.Key())
		}
		found += count(was != nil)
		if was == nil || was.Text != want.Text || want.IsBlock() || lacking(was, want) != nil || p.respells(was, want) {
			visit(was, want)
		}
	}
	for i := len(running) - 1; found+len(gone) < len(running); i-- {
		if p.want.Find(running[i].Key()) == nil {
			gone = append(gone, running[i])
		}
	}
	return gone
}

func (p place) respells(was, want *frrconf.Line) bool {
	return was.Spelling() != want.Spelling() && p.rules().respellable.Has(want.Text)
}

// block compares all of a block but the definitions.
func (d *differ) block(p place) {
	book := p.rules()
	phaseOf := func(line *frrconf.Line, usual phase) phase {
		if book.routes.Has(line.Text) {
			return reroute
		}
		return usual
	}
	gone := p.pairs(func(was, want *frrconf.Line) {
		switch {
		case book.skips(want):
		case want.IsBlock():
			if was != nil && p.mustRebuild(was, want) {
				d.remove(unset, p, was)
				was = nil
			} else if p.mustDisable(was, want) {
				d.remove(unset, p.inside(was, want), was.Find("enable"))
				was = nil
			}
			d.open(set, p, was, want)
			d.block(p.inside(was, want))
		case was == nil && book.kernel.Has(want.Text):
			// Whatever FRR does not print is on.
			if want.Text != want.Key() {
				d.add(set, p, nil, want)
			}
		default:
			d.change(phaseOf(want, unset), phaseOf(want, set), p, was, want)
		}
	})
	for _, was := range gone {
		switch {
		case book.skips(was), book.kernel.Has(was.Text):
		case p.mustDisable(was, nil) && p.undo(was) == nil:
			d.remove(unset, p.inside(was, nil), was.Find("enable"))
		case was.IsBlock() && p.undo(was) == nil:
			d.block(p.inside(was, nil))
		case book.late.Has(was.Text):
			d.remove(withdraw, p, was)
		default:
			d.remove(phaseOf(was, unset), p, was)
		}
	}
}

// mustRebuild reports whether a block has to go and come back, because FRR cannot change it as desired.
func (p place) mustRebuild(was, want *frrconf.Line) bool {
	switch {
	case !was.IsBlock(), was.Text != want.Text && p.rules().replace.Has(was.Text):
		return true
	}
	return p.inside(was, want).isStuck() && p.undo(was) != nil
}

// mustDisable is mustRebuild for link-params before FRR 10. That has no "no", but "no enable" empties it.
func (p place) mustDisable(was, want *frrconf.Line) bool {
	return was.Find("enable") != nil && was.Kind() == "link-params" && p.inside(was, want).isStuck()
}

// isStuck reports whether a line that FRR cannot take back has to go, here or in a block that cannot go.
func (p place) isStuck() bool {
	book := p.rules()
	if book.permanent == nil && p.was.Kind() != "bgp" {
		return false
	}
	return slices.ContainsFunc(p.was.Lines, func(was *frrconf.Line) bool {
		if was.IsBlock() {
			return was.Hollow() && p.inside(was, p.want.Find(was.Key())).isStuck() && p.undo(was) == nil
		}
		if !book.permanent.Has(was.Text) {
			return false
		}
		want := p.want.Find(was.Key())
		return want == nil || want.Text != was.Text && !book.overwrites(was, want)
	})
}

// open creates a block, or restates one whose first line has changed.
func (d *differ) open(when phase, p place, was, want *frrconf.Line) {
	if !want.Hollow() && (was == nil || was.Text != want.Text || lacking(was, want) != nil) {
		d.add(when, p, was, want)
	}
}

// change states a line. The old one goes first only if FRR would keep some of it, or refuse.
func (d *differ) change(before, when phase, p place, was, want *frrconf.Line) {
	if was != nil && was.Text != want.Text && !p.rules().overwrites(was, want) {
		d.remove(before, p, was)
	}
	d.add(when, p, was, want)
}

func (d *differ) add(when phase, p place, was, want *frrconf.Line) {
	c := Command{Blocks: p.blocks, Text: want.Spelling(), Opens: want.IsBlock(), Pos: want.Pos, Daemons: want.Daemons()}
	switch {
	case was == nil:
	case was.Text == want.Text && lacking(was, want) != nil:
		c.Daemons = lacking(was, want)
	default:
		c.Old = was.Text
	}
	d.commands[when] = append(d.commands[when], c)
}

func (d *differ) remove(when phase, p place, was *frrconf.Line) {
	for _, text := range p.undo(was) {
		d.removeWith(text, when, p, was)
	}
}

func (d *differ) removeWith(text string, when phase, p place, was *frrconf.Line) {
	daemons, missing := was.Daemons(), was.Lacking()
	// zebra keeps the lists of an mgmtd that has since restarted. Only mgmtd can take one back, once it has it again.
	if was.Pos.File == "zebra" && !slices.Contains(daemons, "zebra") && slices.Contains(missing, "mgmtd") {
		d.commands[when] = append(d.commands[when], Command{Blocks: p.blocks, Text: was.Text, Pos: was.Pos, Daemons: []string{"mgmtd"}})
		missing = slices.DeleteFunc(slices.Clone(missing), func(name string) bool { return name == "mgmtd" })
	}
	if missing != nil {
		daemons = slices.DeleteFunc(slices.Clone(daemons), func(name string) bool { return slices.Contains(missing, name) })
	}
	d.commands[when] = append(d.commands[when],
		Command{Blocks: p.blocks, Text: text, Remove: true, Old: was.Text, Pos: was.Pos, Daemons: daemons})
}
