package agent

import (
	"context"
	"sync"

	"github.com/novaroute/novaroute/diffengine"
	"github.com/novaroute/novaroute/internal/agent/config"
	"github.com/novaroute/novaroute/internal/agent/reconcile"
	"github.com/novaroute/novaroute/internal/frr"
	"github.com/novaroute/novaroute/internal/frr/forecast"
)

// forecaster works out the routes that a preview would move. It runs one twin at a time, and a call that
// finds one running goes without, so that previews can neither pile up nor wait for each other.
func forecaster(cfg *config.Config) func(context.Context, reconcile.Preview) diffengine.Impact {
	var busy sync.Mutex
	settings := cfg.FRR
	return func(ctx context.Context, preview reconcile.Preview) diffengine.Impact {
		// Its own connections keep long answers out of the way of the agent's other reads.
		client := frr.New(frr.Options{SocketDir: settings.SocketDir, Timeout: settings.Timeout})
		defer client.Close()
		change := forecast.Change{Client: client, State: preview.State, Running: preview.Before, Desired: preview.After, Plan: preview.Plan}
		switch {
		case len(preview.State.Daemons) == 0:
			change.NoTwin = "FRR could not be read"
		case settings.Rehearse == config.RehearseNever:
			change.NoTwin = `frr.rehearse is "never", which allows no twin of FRR`
		case busy.TryLock():
			defer busy.Unlock()
		default:
			change.NoTwin = "the agent is working out those of another preview; ask again"
		}
		return forecast.Impact(ctx, change)
	}
}
