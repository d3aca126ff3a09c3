package journal

import (
	"encoding/json"
	"fmt"
	"maps"
	"math/rand/v2"
	"os"
	"path/filepath"
	"reflect"
	"testing"
)

func TestAHandedOverTableKeepsEveryChange(t *testing.T) {
	path, random := filepath.Join(t.TempDir(), "state"), rand.New(rand.NewPCG(1, 2))
	want := map[string]json.RawMessage{}
	for round := range 6 {
		j, recall := open(t, path)
		if got := maps.Collect(j.HandOver("t")); !reflect.DeepEqual(got, want) || recall.Damage != nil {
			t.Fatalf("round %d: recalled %d rows, want %d (%v)", round, len(got), len(want), recall.Damage)
		}
		for i := range 3 * minUnpacked {
			edit := Edit{Table: "t", Key: fmt.Sprint("a\tb ", random.IntN(4*minUnpacked))}
			delete(want, edit.Key)
			if random.IntN(4) > 0 {
				edit.Value, want[edit.Key] = i, fmt.Append(nil, i)
			}
			j.Write(edit)
		}
		if got := j.Table("t"); !reflect.DeepEqual(got, want) || j.tables["t"].packedRows == 0 {
			t.Fatalf("round %d: has %d rows, %d of them packed, want %d", round, len(got), j.tables["t"].packedRows, len(want))
		}
		if round%2 == 1 {
			_ = os.Remove(path) // so that the file is written from the packed rows
		}
		j.Close()
	}
}

func TestAFileIsMendedBeforeItGetsMoreLines(t *testing.T) {
	whole := appendLine([]byte(header+"1\n"), []record{{"t", "a", json.RawMessage("1")}})
	for name, harm := range map[string]func(path string) error{
		"nothing":          func(string) error { return nil },
		"no final newline": func(path string) error { return os.Truncate(path, int64(len(whole)-1)) },
		"open to others":   func(path string) error { return os.Chmod(path, 0o644) },
	} {
		path := filepath.Join(t.TempDir(), "state")
		write(t, path, whole)
		if err := harm(path); err != nil {
			t.Fatal(err)
		}
		j, _ := open(t, path)
		j.Write(Edit{"t", "b", 2})
		live, err := ReadLive(path)
		if err != nil {
			t.Fatalf("%s: %v", name, err)
		}
		if info, _ := os.Stat(path); contents(live) != `{"a":1,"b":2}` || info.Mode() != 0o600 {
			t.Errorf("%s: %s in a file of mode %v", name, contents(live), info.Mode())
		}
	}
}

func FuzzALineIsWhatEncodingJSONMakesOfIt(f *testing.F) {
	for _, text := range []string{"", "plain", "a\tb", `a\tb`, `a\`, `"},{"t":"x`, "é<\x01", "]}"} {
		f.Add(text, text)
		f.Add("k", text)
	}
	f.Fuzz(func(t *testing.T, key, text string) {
		body := must(json.Marshal([]record{{"t", key, must(json.Marshal(text))}, {"u", key, nil},
			{"t", "k", must(json.Marshal(map[string]any{text: []any{text, map[string]int{"t": 1}}}))}}))
		var want []record
		must(0, json.Unmarshal(body, &want))
		line := appendLine(nil, want)
		if got, ok := parseLine(line); !ok || !reflect.DeepEqual(got, want) || !json.Valid(line[len("00000000 "):]) {
			t.Errorf("%s gives %q", line, got)
		}
		if _, isPlain := parsePlain(body); key == "k" && !isPlain {
			t.Errorf("%s takes the slow way", body)
		}
	})
}
