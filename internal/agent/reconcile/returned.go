package reconcile

import (
	"os"
	"path/filepath"
	"time"

	"github.com/novaroute/novaroute/internal/frr"
)

// loadTime is how long after its start a daemon may still be given the saved config.
const loadTime = time.Minute

// reclaimReturned makes the lines the agent's again that it had removed, and that FRR has loaded from a saved config.
func (r *Reconciler) reclaimReturned(state *frr.State) {
	if r.last != nil && r.last.Text == state.Text && !r.reclaimDue {
		r.lastRead = time.Now()
		return
	}
	starts := map[string]time.Time{}
	for _, daemon := range state.Daemons {
		socket, err := os.Stat(filepath.Join(r.Config.FRR.SocketDir, daemon+".vty"))
		// The changes that the journal has lost may have put a line back, in a daemon that ran by then.
		if err == nil && r.lastRead.Before(socket.ModTime().Add(loadTime)) && (!r.Incomplete || socket.ModTime().After(r.began)) {
			starts[daemon] = socket.ModTime()
		}
	}
	returned := r.owned.Returned(state.Config, func(daemon string, removed time.Time) bool { return starts[daemon].After(removed) })
	// They could also be in a frr.conf that someone has written by hand.
	r.reclaimDue = returned != nil && r.backUp(state) != nil
	if r.reclaimDue {
		return
	}
	r.lastRead = time.Now()
	if returned != nil {
		r.Log.Warn("FRR has loaded lines that the agent had removed; they go again unless an intent needs them", "count", len(returned))
		r.own(returned, true)
		r.settled = nil
	}
}
