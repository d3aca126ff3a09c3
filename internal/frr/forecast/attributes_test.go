package forecast

import (
	"net/netip"
	"testing"

	"github.com/osrg/gobgp/v4/pkg/packet/bgp"

	"github.com/novaroute/novaroute/internal/frr/show"
)

func TestAttributesSurviveTheWire(t *testing.T) {
	want := show.Attributes{
		ASPath: "(65010 65011) 65001 4200000000 {1,2}", Origin: "incomplete", MED: "0", LocalPref: "90",
		Communities: "1:2 blackhole no-export", LargeCommunities: "1:2:3 4:5:6", Extended: "65000:1",
		Originator: "10.0.0.1", Clusters: "10.0.0.2 10.0.0.3", Aggregator: "65001 10.0.0.4", OnlyToASN: "65002", Atomic: true,
	}
	held := want
	held.Extended = "RT:65000:1"
	data, err := bgp.NewBGPUpdateMessage(nil, encode(held, false), nil).Serialize()
	if err != nil {
		t.Fatal(err)
	}
	message, err := bgp.ParseBGPMessage(data)
	if err != nil {
		t.Fatal(err)
	}
	if found := differences(&want, decode(message.Body.(*bgp.BGPUpdate).PathAttributes)); found != nil {
		t.Errorf("these differ: %q", found)
	}
}

func TestASampleHasAllOfASmallShareAndSpreadsOverALargeOne(t *testing.T) {
	const room = 100
	thinners := map[string]*thinner{}
	for name, count := range map[string]int{"small": 5, "large": 60_000} {
		for i := range count {
			addTo(thinners, name, netip.PrefixFrom(netip.AddrFrom4([4]byte{name[0], 0, byte(i >> 8), byte(i)}), 32), room)
		}
	}
	sample := shareOut([]*thinner{thinners["small"], thinners["large"]}, room)
	if len(sample) != room || sample[4].Addr().As4()[0] != 's' || sample[5].Addr().As4()[0] != 'l' || sample[room-1].Addr().As4()[2] < 220 {
		t.Errorf("the sample is %v", sample)
	}
}
