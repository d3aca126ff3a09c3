package intents

import (
	"fmt"
	"slices"
	"testing"

	"github.com/google/go-cmp/cmp"
)

func TestEachTieBreakInTurn(t *testing.T) {
	// Each entry beats the next by one rule, and would lose by every later one.
	ranked := [][2]string{
		{"admin", "distance: 9, source: vip"},
		{"z", "path_preference: 1, distance: 9, source: vip"},
		{"y", "source_preference: 1, distance: 9, source: vip"},
		{"x", "distance: 1, source: vip"},
		{"w", "distance: 2, source: loopback"},
		{"a", "distance: 2"},
		{"b", "distance: 2"},
	}
	for first := range ranked {
		text := "owners:\n"
		for i, entry := range ranked[first:] {
			text += fmt.Sprintf("  %s: {prefixes: [{prefix: 10.0.0.0/8, attributes: {med: %d}, %s}]}\n", entry[0], first+i+1, entry[1])
		}
		snapshot := mustRead(t, text)
		for range 2 {
			slices.Reverse(snapshot.Entries)
			resolved := snapshot.Resolve()
			if len(resolved.Prefixes) != 1 || resolved.Prefixes[0].Attributes.MED != uint32(first+1) || len(resolved.KeptOut) != len(ranked)-first-1 {
				t.Errorf("from %s on: got %s", ranked[first][0], asJSON(resolved.Prefixes))
			}
		}
	}
}

func TestOwnersShareAPeerUnlessAdminDisagrees(t *testing.T) {
	const shared = `bgp: {local_as: 1}
owners:
  a: {peers: [{neighbor_address: 10.0.0.2, remote_as: 2}]}
  b: {peers: [{neighbor_address: 10.0.0.2, remote_as: 2, description: b's, address_families: [ipv6], peer_type: internal}]}
`
	resolved := mustRead(t, shared).Resolve()
	if peer := resolved.Peers[0]; len(resolved.Peers) != 1 || len(peer.Families) != 2 || peer.Description != "b's" || len(resolved.KeptOut) > 0 {
		t.Errorf("shared: %s", asJSON(resolved.Peers))
	}
	resolved = mustRead(t, shared+"  admin: {peers: [{neighbor_address: 10.0.0.2, remote_as: 3}]}").Resolve()
	reason := resolved.KeptOut[ID{"b", resolved.Peers[0].Key()}].Reason
	if peer := resolved.Peers[0]; peer.RemoteAS != 3 || len(peer.Families) != 1 || reason != "admin wins, with another remote_as" {
		t.Errorf("overridden: %s, %q", asJSON(resolved.Peers), reason)
	}
}

func TestGatesAndSupport(t *testing.T) {
	resolved := mustRead(t, `
originated_prefixes:
  - {prefix: 10.0.0.0/8, minimum_supporting_routes: 4}
  - {prefix: 10.0.0.0/9, minimum_supporting_routes: 3, install_to_fib: true}
observed:
  closed: [{interface_name: eth0, local_ip: 10.9.0.1, peer_ip: 10.9.0.2}]
  installed: [{prefix: 10.1.0.0/16}, {prefix: 10.5.0.0/16}, {prefix: 10.2.0.0/16, foreign: true}, {prefix: 10.6.0.0/16, foreign: true},
              {prefix: 10.0.0.0/8}, {prefix: 10.7.0.0/16, vrf: blue}]
owners:
  a:
    liveness: [{interface_name: eth0, local_ip: 10.9.0.1, peer_ip: 10.9.0.2, routes: [11.0.0.0/8], advertisements: [10.1.0.0/16, 10.4.0.0/16]}]
    routes: [{prefix: 11.0.0.0/8, blackhole: true}]
    prefixes:
      - {prefix: 10.1.0.0/16, path_preference: 9}
      - {prefix: 10.2.0.0/16, require_installed: true}
      - {prefix: 10.3.0.0/16, require_installed: true}
      - {prefix: 10.4.0.0/16}
  b: {prefixes: [{prefix: 10.1.0.0/16, attributes: {med: 2}}]}
`).Resolve()
	var got []string
	for _, p := range resolved.Prefixes {
		got = append(got, fmt.Sprint(p.Prefix, " ", p.Attributes.MED))
	}
	supporters := resolved.Supporters[Key{Kind: KindPrefix, Protocol: ProtocolBGP, Source: SourceConfig, Prefix: prefixOf("10.0.0.0/8")}]
	got = append(got, fmt.Sprint(supporters, resolved.Gated, len(resolved.Routes), len(resolved.Drops)))
	want := []string{"10.0.0.0/9 0", "10.1.0.0/16 2", "10.2.0.0/16 0", "[10.1.0.0/16 10.2.0.0/16 10.5.0.0/16] [11.0.0.0/8] 0 1"}
	if diff := cmp.Diff(want, got); diff != "" {
		t.Error(diff)
	}
}

func TestAStoreForgetsAPrefixWithItsLastEntry(t *testing.T) {
	var store Store
	entries := mustRead(t, "owners: {a: {prefixes: [{prefix: 10.1.0.0/16}, {prefix: 10.1.0.0/16, protocol: ospf}], routes: [{prefix: 10.1.0.0/16, blackhole: true}]}}").Entries
	for _, entry := range slices.Concat(entries, entries) {
		store.Set(entry.ID(), entry.Intent)
	}
	if bgp, ospf := store.CountPrefixes("a", ProtocolBGP), store.CountPrefixes("a", ProtocolOSPF); bgp != 1 || ospf != 1 {
		t.Errorf("counts: %d and %d", bgp, ospf)
	}
	for _, entry := range entries {
		for _, probe := range []string{"10.0.0.0/8", "10.1.0.0/16", "10.1.2.3/32"} {
			if held, _ := store.Overlapping("a", "", prefixOf(probe)); held != prefixOf("10.1.0.0/16") {
				t.Errorf("%s overlaps %v", probe, held)
			}
		}
		store.Set(entry.ID(), nil)
	}
	if _, overlaps := store.Overlapping("a", "", prefixOf("10.0.0.0/8")); overlaps || len(store.Owners()) > 0 {
		t.Error("something is left")
	}
}
