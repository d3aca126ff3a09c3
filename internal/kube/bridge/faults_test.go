package bridge_test

import (
	"fmt"
	"os"
	"strings"

	"github.com/metallb/frr-k8s/api/v1beta1"
	corev1 "k8s.io/api/core/v1"
	"sigs.k8s.io/controller-runtime/pkg/client"

	"github.com/novaroute/novaroute/internal/testing/agenttest"
	"github.com/novaroute/novaroute/internal/testing/kubetest"
)

// offer is a router that sends some prefixes to the first peer, with more fields of that neighbor.
func offer(prefixes, more string) string {
	return fmt.Sprintf("asn: 65001, prefixes: [%s], neighbors: [{address: 10.0.1.2, asn: 65002, connectTime: 1s, toAdvertise: {allowed: {mode: all}}, %s}]", prefixes, more)
}

func testBadResources(r *rig) {
	peer := r.peer(1, 65002, 65001, "")
	r.start("", agenttest.WithBGP, `{"owners": {"frr-k8s": {"allowed_prefixes": {"allowed_cidrs": ["192.0.2.0/24"]}}}}`)
	owner := r.agent.Register("novaedge")
	owner.Peer("10.0.9.2", 65009)
	owner.Advertise("192.0.2.99/32")

	r.applyRouter("another-as", "asn: 65007")
	r.awaitFaults("another-as: left out: the agent refuses it: the node's AS cannot change from 65001 to 65007 while novaedge has peers")
	r.remove("another-as")

	r.applyRouter("good", offer("192.0.2.1/32", ""))
	r.applyRouter("spoiled", offer("192.0.2.2/32", ""))
	agenttest.AwaitTable(r, peer, "192.0.2.1/32", "192.0.2.2/32")
	r.applyRouter("spoiled", offer("192.0.2.3/32", "holdTime: soon"))
	r.applyRouter("clash", offer("192.0.2.4/32", "password: hush"))
	r.applyRouter("denied", offer("198.18.0.1/32, 192.0.2.5/32", ""))
	r.applyRouter("taken", offer("192.0.2.99/32", ""))
	r.applyRouter("locked", "asn: 65001, neighbors: [{address: 10.0.5.2, asn: 65005, passwordSecret: {name: later}}]")
	r.apply("raw", `raw: {rawConfig: "ip forwarding"}`)
	r.apply("elsewhere", "nodeSelector: {matchLabels: {rack: z}}, bgp: {routers: [{"+offer("banana", "holdTime: soon")+"}]}")
	r.applyRouter("good", offer("192.0.2.1/32, 192.0.2.6/32", ""))
	r.awaitFaults(`spoiled: keeps its last good form: spec: time: invalid duration "soon"`,
		"clash: left out: spec.bgp.routers[0].neighbors[0].password: password of neighbor 10.0.1.2 differs from that in ",
		"denied: left out: the agent refuses it: prefixes[", "192.0.2.99/32 is held by novaedge", "needs --allow-raw",
		`locked: left out: spec.bgp.routers[0].neighbors[0].passwordSecret: there is no Secret "later"`)
	agenttest.AwaitTable(r, peer, "192.0.2.1/32", "192.0.2.2/32", "192.0.2.6/32")
	agenttest.Await(r, "the Event", func() bool { return len(r.events("denied")) == 1 })
	if event := r.events("denied")[0]; event.Type != "Warning" || !strings.Contains(event.Message, "may not use 198.18.0.1/32") {
		r.Errorf("the Event is %+v", event)
	}
	if commands := strings.Join(r.node.Commands(), "\n"); strings.Contains(commands, "10.0.5.2") || len(r.removals()) > 0 {
		r.Errorf("FRR was sent:\n%s", commands)
	}

	// A Secret that goes leaves the password, and a session that is to get one does not stay open.
	r.applySecret("later", "hush")
	r.applyRouter("open", "asn: 65001, prefixes: [192.0.2.8/32], neighbors: [{address: 10.0.6.2, asn: 65006}]")
	r.awaitRunning("neighbor 10.0.5.2 password hush", "neighbor 10.0.6.2 remote-as")
	kubetest.Must(r, r.kube.Delete(r.Context(), &corev1.Secret{ObjectMeta: r.named("later")}))
	r.applyRouter("open", "asn: 65001, neighbors: [{address: 10.0.6.2, asn: 65006, passwordSecret: {name: never}}]")
	r.remove("clash", "denied", "taken", "raw", "spoiled")
	r.awaitFaults("locked: keeps its last good form", "open: keeps its last good form")
	r.awaitRunning("neighbor 10.0.5.2 password hush", "!10.0.6.2", "network 192.0.2.8/32")
	agenttest.AwaitTable(r, peer, "192.0.2.1/32", "192.0.2.6/32")
	if dropped := peer.AwaitBGPSession("10.0.1.1").Dropped; dropped > 0 {
		r.Errorf("the session dropped %d times", dropped)
	}
}

