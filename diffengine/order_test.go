package diffengine

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/novaroute/novaroute/frrconf"
)

const instanceWithGroup = `router bgp 1
 no bgp default ipv4-unicast
 neighbor G peer-group
 neighbor G remote-as 2
 neighbor 10.0.0.1 peer-group G
 neighbor 10.0.0.2 remote-as 2
 neighbor 10.0.0.2 activate
`

func planned(t *testing.T, v frrconf.Version, was, want string) (Plan, Impact) {
	var configs [2]*frrconf.Config
	for i, text := range []string{was, want} {
		config, err := frrconf.Parse(v, frrconf.Source{Text: []byte(strings.ReplaceAll(text, ";", "\n"))})
		if err != nil {
			t.Fatal(err)
		}
		configs[i] = config
	}
	plan := Diff(configs[0], configs[1])
	return plan, Assess(configs[0], configs[1], plan)
}

func TestOrderOfCommands(t *testing.T) {
	const (
		both = "neighbor 10.0.0.2 prefix-list A in;neighbor 10.0.0.2 route-map M in;route-map M deny 1;match ip address prefix-list B;exit;"
		tags = "neighbor 10.0.0.2 route-map M in;route-map M permit 1;match community C;route-map M permit 2;set community 1:%d;exit;" +
			"bgp community-list standard C seq 5 deny 9:9;bgp community-list standard C seq 10 permit 1:%[1]d"
	)
	// A command in a batch starts with "+", and one that waits with its time.
	for _, c := range []struct{ name, was, want, commands, warning string }{
		{
			"a group gains a family", "neighbor G maximum-prefix 5", "neighbor G maximum-prefix 5;neighbor G activate;neighbor G route-map M out",
			"neighbor G route-map M out;neighbor G activate", "",
		},
		{
			"a new member has a filter of its own", "neighbor G activate", "neighbor G activate;neighbor 10.0.0.3 peer-group G;neighbor 10.0.0.3 prefix-list L in;neighbor 10.0.0.3 route-map M in",
			"neighbor 10.0.0.3 peer-group G;neighbor 10.0.0.3 shutdown;neighbor 10.0.0.3 prefix-list L in;neighbor 10.0.0.3 route-map M in;no neighbor 10.0.0.3 shutdown", "",
		},
		{
			"FRR holds back routes until the only filter is there", "neighbor G activate", "neighbor G activate;neighbor 10.0.0.3 peer-group G;neighbor 10.0.0.3 route-map M in",
			"neighbor 10.0.0.3 peer-group G;neighbor 10.0.0.3 route-map M in", "",
		},
		{
			"a filter moves to a member", "neighbor G prefix-list L in", "neighbor 10.0.0.1 filter-list F in",
			"neighbor 10.0.0.1 filter-list F in;no neighbor G prefix-list L in", "",
		},
		{
			"policies are no longer required", "", "no bgp ebgp-requires-policy;neighbor 10.0.0.2 route-map M in",
			"neighbor 10.0.0.2 route-map M in;no bgp ebgp-requires-policy", "",
		},
		{
			"a verdict moves between lists", both + "ip prefix-list B seq 1 permit 10.0.0.0/8;ip prefix-list B seq 2 permit 11.0.0.0/8;ip prefix-list A seq 9 permit any",
			both + "ip prefix-list B seq 1 permit 10.0.0.0/8;ip prefix-list A seq 2 deny 11.0.0.0/8;ip prefix-list A seq 9 permit any",
			"+no ip prefix-list B seq 2 permit 11.0.0.0/8;+ip prefix-list A seq 2 deny 11.0.0.0/8", "",
		},
		{"a new source replaces a network", "network 10.0.0.0/8", "redistribute static", "redistribute static;1s no network 10.0.0.0/8", ""},
		{
			"FRR takes only one sort of list", "neighbor 10.0.0.2 prefix-list L in", "neighbor 10.0.0.2 weight 5;neighbor 10.0.0.2 distribute-list L in",
			"neighbor 10.0.0.2 weight 5;no neighbor 10.0.0.2 prefix-list L in;neighbor 10.0.0.2 distribute-list L in", "pass neither the old list nor the new",
		},
		{
			"two filters are replaced", "neighbor G prefix-list A in;neighbor G route-map A in", "neighbor G prefix-list B in;neighbor G route-map B in",
			"neighbor G prefix-list B in;neighbor G route-map B in", "one new filter and one old",
		},
		{"a line loses an option", "redistribute static metric 5", "redistribute static", "no redistribute static;redistribute static", "cannot change in place"},
		{
			"a list that denies cannot match two numbers", fmt.Sprintf(tags, 1), fmt.Sprintf(tags, 2),
			"bgp community-list standard C seq 10 permit 1:2;route-map M permit 2 > set community 1:2", "still carry 1:1",
		},
	} {
		t.Run(c.name, func(t *testing.T) {
			plan, impact := planned(t, frrconf.Version{}, instanceWithGroup+c.was, instanceWithGroup+c.want)
			var texts []string
			for _, command := range plan.Commands {
				text := pick(definedBy(command).kind == "route-map", command.String(), command.Text)
				texts = append(texts, pick(command.Batch != 0, "+", "")+pick(command.Wait > 0, command.Wait.String()+" ", "")+text)
			}
			if diff := cmp.Diff(strings.Split(c.commands, ";"), texts); diff != "" {
				t.Error(diff)
			}
			if text := impact.String(); strings.Contains(text, "for a moment") != (c.warning != "") || !strings.Contains(text, c.warning) {
				t.Errorf("the impact is:\n%s", text)
			}
		})
	}
}

