package phrase

import (
	"slices"
	"strings"
)

// Rule is a pattern for Match and a template for Expand.
type Rule struct{ Pattern, Template string }

// Table is rules in order. The first that fits counts.
type Table []Rule

// Add reads one rule a line: a pattern, and after "=>" its template, if it has one.
func (t *Table) Add(text string) {
	for line := range strings.Lines(text) {
		pattern, template, _ := strings.Cut(line, "=>")
		pattern = strings.TrimSpace(pattern)
		if pattern != "" {
			*t = append(*t, Rule{pattern, strings.TrimSpace(template)})
		}
	}
}

// Find returns the template of the first rule that fits, and nil parts if none does.
func (t Table) Find(line string) (template string, parts []string) {
	for _, r := range t {
		if parts := Match(r.Pattern, line); parts != nil {
			return r.Template, parts
		}
	}
	return "", nil
}

// Has reports whether a rule fits.
func (t Table) Has(line string) bool {
	return slices.ContainsFunc(t, func(r Rule) bool { return Fits(r.Pattern, line) })
}

// MayStart reports whether a line with this first word can fit a pattern.
func MayStart(pattern, word string) bool {
	first, _ := cutWord(pattern)
	return Fits(first, word)
}
