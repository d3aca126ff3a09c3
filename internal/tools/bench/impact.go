package main

import (
	"encoding/json"
	"fmt"
	"os"
	"strings"
	"time"

	"github.com/novaroute/novaroute/diffengine"
	"github.com/novaroute/novaroute/internal/testing/agenttest"
	"github.com/novaroute/novaroute/internal/testing/lab"
)

// filtered takes a table from one neighbor, and passes it on to another.
const filtered = `ip prefix-list IN seq 10 permit 0.0.0.0/0 le 32
ip prefix-list OUT seq 10 permit 0.0.0.0/0 le 32
router bgp 65001
 neighbor 10.0.1.2 remote-as 65003
 neighbor 10.0.2.2 remote-as 65004
 address-family ipv4 unicast
  neighbor 10.0.1.2 soft-reconfiguration inbound
  neighbor 10.0.1.2 prefix-list IN in
  neighbor 10.0.2.2 prefix-list OUT out
 exit-address-family
exit
`

// routeImpact times the whole of novaroute diff for a filter edit that stops 1,024 routes, and checks that it names each.
func routeImpact(size *uint, goal time.Duration) func(lab.T, lab.Version, int) []row {
	const stopped, varied = 1024, 10_000
	return func(t lab.T, v lab.Version, runs int) (rows []row) {
		count, router, customer := int(*size), lab.Start(t, v, bgpOnly...), lab.StartHost(t)
		lab.Link(router, "eth2", []string{"10.0.2.1/24"}, customer, "eth0", []string{"10.0.2.2/24"})
		router.Load(filtered)
		customer.StartBIRD("router id 10.0.2.2; protocol device {} protocol bgp { local as 65004; neighbor 10.0.2.1 as 65001; " +
			"connect delay time 1; ipv4 { import none; export none; }; }")
		announce(t, router, count, func(i int) string {
			if i >= varied {
				return ""
			}
			return fmt.Sprintf(" { bgp_path.prepend(%d); bgp_community.add((65003, %d)); }", 1000+i/4, i/400)
		})
		lab.Eventually(t, "the routes to be passed on", func() error {
			if summary := router.Show("bgpd", "show bgp neighbors 10.0.2.2 json"); !strings.Contains(summary, fmt.Sprintf(`"sentPrefixCounter":%d`, count)) {
				return fmt.Errorf("bgpd says %s", summary)
			}
			return nil
		})
		for _, list := range []string{"IN", "OUT"} {
			edit := "ip prefix-list " + list + " seq 5 deny 100.64.4.0/22 le 32\n"
			agenttest.Must(t, os.WriteFile(router.Path(configPath), []byte(edit+router.Running()), 0o644))
			var times samples
			var plan struct{ Impact diffengine.Impact }
			memory, named := peakMB(t, router.PID("bgpd")), true
			for range runs {
				command := router.Command(lab.Build(t, "cmd/novaroute"), "diff", "--format", "json", configPath)
				var output []byte
				times = append(times, timed(func() { output, _ = command.Output() }))
				agenttest.Must(t, json.Unmarshal(output, &plan))
				named = named && plan.Impact.PrefixesMoved(diffengine.RouteLost) == stopped
			}
			rows = append(rows, row{work: fmt.Sprintf("Routes that an %sbound filter stops, of %d", strings.ToLower(list), count),
				baseline: goal.String(), failed: !named || times.median() > goal,
				note: fmt.Sprintf("%s; %d named, %d tried; bgpd's peak grew by %d MB", timeText(times.median()),
					plan.Impact.PrefixesMoved(diffengine.RouteLost), plan.Impact.Coverage.Tried, peakMB(t, router.PID("bgpd"))-memory)})
		}
		return rows
	}
}
