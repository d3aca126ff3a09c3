package diffengine

import (
	"maps"
	"slices"
	"strings"

	"github.com/novaroute/novaroute/frrconf"
)

// partition returns the commands that fit and the others, each in their order.
func partition(commands []Command, fits func(Command) bool) (these, others []Command) {
	for _, c := range commands {
		if fits(c) {
			these = append(these, c)
		} else {
			others = append(others, c)
		}
	}
	return these, others
}

// edits are the changes to lists and route-maps that filter routes while they change.
type edits struct {
	*usage
	of    map[definition]bool
	named map[string][]definition // the same, by name
}

func (d *differ) editsInUse(top place) edits {
	e := edits{of: map[definition]bool{}, named: map[string][]definition{}}
	// A lone edit has no order to get wrong, which spares a large config the search.
	if len(d.commands[define]) == 1 && len(d.commands[unset])+len(d.commands[set])+len(d.commands[withdraw]) == 0 {
		return e
	}
	for _, c := range d.commands[define] {
		edited := definedBy(c)
		if edited == (definition{}) {
			continue
		}
		if e.usage == nil {
			e.usage = usageOf(top)
		}
		if e.has(edited) && !e.of[edited] {
			e.of[edited], e.named[edited.name] = true, append(e.named[edited.name], edited)
		}
	}
	return e
}

// reachedFrom returns the edited definitions that the lines lead to.
func (e edits) reachedFrom(lines []*frrconf.Line) (reached []definition) {
	if len(e.of) == 0 {
		return nil
	}
	for name := range referredFrom(lines, e.maps, mayRefer) {
		reached = append(reached, e.named[name]...)
	}
	return reached
}

// interact reports whether BGP routes pass more than one edited definition, so that a verdict may be
// moving from one to another.
func (e edits) interact(top *frrconf.Line) bool {
	if len(e.of) < 2 {
		return false
	}
	for _, router := range top.Lines {
		if router.Kind() != "bgp" {
			continue
		}
		distinct := map[definition]bool{}
		for _, edited := range e.reachedFrom(router.Lines) {
			// No route passes both an IPv4 list and its IPv6 namesake.
			edited.kind = strings.TrimPrefix(strings.TrimPrefix(edited.kind, "ipv6 "), "ip ")
			distinct[edited] = true
		}
		if len(distinct) > 1 {
			return true
		}
	}
	return false
}

// callsAhead reports whether a route-map in use is to call one that a later command defines.
func (e edits) callsAhead(commands []Command) bool {
	called := map[definition]bool{}
	for _, c := range commands {
		if called[definedBy(c)] {
			return true
		}
		if name, calls := strings.CutPrefix(c.Text, "call "); calls && e.of[definedBy(c)] {
			called[definition{"route-map", name}] = true
		}
	}
	return false
}

// orderDefinitions batches the define phase. It stays in the order of the config, unless that opens a
// window. The order is then: what no route passes yet, the filters that neighbors gain, new entries of
// bgpd's own lists, the other edits in one commit, and the entries that bgpd's lists lose.
func (d *differ) orderDefinitions(top place, e edits, gained []Command) {
	all := d.commands[define]
	isShort, interact := d.costs.of(all...) <= longestCommit, e.interact(top.was)
	if gained == nil && !interact && !e.callsAhead(all) && (isShort || len(d.whole) == 0) {
		if len(d.whole) > 0 {
			d.commitTogether(all)
		} else {
			d.commitInParts(all, nil)
		}
		return
	}
	inUse, unused := partition(all, func(c Command) bool { return e.of[definedBy(c)] })
	entries, committed := partition(inUse, func(c Command) bool { return definedBy(c).isBGPList() })
	lost, added := partition(entries, func(c Command) bool { return c.Remove })
	maps.DeleteFunc(d.whole, func(edited definition, _ bool) bool { return !e.of[edited] })
	d.commitInParts(unused, nil)
	if (interact || len(d.whole) > 0) && d.costs.of(committed...) <= longestCommit {
		d.commitTogether(committed)
	} else {
		gather(committed)
		d.commitInParts(committed, d.whole)
	}
	d.commands[define] = slices.Concat(unused, gained, added, committed, lost)
}

// gather brings the commands of each definition together.
func gather(commands []Command) {
	var order []definition
	of := map[definition][]Command{}
	for _, c := range commands {
		edited := definedBy(c)
		if of[edited] == nil {
			order = append(order, edited)
		}
		of[edited] = append(of[edited], c)
	}
	for _, edited := range order {
		commands = commands[copy(commands, of[edited]):]
	}
}
