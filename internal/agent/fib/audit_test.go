package fib

import (
	"context"
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/prometheus/client_golang/prometheus/testutil"
	"github.com/vishvananda/netns"

	"github.com/novaroute/novaroute/internal/frr"
	"github.com/novaroute/novaroute/internal/testing/lab"
)

const everyShape = `
ip route 0.0.0.0/0 10.0.0.2
ip route 30.0.0.0/24 10.0.0.2
ip route 30.0.1.0/24 10.0.0.2
ip route 30.0.1.0/24 10.0.1.2
ip route 30.0.2.0/24 blackhole
ip route 30.0.3.0/24 reject
ip route 30.0.4.0/24 eth1
ip route 30.0.5.0/24 30.0.0.1
ip route 30.0.5.0/24 30.0.1.1
ip route 30.0.6.0/24 172.16.0.1 eth0 onlink
ip route 30.0.7.0/24 30.0.2.1
ip route 30.0.8.0/24 lo
ip route 30.0.9.0/24 10.0.0.2 table 100
ip route 10.0.0.0/24 10.0.1.2
ipv6 route ::/0 fe80::2 eth0
ipv6 route 2001:db8:1::/48 fd00::2
ipv6 route 2001:db8:1::/48 fd00:1::2
ipv6 route 2001:db8:2::/48 blackhole
ipv6 route 2001:db8:3::/48 reject
ipv6 route 2001:db8:4::/48 lo
ipv6 route 2001:db8:5::/48 from 2001:db8:6::/48 fd00::2`

func TestEveryShapeOfRouteThroughLinkChanges(t *testing.T) {
	t.Parallel()
	lab.EachVersion(t, func(t *testing.T, v lab.Version) {
		for _, mode := range []string{"objects", "objects only", "no objects"} {
			t.Run(mode, func(t *testing.T) {
				t.Parallel()
				r := newRig(t, v)
				switch mode {
				case "objects only":
					r.Router.Run("sh", "-c", "echo 0 >/proc/sys/net/ipv4/nexthop_compat_mode")
				case "no objects":
					r.Load("no zebra nexthop kernel enable")
				}
				r.Load(everyShape)
				r.awaitRoutes(15)
				r.audit(Options{})
				r.wantRaised()
				if got, want := r.lookup("30.0.1.7/32"), "[30.0.1.0/24 via 10.0.0.2 dev eth0 via 10.0.1.2 dev eth1 proto frr-static metric 20]"; got != want {
					t.Errorf("got %s, want %s", got, want)
				}
				r.ip("link set eth1 down")
				r.wantRaised()

				// With next-hop objects, zebra often fails to restore a leg. iproute2 is the check.
				r.Router.Run("sh", "-c", "echo 1 >/proc/sys/net/ipv4/nexthop_compat_mode")
				r.ip("link set eth1 up")
				var broken []string
				lab.Eventually(t, "the audit to agree with iproute2", func() error {
					broken = nil
					for _, prefix := range []string{"30.0.1.0/24", "30.0.5.0/24"} {
						if got := r.Show("zebra", "show ip route "+prefix); !strings.Contains(got, "10.0.1.2, via eth1,") {
							return errors.New(got)
						}
						if !strings.Contains(r.Router.Run("ip", "route", "show", prefix), "eth1") {
							broken = append(broken, prefix+" different frr-static")
						}
					}
					return r.has(broken...)
				})
				r.wantRaised(broken...)
				t.Logf("zebra left broken: %q", broken)
				r.followAdvice()

				r.peer.Run("ip", "link", "set", "eth1", "down") // a lost carrier
				r.wantRaised()
			})
		}
	})
}

