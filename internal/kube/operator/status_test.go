package operator

import (
	"fmt"
	"strings"

	appsv1 "k8s.io/api/apps/v1"
	corev1 "k8s.io/api/core/v1"
	eventsv1 "k8s.io/api/events/v1"
	"k8s.io/apimachinery/pkg/api/meta"
	"sigs.k8s.io/controller-runtime/pkg/client"

	"github.com/novaroute/novaroute/api/v1alpha1"
	"github.com/novaroute/novaroute/internal/testing/kubetest"
	"github.com/novaroute/novaroute/internal/testing/lab"
)

type nodes struct{ desired, current, updated, ready int32 }

// setNodes plays Kubernetes' DaemonSet controller.
func (f fixture) setNodes(generation int64, n nodes) {
	f.Helper()
	daemonSet := f.daemonSet(generation)
	daemonSet.Status = appsv1.DaemonSetStatus{
		ObservedGeneration:     generation,
		DesiredNumberScheduled: n.desired,
		CurrentNumberScheduled: n.current,
		UpdatedNumberScheduled: n.updated,
		NumberReady:            n.ready,
	}
	kubetest.Must(f, f.kube.Status().Update(f.Context(), daemonSet))
}

func (f fixture) awaitStatus(phase v1alpha1.Phase, message string) *v1alpha1.NovaRouteCluster {
	f.Helper()
	return kubetest.Await(f, f.kube, f.namespace, "edge", func(c *v1alpha1.NovaRouteCluster) error {
		ready := meta.FindStatusCondition(c.Status.Conditions, "Ready")
		if c.Status.ObservedGeneration != c.Generation || c.Status.Phase != phase || !strings.Contains(ready.Message, message) {
			return fmt.Errorf("its status is %+v, want %s and %q", c.Status, phase, message)
		}
		equal(f, "Ready", ready.Status == "True", phase == v1alpha1.PhaseRunning)
		return nil
	})
}

func (f fixture) awaitPhase(phase v1alpha1.Phase) *v1alpha1.NovaRouteCluster {
	f.Helper()
	return f.awaitStatus(phase, "")
}

func (f fixture) awaitFailure(message string) *v1alpha1.NovaRouteCluster {
	f.Helper()
	return f.awaitStatus(v1alpha1.PhaseFailed, message)
}

func (f fixture) awaitWarning(reason, note string) {
	f.Helper()
	lab.Eventually(f, "an Event", func() error {
		var list eventsv1.EventList
		kubetest.Must(f, f.kube.List(f.Context(), &list, client.InNamespace(f.namespace)))
		for _, event := range list.Items {
			if event.Type == corev1.EventTypeWarning && event.Reason == reason && strings.Contains(event.Note, note) && event.Regarding.Name == "edge" {
				return nil
			}
		}
		return fmt.Errorf("none of %d is %s with %q", len(list.Items), reason, note)
	})
}

func testPhases(f fixture) {
	step := func(generation int64, n nodes, phase v1alpha1.Phase) {
		f.Helper()
		f.setNodes(generation, n)
		status := f.awaitStatus(phase, fmt.Sprintf("%d of %d nodes ready, %d up to date", n.ready, n.desired, n.updated)).Status
		running := phase == v1alpha1.PhaseRunning
		equal(f, "counts", status.Agent, v1alpha1.AgentStatus{Ready: running, DesiredNodes: n.desired, ReadyNodes: n.ready, UpdatedNodes: n.updated})
		equal(f, "AgentReady", meta.IsStatusConditionTrue(status.Conditions, "AgentReady"), running)
	}
	f.apply(withAgent(""))
	f.awaitStatus(v1alpha1.PhasePending, "waiting for Kubernetes")
	f.setNodes(1, nodes{})
	f.awaitStatus(v1alpha1.PhasePending, "no node matches")
	step(1, nodes{3, 3, 3, 0}, v1alpha1.PhaseInitializing)
	step(1, nodes{3, 3, 3, 2}, v1alpha1.PhaseInitializing)
	step(1, nodes{3, 3, 3, 3}, v1alpha1.PhaseRunning)
	step(1, nodes{3, 3, 3, 0}, v1alpha1.PhaseDegraded)
	f.awaitWarning("Degraded", "0 of 3")
	step(1, nodes{4, 3, 3, 3}, v1alpha1.PhaseDegraded)
	step(1, nodes{4, 4, 4, 4}, v1alpha1.PhaseRunning)

	f.apply("version: v2, agent: {}, frr: {}")
	equal(f, "version", f.awaitPhase(v1alpha1.PhaseUpgrading).Status.Version, "v2")
	step(2, nodes{4, 4, 1, 4}, v1alpha1.PhaseUpgrading)
	step(2, nodes{4, 4, 4, 3}, v1alpha1.PhaseUpgrading)
	step(2, nodes{4, 4, 4, 4}, v1alpha1.PhaseRunning)
	f.setNodes(2, nodes{})
	f.awaitPhase(v1alpha1.PhasePending)
}

func testFailure(f fixture) {
	f.apply(withAgent(""))
	f.setNodes(1, nodes{1, 1, 1, 1})
	f.awaitPhase(v1alpha1.PhaseRunning)
	before := f.config()

	f.apply(withAgent("owners: [{name: a, prefixType: any, tokenSecretRef: {name: mine, key: token}}]"))
	status := f.awaitFailure(`secrets "mine" not found`).Status
	f.awaitWarning("ReconcileFailed", `secrets "mine" not found`)
	equal(f, "the agents' readiness", status.Agent.Ready, true)
	f.putSecret("other: x")
	f.awaitFailure(`no value for the key "token"`)

	for agent, want := range map[string]string{
		"extraConfig: {shutdown: withdraw}":                                                    "agent.extraConfig.shutdown",
		"owners: [{name: a, prefixType: any, review: true}]":                                   "agent.owners[0].review",
		"bgp: {routerId: 0.0.0.0}":                                                             "agent.bgp.router_id",
		"bgp: {peers: [{address: 10.0.0.1, remoteAs: 1, password: 'a b'}]}":                    "agent.bgp.peers[0].password",
		"bgp: {peers: [{address: 'fd00::a', remoteAs: 1}, {address: 'FD00::A', remoteAs: 1}]}": "listed twice",
	} {
		f.apply(withAgent(agent))
		f.awaitFailure(want)
	}
	equal(f, "config", f.config(), before)

	f.apply(withAgent("resources: {requests: {cpu: 2}, limits: {cpu: 1}}"))
	f.awaitFailure("DaemonSet edge-agent: ")

	f.apply(withAgent(""))
	f.awaitPhase(v1alpha1.PhaseRunning)
	f.daemonSet(1)
}
