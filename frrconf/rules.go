package frrconf

import (
	"slices"
	"strings"
	"sync"
)

// rules say what the grammar does not: how FRR stores and prints the lines of some kinds of block.
// Each table has one rule a line: a pattern for Match, and after "=>" a template for Expand.
// The first rule that fits counts.
type rules struct {
	in     string // a pattern over the names of blocks in grammar/
	major  int    // the one release that they hold for, or 0 for all
	hollow bool   // such a block means nothing while it is empty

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
	// state lists switches of the kernel, of which a file may state either side or neither.
	state string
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

type rule struct{ pattern, template string }

type table []rule

// ruleBook is all the rules of one kind of block.
type ruleBook struct {
	hollow                                                              bool
	hostBits, respell, implies, needs, keys, defaults, on, state, ranks table
	fixes                                                               []fix
	effects                                                             []effect
}

var (
	collect  sync.Once
	allRules []rules
)

func rulesFor(name string, v Version) (book ruleBook) {
	collect.Do(func() {
		allRules = slices.Concat(systemRules(), debugRules(), staticRules(), filterRules(), bgpRules(), bfdRules(),
			ospfRules(), isisRules(), ripRules(), pimRules(), mplsRules())
	})
	for _, r := range allRules {
		if !fits(r.in, name) || r.major != 0 && r.major != v.Major {
			continue
		}
		book.hollow = book.hollow || r.hollow
		book.hostBits.add(r.hostBits)
		book.respell.add(r.respell)
		book.implies.add(r.implies)
		book.needs.add(r.needs)
		book.keys.add(r.keys)
		book.defaults.add(r.defaults)
		book.on.add(r.on)
		book.state.add(r.state)
		book.ranks.add(r.ranks)
		book.fixes = append(book.fixes, r.fixes...)
		book.effects = append(book.effects, r.effects...)
	}
	return book
}

func (t *table) add(text string) {
	for line := range strings.Lines(text) {
		pattern, template, _ := strings.Cut(line, "=>")
		if pattern = strings.TrimSpace(pattern); pattern != "" {
			*t = append(*t, rule{pattern, strings.TrimSpace(template)})
		}
	}
}

// find returns the template of the first rule that fits, and nil parts if none does.
func (t table) find(line string) (template string, parts []string) {
	for _, r := range t {
		if parts := Match(r.pattern, line); parts != nil {
			return r.template, parts
		}
	}
	return "", nil
}

func (t table) has(line string) bool {
	_, parts := t.find(line)
	return parts != nil
}

// profiles is a set of the profiles that "frr defaults" chooses from.
type profiles uint8

const (
	traditional profiles = 1 << iota
	datacenter
	everyProfile = traditional | datacenter
)

var profilesByName = map[string]profiles{"": everyProfile, "traditional": traditional, "datacenter": datacenter}

func (t table) profiles(line string) profiles {
	if name, parts := t.find(line); parts != nil {
		return profilesByName[name]
	}
	return 0
}
