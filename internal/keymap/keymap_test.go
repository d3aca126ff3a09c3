package keymap

import (
	"maps"
	"math/rand/v2"
	"net/netip"
	"testing"

	"github.com/novaroute/novaroute/intents"
)

func TestAMapActsAsGosOwn(t *testing.T) {
	prefixes := []netip.Prefix{{}}
	for _, text := range []string{"0.0.0.0/0", "::/0", "10.0.0.0/8", "10.0.0.1/8", "10.0.0.0/9", "10.0.0.0/24", "10.0.0.1/32", "10.0.0.2/32",
		"::ffff:10.0.0.1/128", "2001:db8::/32", "2001:db8::1/128"} {
		prefixes = append(prefixes, netip.MustParsePrefix(text))
	}
	random := rand.New(rand.NewPCG(1, 2))
	var got Map[int]
	want := map[intents.Key]int{}
	for step := range 5000 {
		key := intents.Key{Kind: intents.KindPrefix + intents.Kind(random.IntN(2)), VRF: []string{"", "blue"}[random.IntN(2)], Prefix: prefixes[random.IntN(len(prefixes))]}
		if value, found := got.Get(key); value != want[key] || found != (want[key] != 0) {
			t.Fatalf("step %d: %v has %d, want %d", step, key, value, want[key])
		}
		// It fills up and runs empty in turn.
		if random.IntN(20) < []int{15, 1}[step/500%2] {
			got.Set(key, step+1)
			want[key] = step + 1
		} else {
			got.Delete(key)
			delete(want, key)
		}
		if all := maps.Collect(got.All()); !maps.Equal(all, want) || got.Len() != len(want) {
			t.Fatalf("step %d: got %d in %v, want %v", step, got.Len(), all, want)
		}
	}
}
