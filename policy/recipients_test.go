package policy_test

import (
	"net/netip"
	"testing"

	"github.com/novaroute/novaroute/intents"
	"github.com/novaroute/novaroute/policy"
)

func TestALimitedOwnerAndNamedPeers(t *testing.T) {
	hosts := policy.Allowance{Type: policy.HostOnly}
	rights := policy.Policy{"a": {Allowed: map[string]policy.Allowance{"": hosts, "red": hosts, "blue": {Type: policy.Subnet}}}}
	to := func(peer string) intents.Intent {
		return &intents.Prefix{Prefix: netip.MustParsePrefix("192.0.2.1/32"), Peers: []string{peer}}
	}
	changing := intents.Rules{{Action: intents.Accept, Set: intents.Set{Prepend: 1}}}
	for intent, isAllowed := range map[intents.Intent]bool{
		to("10.0.0.2 vrf red"):                                  true,
		to("10.0.0.2 vrf blue"):                                 false,
		to("10.0.0.2 vrf green"):                                false,
		&intents.Peer{OnlyNamed: true, Import: intents.Rules{}}: true,
		&intents.Peer{Import: intents.Rules{}}:                  false,
		&intents.Peer{OnlyNamed: true, Import: changing}:        false,
		&intents.Peer{OnlyNamed: true, Export: intents.Rules{}}: false,
	} {
		if err := rights.Permit(intents.Entry{Owner: "a", Intent: intent}); (err == nil) != isAllowed {
			t.Errorf("%+v: %v", intent, err)
		}
	}
}
