package operator

import (
	"encoding/json"
	"fmt"
	"maps"
	"path"
	"slices"

	"k8s.io/apimachinery/pkg/runtime"

	"github.com/novaroute/novaroute/api/v1alpha1"
	"github.com/novaroute/novaroute/internal/kube/frrk8s"
)

// The agent container's folders. They are fixed, so that no socketPath can hide one of them.
const (
	configDir  = "/etc/novaroute"
	secretsDir = "/etc/novaroute-secrets"
	socketDir  = "/run/novaroute"
	stateDir   = "/var/lib/novaroute"
	configFile = "config.json"
)

type ownerConfig struct {
	Token           string          `json:"token,omitempty"`
	TokenFile       string          `json:"token_file,omitempty"`
	AllowedPrefixes allowanceConfig `json:"allowed_prefixes"`
	// May is nil for all rights, and empty for none.
	May                  []string                   `json:"may,omitzero"`
	MaxPrefixes          int32                      `json:"max_prefixes,omitempty"`
	WithdrawOnDisconnect bool                       `json:"withdraw_on_disconnect,omitempty"`
	Review               bool                       `json:"review,omitempty"`
	VNIs                 []string                   `json:"vnis,omitempty"`
	VRFs                 map[string]allowanceConfig `json:"vrfs,omitempty"`
	RawConfig            bool                       `json:"raw_config,omitempty"`
}

type allowanceConfig struct {
	Type         string   `json:"type"`
	AllowedCIDRs []string `json:"allowed_cidrs,omitempty"`
}

type bgpConfig struct {
	LocalAS      int64         `json:"local_as,omitempty"`
	ASBase       int64         `json:"as_base,omitempty"`
	RouterID     string        `json:"router_id,omitempty"`
	AutoRouterID bool          `json:"auto_router_id,omitempty"`
	Peers        []peerOrRange `json:"peers,omitempty"`
	VNIs         []vniConfig   `json:"vnis,omitempty"`
}

// peerConfig is the resource's Peer under the keys of the agent's config. The two must have the
// same fields, or the conversion does not compile. Password holds the path of the password's file.
type peerConfig struct {
	Address             string                 `json:"neighbor_address,omitempty"`
	RemoteAS            int64                  `json:"remote_as"`
	Description         string                 `json:"description,omitempty"`
	BFD                 bool                   `json:"bfd_enabled,omitempty"`
	BFDMinRxMs          int32                  `json:"bfd_min_rx_ms,omitempty"`
	BFDMinTxMs          int32                  `json:"bfd_min_tx_ms,omitempty"`
	BFDDetectMultiplier int32                  `json:"bfd_detect_multiplier,omitempty"`
	Keepalive           int32                  `json:"keepalive,omitempty"`
	HoldTime            int32                  `json:"hold_time,omitempty"`
	Password            string                 `json:"password_file,omitempty"`
	PasswordSecretRef   *v1alpha1.SecretKeyRef `json:"-"`
	MaxPrefixes         int64                  `json:"max_prefixes,omitempty"`

	ListenPrefixLength   int32                   `json:"-"`
	Interface            string                  `json:"interface_name,omitempty"`
	SourceInterface      string                  `json:"source_interface,omitempty"`
	VRF                  string                  `json:"vrf,omitempty"`
	AddressFamilies      *[]string               `json:"address_families,omitempty"`
	LocalAS              int64                   `json:"local_as,omitempty"`
	LocalASMode          string                  `json:"local_as_mode,omitempty"`
	OwnRoutesOnly        bool                    `json:"own_routes_only,omitempty"`
	NextHopSelf          bool                    `json:"next_hop_self,omitempty"`
	RouteReflectorClient bool                    `json:"route_reflector_client,omitempty"`
	AllowASIn            int32                   `json:"allowas_in,omitempty"`
	AllowASInOrigin      bool                    `json:"allowas_in_origin,omitempty"`
	TTLSecurity          int32                   `json:"ttl_security,omitempty"`
	Import               *[]runtime.RawExtension `json:"import,omitempty"`
	Export               *[]runtime.RawExtension `json:"export,omitempty"`
}

// A peerOrRange has the address of its peer as a listen range, if that has a prefix length.
type peerOrRange struct {
	peerConfig
	ListenRange string `json:"listen_range,omitempty"`
}

