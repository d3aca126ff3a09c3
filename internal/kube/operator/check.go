package operator

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"net/netip"
	"slices"
	"strings"

	"github.com/novaroute/novaroute/api/v1alpha1"
	"github.com/novaroute/novaroute/intents"
	"github.com/novaroute/novaroute/internal/text/fields"
)

// checkAgent applies those of the agent's rules that the CRD cannot state. A config that the
// agent refuses would otherwise show only once a node had lost its pod.
func checkAgent(agent v1alpha1.AgentSpec, secrets map[string][]byte) error {
	var faults []*fields.Error
	check := func(path string, err error) { faults = append(faults, fields.Faults(path, err)...) }

	hasAdmin := slices.ContainsFunc(agent.Owners, func(o v1alpha1.Owner) bool { return o.Name == intents.Admin })
	for i, owner := range agent.Owners {
		if owner.Review && !hasAdmin {
			check(fmt.Sprintf("agent.owners[%d].review", i), errors.New("needs an owner named admin, who approves"))
		}
	}
	if agent.BGP == nil {
		return fields.Join(faults)
	}
	if id, err := netip.ParseAddr(agent.BGP.RouterID); err == nil {
		check("agent.bgp", (&intents.BGP{RouterID: id}).Normalize())
	}
	seen := map[netip.Addr]bool{}
	for i, peer := range newBGPConfig(agent.BGP).Peers {
		address, err := netip.ParseAddr(peer.Address)
		if err != nil {
			continue // A variable, whose value only the node knows.
		}
		path := fmt.Sprintf("agent.bgp.peers[%d]", i)
		check(path, checkPeer(peer, string(secrets[passwordFile(i)])))
		if seen[address] {
			check(path, fmt.Errorf("%s is listed twice", address))
		}
		seen[address] = true
	}
	return fields.Join(faults)
}

// checkPeer reads a peer of the config as the agent will, and normalizes it.
func checkPeer(config peerConfig, password string) error {
	peer := intents.Peer{Password: intents.Secret(strings.TrimSpace(password))}
	text, err := json.Marshal(config)
	if err == nil {
		_, err = fields.Decode(configFile, text, &peer, nil)
	}
	return cmp.Or(err, peer.Normalize())
}
