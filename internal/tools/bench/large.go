package main

import (
	"fmt"
	"os/exec"
	"strings"
	"syscall"
	"time"

	"github.com/novaroute/novaroute/internal/testing/agenttest"
	"github.com/novaroute/novaroute/internal/testing/lab"
)

// largeAgent follows an agent with 100,000 prefixes through its life: one batch, some changes, status, a restart and its end.
func largeAgent(t lab.T, v lab.Version, runs int) []row {
	const count = 100_000
	a, peer := node(t, v, bgpOnly...)
	fill(t, a, peer, count)
	client, table := a.As(owner), dialBGP(t, peer)
	for i := range runs {
		client.Advertise(nth(count + i))
		table.await(nth(count+i), true)
		client.Withdraw(nth(count + i))
		table.await(nth(count+i), false)
	}
	ctl := lab.Build(t, "cmd/novaroutectl")
	call := func(verb string) time.Duration {
		awaitRest(t, a)
		return timed(func() { agenttest.Must(t, exec.Command(ctl, "--socket", a.Socket, verb).Run()) })
	}
	var status samples
	for range 2*runs + 1 {
		status = append(status, call("status"))
	}
	listing, peak := call("prefixes"), peakMB(t, a.PID())

	a.Stop(syscall.SIGUSR2)
	a.Start()
	awaitRest(t, a) // first, since a scrape takes CPU time too
	agenttest.Await(t, "the first pass", func() bool { return a.Metric("novaroute_reconcile_cycle_duration_seconds_count") > 0 })
	awaitRest(t, a)
	restart, peakAgain := cpuTime(t, a.PID()), peakMB(t, a.PID())

	end := timed(func() { a.Stop(syscall.SIGTERM) })
	clean := a.Logged("time ran out") == 0 && !strings.Contains(a.Router.Show("bgpd", "write terminal"), "router bgp")
	return []row{
		{work: "Peak memory", baseline: "200 MB", failed: max(peak, peakAgain) > 200, note: fmt.Sprintf("%d MB, and %d MB in a restart", peak, peakAgain)},
		{work: "CPU time of a restart", baseline: "1.5 s", failed: restart > 1500*time.Millisecond, note: timeText(restart)},
		{work: "`novaroutectl status`", baseline: "100 ms", failed: status.median() > 100*time.Millisecond, note: timeText(status.median())},
		{work: "`novaroutectl prefixes`", note: timeText(listing)},
		{work: "SIGTERM, until the agent has ended", baseline: "Nothing is left in FRR", failed: !clean, note: timeText(end)},
	}
}
