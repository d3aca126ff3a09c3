package compat

import (
	"fmt"
	"maps"
	"slices"
	"testing"

	"go.yaml.in/yaml/v3"
)

// A surface is the things of one kind that users rely on, such as flags, by their names.
type surface map[string]traits

// traits say what users may assume of one thing, such as a flag's default.
type traits map[string]string

// A comparison says how today's traits break what the released ones promised.
type comparison func(released, today traits) []string

// keepsTraits lets a thing gain traits, and nothing else.
func keepsTraits(released, today traits) (breaks []string) {
	for _, name := range slices.Sorted(maps.Keys(released)) {
		value, ok := today[name]
		if !ok || value != released[name] {
			breaks = append(breaks, change(name, released, today))
		}
	}
	return breaks
}

func change(trait string, released, today traits) string {
	show := func(of traits) string {
		value, ok := of[trait]
		if !ok {
			return "absent"
		}
		return fmt.Sprintf("%q", value)
	}
	return fmt.Sprintf("%s was %s, and is now %s", trait, show(released), show(today))
}

func (today surface) breaks(released surface, compare comparison) (breaks []string) {
	for _, name := range slices.Sorted(maps.Keys(released)) {
		if today[name] == nil {
			breaks = append(breaks, name+" was released, and is gone")
			continue
		}
		for _, broken := range compare(released[name], today[name]) {
			breaks = append(breaks, name+": "+broken)
		}
	}
	return breaks
}

// writeSurface writes YAML with one thing on each line.
func (r release) writeSurface(t *testing.T, file string, s surface) {
	t.Helper()
	var document yaml.Node
	must(t, document.Encode(s))
	for _, node := range document.Content {
		if node.Kind == yaml.MappingNode {
			node.Style = yaml.FlowStyle
		}
	}
	text, err := yaml.Marshal(&document)
	must(t, err)
	r.write(t, file, string(text))
}

func (r release) readSurface(t *testing.T, file string) (s surface) {
	t.Helper()
	must(t, yaml.Unmarshal([]byte(r.read(t, file)), &s))
	if len(s) == 0 {
		t.Fatalf("%s is empty", r.path(file))
	}
	return s
}

// checkSurface compares today's surface with the one that each release has in a file.
func checkSurface(t *testing.T, file string, today surface, compare comparison) {
	t.Helper()
	save := func(t *testing.T, r release) { r.writeSurface(t, file, today) }
	eachRelease(t, save, func(t *testing.T, r release) {
		for _, broken := range today.breaks(r.readSurface(t, file), compare) {
			t.Error(broken)
		}
	})
}
