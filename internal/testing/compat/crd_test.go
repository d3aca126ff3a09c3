package compat

import (
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
	"testing"

	"go.yaml.in/yaml/v3"
)

type schema struct {
	Properties           map[string]schema
	Items                *schema
	AdditionalProperties *schema `yaml:"additionalProperties"`
	Required             []string
	Enum                 []string
	Rules                []struct{ Rule string } `yaml:"x-kubernetes-validations"`
	Description          string                  // named so that it is not among the others
	Others               map[string]any          `yaml:",inline"`
}

func TestCRD(t *testing.T) {
	t.Parallel()
	var crd struct {
		Metadata struct{ Name string }
		Spec     struct {
			Scope string
			Names struct {
				Kind, Singular string
				ShortNames     []string `yaml:"shortNames"`
			}
			Versions []struct {
				Name         string
				Served       bool
				Subresources map[string]any
				Schema       struct {
					Root schema `yaml:"openAPIV3Schema"`
				}
			}
		}
	}
	must(t, yaml.Unmarshal([]byte(readFile(t, root+"/deploy/crd.yaml")), &crd))
	names := crd.Spec.Names
	today := surface{crd.Metadata.Name: {"kind": names.Kind, "singular": names.Singular, "scope": crd.Spec.Scope}}
	for _, name := range names.ShortNames {
		today["short name "+name] = traits{}
	}
	for _, version := range crd.Spec.Versions {
		if !version.Served {
			continue
		}
		describeSchema(t, today, version.Name, version.Schema.Root)
		for name := range version.Subresources {
			today[version.Name+" subresource "+name] = traits{}
		}
	}
	checkSurface(t, "crd.yaml", today, acceptsAsMuch)
}

// describeSchema adds a field and those below it.
func describeSchema(t *testing.T, s surface, path string, field schema) {
	s[path] = traits{}
	for name, value := range field.Others {
		text, err := json.Marshal(value)
		must(t, err)
		s[path][name] = strings.Trim(string(text), `"`)
	}
	if field.Enum != nil {
		s[path]["enum"] = strings.Join(field.Enum, " ")
	}
	for _, name := range field.Required {
		// The API server fills in a default before it looks for what is required.
		if field.Properties[name].Others["default"] == nil {
			s[path]["required "+name] = "true"
		}
	}
	for _, validation := range field.Rules {
		s[path]["rule "+validation.Rule] = "true"
	}
	for name, property := range field.Properties {
		describeSchema(t, s, path+"."+name, property)
	}
	if field.Items != nil {
		describeSchema(t, s, path+"[]", *field.Items)
	}
	if field.AdditionalProperties != nil {
		describeSchema(t, s, path+".NAME", *field.AdditionalProperties)
	}
}

// acceptsAsMuch lets a field's limits become wider, or go. Any other change, a new limit
// included, could refuse a resource that the release took, or give it another meaning.
func acceptsAsMuch(released, today traits) (breaks []string) {
	both := maps.Clone(released)
	maps.Copy(both, today)
	for _, trait := range slices.Sorted(maps.Keys(both)) {
		was, had := released[trait]
		is, has := today[trait]
		unchanged := had == has && was == is
		if !unchanged && (!had || !widens(trait, was, is)) {
			breaks = append(breaks, change(trait, released, today))
		}
	}
	return breaks
}

// widens reports whether a trait is a limit that accepts more with its new value, which is empty if it has gone.
func widens(trait, was, is string) bool {
	before, _ := strconv.ParseFloat(was, 64)
	after, _ := strconv.ParseFloat(is, 64)
	kind, _, _ := strings.Cut(trait, " ")
	switch kind {
	case "maximum", "maxLength", "maxItems", "maxProperties":
		return is == "" || after > before
	case "minimum", "minLength", "minItems", "minProperties":
		return is == "" || after < before
	case "enum":
		lost := func(value string) bool { return !slices.Contains(strings.Fields(is), value) }
		return is == "" || !slices.ContainsFunc(strings.Fields(was), lost)
	case "default":
		// FRR's image follows FRR's releases. A stored resource holds the default that it was given.
		const frrImage = "quay.io/frrouting/frr:"
		return strings.HasPrefix(was, frrImage) && strings.HasPrefix(is, frrImage)
	case "pattern", "required", "rule":
		return is == ""
	}
	return false
}

func TestWhichChangesToACRDFieldPass(t *testing.T) {
	for _, test := range []struct {
		released, today traits
		passes          bool
	}{
		{traits{"maximum": "9"}, traits{"maximum": "10"}, true},
		{traits{"maximum": "10"}, traits{"maximum": "9"}, false},
		{traits{"minLength": "1"}, traits{}, true},
		{traits{"minimum": "0"}, traits{"minimum": "1"}, false},
		{traits{}, traits{"maxItems": "10"}, false},
		{traits{"enum": "a b"}, traits{"enum": "a c b"}, true},
		{traits{"enum": "a b"}, traits{"enum": "a c"}, false},
		{traits{"required name": "true"}, traits{}, true},
		{traits{}, traits{"required name": "true"}, false},
		{traits{"pattern": "a"}, traits{"pattern": "b"}, false},
		{traits{"default": ""}, traits{}, false},
		{traits{"default": "a:1"}, traits{"default": "a:2"}, false},
		{traits{"default": "quay.io/frrouting/frr:1"}, traits{"default": "quay.io/frrouting/frr:2"}, true},
		{traits{"type": "string"}, traits{"type": "integer"}, false},
	} {
		t.Run(fmt.Sprint(test.released, test.today), func(t *testing.T) {
			breaks := acceptsAsMuch(test.released, test.today)
			if (breaks == nil) != test.passes {
				t.Errorf("got %q", breaks)
			}
		})
	}
}
