package compat

import (
	"go/types"
	"reflect"
	"regexp"
	"strings"
	"testing"
)

func TestConfigKeys(t *testing.T) {
	t.Parallel()
	today := surface{}
	describeKey(today, "config", newSource(t).structWith("listen_socket", "metrics_address", "owners"))
	checkSurface(t, "config-keys.yaml", today, keepsTraits)
}

func TestIntentFileKeys(t *testing.T) {
	t.Parallel()
	today := surface{}
	describeKey(today, "intents", newSource(t).structWith("observed", "drain", "owners"))
	checkSurface(t, "intent-keys.yaml", today, keepsTraits)
}

// describeKey adds the key that is decoded into a type, and the keys below it.
func describeKey(s surface, path string, t types.Type) {
	if hasMethod(t, "UnmarshalText") {
		s[path] = traits{"type": "string"}
		return
	}
	switch t := t.Underlying().(type) {
	case *types.Pointer:
		describeKey(s, path, t.Elem())
	case *types.Slice:
		describeKey(s, path+"[]", t.Elem())
	case *types.Map:
		describeKey(s, path+".NAME", t.Elem())
	case *types.Struct:
		for i := range t.NumFields() {
			key, _, _ := strings.Cut(reflect.StructTag(t.Tag(i)).Get("json"), ",")
			if key == "" && t.Field(i).Embedded() {
				describeKey(s, path, t.Field(i).Type())
			} else if key != "" && key != "-" {
				describeKey(s, path+"."+key, t.Field(i).Type())
			}
		}
	case *types.Basic:
		s[path] = traits{"type": t.Name()}
		if t.Info()&types.IsNumeric != 0 {
			s[path]["type"] = "number"
		}
	}
}

// TestEnvironmentVariables finds the variables by their names in each program's source.
// TestStoredConfig and TestMetrics also use them.
func TestEnvironmentVariables(t *testing.T) {
	t.Parallel()
	variable := regexp.MustCompile(`"(NOVAROUTE_\w+|NODE_IP|NO_COLOR)"`)
	s, today := newSource(t), surface{}
	for _, name := range programs {
		main := module + "cmd/" + name
		for _, path := range append([]string{main}, s.packages[main].Deps...) {
			for _, match := range variable.FindAllStringSubmatch(strings.Join(s.texts(path), "\n"), -1) {
				today[name+" $"+match[1]] = traits{}
			}
		}
	}
	checkSurface(t, "environment.yaml", today, keepsTraits)
}
