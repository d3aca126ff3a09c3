package reconcile

import (
	"flag"
	"fmt"
	"net/netip"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/novaroute/novaroute/diffengine"
	"github.com/novaroute/novaroute/frrconf"
	"github.com/novaroute/novaroute/intents"
	"github.com/novaroute/novaroute/internal/agent/config"
	"github.com/novaroute/novaroute/internal/agent/journal"
	"github.com/novaroute/novaroute/internal/agent/ownership"
	"github.com/novaroute/novaroute/internal/frr"
	"github.com/novaroute/novaroute/policy"
)

func TestMain(m *testing.M) {
	if err := flag.Set("rapid.seed", "1"); err != nil {
		panic(err)
	}
	os.Exit(m.Run())
}

var anEntry = rapid.Custom(func(t *rapid.T) intents.Entry {
	pick := func(n int, label string) int { return rapid.IntRange(0, n).Draw(t, label) }
	p := &intents.Prefix{
		Prefix:           netip.MustParsePrefix(fmt.Sprintf([]string{"192.0.2.%d/32", "2001:db8::%d/128"}[pick(3, "family")/3], pick(15, "host"))),
		VRF:              []string{"", "blue"}[pick(5, "vrf")/5],
		PathPreference:   uint32(pick(1, "preference")),
		RequireInstalled: pick(9, "gate") == 9,
		Attributes:       intents.Attributes{MED: uint32(pick(2, "med"))},
	}
	switch pick(12, "rare") {
	case 8:
		p.Attributes.Communities = []intents.Community{1}
	case 9:
		p.Attributes.Communities = []intents.Community{intents.NoExport}
	case 10:
		p.Attributes.Prepend = 2
	case 11:
		p.Peers = []string{"10.0.0.2"}
	}
	if err := p.Normalize(); err != nil {
		t.Fatal(err)
	}
	return intents.Entry{Owner: rapid.SampledFrom([]string{"a", "b", intents.Admin}).Draw(t, "owner"), Intent: p}
})

// fullPass is the plain path, on a router that takes every plan. It returns the router afterwards.
func fullPass(t *rapid.T, owned *ownership.Lines, running *frrconf.Config, snapshot intents.Snapshot) (diffengine.Plan, *ownership.Target, *frr.State) {
	wanted, err := owned.Target(running, snapshot, config.Config{}.Render, false)
	if err != nil {
		t.Fatal(err)
	}
	state := &frr.State{Daemons: frrconf.Daemons()}
	if state.Config, err = frrconf.Parse(running.Version(), frrconf.Source{Text: []byte(wanted.Config.String())}); err != nil {
		t.Fatal(err)
	}
	return diffengine.Diff(running, wanted.Config), wanted, state
}

func TestTheShortcutGivesThePlanOfAFullRender(t *testing.T) {
	state, _, err := journal.Open(filepath.Join(t.TempDir(), "state"), "")
	if err != nil {
		t.Fatal(err)
	}
	defer state.Close()
	taken := 0
	rapid.Check(t, func(t *rapid.T) {
		var store policy.Store
		set := func(entry intents.Entry) { store.Set(entry.ID(), entry.Intent) }
		for _, entry := range rapid.SliceOfN(anEntry, 8, 30).Draw(t, "entries") {
			set(entry)
		}
		for i := range rapid.IntRange(0, 2).Draw(t, "peers") {
			peer := &intents.Peer{Address: netip.AddrFrom4([4]byte{10, 0, 0, byte(2 + i)}), RemoteAS: intents.RemoteAS(65002 - i)}
			if err := peer.Normalize(); err != nil {
				t.Fatal(err)
			}
			set(intents.Entry{Owner: "a", Intent: peer})
		}
		snapshot := func() intents.Snapshot {
			return intents.Snapshot{BGP: intents.BGP{LocalAS: 65001}, Entries: store.Entries()}
		}
		foreign := rapid.SampledFrom([]string{"", "ip route 10.0.0.0/8 blackhole", "router bgp 65001\n neighbor 10.9.9.9 remote-as 9",
			"router bgp 65001\n no bgp network import-check\n network 192.0.2.3/32\n network 192.0.2.4/32 route-map THEIRS"}).Draw(t, "foreign")
		running, _ := frrconf.Parse(rapid.SampledFrom([]frrconf.Version{{Major: 8, Minor: 4}, {}}).Draw(t, "version"), frrconf.Source{Text: []byte(foreign)})
		owned := ownership.Open(state)

		var last *settled
		for range 6 {
			now := snapshot()
			want, wanted, router := fullPass(t, owned, running, now)
			claims := owned.Claims(wanted, router)
			if last != nil {
				if plan, short, ok := last.shortcut(owned, now); ok {
					taken++
					if plan.String() != want.String() || !slices.Equal(owned.Claims(short, router), claims) {
						t.Fatalf("the shortcut sends\n%sand claims %q, but a full render\n%sand %q", plan, owned.Claims(short, router), want, claims)
					}
				}
			}
			owned.Set(claims, true)
			owned.Set(owned.Released(wanted, router), false)
			running = router.Config
			last = newSettled(running, &config.Config{}, wanted, newOutcome(now, wanted, running, nil))

			for _, entry := range rapid.SliceOfN(anEntry, 0, 2).Draw(t, "set") {
				set(entry)
			}
			held := slices.SortedFunc(slices.Values(store.Entries()), func(a, b intents.Entry) int { return a.ID().Compare(b.ID()) })
			for _, entry := range rapid.SliceOfN(rapid.SampledFrom(held), 0, 1).Draw(t, "removed") {
				store.Set(entry.ID(), nil)
			}
		}
	})
	if taken < 100 {
		t.Errorf("the shortcut was taken only %d times", taken)
	}
}
