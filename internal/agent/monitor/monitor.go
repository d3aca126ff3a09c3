// Package monitor polls FRR's daemons and their sessions, and emits an event for each change.
// It sends FRR only show commands.
package monitor

import (
	"context"
	"errors"
	"log/slog"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/fsnotify/fsnotify"

	pb "github.com/novaroute/novaroute/api/v1"
	"github.com/novaroute/novaroute/intents"
	"github.com/novaroute/novaroute/internal/agent/events"
	"github.com/novaroute/novaroute/internal/agent/metrics"
	"github.com/novaroute/novaroute/internal/frr"
	"github.com/novaroute/novaroute/internal/frr/show"
)

const (
	// interval leaves room for a change to be reported within a second.
	interval = 400 * time.Millisecond
	// refreshTimeout is how long Refresh waits for a daemon that is busy or hangs.
	refreshTimeout = 2 * time.Second
)

// Options connect a monitor to the rest of the agent.
type Options struct {
	Show      show.Func
	SocketDir string
	Events    *events.Bus
	Metrics   *metrics.Metrics
	Log       *slog.Logger
	// Holders lists the entries in force that have a key.
	Holders func(intents.Key) []intents.Entry
	// DaemonChanged is called when a daemon starts, restarts or stops answering.
	DaemonChanged func()
	// SessionsChanged, if not nil, is called when the number of sessions changes, or of those that are up.
	SessionsChanged func()
}

// A Daemon is what the last poll of one found.
type Daemon struct {
	// Err is why it did not answer.
	Err      error
	Version  string
	Started  time.Time
	Sessions []show.Session
	// VRFs is set for zebra: the VRFs that exist, apart from the default one.
	VRFs []string
}

// DaemonStates holds the daemons that have been polled, by name.
type DaemonStates map[string]Daemon

// Answers reports whether a daemon answered.
func (s DaemonStates) Answers(name string) bool {
	daemon, seen := s[name]
	return seen && daemon.Err == nil
}

// LacksVRF reports whether zebra says that a VRF does not exist.
func (s DaemonStates) LacksVRF(name string) bool {
	return name != "" && s.Answers("zebra") && !slices.Contains(s["zebra"].VRFs, name)
}

// Answering lists the daemons that answered. FRR is connected while there is one.
func (s DaemonStates) Answering() []string {
	return slices.DeleteFunc(slices.Sorted(maps.Keys(s)), func(name string) bool { return !s.Answers(name) })
}

// A Monitor is safe for concurrent use.
type Monitor struct {
	Options
	// pollNow has each daemon's goroutine poll at once, and close the channel that it is given.
	pollNow map[string]chan chan struct{}

	mu        sync.Mutex
	states    DaemonStates
	connected bool
}

// New returns a monitor that knows nothing until it is run.
func New(options Options) *Monitor {
	m := &Monitor{Options: options, pollNow: map[string]chan chan struct{}{}, states: DaemonStates{}}
	for _, name := range []string{"zebra", "mgmtd", "staticd", "bgpd", "bfdd", "ospfd", "ospf6d"} {
		m.pollNow[name] = make(chan chan struct{})
	}
	return m
}

// Run watches until ctx ends. Each daemon has a goroutine, so one that hangs hides no other.
func (m *Monitor) Run(ctx context.Context) {
	var group sync.WaitGroup
	for name := range m.pollNow {
		group.Go(func() { m.watchDaemon(ctx, name) })
	}
	m.watchFolder(ctx)
	group.Wait()
}

func (m *Monitor) watchDaemon(ctx context.Context, name string) {
	var asked chan struct{}
	for {
		m.poll(ctx, name)
		if asked != nil {
			close(asked)
		}
		asked = nil
		select {
		case <-ctx.Done():
			return
		case asked = <-m.pollNow[name]:
		// The daemons are polled at the same moments, so an idle agent wakes once for all of them.
		case <-time.After(interval - time.Duration(time.Now().UnixNano())%interval):
		}
	}
}

// watchFolder notices a new socket sooner than the next poll would. Where the folder cannot
// be watched, polling alone finds it.
func (m *Monitor) watchFolder(ctx context.Context) {
	watcher, err := fsnotify.NewWatcher()
	if err != nil {
		return
	}
	defer watcher.Close()
	retry := time.NewTicker(5 * time.Second)
	defer retry.Stop()
	for {
		if len(watcher.WatchList()) == 0 {
			_ = watcher.Add(m.SocketDir)
		}
		select {
		case <-ctx.Done():
			return
		case <-retry.C:
		case err := <-watcher.Errors:
			m.Log.Debug("watching the socket folder", "error", err)
		case event := <-watcher.Events:
			if name, ok := strings.CutSuffix(filepath.Base(event.Name), ".vty"); ok {
				select {
				case m.pollNow[name] <- nil:
				default:
				}
			}
		}
	}
}

