package forecast_test

import (
	"encoding/json"
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/novaroute/novaroute/diffengine"
	"github.com/novaroute/novaroute/internal/testing/agenttest"
	"github.com/novaroute/novaroute/internal/testing/lab"
)

const path = "/etc/frr/new.conf"

// impactOf runs novaroute diff in the router, since a twin copies the interfaces that its parent sees.
func impactOf(t *testing.T, router *lab.Router, config string, flags ...string) diffengine.Impact {
	t.Helper()
	agenttest.Must(t, os.WriteFile(router.Path(path), []byte(config), 0o600))
	var plan struct{ Impact diffengine.Impact }
	output, err := router.Command(lab.Build(t, "cmd/novaroute"), append([]string{"diff", "--format", "json", path}, flags...)...).Output()
	if json.Unmarshal(output, &plan) != nil || plan.Impact.Coverage == nil {
		t.Fatalf("novaroute diff: %v\n%s", err, output)
	}
	return plan.Impact
}

// said has a line for each reset, route and gap.
func said(impact diffengine.Impact) (lines []string) {
	for _, d := range impact.Resets {
		lines = append(lines, fmt.Sprintf("%s, ends: %v", d.Subject, d.Ends))
	}
	for _, r := range slices.Concat(impact.Routes, impact.Deferred) {
		lines = append(lines, strings.TrimSpace(fmt.Sprint(r.At, " ", r.Change, " ", r.Prefix, " ", r.Detail)))
	}
	for _, gap := range impact.Coverage.Gaps {
		lines = append(lines, "gap at "+gap.At)
	}
	if impact.Coverage.Failure != "" {
		lines = append(lines, impact.Coverage.Failure)
	}
	return lines
}

// The router has a transit on eth1, an unnumbered customer on eth2, and an internal neighbor behind a static route.
const base = `ip prefix-list SANE seq 5 permit 0.0.0.0/0 le 24
ipv6 prefix-list OUT6 seq 5 permit any
ip prefix-list CUSTOMER seq 5 permit 41.0.1.0/24
route-map TRANSIT permit 10
 set community 65000:100 additive
 set as-path prepend 65101
exit
ip route 10.255.0.3/32 10.0.3.2
bgp route-map delay-timer 1
router bgp 65000
 bgp router-id 10.255.0.1
 no bgp ebgp-requires-policy
 coalesce-time 50
 neighbor 10.0.1.2 remote-as 65101
 neighbor 10.0.1.2 password secret
 neighbor eth2 interface remote-as 65401
 neighbor 10.255.0.3 remote-as 65000
 neighbor 10.255.0.3 update-source 10.255.0.1
 address-family ipv4 unicast
  neighbor 10.0.1.2 soft-reconfiguration inbound
  neighbor 10.0.1.2 prefix-list SANE in
  neighbor 10.0.1.2 route-map TRANSIT in
  neighbor eth2 prefix-list CUSTOMER in
 exit-address-family
 address-family ipv6 unicast
  neighbor 10.0.1.2 activate
  neighbor eth2 activate
  neighbor eth2 prefix-list OUT6 out
 exit-address-family
exit
`

func neighborConfig(as int, peer, more string, prefixes ...string) string {
	name := strings.Fields(peer)[0]
	text := fmt.Sprintf("route-map TAG permit 1\n set community 1:1\n set large-community 1:2:3\nexit\nrouter bgp %d\n bgp router-id 10.254.0.%d\n no bgp ebgp-requires-policy\n"+
		" no bgp network import-check\n coalesce-time 50\n neighbor %s remote-as 65000\n neighbor %s timers connect 1\n%s\n", as, as%250+1, peer, name, more)
	for _, prefix := range prefixes {
		family := map[bool]string{false: "ipv4", true: "ipv6"}[strings.Contains(prefix, ":")]
		text += fmt.Sprintf(" address-family %s unicast\n  neighbor %s activate\n  network %s route-map TAG\n exit-address-family\n", family, name, prefix)
	}
	return text
}

