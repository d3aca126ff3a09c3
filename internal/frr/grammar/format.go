package grammar

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/novaroute/novaroute/internal/frr/release"
)

// A grammar's text has a line "@KIND" for each kind of block, and below it a line for each command,
// with tabs between the span of its releases, its notation, its owners and the block that it opens.
// The commands are sorted by notation. So a further release adds only the lines in which it differs.

const releasesHeading = "# Releases: "

// Blocks is commands by the kind of block that takes them.
type Blocks map[string][]Command

func releasesOf(text string) (numbers []release.Number) {
	_, listed, _ := strings.Cut(text, releasesHeading)
	listed, _, _ = strings.Cut(listed, "\n")
	for word := range strings.FieldsSeq(listed) {
		n, _ := release.Parse(word)
		numbers = append(numbers, n)
	}
	return numbers
}

// Commands returns those of one kind of block, sorted by notation.
func (g *Grammar) Commands(kind string) []Command {
	_, section, _ := strings.Cut(g.text, "\n@"+kind+"\n")
	section, _, _ = strings.Cut(section, "\n@")
	commands := make([]Command, 0, strings.Count(section, "\n")+1)
	holds := map[string]bool{} // few spans serve many lines
	for line := range strings.Lines(section) {
		span, line, _ := strings.Cut(strings.TrimSuffix(line, "\n"), "\t")
		has, seen := holds[span]
		if !seen {
			has = release.ParseSpan(span).Has(g.Rules)
			holds[span] = has
		}
		if has {
			var c Command
			c.Notation, line, _ = strings.Cut(line, "\t")
			c.Owners, c.Opens, _ = strings.Cut(line, "\t")
			commands = append(commands, c)
		}
	}
	return commands
}

// Blocks returns all the commands.
func (g *Grammar) Blocks() Blocks {
	blocks := Blocks{}
	for line := range strings.Lines(g.text) {
		if kind, ok := strings.CutPrefix(strings.TrimSpace(line), "@"); ok {
			blocks[kind] = g.Commands(kind)
		}
	}
	return blocks
}

// Format returns the text of the grammars of some releases. What the oldest has holds for earlier
// releases too, and what the newest has for later ones.
func Format(byRelease map[release.Number]Blocks) string {
	numbers := slices.SortedFunc(maps.Keys(byRelease), release.Number.Compare)
	has := map[string]map[Command][]bool{}
	for i, n := range numbers {
		for kind, commands := range byRelease[n] {
			if has[kind] == nil {
				has[kind] = map[Command][]bool{}
			}
			for _, c := range commands {
				if has[kind][c] == nil {
					has[kind][c] = make([]bool, len(numbers))
				}
				has[kind][c][i] = true
			}
		}
	}
	var text strings.Builder
	fmt.Fprintf(&text, "%s%s\n", releasesHeading, strings.Trim(fmt.Sprint(numbers), "[]"))
	for _, kind := range slices.Sorted(maps.Keys(has)) {
		var rows [][2]string
		for c, in := range has[kind] {
			for _, span := range spans(numbers, in) {
				rows = append(rows, [2]string{c.Notation, strings.TrimRight(strings.Join([]string{span.String(), c.Notation, c.Owners, c.Opens}, "\t"), "\t")})
			}
		}
		slices.SortFunc(rows, func(a, b [2]string) int { return slices.Compare(a[:], b[:]) })
		fmt.Fprintf(&text, "@%s\n", kind)
		for _, row := range rows {
			fmt.Fprintln(&text, row[1])
		}
	}
	return text.String()
}

// spans returns the runs of those releases that are marked.
func spans(numbers []release.Number, marked []bool) (runs []release.Span) {
	for i, n := range numbers {
		switch markedBefore := i > 0 && marked[i-1]; {
		case marked[i] && i == 0:
			runs = append(runs, release.Span{})
		case marked[i] && !markedBefore:
			runs = append(runs, release.From(n.Major, n.Minor))
		case !marked[i] && markedBefore:
			runs[len(runs)-1] = runs[len(runs)-1].Before(n.Major, n.Minor)
		}
	}
	return runs
}