// DaemonStates returns the results of the last polls.
func (m *Monitor) DaemonStates() DaemonStates {
	m.mu.Lock()
	defer m.mu.Unlock()
	return maps.Clone(m.states)
}

// Refresh polls now. For a daemon that does not answer soon, the last result stays.
func (m *Monitor) Refresh(ctx context.Context) DaemonStates {
	ctx, cancel := context.WithTimeout(ctx, refreshTimeout)
	defer cancel()
	var group sync.WaitGroup
	for _, pollNow := range m.pollNow {
		group.Go(func() {
			done := make(chan struct{})
			select {
			case pollNow <- done:
			case <-ctx.Done():
			}
			select {
			case <-done:
			case <-ctx.Done():
			}
		})
	}
	group.Wait()
	return m.DaemonStates()
}

func (m *Monitor) poll(ctx context.Context, name string) {
	m.mu.Lock()
	last, seen := m.states[name]
	m.mu.Unlock()
	now, watched := last, protocols[name]

	socket, err := os.Stat(filepath.Join(m.SocketDir, name+".vty"))
	restarted := err == nil && !socket.ModTime().Equal(last.Started)
	now.Err = err
	if err == nil && (restarted || last.Err != nil || watched == nil) {
		now.Started = socket.ModTime()
		now.Version, now.Err = m.Show.Version(ctx, name)
	}
	if name == "zebra" && now.Err == nil {
		now.VRFs, now.Err = m.Show.ActiveVRFs(ctx)
	}
	if watched != nil && now.Err == nil {
		sessions, err := watched.sessions(m.Show, ctx)
		if err == nil && name == "bgpd" {
			m.addOpeningTimers(ctx, last.Sessions, sessions)
		}
		if err == nil {
			now.Sessions = sessions
		} else if ctx.Err() == nil {
			m.Metrics.MonitoringErrors.WithLabelValues(watched.label).Inc()
			m.Log.Debug("cannot read sessions", "daemon", name, "error", err)
			if errors.Is(err, frr.ErrHung) || errors.Is(err, frr.ErrNotRunning) {
				now.Err = err
			}
		}
	}
	// The sessions of a daemon that hangs are not known to be down. Those of a dead one are.
	if now.Err != nil && !errors.Is(now.Err, frr.ErrHung) {
		now.Sessions = nil
	}
	if ctx.Err() != nil {
		return
	}
	m.record(name, now)
	// What the very first poll finds is no change.
	if watched != nil && seen {
		m.report(watched, last.Sessions, now.Sessions)
		if m.SessionsChanged != nil && (len(now.Sessions) != len(last.Sessions) || countUp(now.Sessions) != countUp(last.Sessions)) {
			m.SessionsChanged()
		}
	}
	if answered := seen && last.Err == nil; answered != (now.Err == nil) || answered && restarted {
		m.logChange(name, now)
		m.DaemonChanged()
	}
}

// addOpeningTimers remembers the timers that each session had when it was first seen up, since
// bgpd shows only the latest ones. If bgpd cannot be asked, the next poll tries again.
func (m *Monitor) addOpeningTimers(ctx context.Context, last, now []show.Session) {
	before := byKey(last)
	configured := sync.OnceValue(func() map[show.Neighbor]show.Timers {
		timers, _ := m.Show.BGPTimers(ctx)
		return timers
	})
	for i, s := range now {
		switch earlier := before[keyOf(s)]; {
		case !s.Up:
		case earlier.Opened != show.Timers{} && earlier.Drops == s.Drops && earlier.Age <= s.Age:
			now[i].Opened = earlier.Opened
		default:
			now[i].Opened = configured()[show.Neighbor{VRF: s.VRF, Name: s.Name}]
		}
	}
}

func (m *Monitor) logChange(name string, now Daemon) {
	if now.Err != nil {
		m.Log.Warn("daemon does not answer", "daemon", name, "error", now.Err)
	} else {
		m.Log.Info("daemon answers", "daemon", name, "version", now.Version)
	}
}

func (m *Monitor) record(name string, now Daemon) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.states[name] = now
	switch connected := now.Err == nil || m.connected && len(m.states.Answering()) > 0; {
	case connected && !m.connected:
		m.connected = true
		m.Events.Emit(pb.EventType_EVENT_TYPE_FRR_CONNECTED, "", "FRR "+now.Version+" answers", "version", now.Version)
	case !connected && m.connected:
		m.connected = false
		m.Events.Emit(pb.EventType_EVENT_TYPE_FRR_DISCONNECTED, "", "no daemon of FRR answers")
	}
}
