package diffengine_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/novaroute/novaroute/diffengine"
	"github.com/novaroute/novaroute/frrconf"
)

func impactOf(t testing.TB, running, desired string) diffengine.Impact {
	was, want := configOf(t, frrconf.Version{}, running), configOf(t, frrconf.Version{}, desired)
	return diffengine.Assess(was, want, diffengine.Diff(was, want))
}

// These are configs that no intents make. The scenarios of package golden have the rest.
func TestImpactOfHandWrittenConfigs(t *testing.T) {
	const group = "router bgp 1\n neighbor G peer-group\n neighbor G remote-as 2\n neighbor 10.0.0.2 peer-group G\n neighbor 10.0.0.3 peer-group G\n" +
		" neighbor 10.0.0.4 remote-as 1\n"
	const filtered = "ip prefix-list L seq 5 permit 10.0.0.0/8\nroute-map M permit 10\n match ip address prefix-list L\n" +
		"route-map N permit 10\n set metric 1\nrouter bgp 1\n neighbor 10.0.0.2 remote-as 2\n neighbor 10.0.0.2 route-map M in\n network 192.0.2.0/24 route-map N\nexit\n"
	for name, c := range map[string]struct{ running, more, want string }{
		"a group resets its members, but not one that is shut": {
			group + " neighbor 10.0.0.3 shutdown\n bgp listen range 10.1.0.0/16 peer-group G\n", " neighbor G password s3cret\n", `
reset     BGP sessions with the dynamic neighbors of G, by: router bgp 1 > neighbor G password <hidden>
reset     BGP session with 10.0.0.2, by: router bgp 1 > neighbor G password <hidden>
Impact: 2 sessions reset.`,
		},
		"a shutdown closes": {group, " neighbor 10.0.0.4 shutdown\n", `
close     BGP session with 10.0.0.4, by: router bgp 1 > neighbor 10.0.0.4 shutdown
Impact: 1 session closed.`},
		"a cluster id concerns internal neighbors": {group, " bgp cluster-id 1.1.1.1\n", `
reset     BGP session with 10.0.0.4, by: router bgp 1 > bgp cluster-id 1.1.1.1
Impact: 1 session reset.`},
		"a list that a neighbor uses through a route-map": {filtered, "ip prefix-list L seq 10 permit any\n", `
reroute   routes that pass L, by: ip prefix-list L seq 10 permit any
Impact: no session resets, 1 change that may move traffic.`},
		"a network's route-map, edited in place": {filtered, "route-map N permit 10\n set metric 2\n", `
change    192.0.2.0/24
Impact: no session resets, 1 prefix changed.`},
		"a list that nothing uses": {filtered, "ip prefix-list K seq 5 permit any\n", "\nImpact: no session resets."},
		"what has no rule is not called safe": {"interface eth0\n ip address 10.0.0.1/24\n", " shutdown\n", `
unknown   interface eth0 > shutdown
Impact: 1 command of unknown effect.`},
		"OSPF by network": {"router ospf\n network 10.0.0.0/8 area 0\nexit\n", "interface eth0\n ip ospf passive\n", `
drop      OSPF on eth0, by: interface eth0 > ip ospf passive
Impact: 1 adjacency dropped.`},
	} {
		t.Run(name, func(t *testing.T) {
			if diff := cmp.Diff(c.want[1:]+"\n", impactOf(t, c.running, c.running+c.more).String()); diff != "" {
				t.Error(diff)
			}
		})
	}
}

