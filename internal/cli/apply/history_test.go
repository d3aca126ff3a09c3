package apply

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestHistoryIsBounded(t *testing.T) {
	for name, c := range map[string]struct{ added, size, kept int }{
		"in number": {keptChanges + 3, 10, keptChanges},
		"in size":   {3, keptBytes / 2, 1},
	} {
		t.Run(name, func(t *testing.T) {
			state := t.TempDir()
			for n := range c.added {
				if err := newStore(state, "frr").addChange(Change{Result: "applied"}, fmt.Sprint(n, strings.Repeat(" ", c.size))); err != nil {
					t.Fatal(err)
				}
			}
			if changes, err := History(state, "frr"); len(changes) != c.kept {
				t.Fatalf("%d changes are kept, error %v", len(changes), err)
			}
			if before, err := Earlier(state, "frr", 1); strings.TrimSpace(string(before.Text)) != fmt.Sprint(c.added-1) {
				t.Errorf("before the last change: %.10q, error %v", before.Text, err)
			}
		})
	}
}

// A damaged entry is not passed over, since every later number would then name another change.
func TestDamagedHistoryIsNamed(t *testing.T) {
	state := t.TempDir()
	s := newStore(state, "frr")
	for range 2 {
		if err := s.addChange(Change{Result: "applied"}, ""); err != nil {
			t.Fatal(err)
		}
	}
	path := filepath.Join(s.dir, historyDir, "0000000002")
	if err := os.Truncate(path, 5); err != nil {
		t.Fatal(err)
	}
	if _, err := Earlier(state, "frr", 1); err == nil || !strings.Contains(err.Error(), path) {
		t.Errorf("error %v", err)
	}
}
