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
	"github.com/novaroute/novaroute/policy"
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
		for j, vnis := range owner.VNIs {
			check(fmt.Sprintf("agent.owners[%d].vnis[%d]", i, j), new(policy.VNIRange).UnmarshalText([]byte(vnis)))
		}
	}
	if agent.BGP == nil {
		return fields.Join(faults)
	}
	if id, err := netip.ParseAddr(agent.BGP.RouterID); err == nil {
		check("agent.bgp", (&intents.BGP{RouterID: id}).Normalize())
	}
	var held policy.Store
	hold := func(path string, intent intents.Intent, config any) {
		known, err := decode(config, intent)
		entry := intents.Entry{Owner: intents.ConfigOwner, Intent: intent}
		switch {
		case !known || err != nil:
			check(path, err)
		case held.Get(entry.ID()) != nil:
			check(path, fmt.Errorf("%s is listed twice", intent.Key().Name))
		default:
			check(path, held.CheckConflicts(&intents.Node{}, entry))
			held.Set(entry.ID(), intent)
		}
	}
	bgp := newBGPConfig(agent.BGP)
	for i, peer := range bgp.Peers {
		password := intents.Secret(strings.TrimSpace(string(secrets[passwordFile(i)])))
		peer.Password, peer.MaxPrefixes = "", 0 // keys of the config that no intent has
		hold(fmt.Sprintf("agent.bgp.peers[%d]", i), &intents.Peer{Password: password}, peer)
	}
	for i, vni := range bgp.VNIs {
		hold(fmt.Sprintf("agent.bgp.vnis[%d]", i), &intents.VNI{}, vni)
	}
	for i, vrf := range agent.BGP.VRFs {
		hold(fmt.Sprintf("agent.bgp.vrfs[%d]", i), &intents.Instance{VRF: vrf.Name}, vrfConfig(vrf))
	}
	return fields.Join(faults)
}

// decode reads a part of the config as the agent will, and normalizes it. known is false if that
// fails for a variable, whose value only the node has.
func decode(config any, into intents.Intent) (known bool, err error) {
	text, err := json.Marshal(config)
	if err != nil {
		return true, err
	}
	document, err := fields.Decode(configFile, text, into, nil)
	if err != nil {
		return true, err
	}
	faults := slices.Concat(document.Faults, document.Unknown)
	if slices.ContainsFunc(faults, func(fault *fields.Error) bool { return strings.Contains(fault.Message, "$") }) {
		return false, nil
	}
	return true, cmp.Or(fields.Join(faults), into.Normalize())
}
