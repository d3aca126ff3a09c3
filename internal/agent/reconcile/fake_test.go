package reconcile

import (
	"bytes"
	"context"
	"fmt"
	"log/slog"
	"net/netip"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/novaroute/novaroute/diffengine"
	"github.com/novaroute/novaroute/frrconf"
	"github.com/novaroute/novaroute/intents"
	"github.com/novaroute/novaroute/internal/agent/config"
	"github.com/novaroute/novaroute/internal/agent/events"
	"github.com/novaroute/novaroute/internal/agent/fib"
	"github.com/novaroute/novaroute/internal/agent/gates"
	"github.com/novaroute/novaroute/internal/agent/journal"
	"github.com/novaroute/novaroute/internal/agent/ledger"
	"github.com/novaroute/novaroute/internal/agent/liveness/settings"
	"github.com/novaroute/novaroute/internal/agent/metrics"
	"github.com/novaroute/novaroute/internal/frr"
	"github.com/novaroute/novaroute/policy"
)

// fakeFRR is a router in memory.
type fakeFRR struct {
	mu      sync.Mutex
	config  *frrconf.Config
	daemons []string
	// refused is a text that makes it refuse a command, if not empty.
	refused string
	// discards is how many plans it accepts and forgets.
	discards int
	// meanwhile is what someone else loads just after the next plan.
	meanwhile string
	// lost is a prefix whose static routes zebra does not show.
	lost netip.Prefix
	sent []sentCommand
	// holdReads, if set, keeps Running from answering until it is closed.
	holdReads chan struct{}
}

type sentCommand struct {
	text string
	at   time.Time
}

func (f *fakeFRR) Running(context.Context) (*frr.State, error) {
	f.mu.Lock()
	hold := f.holdReads
	f.mu.Unlock()
	if hold != nil {
		<-hold
	}
	f.mu.Lock()
	defer f.mu.Unlock()
	if len(f.daemons) == 0 {
		return nil, frr.ErrNotRunning
	}
	text := f.config.String()
	return &frr.State{Version: f.config.Version(), Daemons: slices.Clone(f.daemons), Config: f.config, Text: text, Printed: []frrconf.Source{{Text: []byte(text)}}}, nil
}

func (f *fakeFRR) Apply(_ context.Context, plan diffengine.Plan) (refusals []frr.Refusal, err error) {
	f.mu.Lock()
	defer f.mu.Unlock()
	var taken diffengine.Plan
	for _, c := range plan.Commands {
		f.sent = append(f.sent, sentCommand{c.Text, time.Now()})
		if f.refused != "" && strings.Contains(c.Text, f.refused) {
			refusals = append(refusals, frr.Refusal{Command: c, Daemon: c.Daemons[0], Reason: "not today"})
		} else {
			taken.Commands = append(taken.Commands, c)
		}
	}
	if f.discards > 0 {
		f.discards--
		return refusals, nil
	}
	f.config, err = f.config.After(frrconf.Source{Name: "plan", Text: []byte(taken.String() + f.meanwhile)})
	f.meanwhile = ""
	return refusals, err
}

func (f *fakeFRR) StaleStatics(_ context.Context, _ string, configured map[netip.Prefix][]fib.StaticHop) (map[netip.Prefix]int, error) {
	f.mu.Lock()
	defer f.mu.Unlock()
	if hops := configured[f.lost]; hops != nil {
		return map[netip.Prefix]int{f.lost: hops[0].Distance}, nil
	}
	return nil, nil
}

var allDaemons = []string{"mgmtd", "zebra", "staticd", "bfdd", "bgpd", "ospfd", "ospf6d"}

const (
	reconcileInterval = 30 * time.Second
	retryInterval     = 5 * time.Second
	restartGrace      = 2 * time.Minute
)

// A rig is a reconciler with a real ledger and journal, on a fake FRR and a fake clock.
type rig struct {
	*Reconciler
	t      *testing.T
	router *fakeFRR
	config config.Config
	dir    string
	log    bytes.Buffer
	// finish ends the loop of passes, and stop the whole agent.
	finish, stop func()
}

// withRig runs a test in which the agent is not started yet.
func withRig(t *testing.T, test func(*testing.T, *rig)) {
	synctest.Test(t, func(t *testing.T) {
		empty, _ := frrconf.Parse(frrconf.Version{Major: 10, Minor: 3})
		r := &rig{t: t, router: &fakeFRR{config: empty, daemons: allDaemons}, dir: t.TempDir(), stop: func() {}}
		r.config = config.Config{RestartGrace: restartGrace,
			Startup: config.Startup{ReconcileInterval: reconcileInterval, FRR: config.FRR{RetryInterval: retryInterval}},
			Intents: intents.Snapshot{BGP: intents.BGP{LocalAS: 65001}},
			Policy:  policy.Policy{"a": {Allowed: map[string]policy.Allowance{"": {Type: policy.Any}}}}}
		defer func() { r.stop() }()
		test(t, r)
	})
}

func (r *rig) must(err error) {
	r.t.Helper()
	if err != nil {
		r.t.Fatal(err)
	}
}

func (r *rig) statePath() string { return filepath.Join(r.dir, "state") }

