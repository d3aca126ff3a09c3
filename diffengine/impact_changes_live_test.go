package diffengine_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/novaroute/novaroute/internal/testing/lab"
)

// leakSettings carry routes between instances, or are no part of BGP.
const leakSettings = `frr defaults datacenter
allow-reserved-ranges
no zebra nexthop kernel enable
bgp no-rib
ip protocol bgp route-map M
vrf red
 vni 3000
exit-vrf
interface e0
 ip address 10.1.0.1/24
 ipv6 address 2001:db8::1/64
 ipv6 nd ra-interval 6
 no ipv6 nd suppress-ra
exit
router bgp 65001
 address-family ipv4 unicast
  rd vpn export 65001:1
  rt vpn both 65001:1
  label vpn export 100
  route-map vpn import M
  import vpn
  export vpn
 exit-address-family
 address-family l2vpn evpn
  advertise-all-vni
  advertise-svi-ip
  advertise-default-gw
  vni 1000
   rd 65001:1000
   route-target import 65001:1000
   route-target export 65001:1000
  exit-vni
 exit-address-family
exit
router bgp 65001 vrf red
 address-family ipv6 unicast
  import vrf default
  import vrf route-map M
 exit-address-family
 address-family l2vpn evpn
  advertise ipv4 unicast
  rd 65001:3000
  route-target import 65001:3000
  route-target export 65001:3000
 exit-address-family
exit
`

// expect makes a change, and wants the resets that are named to be those that happen.
func (p pair) expect(t *testing.T, change, config string) {
	t.Helper()
	said, did := p.resets(t, config)
	for n := range said {
		if said[n] != did[n] {
			t.Errorf("%s: a reset of session %d is named: %v, and happens: %v", change, n+1, said[n], did[n])
		}
	}
}

func TestImpactOfLeaksAndRouterAdvertisements(t *testing.T) {
	lab.EachVersion(t, func(t *testing.T, v lab.Version) {
		p := newPair(t, v, 2)
		// The unnumbered session lives on router advertisements.
		lab.Link(p.node, "e1", nil, p.far, "e1", nil)
		const families = " address-family ipv4 vpn\n  neighbor @ activate\n address-family l2vpn evpn\n  neighbor @ activate\n exit-address-family\n"
		p.far.Load("router bgp 65002\n neighbor e1 interface remote-as 65001\n neighbor e1 timers connect 1\n" + strings.ReplaceAll(families, "@", "10.0.1.1"))
		base := p.config("bgp router-id 10.255.0.1\nneighbor e1 interface remote-as 65002\n"+strings.ReplaceAll(families, "@", "10.0.1.2")+"exit", nil)
		p.node.Load("frr defaults traditional\n" + base)
		before := p.node.AwaitBGPSession("e1").Dropped

		advertising := "interface e1\n ipv6 nd ra-interval 6\n no ipv6 nd suppress-ra\nexit\n"
		p.expect(t, "setting", leakSettings+advertising+base)
		p.expect(t, "removing", "frr defaults traditional\n"+base)
		if p.node.AwaitBGPSession("e1").Dropped != before {
			t.Error("the unnumbered session was reset")
		}
		if link := p.node.Show("zebra", "show interface e1"); !strings.Contains(link, "router advertisements are sent every") {
			t.Errorf("zebra no longer advertises the router:\n%s", link)
		}
	})
}

func TestImpactThatDependsOnOtherLines(t *testing.T) {
	// Each pair of texts is the change of one session. "%" is a group of its own.
	const member = "neighbor % peer-group\n@ peer-group %\n"
	changes := [][2]string{
		{"@ graceful-restart", "@ graceful-restart"},
		{"@ graceful-restart-disable", "@ graceful-restart-disable"},
		{member + "@ passive", member + "@ passive\nneighbor % passive"},
		{member, member + "neighbor % passive"},
	}
	lab.EachVersion(t, func(t *testing.T, v lab.Version) {
		p := newPair(t, v, 1+len(changes))
		p.letFarEndConnect(3, 4)
		config := func(side int, instance string) string {
			var settings []string
			for n, change := range changes {
				settings = append(settings, strings.ReplaceAll(change[side], "%", fmt.Sprint("G", n)))
			}
			return p.config(instance, settings)
		}
		p.node.Load(config(0, ""))
		p.expect(t, "setting", config(1, "bgp graceful-restart restart-time 60"))
		p.expect(t, "removing", config(0, ""))
	})
}
