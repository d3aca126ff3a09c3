package v1alpha1

import (
	corev1 "k8s.io/api/core/v1"
	"k8s.io/apimachinery/pkg/runtime"
)

// AgentSpec describes the agent's container and its configuration.
type AgentSpec struct {
	// Image replaces <imageRepository>/novaroute-agent:<version>.
	// +kubebuilder:validation:Pattern=`^\S*$`
	Image string `json:"image,omitempty"`

	Resources    corev1.ResourceRequirements `json:"resources,omitempty"`
	NodeSelector map[string]string           `json:"nodeSelector,omitempty"`

	// Tolerations replace the default, which tolerates every taint.
	// +kubebuilder:default={{operator: Exists}}
	// +optional
	Tolerations []corev1.Toleration `json:"tolerations,omitzero"`

	// SocketPath is where clients find the gRPC socket on the node.
	// +kubebuilder:default="/run/novaroute/novaroute.sock"
	// +kubebuilder:validation:MaxLength=107
	// +kubebuilder:validation:Pattern=`^(/[^/$]+)*/[^/$]{1,90}$`
	// +kubebuilder:validation:XValidation:rule="!self.matches('/[.][.]?(/|$)')",message="must not have . or .. in it"
	SocketPath string `json:"socketPath,omitempty"`

	// MetricsPort serves metrics and health on the node's addresses.
	// +kubebuilder:default=9102
	// +kubebuilder:validation:Minimum=1
	// +kubebuilder:validation:Maximum=65535
	MetricsPort int32 `json:"metricsPort,omitempty"`

	// +kubebuilder:default=info
	// +kubebuilder:validation:Enum=debug;info;warn;error
	LogLevel string `json:"logLevel,omitempty"`

	// Owners are the clients that may ask for routes. With none, there is one called admin.
	// +listType=map
	// +listMapKey=name
	// +kubebuilder:validation:MaxItems=256
	Owners []Owner `json:"owners,omitempty"`

	ExtraArgs []string        `json:"extraArgs,omitempty"`
	ExtraEnv  []corev1.EnvVar `json:"extraEnv,omitempty"`

	// ExtraConfig holds further keys of the agent's config.json. It goes into a ConfigMap.
	// +kubebuilder:pruning:PreserveUnknownFields
	ExtraConfig *runtime.RawExtension `json:"extraConfig,omitempty"`

	// BGP, if left out, waits for a client's ConfigureBGP.
	BGP *BGP `json:"bgp,omitempty"`
}

// Owner is a client of the agent. Without a token it gets a random one.
// +kubebuilder:validation:XValidation:rule="!(has(self.token) && has(self.tokenSecretRef))",message="give token or tokenSecretRef, not both"
type Owner struct {
	// +kubebuilder:validation:MaxLength=63
	// +kubebuilder:validation:Pattern=`^[A-Za-z0-9][A-Za-z0-9_.-]*$`
	Name string `json:"name"`

	// Token is the token itself, or ${VAR} for a variable of extraEnv.
	// +kubebuilder:validation:MaxLength=1024
	// +kubebuilder:validation:XValidation:rule="!self.contains('${') || self.matches('^[$][{][A-Za-z_][A-Za-z0-9_]*[}]$')",message="a variable must be the whole token"
	Token string `json:"token,omitempty"`

	TokenSecretRef *SecretKeyRef `json:"tokenSecretRef,omitempty"`

	// +kubebuilder:validation:Enum=host_only;subnet;any
	PrefixType string `json:"prefixType"`

	// +kubebuilder:validation:MaxItems=1024
	// +kubebuilder:validation:items:MaxLength=49
	// +kubebuilder:validation:items:Format=cidr
	AllowedCIDRs []string `json:"allowedCIDRs,omitempty"`

	// May lists the kinds of intent that the owner may ask for. If it is left out, all are allowed.
	// +optional
	// +kubebuilder:validation:MaxItems=16
	// +kubebuilder:validation:items:Enum=prefixes;routes;peers;bgp;bfd;ospf;liveness;vnis
	May []string `json:"may,omitzero"`

	// VNIs lists the VNIs that the owner may use, each as "100" or "100-199".
	// +kubebuilder:validation:MaxItems=256
	// +kubebuilder:validation:items:MaxLength=17
	VNIs []string `json:"vnis,omitempty"`

	// VRFs are the other VRFs in which the owner has rights.
	// +listType=map
	// +listMapKey=name
	// +kubebuilder:validation:MaxItems=256
	VRFs []OwnerVRF `json:"vrfs,omitempty"`

	// +kubebuilder:validation:Minimum=0
	MaxPrefixes int32 `json:"maxPrefixes,omitempty"`

	WithdrawOnDisconnect bool `json:"withdrawOnDisconnect,omitempty"`

	// Review holds this owner's changes until admin approves them.
	Review bool `json:"review,omitempty"`
}

// SecretKeyRef names one value of a Secret in the resource's namespace.
type SecretKeyRef struct {
	// +kubebuilder:validation:MinLength=1
	Name string `json:"name"`
	// +kubebuilder:validation:MinLength=1
	Key string `json:"key"`
}

