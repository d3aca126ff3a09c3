// Package gates observes what advertisements and routes depend on: liveness sessions, and the
// routes that zebra has installed. What it sees is one more input to the render.
// It runs the liveness sessions, writes their table in the journal, and sends FRR only show commands.
package gates

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"slices"
	"sync"

	"github.com/prometheus/client_golang/prometheus"

	pb "github.com/novaroute/novaroute/api/v1"
	"github.com/novaroute/novaroute/intents"
	"github.com/novaroute/novaroute/internal/agent/events"
	"github.com/novaroute/novaroute/internal/agent/journal"
	"github.com/novaroute/novaroute/internal/agent/liveness"
	"github.com/novaroute/novaroute/internal/agent/liveness/settings"
	"github.com/novaroute/novaroute/internal/frr/show"
)

// gateTable holds each session's liveness.Memory in the journal.
const gateTable = "gates"

// Options connect the gates to the rest of the agent.
type Options struct {
	Show       show.Func
	Liveness   settings.Config
	Journal    *journal.Journal
	Events     *events.Bus
	Registerer prometheus.Registerer
	Log        *slog.Logger
	// Holders lists the entries in force that have a key.
	Holders func(intents.Key) []intents.Entry
	// Wake is called, with a cause, when something has moved. It must not block.
	Wake func(cause string)
}

// Gates is safe for concurrent use.
type Gates struct {
	Options
	sessions *liveness.Manager
	// asked tells the poller that there are queries.
	asked chan struct{}

	mu        sync.Mutex
	queries   []query
	installed answers
	everRead  bool
	syncErr   error
}

// New returns gates with no session. They must be closed.
func New(options Options) (g *Gates, err error) {
	g = &Gates{Options: options, asked: make(chan struct{}, 1)}
	g.sessions, err = liveness.New(options.Liveness, liveness.Options{Logger: options.Log, Registerer: options.Registerer, OnEvents: g.onEvents})
	return g, err
}

// Close ends the liveness sessions without a word to their peers.
func (g *Gates) Close() { g.sessions.Close() }

// Session returns the status of a liveness session.
func (g *Gates) Session(s intents.Session) (liveness.Status, bool) {
	return g.sessions.Session(liveness.Key(s))
}

// Err says why liveness sessions cannot run, or is nil.
func (g *Gates) Err() error {
	g.mu.Lock()
	defer g.mu.Unlock()
	return g.syncErr
}

// Follow makes the sessions those of a snapshot, follows the routes that it depends on from now
// on, and fills in what is observed.
func (g *Gates) Follow(ctx context.Context, s *intents.Snapshot) error {
	specs, remembered := g.specsOf(s), g.Journal.Table(gateTable)
	for i := range specs {
		_ = json.Unmarshal(remembered[specs[i].Key.String()], &specs[i].Remembered) // with no memory it starts closed
	}
	err := g.sessions.Sync(specs)
	g.mu.Lock()
	g.syncErr = errors.Join(err, checkProbesReachVRFs(s))
	g.mu.Unlock()

	var edits []journal.Edit
	for _, session := range g.sessions.Sessions() {
		delete(remembered, session.Key.String())
		edits = append(edits, journal.Edit{Table: gateTable, Key: session.Key.String(), Value: session.Memory()})
		if !session.Open {
			s.Observed.Closed = append(s.Observed.Closed, intents.Session(session.Key))
		}
	}
	for key := range remembered {
		edits = append(edits, journal.Edit{Table: gateTable, Key: key})
	}
	g.Journal.Write(edits...)
	return g.observeRoutes(ctx, s, true)
}

// checkProbesReachVRFs says if the kernel keeps a VRF's probes from the one socket of all sessions.
func checkProbesReachVRFs(s *intents.Snapshot) error {
	inVRF := slices.ContainsFunc(s.Entries, func(entry intents.Entry) bool {
		l, ok := entry.Intent.(*intents.Liveness)
		return ok && l.VRF != ""
	})
	if !inVRF {
		return nil
	}
	setting, _ := os.ReadFile("/proc/sys/net/ipv4/udp_l3mdev_accept") // A kernel without VRFs has none.
	if string(setting) == "0\n" {
		return errors.New("no probe arrives in a VRF until you run `sysctl -w net.ipv4.udp_l3mdev_accept=1`")
	}
	return nil
}

