package deploy_test

import (
	"fmt"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	corev1 "k8s.io/api/core/v1"

	"github.com/novaroute/novaroute/internal/testing/kubetest"
	"github.com/novaroute/novaroute/internal/testing/lab"
)

const routerSecret = "apiVersion: v1\nkind: Secret\nmetadata: {name: router}\nstringData: {md5: se$ame}"

const podValues = `
agent: {socketPath: /var/lib/novaroute/api/grpc.sock}
bgp:
  as_base: 65000
  auto_router_id: true
  peers: [{neighbor_address: 10.0.0.2, remote_as: 65002, passwordSecretRef: {name: router, key: md5}}]
`

const podResource = `
apiVersion: novaroute.io/v1alpha1
kind: NovaRouteCluster
metadata: {name: novaroute}
spec:
  version: v1
  frr: {daemons: {ospfd: false, bfdd: false}}
  agent:
    socketPath: /run/grpc.sock
    metricsPort: 9200
    bgp:
      localAs: 65001
      routerId: ${NODE_IP}
      peers: [{address: 10.0.0.2, remoteAs: 65002, password: se$ame}]
`

var everyDaemon = []string{"bfdd", "bgpd", "ospf6d", "ospfd", "staticd", "zebra"}

// A podCase is one way of installing, and what the node should look like afterwards.
type podCase struct {
	name      string
	version   lab.Version
	namespace string
	install   func(t *testing.T, namespace string)
	socket    string
	daemons   []string
	// bare has no BGP in its config, and its token on the node.
	bare bool
}

func testPods(t *testing.T, kube *kubetest.Cluster) {
	lab.Require(t)
	image := buildAgentImage(t)
	kube.StartOperator(t)
	chart := func(t *testing.T, namespace string) {
		kube.ApplyYAML(t, namespace, routerSecret)
		kube.Install(t, "novaroute", namespace, "novaroute", podValues)
	}
	resource := func(t *testing.T, namespace string) { kube.ApplyYAML(t, namespace, podResource) }
	manifests := func(t *testing.T, namespace string) {
		kube.ApplyYAML(t, namespace, kubetest.ReadFile(t, "deploy/kubernetes/novaroute.yaml"))
	}
	for _, c := range []podCase{
		{"chart", lab.FRR8, kube.Namespace(t), chart, "/var/lib/novaroute/api/grpc.sock", everyDaemon, false},
		{"chart", lab.FRR10, kube.Namespace(t), chart, "/var/lib/novaroute/api/grpc.sock", everyDaemon, false},
		{"operator", lab.FRR10, kube.Namespace(t), resource, "/run/grpc.sock", []string{"bgpd", "staticd", "zebra"}, false},
		{"manifests", lab.Newest(), "novaroute-system", manifests, "/run/novaroute/novaroute.sock", everyDaemon, true},
	} {
		t.Run(c.name+" on "+c.version.String(), func(t *testing.T) {
			t.Parallel()
			c.install(t, c.namespace)
			c.run(&kubelet{t: t, kube: kube, namespace: c.namespace, router: startNode(t, c.version), image: image})
		})
	}
}

// startNode returns a router that has a version of FRR, of which nothing runs.
func startNode(t *testing.T, v lab.Version) *lab.Router {
	node := lab.Start(t, v, "zebra")
	node.Kill("zebra")
	if v.From(9, 0) {
		node.Kill("mgmtd")
	}
	return node
}

func (c podCase) run(k *kubelet) {
	t, node := k.t, k.router
	password := "se$ame"
	if c.bare {
		password = ""
	}
	peer := startPeer(t, node, password)
	k.startPod()

	token := c.token(k)
	ctl := func(args ...string) string {
		t.Helper()
		return node.Run(k.image.files+"/usr/bin/novaroutectl", append(args, "--socket", c.socket, "--owner", "admin", "--token", token)...)
	}
	if c.bare {
		configureBGP(ctl)
	}
	ctl("advertise", "--prefix", ourPrefix)
	atPeer, atNode := holdRoute(t, peer, ourPrefix), holdRoute(t, node, theirPrefix)
	c.checkFRR(k)
	if mode := strings.TrimSpace(node.Run("stat", "--format=%a", "/var/lib/novaroute")); mode != "700" {
		t.Errorf("state_dir has mode %s", mode)
	}

	before := peer.AwaitBGPSession(nodeIP)
	k.restartAgent()
	proveAgent(t, ctl, peer, "192.0.2.11/32")
	if after := peer.AwaitBGPSession(nodeIP); after.Dropped != before.Dropped {
		t.Errorf("the agent's restart reset the session: %+v, then %+v", before, after)
	}
	atPeer("the agent's restart")

	k.stopPod()
	awaitStale(t, peer, true)
	k.startPod()
	awaitStale(t, peer, false)
	proveAgent(t, ctl, peer, "192.0.2.12/32")
	atPeer("a roll of the pod")
	atNode("a roll of the pod")
}

func (c podCase) token(k *kubelet) string {
	if !c.bare {
		return string(kubetest.Await[corev1.Secret](k.t, k.kube, k.namespace, "novaroute-secrets").Data["token-admin"])
	}
	token := k.router.Run("cat", "/var/lib/novaroute/token-admin")
	if len(token) < 32 {
		k.t.Errorf("the token %q is short", token)
	}
	return token
}

func (c podCase) checkFRR(k *kubelet) {
	t := k.t
	// The daemons start one by one, and bgpd is not the last.
	lab.Eventually(t, fmt.Sprint("FRR to run ", c.daemons), func() error {
		sockets, err := filepath.Glob(k.volumes["frr-sockets"] + "/*.vty")
		var daemons []string
		for _, socket := range sockets {
			if name := strings.TrimSuffix(filepath.Base(socket), ".vty"); name != "mgmtd" && name != "watchfrr" {
				daemons = append(daemons, name)
			}
		}
		if !slices.Equal(daemons, c.daemons) {
			return fmt.Errorf("it runs %v", daemons)
		}
		return err
	})

	allowed := regexp.MustCompile(fmt.Sprintf(`:(179|%d) `, k.pod.Containers[0].Ports[0].ContainerPort))
	for line := range strings.Lines(k.router.Run("ss", "--no-header", "--listening", "--tcp", "--numeric")) {
		if !allowed.MatchString(line) {
			t.Errorf("a port is open on the node: %s", line)
		}
	}
	if log := k.containers["frr"].log(); !strings.Contains(log, "BGP: ") {
		t.Errorf("bgpd is missing from the container's log:\n%s", log)
	}
}

func configureBGP(ctl func(args ...string) string) {
	ctl("configure-bgp", "--local-as", "65001", "--router-id", nodeIP)
	ctl("apply-peer", "--neighbor", peerIP, "--remote-as", "65002")
}

// proveAgent sends one more prefix to the peer. Whatever a new agent does on its own, it has
// done by then.
func proveAgent(t *testing.T, ctl func(args ...string) string, peer *lab.Router, prefix string) {
	t.Helper()
	ctl("advertise", "--prefix", prefix)
	awaitKernelRoute(t, peer, prefix)
}

func awaitStale(t *testing.T, peer *lab.Router, want bool) {
	t.Helper()
	lab.Eventually(t, fmt.Sprintf("the route's staleness to be %v", want), func() error {
		route, err := peer.BGPRoute(ourPrefix)
		if err == nil && route.Stale != want {
			return fmt.Errorf("it is %+v", route)
		}
		return err
	})
}
