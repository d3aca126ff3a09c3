package liveness

import (
	"errors"
	"fmt"
	"net/netip"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/testutil"
	"github.com/prometheus/common/expfmt"

	"github.com/novaroute/novaroute/internal/agent/liveness/settings"
)

var (
	keyA = Key{"eth0", netip.MustParseAddr("10.0.0.1"), netip.MustParseAddr("10.0.0.2")}
	keyB = mirror(keyA)
)

func mirror(k Key) Key { return Key{k.Interface, k.PeerIP, k.LocalIP} }

// pair is two engines on one wire and a fake clock.
type pair struct {
	now  time.Time
	a, b *side
}

type side struct {
	*engine
	pair      *pair
	key       Key
	muted     bool
	sent      []State
	inbox     [][packetSize]byte
	gateMoves int
}

func newPair(config settings.Config, modeA, modeB Mode) *pair {
	p := &pair{now: epoch}
	p.a, p.b = &side{pair: p, key: keyA}, &side{pair: p, key: keyB}
	p.a.boot(config, Spec{Mode: modeA})
	p.b.boot(config, Spec{Mode: modeB})
	return p
}

func (s *side) boot(config settings.Config, spec Spec) {
	s.engine, s.inbox = newEngine(config, "node", "v1.2.3"), nil
	s.send = func(_ Key, datagram [packetSize]byte) error {
		p, _ := decode(datagram[:])
		s.sent = append(s.sent, p.state)
		for _, other := range []*side{s.pair.a, s.pair.b} {
			if other != s && !s.muted {
				other.inbox = append(other.inbox, datagram)
			}
		}
		return nil
	}
	s.notify = func(event Event) {
		if event.GateMoved {
			s.gateMoves++
		}
	}
	s.set(spec)
}

func (s *side) set(spec Spec) {
	spec.Key = s.key
	s.sync(s.pair.now, map[Key]Spec{s.key: spec})
}

func (s *side) status() Status { return s.sessions[s.key].status() }

func (p *pair) run(d time.Duration) {
	for end := p.now.Add(d); p.now.Before(end); {
		p.now = p.now.Add(ms)
		for _, s := range []*side{p.a, p.b} {
			for _, datagram := range s.inbox {
				s.receive(p.now, s.key, datagram[:])
			}
			s.inbox = nil
			s.tick(p.now)
		}
	}
}

func (p *pair) wantGates(t *testing.T, when string, a, b bool) {
	t.Helper()
	if p.a.status().Open != a || p.b.status().Open != b {
		t.Fatalf("%s: want gates open %t and %t:\n%+v\n%+v", when, a, b, p.a.status(), p.b.status())
	}
}

func TestOneWayLossClosesBothGates(t *testing.T) {
	config := fastConfig()
	config.MaxEvents = 1 // A full queue must lose no timer.
	for range 100 {
		p := newPair(config, Active, Active)
		p.wantGates(t, "at first", false, false)
		p.run(time.Second)
		p.a.muted = true
		p.run(185 * ms)
		p.wantGates(t, "before the detect time", true, true)
		p.run(230 * ms)
		p.wantGates(t, "after the detect time and one interval", false, false)
		p.run(2 * time.Second)
		p.a.muted = false
		p.run(4 * time.Second)
		p.wantGates(t, "after the loss", true, true)
		if p.a.gateMoves != 3 || p.b.gateMoves != 3 {
			t.Fatalf("the gates moved %d and %d times", p.a.gateMoves, p.b.gateMoves)
		}
	}
}

