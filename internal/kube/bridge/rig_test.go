package bridge_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/metallb/frr-k8s/api/v1beta1"
	corev1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"sigs.k8s.io/controller-runtime/pkg/client"

	"github.com/novaroute/novaroute/internal/testing/agenttest"
	"github.com/novaroute/novaroute/internal/testing/kubetest"
	"github.com/novaroute/novaroute/internal/testing/lab"
)

func TestOnARealAPIServer(t *testing.T) {
	kube := kubetest.Start(t)
	kube.InstallFRRK8sCRDs(t)
	t.Run("meaning", func(t *testing.T) {
		t.Parallel()
		lab.EachVersion(t, func(t *testing.T, v lab.Version) { testMeaning(newRig(t, kube, v, "bfdd")) })
	})
	for name, test := range map[string]func(*rig){"bad resources": testBadResources, "restarts": testRestarts} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			test(newRig(t, kube, lab.Newest()))
		})
	}
}

// A rig is a node with an agent, and the bridge that a test gives it.
type rig struct {
	*testing.T
	kube    *kubetest.Cluster
	daemons []string
	node    *lab.Router
	agent   *agenttest.Agent
	bridge  *kubetest.Bridge
}

func newRig(t *testing.T, kube *kubetest.Cluster, v lab.Version, moreDaemons ...string) *rig {
	daemons := append([]string{"zebra", "bgpd"}, moreDaemons...)
	return &rig{T: t, kube: kube, daemons: daemons, node: lab.StartLogged(t, v, daemons...)}
}

func (r *rig) start(bridgeValues string, agentConfigs ...string) {
	r.agent = agenttest.Start(r, r.node, append([]string{kubetest.BridgeOwner}, agentConfigs...)...)
	r.bridge = r.kube.NewBridge(r, r.agent, bridgeValues)
	r.bridge.Start()
}

// peer links a router to the node. It is 10.0.N.2 and 2001:db8:N::2, and the node has the 1s.
func (r *rig) peer(n int, as, nodeAS uint32, more string) *lab.Router {
	peer := lab.Start(r, r.node.Version(), r.daemons...)
	addresses := func(host int) []string {
		return []string{fmt.Sprintf("10.0.%d.%d/24", n, host), fmt.Sprintf("2001:db8:%d::%d/64", n, host)}
	}
	lab.Link(r.node, fmt.Sprint("eth", n), addresses(1), peer, "eth0", addresses(2))
	peer.Load(strings.ReplaceAll(fmt.Sprintf("router bgp %d\n no bgp ebgp-requires-policy\n no bgp network import-check\n"+
		" neighbor NODE remote-as %d\n neighbor NODE timers connect 1\n%s\n", as, nodeAS, more), "NODE", fmt.Sprintf("10.0.%d.1", n)))
	return peer
}

func (r *rig) apply(name, spec string) {
	r.Helper()
	r.kube.ApplyYAML(r, r.bridge.Namespace, fmt.Sprintf("apiVersion: frrk8s.metallb.io/v1beta1\nkind: FRRConfiguration\nmetadata: {name: %s}\nspec: {%s}", name, spec))
}

func (r *rig) applyRouter(name, router string) {
	r.Helper()
	r.apply(name, "bgp: {routers: [{"+router+"}]}")
}

func (r *rig) applySecret(name, password string) {
	r.Helper()
	r.kube.ApplyYAML(r, r.bridge.Namespace, fmt.Sprintf("apiVersion: v1\nkind: Secret\ntype: kubernetes.io/basic-auth\nmetadata: {name: %s}\nstringData: {password: %s}", name, password))
}

func (r *rig) named(name string) metav1.ObjectMeta {
	return metav1.ObjectMeta{Namespace: r.bridge.Namespace, Name: name}
}

func (r *rig) remove(names ...string) {
	r.Helper()
	for _, name := range names {
		kubetest.Must(r, r.kube.Delete(r.Context(), &v1beta1.FRRConfiguration{ObjectMeta: r.named(name)}))
	}
}

func (r *rig) label(labels map[string]string) {
	r.Helper()
	node := kubetest.Await[corev1.Node](r, r.kube, "", r.bridge.Namespace)
	node.Labels = labels
	kubetest.Must(r, r.kube.Update(r.Context(), node))
}

func (r *rig) awaitState(check func(v1beta1.FRRNodeStateStatus) bool) *v1beta1.FRRNodeState {
	r.Helper()
	return kubetest.Await(r, r.kube, "", r.bridge.Namespace, func(state *v1beta1.FRRNodeState) error {
		if !check(state.Status) {
			return fmt.Errorf("its conversion is %q, and its reload %q", state.Status.LastConversionResult, state.Status.LastReloadResult)
		}
		return nil
	})
}

// awaitFaults waits until lastConversionResult has a line for each of these texts, and no other.
func (r *rig) awaitFaults(texts ...string) {
	r.Helper()
	r.awaitState(func(s v1beta1.FRRNodeStateStatus) bool {
		return strings.Count(s.LastConversionResult, "\n") == len(texts)-1 &&
			!slices.ContainsFunc(texts, func(text string) bool { return !strings.Contains(s.LastConversionResult, text) })
	})
}

// awaitSessions takes each session as "PEER BGP BFD".
func (r *rig) awaitSessions(want ...string) {
	r.Helper()
	lab.Eventually(r, "the BGPSessionStates", func() error {
		var list v1beta1.BGPSessionStateList
		err := r.kube.List(r.Context(), &list, client.InNamespace(r.bridge.Namespace),
			client.MatchingLabels{v1beta1.BGPSessionStateNodeLabel: r.bridge.Namespace, v1beta1.BGPSessionStateVRFLabel: ""})
		var got []string
		for _, s := range list.Items {
			if s.Status.Node == r.bridge.Namespace && s.Status.Peer == s.Labels[v1beta1.BGPSessionStatePeerLabel] {
				got = append(got, s.Status.Peer+" "+s.Status.BGPStatus+" "+s.Status.BFDStatus)
			}
		}
		if slices.Sort(got); err == nil && !slices.Equal(got, want) {
			err = fmt.Errorf("got %q", got)
		}
		return err
	})
}

func (r *rig) events(resource string) []corev1.Event {
	r.Helper()
	var list corev1.EventList
	kubetest.Must(r, r.kube.List(r.Context(), &list, client.InNamespace(r.bridge.Namespace), client.MatchingFields{"involvedObject.name": resource}))
	return list.Items
}

func (r *rig) awaitRunning(texts ...string) {
	r.Helper()
	lab.Eventually(r, "the node's config", func() error {
		running := r.node.Running()
		for _, text := range texts {
			if text, isAbsent := strings.CutPrefix(text, "!"); strings.Contains(running, text) == isAbsent {
				return fmt.Errorf("it is wrong about %q:\n%s", text, running)
			}
		}
		return nil
	})
}

// removals returns the commands by which the node has ever removed a prefix or a neighbor.
func (r *rig) removals() []string {
	return slices.DeleteFunc(r.node.Commands(), func(command string) bool {
		return !strings.Contains(command, "no network") && !strings.Contains(command, "no neighbor")
	})
}
