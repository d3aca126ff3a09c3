package intents_test

import (
	"strings"
	"testing"

	"github.com/novaroute/novaroute/intents"
)

func readOwner(text string) (intents.Snapshot, error) {
	file := "bgp: {local_as: 65001}\nvrfs: {red: {local_as: 65010}}\nowners: {a: {" + text + "}}"
	return intents.ReadFile("f.yaml", intents.FileOptions{Read: func(string) ([]byte, error) { return []byte(file), nil }})
}

func TestBadFabricIntents(t *testing.T) {
	peer := func(more string) string {
		return "peers: [{neighbor_address: 10.0.0.2, remote_as: 65002, " + more + "}]"
	}
	path := func(pattern string) string {
		return peer("import: [{action: accept, match: {as_paths: [" + pattern + "]}}]")
	}
	attribute := func(text string) string { return "prefixes: [{prefix: 192.0.2.0/24, attributes: {" + text + "}}]" }
	for text, field := range map[string]string{
		peer("local_as_mode: replace"):                                           "local_as_mode",
		peer("local_as: 1, local_as_mode: hide"):                                 "local_as_mode",
		peer("allowas_in: 11"):                                                   "allowas_in",
		peer("allowas_in: 1, allowas_in_origin: true"):                           "allowas_in_origin",
		peer("ttl_security: 255"):                                                "ttl_security",
		peer("ttl_security: 1, ebgp_multihop: 2"):                                "ttl_security",
		peer("source_interface: lo, source_address: 10.0.0.1"):                   "source_interface",
		peer("source_interface: 'lo; end'"):                                      "source_interface",
		peer("listen_range: 10.0.0.0/24"):                                        "listen_range",
		peer("interface_name: eth0"):                                             "interface_name",
		peer("vrf: red, address_families: [evpn]"):                               "address_families",
		peer("route_reflector_client: true, own_routes_only: true"):              "route_reflector_client",
		"peers: [{neighbor_address: 'fe80::1', remote_as: 1}]":                   "neighbor_address",
		"peers: [{listen_range: 10.0.0.0/24, remote_as: 1, port: 1179}]":         "port",
		"peers: [{interface_name: eth0, remote_as: 1, ttl_security: 2}]":         "ttl_security",
		path(`"1 | include x"`):                                                  "as_paths[0]",
		path(`"1\nend"`):                                                         "as_paths[0]",
		path(`"(1"`):                                                             "as_paths[0]",
		path(`"1{9999}"`):                                                        "as_paths[0]",
		path(`""`):                                                               "as_paths[0]",
		path(`"` + strings.Repeat("(", 9) + "1" + strings.Repeat(")+", 9) + `"`): "as_paths[0]",
		attribute("link_bandwidth: 25601"):                                       "link_bandwidth",
		attribute("extended_communities: ['65001:1']"):                           "extended_communities[0]",
		attribute("extended_communities: ['rt:*:1']"):                            "extended_communities[0]",
		attribute("extended_communities: ['rt:70000:70000']"):                    "extended_communities[0]",
		"instances: [{local_as: 1}]":                                             "local_as",
		"instances: [{vrf: red, local_as: 1}]":                                   "local_as",
		"instances: [{vrf: red, advertise_all_vnis: true}]":                      "advertise_all_vnis",
		"instances: [{maximum_paths: 257}]":                                      "maximum_paths",
		"instances: [{cluster_id: '::1'}]":                                       "cluster_id",
		"vnis: [{}]":                                                             "vni",
		"vnis: [{vni: 16777216}]":                                                "vni",
		"vnis: [{vni: 1, vrf: default}]":                                         "vrf",
		"vnis: [{vni: 1, rd: '10.0.0.1:65536'}]":                                 "rd",
		"vnis: [{vni: 1, rd: '*:1'}]":                                            "rd",
		"vnis: [{vni: 1, import_route_targets: ['*:1']}]":                        "import_route_targets",
		"vnis: [{vni: 1, vrf: red, export_route_targets: ['*:1']}]":              "export_route_targets",
		"vnis: [{vni: 1, advertise: [ipv4]}]":                                    "advertise",
		"vnis: [{vni: 1, vrf: red, advertise: [evpn]}]":                          "advertise[0]",
	} {
		if _, err := readOwner(text); err == nil || !strings.Contains(err.Error(), "."+field+": ") || !strings.HasPrefix(err.Error(), "f.yaml:3") {
			t.Errorf("%s: got %v, want a fault of %s in line 3", text, err, field)
		}
	}
}

func TestFabricSpellings(t *testing.T) {
	rule := func(match string) string {
		return "peers: [{neighbor_address: 10.0.0.2, remote_as: 1, import: [{action: accept, match: {" + match + "}}]}]"
	}
	for typed, plain := range map[string]string{
		rule("as_paths: [65002]"):                                                                   rule("as_paths: [_65002_]"),
		rule("extended_communities: ['SoO:1:1', 'RT 1:2', 'rt:1:2']"):                               rule("extended_communities: ['rt:1:2', 'soo:1:1']"),
		"peers: [{listen_range: 10.0.0.7/24, remote_as: 1, passive: true, local_as_mode: prepend}]": "peers: [{listen_range: 10.0.0.0/24, remote_as: 1}]",
		"vnis: [{vni: 1, vrf: red}]":                                                                "vnis: [{vni: 1, vrf: red, advertise: [ipv6, ipv4]}]",
	} {
		got, err := readOwner(typed)
		want, plainErr := readOwner(plain)
		if err != nil || plainErr != nil || !intents.Equal(got.Entries[0].Intent, want.Entries[0].Intent) {
			t.Errorf("%s does not read as %s: %v, %v", typed, plain, err, plainErr)
		}
	}
}