func TestPassive(t *testing.T) {
	for _, honor := range []bool{true, false} {
		config := fastConfig()
		config.HonorPeerPassive = honor
		p := newPair(config, Active, Passive)
		p.a.muted = true
		p.run(time.Second)
		p.wantGates(t, "before the first Up", false, true)
		p.a.muted = false
		p.run(2 * time.Second)
		p.wantGates(t, "when Up", true, true)
		p.b.muted = true
		p.run(time.Second)
		p.wantGates(t, "when Down", honor, true)
		p.a.set(Spec{Mode: Active, AdminDown: true})
		p.b.set(Spec{Mode: Passive, AdminDown: true})
		p.wantGates(t, "when administratively down", honor, true)
		p.a.boot(config, Spec{Mode: Active, AdminDown: true, Remembered: p.a.status().Memory()})
		p.run(time.Second)
		p.wantGates(t, "after a restart", honor, true)
		p.b.set(Spec{Mode: Active, AdminDown: true})
		p.wantGates(t, "when made active", honor, false)
	}
}

func TestAdminDownSaysSoOnce(t *testing.T) {
	p := newPair(fastConfig(), Active, Active)
	p.run(time.Second)
	p.a.sent = nil
	for range 5 {
		p.a.set(Spec{Mode: Active, AdminDown: true})
		p.run(time.Second)
	}
	p.wantGates(t, "when administratively down", false, false)
	if !slices.Equal(p.a.sent, []State{AdminDown}) || p.b.status().DownReason != ReasonRemoteAdmin {
		t.Errorf("sent %v; the peer's reason is %s", p.a.sent, p.b.status().DownReason)
	}
	p.a.set(Spec{Mode: Active})
	p.run(400 * ms)
	p.wantGates(t, "when enabled", true, true)

	p.a.sent = nil
	p.a.sync(p.now, nil)
	p.run(time.Second)
	if len(p.a.sent) > 0 || len(p.a.queue.entries) > 0 || p.a.queue.stale != 0 {
		t.Errorf("an ended session sent %v and left %+v", p.a.sent, p.a.queue)
	}
}

func TestRestart(t *testing.T) {
	for silence, peerMoves := range map[time.Duration]int{0: 0, 50 * ms: 0, 350 * ms: 2, 5 * time.Second: 2} {
		for phase := range 200 {
			p := newPair(fastConfig(), Active, Active)
			p.run(time.Second + time.Duration(phase)*ms)
			remembered := p.a.status().Memory()
			p.a.sync(p.now, nil)
			p.run(silence)
			p.a.gateMoves, p.b.gateMoves = 0, 0
			if !p.b.status().Open {
				p.b.gateMoves = 1
			}
			p.a.boot(fastConfig(), Spec{Mode: Active, Remembered: remembered})
			p.run(time.Second)
			p.wantGates(t, "after the restart", true, true)
			if p.a.gateMoves != 0 || p.b.gateMoves != peerMoves {
				t.Fatalf("after %v of silence the gates moved %d and %d times", silence, p.a.gateMoves, p.b.gateMoves)
			}
		}
	}
}

func TestRememberedGateClosesAfterTwoDetectTimes(t *testing.T) {
	p := newPair(fastConfig(), Active, Active)
	p.a.muted = true // The peer is heard, so the session goes to and fro between Down and Init.
	p.a.boot(fastConfig(), Spec{Mode: Active, Remembered: Memory{Open: true}})
	p.run(599 * ms)
	if !p.a.status().Open || !p.a.status().Resuming {
		t.Errorf("too early: %+v", p.a.status())
	}
	p.run(ms)
	if p.a.status().Open || p.a.gateMoves != 1 {
		t.Errorf("too late: %+v", p.a.status())
	}
}

func TestQueue(t *testing.T) {
	var dropped []string
	q := queue{limit: 4, dropped: func(_ *session, reason string) { dropped = append(dropped, reason) }}
	deadlines, timers := make([]time.Time, 3), make([]*timer, 3)
	set := func(i int, d time.Duration) {
		deadlines[i] = epoch.Add(d)
		q.update(timers[i])
	}
	for i := range timers {
		timers[i] = &timer{deadline: &deadlines[i]}
		set(i, 5*ms)
	}
	set(2, 4*ms)
	set(2, 3*ms)
	var order []int
	for due := q.due(epoch.Add(5 * ms)); due != nil; due = q.due(epoch.Add(5 * ms)) {
		order = append(order, slices.Index(timers, due))
	}
	set(0, 9*ms)
	set(0, 8*ms)
	set(0, 20*ms)
	if q.due(epoch.Add(19*ms)) != nil || q.due(epoch.Add(20*ms)) != timers[0] {
		t.Error("a postponed timer did not fire at its new time")
	}
	if got := fmt.Sprint(order, dropped); got != "[2 0 1] [overflow overflow stale]" {
		t.Error(got)
	}
}

