package fields

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"

	"go.yaml.in/yaml/v3"
)

func parseDocument(text []byte) (*yaml.Node, error) {
	roots, err := parseDocuments(text)
	if len(roots) == 0 {
		return nil, cmp.Or(err, errors.New("the file is empty"))
	}
	for _, other := range roots[1:] {
		if other.Tag != "!!null" {
			return nil, fmt.Errorf("line %d: a second document: a file holds one", other.Line)
		}
	}
	return roots[0], err
}

// parseDocuments also returns the documents before an error. Each has the line at which it begins.
func parseDocuments(text []byte) (roots []*yaml.Node, err error) {
	separators := 0
	for _, separator := range []string{"\n", ",", "[", "{", "- -", "? ?"} {
		separators += bytes.Count(text, []byte(separator))
	}
	if separators > maxValues {
		return nil, fmt.Errorf("more than the limit of %d values, counted as lines, commas and opening brackets", maxValues)
	}
	if separators > max(fewValues, len(text)/minValueBytes) {
		return nil, fmt.Errorf("more than the limit of %d values for a file with less than %d bytes for each", fewValues, minValueBytes)
	}
	// Not all JSON is YAML: its escapes for characters beyond 16 bits are not.
	if json.Valid(text) {
		reader := jsonReader{Decoder: json.NewDecoder(bytes.NewReader(text)), text: text, line: 1}
		reader.UseNumber()
		root, err := reader.node(0)
		if err != nil {
			return nil, err
		}
		return []*yaml.Node{root}, nil
	}
	// A comment in a legacy code page is harmless. In a value, the replacement is refused later.
	stream := yaml.NewDecoder(bytes.NewReader(bytes.ToValidUTF8(text, []byte(notUTF8))))
	for {
		var document yaml.Node
		if err := stream.Decode(&document); errors.Is(err, io.EOF) {
			return roots, nil
		} else if err != nil {
			return roots, err
		}
		if roots != nil {
			document.Content[0].Line = document.Line
		}
		roots = append(roots, document.Content[0])
	}
}

const notUTF8 = "\uFFFD"

var (
	linePattern      = regexp.MustCompile(`^(?:yaml: )?(?:line (\d+): )?`)
	characterPattern = regexp.MustCompile(`invalid character '.*'`)
	// The YAML library quotes an unknown alias, which may be a password that begins with "*".
	anchorPattern = regexp.MustCompile(`unknown anchor .*`)
)

func syntaxError(name string, text []byte, err error) error {
	var broken *json.SyntaxError
	if strings.EqualFold(filepath.Ext(name), ".json") && len(bytes.TrimSpace(text)) > 0 && errors.As(json.Unmarshal(text, new(any)), &broken) {
		// The library's message quotes one character, which may be a secret's.
		message := "not JSON: " + characterPattern.ReplaceAllString(broken.Error(), "a stray character")
		line := 1 + bytes.Count(text[:broken.Offset], []byte("\n"))
		if at := max(broken.Offset-1, 0); text[at] == '/' || text[at] == '#' {
			message += " (JSON has no comments)"
		}
		return &Error{File: name, Line: line, Message: message + pastingHint(text, line)}
	}
	place := linePattern.FindStringSubmatch(err.Error())
	line, _ := strconv.Atoi(place[1])
	message := anchorPattern.ReplaceAllString(err.Error()[len(place[0]):], `an unknown alias: quote a value that begins with "*"`)
	if strings.HasPrefix(message, "exceeded max depth") { // the library's own limit, which it meets first
		message = fmt.Sprintf("nested deeper than the limit of %d", maxDepth)
	}
	if strings.Contains(message, "cannot start any token") {
		// The library names no line for the first.
		line = max(line, 1)
		if bytes.Contains(text, []byte("\n\t")) {
			message += " (YAML is indented with spaces, not tabs)"
		}
	}
	return &Error{File: name, Line: line, Message: message + pastingHint(text, line)}
}

// pastingHint looks for the traces of text pasted from a web page, in the line of an error and the one before.
func pastingHint(text []byte, errorLine int) string {
	number := 0
	for line := range bytes.Lines(text) {
		number++
		switch {
		case number < errorLine-1:
		case number > errorLine:
			return ""
		case bytes.HasPrefix(line, []byte("```")):
			return fmt.Sprintf(" (line %d is a Markdown fence)", number)
		case bytes.ContainsRune(line, '\u00a0'):
			return fmt.Sprintf(" (line %d has a no-break space)", number)
		}
	}
	return ""
}

// A jsonReader builds the tree that the YAML library would.
type jsonReader struct {
	*json.Decoder
	text         []byte
	offset, line int
}

func (r *jsonReader) node(depth int) (*yaml.Node, error) {
	if depth > maxDepth {
		return nil, fmt.Errorf("line %d: nested deeper than the limit of %d", r.line, maxDepth)
	}
	token, err := r.Token()
	if err != nil {
		return nil, err
	}
	r.line += bytes.Count(r.text[r.offset:r.InputOffset()], []byte("\n"))
	r.offset = int(r.InputOffset())
	node := &yaml.Node{Kind: yaml.ScalarNode, Line: r.line}
	switch token {
	case nil:
		node.Tag, node.Value = "!!null", "null"
		return node, nil
	case json.Delim('{'):
		node.Kind = yaml.MappingNode
	case json.Delim('['):
		node.Kind = yaml.SequenceNode
	default:
		node.Value = fmt.Sprint(token)
		return node, nil
	}
	for r.More() {
		child, err := r.node(depth + 1)
		if err != nil {
			return nil, err
		}
		node.Content = append(node.Content, child)
	}
	_, err = r.Token()
	return node, err
}
