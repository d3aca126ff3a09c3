package fields

import (
	"reflect"
	"regexp"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/novaroute/novaroute/internal/text/typo"
)

// keyPattern fits the unknown keys that are plain enough to show.
var keyPattern = regexp.MustCompile(`^\w[\w.@+-]{0,39}$`)

func (d *decoder) unknown(key *yaml.Node, path string, in reflect.Type) {
	// In "{password:hunter2}" YAML reads the secret as part of the key.
	name := key.Value
	if end := strings.IndexAny(name, ":= \u00a0"); end >= 0 {
		name = name[:end]
	}
	var names []string
	for _, field := range Of(in) {
		names = append(names, field.Name)
	}
	near := slices.IndexFunc(names, func(known string) bool { return typo.Near(foldKey(name), foldKey(known)) })
	// JSON has no comments, so people switch a key off with one of these before it.
	isSwitchedOff := strings.IndexAny(name, "_#/") == 0
	if !keyPattern.MatchString(name) {
		name = "?"
	}
	fault := &Error{d.name, key.Line, Path(path, name), "unknown key; those here are " + strings.Join(names, ", ")}
	if near >= 0 && !isSwitchedOff && len(d.NearMisses) < MaxFaults {
		fault.Message = "unknown key; did you mean " + names[near] + "?"
		d.NearMisses = append(d.NearMisses, fault)
	}
	if len(d.Unknown) < MaxFaults {
		d.Unknown = append(d.Unknown, fault)
	}
}

// foldKey makes "hold_time", "Hold-Time" and "holdTime" alike. A first "_" stays, since it switches a key off.
func foldKey(key string) string {
	if key == "" {
		return ""
	}
	return strings.ToLower(key[:1] + keySeparators.Replace(key[1:]))
}

var keySeparators = strings.NewReplacer("_", "", "-", "")

// lastKey returns "peers" for "owners.a.peers[3]".
func lastKey(path string) string {
	key, _, _ := strings.Cut(path[strings.LastIndexByte(path, '.')+1:], "[")
	return key
}

var (
	// filters are the lists that narrow something, and so allow everything while they are empty.
	filters = regexp.MustCompile(`(allowed_cidrs|match\.\w+|(^|prefixes)\[\d+\]\.(peers|areas))$`)
	// ruleLists accept every route while they have no value, and none while they are [].
	ruleLists = regexp.MustCompile(`(\]|^areas\..*)\.(import|export|rules)$`)
	// passwordKeys hold a password, or name its file.
	passwordKeys = []string{"password", "password_file", "bgp_auth"}
)

// noValue looks at a key that has no value, where that switches a guard off.
func (d *decoder) noValue(node *yaml.Node, path string, kind reflect.Kind) {
	switch key := lastKey(path); {
	case slices.Contains(passwordKeys, key) && node.Value == "":
		d.fail(node, path, `has no value: quote one that begins with "#" or "&", or leave the key out`)
	case kind != reflect.Slice:
	case key == "may":
		d.fail(node, path, "has no value: write [] for no rights, or leave the key out for all")
	case filters.MatchString(path), ruleLists.MatchString(path):
		d.allowsAll(node, path)
	}
}

func (d *decoder) allowsAll(node *yaml.Node, path string) {
	if len(d.Warnings) < MaxFaults {
		d.Warnings = append(d.Warnings, &Error{d.name, node.Line, path, `is empty, which means "all"; leave the key out if you want that`})
	}
}
