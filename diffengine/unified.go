package diffengine

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/novaroute/novaroute/frrconf"
)

// Unified shows how desired differs from running: lines marked "-" and "+", under the blocks that
// enclose them. Order and spelling make no difference. It is empty if nothing else differs.
func Unified(running, desired *frrconf.Config, showSecrets bool) string {
	var u unifier
	top := place{was: running.Root(), want: desired.Root()}
	u.lists(top)
	u.block(top, 0)
	if u.out.Len() == 0 {
		return ""
	}
	text := "--- running\n+++ desired\n" + u.out.String()
	if showSecrets {
		return text
	}
	return maskDiff(text)
}

// maskDiff keeps a line's mark apart from its first word, which may be what leads to a secret.
func maskDiff(diff string) string {
	var out strings.Builder
	for line := range strings.Lines(diff) {
		out.WriteByte(line[0])
		out.WriteString(frrconf.Mask(line[1:]))
	}
	return out.String()
}

type unifier struct {
	out strings.Builder
	// unshown holds the enclosing blocks that are written once a line inside them is.
	unshown []string
}

func (u *unifier) write(mark string, depth int, text string) {
	for _, header := range u.unshown {
		u.out.WriteString(header)
	}
	u.unshown = u.unshown[:0]
	u.out.WriteString(marked(mark, depth, text))
}

func marked(mark string, depth int, text string) string {
	return mark + strings.Repeat(" ", depth) + text + "\n"
}

func (u *unifier) block(p place, depth int) {
	type pair struct{ was, want *frrconf.Line }
	var pairs []pair
	gone := p.pairs(func(was, want *frrconf.Line) { pairs = append(pairs, pair{was, want}) })
	// A line that goes must not seem to be part of a block that was shown before it.
	slices.Reverse(gone)
	for _, was := range gone {
		if !was.IsBlock() {
			u.line(p, depth, was, nil)
		}
	}
	for _, pair := range pairs {
		u.line(p, depth, pair.was, pair.want)
	}
	for _, was := range gone {
		if was.IsBlock() {
			u.line(p, depth, was, nil)
		}
	}
}

func (u *unifier) line(p place, depth int, was, want *frrconf.Line) {
	switch {
	case leftAlone(p, was, want):
	case was != nil && want != nil && was.Text == want.Text && was.Lacking() != nil:
		u.write("+", depth, want.Spelling()+lackingNote(was))
	case was != nil && was.Text == cmp.Or(want, was).Text && (want != nil || was.Hollow()):
		u.unshown = append(u.unshown, marked(" ", depth, was.Spelling()))
		u.block(p.inside(was, want), depth+1)
		u.unshown = u.unshown[:max(len(u.unshown)-1, 0)]
		return
	default:
		if was != nil {
			u.write("-", depth, was.Spelling())
		}
		if want != nil {
			u.write("+", depth, want.Spelling())
		}
	}
	if cmp.Or(want, was).IsBlock() && !leftAlone(p, was, want) {
		u.block(p.inside(was, want), depth+1)
	}
}

func lackingNote(line *frrconf.Line) string {
	return "  ! missing from " + strings.Join(line.Lacking(), ", ")
}

// leftAlone reports a difference that a plan does not act on, or one in a list.
func leftAlone(p place, was, want *frrconf.Line) bool {
	line := cmp.Or(want, was)
	switch list, _, _ := line.Entry(); {
	case list != "", len(line.Daemons()) == 0:
		return true
	case line.Key() == profileKey:
		return want == nil || was == nil && want.Text == profileKey+" traditional"
	}
	return p.rules().kernel.Has(line.Text) && (want == nil || was == nil && want.Text == want.Key())
}

// lists compares entries by the numbers that a plan gives them.
func (u *unifier) lists(top place) {
	runningNames, running := listsOf(top.was)
	names, desired := listsOf(top.want)
	for _, name := range runningNames {
		if desired[name] == nil {
			names = append(names, name)
		}
	}
	for _, name := range names {
		was, want := cmp.Or(running[name], new(list)), cmp.Or(desired[name], new(list))
		if !slices.ContainsFunc(want.entries, func(e entry) bool { return !e.line.Unnumbered() }) {
			renumber(was.entries, want.entries)
		}
		if textOf(was.remark) != textOf(want.remark) {
			if was.remark != nil {
				u.write("-", 0, was.remark.Text)
			}
			if want.remark != nil {
				u.write("+", 0, want.remark.Text)
			}
		}
		u.entries(name, was.entries, want.entries)
	}
}

func (u *unifier) entries(name string, was, want []entry) {
	text := func(e entry) string { return fmt.Sprintf("%s seq %d %s", name, e.seq, e.rule) }
	for len(was) > 0 || len(want) > 0 {
		switch both := len(was) > 0 && len(want) > 0; {
		case both && was[0].seq == want[0].seq && was[0].rule == want[0].rule:
			if was[0].line.Lacking() != nil {
				u.write("+", 0, text(want[0])+lackingNote(was[0].line))
			}
			was, want = was[1:], want[1:]
		case len(want) == 0, both && was[0].seq <= want[0].seq:
			u.write("-", 0, text(was[0]))
			was = was[1:]
		default:
			u.write("+", 0, text(want[0]))
			want = want[1:]
		}
	}
}

func textOf(line *frrconf.Line) string {
	if line == nil {
		return ""
	}
	return line.Text
}
