package frrk8s

import (
	"encoding/json"
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/metallb/frr-k8s/api/v1beta1"

	"github.com/novaroute/novaroute/internal/testing/fieldtest"
	"github.com/novaroute/novaroute/internal/text/fields"
)

// filesOf makes a resource, named r0, r1 and so on, of each spec.
func filesOf(specs ...string) (*Files, error) {
	var text strings.Builder
	for i, spec := range specs {
		fmt.Fprintf(&text, "---\n{apiVersion: frrk8s.metallb.io/v1beta1, kind: FRRConfiguration, metadata: {name: r%d}, spec: {%s}}\n", i, spec)
	}
	files := new(Files)
	return files, files.Add("f.yaml", []byte(text.String()))
}

func nodeOf(specs ...string) (Node, error) {
	files, err := filesOf(specs...)
	if err != nil {
		return Node{}, err
	}
	return files.For(Preview{Options: Options{AllowRaw: true}, Namespace: "here", Warn: func(string) {}})
}

func routers(list string) string { return "bgp: {routers: [" + list + "]}" }

func withNeighbor(more string) string {
	return routers("{asn: 1, prefixes: [192.0.2.0/24, 192.0.3.0/24, '2001:db8::/32'], neighbors: [{address: 10.0.0.2, asn: 2, " + more + "}]}")
}

func withEVPN(evpn string) string { return routers("{asn: 1, evpn: {" + evpn + "}}") }

func withL3VNI(vrf, more string) string {
	return routers("{asn: 1, vrf: " + vrf + ", evpn: {l3vni: {advertisePrefixes: [unicast], " + more + "}}}")
}

func TestWhatResourcesAddUpTo(t *testing.T) {
	const usual = `"max_prefix":4294967295,`
	for name, c := range map[string]struct {
		specs []string
		want  []string
	}{
		"nothing is sent or received": {[]string{routers("{asn: 1, prefixes: [192.0.2.7/24], neighbors: [{interface: eth0, dynamicASN: external, port: 179}]}")}, []string{
			`{"interface_name":"eth0","remote_as":"external","address_families":["ipv4-unicast","ipv6-unicast"],` + usual + `"graceful_restart":"helper","import":[],"only_named_prefixes":true}`,
			`{"prefix":"192.0.2.0/24","protocol":"bgp","source":"default","no_peers":true}`}},
		"the more permissive wins, and all means a resource's own": {[]string{
			routers("{asn: 1, prefixes: [192.0.2.0/24], neighbors: [{address: 10.0.0.2, asn: 2, allowAsIn: origin, holdTime: 10s, keepaliveTime: 9s, ebgpMultiHop: true, " +
				"toAdvertise: {allowed: {mode: all}}, toReceive: {allowed: {prefixes: [{prefix: 10.0.0.0/8}]}}}]}"),
			routers("{asn: 1, prefixes: [192.0.3.0/24], neighbors: [{address: 10.0.0.2, asn: 2, allowAsIn: '2', holdTime: 10s, ebgpMultiHop: true, " +
				"enableGracefulRestart: true, addressFamilies: [evpn], toAdvertise: {nextHop: {ipv4: 10.0.0.9}}, toReceive: {allowed: {mode: all}}}]}")}, []string{
			`{"neighbor_address":"10.0.0.2","remote_as":"2","address_families":["ipv4-unicast","l2vpn-evpn"],` + usual +
				`"keepalive":3,"hold_time":10,"ebgp_multihop":255,"graceful_restart":"enabled","allowas_in":2,"only_named_prefixes":true}`,
			`{"prefix":"192.0.2.0/24","protocol":"bgp","source":"default","peers":["10.0.0.2"],"peer_attributes":[{"peer":"10.0.0.2","next_hop":"10.0.0.9"}]}`,
			`{"prefix":"192.0.3.0/24","protocol":"bgp","source":"default","no_peers":true}`}},
		"imports and EVPN": {[]string{
			routers("{asn: 1, imports: [{vrf: red}], neighbors: [{address: 10.0.0.2, asn: 2, toAdvertise: {allowed: {prefixes: [192.0.2.0/24]}}}], " +
				"evpn: {advertiseVNIs: All, l2vnis: [{vni: 5}, {vni: 6, rd: '1:6'}]}}, {asn: 3, id: 10.0.0.3, vrf: red, prefixes: [192.0.2.0/24]}, {asn: 1, vrf: blue, prefixes: [192.0.2.0/24]}"),
			withL3VNI("blue", "vni: 7, importRTs: ['*:7']"), withL3VNI("blue", "vni: 7, rd: '1:7', importRTs: ['1:8']")}, []string{
			`{"neighbor_address":"10.0.0.2","remote_as":"2","address_families":["ipv4-unicast"],` + usual + `"graceful_restart":"helper","import":[],"only_named_prefixes":true}`,
			`{"prefix":"192.0.2.0/24","protocol":"bgp","source":"default","vrf":"blue","no_peers":true,"all_evpn_peers":true}`,
			`{"prefix":"192.0.2.0/24","protocol":"bgp","source":"default","vrf":"red","peers":["10.0.0.2 vrf default"]}`,
			`{"import":["red"],"advertise_all_vnis":true}`, `{"vrf":"blue","local_as":1}`, `{"vrf":"red","local_as":3,"router_id":"10.0.0.3"}`, `{"vni":6,"rd":"1:6"}`,
			`{"vni":7,"vrf":"blue","rd":"1:7","import_route_targets":["1:8","*:7"],"advertise":["ipv4-unicast","ipv6-unicast"]}`}},
	} {
		node, err := nodeOf(c.specs...)
		if err != nil {
			t.Fatalf("%s: %v", name, err)
		}
		var got []string
		for _, intent := range node.Intents {
			text, _ := json.Marshal(intent)
			got = append(got, string(text))
		}
		if diff := cmp.Diff(c.want, got); diff != "" || node.BGP.LocalAS != 1 {
			t.Errorf("%s: the AS is %d, and the intents differ by:\n%s", name, node.BGP.LocalAS, diff)
		}
		slices.Reverse(c.specs)
		if reversed, _ := nodeOf(c.specs...); !reflect.DeepEqual(reversed, node) {
			t.Errorf("%s: the order of the resources matters", name)
		}
	}
}