func TestFaults(t *testing.T) {
	t.Parallel()
	lab.EachVersion(t, func(t *testing.T, v lab.Version) {
		r := newRig(t, v)
		config := "ip route 30.0.6.0/24 blackhole 250\nip route 30.0.3.0/24 10.0.1.2\nipv6 route 2001:db8:1::/48 fd00::2\nipv6 route 2001:db8:2::/48 fd00::2"
		for i := range 6 {
			config += fmt.Sprintf("\nip route 30.0.%d.0/24 10.0.0.2", i)
		}
		r.Load(config)
		r.awaitRoutes(9)
		r.audit(Options{})
		r.ip(
			"route replace 30.0.0.0/24 via 10.0.0.9 metric 20",
			"route add 30.0.1.0/24 via 10.0.0.9 proto bird",
			"route add 30.0.2.0/24 via 10.0.0.9 proto kernel",
			"route replace 30.0.3.0/24 via 10.0.0.2 proto 196 metric 20", // one leg of two
			"route add 30.0.4.0/24 via 10.0.0.9 proto bgp",
			"route del 30.0.5.0/24", // zebra puts it back
			"route add 30.0.6.0/24 via 10.0.0.9",
			"route add 40.0.0.0/24 via 10.0.0.9 proto bgp metric 20",
			"route add 40.0.0.0/24 via 10.0.0.8 proto bird metric 30",
			"route add 2001:db8:1::/48 via fd00::9 proto dhcp",
			"route replace 2001:db8:2::/48 via fd00::9 proto 196 metric 20",
			"route add 2001:db8:9::/48 proto ospf nexthop via fd00::8 nexthop via fd00::9",
		)
		all := []string{
			"30.0.0.0/24 shadowed boot", "30.0.1.0/24 shadowed bird", "30.0.2.0/24 shadowed kernel",
			"30.0.3.0/24 different frr-static", "30.0.4.0/24 left_over bgp", "40.0.0.0/24 left_over bgp",
			"2001:db8:1::/48 shadowed dhcp", "2001:db8:2::/48 different frr-static", "2001:db8:9::/48 left_over ospf",
		}
		r.wantRaised(all...)
		r.await(all...)
		if got := testutil.ToFloat64(r.metrics.findings.WithLabelValues("shadowed")); got != 4 {
			t.Errorf("the metric says %v are shadowed", got)
		}

		if pruned, err := r.Prune(t.Context()); len(pruned) != 3 || err != nil {
			t.Errorf("pruned %v, %v", pruned, err)
		}
		const survivors = "[30.0.4.0/24 via 10.0.0.2 dev eth0 proto frr-static metric 20][40.0.0.0/24 via 10.0.0.8 dev eth0 proto bird metric 30][]"
		if got := r.lookup("30.0.4.0/24") + r.lookup("40.0.0.0/24") + r.lookup("2001:db8:9::/48"); got != survivors {
			t.Errorf("after pruning: %s", got)
		}

		r.await(slices.DeleteFunc(all, func(f string) bool { return strings.Contains(f, "left_over") })...)
		r.followAdvice()
		r.wantRaised()
	})
}

func TestChangesWithoutARouteEvent(t *testing.T) {
	t.Parallel()
	lab.EachVersion(t, func(t *testing.T, v lab.Version) {
		r := newRig(t, v)
		r.Load("ip route 30.0.0.0/24 10.0.0.2")
		r.awaitRoutes(1)
		r.ip("route add 40.0.0.0/24 via 10.0.1.9 proto bgp", "route add 50.0.0.0/24 via 10.0.0.9")
		r.audit(Options{})
		r.await("40.0.0.0/24 left_over bgp")
		r.ip("link set eth1 down")
		r.await()

		r.Load("ip route 50.0.0.0/24 10.0.0.2")
		lab.Eventually(t, "zebra to have the route", func() error {
			if got := r.Show("zebra", "show ip route 50.0.0.0/24"); !strings.Contains(got, "static") {
				return errors.New(got)
			}
			return nil
		})
		r.Recheck("")
		r.await("50.0.0.0/24 shadowed boot")
		r.Load("no ip route 50.0.0.0/24 10.0.0.2")
		r.await()

		r.deleteNextHopOf("30.0.0.0/24")
		r.await("30.0.0.0/24 missing")
	})
}

// deleteNextHopOf takes every route with that next hop out of the kernel, unknown to zebra.
func (r *rig) deleteNextHopOf(prefix string) {
	_, after, _ := strings.Cut(r.Router.Run("ip", "route", "show", prefix), "nhid ")
	r.ip("nexthop del id " + strings.Fields(after)[0])
}

