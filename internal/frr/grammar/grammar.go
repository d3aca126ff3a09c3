// Package grammar holds the commands of each release of FRR, and which daemons take them.
//
// The known releases are in releases.txt, which internal/tools/mkgrammar writes. What package learn
// finds out about an installed FRR takes the place of that, for the whole process. This package
// touches nothing outside memory.
package grammar

import (
	_ "embed"
	"slices"
	"strings"
	"sync"

	"github.com/novaroute/novaroute/internal/frr/release"
)

// Daemons has those of FRR's daemons that hold configuration. zebra and mgmtd are first, since the
// others build on what those two hold.
var Daemons = strings.Fields(`mgmtd zebra staticd bfdd bgpd ospfd ospf6d isisd fabricd ripd ripngd
	eigrpd babeld nhrpd pimd pim6d ldpd pathd pbrd vrrpd sharpd`)

// Command is one line of a grammar.
type Command struct {
	Notation string // as package syntax reads it
	Owners   string // the daemons that vtysh sends it to, with spaces between
	Opens    string // the kind of block that it enters, if any
}

// Grammar is the commands of one release, by the kind of block that takes them.
type Grammar struct {
	// Rules is the known release whose rules go with the commands.
	Rules release.Number
	text  string
}

//go:embed releases.txt
var stored string

// hiddenFrom is set by the linker, for the test that treats a known release as a new one.
var hiddenFrom string

var known = sync.OnceValue(func() (grammars []*Grammar) {
	hidden, hides := release.Parse(hiddenFrom)
	for _, n := range releasesOf(stored) {
		if !hides || n.Compare(hidden) < 0 {
			grammars = append(grammars, &Grammar{n, stored})
		}
	}
	return grammars
})

// Stored returns the grammar of the nearest known release that is not later than n, or else of the
// oldest. For the zero value it is the newest.
func Stored(n release.Number) *Grammar {
	for _, g := range slices.Backward(known()) {
		if n == (release.Number{}) || g.Rules.Compare(n) <= 0 {
			return g
		}
	}
	return known()[0]
}

// Known reports whether a release has a stored grammar of its own.
func Known(n release.Number) bool { return Stored(n).Rules == n }

// Releases lists the known releases, oldest first.
func Releases() (numbers []release.Number) {
	for _, g := range known() {
		numbers = append(numbers, g.Rules)
	}
	return numbers
}

var learned sync.Map // of *Grammar, by release.Number

// Use makes a text that Format wrote the grammar of a release.
func Use(n release.Number, text string) {
	if For(n).text != text {
		learned.Store(n, &Grammar{Stored(n).Rules, text})
	}
}

// For returns the grammar of a release: the one in Use, or else the stored one.
func For(n release.Number) *Grammar {
	if g, ok := learned.Load(n); ok {
		return g.(*Grammar)
	}
	return Stored(n)
}
