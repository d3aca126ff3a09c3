package fields

import (
	"encoding/json"
	"errors"
	"reflect"
	"strconv"

	"go.yaml.in/yaml/v3"
)

// A Stream is a file of several documents, as Kubernetes has them.
type Stream struct {
	name  string
	roots []*yaml.Node
	// aliased counts for all of them together.
	aliased int
}

// ReadStream parts a text into its documents. One with the key items, such as kubectl's List, stands for those.
func ReadStream(name string, text []byte) (*Stream, error) {
	roots, err := parseDocuments(text)
	if err != nil {
		return nil, syntaxError(name, text, err)
	}
	s := &Stream{name: name}
	for _, root := range roots {
		if _, items, _ := childAt(root, "items"); items != nil && items.Kind == yaml.SequenceNode {
			s.roots = append(s.roots, items.Content...)
		} else if root.Tag != "!!null" {
			s.roots = append(s.roots, root)
		}
	}
	return s, nil
}

// Len is the number of documents.
func (s *Stream) Len() int { return len(s.roots) }

// Decode reads one document as Decode does, but keys must be spelled as in the struct's tags.
func (s *Stream) Decode(index int, into any) (*Document, error) {
	d := newDecoder(s.name, s.roots[index])
	d.exactKeys, d.aliased = true, s.aliased
	d.value(d.root, "", reflect.ValueOf(into).Elem())
	s.aliased = d.aliased
	return d.Document, d.fatal
}

// setJSON reads a text into a type that has only JSON's way of that, such as a duration of Kubernetes.
func setJSON(text string, into json.Unmarshaler) error {
	if into.UnmarshalJSON([]byte(strconv.Quote(text))) != nil {
		return errors.New(Quote(text) + " is not a valid " + reflect.TypeOf(into).Elem().Name())
	}
	return nil
}