// BGP is the nodes' BGP identity and their static peers.
type BGP struct {
	// +kubebuilder:validation:Minimum=0
	// +kubebuilder:validation:Maximum=4294967295
	LocalAS int64 `json:"localAs,omitempty"`

	// ASBase gives each node the AS of this number plus the last octet of its address.
	// +kubebuilder:validation:Minimum=0
	// +kubebuilder:validation:Maximum=4294967295
	ASBase int64 `json:"asBase,omitempty"`

	// RouterID is an IPv4 address, or a variable such as ${NODE_IP}.
	// +kubebuilder:validation:MaxLength=128
	// +kubebuilder:validation:XValidation:rule="self == '' || self.contains('$') || (isIP(self) && ip(self).family() == 4)",message="must be an IPv4 address"
	RouterID string `json:"routerId,omitempty"`

	// AutoRouterID takes the node's address when routerId is empty.
	AutoRouterID bool `json:"autoRouterId,omitempty"`

	// +listType=map
	// +listMapKey=address
	// +kubebuilder:validation:MaxItems=1024
	Peers []Peer `json:"peers,omitempty"`

	// VRFs are the settings of BGP instances. The default VRF is called default.
	// +listType=map
	// +listMapKey=name
	// +kubebuilder:validation:MaxItems=1024
	VRFs []VRF `json:"vrfs,omitempty"`

	// +listType=map
	// +listMapKey=vni
	// +kubebuilder:validation:MaxItems=4096
	VNIs []VNI `json:"vnis,omitempty"`
}

// Peer is a BGP neighbor of every node. Zero means the agent's default.
// +kubebuilder:validation:XValidation:rule="!(has(self.password) && has(self.passwordSecretRef))",message="give password or passwordSecretRef, not both"
// +kubebuilder:validation:XValidation:rule="!has(self.keepalive) || !has(self.holdTime) || self.holdTime == 0 || self.holdTime >= 3 * self.keepalive",message="holdTime must be at least three times keepalive"
type Peer struct {
	// Address is an IP address, or a variable of extraEnv.
	// +kubebuilder:validation:MaxLength=64
	// +kubebuilder:validation:XValidation:rule="self.contains('$') || isIP(self)",message="must be an IP address"
	Address string `json:"address"`

	// +kubebuilder:validation:Minimum=1
	// +kubebuilder:validation:Maximum=4294967295
	RemoteAS int64 `json:"remoteAs"`

	Description string `json:"description,omitempty"`

	BFD bool `json:"bfd,omitempty"`

	// +kubebuilder:validation:Minimum=0
	// +kubebuilder:validation:Maximum=60000
	BFDMinRxMs int32 `json:"bfdMinRxMs,omitempty"`

	// +kubebuilder:validation:Minimum=0
	// +kubebuilder:validation:Maximum=60000
	BFDMinTxMs int32 `json:"bfdMinTxMs,omitempty"`

	// +kubebuilder:validation:Minimum=0
	// +kubebuilder:validation:Maximum=255
	BFDDetectMultiplier int32 `json:"bfdDetectMultiplier,omitempty"`

	// +kubebuilder:validation:Minimum=0
	// +kubebuilder:validation:Maximum=65535
	Keepalive int32 `json:"keepalive,omitempty"`

	// +kubebuilder:validation:Minimum=0
	// +kubebuilder:validation:Maximum=65535
	HoldTime int32 `json:"holdTime,omitempty"`

	// +kubebuilder:validation:MaxLength=80
	Password string `json:"password,omitempty"`

	PasswordSecretRef *SecretKeyRef `json:"passwordSecretRef,omitempty"`

	// +kubebuilder:validation:Minimum=0
	// +kubebuilder:validation:Maximum=4294967295
	MaxPrefixes int64 `json:"maxPrefixes,omitempty"`

	// ListenPrefixLength makes the address the start of a range, from which any neighbor may connect.
	// +kubebuilder:validation:Minimum=1
	// +kubebuilder:validation:Maximum=128
	ListenPrefixLength int32 `json:"listenPrefixLength,omitempty"`

	// Interface is the link of a link-local address.
	Interface string `json:"interface,omitempty"`

	SourceInterface string `json:"sourceInterface,omitempty"`

	VRF string `json:"vrf,omitempty"`

	// +kubebuilder:validation:items:Enum=ipv4-unicast;ipv6-unicast;l2vpn-evpn
	AddressFamilies *[]string `json:"addressFamilies,omitempty"`

	// +kubebuilder:validation:Minimum=0
	// +kubebuilder:validation:Maximum=4294967295
	LocalAS int64 `json:"localAs,omitempty"`

	// +kubebuilder:validation:Enum=prepend;no-prepend;replace
	LocalASMode string `json:"localAsMode,omitempty"`

	// OwnRoutesOnly keeps from the peer all that a node has learned from other neighbors.
	OwnRoutesOnly bool `json:"ownRoutesOnly,omitempty"`

	NextHopSelf bool `json:"nextHopSelf,omitempty"`

	RouteReflectorClient bool `json:"routeReflectorClient,omitempty"`

	// +kubebuilder:validation:Minimum=0
	// +kubebuilder:validation:Maximum=10
	AllowASIn int32 `json:"allowAsIn,omitempty"`

	AllowASInOrigin bool `json:"allowAsInOrigin,omitempty"`

	// TTLSecurity is the most hops that the peer may be away.
	// +kubebuilder:validation:Minimum=0
	// +kubebuilder:validation:Maximum=254
	TTLSecurity int32 `json:"ttlSecurity,omitempty"`

	// Import holds rules for the routes from the peer, as in the agent's config.
	Import *[]runtime.RawExtension `json:"import,omitempty"`

	// Export holds rules for the routes to the peer, as in the agent's config.
	Export *[]runtime.RawExtension `json:"export,omitempty"`
}
