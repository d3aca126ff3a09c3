package liveness

import (
	"cmp"
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"math/rand/v2"
	"time"

	"github.com/novaroute/novaroute/internal/agent/liveness/settings"
)

// engine runs every session. Its caller gives it the time. It is not safe for concurrent use.
type engine struct {
	config   settings.Config
	node     string
	software software
	jitter   func(time.Duration) time.Duration
	send     func(Key, [packetSize]byte) error
	notify   func(Event)
	metrics  *metrics

	sessions  map[Key]*session
	endpoints map[endpointKey]*endpoint
	queue     queue
}

type session struct {
	machine
	key      Key
	endpoint *endpoint
	timers   [3]timer // send, detect, resume

	inFRR      KernelState // the gate's position as last reported by applied
	firstHeard time.Time   // of the current attempt to come Up
}

func newEngine(config settings.Config, node string, release string) *engine {
	e := &engine{
		config:    config.Filled(),
		node:      node,
		software:  parseSoftware(release),
		jitter:    tenPercentJitter,
		metrics:   newMetrics(),
		sessions:  map[Key]*session{},
		endpoints: map[endpointKey]*endpoint{},
	}
	e.queue = queue{limit: e.config.MaxEvents, dropped: func(s *session, reason string) {
		s.endpoint.count(e.metrics.eventsDropped, reason)
	}}
	return e
}

func tenPercentJitter(gap time.Duration) time.Duration { return gap - gap/10 + rand.N(gap/5+1) }

// deriveDiscriminator gives the same number after a restart, so the peer's echoes stay valid.
func deriveDiscriminator(node string, key Key) uint32 {
	sum := sha256.Sum256(fmt.Appendf(nil, "%s\x00%s\x00%s\x00%s", node, key.Interface, key.LocalIP, key.PeerIP))
	return max(1, binary.BigEndian.Uint32(sum[:]))
}

// sync makes the sessions equal to specs, and returns the endpoints that lost their last one.
func (e *engine) sync(now time.Time, specs map[Key]Spec) (unused []*endpoint) {
	for key, spec := range specs {
		s := e.sessions[key]
		if s == nil {
			s = e.add(now, spec)
		}
		before := s.snapshot()
		s.configure(now, spec.Mode, spec.AdminDown)
		e.changed(now, s, before, "admin_down_route")
	}
	for key, s := range e.sessions {
		if _, wanted := specs[key]; wanted {
			continue
		}
		delete(e.sessions, key)
		s.sendAt, s.detectAt, s.resumeBy = time.Time{}, time.Time{}, time.Time{}
		e.schedule(s)
		s.endpoint.sessions--
		if s.endpoint.sessions == 0 {
			delete(e.endpoints, s.endpoint.key)
			unused = append(unused, s.endpoint)
		}
	}
	return unused
}

func (e *engine) add(now time.Time, spec Spec) *session {
	at := endpointKey{spec.Key.Interface, spec.Key.LocalIP}
	if e.endpoints[at] == nil {
		e.endpoints[at] = e.metrics.newEndpoint(at)
	}
	s := &session{
		machine:  machine{config: &e.config, jitter: e.jitter, mode: spec.Mode, discriminator: deriveDiscriminator(e.node, spec.Key)},
		key:      spec.Key,
		endpoint: e.endpoints[at],
	}
	for i, deadline := range []*time.Time{&s.sendAt, &s.detectAt, &s.resumeBy} {
		s.timers[i] = timer{session: s, deadline: deadline}
	}
	s.start(now, spec.Remembered)
	s.endpoint.sessions++
	s.endpoint.count(e.metrics.transitions, "new", Down.String(), "register_route")
	e.sessions[spec.Key] = s
	return s
}

// endpointOf does not let packets from unknown senders create new series of metrics.
func (e *engine) endpointOf(key Key) *endpoint {
	return cmp.Or(e.endpoints[endpointKey{key.Interface, key.LocalIP}], e.metrics.otherEndpoint)
}

