package journal

import (
	"bytes"
	"encoding/json"
	"fmt"
	"hash/crc32"
	"slices"
)

// A line of the file is a checksum and a JSON array of records. encoding/json would check and copy each
// value several times, which is much of what a large agent takes to start. So the array is handled here.

type record struct {
	Table string          `json:"t"`
	Key   string          `json:"k"`
	Value json.RawMessage `json:"v,omitempty"`
}

// size is about how many bytes the record takes in a line.
func (r record) size() int {
	return len(`{"t":"","k":"\t\t","v":},`) + len(r.Table) + len(r.Key) + len(r.Value)
}

func checksum(body []byte) string { return fmt.Sprintf("%08x", crc32.ChecksumIEEE(body)) }

func appendLine(text []byte, records []record) []byte {
	const blankSum = "00000000 "
	size := len(blankSum + "[]\n")
	for _, r := range records {
		size += r.size()
	}
	start := len(text)
	text = append(slices.Grow(text, size), blankSum+"["...)
	for i, r := range records {
		if i > 0 {
			text = append(text, ',')
		}
		text = appendString(append(text, `{"t":`...), r.Table)
		text = appendString(append(text, `,"k":`...), r.Key)
		if r.Value != nil {
			text = append(append(text, `,"v":`...), r.Value...)
		}
		text = append(text, '}')
	}
	text = append(text, ']')
	copy(text[start:], checksum(text[start+len(blankSum):]))
	return append(text, '\n')
}

func appendString(text []byte, s string) []byte { return append(text, must(json.Marshal(s))...) }

// parseLine reports false if the line is damaged.
func parseLine(line []byte) (records []record, ok bool) {
	sum, body, _ := bytes.Cut(bytes.TrimSpace(line), []byte(" "))
	if string(sum) != checksum(body) {
		return nil, false
	}
	records, ok = parsePlain(body)
	if !ok {
		ok = json.Unmarshal(body, &records) == nil
	}
	return records, ok
}

// parsePlain reads an array that is spelled as appendLine does, and has no escape in a key but the tab's.
// It leaves a value unchecked: the checksum has vouched for it, and its reader decodes it.
func parsePlain(body []byte) (records []record, ok bool) {
	ok = true
	skip := func(text string) (found bool) {
		body, found = bytes.CutPrefix(body, []byte(text))
		return found
	}
	name := func(lead string) []byte {
		ok = ok && skip(lead)
		text, rest, closed := bytes.Cut(body, []byte(`"`))
		body, ok = rest, ok && closed && bytes.Count(text, []byte(`\`)) == bytes.Count(text, []byte(`\t`))
		return bytes.ReplaceAll(text, []byte(`\t`), []byte("\t"))
	}
	records = make([]record, 0, bytes.Count(body, []byte(`{"t":"`)))
	for lead := "["; ok && skip(lead); lead = "," {
		r := record{Table: string(name(`{"t":"`)), Key: string(name(`,"k":"`))}
		if skip(`,"v":`) {
			end := valueEnd(body)
			r.Value, body = bytes.Clone(body[:end]), body[end:]
		}
		records, ok = append(records, r), ok && skip("}")
	}
	if !ok || len(records) == 0 || string(body) != "]" {
		return nil, false
	}
	return records, true
}

// valueEnd returns where the object ends whose last value the text begins with.
func valueEnd(text []byte) int {
	depth, inString := 0, false
	for i := 0; i < len(text); i++ {
		switch c := text[i]; {
		case c == '\\':
			i++
		case c == '"':
			inString = !inString
		case inString:
		case c == '{', c == '[':
			depth++
		case depth == 0 && (c == '}' || c == ','):
			return i
		case c == '}', c == ']':
			depth--
		}
	}
	return len(text)
}
