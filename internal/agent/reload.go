package agent

import (
	"log/slog"
	"os"
	"strings"
	"sync"
	"time"

	"github.com/coreos/go-systemd/v22/daemon"

	"github.com/novaroute/novaroute/internal/agent/config"
)

// lookInterval is how often intents_dir is looked at. Polling also follows a folder that is
// replaced, and files that are links, as Kubernetes makes them.
const lookInterval = 500 * time.Millisecond

// reloads is what has come of reading the config and intents_dir again.
type reloads struct {
	// seen is intents_dir's stamp at the last look, and refused that of files which were not valid.
	seen, refused string

	mu sync.Mutex
	// configErr and dirErr say why the last reading of each changed nothing.
	configErr, dirErr error
}

func (r *reloads) record(into *error, err error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	*into = err
}

func (r *reloads) problems() (problems []string) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.configErr != nil {
		problems = append(problems, "the last reload was refused, and the config from before is in force: "+r.configErr.Error())
	}
	if r.dirErr != nil {
		problems = append(problems, "intents_dir was refused, and its intents from before are in force: "+r.dirErr.Error())
	}
	return problems
}

// nextLook never comes without an intents_dir.
func (*reloads) nextLook(cfg *config.Config) <-chan time.Time {
	if cfg.IntentsDir.Path == "" {
		return nil
	}
	return time.After(lookInterval)
}

func (a *agent) reload(path string, level *slog.LevelVar) {
	notify(daemon.SdNotifyReloading + "\n" + daemon.SdNotifyMonotonicUsec())
	defer notify(daemon.SdNotifyReady)
	cfg, err := config.Load(path, os.LookupEnv)
	if err == nil {
		err = a.Ledger.CheckReload(cfg)
	}
	a.reloads.record(&a.reloads.configErr, err)
	if err != nil {
		a.Log.Error("the config is not valid, and nothing was changed", "error", err)
		return
	}
	if running := a.Ledger.Config().Startup; cfg.Startup != running {
		a.Log.Warn("changes to sockets, state_dir, reconcile_interval, kernel_audit, liveness and the connection to FRR take a restart")
		cfg.Startup = running
	}
	a.Ledger.Reload(cfg)
	a.reloads.refused = ""
	a.reloads.record(&a.reloads.dirErr, nil)
	level.Set(cfg.LogLevel)
	logWarnings(a.Log, cfg.Warnings)
	a.Log.Info("config reloaded")
}

// followIntentsDir reads the folder once it has changed and then rested for one look, so that a
// file is not taken while it is being written. The config file itself is not read.
func (a *agent) followIntentsDir() {
	r, running := &a.reloads, a.Ledger.Config()
	before := r.seen
	r.seen = running.IntentsDir.Stamp()
	if r.seen != before || r.seen == r.refused || r.seen == running.IntentsDir.Read && r.refused == "" {
		return
	}
	cfg, warnings, err := running.ReadIntentsDir()
	if running.IntentsDir.Stamp() != r.seen {
		return
	}
	r.record(&r.dirErr, err)
	if err != nil {
		r.refused = r.seen
		a.Log.Error("intents_dir is not valid, and nothing was changed", "error", err)
		return
	}
	r.refused = ""
	a.Ledger.Reload(cfg)
	logWarnings(a.Log, warnings)
	a.Log.Info("intents_dir was read again")
}

func logWarnings(log *slog.Logger, warnings []string) {
	for _, warning := range warnings {
		message := "the config may have a slip"
		if strings.Contains(warning, "unknown key") {
			message = "a config key is ignored"
		}
		log.Warn(message, "detail", warning)
	}
}
