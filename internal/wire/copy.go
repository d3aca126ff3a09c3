package wire

import (
	"encoding"
	"fmt"
	"math"
	"reflect"
	"slices"

	pb "github.com/novaroute/novaroute/api/v1"
	"github.com/novaroute/novaroute/internal/text/fields"
)

// copyValue copies from a message to an intent, or the other way. Its error lists each text that
// cannot be parsed, by its field.
func copyValue(to, from reflect.Value) error {
	if from.Kind() == reflect.Pointer && from.IsNil() {
		return nil
	}
	if to.Kind() == reflect.Pointer && to.IsNil() {
		to.Set(reflect.New(to.Type().Elem()))
	}
	to, from = unwrap(to), unwrap(from)
	switch {
	case from.Kind() == reflect.String && to.Kind() != reflect.String:
		return fields.ParseText(from.String(), to.Addr().Interface().(encoding.TextUnmarshaler))
	case to.Kind() == reflect.String && from.Kind() != reflect.String:
		to.SetString(from.Interface().(fmt.Stringer).String())
	case from.Kind() == reflect.Struct:
		return copyFields(to, from)
	case from.Kind() == reflect.Slice:
		return copyItems(to, from)
	case to.Kind() == reflect.Uint8:
		to.SetUint(uint64(enumNumber(from.Int())))
	default:
		to.Set(from.Convert(to.Type()))
	}
	return nil
}

// enumNumber keeps a number that is out of range unknown, where a conversion would wrap around.
func enumNumber[N ~int32 | int64](number N) uint8 { return uint8(min(uint64(number), math.MaxUint8)) }

// unwrap follows a pointer, and opens a RuleList, which only tells an empty list from none.
func unwrap(value reflect.Value) reflect.Value {
	value = reflect.Indirect(value)
	if value.Type() == reflect.TypeFor[pb.RuleList]() {
		return value.FieldByName("Rules")
	}
	return value
}

// copyFields copies the fields that are set, where both structs have their name.
func copyFields(to, from reflect.Value) error {
	var faults []*fields.Error
	targets := fields.Of(to.Type())
	for _, field := range fields.Of(from.Type()) {
		value := from.FieldByIndex(field.Index)
		i := slices.IndexFunc(targets, func(target fields.Field) bool { return target.Name == field.Name })
		if i >= 0 && !value.IsZero() {
			faults = append(faults, fields.Faults(field.Name, copyValue(to.FieldByIndex(targets[i].Index), value))...)
		}
	}
	return fields.Join(faults)
}

// copyItems leaves out an item that cannot be parsed, so that it causes no second fault.
func copyItems(to, from reflect.Value) error {
	var faults []*fields.Error
	to.Set(reflect.MakeSlice(to.Type(), from.Len(), from.Len()))
	kept := 0
	for i := range from.Len() {
		err := copyValue(to.Index(kept), from.Index(i))
		if err != nil {
			faults = append(faults, fields.Faults(fields.Item("", i), err)...)
		}
		if err == nil || from.Index(i).Kind() != reflect.String {
			kept++
		}
	}
	to.SetLen(kept)
	return fields.Join(faults)
}
