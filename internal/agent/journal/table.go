package journal

import (
	"bufio"
	"bytes"
	"compress/flate"
	"encoding/binary"
	"encoding/json"
	"io"
	"iter"
	"maps"
	"slices"
)

// minUnpacked is how many rows are not worth packing.
const minUnpacked = 2048

// A table holds values by key. One that is only kept for the next rewrite has most of them packed,
// which takes a twentieth of the memory.
type table struct {
	// recent overrides packed. A nil value stands for a packed row that is deleted.
	recent map[string]json.RawMessage
	packs  bool
	// packed is so many keys and values in the order of the keys, each after its length, all compressed.
	packed     []byte
	packedRows int
}

// set takes a nil value for a deletion. It does not look whether a packed row really changes.
func (t *table) set(key string, value json.RawMessage) (changed bool) {
	old, known := t.recent[key]
	if (known || t.packedRows == 0) && bytes.Equal(old, value) {
		return false
	}
	if value == nil && t.packedRows == 0 {
		delete(t.recent, key)
	} else {
		t.recent[key] = value
	}
	return true
}

// all yields the rows in the order of their keys.
func (t *table) all() iter.Seq2[string, json.RawMessage] {
	return func(yield func(string, json.RawMessage) bool) {
		recent := slices.AppendSeq(make([]string, 0, len(t.recent)), maps.Keys(t.recent))
		slices.Sort(recent)
		yieldRecent := func(key string) bool { return t.recent[key] == nil || yield(key, t.recent[key]) }
		for key, value := range t.unpack() {
			for ; len(recent) > 0 && recent[0] < key; recent = recent[1:] {
				if !yieldRecent(recent[0]) {
					return
				}
			}
			if overridden := len(recent) > 0 && recent[0] == key; !overridden && !yield(key, value) {
				return
			}
		}
		for _, key := range recent {
			if !yieldRecent(key) {
				return
			}
		}
	}
}

func (t *table) unpack() iter.Seq2[string, json.RawMessage] {
	return func(yield func(string, json.RawMessage) bool) {
		if t.packedRows == 0 {
			return
		}
		reader := bufio.NewReader(flate.NewReader(bytes.NewReader(t.packed)))
		next := func() []byte {
			field := make([]byte, must(binary.ReadUvarint(reader)))
			must(io.ReadFull(reader, field))
			return field
		}
		for range t.packedRows {
			if !yield(string(next()), next()) {
				return
			}
		}
	}
}

// packIfDue waits for the recent rows to grow with the table, so that each change bears a fixed share of the cost.
func (t *table) packIfDue() {
	if !t.packs || len(t.recent) < minUnpacked+t.packedRows/8 {
		return
	}
	var packed bytes.Buffer
	var row []byte
	writer, rows := must(flate.NewWriter(&packed, flate.BestSpeed)), 0
	for key, value := range t.all() {
		row = append(binary.AppendUvarint(row[:0], uint64(len(key))), key...)
		row = append(binary.AppendUvarint(row, uint64(len(value))), value...)
		must(writer.Write(row))
		rows++
	}
	must(0, writer.Close())
	t.recent, t.packed, t.packedRows = map[string]json.RawMessage{}, bytes.Clone(packed.Bytes()), rows
}

// must is for work in memory on this program's own data, which cannot fail.
func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}
