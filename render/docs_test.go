package render

import (
	"os"
	"reflect"
	"strings"
	"testing"
)

func TestManualNamesEveryFieldOfTheData(t *testing.T) {
	manual, err := os.ReadFile("../docs/templates.md")
	if err != nil {
		t.Fatal(err)
	}
	var visit func(reflect.Type)
	visit = func(typ reflect.Type) {
		switch typ.Kind() {
		case reflect.Pointer, reflect.Slice:
			visit(typ.Elem())
		case reflect.Struct:
			for _, field := range reflect.VisibleFields(typ) {
				if !field.IsExported() || field.Anonymous {
					continue
				}
				visit(field.Type)
				if !strings.Contains(string(manual), "`."+field.Name+"`") {
					t.Errorf("docs/templates.md lacks %s.%s", typ.Name(), field.Name)
				}
			}
		}
	}
	visit(reflect.TypeFor[data]())
}
