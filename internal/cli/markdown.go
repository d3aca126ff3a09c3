package cli

import (
	"fmt"
	"strings"
	"unicode"

	"github.com/novaroute/novaroute/diffengine"
)

// Together these stay below the 65,536 characters that GitHub takes in a comment.
const (
	impactBytes = 24_000
	diffBytes   = 36_000
)

// markdown gives a change for a pull request. Whatever comes from a config stands in a code block.
func markdown(impact diffengine.Impact, diff string) string {
	summary := impact.Summary()
	text := "**" + summary + "**\n"
	if details := strings.TrimSuffix(impact.String(), summary+"\n"); details != "" {
		text += "\n" + codeBlock("text", details, impactBytes)
	}
	return text + "\n" + codeBlock("diff", diff, diffBytes)
}

// codeBlock has as many lines as fit in a size, between fences that none of them can close.
func codeBlock(language, text string, size int) string {
	var body strings.Builder
	fence, left := "```", strings.Count(text, "\n")
	for line := range strings.Lines(text) {
		line = strings.Map(visible, line)
		longer := fence
		for strings.Contains(line, longer) {
			longer += longer
		}
		if body.Len()+len(line)+2*len(longer) > size {
			break
		}
		body.WriteString(line)
		fence, left = longer, left-1
	}
	block := fence + language + "\n" + body.String() + fence + "\n"
	if left > 0 {
		block += fmt.Sprintf("\nLeft out: %s.\n", plural(left, "more line"))
	}
	return block
}

// visible replaces what would hide or reorder text, or start a line of its own.
func visible(r rune) rune {
	if r == '\n' || unicode.IsGraphic(r) {
		return r
	}
	return unicode.ReplacementChar
}
