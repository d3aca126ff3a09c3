package policy

import (
	"errors"
	"net/netip"
	"strings"
	"testing"

	"github.com/novaroute/novaroute/intents"
)

func allow(kind PrefixType, cidrs ...string) map[string]Allowance {
	allowance := Allowance{Type: kind}
	for _, cidr := range cidrs {
		allowance.CIDRs = append(allowance.CIDRs, netip.MustParsePrefix(cidr))
	}
	return map[string]Allowance{"": allowance}
}

var rights = Policy{
	"admin":  {Token: "a", Allowed: allow(Any)},
	"any":    {Token: "b", Allowed: allow(Any)},
	"host":   {Allowed: allow(HostOnly), MaxPrefixes: 2},
	"subnet": {Allowed: allow(Subnet)},
	"fenced": {Allowed: allow(Any, "10.0.0.0/9", "10.128.0.0/9")},
}

func TestAuthenticate(t *testing.T) {
	for pair, want := range map[[2]string]bool{{"admin", "a"}: true, {"admin", "b"}: false, {"admin", ""}: false, {"nobody", ""}: false, {"host", ""}: false} {
		if rights.Authenticate(pair[0], pair[1]) != want {
			t.Errorf("%q: want %v", pair, want)
		}
	}
}

func TestAdmit(t *testing.T) {
	prefixes := func(owner string, list ...string) string {
		return owner + ": {prefixes: [{prefix: '" + strings.Join(list, "'}, {prefix: '") + "'}]}, "
	}
	peer := func(owner, fields string) string {
		return owner + ": {peers: [{neighbor_address: 10.0.0.2, remote_as: 2, " + fields + "}]}, "
	}
	const gate = "{liveness: [{interface_name: e, local_ip: 10.0.0.1, peer_ip: 10.0.0.2, routes: [10.0.0.0/8]}]}, "
	gateInBlue := strings.Replace(gate, "routes:", "vrf: blue, routes:", 1)
	for owners, want := range map[string]string{
		prefixes("host", "10.0.0.1/32", "2001:db8::1/128"):                                                 "",
		prefixes("host", "10.0.0.0/31"):                                                                    "allows only /32",
		prefixes("host", "2001:db8::/32"):                                                                  "allows only /128",
		prefixes("host", "10.0.0.1/32", "10.0.0.2/32", "10.0.0.3/32"):                                      "its limit is 2",
		prefixes("subnet", "10.0.0.0/8", "11.0.0.0/28", "2001::/16", "2002::/124"):                         "",
		prefixes("subnet", "10.0.0.0/7"):                                                                   "/8 to /28",
		prefixes("subnet", "10.0.0.0/29"):                                                                  "/8 to /28",
		prefixes("subnet", "2000::/15"):                                                                    "/16 to /124",
		prefixes("subnet", "2001::/125"):                                                                   "/16 to /124",
		prefixes("fenced", "10.0.0.0/9", "10.200.0.1/32"):                                                  "",
		prefixes("fenced", "10.0.0.0/8"):                                                                   "outside",
		prefixes("fenced", "::/0"):                                                                         "outside",
		prefixes("nobody", "10.0.0.0/8"):                                                                   "there is no owner",
		"any: {prefixes: [{prefix: 10.0.0.0/8, vrf: blue}]}":                                               "no rights in VRF blue",
		"admin: {prefixes: [{prefix: 10.0.0.0/8, vrf: blue}]}":                                             "",
		"host: {routes: [{prefix: 0.0.0.0/0, blackhole: true}]}":                                           "allows only /32",
		"any: " + gateInBlue:                                                                               "no rights in VRF blue",
		"admin: " + gateInBlue:                                                                             "",
		"host: " + gate:                                                                                    "allows only /32",
		prefixes("any", "10.1.0.0/16") + "subnet: " + gate:                                                 "which any holds",
		prefixes("any", "10.0.0.0/16") + prefixes("subnet", "10.0.0.0/16"):                                 "is held by any",
		prefixes("any", "10.0.0.0/16") + prefixes("subnet", "10.0.1.0/24"):                                 "overlaps 10.0.0.0/16, which any holds",
		prefixes("any", "10.0.0.0/16") + prefixes("subnet", "10.0.0.0/8"):                                  "overlaps 10.0.0.0/16, which any holds",
		prefixes("any", "10.0.0.0/16") + prefixes("subnet", "10.1.0.0/16"):                                 "",
		prefixes("any", "10.0.0.0/16") + prefixes("admin", "10.0.0.0/16"):                                  "",
		prefixes("any", "10.0.0.0/16") + prefixes("subnet", "10.0.0.0/16") + "}, policy: {overlap: select": "",

		peer("any", "description: a") + peer("host", "address_families: [ipv6]"):                            "",
		peer("any", "") + peer("host", "password: x"):                                                       "any holds peer 10.0.0.2 with another password",
		peer("any", "export: []"):                                                                           "",
		peer("host", "export: []"):                                                                          "end it with",
		peer("host", "import: [{action: reject, match: {communities: ['1:1']}}]"):                           "import[0] must match prefixes",
		peer("host", "import: [{action: accept, set: {med: 1}}]"):                                           "import[0] must match prefixes",
		peer("host", "export: [{action: reject, match: {prefixes: [10.0.0.0/8 le 32]}}, {action: accept}]"): "allows only /32",
		peer("host", "export: [{action: reject, match: {prefixes: [10.0.0.0/8 ge 32]}}, {action: accept}]"): "",
	} {
		text := "{bgp: {local_as: 1}, owners: {" + owners + "}}"
		_, err := intents.ReadFile("f", intents.FileOptions{Admit: rights.Admit, Read: func(string) ([]byte, error) { return []byte(text), nil }})
		if (err == nil) != (want == "") || err != nil && !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", owners, err, want)
		}
	}
}

func TestARefusalIsAViolation(t *testing.T) {
	route := &intents.Route{Prefix: netip.MustParsePrefix("10.1.0.0/16"), Blackhole: true}
	refusals := Policy(nil).Admit(intents.Snapshot{}, []intents.Entry{{Owner: "a", Intent: route}, {Owner: "b", Intent: route}})
	violation, ok := errors.AsType[*Violation](refusals[1])
	if !ok || violation.Reason != Conflict || violation.Holder != "a" || violation.Prefix != route.Prefix {
		t.Errorf("got %#v", refusals[1])
	}
}
