package wire

import (
	"encoding/json"
	"net/netip"
	"reflect"
	"testing"

	"google.golang.org/protobuf/encoding/protojson"

	"github.com/novaroute/novaroute/diffengine"
)

// A script that reads the JSON of `novaroute diff` must find the same in `novaroutectl diff -o json`.
func TestAnImpactReadsTheSameOnTheWire(t *testing.T) {
	impact := diffengine.Impact{
		Resets:      []diffengine.Disturbance{{Subject: "10.0.0.2", Cause: "no neighbor 10.0.0.2", Ends: true}},
		Adjacencies: []diffengine.Disturbance{{Subject: "eth0", Cause: "ip ospf area 1"}},
		Routing:     []diffengine.Disturbance{{Subject: "static routes", Cause: "ip route 10.1.0.0/24 blackhole"}},
		Announced:   []string{"10.2.0.0/24"},
		Changed:     []string{"10.3.0.0/24"},
		Withdrawn:   []string{"10.4.0.0/24"},
		Unknown:     []string{"frobnicate"},
		Routes: []diffengine.RouteChange{{Prefix: netip.MustParsePrefix("10.5.0.0/24"), At: "10.0.0.2", Description: "transit",
			Change: diffengine.RouteChanged, Detail: "MED 1 -> 2", Cause: "set metric 2"}},
		Coverage: &diffengine.Coverage{Failure: "no twin", Gaps: []diffengine.Gap{{At: "eth0", Reason: "Unknown."}}, Sampled: true, Held: 2, Tried: 1},
	}
	text, err := protojson.Marshal(FromImpact(impact))
	if err != nil {
		t.Fatal(err)
	}
	var back diffengine.Impact
	if err := json.Unmarshal(text, &back); err != nil || !reflect.DeepEqual(back, impact) {
		t.Errorf("%s reads as %+v (%v), want %+v", text, back, err, impact)
	}
}