func TestBGPRoutesAreRepairedQuietly(t *testing.T) {
	t.Parallel()
	lab.EachVersion(t, func(t *testing.T, v lab.Version) {
		r := newRig(t, v, "zebra", "bgpd")
		// Unnumbered, so the IPv4 routes have an IPv6 gateway.
		const session = " no bgp ebgp-requires-policy\n no bgp network import-check\n neighbor eth0 interface v6only remote-as external\n" +
			" neighbor eth0 timers connect 1\n address-family ipv6 unicast\n  neighbor eth0 activate\n"
		r.peer.Load("router bgp 65002\n" + session + "  network 2001:db8:1::/48\n address-family ipv4 unicast\n  network 20.0.0.0/24\n  network 20.0.1.0/24")
		r.Load("router bgp 65001\n" + session)
		r.awaitRoutes(3)
		r.audit(Options{})
		r.wantRaised()
		before, routes := r.peer.AwaitBGPSession("eth0"), r.lookup("20.0.0.0/24")+r.lookup("20.0.1.0/24")+r.lookup("2001:db8:1::/48")

		r.ip("route replace 2001:db8:1::/48 via fd00::9 proto bgp metric 20", "route replace 20.0.0.0/24 via 10.0.0.9 proto bgp metric 20")
		r.deleteNextHopOf("20.0.1.0/24")
		r.wantRaised("20.0.0.0/24 different bgp", "20.0.1.0/24 missing", "2001:db8:1::/48 different bgp")
		r.await()
		r.wantRaised()
		if got := r.lookup("20.0.0.0/24") + r.lookup("20.0.1.0/24") + r.lookup("2001:db8:1::/48"); got != routes {
			t.Errorf("got %s, want %s", got, routes)
		}
		if after := r.peer.AwaitBGPSession("eth0"); after != before {
			t.Errorf("the peer's session went from %+v to %+v", before, after)
		}
	})
}

func TestGracefulRestartIsLeftAlone(t *testing.T) {
	t.Parallel()
	lab.EachVersion(t, func(t *testing.T, v lab.Version) {
		r := newRig(t, v)
		r.Load("ip route 30.0.0.0/24 10.0.0.2")
		r.awaitRoutes(1)
		r.ip("route add 40.0.0.0/24 via 10.0.0.9 proto bgp metric 20")
		r.audit(Options{})
		r.wantRaised("40.0.0.0/24 left_over bgp")

		r.Kill("zebra")
		r.Kill("staticd")
		if pruned, err := r.Prune(t.Context()); err == nil || len(pruned) > 0 {
			t.Errorf("without zebra it pruned %v, %v", pruned, err)
		}
		r.Recheck("")
		awaitOff(t, r.Auditor, "zebra")
		r.StartDaemon("zebra", "-K600")
		r.await()
		if pruned, err := r.Prune(t.Context()); err != nil || len(pruned) > 0 || r.Report().Held != 2 {
			t.Errorf("pruned %v, %v: %+v", pruned, err, r.Report())
		}
		r.wantRaised()
		r.awaitRoutes(2)
	})
}

func awaitOff(t *testing.T, a *Auditor, reason string) {
	t.Helper()
	lab.Eventually(t, "the audit to be off", func() error {
		if report := a.Report(); !strings.Contains(report.Off, reason) {
			return fmt.Errorf("%+v", report)
		}
		return nil
	})
}

func TestOffWithoutNetlink(t *testing.T) {
	t.Parallel()
	file, err := os.Open(os.DevNull)
	if err != nil {
		t.Fatal(err)
	}
	defer file.Close()
	notANamespace := netns.NsHandle(file.Fd())
	a := New(frr.New(frr.Options{SocketDir: t.TempDir()}), Options{Namespace: &notANamespace})
	ctx, stop := context.WithCancel(t.Context())
	var running sync.WaitGroup
	defer running.Wait()
	defer stop()
	running.Go(func() { a.Run(ctx) })
	awaitOff(t, a, "netlink")
	if _, err := a.Prune(ctx); err == nil {
		t.Error("it agreed to prune")
	}
}

func TestChurnRaisesNothing(t *testing.T) {
	t.Parallel()
	lab.EachVersion(t, func(t *testing.T, v lab.Version) {
		const n = 10000
		r := newRig(t, v)
		r.prepare(Options{})
		r.eventBuffer = 1 // so that events are lost as well
		r.start()
		r.feed(n)
		for range 2 {
			r.peer.Birdc("disable feed")
			r.awaitRoutes(0)
			r.peer.Birdc("enable feed")
			r.awaitRoutes(n)
		}
		r.ip("route replace 100.64.7.7/32 via 10.0.0.9 metric 20")
		r.wantRaised("100.64.7.7/32 shadowed boot")
		if testutil.ToFloat64(r.metrics.lostEvents) == 0 {
			t.Error("no event was lost")
		}
	})
}