// receive handles a datagram that arrived on key's interface, to its local IP, from its peer IP.
func (e *engine) receive(now time.Time, key Key, datagram []byte) *endpoint {
	p, dropped := decode(datagram)
	if dropped == "" && (!key.LocalIP.Is4() || !key.PeerIP.Is4()) {
		dropped = dropNotIPv4
	}
	s, at := e.sessions[key], e.endpointOf(key)
	if dropped != "" {
		at.count(e.metrics.invalid, string(dropped))
		return at
	}
	if s == nil {
		at.count(e.metrics.unknownPeer)
		return at
	}
	s.endpoint.countReceived(e.metrics, p.software)
	before := s.snapshot()
	if s.receive(now, p) {
		e.changed(now, s, before, "handle_rx")
	}
	return s.endpoint
}

// tick runs the timers that are due.
func (e *engine) tick(now time.Time) {
	for t := e.queue.due(now); t != nil; t = e.queue.due(now) {
		s := t.session
		before := s.snapshot()
		s.expire(now)
		if t.deadline == &s.sendAt {
			e.transmit(now, s)
		}
		e.changed(now, s, before, "detect_timeout")
	}
}

func (e *engine) transmit(now time.Time, s *session) {
	p := s.transmit(now)
	p.software = e.software
	if e.send(s.key, p.encode()) != nil {
		s.endpoint.count(e.metrics.writeErrors)
		return
	}
	s.endpoint.sent.Inc()
}

type snapshot struct {
	state      State
	open       bool
	peerMode   Mode
	nextPacket time.Time // when the peer's next packet was expected
}

func (s *session) snapshot() snapshot {
	return snapshot{s.state, s.open(), s.peer.mode, s.detectAt.Add(s.rxInterval() - s.detectTime())}
}

// changed follows every step of a session's machine.
func (e *engine) changed(now time.Time, s *session, before snapshot, cause string) {
	e.schedule(s)
	if s.state != before.state {
		s.endpoint.count(e.metrics.transitions, before.state.String(), s.state.String(), cause)
		switch {
		case s.state == Down && before.state == Up:
			e.metrics.toDown.WithLabelValues(s.endpoint.values()...).Observe(max(0, now.Sub(before.nextPacket)).Seconds())
		case s.state > Down && before.state == Down:
			s.firstHeard = now
		}
	}
	if s.state != before.state || s.open() != before.open || s.peer.mode != before.peerMode {
		e.notify(Event{From: before.state, GateMoved: s.open() != before.open, Session: s.status()})
	}
}

func (e *engine) schedule(s *session) {
	for i := range s.timers {
		e.queue.update(&s.timers[i])
	}
}

func (e *engine) applied(now time.Time, key Key, open bool, err error) {
	s := e.sessions[key]
	if s == nil || s.inFRR == kernelStateOf(open) {
		return
	}
	switch {
	case err != nil && open:
		s.endpoint.count(e.metrics.installFailures)
	case err != nil:
		s.endpoint.count(e.metrics.uninstallFailures)
	case open:
		s.endpoint.count(e.metrics.installs)
		if s.state == Up {
			e.metrics.toUp.WithLabelValues(s.endpoint.values()...).Observe(now.Sub(s.firstHeard).Seconds())
		}
	case s.inFRR == KernelPresent:
		s.endpoint.count(e.metrics.withdraws)
	}
	if err == nil {
		s.inFRR = kernelStateOf(open)
	}
}

func kernelStateOf(open bool) KernelState {
	if open {
		return KernelPresent
	}
	return KernelAbsent
}

func (s *session) status() Status {
	status := Status{
		Key: s.key, Mode: s.mode, State: s.state, DownReason: s.reason,
		Open: s.open(), Resuming: s.mode == Active && s.gateOpen && !s.resumed.IsZero(),
		LocalDiscriminator: s.discriminator, PeerDiscriminator: s.peer.discriminator, PeerMode: s.peer.mode,
		UpSince: s.upSince, DownSince: s.downSince, LastUpdate: s.lastUpdate,
		DetectDeadline: s.detectAt, DetectTime: s.detectTime(),
	}
	if s.peer.heard {
		status.PeerVersion = s.peer.software.String()
	}
	if s.inFRR == kernelStateOf(status.Open) {
		status.Expected = s.inFRR
	}
	return status
}
