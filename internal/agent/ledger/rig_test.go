package ledger_test

import (
	"errors"
	"fmt"
	"log/slog"
	"net/netip"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/novaroute/novaroute/intents"
	"github.com/novaroute/novaroute/internal/agent/config"
	"github.com/novaroute/novaroute/internal/agent/events"
	"github.com/novaroute/novaroute/internal/agent/journal"
	"github.com/novaroute/novaroute/internal/agent/ledger"
	"github.com/novaroute/novaroute/internal/agent/metrics"
)

const (
	restartGrace    = 120 * time.Second
	disconnectGrace = 10 * time.Second
)

// baseConfig has an owner for each way in which the ledger can treat one.
const baseConfig = `
restart_grace_period: 120
disconnect_grace_period: 10
bgp: {local_as: 65001}
owners:
  admin:    {token: t, allowed_prefixes: {type: any}}
  alice:    {token: t, allowed_prefixes: {type: any}}
  bob:      {token: t, allowed_prefixes: {type: any}}
  limited:  {token: t, allowed_prefixes: {type: host_only}, max_prefixes: 2}
  leased:   {token: t, allowed_prefixes: {type: any}, withdraw_on_disconnect: true}
  reviewed: {token: t, allowed_prefixes: {type: any}, review: true}
`

// A rig is a ledger with a real journal, on the fake clock of package synctest.
type rig struct {
	*testing.T
	*ledger.Ledger
	dir, bootID string
	config      *config.Config
	journal     *journal.Journal
	wakes       int
	// connections holds each owner's latest.
	connections    map[string]ledger.Connection
	lastConnection ledger.Connection
}

// run runs a test on a new ledger, in which some owners have registered.
func run(t *testing.T, owners string, test func(r *rig)) {
	synctest.Test(t, func(t *testing.T) {
		r := &rig{T: t, dir: t.TempDir(), bootID: "first", connections: map[string]ledger.Connection{}}
		r.configure()
		r.start(time.Time{})
		defer r.stop()
		for _, owner := range strings.Fields(owners) {
			r.register(owner, false)
		}
		test(r)
	})
}

func (r *rig) must(err error) {
	r.Helper()
	if err != nil {
		r.Fatal(err)
	}
}

// configure makes the config for the next start or reload: baseConfig, with pairs of old and new text replaced.
func (r *rig) configure(replacements ...string) *config.Config {
	r.Helper()
	path := filepath.Join(r.dir, "config.yaml")
	r.must(os.WriteFile(path, []byte(strings.NewReplacer(replacements...).Replace(baseConfig)), 0o600))
	var err error
	r.config, err = config.Load(path, func(string) (string, bool) { return "", false })
	r.must(err)
	return r.config
}

func (r *rig) statePath() string { return filepath.Join(r.dir, "state") }

func (r *rig) start(lastAlive time.Time) {
	r.Helper()
	var err error
	r.journal, _, err = journal.Open(r.statePath(), filepath.Join(r.dir, "behind"))
	r.must(err)
	m := metrics.New()
	options := ledger.Options{Journal: r.journal, Events: events.New(m), Metrics: m, Log: slog.New(slog.DiscardHandler), Wake: func() { r.wakes++ }}
	r.Ledger = ledger.Open(r.config, options, lastAlive, r.bootID)
}

func (r *rig) stop() {
	r.Close()
	r.journal.Close()
}

// restart leaves the agent stopped for some time. Only the journal's file carries over.
func (r *rig) restart(downtime time.Duration) {
	r.Helper()
	r.stop()
	stopped := time.Now()
	r.wait(downtime)
	r.start(stopped)
}

// wait moves the clock, and lets the timers that are due finish.
func (*rig) wait(d time.Duration) {
	time.Sleep(d)
	synctest.Wait()
}

func (r *rig) connect(owner string) ledger.Connection {
	r.lastConnection++
	r.connections[owner] = r.lastConnection
	r.Connected(r.lastConnection)
	return r.lastConnection
}

func (r *rig) disconnect(owner string) { r.Disconnected(r.connections[owner]) }

// register registers on a new connection, and returns what the owner holds.
func (r *rig) register(owner string, reassert bool) []intents.Key {
	r.Helper()
	_, held, err := r.Register(owner, r.connect(owner), reassert)
	r.must(err)
	return held
}

func set(intent intents.Intent) ledger.Change {
	err := intent.Normalize()
	return ledger.Change{Key: intent.Key(), Intent: intent, Invalid: err}
}

func advertise(prefix string) ledger.Change { return advertiseMED(prefix, 0) }

