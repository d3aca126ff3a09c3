package golden_test

import (
	"bytes"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/novaroute/novaroute/golden"
	"github.com/novaroute/novaroute/internal/text/textfile"
)

func scenarios(t *testing.T) []string {
	paths, _ := filepath.Glob("testdata/*.txtar")
	if len(paths) == 0 {
		t.Fatal("no scenarios")
	}
	return paths
}

func nameOf(path string) string { return strings.TrimSuffix(filepath.Base(path), ".txtar") }

// pinned runs a scenario, which must be as it is pinned.
func pinned(t *testing.T, path string) *golden.Result {
	t.Helper()
	result, err := golden.Run(path, golden.Options{Read: textfile.Read})
	if err != nil {
		t.Fatal(err)
	}
	if result.Mismatch != "" {
		t.Fatalf("if this is meant, run `go run ./cmd/novaroute golden --update golden/testdata`:\n%s", result.Mismatch)
	}
	return result
}

func TestScenariosAreAsPinned(t *testing.T) {
	for _, path := range scenarios(t) {
		t.Run(nameOf(path), func(t *testing.T) {
			result := pinned(t, path)
			// Ours also pin where the newest release differs, which those of users need not.
			if text, _ := os.ReadFile(path); !bytes.Equal(text, result.Updated) {
				t.Errorf("`novaroute golden --update` would change it to:\n%s", result.Updated)
			}
			for _, outcome := range result.Outcomes {
				if unknown := outcome.Impact.Unknown; unknown != nil {
					t.Errorf("the effect of our own commands must be known on %s: %q", outcome.Version, unknown)
				}
			}
		})
	}
}
