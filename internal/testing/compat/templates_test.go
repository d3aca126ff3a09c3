package compat

import (
	"fmt"
	"go/types"
	"io/fs"
	"slices"
	"strings"
	"testing"

	"github.com/novaroute/novaroute/frrconf"
	"github.com/novaroute/novaroute/intents"
	"github.com/novaroute/novaroute/render"
	"github.com/novaroute/novaroute/templates"
)

// A user's template replaces a built-in one by its name.
func TestTemplateNames(t *testing.T) {
	t.Parallel()
	names, err := fs.Glob(templates.Files, "*.tmpl")
	must(t, err)
	today := surface{}
	for _, name := range names {
		today[name] = traits{}
	}
	checkSurface(t, "templates.yaml", today, keepsTraits)
}

// TestTemplateData runs a template that prints every field that the release had. So a field may
// change its Go type, or become a method, as long as a template sees the same.
func TestTemplateData(t *testing.T) {
	t.Parallel()
	save := func(t *testing.T, r release) {
		var p fieldPrinter
		p.printFields("", newSource(t).structWith("PrefixLists", "RouteMaps", "BFDPeers"))
		r.write(t, "data.tmpl", p.template.String())
		printed := strings.Join(printData(t, r), "")
		for _, path := range p.paths {
			if !strings.Contains(printed, "! "+path+" ") {
				t.Errorf("testdata/input/intents.yaml needs an intent that gives templates a %s", path)
			}
		}
		r.write(t, "data.txt", printed)
	}
	eachRelease(t, save, func(t *testing.T, r release) {
		today := printData(t, r)
		for line := range strings.Lines(r.read(t, "data.txt")) {
			if !slices.Contains(today, line) {
				t.Errorf("a template no longer gets this value: %s", strings.Trim(line, "! \n"))
			}
		}
	})
}

// printData returns the distinct lines that a release's template makes of its intents.
func printData(t *testing.T, r release) []string {
	t.Helper()
	template := frrconf.Source{Name: "frr.conf.tmpl", Text: []byte(r.read(t, "data.tmpl"))}
	var lines []string
	// Some fields are set only beside a neighbor of the base config, and some only without one.
	for _, base := range []string{"", "router bgp 65001\n neighbor 10.9.0.1 remote-as 65009\n"} {
		options := render.Options{Templates: []frrconf.Source{template}, Base: frrconf.Source{Name: "base", Text: []byte(base)}}
		result, err := render.Render(readIntents(t, r), options)
		if err != nil {
			t.Fatalf("a template that uses the released data fails: %v", err)
		}
		lines = slices.AppendSeq(lines, strings.Lines(string(result.Sources[len(result.Sources)-1].Text)))
	}
	slices.Sort(lines)
	return slices.Compact(lines)
}

func readIntents(t *testing.T, r release) intents.Snapshot {
	t.Helper()
	snapshot, err := intents.ReadFile("intents.yaml", intents.FileOptions{Read: func(name string) ([]byte, error) {
		return []byte(r.read(t, name)), nil
	}})
	must(t, err)
	return snapshot
}

// A fieldPrinter writes a template that prints each field as a comment of FRR's: its path, its
// value, and whether {{if}} takes it for true.
type fieldPrinter struct {
	template strings.Builder
	paths    []string
}

func (p *fieldPrinter) printFields(path string, t types.Type) {
	for field := range t.Underlying().(*types.Struct).Fields() {
		if field.Embedded() {
			p.printFields(path, field.Type())
		} else if field.Exported() {
			p.print(path+"."+field.Name(), "."+field.Name(), field.Type())
		}
	}
}

// print writes the template's lines for one expression.
func (p *fieldPrinter) print(path, expression string, t types.Type) {
	pointer, isPointer := t.(*types.Pointer)
	if isPointer {
		t = pointer.Elem()
	}
	list, isList := t.Underlying().(*types.Slice)
	_, isStruct := t.Underlying().(*types.Struct)
	if !isList && !isStruct || hasMethod(t, "String") {
		p.paths = append(p.paths, path)
		fmt.Fprintf(&p.template, "! %s = {{%s}} ({{if %[2]s}}set{{else}}zero{{end}})\n", path, expression)
	}
	switch {
	case isList:
		fmt.Fprintf(&p.template, "{{range %s}}\n", expression)
		p.print(path, ".", list.Elem())
		p.template.WriteString("{{end}}\n")
	case isStruct && expression == ".":
		p.printFields(path, t)
	case isStruct && hasExportedField(t):
		fmt.Fprintf(&p.template, "{{with %s}}\n", expression)
		p.printFields(path, t)
		p.template.WriteString("{{end}}\n")
	}
}

func hasExportedField(t types.Type) bool {
	return slices.ContainsFunc(slices.Collect(t.Underlying().(*types.Struct).Fields()), (*types.Var).Exported)
}
