// Package fieldtest lists the fields of an intent and gives them sample values. With it, a test
// covers a new field without being told of it. It works in memory only.
package fieldtest

import (
	"cmp"
	"encoding"
	"fmt"
	"reflect"
	"strings"

	"google.golang.org/protobuf/reflect/protoreflect"
)

// Samples number the two values that Set has for each field. Neither is zero.
var Samples = []int{1, 2}

// A Field holds a value or a list of values, and no further fields.
type Field struct {
	// Path joins its json name with those above it, as in "import.set.med".
	Path string
	// indexes has its index in each struct on the way to it.
	indexes [][]int
}

// Of lists the fields of the struct that a pointer points to, and of the structs in it.
func Of(pointer any) []Field { return fieldsOf(reflect.TypeOf(pointer).Elem()) }

func fieldsOf(t reflect.Type) (all []Field) {
	for _, field := range reflect.VisibleFields(t) {
		if field.Anonymous {
			continue
		}
		name, _, _ := strings.Cut(field.Tag.Get("json"), ",")
		name = cmp.Or(name, field.Name)
		inner := field.Type
		for inner.Kind() == reflect.Slice || inner.Kind() == reflect.Pointer {
			inner = inner.Elem()
		}
		if inner.Kind() != reflect.Struct || reflect.PointerTo(inner).Implements(reflect.TypeFor[encoding.TextUnmarshaler]()) {
			all = append(all, Field{name, [][]int{field.Index}})
			continue
		}
		for _, below := range fieldsOf(inner) {
			all = append(all, Field{name + "." + below.Path, append([][]int{field.Index}, below.indexes...)})
		}
	}
	return all
}

// Set gives the field one of its samples, in the struct that a pointer points to. A list gets one item.
func (f Field) Set(pointer any, sample int) {
	value := reflect.ValueOf(pointer).Elem()
	for _, index := range f.indexes {
		value = value.FieldByIndex(index)
		if value.Kind() == reflect.Pointer {
			value.Set(reflect.New(value.Type().Elem()))
			value = value.Elem()
		}
		if value.Kind() == reflect.Slice {
			value.Set(reflect.MakeSlice(value.Type(), 1, 1))
			value = value.Index(0)
		}
	}
	switch {
	case value.Kind() == reflect.Bool:
		value.SetBool(true)
	case value.Kind() == reflect.String:
		value.SetString(fmt.Sprint("name", sample))
	case value.Kind() == reflect.Uint8: // an enum
		value.SetUint(uint64(sample))
	case value.CanUint():
		value.SetUint(uint64(sample + 3))
	case value.CanInt():
		value.SetInt(int64(sample + 3))
	default:
		f.setText(value, sample)
	}
}

func (f Field) setText(value reflect.Value, sample int) {
	target, isText := value.Addr().Interface().(encoding.TextUnmarshaler)
	for _, format := range []string{"10.9.9.%d", "10.%d.0.0/16", "65001:1:%d", "rt:65001:%d", "65001:%d"} {
		if isText && target.UnmarshalText(fmt.Appendf(nil, format, sample)) == nil {
			return
		}
	}
	panic(fmt.Sprintf("%s: add a sample of %s to package fieldtest", f.Path, value.Type()))
}

// ProtoPaths lists the fields of a message as Of does. A RuleList counts as its rules.
func ProtoPaths(message protoreflect.MessageDescriptor) (paths []string) {
	if message.Name() == "RuleList" {
		return ProtoPaths(message.Fields().ByName("rules").Message())
	}
	for i := range message.Fields().Len() {
		field := message.Fields().Get(i)
		if field.Message() == nil {
			paths = append(paths, string(field.Name()))
			continue
		}
		for _, below := range ProtoPaths(field.Message()) {
			paths = append(paths, string(field.Name())+"."+below)
		}
	}
	return paths
}
