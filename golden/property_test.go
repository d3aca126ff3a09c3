package golden_test

import (
	"flag"
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/google/go-cmp/cmp"
	"pgregory.net/rapid"

	"github.com/novaroute/novaroute/diffengine"
	"github.com/novaroute/novaroute/frrconf"
	"github.com/novaroute/novaroute/intents"
	"github.com/novaroute/novaroute/internal/testing/lab"
	"github.com/novaroute/novaroute/render"
)

var (
	firstSeed = flag.Int("seed", 1, "the first seed of random intents")
	livePairs = flag.Int("pairs", 15, "how many pairs of random intents are played on each release of FRR")
)

func snapshotOf(seed int) intents.Snapshot { return rapid.Custom(drawSnapshot).Example(seed) }

func rendered(t *testing.T, snapshot intents.Snapshot) string {
	t.Helper()
	result, err := render.Render(snapshot, render.Options{})
	if err != nil {
		t.Fatal(err)
	}
	return string(result.Sources[0].Text)
}

func shuffled[T any](random *rand.Rand, items []T) []T {
	items = slices.Clone(items)
	random.Shuffle(len(items), func(i, j int) { items[i], items[j] = items[j], items[i] })
	return items
}

func TestOrderOfIntentsMakesNoDifference(t *testing.T) {
	for seed := *firstSeed; seed < *firstSeed+300; seed++ {
		s, random := snapshotOf(seed), rand.New(rand.NewPCG(uint64(seed), 0))
		want := rendered(t, s)
		s.Entries, s.Originated, s.Redistribute = shuffled(random, s.Entries), shuffled(random, s.Originated), shuffled(random, s.Redistribute)
		seen := &s.Observed
		seen.Installed, seen.Closed, seen.PartlyDown = shuffled(random, seen.Installed), shuffled(random, seen.Closed), shuffled(random, seen.PartlyDown)
		if diff := cmp.Diff(want, rendered(t, s)); diff != "" {
			t.Fatalf("seed %d:\n%s", seed, diff)
		}
	}
}

func TestPlansBetweenRandomIntentsHaveKnownEffects(t *testing.T) {
	for seed := *firstSeed; seed < *firstSeed+100; seed++ {
		for _, v := range []frrconf.Version{{Major: 8, Minor: 4}, {Major: 10, Minor: 3}} {
			var configs [2]*frrconf.Config
			for i := range configs {
				var err error
				if configs[i], err = frrconf.Parse(v, frrconf.Source{Text: []byte(rendered(t, snapshotOf(seed+i)))}); err != nil {
					t.Fatal(err)
				}
			}
			if unknown := diffengine.Assess(configs[0], configs[1], diffengine.Diff(configs[0], configs[1])).Unknown; unknown != nil {
				t.Errorf("seed %d on %s: %q", seed, v, unknown)
			}
		}
	}
}

// TestRandomIntentsOnFRR goes from A to B and back to A. Run more with -pairs and -seed.
func TestRandomIntentsOnFRR(t *testing.T) {
	lab.EachVersion(t, func(t *testing.T, v lab.Version) {
		for pair := range *livePairs {
			seed := *firstSeed + 2*pair
			t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
				a, b := rendered(t, snapshotOf(seed)), rendered(t, snapshotOf(seed+1))
				defer func() {
					if t.Failed() {
						t.Logf("A is:\n%s\nB is:\n%s", a, b)
					}
				}()
				node := startRouter(t, v)
				addLinks(node.Router)
				load(t, node.Router, a)
				loaded := printed(t, node.Router)
				node.moveTo(t, b)
				node.mustEqualFresh(t, b)
				node.moveTo(t, a)
				if diff := cmp.Diff(loaded, printed(t, node.Router)); diff != "" {
					t.Errorf("back at A, the router differs (-first +now):\n%s", diff)
				}
			})
		}
	})
}
