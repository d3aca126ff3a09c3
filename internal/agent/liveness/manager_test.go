package liveness

import (
	"fmt"
	"net"
	"net/netip"
	"strings"
	"sync"
	"testing"

	"go.uber.org/goleak"

	"github.com/novaroute/novaroute/internal/agent/liveness/settings"
	"github.com/novaroute/novaroute/internal/testing/lab"
)

func linkedHosts(t lab.T) (a, b *lab.Router) {
	a, b = lab.StartHost(t), lab.StartHost(t)
	lab.Link(a, "eth0", []string{"10.0.0.1/24"}, b, "eth0", []string{"10.0.0.2/24"})
	return a, b
}

func startManager(t testing.TB, host *lab.Router, config settings.Config, options Options, specs ...Spec) *Manager {
	t.Helper()
	m, err := New(config, options)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(m.Close)
	if err := host.Do(func() error { return m.Sync(specs) }); err != nil {
		t.Fatal(err)
	}
	return m
}

func awaitGates(t testing.TB, open bool, managers ...*Manager) {
	t.Helper()
	lab.Eventually(t, fmt.Sprintf("gates to be open: %t", open), func() error {
		for _, m := range managers {
			for _, status := range m.Sessions() {
				if status.Open != open {
					return fmt.Errorf("%+v", status)
				}
			}
		}
		return nil
	})
}

func TestGatesFollowThePath(t *testing.T) {
	hostA, hostB := linkedHosts(t)
	earlier := goleak.IgnoreCurrent()
	t.Cleanup(func() { goleak.VerifyNone(t, earlier) })
	stuck, events := make(chan struct{}), make(chan []Event, 1000)
	a := startManager(t, hostA, fastConfig(), Options{OnEvents: func(batch []Event) { <-stuck; events <- batch }}, Spec{Key: keyA})
	b := startManager(t, hostB, fastConfig(), Options{}, Spec{Key: keyB})
	unstick := sync.OnceFunc(func() { close(stuck) })
	defer unstick()
	awaitGates(t, true, a, b)

	hostB.Run("nft", "table ip lab { chain in { type filter hook input priority 0; udp dport 44880 drop; }; }")
	awaitGates(t, false, a, b)
	hostB.Run("nft", "delete table ip lab")
	awaitGates(t, true, a, b)

	hostA.Run("ip", "link", "delete", "eth0")
	awaitGates(t, false, a, b)
	lab.Link(hostA, "eth0", []string{"10.0.0.1/24"}, hostB, "eth0", []string{"10.0.0.2/24"})
	awaitGates(t, true, a, b)

	// All of that happened while the listener was stuck. It now gets the story in order.
	unstick()
	for state, moves := Down, 0; moves < 5; {
		for _, event := range <-events {
			if event.From != state {
				t.Fatalf("after %s came %+v", state, event)
			}
			state = event.Session.State
			if event.GateMoved {
				moves++
			}
		}
	}

	a.Close()
	before, _ := a.Session(keyA)
	awaitGates(t, false, b)
	after, _ := a.Session(keyA)
	if after.Open != before.Open || a.Sync(nil) == nil {
		t.Error("a closed manager went on")
	}
}

func TestProbesKeepToTheirInterface(t *testing.T) {
	hostA, hostB := linkedHosts(t)
	lab.Link(hostA, "eth1", []string{"10.0.1.1/24"}, hostB, "eth1", []string{"10.0.1.2/24"})
	// The routing table would take these addresses over eth0.
	key := Key{"eth1", keyA.LocalIP, keyA.PeerIP}
	a := startManager(t, hostA, fastConfig(), Options{}, Spec{Key: key})
	b := startManager(t, hostB, fastConfig(), Options{}, Spec{Key: mirror(key)})
	awaitGates(t, true, a, b)
}

func TestStrangePacketsAreCounted(t *testing.T) {
	hostA, hostB := linkedHosts(t)
	a := startManager(t, hostA, fastConfig(), Options{}, Spec{Key: Key{"eth0", keyA.LocalIP, netip.MustParseAddr("10.0.0.3")}})
	before, valid := a.Sessions()[0], from(Up, 0).encode()
	if err := hostB.Do(func() error {
		conn, err := net.Dial("udp4", "10.0.0.1:44880")
		if err != nil {
			return err
		}
		defer conn.Close()
		for _, datagram := range [][]byte{{}, make([]byte, 40), append(valid[:], make([]byte, 1000)...)} {
			if _, err := conn.Write(datagram); err != nil {
				return err
			}
		}
		return nil
	}); err != nil {
		t.Fatal(err)
	}
	lab.Eventually(t, "the counters", func() error {
		got := scrape(t, collector{a})
		for _, want := range []string{`"short"} 1`, `"bad_len"} 1`, `unknown_peer_packets_total{iface="eth0",local_ip="10.0.0.1"} 1`} {
			if !strings.Contains(got, want) {
				return fmt.Errorf("no %s in\n%s", want, got)
			}
		}
		return nil
	})
	if got := a.Sessions(); len(got) != 1 || got[0] != before {
		t.Errorf("sessions: %+v", got)
	}
}

func TestTakenPortIsTriedAgain(t *testing.T) {
	hostA, hostB := linkedHosts(t)
	a := startManager(t, hostA, fastConfig(), Options{}) // With no session it takes no port.
	squatter := startManager(t, hostA, fastConfig(), Options{}, Spec{Key: keyA})
	syncA := func() error { return a.Sync([]Spec{{Key: keyA}}) }
	if err := hostA.Do(syncA); err == nil || len(a.Sessions()) != 1 {
		t.Fatalf("got %v and %v", err, a.Sessions())
	}
	squatter.Close()
	if err := hostA.Do(syncA); err != nil {
		t.Fatal(err)
	}
	awaitGates(t, true, a, startManager(t, hostB, fastConfig(), Options{}, Spec{Key: keyB}))
}

func TestSpecsAreCheckedAndShareSessions(t *testing.T) {
	config := settings.Default()
	for _, bad := range []Key{
		{"", keyA.LocalIP, keyA.PeerIP},
		{"eth0\n", keyA.LocalIP, keyA.PeerIP},
		{"sixteen-bytes-xx", keyA.LocalIP, keyA.PeerIP},
		{"eth0", netip.Addr{}, keyA.PeerIP},
		{"eth0", keyA.LocalIP, netip.MustParseAddr("2001:db8::1")},
		{"eth0", keyA.LocalIP, netip.MustParseAddr("224.0.0.1")},
		{"eth0", keyA.LocalIP, keyA.LocalIP},
	} {
		if got, err := merge(config, []Spec{{Key: bad}, {Key: keyA}}); err == nil || len(got) != 1 || got[keyA].Mode != Passive {
			t.Errorf("%q: got %v, %v", bad, got, err)
		}
	}
	got, err := merge(config, []Spec{{Key: keyA, Mode: Active, AdminDown: true}, {Key: keyA}})
	if want := (Spec{Key: keyA, Mode: Active, AdminDown: true}); got[keyA] != want || err != nil {
		t.Errorf("got %v, %v", got, err)
	}
}
