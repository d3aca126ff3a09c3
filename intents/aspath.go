package intents

import (
	"regexp"
	"slices"
	"strings"

	"github.com/novaroute/novaroute/internal/text/fields"
)

const (
	maxASPaths      = 32
	maxASPathLength = 200
	// maxPluses is low because the C library doubles its automaton for each nested "+".
	maxPluses = 8
	// asPathSigns leaves out spaces, which would end FRR's word, and counts and back references, which can stall bgpd.
	asPathSigns = "0123456789_^$.*+?|()[]-"
)

// asPaths checks patterns for an AS path. A bare number stands for that AS anywhere, and not for its digits.
func (c *checker) asPaths(path string, patterns *[]string) {
	*patterns = slices.Clone(*patterns)
	for i, pattern := range *patterns {
		field := fields.Item(path, i)
		switch _, err := regexp.CompilePOSIX(pattern); {
		case pattern == "" || strings.Trim(pattern, asPathSigns) != "":
			c.fail(field, "%s is not a pattern of digits and %s; write _ between ASes", fields.Quote(pattern), asPathSigns[10:])
		case len(pattern) > maxASPathLength || strings.Count(pattern, "+") > maxPluses:
			c.fail(field, "is longer than %d bytes, or has more than %d of +", maxASPathLength, maxPluses)
		case err != nil || pattern[0] == '|':
			c.fail(field, "%s is not a regular expression", fields.Quote(pattern))
		case strings.Trim(pattern, asPathSigns[:10]) == "":
			(*patterns)[i] = "_" + pattern + "_"
		}
	}
	*patterns = sortedSet(*patterns, strings.Compare)
	c.atMost(path, len(*patterns), maxASPaths)
}
