package operator

import (
	"encoding/json"
	"slices"
	"strings"
	"testing"

	"k8s.io/apimachinery/pkg/runtime"

	"github.com/novaroute/novaroute/api/v1alpha1"
	"github.com/novaroute/novaroute/intents"
	"github.com/novaroute/novaroute/internal/testing/fieldtest"
	"github.com/novaroute/novaroute/internal/text/fields"
)

// notInCRD are the peer options that the resource does not offer. Clients set them through the API.
var notInCRD = []string{"peer_type", "connect_time", "source_address", "ebgp_multihop", "port", "passive", "graceful_restart", "bfd_profile", "area",
	"only_named_prefixes", "no_keepalives", "bfd_echo_mode", "bfd_echo_interval_ms", "bfd_passive_mode", "bfd_minimum_ttl"}

// configAliases are the keys of the agent's config that stand for an intent's field of another name.
var configAliases = map[string]string{"password_file": "password", "max_prefixes": "max_prefix"}

// fullBGP has a value in every field, a peer and a listen range.
func fullBGP() *v1alpha1.BGP {
	var bgp v1alpha1.BGP
	var peer v1alpha1.Peer
	var vrf v1alpha1.VRF
	var vni v1alpha1.VNI
	for _, part := range []any{&bgp, &peer, &vrf, &vni} {
		for _, field := range fieldtest.Of(part) {
			if !strings.Contains(field.Path, "port.") {
				field.Set(part, 1)
			}
		}
	}
	peer.ListenPrefixLength, peer.Import, peer.Export = 0, &[]runtime.RawExtension{}, &[]runtime.RawExtension{}
	bgp.Peers, bgp.VRFs, bgp.VNIs = []v1alpha1.Peer{peer, {Address: "10.0.0.0", ListenPrefixLength: 24}}, []v1alpha1.VRF{vrf}, []v1alpha1.VNI{vni}
	return &bgp
}

func TestEveryFieldOfAnIntentIsInTheCRD(t *testing.T) {
	text, err := agentConfig(v1alpha1.AgentSpec{BGP: fullBGP()}, nil)
	if err != nil {
		t.Fatal(err)
	}
	var config struct{ BGP, VRFs map[string]any }
	if err := json.Unmarshal([]byte(text), &config); err != nil {
		t.Fatal(err)
	}
	for _, field := range fieldtest.Of(&intents.BGP{}) {
		if config.BGP[field.Path] == nil {
			t.Errorf("add bgp's %s to BGP in api/v1alpha1/agent.go, and to bgpConfig and newBGPConfig in config.go", field.Path)
		}
	}
	peer := config.BGP["peers"].([]any)[0].(map[string]any)
	peer["listen_range"] = config.BGP["peers"].([]any)[1].(map[string]any)["listen_range"]
	for intent, offered := range map[any]any{&intents.VRF{}: config.VRFs["name1"], &intents.VNI{}: config.BGP["vnis"].([]any)[0]} {
		for _, field := range fieldtest.Of(intent) {
			if offered.(map[string]any)[field.Path] == nil {
				t.Errorf("add %s of %T to api/v1alpha1/fabric.go and to config.go, and run make generate", field.Path, intent)
			}
		}
	}
	for alias, name := range configAliases {
		peer[name] = peer[alias]
		delete(peer, alias)
	}
	var names []string
	for _, field := range fieldtest.Of(&intents.Peer{}) {
		name, _, _ := strings.Cut(field.Path, ".")
		names = append(names, name)
	}
	for _, name := range slices.Compact(names) {
		switch offered, leftOut := peer[name] != nil, slices.Contains(notInCRD, name); {
		case !offered && !leftOut:
			t.Errorf("add a peer's %s to Peer in api/v1alpha1/agent.go and to peerConfig in config.go, and run make generate; or list it in notInCRD", name)
		case offered && leftOut:
			t.Errorf("the CRD has a peer's %s: take it out of notInCRD", name)
		}
		delete(peer, name)
	}
	for key := range peer {
		t.Errorf("peerConfig writes %s, which is no field of intents.Peer", key)
	}
}

