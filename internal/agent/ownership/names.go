package ownership

import (
	"slices"
	"strings"

	"github.com/novaroute/novaroute/frrconf"
)

// namesIn returns the words of a line that may name a list, route-map, profile or peer-group.
func namesIn(text string) []string {
	words := strings.Fields(text)
	if at := slices.Index(words, "description"); at >= 0 {
		return words[:at]
	}
	return words
}

// addUsed adds to some names those that their definitions use, however indirectly.
func addUsed(names map[string]bool, config *frrconf.Config, nameOf func(blocks []string, text string) string) {
	for known := 0; known < len(names); {
		known = len(names)
		for blocks, line := range config.All() {
			if names[nameOf(blocks, line.Text)] {
				for _, word := range namesIn(line.Text) {
					names[word] = true
				}
			}
		}
	}
}

// addUsers adds to some names those whose definitions use them, however indirectly.
func addUsers(names map[string]bool, config *frrconf.Config) {
	for known := 0; known < len(names); {
		known = len(names)
		for blocks, line := range config.All() {
			name := definedName(blocks, line.Text)
			if name != "" && !names[name] && usesAny(line.Text, names) {
				names[name] = true
			}
		}
	}
}

func usesAny(text string, names map[string]bool) bool {
	return len(names) > 0 && slices.ContainsFunc(namesIn(text), func(word string) bool { return names[word] })
}
