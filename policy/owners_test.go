package policy_test

import (
	"net/netip"
	"testing"

	"github.com/novaroute/novaroute/intents"
	"github.com/novaroute/novaroute/policy"
)

func TestOnlyTheSevenRightsCanBeNamed(t *testing.T) {
	for text, known := range map[string]bool{"prefixes": true, "routes": true, "peers": true, "bgp": true, "bfd": true, "ospf": true,
		"liveness": true, "": false, "drain": false, "prefix": false} {
		var right policy.Right
		if err := right.UnmarshalText([]byte(text)); (err == nil) != known || known && right.String() != text {
			t.Errorf("%q is read as %q, %v", text, right, err)
		}
	}
}

// Such entries are refused in one order, but can be stored in the other, or by an earlier release.
func TestAnEntryThatIsStoredAnywayLeavesOtherOwnersAlone(t *testing.T) {
	address, prefix := netip.MustParseAddr("10.0.0.2"), netip.MustParsePrefix("192.0.2.1/32")
	session := intents.Session{Interface: "eth0", LocalIP: netip.MustParseAddr("10.0.0.1"), PeerIP: address}
	for owner, want := range map[string][2]int{"edge": {1, 0}, "net": {0, 1}, intents.Admin: {0, 1}} {
		r := policy.Resolve(intents.Snapshot{Observed: intents.Observed{Closed: []intents.Session{session}}, Entries: []intents.Entry{
			{Owner: "net", Intent: &intents.Peer{Address: address, RemoteAS: 1, BFD: true, BFDMinRx: 100}},
			{Owner: "net", Intent: &intents.Route{Prefix: prefix, Blackhole: true}},
			{Owner: owner, Intent: &intents.BFD{Address: address, BFDTimers: intents.BFDTimers{MinRx: 60000}}},
			{Owner: owner, Intent: &intents.Liveness{Session: session, Routes: []netip.Prefix{prefix}}},
		}})
		if got := [2]int{len(r.Routes), len(r.BFD)}; got != want {
			t.Errorf("beside the entries of %s, the routes and BFD sessions in force are %v, want %v", owner, got, want)
		}
	}
}
