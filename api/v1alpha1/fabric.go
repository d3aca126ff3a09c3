package v1alpha1

// OwnerVRF is an owner's rights in a VRF.
type OwnerVRF struct {
	// +kubebuilder:validation:MinLength=1
	// +kubebuilder:validation:MaxLength=15
	// +kubebuilder:validation:XValidation:rule="self.lowerAscii() != 'default'",message="the default VRF's rights are the owner's own prefixType"
	Name string `json:"name"`

	// +kubebuilder:validation:Enum=host_only;subnet;any
	PrefixType string `json:"prefixType"`

	// +kubebuilder:validation:MaxItems=1024
	// +kubebuilder:validation:items:MaxLength=49
	// +kubebuilder:validation:items:Format=cidr
	AllowedCIDRs []string `json:"allowedCIDRs,omitempty"`
}

// VRF holds the settings of one VRF's BGP instance.
type VRF struct {
	// +kubebuilder:validation:MinLength=1
	// +kubebuilder:validation:MaxLength=15
	Name string `json:"name"`

	// Import names the VRFs whose routes it takes.
	Import []string `json:"import,omitempty"`

	// +kubebuilder:validation:Minimum=0
	// +kubebuilder:validation:Maximum=4294967295
	LocalAS int64 `json:"localAs,omitempty"`

	// RouterID is an IPv4 address, or a variable such as ${NODE_IP}.
	RouterID string `json:"routerId,omitempty"`

	// ClusterID is an IPv4 address.
	ClusterID string `json:"clusterId,omitempty"`

	// MultipathRelax lets paths through different ASes share traffic.
	MultipathRelax bool `json:"multipathRelax,omitempty"`

	// +kubebuilder:validation:Minimum=0
	// +kubebuilder:validation:Maximum=256
	MaximumPaths int32 `json:"maximumPaths,omitempty"`

	// +kubebuilder:validation:Minimum=0
	// +kubebuilder:validation:Maximum=65535
	ListenLimit int32 `json:"listenLimit,omitempty"`

	// AdvertiseAllVNIs has EVPN advertise the VXLAN devices that no VNI names, too.
	AdvertiseAllVNIs bool `json:"advertiseAllVNIs,omitempty"`

	// AdvertiseSVI has EVPN advertise the bridges' own addresses.
	AdvertiseSVI bool `json:"advertiseSVI,omitempty"`
}

// VNI is an EVPN network of every node: at layer 3 if it has a VRF, and else at layer 2.
type VNI struct {
	// +kubebuilder:validation:Minimum=1
	// +kubebuilder:validation:Maximum=16777215
	VNI int32 `json:"vni"`

	VRF string `json:"vrf,omitempty"`

	// RD is a route distinguisher, such as ${NODE_IP}:100.
	RD string `json:"rd,omitempty"`

	ImportRouteTargets []string `json:"importRouteTargets,omitempty"`
	ExportRouteTargets []string `json:"exportRouteTargets,omitempty"`

	// Advertise lists the families in which the VRF's routes become type-5 routes. By default both.
	// +kubebuilder:validation:items:Enum=ipv4-unicast;ipv6-unicast
	Advertise []string `json:"advertise,omitempty"`
}