func startNetwork(t *testing.T, v lab.Version) (router *lab.Router, neighbors map[string]*lab.Router) {
	router = lab.StartLogged(t, v, "zebra", "staticd", "bgpd")
	transit, customer, core := lab.Start(t, v, "zebra", "bgpd"), lab.Start(t, v, "zebra", "bgpd"), lab.Start(t, v, "zebra", "bgpd")
	lab.Link(router, "eth1", []string{"10.0.1.1/24", "2001:db8:1::1/64"}, transit, "eth0", []string{"10.0.1.2/24", "2001:db8:1::2/64"})
	lab.Link(router, "eth2", nil, customer, "eth0", nil)
	lab.Link(router, "eth3", []string{"10.0.3.1/24"}, core, "eth0", []string{"10.0.3.2/24"})
	router.Run("ip", "address", "add", "10.255.0.1/32", "dev", "lo")
	core.Run("ip", "address", "add", "10.255.0.3/32", "dev", "lo")
	core.Run("ip", "route", "add", "10.255.0.1", "via", "10.0.3.1")
	router.Load(base)
	transit.Load(neighborConfig(65101, "10.0.1.1", "neighbor 10.0.1.1 password secret", "11.0.1.0/24", "11.0.2.0/25", "2001:db8:11::/48"))
	customer.Load(neighborConfig(65401, "eth0 interface", "", "41.0.1.0/24", "41.0.2.0/24", "2001:db8:41::/48"))
	core.Load(neighborConfig(65000, "10.255.0.1", "neighbor 10.255.0.1 update-source 10.255.0.3\nneighbor 10.255.0.1 timers 3 9", "51.0.1.0/24"))
	agenttest.AwaitTable(t, router, "11.0.1.0/24", "41.0.1.0/24", "51.0.1.0/24", "2001:db8:11::/48", "2001:db8:41::/48")
	agenttest.AwaitTable(t, customer, "11.0.1.0/24", "41.0.1.0/24", "41.0.2.0/24", "51.0.1.0/24", "2001:db8:11::/48", "2001:db8:41::/48")
	agenttest.AwaitTable(t, transit, "11.0.1.0/24", "11.0.2.0/25", "41.0.1.0/24", "51.0.1.0/24", "2001:db8:11::/48", "2001:db8:41::/48")
	agenttest.AwaitTable(t, core, "11.0.1.0/24", "41.0.1.0/24", "51.0.1.0/24")
	return router, map[string]*lab.Router{diffengine.AtTable: router, "10.0.1.2": transit, "eth2": customer, "10.255.0.3": core}
}

func TestTheForecastIsWhatRealNeighborsSee(t *testing.T) {
	lab.EachVersion(t, func(t *testing.T, v lab.Version) {
		router, places := startNetwork(t, v)
		config, sent := "log commands\n"+base, router.Commands()
		edit := func(pairs ...string) string { return strings.NewReplacer(pairs...).Replace(config) }
		for name, c := range map[string]struct {
			config string
			want   []string
		}{
			"a set is taken away": {edit(" set community 65000:100 additive\n", "", " set as-path prepend 65101\n", ""), []string{
				"table changed 11.0.1.0/24 AS path 65101 65101 -> 65101, communities 1:1 65000:100 -> 1:1",
				"10.255.0.3 changed 11.0.1.0/24 AS path 65101 65101 -> 65101, communities 1:1 65000:100 -> 1:1",
				"eth2 changed 11.0.1.0/24 AS path 65000 65101 65101 -> 65000 65101, communities 1:1 65000:100 -> 1:1",
			}},
			"a filter opens without soft-reconfiguration": {edit("41.0.1.0/24", "41.0.0.0/16 le 24"), []string{"gap at eth2"}},
			"the router id is the one in use":             {edit(" bgp router-id 10.255.0.1\n", ""), nil},
			"the way to a neighbor goes": {edit("ip route 10.255.0.3/32 10.0.3.2\n", ""), []string{
				"BGP session with 10.255.0.3, ends: true", "table lost 10.255.0.3/32", "table lost 51.0.1.0/24", "10.0.1.2 lost 51.0.1.0/24",
				"10.255.0.3 lost 11.0.1.0/24", "10.255.0.3 lost 41.0.1.0/24", "eth2 lost 51.0.1.0/24",
			}},
		} {
			if diff := cmp.Diff(c.want, said(impactOf(t, router, c.config))); diff != "" {
				t.Errorf("%s (-want +got):\n%s", name, diff)
			}
		}
		if now := router.Commands(); !slices.Equal(now, sent) {
			t.Errorf("the router was sent more than show commands: %q", now)
		}

		impact := impactOf(t, router, edit("le 24", "ge 25", "OUT6 seq 5 permit any", "OUT6 seq 5 deny any"))
		want := []string{"10.255.0.3 gained 11.0.2.0/25", "10.255.0.3 lost 11.0.1.0/24", "eth2 gained 11.0.2.0/25", "eth2 lost 11.0.1.0/24",
			"eth2 lost 2001:db8:11::/48", "table gained 11.0.2.0/25", "table lost 11.0.1.0/24"}
		if diff := cmp.Diff(want, slices.Sorted(slices.Values(said(impact)))); diff != "" {
			t.Fatalf("two filters change (-want +got):\n%s", diff)
		}
		tables := map[string][]string{}
		for at, place := range places {
			tables[at] = place.BGPTable()
		}
		awaitMoved := func(routes []diffengine.RouteChange) {
			for _, r := range routes {
				if list := map[bool]string{true: "SANE", false: "OUT6"}[r.Prefix.Addr().Is4()]; !strings.Contains(r.Cause, list) {
					t.Errorf("%s at %s is put down to %q, not to %s", r.Prefix, r.At, r.Cause, list)
				}
				tables[r.At] = slices.DeleteFunc(tables[r.At], func(prefix string) bool { return prefix == r.Prefix.String() })
				if r.Change == diffengine.RouteGained {
					tables[r.At] = append(tables[r.At], r.Prefix.String())
				}
			}
			for at, place := range places {
				agenttest.AwaitTable(t, place, tables[at]...)
			}
		}
		router.Run(lab.Build(t, "cmd/novaroute"), "apply", "--yes", "--rehearse", "never", path)
		awaitMoved(impact.Routes)
		router.Vtysh("clear bgp * soft")
		awaitMoved(impact.Deferred)
	})
}

