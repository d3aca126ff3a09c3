package render_test

import (
	"net/netip"
	"strings"
	"testing"

	"github.com/novaroute/novaroute/frrconf"
	"github.com/novaroute/novaroute/intents"
	"github.com/novaroute/novaroute/render"
)

func TestAnOlderTemplateFailsWhatItLeavesOut(t *testing.T) {
	peer := func(host string, change func(*intents.Peer)) intents.Entry {
		p := &intents.Peer{Address: netip.MustParseAddr("10.0.0." + host), RemoteAS: 65002}
		change(p)
		if err := p.Normalize(); err != nil {
			t.Fatal(err)
		}
		return intents.Entry{Owner: "a", Intent: p}
	}
	snapshot := intents.Snapshot{BGP: intents.BGP{LocalAS: 65001}, Entries: []intents.Entry{
		peer("1", func(*intents.Peer) {}),
		peer("2", func(p *intents.Peer) { p.OwnRoutesOnly = true }),
		peer("3", func(p *intents.Peer) { p.TTLSecurity = 1 }),
		peer("4", func(p *intents.Peer) { p.NextHopSelf = true }),
		peer("5", func(p *intents.Peer) { p.Families = []intents.Family{intents.L2VPNEVPN} }),
	}}
	for name, test := range map[string]struct{ text, held string }{
		"extra.tmpl":      {"", ""},
		"lists.tmpl":      {"{{range .PrefixLists}}{{end}}", "peer 10.0.0.2"},
		"route-maps.tmpl": {"{{range .RouteMaps}}{{end}}", "peer 10.0.0.2"},
		"neighbor.tmpl":   {" neighbor {{.Name}} remote-as {{.RemoteAS}}", "peer 10.0.0.3"},
		"bgp.tmpl":        {`{{range .Neighbors}}{{template "neighbor.tmpl" .}}{{end}}`, "bgp,peer 10.0.0.4,peer 10.0.0.5"},
	} {
		result, err := render.Render(snapshot, render.Options{Templates: []frrconf.Source{{Name: name, Text: []byte(test.text)}}})
		if err != nil {
			t.Fatal(err)
		}
		var held []string
		for _, note := range result.Notes {
			subject, _, _ := strings.Cut(note, ": ")
			held = append(held, subject)
		}
		if strings.Join(held, ",") != test.held {
			t.Errorf("%s: got %q, want notes on %s", name, result.Notes, test.held)
		}
	}
}
