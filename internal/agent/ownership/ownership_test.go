package ownership

import (
	"net/netip"
	"path/filepath"
	"testing"

	"github.com/novaroute/novaroute/frrconf"
	"github.com/novaroute/novaroute/intents"
	"github.com/novaroute/novaroute/internal/agent/journal"
	"github.com/novaroute/novaroute/render"
)

func TestALineHasOneSubjectInAnyInstanceAndByItsID(t *testing.T) {
	prefix := netip.MustParsePrefix("192.0.2.0/24")
	for header, vrf := range map[string]string{"router bgp 65001": "", "router bgp 1.5 as-notation dot": "",
		"router bgp 1 vrf blue": "blue", "router bgp 1 view blue as-notation dot+": "blue"} {
		for _, line := range []struct {
			blocks []string
			text   string
			want   intents.Key
		}{
			{nil, header, intents.Key{Kind: intents.KindBGP, VRF: vrf}},
			{[]string{header}, "neighbor eth0 passive", intents.Key{Kind: intents.KindPeer, VRF: vrf, Name: "eth0"}},
			{[]string{header, "address-family ipv4 unicast"}, "network 192.0.2.0/24 route-map X",
				intents.Key{Kind: intents.KindPrefix, Protocol: intents.ProtocolBGP, VRF: vrf, Prefix: prefix}},
		} {
			read, _ := SubjectOf(line.blocks, line.text)
			byID, _ := IDOf(line.blocks, line.text).subject()
			if read != line.want || byID != line.want {
				t.Errorf("%q > %q is about %q, and by its ID %q, want %q", line.blocks, line.text, read, byID, line.want)
			}
		}
	}
}

func TestStoredKeysKeepTheirMeaning(t *testing.T) {
	state, _, err := journal.Open(filepath.Join(t.TempDir(), "state"), "")
	if err != nil {
		t.Fatal(err)
	}
	defer state.Close()
	for _, key := range []string{"\tip route 10.1.0.0/16 blackhole", "\trouter bgp", "\trouter bgp blue", "router bgp\tbgp router-id",
		"router bgp\tneighbor 10.0.0.2", "router bgp blue\taddress-family ipv4 unicast\tnetwork 192.0.2.0/24"} {
		state.Write(journal.Edit{Table: "lines", Key: key, Value: true})
	}
	running, _ := frrconf.Parse(frrconf.Version{}, frrconf.Source{Text: []byte(`
ip route 10.1.0.0/16 blackhole
ip route 10.2.0.0/16 blackhole
router bgp 7
 bgp router-id 10.0.0.1
 neighbor 10.0.0.2 remote-as 8
router bgp 7 vrf blue
 address-family ipv4 unicast
  network 192.0.2.0/24 route-map ANY
`)})
	target, err := Open(state).Target(running, intents.Snapshot{}, render.Options{}, false)
	if err != nil {
		t.Fatal(err)
	}
	if got := target.Config.String(); got != "ip route 10.2.0.0/16 blackhole\n" {
		t.Errorf("what stays is\n%s", got)
	}
}
