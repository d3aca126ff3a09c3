package main

import (
	"encoding/json"
	"fmt"
	"os"
	"strings"
	"time"

	"github.com/spf13/pflag"

	pb "github.com/novaroute/novaroute/api/v1"
	"github.com/novaroute/novaroute/internal/testing/agenttest"
	"github.com/novaroute/novaroute/internal/testing/lab"
)

var tableSize = pflag.Uint("routes", 1_000_000, "BGP routes in zebra for the benchmarks named table and impact-large")

// feed gives a router count routes, which it does not pass on.
func feed(t lab.T, router *lab.Router, count int) {
	router.Load("route-map FEED permit 1\n set community no-advertise\nexit\nrouter bgp 65001\n no bgp ebgp-requires-policy\n" +
		" neighbor 10.0.1.2 remote-as 65003\n address-family ipv4 unicast\n  neighbor 10.0.1.2 activate\n  neighbor 10.0.1.2 route-map FEED in")
	announce(t, router, count, func(int) string { return "" })
}

// announce has BIRD send a router count routes from 10.0.1.2, and waits until they are in the kernel.
func announce(t lab.T, router *lab.Router, count int, attributes func(i int) string) {
	feeder := lab.StartHost(t)
	lab.Link(router, "eth1", []string{"10.0.1.1/24"}, feeder, "eth0", []string{"10.0.1.2/24"})
	feeder.StartBIRD("router id 10.0.1.2; protocol device {} protocol static { ipv4;\n" +
		lines(count, func(i int) string { return "route " + lab.NthHost(i) + " blackhole" + attributes(i) + ";" }) +
		"} protocol bgp { local as 65003; neighbor 10.0.1.1 as 65001; connect delay time 1; ipv4 { import none; export all; }; }")
	for deadline := time.Now().Add(15 * time.Minute); installedBGP(router) < count; time.Sleep(time.Second) {
		if time.Now().After(deadline) {
			t.Fatalf("zebra has installed only %d of %d routes", installedBGP(router), count)
		}
	}
}

// installedBGP returns 0 while zebra is too busy to answer.
func installedBGP(router *lab.Router) (count int) {
	var summary struct {
		Routes []struct {
			Type string
			FIB  int
		}
	}
	text, _ := router.TryShow("zebra", "show ip route summary json")
	_ = json.Unmarshal([]byte(text), &summary)
	for _, row := range summary.Routes {
		if row.Type == "ebgp" {
			count += row.FIB
		}
	}
	return count
}

// largeTable fills zebra from a neighbor, first on a router with no agent and then on one with an agent.
func largeTable(t lab.T, v lab.Version, runs int) []row {
	count := int(*tableSize)
	alone := func() int {
		var t lab.Session
		defer t.Close()
		router := lab.Start(&t, v, bgpOnly...)
		feed(&t, router, count)
		return peakMB(&t, router.PID("zebra"))
	}()

	a, peer := node(t, v, bgpOnly...)
	fill(t, a, peer, 100)
	client := a.As(owner)
	// A prefix that depends on a route keeps the agent polling zebra.
	a.Router.Run("ip", "route", "add", "blackhole", nth(100))
	client.Advertise(nth(100), `"require_installed": true`)
	feed(t, a.Router, count)
	share, resident := atRest(t, a, 10*time.Second)
	if off := client.Call("GetFIB", "").(*pb.GetFIBResponse).OffReason; off != "" {
		t.Fatalf("the kernel audit is off, so its cost is not measured: %s", off)
	}

	add := row{work: fmt.Sprintf("Advertise one beside %d routes", count), baseline: "bgpd's socket", goal: 1.25}
	direct, table := dialBGP(t, a.Router), dialBGP(t, peer)
	for i := range 10 * runs {
		ours, theirs := nth(1000+2*i), nth(1001+2*i)
		time.Sleep(quiet)
		add.ours = append(add.ours, timed(func() { client.Advertise(ours); table.await(ours, true) }))
		time.Sleep(quiet)
		add.theirs = append(add.theirs, timed(func() {
			direct.send("configure terminal", "router bgp 65001", "address-family ipv4 unicast", "network "+theirs, "end")
			table.await(theirs, true)
		}))
		// Or else the agent would have a changed config to read, as it does only after someone else's edit.
		direct.send("configure terminal", "router bgp 65001", "address-family ipv4 unicast", "no network "+theirs, "end")
	}

	zebra, agent := peakMB(t, a.Router.PID("zebra")), peakMB(t, a.PID())
	return []row{add,
		{work: fmt.Sprintf("zebra's peak memory with %d routes", count), baseline: "1.10", failed: float64(zebra) > 1.1*float64(alone),
			note: fmt.Sprintf("%d MB, and %d MB with no agent: %.2f", zebra, alone, float64(zebra)/float64(alone))},
		{work: fmt.Sprintf("The agent beside %d routes", count), baseline: "150 MB, 1%", failed: agent >= 150 || share >= 1,
			note: fmt.Sprintf("%d MB at its peak; at rest %d MB and %.2f%% of a core", agent, resident[len(resident)-1], share)},
	}
}

func peakMB(t lab.T, pid int) int {
	status, err := os.ReadFile(fmt.Sprintf("/proc/%d/status", pid))
	agenttest.Must(t, err)
	_, rest, _ := strings.Cut(string(status), "VmHWM:")
	var kibibytes int
	_, err = fmt.Sscan(rest, &kibibytes)
	agenttest.Must(t, err)
	return kibibytes * 1024 / 1e6
}