func advertiseMED(prefix string, med uint32) ledger.Change {
	return set(&intents.Prefix{Prefix: netip.MustParsePrefix(prefix), Attributes: intents.Attributes{MED: med}})
}

func withdraw(prefix string) ledger.Change { return ledger.Change{Key: advertise(prefix).Key} }

func peer(as intents.RemoteAS) ledger.Change {
	return set(&intents.Peer{Address: netip.MustParseAddr("10.0.0.2"), RemoteAS: as})
}

func batch(changes ...ledger.Change) ledger.Request {
	changes = slices.Clone(changes)
	for i := range changes {
		changes[i].Item = fmt.Sprintf("entries[%d]", i)
	}
	return func(ledger.View) ([]ledger.Change, error) { return changes, nil }
}

func (r *rig) submit(owner string, changes ...ledger.Change) ledger.Summary {
	r.Helper()
	summary, err := r.Submit(owner, batch(changes...))
	r.must(err)
	return summary
}

// wantRefused also checks that the request changes nothing.
func (r *rig) wantRefused(reason, owner string, changes ...ledger.Change) {
	r.Helper()
	inForce, waiting, wakes := r.inForce(), r.waiting(), r.wakes
	_, err := r.Submit(owner, batch(changes...))
	if err == nil || !strings.Contains(err.Error(), reason) {
		r.Errorf("%s: got %v, want a refusal with %q", owner, err, reason)
	}
	r.wantInForce(inForce...)
	r.wantWaiting(waiting...)
	if r.wakes != wakes {
		r.Error("a refusal woke the reconciler")
	}
}

func (r *rig) wantError(got, want error) {
	r.Helper()
	if !errors.Is(got, want) {
		r.Errorf("got the error %v, want %v", got, want)
	}
}

func (r *rig) wantLines(what string, got, want []string) {
	r.Helper()
	if !slices.Equal(got, want) {
		r.Errorf("%s:\n got %q\nwant %q", what, got, want)
	}
}

// describe gives a sorted line for each entry, such as "alice 10.1.0.0/24 med 5" or "bob peer 10.0.0.2".
func describe(entries []intents.Entry) (lines []string) {
	for _, entry := range entries {
		line := entry.Owner + " " + strings.TrimPrefix(entry.Intent.Key().String(), "prefix ")
		if prefix, ok := entry.Intent.(*intents.Prefix); ok && prefix.Attributes.MED != 0 {
			line += fmt.Sprint(" med ", prefix.Attributes.MED)
		}
		lines = append(lines, line)
	}
	slices.Sort(lines)
	return lines
}

func (r *rig) inForce() []string { return describe(r.InForce().Snapshot.Entries) }

func (r *rig) wantInForce(want ...string) {
	r.Helper()
	r.wantLines("in force", r.inForce(), want)
}

func (r *rig) waiting() (lines []string) {
	for _, change := range r.Waiting(r.WaitingOwners()...).Changes {
		lines = append(lines, change.String())
	}
	return lines
}

func (r *rig) wantWaiting(want ...string) {
	r.Helper()
	r.wantLines("waiting", r.waiting(), want)
}

func everything(intents.ID) bool { return true }

func (r *rig) confirmBy() time.Time { return r.Look(everything).ConfirmBy }

func (r *rig) wantStale(want ...string) {
	r.Helper()
	var stale []intents.Entry
	for _, item := range r.Look(everything).Items {
		if item.Stale {
			stale = append(stale, item.Entry)
		}
	}
	r.wantLines("stale", describe(stale), want)
}

// approve approves all that the owner "reviewed" has waiting.
func (r *rig) approve(confirmWithin time.Duration) {
	r.Helper()
	_, err := r.Approve(r.Waiting("reviewed").Revisions, confirmWithin)
	r.must(err)
}

// frrHas stands for an FRR that has these prefixes and nothing else.
func frrHas(prefixes ...string) func(intents.Key) (has, known bool) {
	return func(subject intents.Key) (bool, bool) {
		return slices.Contains(prefixes, subject.Prefix.String()), true
	}
}

func frrIsDown(intents.Key) (has, known bool) { return false, false }

// wantRendered checks the entries that the reconciler is given.
func (r *rig) wantRendered(frr func(intents.Key) (has, known bool), want ...string) {
	r.Helper()
	r.wantLines("given to the reconciler", describe(r.Take(frr).Snapshot.Entries), want)
}

// wantCauses checks why the reconciler has to run, since it last did.
func (r *rig) wantCauses(want ...string) {
	r.Helper()
	r.wantLines("causes", r.Take(frrIsDown).Causes, want)
}
