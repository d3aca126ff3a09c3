package frrconf

import (
	"slices"
	"sync"

	"github.com/novaroute/novaroute/internal/frr/release"
	"github.com/novaroute/novaroute/internal/text/phrase"
)

// rules say what the grammar does not: how FRR stores and prints the lines of some kinds of block.
// Each table has one rule a line: a pattern for phrase.Match, and after "=>" a template for phrase.Expand.
// The first rule that fits counts.
type rules struct {
	in     string // a pattern over the names of the grammar's blocks
	during release.Span
	hollow bool // such a block means nothing while it is empty

	// hostBits lists the lines whose prefixes keep their host bits.
	hostBits string
	// fixes give a line the spelling that FRR prints, where that takes computing.
	fixes []fix
	// respell gives what FRR stores for a line: other lines, parted by ";". A line may start with
	// the blocks it goes to, parted by ">", where "/" is the top level and ".." the enclosing block.
	respell string
	// implies gives lines that FRR adds by itself unless their setting is made, and that stay
	// when this one is removed.
	implies string
	// needs gives the key of a line in the same block without which FRR ignores this one.
	needs string
	// keys says what identifies a setting, where defaultKey is wrong. Of two lines with
	// one key the later counts. A bare pattern means the whole line.
	keys string
	// defaults lists values that FRR does not print; on, switches that it prints only as "no".
	// After "=>" may come the one profile in which that is so.
	defaults, on string
	// printedDefaults lists those of the defaults that FRR prints at times all the same.
	printedDefaults string
	// state lists switches of the kernel, of which a file may state either side or neither.
	state string
	// plain lists lines that FRR prints just when they are stated, and the "no" of which it never prints.
	// Of any other line the rules are less sure: see Config.Target.
	plain string
	// startsWith gives, for a daemon, a line that it holds before it has any config.
	startsWith string
	// ranks orders a block's lines so that FRR can load them. The others have 0, and blocks 5.
	ranks string
	// effects are for lines whose meaning depends on other lines.
	effects []effect
}

type fix struct {
	pattern string
	apply   func(parts []string) string
	// keepSpelling is set where FRR has to be sent the line as it was typed.
	keepSpelling bool
}

// effect replaces editor.store for the lines that fit its pattern, with or without "no".
type effect struct {
	pattern string
	apply   func(e *editor, block *Line, st *statement)
}

// ruleBook is all the rules of one kind of block.
type ruleBook struct {
	hollow                                                                                                  bool
	hostBits, respell, implies, needs, keys, defaults, on, printedDefaults, state, plain, startsWith, ranks phrase.Table
	fixes                                                                                                   []fix
	effects                                                                                                 []effect
}

var (
	collect  sync.Once
	allRules []rules
)

func rulesFor(name string, n release.Number) (book ruleBook) {
	collect.Do(func() {
		allRules = slices.Concat(systemRules(), debugRules(), staticRules(), filterRules(), bgpRules(), bfdRules(),
			ospfRules(), isisRules(), ripRules(), pimRules(), mplsRules(), plainRules())
	})
	for _, r := range allRules {
		if !phrase.Fits(r.in, name) || !r.during.Has(n) {
			continue
		}
		book.hollow = book.hollow || r.hollow
		book.hostBits.Add(r.hostBits)
		book.respell.Add(r.respell)
		book.implies.Add(r.implies)
		book.needs.Add(r.needs)
		book.keys.Add(r.keys)
		book.defaults.Add(r.defaults)
		book.on.Add(r.on)
		book.printedDefaults.Add(r.printedDefaults)
		book.state.Add(r.state)
		book.plain.Add(r.plain)
		book.startsWith.Add(r.startsWith)
		book.ranks.Add(r.ranks)
		book.fixes = append(book.fixes, r.fixes...)
		book.effects = append(book.effects, r.effects...)
	}
	return book
}

// narrow returns the rules that a line with this first word can fit, in their order.
func (book *ruleBook) narrow(word string) *ruleBook {
	n := *book
	for _, t := range []*phrase.Table{&n.hostBits, &n.respell, &n.implies, &n.needs, &n.keys, &n.defaults, &n.on, &n.printedDefaults, &n.state, &n.plain, &n.ranks} {
		*t = slices.DeleteFunc(slices.Clone(*t), func(r phrase.Rule) bool { return !phrase.MayStart(r.Pattern, word) })
	}
	n.fixes = slices.DeleteFunc(slices.Clone(n.fixes), func(f fix) bool { return !phrase.MayStart(f.pattern, word) })
	n.effects = slices.DeleteFunc(slices.Clone(n.effects), func(e effect) bool { return !phrase.MayStart(e.pattern, word) })
	return &n
}

// profiles is a set of the profiles that "frr defaults" chooses from.
type profiles uint8

const (
	traditional profiles = 1 << iota
	datacenter
	everyProfile = traditional | datacenter
)

var profilesByName = map[string]profiles{"": everyProfile, "traditional": traditional, "datacenter": datacenter}

// profilesOf returns the profiles in which a table holds for a line.
func profilesOf(t phrase.Table, line string) profiles {
	if name, parts := t.Find(line); parts != nil {
		return profilesByName[name]
	}
	return 0
}