func TestANewGracefulNeighborWithSeveralFamiliesIsHeld(t *testing.T) {
	const (
		explicit = "no bgp default ipv4-unicast;"
		graceful = "bgp graceful-restart;"
		neighbor = "neighbor 10.0.0.2 remote-as 2;"
		member   = "neighbor G peer-group;neighbor G remote-as 2;neighbor 10.0.0.2 peer-group G;"
		ipv4     = "address-family ipv4 unicast;neighbor 10.0.0.2 activate;exit;"
		ipv6     = "address-family ipv6 unicast;neighbor 10.0.0.2 activate;exit;"
		other    = "router bgp 1 vrf red;neighbor 10.0.0.3 remote-as 3;exit;"
	)
	for _, test := range []struct {
		minor     int
		was, want string
		held      bool
	}{
		{7, "", graceful + explicit + neighbor + ipv4 + ipv6, true},
		{7, "", graceful + neighbor + ipv6, true},
		{7, "", graceful + member + "address-family ipv6 unicast;neighbor G activate", true},
		{7, "", graceful + explicit + neighbor + ipv6, false},
		{7, "", graceful + neighbor + ipv4, false},
		{7, "", explicit + neighbor + ipv4 + ipv6, false},
		{7, other, graceful + neighbor + ipv6, false},
		{3, other, graceful + neighbor + ipv6, true},
	} {
		plan, _ := planned(t, frrconf.Version{Major: 10, Minor: test.minor}, test.was, test.was+"router bgp 1;"+test.want)
		if held := slices.ContainsFunc(plan.Commands, func(c Command) bool { return c.Hold }); held != test.held {
			t.Errorf("%+v: held is %v in:\n%s", test, held, plan)
		}
	}
}

func TestOnlyAnASWithNoNumberMovesToMembersInPlace(t *testing.T) {
	const group = "router bgp 1;neighbor G peer-group;neighbor 10.0.0.1 peer-group G;neighbor "
	for as, inPlace := range map[string]bool{"2": false, "external": true} {
		plan, impact := planned(t, frrconf.Version{Major: 10, Minor: 7}, group+"G remote-as "+as, group+"10.0.0.1 remote-as "+as)
		if strings.Contains(plan.String(), "no neighbor G peer-group") == inPlace || (impact.Resets == nil) != inPlace {
			t.Errorf("for %s the plan is:\n%s%s", as, plan, impact)
		}
	}
}

