package fib

import (
	"context"
	"fmt"
	"net/netip"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"golang.org/x/sys/unix"

	"github.com/novaroute/novaroute/internal/frr/show"
	"github.com/novaroute/novaroute/internal/testing/lab"
)

// runCounted runs an audit that fails the test on a long answer, and counts its commands.
func (r *rig) runCounted(limit int) (commands *atomic.Int64, stop func()) {
	r.prepare(Options{})
	r.maxRoutesWithBGP, commands = limit, new(atomic.Int64)
	zebra := r.zebra.Show
	r.zebra.Show = func(ctx context.Context, daemon, command string) ([]byte, error) {
		answer, err := zebra(ctx, daemon, command)
		commands.Add(1)
		if len(answer) > lab.ShortAnswer {
			r.t.Errorf("%q brought %d bytes", command, len(answer))
		}
		return answer, err
	}
	ctx, cancel := context.WithCancel(r.t.Context())
	var running sync.WaitGroup
	running.Go(func() { r.Auditor.Run(ctx) })
	stop = func() {
		cancel()
		running.Wait()
	}
	r.t.Cleanup(stop)
	return commands, stop
}

func (r *rig) awaitLeftOut(want string) {
	r.t.Helper()
	lab.Eventually(r.t, "what is left out", func() error {
		if got := strings.Join(r.Report().LeftOut, "; "); !strings.Contains(got, want) {
			return fmt.Errorf("it is %q", got)
		}
		return nil
	})
}

func TestALargeTableIsReadInShortAnswers(t *testing.T) {
	t.Parallel()
	lab.EachVersion(t, func(t *testing.T, v lab.Version) {
		const n = 2500 // Even their list as text is a long answer.
		r := newRig(t, v)
		r.feed(n)
		r.Load("ip route 30.0.0.0/24 10.0.1.2\nip route 30.0.1.0/24 10.0.0.2")
		r.awaitRoutes(n + 2)

		// zebra marks a gateway that is also a BGP peer.
		lost := netip.MustParsePrefix("30.0.9.0/24")
		r.prepare(Options{})
		stale, err := r.zebra.StaleStatics(t.Context(), "default", map[netip.Prefix][]StaticHop{lost: {{Distance: 1, Gateway: netip.MustParseAddr("10.0.0.2")}}})
		if err != nil || stale[lost] != 1 {
			t.Errorf("stale static routes: %v, %v", stale, err)
		}

		// Lost before the audit starts, so only zebra can name it.
		r.deleteNextHopOf("30.0.0.0/24")
		commands, stop := r.runCounted(n / 2)
		r.await("30.0.0.0/24 missing")
		r.wantRaised("30.0.0.0/24 missing")
		r.awaitLeftOut("BGP's routes, since the kernel has more than 1250")
		r.ip("route replace 100.64.7.7/32 via 10.0.0.9 metric 20", "route add 100.64.7.8/32 via 10.0.0.9 proto bird")
		r.wantRaised("100.64.7.7/32 shadowed boot", "100.64.7.8/32 shadowed bird")
		r.ip("route del 100.64.7.7/32 proto boot", "route del 100.64.7.8/32 proto bird")
		r.await("30.0.0.0/24 missing")
		if commands.Load() > n/5 {
			t.Errorf("it sent %d commands, though it leaves BGP's routes out", commands.Load())
		}
		stop()

		// One BGP route has a next hop of its own to lose.
		r.Load("ip prefix-list ONE permit 100.64.3.3/32\nroute-map IN permit 1\n match ip address prefix-list ONE\n set ip next-hop 10.0.0.7\n" +
			"route-map IN permit 2\nexit\nrouter bgp 65001\n address-family ipv4 unicast\n  neighbor 10.0.0.2 route-map IN in")
		lab.Eventually(t, "the other next hop", func() error {
			if got := r.lookup("100.64.3.3/32"); !strings.Contains(got, "10.0.0.7") {
				return fmt.Errorf("the route is %s", got)
			}
			return nil
		})
		r.deleteNextHopOf("100.64.3.3/32")
		_, stop = r.runCounted(maxRoutesWithBGP)
		r.wantRaised("30.0.0.0/24 missing", "100.64.3.3/32 missing")
		r.await("30.0.0.0/24 missing")
		if got := r.Report().LeftOut; len(got) != 1 || !strings.Contains(got[0], "no VRF") {
			t.Errorf("it leaves out %q", got)
		}
		stop()

		// Many lost routes are worth a long answer, but only once their number has stayed the same.
		r.deleteNextHopOf("100.64.7.7/32")
		r.prepare(Options{})
		entries := rib{}
		for _, want := range []int{n, 0} {
			r.state.unseen, err = r.findUnseen(t.Context(), entries, *r.vrfs.Load(), false)
			if got := r.state.unseen[routeClass{destination{unix.RT_TABLE_MAIN, show.Everything[0]}, "bgp"}]; got != want || err != nil {
				t.Fatalf("%d are unseen, not %d: %v", got, want, err)
			}
		}
		if len(entries) != n+2 {
			t.Errorf("it found %d prefixes", len(entries))
		}
	})
}
