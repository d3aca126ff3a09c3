package ledger

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"maps"
	"slices"
	"time"

	"github.com/novaroute/novaroute/intents"
	"github.com/novaroute/novaroute/internal/agent/config"
	"github.com/novaroute/novaroute/internal/text/typo"
)

const (
	// maxLosses bounds the intents that one refusal or one status names.
	maxLosses = 20
	// lossShown is how long status names an intent that was forgotten.
	lossShown = 24 * time.Hour
)

// CheckReload names the intents that a config would withdraw by what is likely a slip: it lacks
// their area or BFD profile, or has their owner or VRF under a slightly different name.
func (l *Ledger) CheckReload(next *config.Config) error {
	l.mu.Lock()
	defer l.unlock()
	var losses []error
	for _, entry := range slices.Concat(l.live.Entries(), l.waitingIndex.Entries()) {
		if err := l.slipLocked(next, entry); err != nil && len(losses) < maxLosses {
			losses = append(losses, fmt.Errorf("%s's %s would be dropped: %w", entry.Owner, entry.Intent.Key(), err))
		}
	}
	if losses == nil {
		return nil
	}
	return fmt.Errorf("%w\ncorrect the name, or remove these intents first", errors.Join(losses...))
}

func (l *Ledger) slipLocked(next *config.Config, entry intents.Entry) error {
	if entry.Owner == nodeOwner || entry.Owner == intents.ConfigOwner {
		return nil
	}
	owner, stays := next.Policy[entry.Owner]
	if !stays {
		return respelt("owner", entry.Owner, l.config.Policy, next.Policy)
	}
	if err := next.Intents.Check(entry.Intent); err != nil {
		return err
	}
	return respelt("VRF", entry.Intent.Key().VRF, l.config.Policy[entry.Owner].Allowed, owner.Allowed)
}

// respelt returns an error if a name goes while one much like it comes.
func respelt[M ~map[string]V, V any](what, name string, before, after M) error {
	if _, stays := after[name]; stays {
		return nil
	}
	for _, other := range slices.Sorted(maps.Keys(after)) {
		if _, isOld := before[other]; !isOld && typo.Near(other, name) {
			return fmt.Errorf("the %s %q has become %q", what, name, other)
		}
	}
	return nil
}

// A loss is an intent that the agent dropped by its own decision.
type loss struct {
	intents.ID
	time time.Time
	why  string
}

// noteLossLocked warns of a dropped intent, unless its owner asked to be withdrawn when it disconnects.
func (l *Ledger) noteLossLocked(id intents.ID, cause, why string) {
	level := slog.LevelInfo
	if cause != "disconnect" {
		level = slog.LevelWarn
		l.losses = append(l.losses[max(len(l.losses)+1-maxLosses, 0):], loss{id, time.Now(), why})
	}
	l.Log.Log(context.Background(), level, "intent dropped", "owner", id.Owner, "intent", id.Key.String(), "reason", why)
}

// Losses describes the latest intents that the agent has forgotten, and that have not come back.
func (l *Ledger) Losses(keep func(intents.ID) bool) (losses []string) {
	l.mu.Lock()
	defer l.unlock()
	for _, lost := range l.losses {
		isBack := l.live.Get(lost.ID) != nil || l.live.Get(intents.ID{Owner: intents.ConfigOwner, Key: lost.Key}) != nil
		if !isBack && keep(lost.ID) && time.Since(lost.time) < lossShown {
			losses = append(losses, fmt.Sprintf("%s's %s was forgotten at %s: %s", lost.Owner, lost.Key, lost.time.Format(time.RFC3339), lost.why))
		}
	}
	return losses
}