func TestLongCommitsAreSplitOrNamed(t *testing.T) {
	const ospf = "interface e0;ip ospf area 0;ip ospf hello-interval 1;ip ospf dead-interval 3;router ospf;"
	const inUse = ospf + "area 0 filter-list prefix L in;exit;"
	list := func(first int) string {
		var text strings.Builder
		for i := range 3000 {
			fmt.Fprintf(&text, "ip prefix-list L seq %d permit 10.%d.%d.0/24;", first+i, i>>8, i&255)
		}
		return text.String()
	}
	for _, c := range []struct {
		name, was, want string
		whole           bool
	}{
		{"new", ospf, ospf + list(1), false},
		{"renumbered", ospf + list(2), ospf + list(1), false},
		{"renumbered in use", inUse + list(2), inUse + list(1), true},
	} {
		for v, most := range map[frrconf.Version]int{{Major: 8, Minor: 4}: 25, {Major: 10, Minor: 3}: 1000} {
			plan, impact := planned(t, v, c.was, c.want)
			sizes := make([]int, len(plan.Commands))
			for _, command := range plan.Commands {
				sizes[command.Batch]++
			}
			if largest := slices.Max(sizes); c.whole && largest != len(plan.Commands) || !c.whole && largest > most {
				t.Errorf("%s on %v: %d of %d commands are in one commit", c.name, v, largest, len(plan.Commands))
			}
			if named := strings.Contains(impact.String(), "OSPF on e0"); named != c.whole {
				t.Errorf("%s on %v: the impact is:\n%s", c.name, v, impact)
			}
		}
	}
}

func TestANetworkWaitsForTheRouteMapTimer(t *testing.T) {
	const config = "route-map M permit 1;match tag %d;router bgp 1;redistribute static route-map M;"
	plan, _ := planned(t, frrconf.Version{}, fmt.Sprintf(config, 1)+"network 10.0.0.0/8", fmt.Sprintf(config, 2))
	if last := plan.Commands[len(plan.Commands)-1]; last.Text != "no network 10.0.0.0/8" || last.Wait != 6*time.Second {
		t.Errorf("the plan ends with %q after %v", last, last.Wait)
	}
}

func TestANetworkChangesWithTheMapThatItsMapCalls(t *testing.T) {
	const config = "route-map A permit 1;call B;route-map B permit 1;set metric %d;router bgp 1;network 10.0.0.0/8 route-map A"
	if _, impact := planned(t, frrconf.Version{}, fmt.Sprintf(config, 1), fmt.Sprintf(config, 2)); !slices.Equal(impact.Changed, []string{"10.0.0.0/8"}) {
		t.Errorf("the impact is:\n%s", impact)
	}
}

func TestOrderAroundInstances(t *testing.T) {
	const (
		listening = "router bgp 1;neighbor G peer-group;neighbor G remote-as 2;bgp listen range 10.0.0.0/24 peer-group G;"
		rangeGoes = "no bgp listen range 10.0.0.0/24 peer-group G;no neighbor G peer-group"
		vni       = "router bgp 1.2;address-family l2vpn evpn;advertise-all-vni;vni 7;route-target import 2:7;"
		sources   = "router bgp 1;router bgp 1 vrf red;"
		importer  = "router bgp 1 vrf blue;address-family ipv4 unicast;import vrf default;import vrf red"
	)
	for name, c := range map[string]struct{ was, want, commands string }{
		"a range goes": {listening, "router bgp 1", rangeGoes},
		"a range goes under the node's graceful restart": {
			"bgp graceful-restart;" + listening, "bgp graceful-restart;router bgp 1", "neighbor G shutdown;" + rangeGoes,
		},
		"a dotted AS derives a route target": {vni, vni + "route-target import 9:9", "route-target import 9:9;route-target import 2:7"},
		"an importer goes":                   {sources + importer, sources, "no import vrf default;no import vrf red;no router bgp 1 vrf blue"},
	} {
		plan, _ := planned(t, frrconf.Version{Major: 10, Minor: 3}, c.was, c.want)
		var texts []string
		for _, command := range plan.Commands {
			texts = append(texts, command.Text)
		}
		if diff := cmp.Diff(strings.Split(c.commands, ";"), texts); diff != "" {
			t.Errorf("%s:\n%s", name, diff)
		}
	}
}
