package server

import (
	"net/netip"
	"testing"

	"github.com/novaroute/novaroute/intents"
)

func TestWhichPeersPassRoutes(t *testing.T) {
	for name, test := range map[string]struct {
		change func(from, to *intents.Peer)
		passes bool
	}{
		"two uplinks":     {func(_, _ *intents.Peer) {}, true},
		"one AS":          {func(from, to *intents.Peer) { to.RemoteAS = from.RemoteAS }, false},
		"any external AS": {func(from, to *intents.Peer) { from.RemoteAS, to.RemoteAS = intents.AnyExternal, intents.AnyExternal }, true},
		"import rules":    {func(from, _ *intents.Peer) { from.Import = intents.Rules{} }, false},
		"two VRFs":        {func(from, _ *intents.Peer) { from.VRF = "red" }, false},
		"two families":    {func(from, _ *intents.Peer) { from.Families = []intents.Family{intents.IPv6Unicast} }, false},
	} {
		ipv4 := []intents.Family{intents.IPv4Unicast}
		from, to := &intents.Peer{RemoteAS: 65002, Families: ipv4}, &intents.Peer{RemoteAS: 65003, Families: ipv4}
		test.change(from, to)
		if passesRoutes(from, to) != test.passes {
			t.Errorf("%s: want %v", name, test.passes)
		}
	}
	alone := &intents.Peer{RemoteAS: intents.AnyExternal, Families: []intents.Family{intents.IPv4Unicast}}
	if passesRoutes(alone, alone) {
		t.Error("a peer passes routes to itself")
	}
	alone.ListenRange = netip.MustParsePrefix("10.0.0.0/24")
	if !passesRoutes(alone, alone) {
		t.Error("the neighbors of one range pass no routes")
	}
}