func TestMetrics(t *testing.T) {
	config := fastConfig()
	config.EnablePeerMetrics = true
	p := newPair(config, Active, Active)
	a := p.a
	a.applied(p.now, keyA, false, nil)
	p.run(time.Second)
	a.applied(p.now, keyA, true, errors.New("refused"))
	if a.status().Expected != KernelUnknown {
		t.Errorf("after a failure: %+v", a.status())
	}
	a.applied(p.now, keyA, true, nil)
	a.applied(p.now, keyA, true, nil)

	before, adminDown := a.status(), from(AdminDown, 0).encode()
	a.receive(p.now, keyA, adminDown[:39])
	a.receive(p.now, Key{"eth0", keyA.LocalIP, netip.IPv6Loopback()}, adminDown[:])
	a.receive(p.now, Key{"eth1", keyA.LocalIP, keyA.PeerIP}, adminDown[:])
	if a.status() != before || len(a.sessions) != 1 || before.Expected != KernelPresent || before.PeerVersion != "1.2.3" {
		t.Errorf("strange packets turned %+v into %+v", before, a.status())
	}
	p.b.muted = true
	p.run(time.Second)
	a.applied(p.now, keyA, false, errors.New("refused"))
	a.applied(p.now, keyA, false, nil)

	c := collector{&Manager{engine: a.engine}}
	got := scrape(t, c)
	for _, want := range []string{
		`sessions{@,state="down"} 1`, `sessions{@,state="up"} 0`, `routes_installed{@} 0`, `sessions_map_size 1`,
		`scheduler_service_queue_len{@} 1`, `peer_session_detect_time_seconds{@,peer_ip="10.0.0.2"} 0.3`,
		`route_installs_total{@} 1`, `route_withdraws_total{@} 1`,
		`route_install_failures_total{@} 1`, `route_uninstall_failures_total{@} 1`,
		`session_transitions_total{@,reason="register_route",state_from="new",state_to="down"} 1`,
		`session_transitions_total{@,reason="detect_timeout",state_from="up",state_to="down"} 1`,
		`control_packets_rx_invalid_total{@,reason="short"} 1`, `control_packets_rx_invalid_total{@,reason="not_ipv4"} 1`,
		`unknown_peer_packets_total{iface="",local_ip=""} 1`, fmt.Sprintf(`control_packets_tx_total{@} %d`, len(a.sent)),
		`convergence_to_up_seconds_count{@} 1`, `convergence_to_down_seconds_sum{@} 0.2`,
	} {
		want = strings.Replace(want, "@", `iface="eth0",local_ip="10.0.0.1"`, 1)
		if !strings.Contains(got, metricPrefix+want+"\n") {
			t.Errorf("no %s", want)
		}
	}
	if problems, err := testutil.CollectAndLint(c); len(problems) > 0 || err != nil {
		t.Error(problems, err)
	}

	a.metrics.forget(a.sync(p.now, nil)[0])
	p.run(time.Minute)
	if strings.Contains(scrape(t, c), "eth0") {
		t.Errorf("series are left:\n%s", scrape(t, c))
	}
}

func scrape(t *testing.T, c prometheus.Collector) string {
	t.Helper()
	registry := prometheus.NewPedanticRegistry()
	registry.MustRegister(c)
	families, err := registry.Gather()
	if err != nil {
		t.Fatal(err)
	}
	var text strings.Builder
	for _, family := range families {
		if _, err := expfmt.MetricFamilyToText(&text, family); err != nil {
			t.Fatal(err)
		}
	}
	return text.String()
}
