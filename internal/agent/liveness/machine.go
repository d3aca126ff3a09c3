package liveness

import (
	"cmp"
	"time"

	"github.com/novaroute/novaroute/internal/agent/liveness/settings"
)

// machine is one session's protocol state. Its caller gives it the time, and must watch
// the deadlines that it sets. A zero deadline is a stopped timer.
type machine struct {
	config        *settings.Config
	jitter        func(time.Duration) time.Duration
	discriminator uint32
	mode          Mode

	state      State
	reason     DownReason
	upSince    time.Time
	downSince  time.Time
	lastUpdate time.Time
	peer       peer

	backoff  time.Duration // the last gap while Down, or 0 to start over
	lastSend time.Time
	sendAt   time.Time
	detectAt time.Time

	gateOpen bool      // whether an active gate is open
	resumed  time.Time // when the session began with a remembered gate, until it is Up or too late
	resumeBy time.Time
}

// peer is what the other side has said.
type peer struct {
	heard         bool
	discriminator uint32
	mode          Mode
	software      software
	detectMult    uint8
	desiredTX     time.Duration
	requiredRX    time.Duration
}

func (m *machine) start(now time.Time, remembered Memory) {
	m.state, m.downSince, m.lastUpdate = Down, now, now
	if remembered.PeerPassive {
		m.peer.mode = Passive
	}
	wait := m.txInterval()
	if remembered.Open {
		// The peer may still be Up, and a Down from us would end that. Listening for longer than
		// its gap between packets lets us go straight to Up.
		wait = min(2*wait, m.detectTime()*3/2)
		m.gateOpen = m.mode == Active
		m.resumed = now
	}
	m.sendAt = now.Add(m.jitter(wait))
	m.updateGate(now)
}

func (m *machine) txInterval() time.Duration {
	return m.config.Clamp(max(time.Duration(m.config.TxMin), m.peer.requiredRX))
}

func (m *machine) rxInterval() time.Duration {
	return m.config.Clamp(max(time.Duration(m.config.RxMin), m.peer.desiredTX))
}

func (m *machine) detectTime() time.Duration {
	return time.Duration(cmp.Or(int(m.peer.detectMult), m.config.DetectMult)) * m.rxInterval()
}

func (m *machine) open() bool { return m.mode == Passive || m.gateOpen }

// receive applies a packet, and reports whether it was meant for this session.
func (m *machine) receive(now time.Time, p packet) bool {
	if m.state == AdminDown || p.echo != 0 && p.echo != m.discriminator {
		return false
	}
	m.lastUpdate = now
	m.peer.heard, m.peer.software, m.peer.mode = true, p.software, Active
	if p.passive {
		m.peer.mode = Passive
	}
	m.peer.discriminator = cmp.Or(p.discriminator, m.peer.discriminator)

	switch {
	case p.state == AdminDown:
		m.enter(now, Down, ReasonRemoteAdmin)
		m.backoff = 0
	case p.state == Down && m.state == Up && now.Sub(m.upSince) < m.detectTime():
		// It may have been sent before the peer heard from us.
	case p.state == Down && m.state != Down:
		m.enter(now, Down, ReasonRemoteDown)
	case m.state == Up, p.state != Down && p.echo != 0:
		m.advance(now, p, Up)
	default:
		m.advance(now, p, Init)
	}
	m.updateGate(now)
	return true
}

func (m *machine) advance(now time.Time, p packet, to State) {
	m.peer.detectMult, m.peer.desiredTX, m.peer.requiredRX = p.detectMult, p.desiredTX, p.requiredRX
	if m.peer.discriminator != 0 {
		m.enter(now, to, ReasonNone)
	}
	if m.state != Down {
		m.detectAt = now.Add(m.detectTime())
	}
}

// expire acts on the deadlines for hearing from the peer.
func (m *machine) expire(now time.Time) {
	if !m.detectAt.IsZero() && !now.Before(m.detectAt) {
		m.enter(now, Down, ReasonTimeout)
	}
	m.updateGate(now)
}

func (m *machine) configure(now time.Time, mode Mode, adminDown bool) {
	m.mode = mode
	if adminDown {
		m.enter(now, AdminDown, ReasonLocalAdmin)
	} else if m.state == AdminDown {
		m.enter(now, Down, ReasonNone)
	}
	m.updateGate(now)
}

func (m *machine) enter(now time.Time, to State, reason DownReason) {
	m.reason = reason
	if to == m.state {
		return
	}
	if to == Up {
		m.upSince, m.downSince = now, time.Time{}
	} else if m.state == Up {
		m.upSince, m.downSince = time.Time{}, now
	}
	m.state, m.lastUpdate = to, now
	m.detectAt, m.backoff = time.Time{}, 0

	// Tell the peer as soon as its rate allows.
	soonest := m.lastSend.Add(m.txInterval())
	if soonest.Before(now) {
		soonest = now
	}
	if m.sendAt.IsZero() || soonest.Before(m.sendAt) {
		m.sendAt = soonest
	}
}

func (m *machine) updateGate(now time.Time) {
	if !m.resumed.IsZero() {
		m.resumeBy = m.resumed.Add(2 * m.detectTime())
		if m.state == Up || m.state == AdminDown || !now.Before(m.resumeBy) {
			m.resumed, m.resumeBy = time.Time{}, time.Time{}
		}
	}
	switch {
	case m.state == Up:
		m.gateOpen = true
	case !m.resumed.IsZero():
	case m.config.HonorPeerPassive && m.peer.mode == Passive:
		// The peer goes on using the path, so closing our side alone would make it asymmetric.
	default:
		m.gateOpen = false
	}
}

// transmit returns the packet that is due, and sets the time of the next.
func (m *machine) transmit(now time.Time) packet {
	gap := m.txInterval()
	if m.state == Down {
		m.backoff = min(max(gap, 2*m.backoff), time.Duration(m.config.BackoffMax))
		gap = m.backoff
	}
	m.lastSend, m.sendAt = now, now.Add(m.jitter(gap))
	if m.state == AdminDown {
		m.sendAt = time.Time{}
	}
	return packet{
		state:         m.state,
		detectMult:    uint8(m.config.DetectMult),
		discriminator: m.discriminator,
		echo:          m.peer.discriminator,
		desiredTX:     time.Duration(m.config.TxMin),
		requiredRX:    time.Duration(m.config.RxMin),
		passive:       m.mode == Passive,
	}
}
