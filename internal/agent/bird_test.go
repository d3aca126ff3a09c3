package agent

import (
	"strings"
	"syscall"
	"testing"

	"github.com/novaroute/novaroute/internal/testing/agenttest"
	"github.com/novaroute/novaroute/internal/testing/lab"
)

const birdConfig = `
router id 10.0.0.2;
protocol device {}
protocol bfd { interface "eth0" {}; }
protocol bgp v4 {
	local 10.0.0.2 as 65002; neighbor 10.0.0.1 as 65001;
	password "open-sesame"; bfd on; graceful restart on; connect delay time 1; error wait time 1, 2;
	ipv4 { import all; export none; };
}
protocol bgp v6 {
	local 2001:db8::2 as 65002; neighbor 2001:db8::1 as 65001;
	graceful restart on; connect delay time 1; error wait time 1, 2;
	ipv6 { import all; export none; };
}
protocol ospf v2 o2 { ipv4 { import all; }; area 0 { interface "eth0" { hello 1; dead 4; wait 2; }; }; }
protocol ospf v3 o3 { ipv6 { import all; }; area 0 { interface "eth0" { hello 1; dead 4; wait 2; }; }; }
`

func TestBIRDAsThePeer(t *testing.T) {
	eachVersion(t, func(t *testing.T, v lab.Version) {
		node, bird := lab.Start(t, v), lab.StartHost(t)
		lab.Link(node, "eth0", []string{"10.0.0.1/24", "2001:db8::1/64"}, bird, "eth0", []string{"10.0.0.2/24", "2001:db8::2/64"})
		bird.StartBIRD(birdConfig)
		a := agenttest.Start(t, node, withBGP)
		admin := a.Register("admin")
		admin.Peer("10.0.0.2", 65002, `"password": "open-sesame", "bfd_enabled": true`)
		admin.Peer("2001:db8::2", 65002)
		const attributes = `"attributes": {"med": 50, "communities": ["65001:100", "no-export"], "large_communities": ["65001:1:2"]}`
		inBGP := []string{"BGP.med: 50", "(65001,100) (65535,65281)", "BGP.large_community: (65001, 1, 2)\n"}
		want := map[string][]string{vip1: inBGP, "2001:db8:5::1/128": inBGP, vip2: {"OSPF-E2"}, "2001:db8:5::2/128": {"OSPF-E2"}}
		admin.Advertise(vip1, attributes)
		admin.Advertise("2001:db8:5::1/128", attributes)
		for ipv6, prefix := range map[string]string{"false": vip2, "true": "2001:db8:5::2/128"} {
			admin.Call("EnableOSPF", `"interface_name": "eth0", "area_id": "0.0.0.0", "hello_interval": 1, "ipv6": `+ipv6)
			admin.Call("AdvertisePrefix", `"protocol": "PROTOCOL_OSPF", "prefix": "`+prefix+`"`)
		}
		has := func(prefix string) bool { return strings.Contains(bird.Birdc("show route "+prefix), prefix) }
		for prefix, parts := range want {
			await(t, "BIRD has "+prefix, func() bool { return has(prefix) })
			contains(t, prefix, bird.Birdc("show route all "+prefix), parts...)
		}
		await(t, "BFD is up", func() bool { return a.Status().Peers[0].BfdStatus == "Up" })

		// Though it helps a graceful restart, it must not keep the routes of a node that has left.
		a.Stop(syscall.SIGTERM)
		for prefix := range want {
			await(t, "BIRD loses "+prefix, func() bool { return !has(prefix) })
		}
	})
}
