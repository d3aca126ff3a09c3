package ownership

import (
	"slices"
	"strings"

	"github.com/novaroute/novaroute/frrconf"
	"github.com/novaroute/novaroute/intents"
)

// Trace returns the subjects that a line, or the command for it, is there for. A line that was rendered
// for one intent knows it by its position. Lists, route-maps and profiles are shared, so they are
// there for all the lines that use them.
func (t *Target) Trace(blocks []string, text string, pos frrconf.Position) []intents.Key {
	if intent := t.Rendered.IntentAt(pos); intent != nil {
		return []intents.Key{intent.Key().Subject()}
	}
	if subject, ok := SubjectOf(blocks, text); ok {
		return []intents.Key{subject}
	}
	return t.usersOf(definedName(blocks, text))
}

func (t *Target) usersOf(name string) []intents.Key {
	users, known := t.users[name]
	if known || name == "" {
		return users
	}
	t.users[name] = nil // the lines that define it have its name too
	for blocks, line := range t.Config.All() {
		if strings.Contains(line.Text, name) && slices.Contains(strings.Fields(line.Text), name) {
			users = append(users, t.Trace(blocks, line.Text, line.Pos)...)
		}
	}
	t.users[name] = users
	return users
}

// LinesOf returns the rendered lines that name a subject, and then those of the route-maps that they
// use. Secrets are masked.
func (t *Target) LinesOf(subject intents.Key) (lines []string) {
	used := map[string]bool{}
	for blocks, line := range t.Config.All() {
		key, _ := SubjectOf(blocks, line.Text)
		isDropRoute := subject.Protocol == intents.ProtocolOSPF && key == intents.Key{Kind: intents.KindRoute, Prefix: subject.Prefix}
		if isRendered(line) && (key == subject || isDropRoute) {
			lines = append(lines, frrconf.Mask(line.Text))
			used[firstWords(line.Text)[3]] = true
		}
	}
	for blocks, line := range t.Config.All() {
		if len(blocks) == 1 && firstWords(blocks[0])[0] == "route-map" && used[firstWords(blocks[0])[1]] {
			lines = append(lines, "  "+line.Text)
		}
	}
	return lines
}
