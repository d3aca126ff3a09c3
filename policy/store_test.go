package policy

import (
	"net/netip"
	"slices"
	"testing"

	"github.com/novaroute/novaroute/intents"
)

func TestAStoreForgetsAPrefixWithItsLastEntry(t *testing.T) {
	var store Store
	prefix := netip.MustParsePrefix("10.1.0.0/16")
	entries := []intents.Entry{
		{Owner: "a", Intent: &intents.Prefix{Prefix: prefix, Protocol: intents.ProtocolBGP}},
		{Owner: "a", Intent: &intents.Prefix{Prefix: prefix, Protocol: intents.ProtocolOSPF}},
		{Owner: "a", Intent: &intents.Route{Prefix: prefix, Blackhole: true}},
	}
	for _, entry := range slices.Concat(entries, entries) {
		store.Set(entry.ID(), entry.Intent)
	}
	if bgp, ospf := store.CountPrefixes("a", intents.ProtocolBGP), store.CountPrefixes("a", intents.ProtocolOSPF); bgp != 1 || ospf != 1 {
		t.Errorf("counts: %d and %d", bgp, ospf)
	}
	for _, entry := range entries {
		for _, probe := range []string{"10.0.0.0/8", "10.1.0.0/16", "10.1.2.3/32"} {
			if held, _ := store.overlapping("a", "", netip.MustParsePrefix(probe)); held != prefix {
				t.Errorf("%s overlaps %v", probe, held)
			}
		}
		store.Set(entry.ID(), nil)
	}
	if _, overlaps := store.overlapping("a", "", netip.MustParsePrefix("10.0.0.0/8")); overlaps || len(store.Owners()) > 0 {
		t.Error("something is left")
	}
}

func TestAdminBlocksOnlyTheIdenticalPrefix(t *testing.T) {
	entry := func(owner, prefix string) intents.Entry {
		return intents.Entry{Owner: owner, Intent: &intents.Prefix{Prefix: netip.MustParsePrefix(prefix)}}
	}
	var store Store
	held := entry("admin", "10.0.0.0/16")
	store.Set(held.ID(), held.Intent)
	for prefix, blocked := range map[string]bool{"10.0.0.0/16": true, "10.0.0.0/8": false, "10.0.1.0/24": false} {
		if err := store.CheckConflicts(&intents.Node{}, entry("any", prefix)); (err != nil) != blocked {
			t.Errorf("%s: got %v", prefix, err)
		}
	}
}
