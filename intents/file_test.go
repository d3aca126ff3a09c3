package intents

import (
	"encoding/json"
	"fmt"
	"io/fs"
	"reflect"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/google/go-cmp/cmp"

	"github.com/novaroute/novaroute/internal/text/fields"
)

func read(text string, others ...string) (Snapshot, error) {
	files := fstest.MapFS{"dir/f.yaml": {Data: []byte(text)}}
	for i := 0; i < len(others); i += 2 {
		files[others[i]] = &fstest.MapFile{Data: []byte(others[i+1])}
	}
	return ReadFile("dir/f.yaml", FileOptions{Read: func(path string) ([]byte, error) { return fs.ReadFile(files, path) }})
}

func mustRead(t *testing.T, text string, others ...string) Snapshot {
	t.Helper()
	snapshot, err := read(text, others...)
	if err != nil {
		t.Fatal(err)
	}
	return snapshot
}

func asJSON(value any) string {
	text, _ := json.Marshal(value)
	return string(text)
}

func TestIntentsAreMadeCanonical(t *testing.T) {
	for _, row := range [][2]string{
		{`peers: [{neighbor_address: "2001:DB8:0::1", remote_as: External, keepalive: 5, description: " a \t b ", vrf: default}]`,
			`{"neighbor_address":"2001:db8::1","remote_as":"external","description":"a b","address_families":["ipv6-unicast"],"max_prefix":1000,"keepalive":5,"hold_time":15}`},
		{`peers: [{Neighbor-Address: "::ffff:10.0.0.1", remote_as: 1, hold_time: 10, port: 179, ebgp_multihop: 1, bfd_min_rx_ms: 50,
		    address_families: [IPV6, ADDRESS_FAMILY_IPV4_UNICAST, ipv6_unicast], peer_type: eBGP}]`,
			`{"neighbor_address":"10.0.0.1","remote_as":"1","peer_type":"external","address_families":["ipv4-unicast","ipv6-unicast"],"max_prefix":1000,"keepalive":3,"hold_time":10}`},
		{`peers: [{interface_name: eth0, remote_as: 1, bfd_enabled: yes, password_file: pw, export: [], import: [{action: ACCEPT, match: {prefixes: ["10.0.0.9/8 le 32 ge 9", "10.0.0.0/8 GE 8"]}}]}]`,
			`{"interface_name":"eth0","remote_as":"1","address_families":["ipv4-unicast","ipv6-unicast"],"max_prefix":1000,"password":"sesame","bfd_enabled":true,"bfd_min_rx_ms":300,"bfd_min_tx_ms":300,"bfd_detect_multiplier":3,` +
				`"import":[{"match":{"prefixes":["10.0.0.0/8 le 32","10.0.0.0/8 ge 9"]},"action":"accept"}],"export":[]}`},
		{`prefixes: [{prefix: 192.0.2.77/24, peers: ["2001:DB8::1"], attributes: {next_hop: "2001:db8::1", communities: [NO_EXPORT, "2:1", "65535:65281", "1:2"]}}]`,
			`{"prefix":"192.0.2.0/24","protocol":"bgp","source":"default","attributes":{"communities":["1:2","2:1","no-export"]},"peers":["2001:db8::1"]}`},
		{`prefixes: [{prefix: 192.0.2.1/32, protocol: OSPF, attributes: {}}]`, `{"prefix":"192.0.2.1/32","protocol":"ospf","source":"default"}`},
		{`ospf: [{interface_name: eth0, area_id: 0.0.0.0, hello_interval: 2}]`, `{"interface_name":"eth0","area_id":"0.0.0.0","hello_interval":2,"dead_interval":8}`},
		{`bfd: [{peer_address: 10.0.0.1, min_tx_ms: "50"}]`, `{"peer_address":"10.0.0.1","min_rx_ms":300,"min_tx_ms":50,"detect_multiplier":3}`},
	} {
		intent := mustRead(t, "bgp: {local_as: 1}\nowners: {a: {"+strings.ReplaceAll(row[0], "\n\t\t", " ")+"}}", "dir/pw", "sesame\n").Entries[0].Intent
		if diff := cmp.Diff(row[1], asJSON(intent)); diff != "" {
			t.Errorf("%s:\n%s", row[0], diff)
		}
		// The agent stores intents as JSON, and normalizes them again when it recalls them.
		again := reflect.New(reflect.TypeOf(intent).Elem()).Interface().(Intent)
		if err := json.Unmarshal([]byte(row[1]), again); err != nil || again.Normalize() != nil || !Equal(intent, again) {
			t.Errorf("%s comes back as %s, %v", row[1], asJSON(again), err)
		}
	}
}

