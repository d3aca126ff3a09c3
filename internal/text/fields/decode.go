package fields

import (
	"encoding"
	"encoding/json"
	"errors"
	"fmt"
	"net/netip"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"sync"

	"go.yaml.in/yaml/v3"
)

// A decoder fills Go values from a document. The YAML and JSON libraries stop at the first bad
// value, or quote it although it may be a secret. This decoder reports every fault by its field.
type decoder struct {
	*Document
	expand           func(path, text string) (string, error)
	depth            int
	inAlias, aliased int
	fatal            error
	// exactKeys is for another program's format, which has no other spellings.
	exactKeys bool
}

func newDecoder(name string, root *yaml.Node) *decoder {
	return &decoder{Document: &Document{name: name, root: root, unread: map[string]bool{}, gaps: map[string]bool{}}}
}

func (d *decoder) fail(node *yaml.Node, path, message string) {
	d.unread[path] = true
	if strings.HasSuffix(path, "]") {
		d.gaps[path[:max(strings.LastIndexByte(path, '['), 0)]] = true
	}
	if len(d.Faults) < MaxFaults {
		d.Faults = append(d.Faults, &Error{d.name, node.Line, path, message})
	}
}

// visit calls read with the node that an alias stands for, within the limits.
func (d *decoder) visit(node *yaml.Node, read func(*yaml.Node)) {
	if node.Kind == yaml.AliasNode {
		d.inAlias++
		defer func() { d.inAlias-- }()
	}
	if d.inAlias > 0 {
		target := resolveAlias(node)
		d.aliased += 1 + len(target.Content) + len(target.Value)/bytesPerValue
	}
	switch {
	case d.fatal != nil:
	case d.aliased > maxAliased:
		d.fatal = &Error{File: d.name, Line: node.Line, Message: fmt.Sprintf("aliases add more than the limit of %d values", maxAliased)}
	case d.depth > maxDepth:
		d.fatal = &Error{File: d.name, Line: node.Line, Message: fmt.Sprintf("nested deeper than the limit of %d", maxDepth)}
	default:
		d.depth++
		read(resolveAlias(node))
		d.depth--
	}
}

func (d *decoder) value(node *yaml.Node, path string, into reflect.Value) {
	d.visit(node, func(node *yaml.Node) {
		if node.Tag == "!!null" {
			d.noValue(node, path, into.Kind())
			return
		}
		if into.Kind() == reflect.Pointer {
			into.Set(reflect.New(into.Type().Elem()))
			into = into.Elem()
		}
		_, isText := into.Addr().Interface().(encoding.TextUnmarshaler)
		if _, isJSON := into.Addr().Interface().(json.Unmarshaler); isJSON && d.exactKeys {
			isText = true
		}
		switch kind := into.Kind(); {
		case !isText && (kind == reflect.Struct || kind == reflect.Map):
			d.mapping(node, path, into, map[string]bool{})
		case !isText && kind == reflect.Slice:
			d.sequence(node, path, into)
		default:
			if err := d.scalar(node, path, into); err != nil {
				d.fail(node, path, err.Error())
			}
		}
	})
}

func (d *decoder) sequence(node *yaml.Node, path string, into reflect.Value) {
	if node.Kind != yaml.SequenceNode {
		d.fail(node, path, "must be a list")
		return
	}
	if len(node.Content) == 0 && filters.MatchString(path) {
		d.allowsAll(node, path)
	}
	// The list grows as it is read, since an item takes far more memory than its text.
	into.Set(reflect.MakeSlice(into.Type(), 0, 0))
	for i, child := range node.Content {
		if d.fatal != nil || len(d.Faults) >= MaxFaults {
			return
		}
		into.Grow(1)
		into.SetLen(i + 1)
		if child.Tag == "!!null" {
			d.fail(child, Item(path, i), "is empty")
		}
		d.value(child, Item(path, i), into.Index(i))
	}
}

// mapping fills a struct or a map. Keys in taken were set by a mapping that merges this one.
func (d *decoder) mapping(node *yaml.Node, path string, into reflect.Value, taken map[string]bool) {
	if node.Kind != yaml.MappingNode {
		d.fail(node, path, "must be a mapping of keys to values")
		return
	}
	var merged []*yaml.Node
	own := map[string]bool{}
	for pair := range slices.Chunk(node.Content, 2) {
		key, value := resolveAlias(pair[0]), pair[1]
		if key.Tag == "!!merge" {
			merged = append(merged, value)
			if value.Kind == yaml.SequenceNode {
				merged = append(merged[:len(merged)-1], value.Content...)
			}
			continue
		}
		name, index, known := lookupKey(into.Type(), key.Value)
		switch field := Path(path, name); {
		case !known, d.exactKeys && name != key.Value:
			d.unknown(key, path, into.Type())
		case own[name]:
			d.fail(key, field, "is given twice")
		case !taken[name] && into.Kind() == reflect.Struct:
			d.value(value, field, into.FieldByIndex(index))
		case !taken[name]:
			d.mapItem(value, field, into, name)
		}
		own[name], taken[name] = true, true
	}
	for _, other := range merged {
		d.visit(other, func(other *yaml.Node) { d.mapping(other, path, into, taken) })
	}
}

