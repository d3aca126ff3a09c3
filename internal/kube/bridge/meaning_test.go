package bridge_test

import (
	"fmt"
	"strings"

	"github.com/metallb/frr-k8s/api/v1beta1"

	"github.com/novaroute/novaroute/internal/testing/agenttest"
	"github.com/novaroute/novaroute/internal/testing/lab"
)

const edgeResource = `bgp: {
  bfdProfiles: [{name: quick, receiveInterval: 900, transmitInterval: 900, detectMultiplier: 50, echoInterval: 70, passiveMode: true, minimumTtl: 200}],
  routers: [{asn: 65001, id: 10.0.1.1, prefixes: [192.0.2.1/32, 192.0.2.2/32, 192.0.2.3/32, "2001:db8:ff::/48"], neighbors: [
    {address: 10.0.1.2, asn: 65002, localASN: 65009, passwordSecret: {name: tor}, bfdProfile: quick, connectTime: 1s, dualStackAddressFamily: true,
     toReceive: {allowed: {prefixes: [{prefix: 198.51.100.0/24, ge: 25, le: 26}]}},
     toAdvertise: {allowed: {prefixes: [192.0.2.1/32, 192.0.2.2/32, "2001:db8:ff::/48"]}, nextHop: {ipv4: 10.0.1.77, ipv6: "2001:db8:1::77"},
       withCommunity: [{community: "65001:1", prefixes: [192.0.2.1/32]}, {community: "large:65001:2:3", prefixes: [192.0.2.1/32]},
                       {community: "65535:65281", prefixes: [192.0.2.2/32]}],
       withAsPathPrepend: [{asPathPrepend: 2, prefixes: [192.0.2.2/32]}]}},
    {address: 10.0.2.2, dynamicASN: internal, holdTime: 0s, connectTime: 1s, sourceaddress: eth2, enableGracefulRestart: true,
     toAdvertise: {allowed: {prefixes: [192.0.2.1/32]}, withLocalPref: [{localPref: 300, prefixes: [192.0.2.1/32]}]}}]}]}`

// moreResource adds to the internal neighbor, on the nodes of one rack.
const moreResource = `nodeSelector: {matchLabels: {rack: a}}, bgp: {routers: [{asn: 65001, prefixes: [192.0.2.1/32, 192.0.2.4/32], neighbors: [
    {address: 10.0.2.2, dynamicASN: internal, holdTime: 0s, connectTime: 1s, sourceaddress: eth2, toReceive: {allowed: {mode: all}},
     toAdvertise: {allowed: {mode: all}, withCommunity: [{community: "65001:4", prefixes: [192.0.2.1/32]}]}}]}]}`

func (r *rig) awaitAttributes(peer *lab.Router, prefix, want string) {
	r.Helper()
	agenttest.AwaitRoute(r, peer, prefix, func(route lab.BGPRoute) bool {
		return want == fmt.Sprintf("%s via %s pref %d %v %v", route.ASPath, route.NextHop, route.LocalPref, route.Communities, route.LargeCommunities)
	})
}

