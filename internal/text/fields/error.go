// Package fields reads YAML and JSON into structs, and reports each fault of a value by the path
// of its field. Intent files, the config and the API's messages all report their faults in
// this way. It also knows how people spell our values. It opens no file itself.
package fields

import (
	"errors"
	"fmt"
	"strconv"

	"github.com/hashicorp/go-multierror"
)

// An Error is a fault in one field, which it names by its path: "attributes.communities[1]".
type Error struct {
	// File and Line are set for a value that came from a file.
	File    string
	Line    int
	Field   string
	Message string
}

func (e *Error) Error() string {
	text := e.Message
	if e.Field != "" {
		text = e.Field + ": " + text
	}
	switch {
	case e.Line > 0:
		return fmt.Sprintf("%s:%d: %s", e.File, e.Line, text)
	case e.File != "":
		return e.File + ": " + text
	}
	return text
}

// Faults lists the faults that an error holds, with their fields below path.
// Any other error is one fault of path itself.
func Faults(path string, err error) []*Error {
	if err == nil {
		return nil
	}
	var many *multierror.Error
	var one *Error
	switch {
	case errors.As(err, &many):
		var faults []*Error
		for _, err := range many.Errors {
			faults = append(faults, Faults(path, err)...)
		}
		return faults
	case errors.As(err, &one):
		below := *one
		below.Field = Path(path, one.Field)
		return []*Error{&below}
	}
	return []*Error{{Field: path, Message: err.Error()}}
}

// Join makes one error of faults, a line each, or nil of none. Only a field's first fault
// is kept, since a value that could not be read would also be reported as missing.
func Join(faults []*Error) error {
	if len(faults) == 0 {
		return nil
	}
	all := &multierror.Error{ErrorFormat: func(errs []error) string { return errors.Join(errs...).Error() }}
	seen := map[string]bool{}
	for _, fault := range faults {
		if fault.Field == "" || !seen[fault.Field] {
			seen[fault.Field] = true
			all = multierror.Append(all, fault)
		}
	}
	return all
}

// Path names a field below path.
func Path(path, field string) string {
	if path == "" || field == "" || field[0] == '[' {
		return path + field
	}
	return path + "." + field
}

// Item names an item of the list at path.
func Item(path string, index int) string { return path + "[" + strconv.Itoa(index) + "]" }

// Quote shows a user's text in a message, on one line and cut to a readable length.
func Quote(text string) string {
	if len(text) > 64 {
		return strconv.Quote(text[:64]) + "..."
	}
	return strconv.Quote(text)
}
