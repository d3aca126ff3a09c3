package render

import (
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/novaroute/novaroute/frrconf"
	"github.com/novaroute/novaroute/intents"
)

func TestInstanceOf(t *testing.T) {
	type instance struct {
		as  uint32
		vrf string
		ok  bool
	}
	for header, want := range map[string]instance{
		"router bgp 65001":                         {65001, "", true},
		"router bgp 65001 as-notation dot":         {65001, "", true},
		"router bgp 65001 vrf default":             {65001, "", true},
		"router bgp 65001 vrf blue":                {65001, "blue", true},
		"router bgp 65001 view blue":               {65001, "blue", true},
		"router bgp 1.5":                           {65541, "", true},
		"router bgp 1.5 vrf blue as-notation dot+": {65541, "blue", true},
		"router ospf vrf blue":                     {},
	} {
		as, vrf, ok := InstanceOf(header)
		if got := (instance{as, vrf, ok}); got != want {
			t.Errorf("%q: got %+v, want %+v", header, got, want)
		}
	}
}

func mustRender(t *testing.T, yaml string, options Options) *Result {
	t.Helper()
	snapshot, err := intents.ReadFile("f.yaml", intents.FileOptions{Read: func(string) ([]byte, error) { return []byte(yaml), nil }})
	if err != nil {
		t.Fatal(err)
	}
	result, err := Render(snapshot, options)
	if err != nil {
		t.Fatal(err)
	}
	return result
}

// lineIntents returns the key of each line's intent, by the line's text.
func lineIntents(result *Result) map[string]string {
	keys := map[string]string{}
	for i, line := range strings.Split(string(result.Sources[0].Text), "\n") {
		if intent := result.IntentAt(frrconf.Position{File: sourceName, Line: i + 1}); intent != nil {
			keys[strings.TrimSpace(line)] = intent.Key().String()
		}
	}
	return keys
}

const oneOfEach = `
bgp: {local_as: 65001}
owners:
  a:
    peers: [{neighbor_address: 10.0.0.2, remote_as: 65002, max_prefix: 9}, {neighbor_address: 10.0.0.3, remote_as: 65003, max_prefix: 9}]
    prefixes: [{prefix: 192.0.2.1/32}]
    routes: [{prefix: 10.1.0.0/16, via: 10.0.0.2}]
    bfd: [{peer_address: 10.0.0.4}]
    ospf: [{interface_name: eth0, area_id: 0.0.0.0}]
`

func TestEachLineKnowsItsIntent(t *testing.T) {
	got := lineIntents(mustRender(t, oneOfEach, Options{}))
	for line, want := range map[string]string{
		"neighbor 10.0.0.2 remote-as 65002": "peer 10.0.0.2",
		"neighbor 10.0.0.3 activate":        "peer 10.0.0.3",
		"network 192.0.2.1/32":              "prefix 192.0.2.1/32",
		"ip route 10.1.0.0/16 10.0.0.2":     "route 10.1.0.0/16",
		"peer 10.0.0.4":                     "bfd 10.0.0.4",
		"ip ospf area 0.0.0.0":              "ospf eth0",
		"router bgp 65001":                  "",
		"exit-address-family":               "",
	} {
		if got[line] != want {
			t.Errorf("%q is for %q, want %q", line, got[line], want)
		}
	}
}

func TestLinesOfUsersTemplatesKnowTheirIntents(t *testing.T) {
	template := `{{range .BGP}}{{range $i, $n := .Neighbors}}
{{if eq $i 0}}first{{continue}}{{end}}
{{range list 1 2}}inner {{.}}{{break}}{{end}}
{{with .Password}}{{else}}{{template "other.tmpl" $i}}{{end}}
{{end}}
after
{{end}}`
	result := mustRender(t, oneOfEach, Options{Templates: []frrconf.Source{
		{Name: mainTemplate, Text: []byte(template)}, {Name: "other.tmpl", Text: []byte("other {{.}}")}}})
	want := map[string]string{"first": "peer 10.0.0.2", "inner 1": "peer 10.0.0.3", "other 1": "peer 10.0.0.3"}
	if diff := cmp.Diff(want, lineIntents(result)); diff != "" {
		t.Error(diff)
	}
}

func TestKeptLinesMoveToTheRenderedAS(t *testing.T) {
	kept, _ := frrconf.Parse(frrconf.Version{}, frrconf.Source{Text: []byte("router bgp 7\n bgp log-neighbor-changes\nrouter bgp 7 vrf blue\n")})
	noBGP := []frrconf.Source{{Name: "bgp.tmpl"}}
	config, err := mustRender(t, "bgp: {local_as: 65001}", Options{Foreign: kept, Templates: noBGP}).Over(kept)
	if err != nil {
		t.Fatal(err)
	}
	if got, want := config.String(), "router bgp 65001\n bgp log-neighbor-changes\nexit\n!\nrouter bgp 7 vrf blue\nexit\n"; got != want {
		t.Errorf("got\n%s", got)
	}
}
