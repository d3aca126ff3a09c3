package operator

import (
	"encoding/json"
	"slices"
	"strings"
	"testing"

	"github.com/novaroute/novaroute/api/v1alpha1"
	"github.com/novaroute/novaroute/intents"
	"github.com/novaroute/novaroute/internal/testing/fieldtest"
)

// notInCRD are the peer options that the resource does not offer. Clients set them through the API.
var notInCRD = []string{"interface_name", "vrf", "peer_type", "local_as", "address_families", "connect_time", "source_address",
	"ebgp_multihop", "port", "passive", "graceful_restart", "bfd_profile", "area", "import", "export"}

// configAliases are the keys of the agent's config that stand for an intent's field of another name.
var configAliases = map[string]string{"password_file": "password", "max_prefixes": "max_prefix"}

// fullBGP has a value in every field, and one peer.
func fullBGP() *v1alpha1.BGP {
	var bgp v1alpha1.BGP
	var peer v1alpha1.Peer
	for _, field := range fieldtest.Of(&bgp) {
		field.Set(&bgp, 1)
	}
	for _, field := range fieldtest.Of(&peer) {
		field.Set(&peer, 1)
	}
	bgp.Peers = []v1alpha1.Peer{peer}
	return &bgp
}

func TestEveryFieldOfAnIntentIsInTheCRD(t *testing.T) {
	text, err := agentConfig(v1alpha1.AgentSpec{BGP: fullBGP()})
	if err != nil {
		t.Fatal(err)
	}
	var config struct{ BGP map[string]any }
	if err := json.Unmarshal([]byte(text), &config); err != nil {
		t.Fatal(err)
	}
	for _, field := range fieldtest.Of(&intents.BGP{}) {
		if config.BGP[field.Path] == nil {
			t.Errorf("add bgp's %s to BGP in api/v1alpha1/agent.go, and to bgpConfig and newBGPConfig in config.go", field.Path)
		}
	}
	peer := config.BGP["peers"].([]any)[0].(map[string]any)
	for alias, name := range configAliases {
		peer[name] = peer[alias]
		delete(peer, alias)
	}
	for _, field := range fieldtest.Of(&intents.Peer{}) {
		name, _, _ := strings.Cut(field.Path, ".")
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
