package ctl

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strings"

	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protoreflect"

	pb "github.com/novaroute/novaroute/api/v1"
	"github.com/novaroute/novaroute/intents"
	"github.com/novaroute/novaroute/internal/text/fields"
	"github.com/novaroute/novaroute/internal/wire"
)

// A step is an item in a list of actions: a signed change, or the error that reading it gave.
type step struct {
	change
	err error
}

// keys returns the names of an option in a list of actions: its field's and its flag's.
func (o option) keys() []string {
	// In a list of actions, "import" is a peer's rules.
	if o.name() == "import" {
		return []string{"import_vrfs"}
	}
	keys := []string{o.name(), strings.ReplaceAll(o.flag, "-", "_")}
	if o.name() == "password" {
		keys = append(keys, "bgp_auth")
	}
	return keys
}

// itemType returns a struct that has every key of every action, so that an option needs declaring
// only once. A request's "peer" and "attributes" can be written flat or as mappings.
func itemType() reflect.Type {
	text, rules := reflect.TypeFor[*string](), reflect.TypeFor[intents.Rules]()
	types := map[string]reflect.Type{"action": text, "owner": text, "token": text, "import": rules, "export": rules}
	for _, a := range actions {
		for _, o := range a.options {
			kind := text
			if field := o.descriptor(a.request); field.IsList() {
				kind = reflect.TypeFor[[]string]()
			} else if field.Kind() == protoreflect.BoolKind {
				kind = reflect.TypeFor[*bool]()
			}
			for _, key := range o.keys() {
				types[key] = kind
			}
		}
	}
	flat := structOf(types)
	types["peer"], types["attributes"] = flat, flat
	return structOf(types)
}

func structOf(types map[string]reflect.Type) reflect.Type {
	var fields []reflect.StructField
	for _, key := range slices.Sorted(maps.Keys(types)) {
		fields = append(fields, reflect.StructField{Name: strings.ToUpper(key), Type: types[key], Tag: reflect.StructTag(`json:"` + key + `"`)})
	}
	return reflect.StructOf(fields)
}

// An item holds the values of one action in the list, by key.
type item struct {
	// texts has one for a single value, and any number for a list.
	texts map[string][]string
	rules map[string]intents.Rules
}

func (it item) gather(from reflect.Value) {
	for field, value := range from.Fields() {
		switch key := field.Tag.Get("json"); given := value.Interface().(type) {
		case intents.Rules:
			if given != nil {
				it.rules[key] = given
			}
		case []string:
			if len(given) > 0 {
				it.texts[key] = given
			}
		case *string:
			if given != nil && *given != "" {
				it.texts[key] = []string{*given}
			}
		case *bool:
			if given != nil && *given {
				it.texts[key] = []string{"true"}
			}
		default:
			it.gather(value)
		}
	}
}

// take returns a key's text, and leaves it out of what remains.
func (it item) take(key string) string {
	defer delete(it.texts, key)
	return strings.Join(it.texts[key], "")
}

func (x *sender) readActions(in input) ([]step, error) {
	list := reflect.New(reflect.SliceOf(itemType()))
	document, err := fields.Decode(in.name, in.text, list.Interface(), nil)
	if err != nil {
		return nil, err
	}
	for _, unknown := range document.Unknown {
		if !slices.Contains(document.NearMisses, unknown) {
			unknown.Message = "unknown key"
		}
	}
	for _, warning := range document.Warnings {
		warn(x.command, "%v", warning)
	}
	all := slices.Concat(document.Faults, document.Unknown)
	// Past this many, the decoder stops reporting, and a bad item could pass for a good one.
	if len(all) >= fields.MaxFaults {
		return nil, fmt.Errorf("nothing was changed, since the file has %d faults or more; the first is %w", fields.MaxFaults, all[0])
	}
	faults := map[string][]error{}
	for _, fault := range all {
		path, _, _ := strings.Cut(fault.Field, ".")
		faults[path] = append(faults[path], fault)
	}
	steps := make([]step, list.Elem().Len())
	for i := range steps {
		path := fields.Item("", i)
		steps[i].err = errors.Join(faults[path]...)
		if steps[i].err != nil {
			continue
		}
		it := item{map[string][]string{}, map[string]intents.Rules{}}
		it.gather(list.Elem().Index(i))
		place := document.Place(path)
		steps[i].change, err = x.changeOf(it, place)
		if err != nil {
			steps[i].err = fmt.Errorf("%s: %w", place, err)
		}
	}
	return steps, nil
}

func findAction(name string) (action, error) {
	var names []string
	for _, a := range actions {
		names = append(names, a.name)
		if strings.EqualFold(a.name, strings.ReplaceAll(strings.TrimSpace(name), "_", "-")) {
			return a, nil
		}
	}
	return action{}, fmt.Errorf("action: %.40q is not one of %s", name, strings.Join(names, ", "))
}

func (x *sender) changeOf(it item, place string) (change, error) {
	a, err := findAction(it.take("action"))
	if err != nil {
		return change{}, err
	}
	request, owner := proto.Clone(a.request), cmp.Or(it.take("owner"), x.ownerFor(a.adminOnly))
	for _, o := range append(slices.Clip(a.options), option{flag: "token", path: "token"}) {
		for _, key := range o.keys() {
			if err := o.setAll(request, it.texts[key]); err != nil {
				return change{}, fmt.Errorf("%s: %w", key, err)
			}
			delete(it.texts, key)
		}
	}
	if m, isPeer := request.(*pb.ApplyPeerRequest); isPeer && m.Peer != nil {
		m.Peer.Import, m.Peer.Export = wire.FromRules(it.rules["import"]), wire.FromRules(it.rules["export"])
		clear(it.rules)
	}
	if unused := slices.AppendSeq(slices.Sorted(maps.Keys(it.texts)), maps.Keys(it.rules)); len(unused) > 0 {
		warn(x.command, "%s: %s does not use %s", place, a.name, strings.Join(unused, ", "))
	}
	return change{request: request, owner: owner, title: title(a.name, request), place: place}, x.sign(request, owner)
}