func testRestarts(r *rig) {
	peer := r.peer(1, 65002, 65001, "")
	r.start("", `{"shutdown": "retain"}`)
	r.applyRouter("good", offer("192.0.2.1/32", ""))
	r.applyRouter("spoiled", offer("192.0.2.2/32", ""))
	agenttest.AwaitTable(r, peer, "192.0.2.1/32", "192.0.2.2/32")
	r.applyRouter("spoiled", offer("banana", ""))
	r.awaitSessions("10.0.1.2 Established N/A")
	before := r.awaitState(func(s v1beta1.FRRNodeStateStatus) bool {
		return strings.Contains(s.LastConversionResult, "spoiled: keeps") && strings.Contains(s.RunningConfig, "192.0.2.2/32")
	})
	agenttest.Await(r, "the Event", func() bool { return len(r.events("spoiled")) > 0 })

	// The bridge comes back while a resource is bad and the API server is away.
	r.bridge.Stop()
	r.bridge.Link.SetCut(true)
	r.bridge.Start()
	agenttest.Await(r, "an attempt to connect", func() bool { return r.bridge.Link.Refused() > 0 })
	if r.bridge.Logged("registered") != 1 {
		r.Errorf("the bridge has registered without its cache")
	}
	r.bridge.Link.SetCut(false)
	// This one is written in the same report as the node's state would be, and after it.
	kubetest.Must(r, r.kube.DeleteAllOf(r.Context(), &v1beta1.BGPSessionState{}, client.InNamespace(r.bridge.Namespace)))
	r.awaitSessions("10.0.1.2 Established N/A")
	if after := r.awaitState(func(v1beta1.FRRNodeStateStatus) bool { return true }); after.ResourceVersion != before.ResourceVersion {
		r.Errorf("the state was written again, from %+v to %+v", before.Status, after.Status)
	}

	// The agent forgets everything while the API server is away.
	r.bridge.Link.SetCut(true)
	r.agent.Kill()
	kubetest.Must(r, os.RemoveAll(r.agent.StateDir))
	r.agent.Start()
	agenttest.Await(r, "the last good form in the agent", func() bool { return r.agent.Prefix("frr-k8s", "192.0.2.2/32") != nil })
	r.applyRouter("good", offer("192.0.2.1/32, 192.0.2.3/32", ""))
	r.bridge.Link.SetCut(false)
	agenttest.AwaitTable(r, peer, "192.0.2.1/32", "192.0.2.2/32", "192.0.2.3/32")
	if removals, dropped := r.removals(), peer.AwaitBGPSession("10.0.1.1").Dropped; len(removals)+dropped > 0 || len(r.events("spoiled")) != 1 {
		r.Errorf("FRR was sent %q, the session dropped %d times, and the Events are %v", removals, dropped, r.events("spoiled"))
	}

	// What was deleted while the bridge was away goes.
	r.bridge.Stop()
	r.remove("spoiled")
	r.bridge.Start()
	agenttest.AwaitTable(r, peer, "192.0.2.1/32", "192.0.2.3/32")
	r.awaitFaults("success")
}