// start starts the agent after it was away for some time, and lets it come to rest.
func (r *rig) start(away time.Duration) {
	r.t.Helper()
	r.stop()
	state, recall, err := journal.Open(r.statePath(), "")
	r.must(err)
	o := Options{Config: r.config.Startup, FRR: r.router, Zebra: r.router, Alarm: NewAlarm(), Journal: state, Metrics: metrics.New(),
		Log: slog.New(slog.NewTextHandler(&r.log, nil)), BackupDir: filepath.Join(r.dir, "backups"), RoutesChanged: func(string, ...netip.Prefix) {}}
	if recall.Incomplete {
		o.Incomplete, o.ExclusiveFrom = true, time.Now().Add(restartGrace)
	}
	o.Events = events.New(o.Metrics)
	o.Ledger = ledger.Open(&r.config, ledger.Options{Journal: state, Events: o.Events, Metrics: o.Metrics, Log: o.Log, Wake: o.Alarm.Ring},
		time.Now().Add(-away), "boot")
	o.Gates, err = gates.New(gates.Options{Liveness: settings.Default(), Journal: state, Events: o.Events, Log: o.Log, Wake: o.Alarm.Wake})
	r.must(err)
	o.Ledger.Connected(1)
	_, _, err = o.Ledger.Register("a", 1, false)
	r.must(err)

	r.Reconciler = New(o)
	finish := make(chan struct{})
	var running sync.WaitGroup
	running.Go(func() { r.Run(r.t.Context(), finish) })
	r.finish = sync.OnceFunc(func() {
		close(finish)
		running.Wait()
	})
	r.stop = sync.OnceFunc(func() {
		r.finish()
		o.Ledger.Close()
		o.Gates.Close()
		state.Close()
	})
	synctest.Wait()
}

// pass lets time go by, and the agent come to rest.
func (r *rig) pass(d time.Duration) {
	time.Sleep(d)
	synctest.Wait()
}

// submit sets or removes the intents of some YAML, and returns their entries.
func (r *rig) submit(yaml string, set bool) []intents.Entry {
	r.t.Helper()
	text := fmt.Appendf(nil, "{bgp: {local_as: 65001}, owners: {a: {%s}}}", yaml)
	snapshot, err := intents.ReadFile("f.yaml", intents.FileOptions{Read: func(string) ([]byte, error) { return text, nil }})
	r.must(err)
	var changes []ledger.Change
	for _, entry := range snapshot.Entries {
		change := ledger.Change{Key: entry.Intent.Key()}
		if set {
			change.Intent = entry.Intent
		}
		changes = append(changes, change)
	}
	_, err = r.Ledger.Submit("a", func(ledger.View) ([]ledger.Change, error) { return changes, nil })
	r.must(err)
	synctest.Wait()
	return snapshot.Entries
}

func (r *rig) add(yaml string) intents.Entry { return r.submit(yaml, true)[0] }
func (r *rig) remove(yaml string)            { r.submit(yaml, false) }

// change acts on the router behind the agent's back.
func (r *rig) change(act func(f *fakeFRR)) {
	r.router.mu.Lock()
	defer r.router.mu.Unlock()
	act(r.router)
}

func (r *rig) load(text string) {
	r.change(func(f *fakeFRR) {
		var err error
		f.config, err = f.config.After(frrconf.Source{Name: "by hand", Text: []byte(text)})
		r.must(err)
	})
}

// runOnly stops the other daemons, whose config is lost, and tells the agent as its monitor would.
func (r *rig) runOnly(daemons ...string) {
	r.change(func(f *fakeFRR) {
		f.daemons = daemons
		f.config = f.config.Filter(func(_ []string, line *frrconf.Line) bool {
			return slices.ContainsFunc(line.Daemons(), func(name string) bool { return slices.Contains(daemons, name) })
		})
	})
	if r.Reconciler != nil {
		r.Alarm.Wake(CauseFRR)
	}
	synctest.Wait()
}

// sentAfter returns when commands with a text were sent, counted from a moment, and forgets all commands.
func (r *rig) sentAfter(start time.Time, text string) (times []time.Duration) {
	r.change(func(f *fakeFRR) {
		for _, c := range f.sent {
			if strings.Contains(c.text, text) {
				times = append(times, c.at.Sub(start))
			}
		}
		f.sent = nil
	})
	return times
}

func (r *rig) expect(present bool, texts ...string) {
	r.t.Helper()
	r.router.mu.Lock()
	running := r.router.config.String()
	r.router.mu.Unlock()
	for _, text := range texts {
		if strings.Contains(running, text) != present {
			r.t.Errorf("%q: want present = %v in\n%s", text, present, running)
		}
	}
}

func (r *rig) has(texts ...string)   { r.t.Helper(); r.expect(true, texts...) }
func (r *rig) lacks(texts ...string) { r.t.Helper(); r.expect(false, texts...) }

func (r *rig) applied(entry intents.Entry) {
	r.t.Helper()
	if verdict := r.Outcome().Verdict(entry); !verdict.Applied {
		r.t.Errorf("%s: %+v", entry.Intent.Key(), verdict)
	}
}

func (r *rig) failing(entry intents.Entry, reason string) {
	r.t.Helper()
	if verdict := r.Outcome().Verdict(entry); !verdict.Failing || !strings.Contains(verdict.Reason, reason) {
		r.t.Errorf("%s: %+v, want a failure with %q", entry.Intent.Key(), verdict, reason)
	}
}
