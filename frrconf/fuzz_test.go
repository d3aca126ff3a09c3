package frrconf

import (
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/novaroute/novaroute/internal/frr/grammar"
	"github.com/novaroute/novaroute/internal/frr/grammar/syntax"
)

func checkRoundTrip(t *testing.T, v Version, text string) {
	t.Helper()
	config, err := Parse(v, Source{Text: []byte(text)})
	if err != nil {
		return
	}
	again, err := Parse(v, Source{Text: []byte(config.String())})
	if err != nil {
		if !strings.Contains(err.Error(), "line is longer") { // short words were spelled out
			t.Fatal(err)
		}
		return
	}
	// A block is a set of settings: an implied line may stand elsewhere in it the second time.
	if diff := cmp.Diff(slices.Sorted(slices.Values(paths(config))), slices.Sorted(slices.Values(paths(again)))); diff != "" {
		t.Errorf("FRR %v reads its own print of %q differently:\n%s", v, text, diff)
	}
}

func FuzzParse(f *testing.F) {
	scenarios, _ := filepath.Glob("../diffengine/testdata/*.txtar")
	for _, path := range scenarios {
		text, err := os.ReadFile(path)
		if err != nil {
			f.Fatal(err)
		}
		for config := range strings.SplitSeq(string(text), " --\n") {
			f.Add(config)
		}
	}
	f.Add("what\n is\n  this\n exit\nexit-vrf\nno\nno no x\n")
	f.Fuzz(func(t *testing.T, text string) {
		checkRoundTrip(t, v8, text)
		checkRoundTrip(t, v10, text)
		if masked := Mask(text); Mask(masked) != masked {
			t.Errorf("masking %q twice gives %q", masked, Mask(masked))
		}
	})
}

// randomLine walks a command's graph.
func randomLine(random *rand.Rand, c *syntax.Command) string {
	var words []string
	for next := c.First; ; {
		token := next[random.IntN(len(next))]
		words, next = append(words, token.Example()), token.Next
		if token.Last && (len(next) == 0 || random.IntN(3) == 0) {
			return strings.Join(words, " ")
		}
	}
}

// TestEveryCommand takes each command of the grammar through the rules, alone and among its neighbors.
func TestEveryCommand(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for _, n := range grammar.Releases() {
		l := Version(n).language()
		var visit func(k *kind, entry string)
		visit = func(k *kind, entry string) {
			commands := k.loaded().commands
			for i := range commands {
				c := &commands[i]
				shortest := ""
				for _, token := range k.compiled(i).Shortest() {
					shortest += token.Example() + " "
				}
				other := min(i+random.IntN(4), len(commands)-1)
				checkRoundTrip(t, Version(n), entry+shortest)
				checkRoundTrip(t, Version(n), entry+randomLine(random, k.compiled(i))+"\n"+randomLine(random, k.compiled(other)))
				if c.Opens != "" {
					visit(l.kind(c.Opens, k), entry+shortest+"\n")
				}
			}
		}
		visit(l.top(), "")
	}
}

// TestLinesInAnyOrder mixes neighboring lines of the scenarios, some with "no", as no sane file would.
func TestLinesInAnyOrder(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	scenarios, _ := filepath.Glob("../diffengine/testdata/*.txtar")
	for _, path := range scenarios {
		text, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		lines := strings.Split(string(text), "\n")
		for range 100 {
			mix := "router bgp 65001\n"
			for at, n := random.IntN(len(lines)), 0; n < 12; n++ {
				line := strings.TrimSpace(lines[(at+random.IntN(20))%len(lines)])
				mix += []string{"", "", "", "no "}[random.IntN(4)] + line + "\n"
			}
			checkRoundTrip(t, v8, mix)
			checkRoundTrip(t, v10, mix)
		}
	}
}
