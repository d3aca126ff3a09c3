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

// mismatch returns a diff for each part that is not as pinned: one for all releases where it is the same.
func mismatch(path string, pinned, made []txtar.File) string {
	var out strings.Builder
	for _, name := range pinnedParts {
		var diffs []txtar.File
		for i, v := range releases {
			if i >= alwaysPinned && !has(pinned, name+" "+v.String()) {
				continue
			}
			diff := lineDiff(textOf(pinned, name, i), textOf(made, name, i))
			diffs = append(diffs, txtar.File{Name: name + " " + v.String(), Data: []byte(diff)})
		}
		for _, diff := range joined(name, diffs) {
			if len(diff.Data) > 0 {
				fmt.Fprintf(&out, "--- %s: %s, pinned\n+++ %[1]s: %[2]s, now\n%[3]s", path, diff.Name, diff.Data)
			}
		}
	}
	return out.String()
}

func has(parts []txtar.File, name string) bool {
	return slices.ContainsFunc(parts, func(part txtar.File) bool { return part.Name == name })
}

// textOf leaves out what editors add or take away unasked: blank lines, and spaces at a line's end.
func textOf(parts []txtar.File, name string, release int) string {
	for release >= alwaysPinned && !has(parts, name+" "+releases[release].String()) {
		release--
	}
	var out strings.Builder
	for _, part := range parts {
		if part.Name != name+" "+releases[release].String() && (part.Name != name || release >= alwaysPinned) {
			continue
		}
		for line := range strings.Lines(string(part.Data)) {
			line = strings.TrimRight(line, " \t\n")
			if line != "" {
				out.WriteString(line + "\n")
			}
		}
	}
	return out.String()
}

func lineDiff(was, now string) string {
	if was == now {
		return ""
	}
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
