package golden_test

import (
	"encoding"
	"encoding/json"
	"fmt"
	"maps"
	"reflect"
	"slices"
	"testing"

	"github.com/rogpeppe/go-internal/txtar"

	"github.com/novaroute/novaroute/intents"
	"github.com/novaroute/novaroute/internal/text/fields"
)

// intentFile is a file as it is written, before defaults hide which fields it has.
type intentFile struct {
	BGP   intents.BGP `json:"bgp"`
	Drain bool        `json:"drain"`
	intents.Node
	Observed intents.Observed `json:"observed"`
	Owners   map[string]owner `json:"owners"`
}

type owner struct {
	Peers    []FilePeer         `json:"peers"`
	Prefixes []intents.Prefix   `json:"prefixes"`
	Routes   []intents.Route    `json:"routes"`
	BFD      []intents.BFD      `json:"bfd"`
	OSPF     []intents.OSPF     `json:"ospf"`
	Liveness []intents.Liveness `json:"liveness"`

	Instances []intents.Instance `json:"instances"`
	VNIs      []intents.VNI      `json:"vnis"`

	RawConfigs []intents.RawConfig `json:"raw_configs"`
}

type FilePeer struct {
	intents.Peer
	PasswordFile string `json:"password_file"`
}

func isLeaf(t reflect.Type) bool {
	return reflect.PointerTo(t).Implements(reflect.TypeFor[encoding.TextUnmarshaler]())
}

// fieldsOf adds every field below a type, named as "Peer.Keepalive".
func fieldsOf(t reflect.Type, fields map[string]reflect.Type) {
	switch kind := t.Kind(); {
	case isLeaf(t):
	case kind == reflect.Slice, kind == reflect.Map:
		fieldsOf(t.Elem(), fields)
	case kind == reflect.Struct:
		for _, field := range reflect.VisibleFields(t) {
			if !field.Anonymous {
				fields[t.Name()+"."+field.Name] = field.Type
				fieldsOf(field.Type, fields)
			}
		}
	}
}

// place is one field at one spot in a file.
type place struct{ field, path string }

// valuesOf adds every field below a value that is not zero.
func valuesOf(v reflect.Value, path string, values map[place]string) {
	switch kind := v.Kind(); {
	case isLeaf(v.Type()):
	case kind == reflect.Slice, kind == reflect.Map:
		for key, item := range v.Seq2() {
			valuesOf(item, fmt.Sprint(path, "/", key), values)
		}
	case kind == reflect.Struct:
		for _, field := range reflect.VisibleFields(v.Type()) {
			if value := v.FieldByIndex(field.Index); !field.Anonymous && !value.IsZero() {
				text, _ := json.Marshal(value.Interface())
				values[place{v.Type().Name() + "." + field.Name, path}] = string(text)
				valuesOf(value, path+"/"+field.Name, values)
			}
		}
	}
}

func written(t *testing.T, path string) (before, after map[place]string) {
	archive, err := txtar.ParseFile(path)
	if err != nil {
		t.Fatal(err)
	}
	sides := map[string]map[place]string{"before.yaml": {}, "after.yaml": {}}
	for _, part := range archive.Files {
		if values := sides[part.Name]; values != nil {
			var file intentFile
			if document, err := fields.Decode(path, part.Data, &file, nil); err != nil || document.Unknown != nil {
				t.Fatalf("%s does not fit intentFile: %v", path, err)
			}
			valuesOf(reflect.ValueOf(file), "", values)
		}
	}
	return sides["before.yaml"], sides["after.yaml"]
}

func TestEveryFieldIsSetChangedAndUnset(t *testing.T) {
	seen := map[string]bool{}
	for _, path := range scenarios(t) {
		before, after := written(t, path)
		for at, value := range after {
			if old, was := before[at]; !was {
				seen[at.field+" is set"] = true
			} else if old != value {
				seen[at.field+" is changed"] = true
			}
		}
		for at := range before {
			if _, is := after[at]; !is {
				seen[at.field+" is unset"] = true
			}
		}
	}
	fields := map[string]reflect.Type{}
	fieldsOf(reflect.TypeFor[intentFile](), fields)
	for _, name := range slices.Sorted(maps.Keys(fields)) {
		for _, event := range []string{" is set", " is changed", " is unset"} {
			if !seen[name+event] && (event != " is changed" || fields[name].Kind() != reflect.Bool) {
				t.Errorf("there is no scenario where %s%s", name, event)
			}
		}
	}
	for _, field := range reflect.VisibleFields(reflect.TypeFor[intents.Snapshot]()) {
		if _, ok := reflect.TypeFor[intentFile]().FieldByName(field.Name); !ok && field.Name != "Entries" {
			t.Errorf("intentFile lacks %s", field.Name)
		}
	}
}