// The pods carry a checksum of the config, so other bytes for the same spec would restart every node.
func TestAPeersConfigKeepsItsBytes(t *testing.T) {
	peer := v1alpha1.Peer{Address: "10.0.0.2", RemoteAS: 1, Description: "d", BFD: true, BFDMinRxMs: 2, BFDMinTxMs: 3, BFDDetectMultiplier: 4,
		Keepalive: 5, HoldTime: 6, Password: "hunter2", MaxPrefixes: 7}
	const want = `{"peers":[{"neighbor_address":"10.0.0.2","remote_as":1,"description":"d","bfd_enabled":true,"bfd_min_rx_ms":2,"bfd_min_tx_ms":3,` +
		`"bfd_detect_multiplier":4,"keepalive":5,"hold_time":6,"password_file":"/etc/novaroute-secrets/password-0","max_prefixes":7}]}`
	if got, err := json.Marshal(newBGPConfig(&v1alpha1.BGP{Peers: []v1alpha1.Peer{peer}})); string(got) != want {
		t.Errorf("got %s, %v", got, err)
	}
}

func TestPeersAreCheckedAsTheAgentWould(t *testing.T) {
	agent := v1alpha1.AgentSpec{BGP: &v1alpha1.BGP{Peers: []v1alpha1.Peer{
		{Address: "10.0.0.2", RemoteAS: 1, BFD: true, BFDMinRxMs: 10},
		{Address: "${TOR}", RemoteAS: 1},
		{Address: "10.0.0.3", RemoteAS: 1, BFDMinRxMs: 9, Password: "a b"},
	}}}
	const want = `agent.bgp.peers[2].password: must be up to 80 ASCII characters, without spaces or "|"
agent.bgp.peers[2].bfd_min_rx_ms: 9 is not between 10 and 60000`
	if err := checkAgent(agent, map[string][]byte{passwordFile(2): []byte("a b")}); err == nil || err.Error() != want {
		t.Errorf("got %v", err)
	}
}

func TestFabricIsCheckedAsTheAgentWould(t *testing.T) {
	rule := func(text string) *[]runtime.RawExtension { return &[]runtime.RawExtension{{Raw: []byte(text)}} }
	agent := v1alpha1.AgentSpec{Owners: []v1alpha1.Owner{{Name: "a", VNIs: []string{"100-199", "9-1"}}}, BGP: &v1alpha1.BGP{
		Peers: []v1alpha1.Peer{
			{Address: "10.0.0.0", ListenPrefixLength: 24, RemoteAS: 1, MaxPrefixes: 5, Import: rule(`{"match": {"as_paths": ["^1_"]}, "action": "accept"}`)},
			{Address: "10.0.1.2", RemoteAS: 1, Export: rule(`{"mach": {}, "action": "accept"}`)},
			{Address: "10.0.1.3", RemoteAS: 1, LocalASMode: "replace"}},
		VNIs: []v1alpha1.VNI{{VNI: 1, VRF: "red", RD: "${NODE_IP}:1"}, {VNI: 2, VRF: "blue"}, {VNI: 3, VRF: "blue"}, {VNI: 4, RD: "1"}},
		VRFs: []v1alpha1.VRF{{Name: "red", LocalAS: 2, RouterID: "${NODE_IP}"}, {Name: "default", LocalAS: 2}},
	}}
	var got []string
	for _, fault := range fields.Faults("", checkAgent(agent, nil)) {
		got = append(got, fault.Field)
	}
	want := []string{"agent.owners[0].vnis[1]", "agent.bgp.peers[1].export[0].mach", "agent.bgp.peers[2].local_as_mode",
		"agent.bgp.vnis[2]", "agent.bgp.vnis[3].rd", "agent.bgp.vrfs[1].local_as"}
	if !slices.Equal(got, want) {
		t.Errorf("got %v", checkAgent(agent, nil))
	}
}
