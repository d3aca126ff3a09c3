package fields

import (
	"cmp"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"go.yaml.in/yaml/v3"
)

// Limits of a YAML or JSON document.
const (
	maxDepth = 32
	// maxValues is checked first, since each value's node takes a hundred times its text.
	maxValues = 5_000_000
	// Beyond fewValues, a document needs minValueBytes of text for each value. Files of ours have
	// more, and without this rule a few megabytes of "1,1,1" would take a gigabyte.
	fewValues, minValueBytes = 200_000, 8
	// maxAliased bounds the values that aliases add, which a few lines could otherwise make endless.
	maxAliased = 2_000_000
	// A long text counts as one more value for so many of its bytes.
	bytesPerValue = 32
	// MaxFaults is how many faults of one file are reported. Lists are not read beyond them.
	MaxFaults = 1000
)

// A Document remembers where each field of a decoded file stands.
type Document struct {
	name string
	root *yaml.Node
	// Faults are the values that could not be read, and Unknown the keys that name no field.
	Faults, Unknown []*Error
	// NearMisses are the unknown keys that look like a known one.
	NearMisses []*Error
	// Warnings are the empty lists that mean "all".
	Warnings []*Error
	// unread holds the paths of Faults, below which no further fault is reported.
	unread map[string]bool
	// gaps holds the lists that have an item which could not be read, and so holds a zero.
	gaps map[string]bool
}

// Decode reads YAML or JSON text into the struct that into points to, by its json tags and in
// any letter case or camelCase. It goes on after a bad value, so the error is only for text that is no
// document at all. If expand is not nil, each scalar goes through it first, with its path.
func Decode(name string, text []byte, into any, expand func(path, text string) (string, error)) (*Document, error) {
	root, err := parseDocument(text)
	if err != nil {
		return nil, syntaxError(name, text, err)
	}
	d := newDecoder(name, root)
	d.expand = expand
	d.value(root, "", reflect.ValueOf(into).Elem())
	if d.fatal != nil {
		return nil, d.fatal
	}
	return d.Document, nil
}

// Err joins the document's Faults with more that were found in its values. Each gets its file
// and line, and they are listed in that order.
func (d *Document) Err(more ...*Error) error {
	faults := slices.Clone(d.Faults)
	for _, fault := range more {
		if !d.isBelowUnread(fault.Field) && len(faults) < MaxFaults {
			faults = append(faults, &Error{d.name, d.line(fault.Field), fault.Field, fault.Message})
		}
	}
	slices.SortStableFunc(faults, func(a, b *Error) int { return cmp.Compare(a.Line, b.Line) })
	return Join(faults)
}

func (d *Document) isBelowUnread(path string) bool {
	for end := len(path); end > 0; end = strings.LastIndexAny(path[:end], ".[") {
		if d.unread[path[:end]] {
			return true
		}
	}
	return d.unread[""] || d.gaps[path]
}

// Place returns "file:line" for a path.
func (d *Document) Place(path string) string { return d.name + ":" + strconv.Itoa(d.line(path)) }

// line returns the line of a path, or of as much of it as the document has.
func (d *Document) line(path string) int {
	node, line := d.root, max(d.root.Line, 1)
	for path != "" {
		node = resolveAlias(node)
		var next *yaml.Node
		if number, rest, ok := strings.Cut(path[1:], "]"); ok && path[0] == '[' && node.Kind == yaml.SequenceNode {
			if index, err := strconv.Atoi(number); err == nil && index < len(node.Content) {
				next, line, path = node.Content[index], node.Content[index].Line, rest
			}
		} else if key, value, rest := childAt(node, path); key != nil {
			next, line, path = value, key.Line, rest
		}
		if next == nil {
			break
		}
		node, path = next, strings.TrimPrefix(path, ".")
	}
	return line
}

// childAt returns the longest key of a mapping that begins path, and the rest of path. Keys may hold dots.
func childAt(node *yaml.Node, path string) (key, value *yaml.Node, rest string) {
	for end := len(path); end > 0 && node.Kind == yaml.MappingNode; end = strings.LastIndexAny(path[:end], ".[") {
		for pair := range slices.Chunk(node.Content, 2) {
			if pair[0].Value == path[:end] || key == nil && sameKey(path[:end], pair[0].Value) {
				key, value, rest = pair[0], pair[1], path[end:]
			}
		}
		if key != nil {
			break
		}
	}
	return key, value, rest
}

func resolveAlias(node *yaml.Node) *yaml.Node {
	if node.Kind == yaml.AliasNode {
		return node.Alias
	}
	return node
}
