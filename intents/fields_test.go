package intents_test

import (
	"cmp"
	"fmt"
	"net/netip"
	"regexp"
	"strings"
	"testing"

	"github.com/novaroute/novaroute/frrconf"
	"github.com/novaroute/novaroute/intents"
	"github.com/novaroute/novaroute/internal/testing/fieldtest"
	"github.com/novaroute/novaroute/render"
)

func TestIsZeroKnowsEveryField(t *testing.T) {
	type value interface{ IsZero() bool }
	for _, empty := range []func() value{
		func() value { return &intents.Attributes{} }, func() value { return &intents.Match{} }, func() value { return &intents.Set{} },
	} {
		for _, field := range fieldtest.Of(empty()) {
			v := empty()
			field.Set(v, 1)
			if v.IsZero() {
				t.Errorf("add %s to the method IsZero of %T", field.Path, v)
			}
		}
	}
}

// rendered returns the frr.conf of some intents, on a node that has the areas and profiles that samples name.
func rendered(t *testing.T, all ...intents.Intent) string {
	t.Helper()
	snapshot := intents.Snapshot{BGP: intents.BGP{LocalAS: 65001}, Node: intents.Node{
		AreaTag:     1,
		Areas:       map[string]intents.Area{"name1": {ID: 1}, "name2": {ID: 2}},
		BFDProfiles: map[string]intents.BFDProfile{"name1": {}, "name2": {}},
	}}
	for _, intent := range all {
		snapshot.Entries = append(snapshot.Entries, intents.Entry{Owner: "a", Intent: intent})
	}
	result, err := render.Render(snapshot, render.Options{})
	if err != nil {
		t.Fatal(err)
	}
	text, err := result.Text(frrconf.Version{})
	if err != nil {
		t.Fatal(err)
	}
	return text
}

// A route-map is named after its content. So a prefix must get the same one among others as alone.
func TestPrefixesThatDifferShareNoRouteMap(t *testing.T) {
	var all []intents.Intent
	var changed []string
	add := func(path string, change func(*intents.Prefix)) {
		prefix := &intents.Prefix{}
		change(prefix)
		prefix.Prefix = netip.MustParsePrefix(fmt.Sprintf("192.0.2.%d/32", len(all)))
		for i := range prefix.PeerAttributes {
			prefix.PeerAttributes[i].Peer = cmp.Or(prefix.PeerAttributes[i].Peer, "eth0")
		}
		if err := prefix.Normalize(); err != nil {
			t.Fatalf("the sample of %s: %v", path, err)
		}
		all, changed = append(all, prefix), append(changed, path)
	}
	add("nothing", func(*intents.Prefix) {})
	for _, field := range fieldtest.Of(&intents.Prefix{}) {
		for _, sample := range fieldtest.Samples {
			add(field.Path, func(p *intents.Prefix) { field.Set(p, sample) })
		}
	}
	together := rendered(t, all...)
	for i, prefix := range all {
		networkLine := regexp.MustCompile(`network ` + regexp.QuoteMeta(prefix.Key().Prefix.String()) + `.*`)
		alone := networkLine.FindString(rendered(t, prefix))
		if got := networkLine.FindString(together); got != alone {
			t.Errorf("a prefix with %s gets %q alone, and %q among others: add the field to the key by which package render lets prefixes share a route-map", changed[i], alone, got)
		}
		if strings.HasPrefix(changed[i], "attributes.") && !strings.Contains(alone, "route-map") {
			t.Errorf("a prefix with %s gets no route-map: set it in package render and templates/", changed[i])
		}
	}
}

func TestEveryPeerOptionIsRendered(t *testing.T) {
	for _, field := range fieldtest.Of(&intents.Peer{}) {
		// No line depends on the type, and the interface takes the place of the address.
		if field.Path == "peer_type" || field.Path == "interface_name" {
			continue
		}
		base := intents.Peer{Address: netip.MustParseAddr("10.0.0.2"), RemoteAS: 65002, BFD: field.Path != "bfd_enabled"}
		switch field.Path {
		case "local_as_mode":
			base.LocalAS = 64600
		case "route_reflector_client":
			base.RemoteAS = intents.AnyInternal
		case "listen_range":
			base.Address = netip.Addr{}
		}
		peer := base
		field.Set(&peer, 2)
		_, _ = base.Normalize(), peer.Normalize() // a sample may be out of range
		if rendered(t, &peer) == rendered(t, &base) {
			t.Errorf("a peer's %s changes nothing in frr.conf: add it to the neighbor of the template data in package render, and to templates/neighbor.tmpl", field.Path)
		}
	}
}