func TestFaultsAreNamed(t *testing.T) {
	const sent = "toAdvertise: {allowed: {prefixes: [192.0.2.0/24]}, "
	localPref := func(value string) string {
		return withNeighbor(sent + "withLocalPref: [{prefixes: [192.0.2.0/24], localPref: " + value + "}]}")
	}
	for want, specs := range map[string][]string{
		"routers[0].asn: is required":                          {routers("{asn: 0}")},
		"id: must be an IPv4 address":                          {routers("{asn: 1, id: '::2'}")},
		"imports: this resource has no router":                 {routers("{asn: 1, imports: [{vrf: red}]}"), routers("{asn: 1, vrf: red}")},
		"address: give either":                                 {withNeighbor("interface: eth0")},
		"asn: give either":                                     {withNeighbor("dynamicASN: internal")},
		"did you mean sourceaddress?":                          {withNeighbor("sourceAddress: 10.0.0.1")},
		"sourceaddress: \"a b\" is not a name":                 {withNeighbor("sourceaddress: a b")},
		"holdTime: 2 is not between":                           {withNeighbor("holdTime: 2s")},
		`holdTime: "90" is not a valid Duration`:               {withNeighbor("holdTime: 90")},
		"keepaliveTime: is longer":                             {withNeighbor("keepaliveTime: 4m")},
		"password: must be up to 80":                           {withNeighbor(`password: "hush\nend"`)},
		"passwordSecret: cannot be given with":                 {withNeighbor("password: hush, passwordSecret: {name: s}")},
		"passwordSecret: must be in the namespace here":        {withNeighbor("passwordSecret: {name: s, namespace: there}")},
		"passwordSecret: has no name":                          {withNeighbor("passwordSecret: {namespace: here}")},
		"bfdProfile: this resource has no":                     {withNeighbor("bfdProfile: p"), "bgp: {bfdProfiles: [{name: p}]}"},
		"localASN: is for a neighbor":                          {routers("{asn: 1, neighbors: [{address: 10.0.0.2, asn: 1, localASN: 5}]}")},
		"allowAsIn: 11 is not between":                         {withNeighbor("allowAsIn: '11'")},
		"mode: must be all or filtered":                        {withNeighbor("toReceive: {allowed: {mode: any}}")},
		"needs 8 <= ge <= le <= 32":                            {withNeighbor("toReceive: {allowed: {prefixes: [{prefix: 10.0.0.0/8, le: 7}]}}")},
		"is not among the prefixes that this resource":         {withNeighbor("toAdvertise: {allowed: {prefixes: [10.0.0.0/8]}}"), routers("{asn: 1, prefixes: [10.0.0.0/8]}")},
		"2001:db8::/32 is not of the neighbor's family":        {withNeighbor("toAdvertise: {allowed: {prefixes: ['2001:db8::/32']}}")},
		"is not among the prefixes that the neighbor":          {withNeighbor(sent + "withCommunity: [{community: '1:1', prefixes: [192.0.3.0/24]}]}")},
		"community: those that begin with":                     {withNeighbor(sent + "withCommunity: [{community: 'large:4294967294:1:1', prefixes: [192.0.2.0/24]}]}")},
		"nextHop.ipv4: 127.0.0.1 cannot be":                    {withNeighbor(sent + "nextHop: {ipv4: 127.0.0.1}}")},
		"nodeSelector: \"Near\" is not a valid":                {"nodeSelector: {matchExpressions: [{key: a, operator: Near}]}"},
		"f.yaml:4: spec.bgp.routers[0].asn: asn of the router": {routers("{asn: 1}"), routers("{asn: 2, vrf: default}")},
		"rawConfig: asn of the router":                         {routers("{asn: 1}"), "raw: {rawConfig: router bgp 2}"},
		"differs from that in another place":                   {routers("{asn: 1}, {asn: 2}")},
		"password of neighbor 10.0.0.2 differs":                {withNeighbor(""), withNeighbor("password: hush")},
		"allowAsIn of neighbor":                                {withNeighbor("allowAsIn: none"), withNeighbor("allowAsIn: '1'")},
		"localPref of 192.0.2.0/24 for neighbor 10.0.0.2":      {localPref("1"), localPref("2")},
		`BFD profile "p" differs`:                              {"bgp: {bfdProfiles: [{name: p}]}", "bgp: {bfdProfiles: [{name: p, echoMode: true}]}"},
		"the layer or VRF of VNI 5":                            {withEVPN("l2vnis: [{vni: 5}]"), withL3VNI("red", "vni: 5")},
		"importRTs of VNI 5":                                   {withEVPN("l2vnis: [{vni: 5}]"), withEVPN("l2vnis: [{vni: 5, importRTs: ['1:5']}]")},
		"vni of the l3vni":                                     {withL3VNI("red", "vni: 5"), withL3VNI("red", "vni: 6")},
		"neighbors or an l3vni":                                {withL3VNI("red", "vni: 5"), routers("{asn: 1, vrf: red, neighbors: [{address: 10.0.0.2, asn: 2}]}")},
		"l3vni: is for a router with a vrf":                    {withL3VNI("''", "vni: 5")},
	} {
		if _, err := nodeOf(specs...); err == nil || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "hush") {
			t.Errorf("%q: got %v, want an error with %q", specs, err, want)
		}
	}
}

