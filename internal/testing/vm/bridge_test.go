//go:build vm

package vm

import (
	"fmt"
	"strings"
	"testing"

	"github.com/novaroute/novaroute/internal/testing/kubetest"
)

const bridgePage = "frr-k8s.md"

// tenantDevices makes the VRF blue with VNI 5000, and an EVPN peer on the inside host.
const tenantDevices = `ip link add blue up type vrf table 1020
	ip link add name br5000 up master blue type bridge
	ip link add name vxlan5000 up master br5000 type vxlan id 5000 local 10.1.0.1 dstport 4789 nolearning
	install -d -o frr -g frr /run/frr/inside
	systemd-run --quiet --unit test-evpn-peer --service-type forking --property NetworkNamespacePath=/run/netns/inside \
		/usr/lib/frr/bgpd --daemon --no_zebra --pathspace inside --vty_port 0 --limit-fds 1024
	` + evpnPeer + ` -c configure -c 'router bgp 65010' -c 'bgp router-id 10.1.0.2' -c 'no bgp ebgp-requires-policy' \
		-c 'neighbor 10.1.0.1 remote-as 65001' -c 'address-family l2vpn evpn' -c 'neighbor 10.1.0.1 activate'`

const evpnPeer = "vtysh --vty_socket /run/frr/inside -d bgpd"

// tenantRouters sends one of blue's prefixes to an IPv6 neighbor that imports it, and both as type-5 routes.
const tenantRouters = `{asn: 65001, imports: [{vrf: blue}], evpn: {advertiseVNIs: All}, neighbors: [
		{address: "fd00::2", asn: 65000, connectTime: 2s, toAdvertise: {allowed: {prefixes: ["2001:db8:b::/48"]},
			withCommunity: [{community: "65001:11", prefixes: ["2001:db8:b::/48"]}]}},
		{address: 10.1.0.2, asn: 65010, connectTime: 2s, addressFamilies: [evpn]}]},
	{asn: 65001, vrf: blue, prefixes: ["2001:db8:b::/48", "2001:db8:c::/48", 203.0.113.0/24],
		evpn: {l3vni: {vni: 5000, exportRTs: ["65001:77"], advertisePrefixes: [unicast]}}}`

func redRouter(prefixes string) string {
	return fmt.Sprintf(`{asn: 65001, vrf: red, prefixes: [%s], neighbors: [{address: 10.0.0.2, asn: 65002, connectTime: 2s, enableGracefulRestart: true,
		toAdvertise: {allowed: {mode: all}}, toReceive: {allowed: {prefixes: [{prefix: 198.51.100.0/24}]}}}]}`, prefixes)
}

func (g *guest) applyRouters(name, routers string) {
	g.t.Helper()
	g.write("resource.yaml", fmt.Sprintf("apiVersion: frrk8s.metallb.io/v1beta1\nkind: FRRConfiguration\nmetadata: {name: %s}\nspec: {bgp: {routers: [%s]}}", name,
		strings.ReplaceAll(routers, "\t", " ")))
	g.sh("kubectl apply -n frr-k8s-system -f /share/resource.yaml")
}

// The gRPC owner has the default VRF's traffic, and the resources have red's.
func testBridge(t *testing.T) {
	g := cluster(t)
	const nodeState = "kubectl get frrnodestate node -o 'jsonpath={.status.%s}'"
	g.step("install", func() {
		kubetest.Run(t, "cp", "--recursive", "--no-preserve=mode", "--no-target-directory", kubetest.FRRK8sCRDs(t), g.path("crds"))
		g.write("bridge.yaml", example(t, bridgePage, "# bridge.yaml"))
		g.write("blue.yaml", "owners: {frr-k8s: {vrfs: {blue: {type: any}}}}\nfrr: {image: {repository: "+repository+"/frr, tag: debian}}")
		g.write("values.yaml", example(t, clusterPage, "# values.yaml"))
		g.makeNamespace()
		// kube-proxy would make this rule, which a pod on the host's network needs.
		g.sh(`iptables -t nat -A OUTPUT -d 10.96.0.1 -p tcp --dport 443 -j DNAT --to-destination 10.0.0.1:6443
			ip route replace 10.96.0.1 dev peer
			cd /share; kubectl apply -f crds; kubectl create namespace frr-k8s-system
			` + installChart + "/charts/novaroute -n novaroute-system -f values.yaml -f bridge.yaml -f blue.yaml\n" + awaitPod)
		g.advertise(asNovaedge, "192.0.2.10/32")
		g.applyRouters("red", redRouter("192.0.2.10/32"))
		g.awaitTraffic(plain)
		g.awaitTraffic(red)
		g.awaitText("kubectl get bgpsessionstates -n frr-k8s-system -l frrk8s.metallb.io/vrf=red", "Established")
	})
	g.step("import and EVPN", func() {
		g.sh(tenantDevices)
		g.applyRouters("tenant", tenantRouters)
		g.awaitText("birdc -s /run/peer.ctl show route all 2001:db8:b::/48", "(65001,11)")
		for _, prefix := range []string{"203.0.113.0/24", "2001:db8:c::/48"} {
			g.awaitText(evpnPeer+" -c 'show bgp l2vpn evpn "+prefix+"'", "RT:65001:77")
		}
		g.sh(`birdc -s /run/peer.ctl show route all >/run/test/routes; ` + evpnPeer + ` -c 'show bgp l2vpn evpn route detail' >/run/test/evpn
			if grep -e 2001:db8:c:: -e 203.0.113. /run/test/routes || grep 4294967294 /run/test/{routes,evpn}; then exit 1; fi`)
		g.awaitText(fmt.Sprintf(nodeState, "lastReloadResult"), "success")
	})
	g.step("a bad resource and a restart", func() {
		g.keepsSessions(func() {
			g.losesNothing(red, func() {
				g.applyRouters("clash", "{asn: 65007}")
				g.applyRouters("red", redRouter("banana"))
				g.awaitText(fmt.Sprintf(nodeState, "lastConversionResult"), "red: keeps its last good form")
				g.awaitText("kubectl get events -n frr-k8s-system", "left out")
				g.sh("pid=$(pidof novaroute-bridge); kill -KILL $pid; while [[ -e /proc/$pid ]]; do sleep 0.5; done")
				g.applyRouters("more", redRouter("192.0.2.20/32"))
				g.awaitAnnounced(red, "192.0.2.20/32")
				g.advertise(asNovaedge, "192.0.2.11/32")
			})
		})
		g.awaitTraffic(plain)
		g.awaitWithdrawn(plain, "192.0.2.20/32")
	})
	g.step("a roll", func() {
		g.losesNothing(red, func() {
			g.sh(kubectl + "rollout restart ds/novaroute-agent\n" + awaitPod)
			g.applyRouters("more", redRouter("192.0.2.21/32"))
			g.awaitAnnounced(red, "192.0.2.21/32")
		})
		g.sh("kubectl delete frrconfigurations -n frr-k8s-system --all")
		g.awaitWithdrawn(red, "192.0.2.10/32")
		g.awaitTraffic(plain)
	})
	g.removes("systemctl stop test-evpn-peer; helm uninstall novaroute -n novaroute-system")
}