// Suppose fills in what would be observed just after a snapshot came into force.
func (g *Gates) Suppose(ctx context.Context, s *intents.Snapshot) error {
	for _, spec := range g.specsOf(s) {
		session, exists := g.sessions.Session(spec.Key)
		active := spec.Mode.Under(g.Liveness) == liveness.Active
		open := exists && session.Open
		if exists && session.Mode == liveness.Passive {
			open = session.State == liveness.Up
		}
		if spec.AdminDown && (!g.Liveness.HonorPeerPassive || session.PeerMode != liveness.Passive) {
			open = false
		}
		if active && !open {
			s.Observed.Closed = append(s.Observed.Closed, intents.Session(spec.Key))
		}
	}
	return g.observeRoutes(ctx, s, false)
}

func (g *Gates) observeRoutes(ctx context.Context, s *intents.Snapshot, follow bool) (err error) {
	if s.Observed.Installed, err = g.installedFor(ctx, queriesFor(*s), follow); err != nil {
		return fmt.Errorf("some prefixes depend on zebra's routes, which cannot be read: %w", err)
	}
	return nil
}

// specsOf returns the sessions that a snapshot asks for. A shared one is admin-down if admin or all
// of its owners say so. Otherwise an owner that says so closes only its own gate, which is noted in the snapshot.
func (g *Gates) specsOf(s *intents.Snapshot) (specs []liveness.Spec) {
	modes := map[intents.LivenessMode]liveness.Mode{intents.LivenessActive: liveness.Active, intents.LivenessPassive: liveness.Passive}
	var entries []intents.Entry
	wanted, stopped := map[intents.Session]bool{}, map[intents.Session]bool{}
	for _, entry := range s.Entries {
		if l, ok := entry.Intent.(*intents.Liveness); ok {
			entries = append(entries, entry)
			wanted[l.Session] = wanted[l.Session] || !l.AdminDown
			stopped[l.Session] = stopped[l.Session] || l.AdminDown && entry.Owner == intents.Admin
		}
	}
	for _, entry := range entries {
		l := entry.Intent.(*intents.Liveness)
		spec := liveness.Spec{Key: liveness.Key(l.Session), Mode: modes[l.Mode], AdminDown: stopped[l.Session] || !wanted[l.Session]}
		if l.AdminDown && !spec.AdminDown && spec.Mode.Under(g.Liveness) == liveness.Active {
			s.Observed.PartlyDown = append(s.Observed.PartlyDown, l.Session)
		}
		specs = append(specs, spec)
	}
	slices.SortFunc(s.Observed.PartlyDown, func(a, b intents.Session) int { return liveness.Key(a).Compare(liveness.Key(b)) })
	return specs
}

// Applied tells the sessions of a snapshot whether FRR has applied their gates.
func (g *Gates) Applied(s intents.Snapshot, failure func(intents.Entry) string) {
	closed := map[intents.Session]bool{}
	for _, session := range s.Observed.Closed {
		closed[session] = true
	}
	for _, entry := range s.Entries {
		if l, ok := entry.Intent.(*intents.Liveness); ok {
			var err error
			if reason := failure(entry); reason != "" {
				err = errors.New(reason)
			}
			g.sessions.Applied(liveness.Key(l.Session), !closed[l.Session], err)
		}
	}
}

func (g *Gates) onEvents(changes []liveness.Event) {
	for _, change := range changes {
		now := change.Session
		// A peer's mode is remembered too, so every change is worth a pass.
		g.Wake("liveness")
		if (change.From == liveness.Up) == (now.State == liveness.Up) {
			continue
		}
		kind := pb.EventType_EVENT_TYPE_LIVENESS_DOWN
		if now.State == liveness.Up {
			kind = pb.EventType_EVENT_TYPE_LIVENESS_UP
		}
		key := (&intents.Liveness{Session: intents.Session(now.Key)}).Key()
		for _, holder := range g.Holders(key) {
			g.Events.Emit(kind, holder.Owner, fmt.Sprintf("%s went from %s to %s", key, change.From, now.State),
				"interface", now.Key.Interface, "local_ip", now.Key.LocalIP.String(), "peer", now.Key.PeerIP.String(),
				"state", now.State.String(), "previous_state", change.From.String(), "reason", now.DownReason.String())
		}
	}
}
