package reconcile

import (
	"net/netip"
	"path/filepath"
	"testing"

	"github.com/novaroute/novaroute/diffengine"
	"github.com/novaroute/novaroute/frrconf"
	"github.com/novaroute/novaroute/intents"
	"github.com/novaroute/novaroute/internal/agent/config"
	"github.com/novaroute/novaroute/internal/agent/journal"
	"github.com/novaroute/novaroute/internal/agent/ledger"
	"github.com/novaroute/novaroute/internal/agent/ownership"
	"github.com/novaroute/novaroute/internal/frr"
	"github.com/novaroute/novaroute/policy"
)

// BenchmarkPass times the agent's own part of a pass with 10,000 prefixes, without FRR's.
func BenchmarkPass(b *testing.B) {
	state, _, err := journal.Open(filepath.Join(b.TempDir(), "state"), "")
	if err != nil {
		b.Fatal(err)
	}
	defer state.Close()
	var store policy.Store
	add := func(i int) intents.Snapshot {
		p := &intents.Prefix{Prefix: netip.PrefixFrom(netip.AddrFrom4([4]byte{198, 18, byte(i >> 8), byte(i)}), 32),
			Protocol: intents.ProtocolBGP, Source: intents.SourceDefault, Attributes: intents.Attributes{MED: 5}}
		store.Set(intents.ID{Owner: "a", Key: p.Key()}, p)
		if i < 9999 {
			return intents.Snapshot{}
		}
		entries := store.Entries()
		ledger.SortEntries(entries)
		return intents.Snapshot{BGP: intents.BGP{LocalAS: 65001}, Entries: entries}
	}
	var snapshot intents.Snapshot
	for i := range 10_000 {
		snapshot = add(i)
	}
	owned, cfg := ownership.Open(state), &config.Config{}
	router := &frr.State{Daemons: frrconf.Daemons()}
	router.Config, _ = frrconf.Parse(frrconf.Version{})
	var last *settled
	pass := func() {
		t, err := owned.Target(router.Config, snapshot, cfg.Render, false)
		if err != nil {
			b.Fatal(err)
		}
		diffengine.Diff(router.Config, t.Config)
		owned.Set(owned.Claims(t, router), true)
		router.Config = t.Config
		owned.Released(t, router)
		last = newSettled(t.Config, cfg, t, newOutcome(snapshot, t, t.Config, nil))
	}
	pass()
	b.Run("full", func(b *testing.B) {
		for b.Loop() {
			pass()
		}
	})
	next := add(10_000)
	b.Run("shortcut", func(b *testing.B) {
		for b.Loop() {
			if plan, _, _ := last.shortcut(owned, next); len(plan.Commands) != 1 {
				b.Fatal(plan)
			}
		}
	})
}
