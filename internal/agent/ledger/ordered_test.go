package ledger

import (
	"math/rand/v2"
	"net/netip"
	"slices"
	"testing"

	"github.com/novaroute/novaroute/intents"
)

func TestEntriesStayInOrderThroughFewAndManyChanges(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	var store orderedStore
	for round := range 200 {
		for range []int{0, 1, 5, maxNoted, 3 * maxNoted}[random.IntN(5)] {
			prefix, vrf := netip.PrefixFrom(netip.AddrFrom4([4]byte{192, 0, 2, byte(random.IntN(20))}), 32), []string{"", "blue"}[random.IntN(2)]
			kinds := []intents.Intent{&intents.Prefix{Prefix: prefix, VRF: vrf, Source: intents.Source(1 + random.IntN(2))},
				&intents.Route{Prefix: prefix, VRF: vrf}, &intents.Peer{Address: prefix.Addr(), VRF: vrf}}
			entry := intents.Entry{Owner: []string{"a", "b"}[random.IntN(2)], Intent: kinds[random.IntN(len(kinds))]}
			store.Set(entry.ID(), []intents.Intent{entry.Intent, nil}[random.IntN(2)])
		}
		want := slices.SortedFunc(slices.Values(store.Entries()), func(a, b intents.Entry) int { return a.ID().Compare(b.ID()) })
		if got := store.inOrder(); !slices.Equal(got, want) {
			t.Fatalf("round %d: got %v, want %v", round, got, want)
		}
	}
}
