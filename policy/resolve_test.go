package policy

import (
	"encoding/json"
	"fmt"
	"net/netip"
	"slices"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/novaroute/novaroute/intents"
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
			resolved := Resolve(snapshot)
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
	resolved := Resolve(mustRead(t, shared))
	if peer := resolved.Peers[0]; len(resolved.Peers) != 1 || len(peer.Families) != 2 || peer.Description != "b's" || len(resolved.KeptOut) > 0 {
		t.Errorf("shared: %s", asJSON(resolved.Peers))
	}
	resolved = Resolve(mustRead(t, shared+"  admin: {peers: [{neighbor_address: 10.0.0.2, remote_as: 3}]}"))
	reason := resolved.KeptOut[intents.ID{Owner: "b", Key: resolved.Peers[0].Key()}].Reason
	if peer := resolved.Peers[0]; peer.RemoteAS != 3 || len(peer.Families) != 1 || reason != "admin wins, with another remote_as" {
		t.Errorf("overridden: %s, %q", asJSON(resolved.Peers), reason)
	}
}

func TestGatesAndSupport(t *testing.T) {
	resolved := Resolve(mustRead(t, `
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
`))
	var got []string
	for _, p := range resolved.Prefixes {
		got = append(got, fmt.Sprint(p.Prefix, " ", p.Attributes.MED))
	}
	supporters := resolved.Supporters[intents.Key{Kind: intents.KindPrefix, Protocol: intents.ProtocolBGP, Source: intents.SourceConfig, Prefix: netip.MustParsePrefix("10.0.0.0/8")}]
	got = append(got, fmt.Sprint(supporters, resolved.Gated, len(resolved.Routes), len(resolved.Drops)))
	want := []string{"10.0.0.0/9 0", "10.1.0.0/16 2", "10.2.0.0/16 0", "[10.1.0.0/16 10.2.0.0/16 10.5.0.0/16] [11.0.0.0/8] 0 1"}
	if diff := cmp.Diff(want, got); diff != "" {
		t.Error(diff)
	}
}

func mustRead(t *testing.T, text string) intents.Snapshot {
	t.Helper()
	snapshot, err := intents.ReadFile("f.yaml", intents.FileOptions{Read: func(string) ([]byte, error) { return []byte(text), nil }})
	if err != nil {
		t.Fatal(err)
	}
	return snapshot
}

func asJSON(value any) []byte {
	text, _ := json.Marshal(value)
	return text
}