func testMeaning(r *rig) {
	external := r.peer(1, 65002, 65009, ` neighbor NODE password hush-one
 neighbor NODE bfd
 network 198.51.100.0/24
 network 198.51.100.0/25
 network 198.51.100.128/27
 address-family ipv6 unicast
  neighbor NODE activate`)
	internal := r.peer(2, 65001, 65001, " network 198.18.0.0/24\n network 10.244.1.0/24")
	others := r.peer(3, 65003, 65001, "")
	externalOwn, internalOwn := []string{"198.51.100.0/24", "198.51.100.0/25", "198.51.100.128/27"}, []string{"198.18.0.0/24", "10.244.1.0/24"}
	r.start("allowRaw: true, alwaysBlock: [10.244.0.0/16]", `{"owners": {"frr-k8s": {"raw_config": true}}}`)
	r.applySecret("tor", "hush-one")
	r.apply("edge", edgeResource)
	r.apply("more", moreResource)

	external.AwaitBGPSession("10.0.1.1")
	owner := r.agent.Register("novaedge")
	owner.Peer("10.0.3.2", 65003)
	owner.Advertise("203.0.113.1/32")
	owner.Advertise("203.0.113.2/32", `"peers": ["10.0.1.2"]`)

	// Each neighbor gets what it is allowed, with its own attributes, and nothing of another owner unless that names it.
	r.awaitAttributes(external, "192.0.2.1/32", "65009 via 10.0.1.77 pref 0 [65001:1] [65001:2:3]")
	r.awaitAttributes(external, "192.0.2.2/32", "65009 65009 65009 via 10.0.1.77 pref 0 [no-export] []")
	r.awaitAttributes(external, "2001:db8:ff::/48", "65009 via 2001:db8:1::77 pref 0 [] []")
	r.awaitAttributes(internal, "192.0.2.1/32", " via 10.0.2.1 pref 300 [] []")
	agenttest.AwaitTable(r, others, "203.0.113.1/32", "198.51.100.0/25")
	toExternal := append(externalOwn, "192.0.2.1/32", "192.0.2.2/32", "2001:db8:ff::/48", "203.0.113.2/32")
	agenttest.AwaitTable(r, external, toExternal...)
	agenttest.AwaitTable(r, internal, append(internalOwn, "192.0.2.1/32")...)
	nodeTable := []string{"192.0.2.1/32", "192.0.2.2/32", "192.0.2.3/32", "2001:db8:ff::/48", "203.0.113.1/32", "203.0.113.2/32", "198.51.100.0/25"}
	agenttest.AwaitTable(r, r.node, nodeTable...)
	r.awaitRunning("neighbor 10.0.2.2 timers 0 0", "neighbor 10.0.2.2 graceful-restart\n", "neighbor 10.0.1.2 graceful-restart-helper",
		"passive-mode", "minimum-ttl 200", "echo transmit-interval 70", "detect-multiplier 50")
	r.awaitSessions("10.0.1.2 Established Up", "10.0.2.2 Established N/A", "10.0.3.2 Established N/A")

	// On FRR 8.4, BFD may end a session once as that first comes up.
	drops := func() int {
		return external.AwaitBGPSession("10.0.1.1").Dropped + internal.AwaitBGPSession("10.0.2.1").Dropped
	}
	dropsBefore := drops()

	// Resources add up, on the nodes that they select.
	r.label(map[string]string{"rack": "a"})
	r.awaitAttributes(internal, "192.0.2.1/32", " via 10.0.2.1 pref 300 [65001:4] []")
	agenttest.AwaitTable(r, internal, append(internalOwn, "192.0.2.1/32", "192.0.2.4/32")...)
	agenttest.AwaitTable(r, r.node, append(nodeTable, "192.0.2.4/32", "198.18.0.0/24")...)
	agenttest.AwaitTable(r, others, "203.0.113.1/32", "198.51.100.0/25", "198.18.0.0/24")
	agenttest.AwaitTable(r, external, toExternal...)
	r.label(nil)
	agenttest.AwaitTable(r, r.node, nodeTable...)
	if dropped := drops() - dropsBefore; dropped > 0 {
		r.Errorf("the sessions dropped %d times", dropped)
	}

	r.apply("late", `raw: {priority: 2, rawConfig: "router bgp 65001\n neighbor 10.0.1.2 description late"}`)
	r.apply("soon", `raw: {priority: 1, rawConfig: "router bgp 65001\n neighbor 10.0.1.2 description soon\n bgp log-neighbor-changes"}`)
	r.applySecret("tor", "hush-two")
	r.awaitRunning("neighbor 10.0.1.2 description late", "bgp log-neighbor-changes", "password hush-two")
	state := r.awaitState(func(s v1beta1.FRRNodeStateStatus) bool {
		return s.LastConversionResult == "success" && s.LastReloadResult == "success" && strings.Contains(s.RunningConfig, "bgp log-neighbor-changes")
	})
	if text := fmt.Sprint(state) + r.bridge.Log() + r.agent.Log(); strings.Contains(text, "hush-") {
		r.Errorf("a password shows:\n%s", text)
	}

	r.remove("late", "soon", "edge")
	r.awaitRunning("!10.0.1.2", "!10.0.2.2", "!log-neighbor-changes", "!192.0.2.")
	r.awaitSessions("10.0.3.2 Established N/A")
}
