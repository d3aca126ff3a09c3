package policy_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/novaroute/novaroute/intents"
	"github.com/novaroute/novaroute/policy"
)

func TestRightsAndConflictsOfFabrics(t *testing.T) {
	anything, subnets := policy.Allowance{Type: policy.Any}, policy.Allowance{Type: policy.Subnet}
	rights := policy.Policy{
		"admin": {Allowed: map[string]policy.Allowance{"": anything}},
		"a":     {Allowed: map[string]policy.Allowance{"": anything, "red": anything, "blue": subnets}, VNIs: []policy.VNIRange{{First: 100, Last: 199}}},
		"b":     {Allowed: map[string]policy.Allowance{"": subnets, "red": subnets}, VNIs: []policy.VNIRange{{First: 100, Last: 101}}},
		"none":  {Allowed: map[string]policy.Allowance{"": anything}},
		"edge":  {Allowed: map[string]policy.Allowance{"": anything}, VNIs: []policy.VNIRange{{First: 1, Last: 9}}, May: []policy.Right{policy.Right(intents.KindPrefix)}},
	}
	vni := func(number uint32, vrf string) intents.Intent { return &intents.VNI{Number: number, VRF: vrf} }
	instance := func(vrf string, settings intents.InstanceSettings) intents.Intent {
		return &intents.Instance{VRF: vrf, InstanceSettings: settings}
	}
	steps := []struct {
		owner   string
		intent  intents.Intent
		refusal string
	}{
		{"a", vni(100, "red"), ""},
		{"a", vni(200, ""), "not in owners.a.vnis"},
		{"none", vni(150, ""), "not in owners.none.vnis"},
		{"edge", vni(1, ""), `lacks the right "vnis"`},
		{"a", vni(102, "green"), "no rights in VRF green"},
		{"b", vni(100, "red"), "VNI 100 is held by a"},
		{"b", vni(101, "red"), "a holds 100 for it"},
		{"a", vni(101, "red"), "a holds 100 for it"},
		{"admin", vni(9000, "red"), ""},
		{"a", instance("", intents.VRF{MaximumPaths: 4}), ""},
		{"b", instance("", intents.VRF{MaximumPaths: 8}), "another maximum_paths"},
		{"b", instance("", intents.VRF{MultipathRelax: true}), ""},
		{"edge", instance("", intents.VRF{MultipathRelax: true}), `lacks the right "bgp"`},
		{"a", instance("red", intents.VRF{Import: []string{"blue"}}), "any prefix in VRF blue"},
		{"b", instance("red", intents.VRF{Import: []string{"default"}}), "any prefix in VRF red"},
		{"a", instance("red", intents.VRF{Import: []string{"default"}}), ""},
		{"none", instance("", intents.VRF{AllVNIs: true}), "advertise_all_vnis needs"},
	}
	var node intents.Snapshot
	for _, step := range steps {
		entry := intents.Entry{Owner: step.owner, Intent: step.intent}
		err := rights.Admit(node, []intents.Entry{entry})[0]
		if (err == nil) != (step.refusal == "") || !strings.Contains(fmt.Sprint(err), step.refusal) {
			t.Errorf("%s: %+v: got %v, want %q", step.owner, step.intent, err, step.refusal)
		}
		if err == nil {
			node.Entries = append(node.Entries, entry)
		}
	}
	resolved := policy.Resolve(node)
	if len(resolved.VNIs) != 1 || resolved.VNIs[0].Number != 9000 || !resolved.KeptOut[node.Entries[0].ID()].Lost {
		t.Errorf("admin's VNI does not take the place of the VRF's: %v, %v", resolved.VNIs, resolved.KeptOut)
	}
	if sum := resolved.Instances[0]; sum.MaximumPaths != 4 || !sum.MultipathRelax {
		t.Errorf("the instances do not add up: %+v", sum)
	}
}

func TestVNIRanges(t *testing.T) {
	for text, want := range map[string]policy.VNIRange{"7": {First: 7, Last: 7}, "100 - 199": {First: 100, Last: 199}, "": {}, "0": {}, "9-1": {}, "1-": {}, "1-16777216": {}} {
		var got policy.VNIRange
		if err := got.UnmarshalText([]byte(text)); got != want || (err == nil) != (want.First != 0) {
			t.Errorf("%q: got %v, %v", text, got, err)
		}
	}
}
