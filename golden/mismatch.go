package golden

import (
	"fmt"
	"slices"
	"strings"

	"github.com/rogpeppe/go-internal/txtar"
	"github.com/sergi/go-diff/diffmatchpatch"
)

// contextLines are shown on each side of a difference.
const contextLines = 3

// mismatch returns a diff for each part that is not as pinned.
func mismatch(path string, pinned, made []txtar.File) string {
	var out strings.Builder
	var names []string
	for _, part := range slices.Concat(made, pinned) {
		if slices.Contains(names, part.Name) {
			continue
		}
		names = append(names, part.Name)
		was, isPinned := textOf(pinned, part.Name)
		if now, isMade := textOf(made, part.Name); was != now || isPinned != isMade {
			fmt.Fprintf(&out, "--- %s: %s, pinned\n+++ %s: %s, now\n%s", path, part.Name, path, part.Name, lineDiff(was, now))
		}
	}
	return out.String()
}

// textOf leaves out what editors add or take away unasked: blank lines, and spaces at a line's end.
func textOf(parts []txtar.File, name string) (text string, found bool) {
	at := slices.IndexFunc(parts, func(part txtar.File) bool { return part.Name == name })
	if at < 0 {
		return "", false
	}
	var out strings.Builder
	for line := range strings.Lines(string(parts[at].Data)) {
		if line = strings.TrimRight(line, " \t\n"); line != "" {
			out.WriteString(line + "\n")
		}
	}
	return out.String(), true
}

func lineDiff(was, now string) string {
	differ := diffmatchpatch.New()
	a, b, lines := differ.DiffLinesToRunes(was, now)
	runs := differ.DiffCharsToLines(differ.DiffMainRunes(a, b, false), lines)
	marks := map[diffmatchpatch.Operation]string{diffmatchpatch.DiffDelete: "-", diffmatchpatch.DiffInsert: "+", diffmatchpatch.DiffEqual: " "}
	var out strings.Builder
	for i, run := range runs {
		lines, skipping := slices.Collect(strings.Lines(run.Text)), false
		for n, line := range lines {
			near := i > 0 && n < contextLines || i < len(runs)-1 && n >= len(lines)-contextLines
			if run.Type != diffmatchpatch.DiffEqual || near {
				out.WriteString(marks[run.Type] + line)
			} else if !skipping {
				out.WriteString("@@\n")
				skipping = true
			}
		}
	}
	return out.String()
}