func (d *decoder) mapItem(node *yaml.Node, path string, into reflect.Value, name string) {
	if into.IsNil() {
		into.Set(reflect.MakeMap(into.Type()))
	}
	value := reflect.New(into.Type().Elem()).Elem()
	d.value(node, path, value)
	into.SetMapIndex(reflect.ValueOf(name), value)
}

func (d *decoder) scalar(node *yaml.Node, path string, into reflect.Value) (err error) {
	text := node.Value
	switch {
	case node.Kind != yaml.ScalarNode:
		return errors.New("must be a single value")
	case strings.Contains(text, notUTF8):
		return errors.New("is not UTF-8: save the file as UTF-8")
	case strings.HasPrefix(node.Tag, "!") && !strings.HasPrefix(node.Tag, "!!"):
		return errors.New(`begins with "!", so it needs quotes`)
	case d.expand != nil:
		text, err = d.expand(path, text)
		if err != nil {
			return err
		}
	}
	if into.Kind() == reflect.String {
		into.SetString(text)
		return nil
	}
	return setScalar(Respell(lastKey(path), strings.TrimSpace(text)), into)
}

func setScalar(text string, into reflect.Value) error {
	if target, ok := into.Addr().Interface().(encoding.TextUnmarshaler); ok {
		return ParseText(text, target)
	}
	if target, ok := into.Addr().Interface().(json.Unmarshaler); ok {
		return setJSON(text, target)
	}
	switch {
	case into.Kind() == reflect.Bool:
		value, ok := booleans[strings.ToLower(text)]
		if !ok {
			return fmt.Errorf("%s is not true or false", Quote(text))
		}
		into.SetBool(value)
	case into.CanUint():
		value, err := strconv.ParseUint(text, 10, into.Type().Bits())
		if err != nil {
			return fmt.Errorf("%s is not a whole number from 0 to %d", Quote(text), uint64(1)<<into.Type().Bits()-1)
		}
		into.SetUint(value)
	case into.CanInt():
		value, err := strconv.ParseInt(text, 10, into.Type().Bits())
		if err != nil {
			return fmt.Errorf("%s is not a whole number", Quote(text))
		}
		into.SetInt(value)
	default:
		return fmt.Errorf("cannot be read into a %s", into.Type())
	}
	return nil
}

var booleans = map[string]bool{"true": true, "yes": true, "on": true, "false": false, "no": false, "off": false}

// ParseText reads an address, a prefix or any other text value, with an error for people.
func ParseText(text string, into encoding.TextUnmarshaler) error {
	err := into.UnmarshalText([]byte(text))
	if err == nil {
		return nil
	}
	switch into.(type) {
	case *netip.Addr:
		return fmt.Errorf("%s is not an address in dotted-quad or IPv6 form", Quote(text))
	case *netip.Prefix:
		return fmt.Errorf("%s is not a prefix, such as 192.0.2.0/24", Quote(text))
	}
	return err
}

// A Field is one of a struct, under the name that files give it.
type Field struct {
	Name  string
	Index []int
}

var fieldCache sync.Map // reflect.Type to []Field

// Of lists a struct's fields by their json names, those of embedded structs included.
func Of(t reflect.Type) []Field {
	if cached, ok := fieldCache.Load(t); ok {
		return cached.([]Field)
	}
	var fields []Field
	for _, field := range reflect.VisibleFields(t) {
		if name, _, _ := strings.Cut(field.Tag.Get("json"), ","); name != "" && name != "-" {
			fields = append(fields, Field{name, field.Index})
		}
	}
	fieldCache.Store(t, fields)
	return fields
}

// lookupKey finds the field of a struct that a key names. A map takes every key.
func lookupKey(t reflect.Type, key string) (name string, index []int, known bool) {
	if t.Kind() == reflect.Map {
		return key, nil, true
	}
	fields := Of(t)
	i := slices.IndexFunc(fields, func(field Field) bool { return field.Name == key })
	if i < 0 {
		i = slices.IndexFunc(fields, func(field Field) bool { return sameKey(field.Name, key) })
	}
	if i < 0 {
		return "", nil, false
	}
	return fields[i].Name, fields[i].Index, true
}

func sameKey(name, key string) bool { return foldKey(name) == foldKey(key) }
