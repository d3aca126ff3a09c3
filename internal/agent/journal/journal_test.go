package journal

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"
)

func open(t *testing.T, path string) (*Journal, Recall) {
	t.Helper()
	j, recall, err := Open(path, path+".behind")
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(j.Close)
	return j, recall
}

func write(t *testing.T, path string, text []byte) {
	t.Helper()
	if err := os.WriteFile(path, text, 0o600); err != nil {
		t.Fatal(err)
	}
}

func contents(j *Journal) string {
	text, _ := json.Marshal(j.Table("t"))
	return string(text)
}

func TestACutFileHoldsWholeWritesUpToTheCut(t *testing.T) {
	dir := t.TempDir()
	j, _ := open(t, filepath.Join(dir, "whole"))
	states := []string{contents(j)}
	for _, edits := range [][]Edit{{{"t", "a", 1}, {"t", "b", 2}}, {{"t", "a", nil}, {"t", "c", "x\ny"}}} {
		j.Write(edits...)
		states = append(states, contents(j))
	}
	whole, _ := os.ReadFile(filepath.Join(dir, "whole"))
	for size := len(header) + 2; size <= len(whole); size++ {
		path := filepath.Join(dir, fmt.Sprint(size))
		write(t, path, whole[:size])
		cut, recall := open(t, path)
		writes := strings.Count(string(whole[:min(size+1, len(whole))]), "\n") - 1
		if got := contents(cut); got != states[writes] || !recall.Usable {
			t.Errorf("cut at %d: got %s, want %s (%+v)", size, got, states[writes], recall)
		}
		if recall.Incomplete != (recall.Damage != nil) || recall.Incomplete != (time.Since(recall.LastAlive) > time.Hour) {
			t.Errorf("cut at %d: %+v", size, recall)
		}
		if _, err := os.Stat(path + ".damaged"); (err == nil) != (recall.Damage != nil) {
			t.Errorf("cut at %d: damage %v, copy %v", size, recall.Damage, err)
		}
	}
}

func TestTouchMendsAndBoundsTheFile(t *testing.T) {
	path := filepath.Join(t.TempDir(), "state")
	j, _ := open(t, path)
	for name, harm := range map[string]func(){
		"emptied": func() { write(t, path, nil) },
		"removed": func() { _ = os.RemoveAll(filepath.Dir(path)) },
		"grown": func() {
			for i := range 50_000 {
				j.Write(Edit{"t", "k", i})
			}
		},
	} {
		harm()
		j.Write(Edit{"t", "k", name})
		j.Touch()
		if text, _ := os.ReadFile(path); len(text) > 100 || !strings.Contains(string(text), name) || j.Err() != nil {
			t.Errorf("%s: %.100q, %v", name, text, j.Err())
		}
	}
}

func TestOpeningDoesNotShortenTheAbsence(t *testing.T) {
	path, longAgo := filepath.Join(t.TempDir(), "state"), time.Unix(1e9, 0)
	open(t, path)
	if err := os.Chtimes(path, longAgo, longAgo); err != nil {
		t.Fatal(err)
	}
	for range 2 {
		if _, recall := open(t, path); !recall.LastAlive.Equal(longAgo) {
			t.Errorf("last alive at %v", recall.LastAlive)
		}
	}
}

func FuzzRead(f *testing.F) {
	f.Add(appendLine([]byte(header+"1\n"), []record{{"t", "k", json.RawMessage(`{"a":1}`)}}))
	f.Fuzz(func(t *testing.T, text []byte) {
		j := &Journal{tables: map[string]*table{}}
		lines, _ := j.read(strings.NewReader(string(text)))
		if lines == 0 && len(j.tables) > 0 {
			t.Errorf("tables from no line: %v", j.tables)
		}
	})
}
