package learn

import (
	"maps"
	"slices"
	"strings"

	"github.com/novaroute/novaroute/internal/frr/grammar"
	"github.com/novaroute/novaroute/internal/frr/grammar/syntax"
)

// FromDaemons corrects a stored grammar by the answers of the running daemons to ListCommand.
// It is for where there is no vtysh, and is less exact: it finds no new kind of block.
func FromDaemons(answers map[string]string, stored grammar.Blocks) grammar.Blocks {
	has := map[string]map[string][]string{} // the daemons, by block and notation
	for _, daemon := range slices.Sorted(maps.Keys(answers)) {
		for kind, commands := range readListing(answers[daemon]).commands(knownBlocks) {
			if has[kind] == nil {
				has[kind] = map[string][]string{}
			}
			for _, c := range commands {
				has[kind][c.Notation] = append(has[kind][c.Notation], daemon)
			}
		}
	}
	corrected := grammar.Blocks{}
	for kind, commands := range stored {
		corrected[kind] = correctBlock(commands, has[kind], answers)
	}
	return corrected
}

// correctBlock takes the daemons' word for what they have. Of the stored commands it keeps those that
// open a block, and those that no daemon has spoken for.
func correctBlock(stored []grammar.Command, has map[string][]string, asked map[string]string) (commands []grammar.Command) {
	compiled := make([]*syntax.Command, len(stored))
	for i, c := range stored {
		compiled[i], _ = syntax.Compile(c.Notation) // it has been compiled before it was stored
	}
	listedBy := make([][]string, len(stored))
	for notation, daemons := range has {
		matcher, like := syntax.Matcher{Words: strings.Fields(example(notation))}, -1
		for i := range stored {
			if matcher.Try(compiled[i]) {
				like = i
			}
		}
		c := grammar.Command{Notation: notation, Owners: strings.Join(daemons, " ")}
		if like >= 0 {
			listedBy[like] = append(listedBy[like], daemons...)
			c.Owners = correctOwners(stored[like].Owners, daemons, asked)
		}
		if like < 0 || stored[like].Opens == "" && stored[like].Owners != "" {
			commands = append(commands, c)
		}
	}
	for i, c := range stored {
		if listedBy[i] != nil && c.Opens != "" {
			c.Owners = correctOwners(c.Owners, listedBy[i], asked)
		}
		if listedBy[i] == nil && has[c.Notation] == nil || c.Opens != "" || c.Owners == "" {
			commands = append(commands, c)
		}
	}
	return commands
}

// correctOwners follows a command that has moved to other daemons. Where a stored owner still has it,
// only mgmtd is added: another daemon that has a command need not be meant to get it.
func correctOwners(stored string, daemons []string, asked map[string]string) string {
	owners := slices.DeleteFunc(strings.Fields(stored), func(daemon string) bool { return asked[daemon] != "" && !slices.Contains(daemons, daemon) })
	switch {
	case len(owners) == 0:
		owners = daemons
	case len(owners) < len(strings.Fields(stored)) && slices.Contains(daemons, "mgmtd"):
		owners = append(owners, "mgmtd")
	}
	return strings.Join(slices.Compact(slices.Sorted(slices.Values(owners))), " ")
}
