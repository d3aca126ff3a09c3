package liveness

import (
	"cmp"
	"errors"
	"fmt"
	"log/slog"
	"net/netip"
	"os"
	"slices"
	"sync"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"golang.org/x/time/rate"

	"github.com/novaroute/novaroute/internal/agent/liveness/settings"
	"github.com/novaroute/novaroute/internal/version"
)

// Options connect a [Manager] to its program. All may be left out.
type Options struct {
	// Node tells this node from its peers, and must outlast a restart. The default is the host name.
	Node       string
	Logger     *slog.Logger
	Registerer prometheus.Registerer
	// OnEvents gets events in order, on a goroutine of its own. It may block, and may call the
	// manager, except for Close. If it falls far behind, the oldest events are lost.
	OnEvents func([]Event)
}

// Manager runs the sessions. It is safe for concurrent use.
type Manager struct {
	options Options
	done    chan struct{}
	running sync.WaitGroup
	timer   *time.Timer   // wakes runTimers
	pending chan struct{} // wakes runEvents

	syncing sync.Mutex // orders Sync and Close; taken before mu

	mu        sync.Mutex
	engine    *engine
	socket    *socket // nil until the first session
	closed    bool
	wakeAt    time.Time
	events    []Event
	socketLog rate.Sometimes
}

const (
	maxSessions = 65536
	maxBacklog  = 65536 // events
	// maxDrain is more packets than the socket holds, yet lets timers run during a flood.
	maxDrain = 32768
	// Timers and packets that are close together share one wake-up, which costs more than several packets do.
	leastSlack, slackPerSession = time.Millisecond, 5 * time.Microsecond
)

// New returns a manager with no session and no socket.
func New(config settings.Config, options Options) (*Manager, error) {
	if err := config.Validate(); err != nil {
		return nil, err
	}
	if options.Node == "" {
		options.Node, _ = os.Hostname() // Without one the key alone tells the two sides apart.
	}
	options.Logger = cmp.Or(options.Logger, slog.Default())
	m := &Manager{
		options:   options,
		done:      make(chan struct{}),
		timer:     time.NewTimer(time.Hour),
		pending:   make(chan struct{}, 1),
		engine:    newEngine(config, options.Node, version.String()),
		socketLog: rate.Sometimes{Interval: 5 * time.Second},
	}
	m.engine.send, m.engine.notify = m.sendLocked, m.notifyLocked
	if options.Registerer != nil {
		if err := options.Registerer.Register(collector{m}); err != nil {
			return nil, fmt.Errorf("register liveness metrics: %w", err)
		}
	}
	m.running.Go(m.runTimers)
	m.running.Go(m.runEvents)
	return m, nil
}

// Sync makes the sessions equal to specs, and is cheap to repeat. Specs with one key share a
// session, which is active or administratively down if any of them says so.
//
// An error holds up nothing else. An invalid spec is left out. If the socket cannot be opened the
// sessions exist but stay Down, and the next Sync tries again.
func (m *Manager) Sync(specs []Spec) error {
	wanted, err := merge(m.engine.config, specs)
	m.syncing.Lock()
	defer m.syncing.Unlock()

	m.mu.Lock()
	if m.closed {
		m.mu.Unlock()
		return errors.New("liveness has stopped")
	}
	if len(wanted) > 0 && m.socket == nil {
		err = errors.Join(err, m.listenLocked())
	}
	unused := m.engine.sync(time.Now(), wanted)
	m.armLocked()
	m.mu.Unlock()

	for _, endpoint := range unused {
		m.engine.metrics.forget(endpoint)
	}
	return err
}

func merge(config settings.Config, specs []Spec) (map[Key]Spec, error) {
	merged := make(map[Key]Spec, len(specs))
	var errs []error
	for _, spec := range specs {
		if err := spec.Key.Validate(); err != nil {
			errs = append(errs, fmt.Errorf("liveness session: %w", err))
			continue
		}
		if !config.BindIP.IsUnspecified() && config.BindIP != spec.Key.LocalIP {
			errs = append(errs, fmt.Errorf("liveness session %s cannot come Up: liveness.bind_ip is %s", spec.Key, config.BindIP))
		}
		other, shared := merged[spec.Key]
		if !shared && len(merged) == maxSessions {
			return merged, errors.Join(append(errs, fmt.Errorf("more than %d liveness sessions: the rest are left out", maxSessions))...)
		}
		spec.Mode = spec.Mode.Under(config)
		if other.Mode == Active {
			spec.Mode = Active
		}
		spec.AdminDown = spec.AdminDown || other.AdminDown
		spec.Remembered = cmp.Or(other.Remembered, spec.Remembered)
		merged[spec.Key] = spec
	}
	return merged, errors.Join(errs...)
}

// Session returns one session.
func (m *Manager) Session(key Key) (Status, bool) {
	m.mu.Lock()
	defer m.mu.Unlock()
	if s := m.engine.sessions[key]; s != nil {
		return s.status(), true
	}
	return Status{}, false
}

