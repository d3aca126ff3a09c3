package wire

import (
	"encoding"
	"fmt"
	"math"
	"net/netip"

	"github.com/novaroute/novaroute/intents"
	"github.com/novaroute/novaroute/internal/text/fields"
)

// A reader parses a message's text fields, and gathers every fault.
type reader struct{ faults []*fields.Error }

func (r *reader) fail(field, message string) {
	r.faults = append(r.faults, &fields.Error{Field: field, Message: message})
}

func (r *reader) require(field string, given bool) {
	if !given {
		r.fail(field, "is required")
	}
}

// finish normalizes the intent that was read, and returns every fault of both steps.
func finish[T intents.Intent](r *reader, intent T) (T, error) {
	return intent, fields.Join(append(r.faults, fields.Faults("", intent.Normalize())...))
}

// keyOf is finish for a request that only names an intent.
func keyOf(intent intents.Intent, err error) (intents.Key, error) { return intent.Key(), err }

type textValue[T any] interface {
	*T
	encoding.TextUnmarshaler
}

func parse[T any, P textValue[T]](r *reader, field, text string) (value T) {
	if err := fields.ParseText(text, P(&value)); err != nil {
		r.fail(field, err.Error())
	}
	return value
}

func parseAll[T any, P textValue[T]](r *reader, field string, texts []string) (values []T) {
	for i, text := range texts {
		var value T
		if err := fields.ParseText(text, P(&value)); err != nil {
			r.fail(fmt.Sprintf("%s[%d]", field, i), err.Error())
		} else {
			values = append(values, value)
		}
	}
	return values
}

func (r *reader) addr(field, text string) netip.Addr     { return parse[netip.Addr](r, field, text) }
func (r *reader) prefix(field, text string) netip.Prefix { return parse[netip.Prefix](r, field, text) }

// enum converts a proto enum. A number out of range stays unknown, and does not wrap around.
func enum[T ~uint8, E ~int32](value E) T {
	if value < 0 || value > math.MaxUint8 {
		return math.MaxUint8
	}
	return T(value)
}

// Texts returns each value as text.
func Texts[T fmt.Stringer](values []T) (texts []string) {
	for _, value := range values {
		texts = append(texts, value.String())
	}
	return texts
}

// AddrText returns an address as text, which is empty for none.
func AddrText(addr netip.Addr) string {
	if !addr.IsValid() {
		return ""
	}
	return addr.String()
}
