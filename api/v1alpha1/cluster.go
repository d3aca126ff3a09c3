package v1alpha1

import (
	corev1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/util/intstr"
)

// NovaRouteCluster runs the NovaRoute agent and FRR on every node that it selects.
//
// +kubebuilder:object:root=true
// +kubebuilder:subresource:status
// +kubebuilder:resource:shortName=nrc
// +kubebuilder:printcolumn:name=Phase,type=string,JSONPath=`.status.phase`
// +kubebuilder:printcolumn:name=Version,type=string,JSONPath=`.spec.version`
// +kubebuilder:printcolumn:name=Ready,type=integer,JSONPath=`.status.agent.readyNodes`
// +kubebuilder:printcolumn:name=Desired,type=integer,JSONPath=`.status.agent.desiredNodes`
// +kubebuilder:printcolumn:name=Age,type=date,JSONPath=`.metadata.creationTimestamp`
// +kubebuilder:validation:XValidation:rule="self.metadata.name.matches('^[a-z]([-a-z0-9]{0,53}[a-z0-9])?$')",message="the name goes into a Service's: at most 55 lower-case letters, digits and hyphens, starting with a letter"
type NovaRouteCluster struct {
	metav1.TypeMeta   `json:",inline"`
	metav1.ObjectMeta `json:"metadata,omitempty"`

	Spec   ClusterSpec   `json:"spec"`
	Status ClusterStatus `json:"status,omitempty"`
}

// NovaRouteClusterList is a list of NovaRouteCluster.
//
// +kubebuilder:object:root=true
type NovaRouteClusterList struct {
	metav1.TypeMeta `json:",inline"`
	metav1.ListMeta `json:"metadata,omitempty"`

	Items []NovaRouteCluster `json:"items"`
}

// ClusterSpec says what runs on the nodes.
type ClusterSpec struct {
	// Version is the tag of the agent's image.
	// +kubebuilder:validation:Pattern=`^[A-Za-z0-9_][A-Za-z0-9_.-]{0,127}$`
	Version string `json:"version"`

	// ImageRepository is the registry and path under which novaroute-agent is found.
	// +kubebuilder:default="ghcr.io/novaroute"
	// +kubebuilder:validation:Pattern=`^\S+$`
	ImageRepository string `json:"imageRepository,omitempty"`

	// +kubebuilder:default=IfNotPresent
	// +kubebuilder:validation:Enum=Always;IfNotPresent;Never
	ImagePullPolicy corev1.PullPolicy `json:"imagePullPolicy,omitempty"`

	ImagePullSecrets []corev1.LocalObjectReference `json:"imagePullSecrets,omitempty"`

	Agent AgentSpec `json:"agent"`
	FRR   FRRSpec   `json:"frr"`

	// Bridge, if it is given, adds the container that serves frr-k8s's API.
	Bridge *BridgeSpec `json:"bridge,omitempty"`

	// +kubebuilder:default={}
	UpdateStrategy UpdateStrategy `json:"updateStrategy,omitempty"`
}

// FRRSpec describes the FRR container.
type FRRSpec struct {
	// +kubebuilder:default="quay.io/frrouting/frr:10.7.1"
	// +kubebuilder:validation:Pattern=`^\S+$`
	Image string `json:"image,omitempty"`

	Resources corev1.ResourceRequirements `json:"resources,omitempty"`

	// +kubebuilder:default={}
	Daemons Daemons `json:"daemons,omitempty"`
}

// Daemons switches FRR's protocol daemons. zebra, staticd and mgmtd always run.
type Daemons struct {
	// +kubebuilder:default=true
	BGPD *bool `json:"bgpd,omitempty"`

	// OSPFD switches both ospfd and ospf6d.
	// +kubebuilder:default=true
	OSPFD *bool `json:"ospfd,omitempty"`

	// +kubebuilder:default=true
	BFDD *bool `json:"bfdd,omitempty"`
}

// UpdateStrategy says how a change reaches the nodes.
type UpdateStrategy struct {
	// +kubebuilder:default=RollingUpdate
	// +kubebuilder:validation:Enum=RollingUpdate;OnDelete
	Type string `json:"type,omitempty"`

	// MaxUnavailable is how many nodes, or what share of them, restart at once.
	// +kubebuilder:default=1
	// +kubebuilder:validation:XIntOrString
	// +kubebuilder:validation:Pattern=`^([1-9][0-9]?|100)%$`
	// +kubebuilder:validation:XValidation:rule="type(self) != int || self >= 1",message="must be at least 1"
	MaxUnavailable *intstr.IntOrString `json:"maxUnavailable,omitempty"`
}

// Phase sums up a NovaRouteCluster in one word.
// +kubebuilder:validation:Enum=Pending;Initializing;Running;Degraded;Upgrading;Failed
type Phase string

const (
	// PhasePending means that no node is selected, or that Kubernetes has yet to count them.
	PhasePending Phase = "Pending"
	// PhaseInitializing means that the pods are starting for the first time.
	PhaseInitializing Phase = "Initializing"
	// PhaseRunning means that every selected node has a ready pod of the current spec.
	PhaseRunning Phase = "Running"
	// PhaseDegraded means that some pods are not ready, and no change is being rolled out.
	PhaseDegraded Phase = "Degraded"
	// PhaseUpgrading means that a change is being rolled out.
	PhaseUpgrading Phase = "Upgrading"
	// PhaseFailed means that the spec could not be applied. Running pods are left as they are.
	PhaseFailed Phase = "Failed"
)

const (
	// ConditionAgentReady is true while every selected node has a ready pod of the current DaemonSet.
	ConditionAgentReady = "AgentReady"
	// ConditionReady is true while the agents are ready and the spec is applied.
	ConditionReady = "Ready"
)

// ClusterStatus is what the operator last saw.
type ClusterStatus struct {
	Phase Phase `json:"phase,omitempty"`

	// Version is the spec.version that was last applied.
	Version string `json:"version,omitempty"`

	ObservedGeneration int64 `json:"observedGeneration,omitempty"`

	// +listType=map
	// +listMapKey=type
	Conditions []metav1.Condition `json:"conditions,omitempty"`

	Agent AgentStatus `json:"agent,omitempty"`
}

// AgentStatus counts nodes.
type AgentStatus struct {
	// +optional
	Ready bool `json:"ready"`
	// +optional
	DesiredNodes int32 `json:"desiredNodes"`
	// +optional
	ReadyNodes int32 `json:"readyNodes"`
	// +optional
	UpdatedNodes int32 `json:"updatedNodes"`
}
