package diffengine

import (
	"strings"

	"github.com/novaroute/novaroute/frrconf"
)

// definitions compares the blocks that other lines refer to: they come first and go last.
func (d *differ) definitions(p place) {
	book := p.rules()
	edits := map[string]int{} // by route-map
	edited := func(line *frrconf.Line, before int) {
		edits[routeMapName(line)] += len(d.commands[define]) - before
	}
	gone := p.pairs(func(was, want *frrconf.Line) {
		if want.Kind() == "bfd" {
			d.definitions(p.inside(was, want))
		} else if want.IsBlock() && book.definitions.Has(want.Text) {
			before := len(d.commands[define])
			d.definition(p, was, want)
			edited(want, before)
		}
	})
	wanted, removed := routeMaps(p.want), map[string]bool{}
	for _, was := range gone {
		switch name := routeMapName(was); {
		case was.Kind() == "bfd":
			d.definitions(p.inside(was, nil))
		case !was.IsBlock() || !book.definitions.Has(was.Text), removed[name]:
		case name == "":
			d.remove(undefine, p, was)
		case wanted[name]:
			before := len(d.commands[define])
			d.remove(define, p, was)
			edited(was, before)
		default:
			d.removeWith("no route-map "+name, undefine, p, was)
			removed[name] = true
		}
	}
	// A half-edited map may be in use, and an entry that has no match yet matches everything.
	var named map[string]bool
	existing := routeMaps(p.was)
	for name, commands := range edits {
		if name == "" || commands < 2 {
			continue
		}
		// A line may name a map before that exists.
		if !existing[name] && named == nil {
			named = referredFrom(p.was.Lines, routeMapEntries(p.was), mayRefer)
		}
		if existing[name] || named[name] {
			d.keepWhole(definition{"route-map", name})
		}
	}
}

func (d *differ) definition(p place, was, want *frrconf.Line) {
	if was != nil && p.mustRebuild(was, want) {
		d.remove(define, p, was)
		was = nil
	}
	d.open(define, p, was, want)
	p = p.inside(was, want)
	gone := p.pairs(func(was, want *frrconf.Line) {
		if want.IsBlock() {
			d.definition(p, was, want)
		} else {
			d.change(define, define, p, was, want)
		}
	})
	for _, line := range gone {
		d.remove(define, p, line)
	}
}

func routeMapName(line *frrconf.Line) string {
	if line.Kind() != "route-map" {
		return ""
	}
	name, _, _ := strings.Cut(line.Text[len("route-map "):], " ")
	return name
}

func routeMaps(block *frrconf.Line) map[string]bool {
	names := map[string]bool{}
	for _, line := range linesOf(block) {
		if name := routeMapName(line); name != "" {
			names[name] = true
		}
	}
	return names
}
