package operator

import (
	"fmt"
	"strings"

	appsv1 "k8s.io/api/apps/v1"
	"k8s.io/apimachinery/pkg/api/meta"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/novaroute/novaroute/api/v1alpha1"
)

const reasonFailed = "ReconcileFailed"

func nextStatus(cluster *v1alpha1.NovaRouteCluster, daemonSet *appsv1.DaemonSet, failure error) v1alpha1.ClusterStatus {
	status := *cluster.Status.DeepCopy()

	// AgentReady's reason is the pods' own phase, which is kept also while the phase is Failed.
	before := v1alpha1.PhasePending
	if c := meta.FindStatusCondition(status.Conditions, v1alpha1.ConditionAgentReady); c != nil {
		before = v1alpha1.Phase(c.Reason)
	}
	status.Phase = podsPhase(daemonSet, before)
	status.ObservedGeneration = cluster.Generation
	status.Agent = v1alpha1.AgentStatus{
		Ready:        status.Phase == v1alpha1.PhaseRunning,
		DesiredNodes: daemonSet.Status.DesiredNumberScheduled,
		ReadyNodes:   daemonSet.Status.NumberReady,
		UpdatedNodes: daemonSet.Status.UpdatedNumberScheduled,
	}

	condition := metav1.Condition{
		Type:               v1alpha1.ConditionAgentReady,
		Status:             metav1.ConditionFalse,
		Reason:             string(status.Phase),
		Message:            describe(daemonSet),
		ObservedGeneration: cluster.Generation,
	}
	if status.Agent.Ready {
		condition.Status = metav1.ConditionTrue
	}
	meta.SetStatusCondition(&status.Conditions, condition)

	condition.Type = v1alpha1.ConditionReady
	if failure == nil {
		status.Version = cluster.Spec.Version
	} else {
		status.Phase = v1alpha1.PhaseFailed
		condition.Status, condition.Reason, condition.Message = metav1.ConditionFalse, reasonFailed, truncated(failure)
	}
	meta.SetStatusCondition(&status.Conditions, condition)
	return status
}

// podsPhase needs the earlier phase because the counts alone do not tell a pod that is
// still starting from one that has broken.
func podsPhase(daemonSet *appsv1.DaemonSet, before v1alpha1.Phase) v1alpha1.Phase {
	nodes := daemonSet.Status
	starting := before == v1alpha1.PhasePending || before == v1alpha1.PhaseInitializing
	current := nodes.ObservedGeneration >= daemonSet.Generation
	switch {
	case nodes.DesiredNumberScheduled == 0:
		return v1alpha1.PhasePending
	case current && min(nodes.NumberReady, nodes.UpdatedNumberScheduled) >= nodes.DesiredNumberScheduled:
		return v1alpha1.PhaseRunning
	case starting:
		return v1alpha1.PhaseInitializing
	case !current || nodes.UpdatedNumberScheduled < nodes.CurrentNumberScheduled || before == v1alpha1.PhaseUpgrading:
		return v1alpha1.PhaseUpgrading
	}
	return v1alpha1.PhaseDegraded
}

func describe(daemonSet *appsv1.DaemonSet) string {
	nodes := daemonSet.Status
	switch {
	case nodes.ObservedGeneration == 0 || nodes.ObservedGeneration < daemonSet.Generation:
		return "waiting for Kubernetes to act on the DaemonSet"
	case nodes.DesiredNumberScheduled == 0:
		return "no node matches the nodeSelector and tolerations"
	}
	return fmt.Sprintf("%d of %d nodes ready, %d up to date",
		nodes.NumberReady, nodes.DesiredNumberScheduled, nodes.UpdatedNumberScheduled)
}

func truncated(err error) string {
	text := err.Error()
	return strings.ToValidUTF8(text[:min(len(text), maxMessage)], "")
}