func TestImpactOfEdits(t *testing.T) {
	const (
		tagged = "ip prefix-list L seq 5 permit 192.0.2.0/24 ge 25\nroute-map N permit 10\n match ip address prefix-list L\n set metric 1\n" +
			"route-map N permit 20\n match ip address prefix-list K\nip prefix-list K seq 5 permit any\n" +
			"router bgp 1\n network 192.0.2.0/25 route-map N\n network 198.51.100.0/24 route-map N\n"
		linked = "interface lo\n ip address 10.255.0.1/32\ninterface e1\n ip address 10.0.1.1/24\ninterface e2\n ip address 10.0.2.1/24\n" +
			"router ospf\n network 10.0.2.0/24 area 0\nrouter bgp 1\n neighbor 10.0.1.2 remote-as 2\n neighbor 10.255.0.2 remote-as 1\n"
		sourced = linked + " neighbor 10.255.0.2 update-source lo\n"
		leaking = "router bgp 1\nrouter bgp 1 vrf red\n address-family l2vpn evpn\n  advertise ipv4 unicast\n"
	)
	for name, c := range map[string]struct{ running, old, new, want string }{
		"a list behind a network changes only what it treats otherwise": {tagged, "ge 25", "ge 26", "change 192.0.2.0/25"},
		"a list behind a network withdraws":                             {tagged, "permit any", "deny any", "withdraw 198.51.100.0/24"},
		"a list behind a network is renamed":                            {tagged, " L", " M", ""},
		"a setting moves to a called map":                               {tagged, " set metric 1\n", " call C\nroute-map C permit 1\n set metric 1\n", ""},
		"a called map denies":                                           {tagged, " set metric 1\n", " call C\nroute-map C deny 1\n", "withdraw 192.0.2.0/25"},
		"a link is renumbered": {
			sourced, "10.0.1.1/24", "10.0.1.9/24", "reset BGP session with 10.0.1.2; reroute connected route to 10.0.1.0/24",
		},
		"a session may start from the address that goes": {
			linked, " ip address 10.0.1.1/24\n", "",
			"reset BGP session with 10.0.1.2; reroute connected route to 10.0.1.0/24; unknown interface e1 > no ip address 10.0.1.1/24",
		},
		"a source goes": {
			sourced, " ip address 10.255.0.1/32\n", "", "reset BGP session with 10.255.0.2; reroute connected route to 10.255.0.1/32",
		},
		"OSPF loses its address": {sourced, " ip address 10.0.2.1/24\n", "", "drop OSPF on e2; reroute connected route to 10.0.2.0/24"},
		"a new subnet hides a neighbor": {
			sourced, "interface e2\n", "interface e2\n ip address 10.0.1.3/31\n",
			"reroute connected route to 10.0.1.2/31; unknown interface e2 > ip address 10.0.1.3/31",
		},
		"a new subnet":           {linked, "interface e2\n", "interface e2\n ip address 10.0.3.1/24\n", "reroute connected route to 10.0.3.0/24"},
		"passive outside OSPF":   {linked, "interface e1\n", "interface e1\n ip ospf passive\n", ""},
		"passive by default":     {linked, "router ospf\n", "router ospf\n passive-interface default\n", "drop OSPF on e2"},
		"an exporting VRF goes":  {leaking, leaking, "router bgp 1\n", "reroute leaked routes in vrf red"},
		"an exporting VRF comes": {"router bgp 1\n", "router bgp 1\n", leaking, "reroute leaked routes in vrf red"},
		"a group has the name of a class": {
			"router bgp 1\n neighbor all peer-group\n neighbor 10.0.0.2 remote-as 2\n", "peer-group\n", "peer-group\n neighbor all passive\n", "",
		},
	} {
		t.Run(name, func(t *testing.T) {
			var got []string
			for line := range strings.Lines(impactOf(t, c.running, strings.ReplaceAll(c.running, c.old, c.new)).String()) {
				if said, _, _ := strings.Cut(line, ", by: "); !strings.HasPrefix(said, "Impact: ") {
					got = append(got, strings.Join(strings.Fields(said), " "))
				}
			}
			if diff := cmp.Diff(c.want, strings.Join(got, "; ")); diff != "" {
				t.Error(diff)
			}
		})
	}
}

func networks(from, to int) string {
	var text strings.Builder
	text.WriteString("router bgp 1\n address-family ipv4 unicast\n")
	for n := from; n < to; n++ {
		fmt.Fprintf(&text, "  network 10.%d.%d.%d/32\n", n>>16, n>>8&255, n&255)
	}
	return text.String()
}

func TestImpactTextIsShortAndItsDataWhole(t *testing.T) {
	impact := impactOf(t, networks(0, 1), networks(0, 101))
	const end = "announce  10.0.0.20/32\nannounce  and 80 more\nImpact: no session resets, 100 prefixes announced.\n"
	if len(impact.Announced) != 100 || !strings.HasSuffix(impact.String(), end) {
		t.Errorf("%d announced, in:\n%s", len(impact.Announced), impact)
	}
}

func BenchmarkPreview(b *testing.B) {
	for _, size := range []int{10_000, 100_000} {
		running, desired := configOf(b, frrconf.Version{}, networks(0, size)), configOf(b, frrconf.Version{}, networks(size/2, size+size/2))
		plan := diffengine.Diff(running, desired)
		b.Run(fmt.Sprint("Unified/", size), func(b *testing.B) {
			for b.Loop() {
				diffengine.Unified(running, desired, false)
			}
		})
		b.Run(fmt.Sprint("Assess/", size), func(b *testing.B) {
			for b.Loop() {
				diffengine.Assess(running, desired, plan)
			}
		})
	}
}
