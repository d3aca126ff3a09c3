package intents

import (
	"fmt"
	"runtime"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
)

func owned(intents string) string { return "bgp: {local_as: 1}\nowners:\n  a:\n    " + intents }

func TestWhatPeopleTypeHasOneMeaning(t *testing.T) {
	for typed, plain := range map[string]string{
		"ospf: [{interfaceName: eth0, areaID: 0, helloInterval: 2s}, {interface_name: eth1, area_id: 257}]":                     "ospf: [{interface_name: eth0, area_id: 0.0.0.0, hello_interval: 2}, {interface_name: eth1, area_id: 0.0.1.1}]",
		"peers: [{neighbor_address: 10.0.0.2, remote_as: 64086.59905, local_as: AS7, hold_time: 90s}]":                          "peers: [{neighbor_address: 10.0.0.2, remote_as: 4200000001, local_as: 7, hold_time: 90}]",
		`prefixes: [{prefix: 192.0.2.1}, {prefix: "2001:db8::1"}]`:                                                              `prefixes: [{prefix: 192.0.2.1/32}, {prefix: "2001:db8::1/128"}]`,
		"bfd: [{peer_address: 10.0.0.2, min_rx_ms: 1s, minTxMs: 50 ms}]":                                                        "bfd: [{peer_address: 10.0.0.2, min_rx_ms: 1000, min_tx_ms: 50}]",
		"peers: [{interface_name: e, remote_as: 2, import: [{action: deny, match: {prefixes: [10.0.0.1]}}, {action: permit}]}]": "peers: [{interface_name: e, remote_as: 2, import: [{action: reject, match: {prefixes: [10.0.0.1/32]}}, {action: accept}]}]",
	} {
		if diff := cmp.Diff(asJSON(mustRead(t, owned(plain))), asJSON(mustRead(t, owned(typed)))); diff != "" {
			t.Errorf("%s:\n%s", typed, diff)
		}
	}
}

func TestWhatHasTwoMeaningsIsRefused(t *testing.T) {
	const peer = "peers:\n    - neighbor_address: 10.0.0.2\n      "
	for typed, want := range map[string]string{
		"prefixes: [{prefix: 10.1.0.0}]":              "is not a prefix",
		`prefixes: [{prefix: "::"}]`:                  "is not a prefix",
		peer + "remote_as: 65001.0":                   "is not an AS number",
		peer + "remoteAs: 65.001":                     ":6: owners.a.peers[0].remote_as: ",
		peer + "holdTime: 2":                          ":6: owners.a.peers[0].hold_time: 2 is not between",
		peer + "hold_time: 3500ms":                    "is not a whole number",
		peer + "holdTime: 9\n      hold_time: 30":     "hold_time: is given twice",
		peer + "pasword: s3cr3t":                      "did you mean password?",
		peer + "password: &s3cr3t":                    ":6: owners.a.peers[0].password: has no value",
		peer + "password: #s3cr3t\n      passive: on": ":6: owners.a.peers[0].password: has no value",
		peer + "password_file:":                       "password_file: has no value",
	} {
		if _, err := read(owned(typed)); !strings.Contains(fmt.Sprint(err), want) || strings.Contains(fmt.Sprint(err), "s3cr3t") {
			t.Errorf("%s: got %v, want %q", typed, err, want)
		}
	}
}

func TestAnEmptyListThatMeansAllIsAWarning(t *testing.T) {
	text := owned(`prefixes: [{prefix: 10.0.0.0/8, peers: [], areas: }]
    routes: []
    peers: [{interface_name: e, remote_as: 2, import: [{action: accept, match: {prefixes: []}}], export: }, {interface_name: f, remote_as: 2, export: []}]`)
	var got []string
	_, err := ReadFile("f", FileOptions{Read: func(string) ([]byte, error) { return []byte(text), nil },
		Warn: func(warning string) { got = append(got, strings.Fields(warning)[1]) }})
	want := []string{"owners.a.prefixes[0].peers:", "owners.a.prefixes[0].areas:", "owners.a.peers[0].import[0].match.prefixes:", "owners.a.peers[0].export:"}
	if diff := cmp.Diff(want, got); err != nil || diff != "" {
		t.Errorf("%v\n%s", err, diff)
	}
}

func TestALongListOfFaultsTakesLittleMemory(t *testing.T) {
	for _, row := range []struct {
		item     string
		count    int
		want     string
		mostInMB uint64
	}{
		{"1,", 1_000_000, "limit of 200000 values", 20},
		{"1,", 4_900_000, "limit of 200000 values", 100},
		{"192.0.2.1/32, ", 150_000, "must be a mapping", 200},
		{"{},", 90_000, "is required", 300},
	} {
		text := owned("prefixes: [" + strings.Repeat(row.item, row.count) + "]")
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		_, err := read(text)
		runtime.ReadMemStats(&after)
		if allocated := (after.TotalAlloc - before.TotalAlloc) >> 20; !strings.Contains(fmt.Sprint(err), row.want) || allocated > row.mostInMB {
			t.Errorf("%d of %q: %d MB allocated in all, and got %.200v", row.count, row.item, allocated, fmt.Sprint(err))
		}
	}
}