func TestABadFileGetsAllItsErrorsWithLineAndField(t *testing.T) {
	_, err := read(`bgp: {local_as: 1, router_id: 224.0.0.1}
owners:
  a.b:
    peers:
      - neighbor_address: spine
        remote_as: 4294967296
        keepalive: 10
        hold_time: 20
        password_file: missing
      - {neighbor_address: 10.0.0.2, remote_as: 1, area: east, colour: blue}
    prefixes:
      - prefix: 192.0.2.1/32
        attributes:
          communities:
            - "1:1"
            - banana
      - {prefix: 192.0.2.2/32}
      - {prefix: 192.0.2.2/32}
      - 192.0.2.3/32
    bfd: {peer_address: 10.0.0.1}
    ospf: [{area_id: 0.0.0.0, cost: 1, cost: 2}]
`)
	var got []string
	for _, fault := range fields.Faults("", err) {
		got = append(got, fmt.Sprintf("%s:%d %s", fault.File, fault.Line, strings.TrimPrefix(fault.Field, "owners.a.b.")))
	}
	want := []string{"1 bgp.router_id", "5 peers[0].neighbor_address", "6 peers[0].remote_as", "8 peers[0].hold_time", "9 peers[0].password_file",
		"10 peers[1].colour", "10 peers[1].area", "16 prefixes[0].attributes.communities[1]", "18 prefixes[2]", "19 prefixes[3]", "20 bfd",
		"21 ospf[0].cost", "21 ospf[0].interface_name"}
	for i := range want {
		want[i] = "dir/f.yaml:" + want[i]
	}
	if diff := cmp.Diff(want, got); diff != "" {
		t.Errorf("%s\n%v", diff, err)
	}
}

func TestNoTextCanBecomeASecondCommand(t *testing.T) {
	fields := map[string][]string{
		`peers: [{neighbor_address: 10.0.0.2, remote_as: 1, %s}]`: {"description", "password", "vrf", "area", "bfd_profile"},
		`peers: [{remote_as: 1, %s}]`:                             {"interface_name", "neighbor_address"},
		`prefixes: [{prefix: 10.0.0.0/8, %s}]`:                    {"vrf"},
		`routes: [{prefix: 10.0.0.0/8, via: 10.0.0.1, %s}]`:       {"vrf", "interface_name"},
		`bfd: [{peer_address: 10.0.0.2, %s}]`:                     {"vrf", "interface_name", "profile"},
		`ospf: [{area_id: 0.0.0.0, %s}]`:                          {"interface_name"},
	}
	for form, names := range fields {
		for _, name := range names {
			for _, text := range []string{`a\nend`, `a\rend`, `a\0end`, `a|b`, `a\u0085b`, `a\u2028b`, `a\eb`, `fe80::1%a\nend`, `a vrf b`} {
				if name == "description" && text == "a vrf b" {
					continue
				}
				_, err := read("bgp: {local_as: 1}\nowners: {a: {" + fmt.Sprintf(form, name+`: "`+text+`"`) + "}}")
				if err == nil || !strings.Contains(err.Error(), "]."+name+": ") || strings.Contains(err.Error(), "\nend") {
					t.Errorf("%s %q: got %v", name, text, err)
				}
			}
		}
	}
}