func TestALargeTableIsSampled(t *testing.T) {
	t.Parallel()
	const count = 21_000
	const config = "ip prefix-list IN seq 10 permit any\nrouter bgp 65001\n neighbor 10.0.1.2 remote-as 65003\n" +
		" address-family ipv4 unicast\n  neighbor 10.0.1.2 prefix-list IN in\n  neighbor 10.0.1.2 soft-reconfiguration inbound\n"
	router, feeder := lab.Start(t, lab.Versions()[0], "zebra", "bgpd"), lab.StartHost(t)
	lab.Link(router, "eth1", []string{"10.0.1.1/24"}, feeder, "eth0", []string{"10.0.1.2/24"})
	router.Load(config)
	var routes strings.Builder
	for i := range count {
		fmt.Fprintf(&routes, "route %s blackhole;\n", lab.NthHost(i))
	}
	feeder.StartBIRD("router id 10.0.1.2; protocol device {} protocol static { ipv4;\n" + routes.String() +
		"} protocol bgp { local as 65003; neighbor 10.0.1.1 as 65001; connect delay time 1; ipv4 { import none; export all; }; }")
	agenttest.Await(t, "the routes to be installed", func() bool {
		return strings.Contains(router.Show("zebra", "show ip route summary json"), fmt.Sprintf(`"fib":%d`, count))
	})

	impact := impactOf(t, router, "ip prefix-list IN seq 5 deny 100.64.7.0/24 le 32\n"+config)
	if c := impact.Coverage; !c.Sampled || c.Held != count || c.Tried >= count || c.Gaps != nil || impact.RoutesKnown() {
		t.Errorf("the coverage is %+v", c)
	}
	if lost := impact.PrefixesMoved(diffengine.RouteLost); lost != 256 || !strings.Contains(impact.String(), "of the router's 21000 BGP routes were tried") {
		t.Errorf("all 256 prefixes that the line names should be lost, and the sample mentioned:\n%s", impact)
	}

	// The limit is above what a twin would be played.
	impact = impactOf(t, router, config+"  neighbor 10.0.1.2 maximum-prefix 15000\n", "--rehearse=never")
	want := []string{"BGP session with 10.0.1.2, ends: true", "--rehearse never allows no twin of FRR"}
	if diff := cmp.Diff(want, said(impact)); diff != "" {
		t.Errorf("a limit below what is received (-want +got):\n%s", diff)
	}
}