// A newer frr-k8s may have fields that Translate would pass over in silence.
func TestTheAPIHasNoNewFields(t *testing.T) {
	if count := len(fieldtest.Of(&v1beta1.FRRConfigurationSpec{})); count != 61 {
		t.Errorf("the spec has %d fields: translate the new ones, and then count them here", count)
	}
}

func TestChoose(t *testing.T) {
	// A form is "AS" or "AS/more", and a resource "GOOD>LATEST".
	for _, c := range []struct{ resources, refused, want string }{
		{"1>1 >2", "", "1"},
		{">2 1>1", "", "1"},
		{">2 >1", "", "2"},
		{"1>2 1>1", "", "1 1"},
		{"1>2 1>2", "", "2 2"},
		{"1>2 1>2 1>", "", "1 1 1"},
		{"1>2 1>1/more", "", "1 1/more"},
		{">2 1>1/more", "", "1/more"},
		{"1>1/more", "1/more", "1"},
		{"1>1 >2", "1", "2"},
	} {
		var resources []Forms
		refused := map[*Part]error{}
		formOf := func(name string) *Part {
			if name == "" {
				return nil
			}
			as, _, _ := strings.Cut(name, "/")
			part := &Part{Name: name, claims: []claim{{subject: "asn", value: as}}}
			if name == c.refused {
				refused[part] = errors.New("refused")
			}
			return part
		}
		for resource := range strings.FieldsSeq(c.resources) {
			good, latest, _ := strings.Cut(resource, ">")
			forms := Forms{Good: formOf(good), Latest: formOf(latest)}
			if good == latest {
				forms.Latest = forms.Good
			}
			resources = append(resources, forms)
		}
		chosen, faults := Choose(resources, refused)
		var got []string
		for _, part := range chosen {
			got = append(got, part.Name)
		}
		unexplained := func(r Forms) bool {
			return r.Latest != nil && slices.Contains(chosen, r.Latest) == (faults[r.Latest] != nil)
		}
		if strings.Join(got, " ") != c.want || slices.ContainsFunc(resources, unexplained) {
			t.Errorf("%s: chose %q with %d faults, want %q", c.resources, got, len(faults), c.want)
		}
	}
}

func TestASumThatPassesALimitIsAnError(t *testing.T) {
	var specs []string
	for i := range 33 {
		specs = append(specs, routers(fmt.Sprintf("{asn: 1, prefixes: [192.0.2.0/24], neighbors: [{address: 10.0.0.%d, asn: 2, toAdvertise: {allowed: {mode: all}}}]}", i+1)))
	}
	if _, err := nodeOf(specs...); !errors.As(err, new(*fields.Error)) || !strings.Contains(err.Error(), "limit of 32") {
		t.Errorf("got %v", err)
	}
}
