package main

import (
	"fmt"
	"os"
	"strings"
	"time"

	"github.com/novaroute/novaroute/internal/testing/agenttest"
	"github.com/novaroute/novaroute/internal/testing/lab"
)

const configPath = "/etc/frr/frr.conf"

// A tool brings a router to the config file.
type tool struct {
	name    string
	command func(t lab.T) []string
}

var (
	novaroute = tool{"novaroute-reload", func(t lab.T) []string {
		// The tags leave out the C library, as the package's build does.
		return []string{lab.Build(t, "cmd/novaroute-reload", "-tags=netgo,osusergo"), "--reload", configPath}
	}}
	rehearsing = tool{"novaroute-reload, rehearsed", func(t lab.T) []string { return append(novaroute.command(t), "--rehearse", "always") }}
	frrReload  = tool{"frr-reload.py", func(lab.T) []string { return []string{"frr-reload.py", "--reload", "--stdout", configPath} }}
	vtysh      = tool{"vtysh -f", func(lab.T) []string { return []string{"vtysh", "-f", configPath} }}
)

// apply times the whole process, start-up included.
func (with tool) apply(t lab.T, router *lab.Router, config string) time.Duration {
	agenttest.Must(t, os.WriteFile(router.Path(configPath), []byte(config), 0o644))
	words := with.command(t)
	command := router.Command(words[0], words[1:]...)
	return timed(func() {
		if output, err := command.CombinedOutput(); err != nil {
			t.Fatalf("%s: %v\n%.2000s", with.name, err, output)
		}
	})
}

func networks(count int) string {
	return "router bgp 65001\n neighbor 10.0.0.2 remote-as 65002\n address-family ipv4 unicast\n" +
		lines(count, func(i int) string { return "  network " + nth(i) }) + " exit-address-family\nexit\n"
}

func reloads(t lab.T, v lab.Version, runs int) (rows []row) {
	router := lab.Start(t, v)
	for _, r := range []struct {
		row
		with     tool
		networks int
	}{
		{row{work: "Reload, one line added to 1000", goal: 1.0 / 30}, novaroute, 1001},
		{row{work: "Reload, 50 lines removed", goal: 1.0 / 100}, novaroute, 950},
		{row{work: "Rehearsed reload, one line added to 1000", goal: 1}, rehearsing, 1001},
	} {
		r.baseline = frrReload.name
		measure := func(with tool) time.Duration {
			novaroute.apply(t, router, networks(1000))
			time.Sleep(quiet)
			return with.apply(t, router, networks(r.networks))
		}
		for range 2*runs + 1 {
			r.ours, r.theirs = append(r.ours, measure(r.with)), append(r.theirs, measure(frrReload))
		}
		rows = append(rows, r.row)
	}
	return rows
}

const bfdSession = "bfd\n peer %s interface eth0\n exit\nexit\n"

// slowCommits loads what FRR commits entry by entry, and then edits every tenth entry, beside a
// live BFD session. vtysh cannot remove anything, so the edits are ones that it can make too.
func slowCommits(_ lab.T, v lab.Version, runs int) (rows []row) {
	edited := func(i, edition int) int { return 10 + edition*max(1-i%10, 0) }
	for _, work := range []struct {
		name   string
		config func(edition int) string
	}{
		{"500 route-maps", func(edition int) string {
			return lines(500, func(i int) string {
				return fmt.Sprintf("route-map MAP%d permit 10\n set metric %d\nexit", i, edited(i, edition))
			})
		}},
		{"2000 static routes", func(edition int) string {
			return lines(2000, func(i int) string { return fmt.Sprintf("ip route %s 10.0.0.2 tag %d", nth(i), edited(i, edition)) })
		}},
	} {
		times, drops := map[string]*[2]samples{}, map[string]int{}
		for range runs {
			for _, with := range []tool{novaroute, frrReload, vtysh} {
				if times[with.name] == nil {
					times[with.name] = new([2]samples)
				}
				drops[with.name] += besideBFD(v, func(t lab.T, router *lab.Router, base string) {
					for edition := range 2 {
						times[with.name][edition] = append(times[with.name][edition], with.apply(t, router, base+work.config(edition)))
					}
				})
			}
		}
		for edition, step := range []string{"Load ", "Edit a tenth of "} {
			for _, baseline := range []string{frrReload.name, vtysh.name} {
				r := row{work: step + work.name, baseline: baseline, ours: times[novaroute.name][edition], theirs: times[baseline][edition], goal: 1}
				r.failed = drops[novaroute.name] > 0
				if r.failed {
					r.note = ", and BFD dropped"
				}
				rows = append(rows, r)
			}
		}
	}
	return rows
}

// besideBFD does some work on a fresh router with a BFD session, and returns how often that dropped.
func besideBFD(v lab.Version, work func(t lab.T, router *lab.Router, base string)) (drops int) {
	var t lab.Session
	defer t.Close()
	router, peer := lab.Start(&t, v), lab.Start(&t, v, "zebra", "bfdd")
	lab.Link(router, "eth0", []string{"10.0.0.1/24"}, peer, "eth0", []string{"10.0.0.2/24"})
	base := fmt.Sprintf(bfdSession, "10.0.0.2")
	router.Load(base)
	peer.Load(fmt.Sprintf(bfdSession, "10.0.0.1"))
	count := func() (downs int) {
		agenttest.Await(&t, "BFD is up", func() bool { return strings.Contains(peer.Show("bfdd", "show bfd peers"), "Status: up") })
		_, rest, _ := strings.Cut(peer.Show("bfdd", "show bfd peers counters"), "Session down events:")
		_, err := fmt.Sscan(rest, &downs)
		agenttest.Must(&t, err)
		return downs
	}
	before := count()
	work(&t, router, base)
	return count() - before
}