// vrfConfig and vniConfig are converted as peerConfig is.
type vrfConfig struct {
	Name             string   `json:"-"`
	Import           []string `json:"import,omitempty"`
	LocalAS          int64    `json:"local_as,omitempty"`
	RouterID         string   `json:"router_id,omitempty"`
	ClusterID        string   `json:"cluster_id,omitempty"`
	MultipathRelax   bool     `json:"multipath_relax,omitempty"`
	MaximumPaths     int32    `json:"maximum_paths,omitempty"`
	ListenLimit      int32    `json:"listen_limit,omitempty"`
	AdvertiseAllVNIs bool     `json:"advertise_all_vnis,omitempty"`
	AdvertiseSVI     bool     `json:"advertise_svi,omitempty"`
}

type vniConfig struct {
	VNI                int32    `json:"vni"`
	VRF                string   `json:"vrf,omitempty"`
	RD                 string   `json:"rd,omitempty"`
	ImportRouteTargets []string `json:"import_route_targets,omitempty"`
	ExportRouteTargets []string `json:"export_route_targets,omitempty"`
	Advertise          []string `json:"advertise,omitempty"`
}

func socketInContainer(agent v1alpha1.AgentSpec) string {
	return path.Join(socketDir, path.Base(agent.SocketPath))
}

// agentConfig returns config.json, which names secrets only by their files.
func agentConfig(agent v1alpha1.AgentSpec, bridge *v1alpha1.BridgeSpec) (string, error) {
	config := map[string]any{
		"listen_socket":   socketInContainer(agent),
		"log_level":       agent.LogLevel,
		"metrics_address": fmt.Sprintf(":%d", agent.MetricsPort),
		"state_dir":       stateDir,
		"shutdown":        "retain",
		"owners":          ownersConfig(agent, bridge),
		"bgp":             newBGPConfig(agent.BGP),
	}
	if agent.BGP != nil && len(agent.BGP.VRFs) > 0 {
		vrfs := map[string]vrfConfig{}
		for _, vrf := range agent.BGP.VRFs {
			vrfs[vrf.Name] = vrfConfig(vrf)
		}
		config["vrfs"] = vrfs
	}
	var extra map[string]json.RawMessage
	if agent.ExtraConfig != nil {
		if err := json.Unmarshal(agent.ExtraConfig.Raw, &extra); err != nil {
			return "", fmt.Errorf("agent.extraConfig: %w", err)
		}
	}
	for _, key := range slices.Sorted(maps.Keys(extra)) {
		if _, taken := config[key]; taken {
			return "", fmt.Errorf("agent.extraConfig.%s: the operator sets this key", key)
		}
		config[key] = extra[key]
	}
	text, err := json.MarshalIndent(config, "", "  ")
	return string(text) + "\n", err
}

func ownersConfig(agent v1alpha1.AgentSpec, bridge *v1alpha1.BridgeSpec) map[string]ownerConfig {
	all := map[string]ownerConfig{}
	for _, owner := range owners(agent) {
		config := ownerConfig{
			May:                  owner.May,
			MaxPrefixes:          owner.MaxPrefixes,
			WithdrawOnDisconnect: owner.WithdrawOnDisconnect,
			Review:               owner.Review,
			AllowedPrefixes:      allowanceConfig{owner.PrefixType, owner.AllowedCIDRs},
			VNIs:                 owner.VNIs,
			VRFs:                 map[string]allowanceConfig{},
		}
		for _, vrf := range owner.VRFs {
			config.VRFs[vrf.Name] = allowanceConfig{vrf.PrefixType, vrf.AllowedCIDRs}
		}
		if variablePattern.MatchString(owner.Token) {
			config.Token = owner.Token
		} else {
			config.TokenFile = path.Join(secretsDir, tokenFile(owner))
		}
		config.RawConfig = owner.Name == frrk8s.DefaultOwner && bridge != nil && bridge.AllowRaw
		all[owner.Name] = config
	}
	return all
}

func newBGPConfig(bgp *v1alpha1.BGP) bgpConfig {
	if bgp == nil {
		return bgpConfig{}
	}
	config := bgpConfig{LocalAS: bgp.LocalAS, ASBase: bgp.ASBase, RouterID: bgp.RouterID, AutoRouterID: bgp.AutoRouterID}
	for i, peer := range bgp.Peers {
		config.Peers = append(config.Peers, peerOrRange{peerConfig: peerConfig(peer)})
		if peer.ListenPrefixLength != 0 {
			config.Peers[i].Address, config.Peers[i].ListenRange = "", fmt.Sprint(peer.Address, "/", peer.ListenPrefixLength)
		}
		if hasPassword(peer) {
			config.Peers[i].Password = path.Join(secretsDir, passwordFile(i))
		}
	}
	for _, vni := range bgp.VNIs {
		config.VNIs = append(config.VNIs, vniConfig(vni))
	}
	return config
}
