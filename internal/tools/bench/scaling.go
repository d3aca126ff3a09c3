package main

import (
	"fmt"
	"io"
	"net/netip"
	"runtime"
	"strings"
	"time"

	"golang.org/x/sys/unix"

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

// ownersSnapshot gives each owner ten prefixes.
func ownersSnapshot(owners int) intents.Snapshot {
	snapshot := snapshotOf(10*owners, aPrefix)
	for i := range snapshot.Entries {
		snapshot.Entries[i].Owner = fmt.Sprint("owner-", i/10)
	}
	return snapshot
}

// An item is the text of the Nth of some kind in a file, in its first or second edition.
type item func(i, edition int) string

func aVRF(i, edition int) string {
	return fmt.Sprintf(`vrf v%[1]d
 vni %[2]d
 ip route %[3]s blackhole
exit-vrf
interface v%[1]d-link
 ip address %[3]s
exit
ip prefix-list L%[1]d seq 5 permit %[3]s
ip prefix-list L%[1]d seq 10 permit 192.0.2.%[4]d/32
route-map M%[1]d permit 10
 match ip address prefix-list L%[1]d
 set metric %[4]d
exit
router bgp 65001 vrf v%[1]d
 neighbor 10.0.0.%[4]d remote-as 65002
 address-family ipv4 unicast
  network %[3]s route-map M%[1]d
  redistribute static route-map M%[1]d
  neighbor 10.0.0.%[4]d route-map M%[1]d in
  import vrf default
 exit-address-family
 address-family l2vpn evpn
  advertise ipv4 unicast
  route-target import 65001:%[4]d
 exit-address-family
exit`, i, i+1, nth(i), edition+1)
}

func aRouteMap(i, edition int) string {
	return fmt.Sprintf(`bgp community-list standard C%[1]d seq 5 permit 65001:%[3]d
route-map M%[1]d permit 10
 match community C%[1]d
 set community 65001:%[3]d
 set metric %[3]d
exit
router bgp 65001
 neighbor %[2]s remote-as 65002
 neighbor %[2]s route-map M%[1]d in
exit`, i, strings.TrimSuffix(nth(i), "/32"), 2*i+edition)
}

func aListEntry(i, edition int) string {
	return fmt.Sprintf("ip prefix-list L seq %d %s %s", i+1, []string{"permit", "deny"}[edition], nth(i))
}

func aStaticRoute(i, edition int) string {
	return fmt.Sprintf("ip route %s 10.0.0.%d", nth(i), edition+1)
}

// A growing is a config before and after a change, at one size. Only intents have to be rendered.
type growing struct {
	running []frrconf.Source
	desired func() []frrconf.Source
	renders bool
}

// ofIntents is a change that adds one item.
func ofIntents(snapshot func(count int) intents.Snapshot) func(count int) growing {
	rendered := func(s intents.Snapshot) []frrconf.Source { return check(render.Render(s, render.Options{})).Sources }
	return func(count int) growing {
		desired := snapshot(count)
		return growing{rendered(snapshot(count - 1)), func() []frrconf.Source { return rendered(desired) }, true}
	}
}

// ofFiles is a change in which a tenth of the items come, a tenth go, and a tenth are edited.
func ofFiles(text item) func(count int) growing {
	const base = "route-map IN permit 10\n match ip address prefix-list L\nexit\n" +
		"router bgp 65001\n neighbor 10.0.0.2 remote-as 65002\n neighbor 10.0.0.2 route-map IN in\nexit\n"
	return func(count int) growing {
		file := func(side int) []frrconf.Source {
			return []frrconf.Source{{Text: []byte(base + lines(count, func(i int) string {
				switch i % 10 {
				case side:
					return "!"
				case 2:
					return text(i, side)
				}
				return text(i, 0)
			}))}}
		}
		desired := file(1)
		return growing{running: file(0), desired: func() []frrconf.Source { return desired }}
	}
}

var growths = []struct {
	noun   string
	counts []int
	at     func(count int) growing
}{
	{"prefixes", []int{1000, 10_000, 100_000}, ofIntents(func(count int) intents.Snapshot { return snapshotOf(count, aPrefix) })},
	{"peers", []int{100, 1000}, ofIntents(func(count int) intents.Snapshot { return snapshotOf(count, aPeer) })},
	{"owners", []int{20, 200}, ofIntents(ownersSnapshot)},
	{"VRFs", []int{100, 1000, 3000}, ofFiles(aVRF)},
	{"route-maps", []int{500, 5000}, ofFiles(aRouteMap)},
	{"list entries", []int{5000, 50_000}, ofFiles(aListEntry)},
	{"static routes", []int{2000, 20_000}, ofFiles(aStaticRoute)},
}

// processorTime is what this process has used, its garbage collector included. Other load changes it little.
func processorTime() time.Duration {
	var now unix.Timespec
	_ = unix.ClockGettime(unix.CLOCK_PROCESS_CPUTIME_ID, &now) // Linux has this clock
	return time.Duration(now.Nano())
}

// cost returns the mean processor time of some work, and the bytes that one run allocates.
func cost(work func()) (time.Duration, uint64) {
	const runs = 9
	work()
	runtime.GC()
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	began := processorTime()
	for range runs {
		work()
	}
	took := processorTime() - began
	runtime.ReadMemStats(&after)
	return took / runs, (after.TotalAlloc - before.TotalAlloc) / runs
}

// printScaling times the pure steps, as a running agent repeats them.
func printScaling(out io.Writer) {
	fmt.Fprintln(out, "| Size | Render | Parse | Plan | Diff and impact | All, for each item |\n|---|---|---|---|---|---|")
	for _, series := range growths {
		for _, count := range series.counts {
			g := series.at(count)
			sources, running := g.desired(), check(frrconf.Parse(frrconf.Version{}, g.running...))
			var desired *frrconf.Config
			var plan diffengine.Plan
			steps := []func(){
				func() { g.desired() },
				func() { desired = check(frrconf.Parse(frrconf.Version{}, sources...)) },
				func() { plan = diffengine.Diff(running, desired) },
				func() { diffengine.Unified(running, desired, false); diffengine.Assess(running, desired, plan) },
			}
			fmt.Fprintf(out, "| %d %s |", count, series.noun)
			if !g.renders {
				fmt.Fprint(out, " |")
				steps = steps[1:]
			}
			var allTime time.Duration
			var allBytes uint64
			for _, step := range steps {
				took, bytes := cost(step)
				allTime, allBytes = allTime+took, allBytes+bytes
				fmt.Fprintf(out, " %.1f ms |", took.Seconds()*1000)
			}
			fmt.Fprintf(out, " %.1f µs, %.1f kB |\n", allTime.Seconds()*1e6/float64(count), float64(allBytes)/1000/float64(count))
		}
	}
}