func TestRefusals(t *testing.T) {
	laughs := "a: &a {action: accept, match: {communities: [" + strings.Repeat(`"1:1",`, 300) + "]}}\n" +
		"b: &b {import: [" + strings.Repeat("*a,", 300) + "]}\nowners: {x: {peers: [" + strings.Repeat("*b,", 300) + "]}}"
	for text, want := range map[string]string{
		"":                      "the file is empty",
		"version: 2":            "needs a newer NovaRoute",
		"bgp: {}\n---\nbgp: {}": "f.yaml:2: a second document",
		"owners:\n\ta: {}":      "spaces, not tabs",
		"```yaml\nbgp: {}\n```": "line 1 is a Markdown fence",
		"bgp:\n  local_as:\u00a01\n  router_id: 10.0.0.1": "line 2 has a no-break space",
		"- a":              "must be a mapping",
		laughs:             "aliases add more than the limit",
		"bgp: &b {<<: *b}": "nested deeper than the limit",
		strings.Repeat("[", 99) + strings.Repeat("]", 99):                                                      "nested deeper than the limit",
		"owners: {_config: {}}":                                                                                `does not begin with "_"`,
		"owners: {a: {peers: [{neighbor_address: 10.0.0.1, remote_as: 1}]}}":                                   "bgp.local_as: is required with peers",
		"owners: {a: {peers: [{neighbor_address: 10.0.0.1, remote_as: 1, description: caf\xe9}]}}":             "description: is not UTF-8",
		"owners: {a: {peers: [{neighbor_address: 10.0.0.1, remote_as: 1, password_file: f.empty}]}}":           "f.empty is empty",
		"owners: {a: {routes: [{prefix: 10.0.0.0/8, interface_name: black}]}}":                                 "would not read",
		"owners: {a: {prefixes: [{prefix: 0.0.0.0/0, protocol: ospf}]}}":                                       "OSPF does not redistribute",
		`owners: {a: {prefixes: [{prefix: 10.0.0.0/8, attributes: {large_communities: ["4294967294:1:1"]}}]}}`: "reserved",
		"areas: {a: {id: 1}, b: {id: 1}}":                                                                      "also the id of a",
		"redistribute: [{from: static, rules: [{action: reject, set: {med: 0}}]}]":                             "cannot be given with reject",
		`redistribute: [{from: static, rules: [{action: accept, match: {prefixes: ["10.0.0.0/8 le 7"]}}]}]`:    "needs 8 <= ge <= le <= 32",
	} {
		if _, err := read(text, "dir/f.empty", "\n"); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.80q: got %.300v, want %q", text, fmt.Sprint(err), want)
		}
	}
}

func TestAMistypedPasswordIsNotShown(t *testing.T) {
	for _, field := range []string{"password:s3cr3t", "password s3cr3t", "password: *s3cr3t", "password: !s3cr3t", "password: [s3cr3t]", `password: "s3cr3t |"`} {
		_, err := read("bgp: {local_as: 1}\nowners: {a: {peers: [{neighbor_address: 10.0.0.1, remote_as: 1, " + field + " }]}}")
		if err == nil || strings.Contains(err.Error(), "s3cr3t") {
			t.Errorf("%s: got %v", field, err)
		}
	}
	if text := fmt.Sprintf("%v %+v %#v %s", Peer{Password: "s3cr3t"}, &Peer{Password: "s3cr3t"}, Secret("s3cr3t"), Secret("s3cr3t")); strings.Contains(text, "s3cr3t") {
		t.Error(text)
	}
}

func TestJSONAndYAMLFeaturesReadAlike(t *testing.T) {
	want := mustRead(t, "bgp: {local_as: 1}\nowners: {a: {peers: [{neighbor_address: 10.0.0.1, remote_as: 2, description: 😀\u200d}]}}")
	for _, text := range []string{
		"{\n\t\"bgp\":{\"local_as\":1,\"router_id\":\"\"},\"owners\":{\"a\":{\"bfd\":null,\"peers\":[{\"neighbor_address\":\"10.0.0.1\",\"remote_as\":2,\"description\":\"\\ud83d\\ude00\\u200d\"}]}}}",
		"---\n# caf\xe9\nBGP: {local_as: 1}\nowners: {a: {peers: [{<<: {remote_as: 9, description: 😀\u200d}, neighbor_address: 10.0.0.1, remote_as: 2}]}}\n---\n",
	} {
		if got := mustRead(t, text); asJSON(got) != asJSON(want) {
			t.Errorf("%q: got %s", text, asJSON(got))
		}
	}
}
