package staticcheck

import (
	"net/netip"
	"strings"
	"testing"

	"github.com/novaroute/novaroute/intents"
	"github.com/novaroute/novaroute/internal/agent/fib"
)

func TestOnlyPlainStaticRoutesAreRead(t *testing.T) {
	gateway := netip.MustParseAddr("10.0.0.2")
	for words, want := range map[string]fib.StaticHop{
		"10.0.0.2":         {Distance: 1, Gateway: gateway},
		"10.0.0.2 eth0 20": {Distance: 20, Gateway: gateway, Interface: "eth0"},
		"eth0":             {Distance: 1, Interface: "eth0"},
		"blackhole 250":    {Distance: 250},
	} {
		if got, plain := parseHop(strings.Fields(words)); !plain || got != want {
			t.Errorf("%q: got %+v, %v", words, got, plain)
		}
	}
	for _, words := range []string{"10.0.0.2 tag 7", "blackhole tag 7", "eth0 table 9", "10.0.0.2 eth0 onlink", "10.0.0.2 bfd",
		"10.0.0.2 nexthop-vrf red", "10.0.0.2 label 16", "reject", "from 2001:db8::/32 eth0"} {
		if _, plain := parseHop(strings.Fields(words)); plain {
			t.Errorf("%q counts as plain", words)
		}
	}
}

func TestARouteIsLostOnlyOnceZebraHasCaughtUpAndIsGivenUpInTheEnd(t *testing.T) {
	route := func(prefix string) intents.Key {
		return intents.Key{Kind: intents.KindRoute, Prefix: netip.MustParsePrefix(prefix)}
	}
	slow, gone := route("10.1.0.0/16"), route("10.2.0.0/16")
	checker := New(nil, nil)
	checker.Add(slow, gone)
	check := func(wantLost, wantGivenUp int, routes ...intents.Key) {
		t.Helper()
		stale := map[intents.Key]staticPath{}
		for _, route := range routes {
			stale[route] = staticPath{route: route}
		}
		if lost, givenUp := checker.count(stale); len(lost) != wantLost || len(givenUp) != wantGivenUp {
			t.Fatalf("lost %v, given up %v", lost, givenUp)
		}
	}
	check(0, 0, slow, gone)
	check(0, 0, gone)
	check(1, 0, gone)
	for range maxResends - 1 {
		check(0, 0, gone)
		check(1, 0, gone)
	}
	check(0, 0, gone)
	check(0, 1, gone)
	if checker.Due() != nil {
		t.Error("another check is due")
	}
}
