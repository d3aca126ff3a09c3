package v1alpha1

import corev1 "k8s.io/api/core/v1"

// BridgeSpec describes the container that serves frr-k8s's API. It acts as the owner frr-k8s, which gets
// every BGP right in the default VRF unless agent.owners has it. The operator's chart grants its RBAC.
type BridgeSpec struct {
	// Namespace holds the FRRConfigurations and their Secrets. By default it is this resource's.
	// +kubebuilder:validation:MaxLength=63
	// +kubebuilder:validation:Pattern=`^[a-z0-9]([-a-z0-9]*[a-z0-9])?$`
	Namespace string `json:"namespace,omitempty"`

	// AllowRaw lets whoever can write an FRRConfiguration put any line into FRR, past the owner's policy.
	AllowRaw bool `json:"allowRaw,omitempty"`

	// AlwaysBlock lists the prefixes within which the resources' neighbors have no route accepted.
	// +kubebuilder:validation:MaxItems=1024
	// +kubebuilder:validation:items:MaxLength=49
	// +kubebuilder:validation:items:Format=cidr
	AlwaysBlock []string `json:"alwaysBlock,omitempty"`

	Resources corev1.ResourceRequirements `json:"resources,omitempty"`
	ExtraEnv  []corev1.EnvVar             `json:"extraEnv,omitempty"`
}
