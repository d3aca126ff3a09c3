// Package agent is novaroute-agent: it puts the parts together, and starts, reloads and stops them.
// It opens the sockets, the journal and the connections to FRR, and hands them to the parts.
package agent

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"path/filepath"
	"strings"
	"time"

	pb "github.com/novaroute/novaroute/api/v1"
	"github.com/novaroute/novaroute/diffengine"
	"github.com/novaroute/novaroute/internal/agent/config"
	"github.com/novaroute/novaroute/internal/agent/events"
	"github.com/novaroute/novaroute/internal/agent/fib"
	"github.com/novaroute/novaroute/internal/agent/gates"
	"github.com/novaroute/novaroute/internal/agent/journal"
	"github.com/novaroute/novaroute/internal/agent/ledger"
	"github.com/novaroute/novaroute/internal/agent/metrics"
	"github.com/novaroute/novaroute/internal/agent/monitor"
	"github.com/novaroute/novaroute/internal/agent/ownership"
	"github.com/novaroute/novaroute/internal/agent/reconcile"
	"github.com/novaroute/novaroute/internal/agent/server"
	"github.com/novaroute/novaroute/internal/frr"
	"github.com/novaroute/novaroute/internal/frr/converge"
	"github.com/novaroute/novaroute/internal/frr/presence"
)

// heartbeat is how often the state's time is set, which tells the next run how long the agent was away.
const heartbeat = time.Second

type agent struct {
	server.Parts
	alarm   *reconcile.Alarm
	reloads reloads
	// The reconciler reads and writes config with the first two. The monitor has watcher, and all
	// others reader, so that none waits for another.
	configReader, writer, watcher, reader *frr.Client
}

// splitFRR reads the config with one client and sends plans with another.
type splitFRR struct{ reader, writer *frr.Client }

func (f splitFRR) Running(ctx context.Context) (*frr.State, error) { return f.reader.Running(ctx) }

func (f splitFRR) ApplyGuarded(ctx context.Context, plan diffengine.Plan, guard frr.Guard) (diffengine.Plan, []frr.Refusal, error) {
	return f.writer.ApplyGuarded(ctx, plan, guard)
}

func assemble(cfg *config.Config, log *slog.Logger, claim *presence.Claim) (*agent, error) {
	if err := makePrivate(cfg.StateDir, cfg.ListenSocket); err != nil {
		log.Warn("state_dir cannot be closed to other users", "error", err)
	}
	state, recall, err := journal.Open(filepath.Join(cfg.StateDir, ownership.StateFile), cfg.ListenSocket+".state-behind")
	if err != nil {
		return nil, err
	}
	// Reads always use sockets that stay open. Polls are too frequent to start a vtysh for each, and
	// whenever a vtysh ends, mgmtd 10.3 discards what another session has yet to commit.
	options := frr.Options{SocketDir: cfg.FRR.SocketDir, Timeout: cfg.FRR.Timeout, CacheDir: cfg.StateDir}
	a := &agent{alarm: reconcile.NewAlarm(), configReader: frr.New(options), watcher: frr.New(options), reader: frr.New(options)}
	a.writer = a.configReader
	if cfg.FRR.Vtysh {
		options.Transport = frr.Vtysh
		a.writer = frr.New(options)
	}
	a.Log, a.Journal, a.Metrics, a.Show = log, state, metrics.New(), a.reader.Show
	a.Events, a.ReloadProblems = events.New(a.Metrics), a.reloads.problems
	a.Ledger = ledger.Open(cfg, ledger.Options{Journal: state, Events: a.Events, Metrics: a.Metrics, Log: log, Wake: a.alarm.Ring},
		recall.LastAlive, bootID())
	a.Monitor = monitor.New(monitor.Options{Show: a.watcher.Show, SocketDir: cfg.FRR.SocketDir, Events: a.Events, Metrics: a.Metrics,
		Log: log, Holders: a.Ledger.Holders, SessionsChanged: a.alarm.Ring, DaemonChanged: func() {
			claim.Renew()
			a.alarm.Wake(reconcile.CauseFRR)
		}})
	a.Gates, err = gates.New(gates.Options{Show: a.Show, Liveness: cfg.Liveness, Journal: state, Events: a.Events,
		Registerer: a.Metrics.Registry, Log: log, Holders: a.Ledger.Holders, Wake: a.alarm.Wake})
	if err != nil {
		return nil, err
	}
	a.Auditor = fib.New(a.reader, fib.Options{Disabled: !cfg.KernelAudit, Logger: log, Registerer: a.Metrics.Registry, OnEvents: a.emitFindings})
	a.Forecast = forecaster(cfg)
	a.Reconciler = reconcile.New(reconcile.Options{Config: cfg.Startup, FRR: splitFRR{a.configReader, a.writer},
		AskTwin: converge.Router{Client: a.configReader, Log: log}.Ask, Rehearse: converge.Router{Client: a.reader, Log: log}.Rehearse, Learn: a.configReader.Learn,
		Zebra: fib.Zebra{Show: a.Show}, Alarm: a.alarm, Ledger: a.Ledger, Gates: a.Gates,
		Journal: state, Events: a.Events, Metrics: a.Metrics, Log: log, BackupDir: filepath.Join(cfg.StateDir, "agent-backups"),
		ExclusiveFrom: a.exclusiveFrom(cfg, recall), Incomplete: recall.Incomplete, RoutesChanged: a.Auditor.Recheck})
	return a, nil
}

