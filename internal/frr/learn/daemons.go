package learn

import (
	"maps"
	"slices"
	"strings"

	"github.com/novaroute/novaroute/internal/frr/grammar"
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
		for _, c := range commands {
			if daemons := has[kind][c.Notation]; c.Owners != "" && daemons != nil {
				c.Owners = correctOwners(strings.Fields(c.Owners), daemons, answers)
			}
			delete(has[kind], c.Notation)
			corrected[kind] = append(corrected[kind], c)
		}
		for notation, daemons := range has[kind] {
			// The daemons spell some stored commands differently. Those must not get a second meaning.
			if !slices.ContainsFunc(commands, func(c grammar.Command) bool { return accepts(c.Notation, example(notation)) }) {
				corrected[kind] = append(corrected[kind], grammar.Command{Notation: notation, Owners: strings.Join(daemons, " ")})
			}
		}
	}
	return corrected
}

// correctOwners follows a command that has moved to other daemons. Where a stored owner still has it,
// only mgmtd is added: another daemon that has a command need not be meant to get it.
func correctOwners(stored, daemons []string, asked map[string]string) string {
	owners := slices.DeleteFunc(stored, func(daemon string) bool { return asked[daemon] != "" && !slices.Contains(daemons, daemon) })
	switch {
	case len(owners) == 0:
		owners = daemons
	case len(owners) < len(stored) && slices.Contains(daemons, "mgmtd") && !slices.Contains(owners, "mgmtd"):
		owners = append(owners, "mgmtd")
	}
	return strings.Join(owners, " ")
}
