package agent

import (
	"context"
	"fmt"
	"log/slog"
	"os"
	"sync"
	"syscall"
	"time"

	"github.com/coreos/go-systemd/v22/daemon"
	"google.golang.org/grpc"

	pb "github.com/novaroute/novaroute/api/v1"
	"github.com/novaroute/novaroute/internal/agent/config"
	"github.com/novaroute/novaroute/internal/agent/server"
	"github.com/novaroute/novaroute/internal/version"
)

// Together these keep a shutdown within the ten seconds that a supervisor commonly allows.
const (
	// finishTime lets a pass that is under way end, so that no plan is left half sent.
	finishTime   = time.Second
	withdrawTime = 7 * time.Second
	streamTime   = time.Second
)

// run runs the agent until a signal stops it, or one of its servers fails.
func run(path string, cfg *config.Config, log *slog.Logger, level *slog.LevelVar, signals <-chan os.Signal) error {
	level.Set(cfg.LogLevel)
	logWarnings(log, cfg.Warnings)
	// The sockets come first: clients that dial at once can queue while the state is read, and a
	// second agent stops here, before it has touched anything.
	listeners, err := listen(cfg)
	if err != nil {
		return err
	}
	defer listeners.close()
	running, stopped := context.WithCancel(context.Background())
	defer stopped()
	limitGarbage(running)
	a, err := assemble(cfg, log, listeners.presence)
	if err != nil {
		return err
	}
	defer a.close()

	var watchers sync.WaitGroup
	watching, stopWatching := context.WithCancel(context.Background())
	defer watchers.Wait()
	defer stopWatching()
	for _, watch := range []func(context.Context){a.Monitor.Run, a.Gates.Run, a.Auditor.Run, a.watchJournal, trimMemory} {
		watchers.Go(func() { watch(watching) })
	}
	stopReconciling := a.startReconciling()

	api, failed := server.New(a.Parts), make(chan error, 2)
	connected, hangUp := context.WithCancel(context.Background())
	defer hangUp()
	watchers.Go(func() { failed <- api.Serve(hangUpListener{listeners.api, connected}) })
	if web := a.webServer(); listeners.web != nil {
		watchers.Go(func() { failed <- web.Serve(listeners.web) })
		defer web.Close()
	}
	log.Info("agent started", "version", version.String(), "socket", cfg.ListenSocket, "metrics_address", listeners.webAddress())
	notify(daemon.SdNotifyReady)

	withdraw, err := a.awaitStop(path, level, signals, failed)
	notify(daemon.SdNotifyStopping)
	log.Info("agent stopping", "withdraw", withdraw)
	a.Events.Emit(pb.EventType_EVENT_TYPE_FRR_DISCONNECTED, "", "the agent is shutting down")
	a.Ledger.Close()
	stopReconciling()
	if withdraw {
		a.Reconciler.Withdraw(withdrawTime)
	}
	a.stopServing(api, hangUp)
	return err
}

func (a *agent) startReconciling() (stop func()) {
	ctx, abort := context.WithCancel(context.Background())
	finish, done := make(chan struct{}), make(chan struct{})
	go func() {
		defer close(done)
		a.Reconciler.Run(ctx, finish)
	}()
	return func() {
		close(finish)
		defer time.AfterFunc(finishTime, abort).Stop()
		<-done
		abort()
	}
}

// awaitStop reloads when asked to, and returns when the agent is to stop.
func (a *agent) awaitStop(path string, level *slog.LevelVar, signals <-chan os.Signal, failed <-chan error) (withdraw bool, err error) {
	for {
		select {
		case <-a.reloads.nextLook(a.Ledger.Config()):
			a.followIntentsDir()
		case err := <-failed:
			// A supervisor will start the agent again, so the routes stay.
			return false, fmt.Errorf("a server has failed: %w", err)
		case received := <-signals:
			if received != syscall.SIGHUP {
				return received != syscall.SIGUSR2 && !a.Ledger.Config().Retain, nil
			}
			a.reload(path, level)
		}
	}
}

// stopServing refuses new connections before it ends the streams, so that a client which dials
// again at once does not reach an agent that is leaving.
func (a *agent) stopServing(api *grpc.Server, hangUp func()) {
	defer time.AfterFunc(streamTime, func() {
		hangUp()
		api.Stop()
	}).Stop()
	defer time.AfterFunc(streamTime/20, a.Events.Close).Stop()
	api.GracefulStop()
}

func notify(state string) { _, _ = daemon.SdNotify(false, state) } // there may be no systemd to tell
