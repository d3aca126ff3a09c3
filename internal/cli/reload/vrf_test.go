package reload_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/novaroute/novaroute/internal/testing/lab"
)

func TestAVNIMakesWayForItsInstanceOnlyIfItIsUp(t *testing.T) {
	lab.EachVersion(t, func(t *testing.T, v lab.Version) {
		n := newNode(t, lab.StartWithVRFs(t, v, "red"))
		const (
			rest     = "vrf red\n vni 300\nexit-vrf\nrouter bgp 65001\n bgp router-id 10.0.0.1\n address-family l2vpn evpn\n  advertise-all-vni\n"
			instance = "router bgp 65001 vrf red\n bgp router-id 10.0.0.1\n"
		)
		n.reload(0, rest+instance)
		if output := n.reload(0, rest, "no router bgp 65001 vrf red"); strings.Contains(output, "vni 300") {
			t.Errorf("a VNI with no devices was touched:\n%s", output)
		}

		n.reload(0, rest+instance)
		n.Script(`ip link add name vxlan300 netns red type vxlan id 300 local 10.0.0.1 dstport 4789 nolearning
			ip -n red link add name br300 type bridge
			ip -n red link set vxlan300 master br300 up
			ip -n red link set br300 up`)
		lab.Eventually(t, "bgpd to have the VNI", func() error {
			if shown := n.Show("bgpd", "show bgp vrf red vni"); !strings.Contains(shown, "L3-VNI: 300") {
				return fmt.Errorf("it has:\n%s", shown)
			}
			return nil
		})
		if err := n.TryLoad("no router bgp 65001 vrf red"); err == nil || !strings.Contains(err.Error(), "unconfigure l3vni") {
			t.Fatalf("the bare removal ends with: %v", err)
		}
		n.reload(0, rest, "no vni 300")
		n.has(true, " vni 300")
		n.has(false, "router bgp 65001 vrf red")
	})
}

// bgpd 10.7 takes the mode, and then reports that it could not tell zebra.
func TestAnErrorForALineThatFRRHasTakenFailsNothing(t *testing.T) {
	lab.EachVersion(t, func(t *testing.T, v lab.Version) {
		n := newNode(t, lab.Start(t, v, "zebra", "bgpd"))
		const instance = "router bgp 65001\nrouter bgp 65001 vrf absent\n bgp graceful-restart\n neighbor 10.0.0.2 remote-as 65002\n"
		n.reload(0, instance)
		n.reload(0, instance+" neighbor 10.0.0.3 remote-as 65003\n neighbor 10.0.0.3 graceful-restart-disable\n neighbor 10.0.0.3 description last\n")
		n.has(true, "neighbor 10.0.0.3 graceful-restart-disable")
		n.has(true, "neighbor 10.0.0.3 description last")
		err := n.TryLoad(instance + " neighbor 10.0.0.4 remote-as 65004\n neighbor 10.0.0.4 graceful-restart-disable")
		if v.From(10, 7) && (err == nil || !strings.Contains(err.Error(), "Invalid value")) {
			t.Errorf("FRR's own load ends with: %v", err)
		}
	})
}

func TestARebuiltInstanceInheritsNoImport(t *testing.T) {
	lab.EachVersion(t, func(t *testing.T, v lab.Version) {
		n := newNode(t, lab.Start(t, v, "zebra", "bgpd"))
		const source = "router bgp 65001\nrouter bgp 65001 vrf red\n"
		n.reload(0, source+"router bgp 65010 vrf blue\n address-family ipv4 unicast\n  import vrf red\n")
		n.reload(0, source+"router bgp 65001 vrf blue\n")
		// A source that still counts blue among its importers would now give it a new route target.
		n.Vtysh("configure terminal", "router bgp 65001 vrf red", "bgp router-id 10.0.0.9")
		n.has(false, "rt vpn import")
	})
}
