package frrconf

import (
	"sort"
	"strings"
	"sync"
	"sync/atomic"

	"github.com/novaroute/novaroute/internal/frr/grammar"
	"github.com/novaroute/novaroute/internal/frr/grammar/syntax"
	"github.com/novaroute/novaroute/internal/frr/release"
)

// language is the grammar of one release. Each kind of block is read when a line first needs it.
type language struct {
	grammar *grammar.Grammar
	kinds   sync.Map // of *kind, by name
}

var languages sync.Map // of *language, by *grammar.Grammar

func (v Version) language() *language {
	g := grammar.For(release.Number(v))
	l, ok := languages.Load(g)
	if !ok {
		l, _ = languages.LoadOrStore(g, &language{grammar: g})
	}
	return l.(*language)
}

// kind is a kind of block: the commands that it takes, and the rules for them.
type kind struct {
	language *language
	name     string
	parent   *kind

	load     sync.Once
	commands []grammar.Command
	graphs   []atomic.Pointer[syntax.Command] // of those that have been compiled
	rules    ruleBook
	narrowed sync.Map // of *ruleBook, by a line's first keyword

	memo memo
}

func (k *kind) compiled(at int) *syntax.Command {
	graph := k.graphs[at].Load()
	if graph == nil {
		graph, _ = syntax.Compile(k.commands[at].Notation) // the generator has compiled it too
		k.graphs[at].Store(graph)
	}
	return graph
}

func (l *language) top() *kind { return l.kind("top", nil) }

func (l *language) kind(name string, parent *kind) *kind {
	k, ok := l.kinds.Load(name)
	if !ok {
		k, _ = l.kinds.LoadOrStore(name, &kind{language: l, name: name, parent: parent})
	}
	return k.(*kind)
}

func (k *kind) loaded() *kind {
	k.load.Do(func() {
		k.rules = rulesFor(k.name, k.language.grammar.Rules)
		k.commands = k.language.grammar.Commands(k.name)
		k.graphs = make([]atomic.Pointer[syntax.Command], len(k.commands))
	})
	return k
}

// rulesOf returns those of the rules that can fit a line. Most are for another first word.
func (k *kind) rulesOf(line string) *ruleBook {
	word, _, _ := strings.Cut(line, " ")
	book, ok := k.narrowed.Load(word)
	if !ok {
		book, _ = k.narrowed.LoadOrStore(strings.Clone(word), k.loaded().rules.narrow(word))
	}
	return book.(*ruleBook)
}

// reading is a line as the grammar understands it.
type reading struct {
	command *grammar.Command
	words   []string
	tokens  []*syntax.Token
}

func (k *kind) read(words []string) (reading, bool) {
	if len(words) == 0 {
		return reading{}, false
	}
	matcher := syntax.Matcher{Words: words}
	var best *grammar.Command
	try := func(start string) {
		commands := k.loaded().commands
		at := sort.Search(len(commands), func(i int) bool { return commands[i].Notation >= start })
		for ; at < len(commands) && strings.HasPrefix(commands[at].Notation, start); at++ {
			if c := &commands[at]; mayFit(c.Notation, words) && matcher.Try(k.compiled(at)) {
				best = c
			}
		}
	}
	try(words[0])
	try("<")
	if best == nil || matcher.Ambiguous {
		return reading{}, false
	}
	return reading{best, matcher.Canonical(), matcher.Best}, true
}

// mayFit compares a notation's leading keywords, which spares compiling most commands.
func mayFit(notation string, words []string) bool {
	for _, word := range words {
		if notation == "" || notation[0] < 'a' {
			return true
		}
		end := 0
		for ; end < len(notation) && notation[end] != ' '; end++ {
			switch notation[end] {
			case '<', '[', '{', '(', '.':
				return true
			}
		}
		if !strings.HasPrefix(notation[:end], word) {
			return false
		}
		notation = notation[min(end+1, len(notation)):]
	}
	return true
}
