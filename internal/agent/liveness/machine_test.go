package liveness

import (
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/novaroute/novaroute/internal/agent/liveness/settings"
)

var epoch = time.Date(2030, 1, 1, 0, 0, 0, 0, time.UTC)

const ours, theirs = 7, 9

func fastConfig() settings.Config {
	config := settings.Default()
	config.TxMin, config.RxMin, config.PassiveMode = settings.Duration(100*ms), settings.Duration(100*ms), false
	return config
}

func noJitter(gap time.Duration) time.Duration { return gap }

func from(state State, echo uint32) packet {
	return packet{state: state, detectMult: 3, discriminator: theirs, echo: echo, desiredTX: 100 * ms, requiredRX: 100 * ms}
}

// machineIn returns a machine that entered a state at the epoch.
func machineIn(state State) *machine {
	config := fastConfig()
	m := &machine{config: &config, jitter: noJitter, discriminator: ours, mode: Active}
	m.start(epoch, Memory{})
	switch state {
	case AdminDown:
		m.configure(epoch, Active, true)
	case Init:
		m.receive(epoch, from(Down, 0))
	case Up:
		m.receive(epoch, from(Init, ours))
	}
	return m
}

func TestStateTable(t *testing.T) {
	columns := []packet{from(AdminDown, ours), from(Down, ours), from(Down, 0), from(Init, ours), from(Up, ours), from(Init, 0), from(Up, 0)}
	// A star restarts the detect timer. The last column is its expiry.
	for state, row := range map[State][]string{
		Down:      {"down remote_admin", "init*", "init*", "up*", "up*", "init*", "init*", "down"},
		Init:      {"down remote_admin", "down remote_down", "down remote_down", "up*", "up*", "init*", "init*", "down timeout"},
		Up:        {"down remote_admin", "down remote_down", "down remote_down", "up*", "up*", "up*", "up*", "down timeout"},
		AdminDown: slices.Repeat([]string{"admin_down local_admin"}, 8),
	} {
		for column, want := range row {
			m, now := machineIn(state), epoch.Add(300*ms)
			if column < len(columns) {
				m.receive(now, columns[column])
			} else {
				m.expire(now)
			}
			got := m.state.String()
			if m.reason != ReasonNone {
				got += " " + m.reason.String()
			}
			if m.detectAt.Equal(now.Add(300 * ms)) {
				got += "*"
			} else if !m.detectAt.IsZero() {
				got += " with an old timer"
			}
			if got != want || m.open() != (m.state == Up) {
				t.Errorf("%s, column %d: got %q with gate open %t, want %q", state, column, got, m.open(), want)
			}
		}
	}
}

func TestPacketsThatChangeNoState(t *testing.T) {
	nameless := from(Up, ours)
	nameless.discriminator = 0
	for name, test := range map[string]struct {
		state  State
		packet packet
	}{
		"Down just after Up":    {Up, from(Down, ours)},
		"another's echo":        {Up, from(AdminDown, ours+1)},
		"no peer discriminator": {Down, nameless},
	} {
		m := machineIn(test.state)
		deadline := m.detectAt
		m.receive(epoch.Add(299*ms), test.packet)
		if m.state != test.state || m.detectAt != deadline {
			t.Errorf("%s: now %s, deadline %v", name, m.state, m.detectAt)
		}
	}
}

func TestNewDiscriminatorIsLearnedFromAnyPacket(t *testing.T) {
	for _, state := range []State{Down, Init, Up} {
		for sent := range Up + 1 {
			m, p := machineIn(state), from(sent, 0)
			p.discriminator = 1234
			m.receive(epoch, p)
			if m.transmit(epoch).echo != 1234 {
				t.Errorf("%s does not learn from %s", state, sent)
			}
		}
	}
}

func TestIntervals(t *testing.T) {
	for _, test := range []struct {
		ours, peerTX, peerRX time.Duration
		peerMult             uint8
		tx, detect           time.Duration
	}{
		{100 * ms, 10 * ms, 10 * ms, 3, 100 * ms, 300 * ms},
		{100 * ms, 200 * ms, 400 * ms, 5, 400 * ms, 1000 * ms},
		{100 * ms, time.Hour, time.Hour, 0, 3000 * ms, 9000 * ms},
		{ms, ms, ms, 1, 50 * ms, 50 * ms},
	} {
		m, p := machineIn(Down), from(Down, 0)
		m.config.TxMin, m.config.RxMin = settings.Duration(test.ours), settings.Duration(test.ours)
		p.desiredTX, p.requiredRX, p.detectMult = test.peerTX, test.peerRX, test.peerMult
		m.receive(epoch, p)
		sent := m.transmit(epoch)
		if m.sendAt.Sub(epoch) != test.tx || m.detectAt.Sub(epoch) != test.detect || sent.desiredTX != test.ours {
			t.Errorf("%+v: sends in %v, expires in %v, announces %v", test, m.sendAt.Sub(epoch), m.detectAt.Sub(epoch), sent.desiredTX)
		}
	}
}

func TestBackoff(t *testing.T) {
	m := machineIn(Down)
	m.config.BackoffMax = settings.Duration(time.Second)
	gaps := func(n int) string {
		var all []time.Duration
		for range n {
			m.transmit(m.sendAt)
			all = append(all, m.sendAt.Sub(m.lastSend))
		}
		return fmt.Sprint(all)
	}
	if got := gaps(6); got != "[100ms 200ms 400ms 800ms 1s 1s]" {
		t.Error(got)
	}
	m.receive(m.lastSend, from(AdminDown, 0))
	if got := gaps(4); got != "[100ms 200ms 400ms 800ms]" {
		t.Errorf("after AdminDown: %s", got)
	}
	m.receive(m.lastSend.Add(30*ms), from(Down, 0))
	if m.sendAt.Sub(m.lastSend) != 100*ms {
		t.Errorf("a change is sent %v after the last packet", m.sendAt.Sub(m.lastSend))
	}
	if got := gaps(2); got != "[100ms 100ms]" {
		t.Errorf("in Init: %s", got)
	}
}

func TestJitterSpansTenPercent(t *testing.T) {
	least, most := time.Hour, time.Duration(0)
	for range 10000 {
		gap := tenPercentJitter(100 * ms)
		least, most = min(least, gap), max(most, gap)
	}
	if least < 90*ms || least > 91*ms || most < 109*ms || most > 110*ms {
		t.Errorf("from %v to %v", least, most)
	}
}
