package main

import (
	"fmt"
	"io"
	"net/netip"
	"runtime"
	"time"

	"github.com/novaroute/novaroute/diffengine"
	"github.com/novaroute/novaroute/frrconf"
	"github.com/novaroute/novaroute/intents"
	"github.com/novaroute/novaroute/render"
)

func check[T any](value T, err error) T {
	if err != nil {
		panic(err) // the input is this program's own
	}
	return value
}

func snapshotOf(count int, intent func(i int) intents.Intent) intents.Snapshot {
	snapshot := intents.Snapshot{BGP: intents.BGP{LocalAS: 65001}}
	for i := range count {
		// A stride keeps the entries from coming in order.
		made := intent(i * 7919 % count)
		snapshot.Entries = append(snapshot.Entries, intents.Entry{Owner: owner, Intent: check(made, made.Normalize())})
	}
	return snapshot
}

func aPrefix(i int) intents.Intent {
	return &intents.Prefix{Prefix: netip.MustParsePrefix(nth(i)), Attributes: intents.Attributes{MED: uint32(i % 4)}}
}

func aPeer(i int) intents.Intent {
	return &intents.Peer{Address: netip.MustParsePrefix(nth(i)).Addr(), RemoteAS: 65002, Keepalive: 3, BFD: true, Description: "a peer"}
}

// cost returns the median time of some work, and the bytes that one run allocates.
func cost(work func()) (time.Duration, uint64) {
	work()
	var before, after runtime.MemStats
	var times samples
	runtime.ReadMemStats(&before)
	for range 9 {
		times = append(times, timed(work))
	}
	runtime.ReadMemStats(&after)
	return times.median(), (after.TotalAlloc - before.TotalAlloc) / uint64(len(times))
}

// printScaling times the pure steps, as a running agent repeats them. The diff is for one more item.
func printScaling(out io.Writer) {
	fmt.Fprintln(out, "| Size | Render | Parse | Diff | All, for each item |\n|---|---|---|---|---|")
	for _, series := range []struct {
		noun   string
		counts []int
		intent func(int) intents.Intent
	}{{"prefixes", []int{1000, 10_000, 100_000}, aPrefix}, {"peers", []int{10, 100, 1000}, aPeer}} {
		for _, count := range series.counts {
			snapshot := snapshotOf(count, series.intent)
			rendered := func(s intents.Snapshot) []frrconf.Source { return check(render.Render(s, render.Options{})).Sources }
			parsed := func(sources []frrconf.Source) *frrconf.Config {
				return check(frrconf.Parse(frrconf.Version{}, sources...))
			}
			sources := rendered(snapshot)
			running, desired := parsed(rendered(snapshotOf(count-1, series.intent))), parsed(sources)

			fmt.Fprintf(out, "| %d %s |", count, series.noun)
			var allTime time.Duration
			var allBytes uint64
			for _, step := range []func(){func() { rendered(snapshot) }, func() { parsed(sources) }, func() { diffengine.Diff(running, desired) }} {
				took, bytes := cost(step)
				allTime, allBytes = allTime+took, allBytes+bytes
				fmt.Fprintf(out, " %.2f ms |", took.Seconds()*1000)
			}
			fmt.Fprintf(out, " %.1f µs, %.1f kB |\n", allTime.Seconds()*1e6/float64(count), float64(allBytes)/1000/float64(count))
		}
	}
}
