package diffengine

import (
	"slices"
	"strings"
	"sync"

	"github.com/novaroute/novaroute/frrconf"
	"github.com/novaroute/novaroute/internal/frr/release"
	"github.com/novaroute/novaroute/internal/text/phrase"
)

// rules say how the lines of some kinds of block change. Each table has one rule a line:
// a pattern for phrase.Match, and after "=>" a template for phrase.Expand.
type rules struct {
	in     string // a pattern over frrconf's names for kinds of block
	during release.Span

	// undo gives the commands that remove a line, parted by ";", where its plain "no" does not.
	// The first rule counts whose commands are all in the release's grammar.
	undo string
	// overwrite lists lines that a new one replaces wholly, even if that has fewer options.
	overwrite string
	// replace lists lines that neither replace another value nor can be replaced: the old one goes first.
	replace string
	// cascades lists lines that take others along when they go. frrconf has to know which.
	cascades string
	// permanent lists lines that go only with their block, which is then built again.
	permanent string
	// respellable lists lines whose spelling FRR keeps, and changes with no other effect if they are stated again.
	respellable string
	// late lists lines that go only after all new ones are there.
	late string
	// routes lists static routes.
	routes string
	// definitions lists blocks that other lines refer to by name.
	definitions string
	// kernel lists switches of the kernel, which stay as they are unless the desired config has them.
	kernel string
}

type ruleBook struct {
	undo, overwrite, replace, cascades, permanent, respellable, late, routes, definitions, kernel phrase.Table
}

type bookName struct {
	kind    string
	release release.Number
}

var books sync.Map // of *ruleBook, by bookName

func (p place) rules() *ruleBook {
	name := bookName{p.block().Kind(), p.release}
	if book, ok := books.Load(name); ok {
		return book.(*ruleBook)
	}
	book := new(ruleBook)
	for _, r := range slices.Concat(systemRules, filterRules, bgpRules, bfdRules, ospfRules, isisRules, ripRules, pimRules, mplsRules) {
		if phrase.Fits(r.in, name.kind) && r.during.Has(name.release) {
			book.undo.Add(r.undo)
			book.overwrite.Add(r.overwrite)
			book.replace.Add(r.replace)
			book.cascades.Add(r.cascades)
			book.permanent.Add(r.permanent)
			book.respellable.Add(r.respellable)
			book.late.Add(r.late)
			book.routes.Add(r.routes)
			book.definitions.Add(r.definitions)
			book.kernel.Add(r.kernel)
		}
	}
	books.Store(name, book)
	return book
}

// skips reports whether a line is vtysh's own, or is compared in a phase of its own.
func (b *ruleBook) skips(line *frrconf.Line) bool {
	list, _, _ := line.Entry()
	return list != "" || len(line.Daemons()) == 0 || line.Key() == profileKey || line.IsBlock() && b.definitions.Has(line.Text)
}

// overwrites reports whether stating want leaves nothing of was. FRR often keeps an option
// that a command does not mention.
func (b *ruleBook) overwrites(was, want *frrconf.Line) bool {
	switch {
	case b.replace.Has(was.Text), b.replace.Has(want.Text):
		return false
	case b.overwrite.Has(was.Text), strings.HasPrefix(was.Text, "no "), strings.HasPrefix(want.Text, "no "):
		return true
	}
	return strings.Count(was.Text, " ") <= strings.Count(want.Text, " ") &&
		!slices.ContainsFunc(was.Options(), func(option string) bool { return !slices.Contains(want.Options(), option) })
}

// undo returns the commands that remove a line, or nil for a block that can only be emptied.
func (p place) undo(line *frrconf.Line) []string {
	block, whole := p.block(), line.Spelling()
	for _, r := range p.rules().undo {
		if parts := phrase.Match(r.Pattern, whole); parts != nil {
			commands := strings.Split(r.Template, ";")
			for i := range commands {
				commands[i] = phrase.Expand(commands[i], parts)
			}
			if !slices.ContainsFunc(commands, func(command string) bool { return !block.Takes(command) }) {
				return commands
			}
		}
	}
	if positive, negative := strings.CutPrefix(line.Text, "no "); negative {
		return []string{positive}
	}
	if line.Hollow() {
		return nil
	}
	// Many "no" forms take no value. But cut into the key, one would remove other lines too.
	for text := whole; !line.Unknown; text = text[:strings.LastIndexByte(text, ' ')] {
		if block.Takes("no " + text) {
			return []string{"no " + text}
		}
		if line.IsBlock() {
			return nil
		}
		if strings.Count(text, " ") <= strings.Count(line.Key(), " ") {
			break
		}
	}
	return []string{"no " + whole}
}