// Sessions returns all sessions at one instant, ordered by key.
func (m *Manager) Sessions() []Status {
	m.mu.Lock()
	all := make([]Status, 0, len(m.engine.sessions))
	for _, s := range m.engine.sessions {
		all = append(all, s.status())
	}
	m.mu.Unlock()
	slices.SortFunc(all, func(a, b Status) int { return a.Key.Compare(b.Key) })
	return all
}

// Applied records that a gate, rendered as open or closed, has reached FRR, or else why not.
// Reporting a position again counts nothing, so it can be called for every gate after each pass.
func (m *Manager) Applied(key Key, open bool, err error) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.engine.applied(time.Now(), key, open, err)
}

// Close stops every session without telling the peers. The gates stay as they are.
func (m *Manager) Close() {
	m.syncing.Lock()
	m.mu.Lock()
	wasClosed, socket := m.closed, m.socket
	m.closed = true
	m.mu.Unlock()
	m.syncing.Unlock()
	if wasClosed {
		return
	}
	close(m.done)
	if socket != nil {
		socket.interrupt()
		defer socket.close()
	}
	m.running.Wait()
	if m.options.Registerer != nil {
		m.options.Registerer.Unregister(collector{m})
	}
}

func (m *Manager) listenLocked() error {
	socket, err := listen(netip.AddrPortFrom(m.engine.config.BindIP, uint16(m.engine.config.Port)))
	if err != nil {
		return fmt.Errorf("open the liveness socket: %w", err)
	}
	m.socket = socket
	m.running.Go(func() { m.runReceiver(socket) })
	return nil
}

func (m *Manager) runReceiver(socket *socket) {
	for closed := false; !closed; {
		socket.awaitReadable()
		m.mu.Lock()
		more := m.drainLocked()
		m.armLocked()
		rest := m.slackLocked()
		closed = m.closed
		m.mu.Unlock()
		if !more && !closed {
			time.Sleep(rest)
		}
	}
}

// slackLocked is how late a timer or a packet may be handled. It grows with the sessions, up to a twentieth of the shortest interval.
func (m *Manager) slackLocked() time.Duration {
	config := &m.engine.config
	shortest := config.Clamp(time.Duration(min(config.TxMin, config.RxMin)))
	return max(leastSlack, min(slackPerSession*time.Duration(len(m.engine.sessions)), shortest/20))
}

func (m *Manager) runTimers() {
	for {
		select {
		case <-m.done:
			return
		case <-m.timer.C:
		}
		m.mu.Lock()
		if !m.closed {
			// After a pause of this process, the packets that wait in the socket came in time.
			now := time.Now()
			m.drainLocked()
			m.engine.tick(now)
			m.wakeAt = time.Time{}
			m.armLocked()
		}
		m.mu.Unlock()
	}
}

func (m *Manager) armLocked() {
	if next := m.engine.queue.next(); !next.IsZero() && (m.wakeAt.IsZero() || next.Before(m.wakeAt)) {
		m.wakeAt = next
		m.timer.Reset(time.Until(next) + m.slackLocked())
	}
}

// drainLocked handles the packets that wait, and reports whether it left any.
func (m *Manager) drainLocked() (more bool) {
	if m.socket == nil || m.closed {
		return false
	}
	m.socket.expireInterfaces(time.Now())
	for range maxDrain {
		key, datagram, err := m.socket.read()
		if errors.Is(err, errNoPacket) {
			return false
		} else if err != nil {
			m.engine.metrics.otherEndpoint.count(m.engine.metrics.readErrors)
			m.logLocked("cannot receive liveness packets", "error", err)
			return false // The next timer tries again.
		}
		start := time.Now()
		m.engine.receive(start, key, datagram).handling.Observe(time.Since(start).Seconds())
	}
	return true
}

func (m *Manager) sendLocked(key Key, datagram [packetSize]byte) (err error) {
	if m.socket == nil {
		err = errors.New("the socket is not open")
	} else {
		err = m.socket.write(key, datagram[:])
	}
	if err != nil {
		m.logLocked("cannot send a liveness packet", "session", key.String(), "error", err)
	}
	return err
}

func (m *Manager) logLocked(message string, args ...any) {
	// Timers must not wait for a slow log either.
	m.socketLog.Do(func() { go m.options.Logger.Warn(message, args...) })
}

func (m *Manager) notifyLocked(event Event) {
	if m.options.OnEvents == nil {
		return
	}
	if len(m.events) == maxBacklog {
		m.events = m.events[1:]
	}
	m.events = append(m.events, event)
	select {
	case m.pending <- struct{}{}:
	default:
	}
}

func (m *Manager) runEvents() {
	for {
		select {
		case <-m.done:
			return
		case <-m.pending:
		}
		m.mu.Lock()
		events := m.events
		m.events = nil
		m.mu.Unlock()
		if len(events) > 0 {
			m.options.OnEvents(events)
		}
	}
}