// makePrivate closes a folder that others can enter, as those are that Kubernetes creates. It leaves
// alone one that is meant to be shared, such as /tmp or one that holds the API's socket.
func makePrivate(dir, socket string) error {
	info, err := os.Stat(dir)
	if err != nil || !info.IsDir() || info.Mode().Perm()&0o077 == 0 {
		return nil // the journal creates the folder, or says why it cannot
	}
	if info.Mode()&os.ModeSticky != 0 || strings.HasPrefix(socket, filepath.Clean(dir)+"/") {
		return errors.New("it is shared; give the state a folder of its own")
	}
	return os.Chmod(dir, 0o700)
}

// exclusiveFrom logs what was recalled, and returns when foreign lines may first be removed.
// That is stored, so that a second restart does not cut the owners' time short.
func (a *agent) exclusiveFrom(cfg *config.Config, recall journal.Recall) (from time.Time) {
	const table, key = "agent", "exclusive_from"
	if recall.Damage != nil {
		a.Log.Warn("the state is damaged; what came before the damage is used", "error", recall.Damage)
	}
	if recall.Incomplete && recall.Usable && recall.Damage == nil {
		a.Log.Warn("the state lacks the last changes, since state_dir could not be written")
	}
	if !recall.Usable {
		a.Log.Warn("no usable state: what FRR has counts as foreign, and none of it is removed before the grace period ends",
			"state_dir", cfg.StateDir, "restart_grace_period", cfg.RestartGrace.Seconds())
	}
	if recall.Incomplete {
		a.Journal.Write(journal.Edit{Table: table, Key: key, Value: time.Now().Add(cfg.RestartGrace)})
	}
	a.Journal.Get(table, key, &from)
	return from
}

func bootID() string {
	id, _ := os.ReadFile("/proc/sys/kernel/random/boot_id") // without it, only the time away counts
	return strings.TrimSpace(string(id))
}

func (a *agent) emitFindings(changes []fib.Event) {
	for _, change := range changes {
		kind, finding := pb.EventType_EVENT_TYPE_FIB_MISMATCH, change.Finding
		detail := finding.String()
		if change.Cleared {
			kind, detail = pb.EventType_EVENT_TYPE_FIB_RESOLVED, fmt.Sprintf("%s is no longer %s", finding.Subject(), finding.Kind)
		}
		metadata := []string{"prefix", finding.Prefix.String(), "kind", string(finding.Kind), "protocol", finding.Writer()}
		if finding.VRF != "" {
			metadata = append(metadata, "vrf", finding.VRF)
		}
		a.Events.Emit(kind, "", detail, metadata...)
	}
}

// watchJournal touches the state file, and logs when it cannot be written and when it can again.
func (a *agent) watchJournal(ctx context.Context) {
	for failing := false; ctx.Err() == nil; {
		err := a.Journal.Err()
		if err != nil && !failing {
			a.Log.Error("state_dir cannot be written; routing goes on from memory", "error", err)
		} else if err == nil && failing {
			a.Log.Info("state_dir is written again")
		}
		failing = err != nil
		select {
		case <-ctx.Done():
		case <-time.After(heartbeat):
			a.Journal.Touch()
		}
	}
}

func (a *agent) close() {
	a.Ledger.Close()
	a.Gates.Close()
	a.Journal.Close()
	for _, client := range []*frr.Client{a.configReader, a.writer, a.watcher, a.reader} {
		_ = client.Close()
	}
}
