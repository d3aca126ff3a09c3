package reconcile

import (
	"context"
	"fmt"
	"maps"
	"slices"

	"github.com/novaroute/novaroute/diffengine"
	"github.com/novaroute/novaroute/frrconf"
	"github.com/novaroute/novaroute/intents"
	"github.com/novaroute/novaroute/internal/agent/ledger"
	"github.com/novaroute/novaroute/internal/agent/ownership"
	"github.com/novaroute/novaroute/internal/frr"
	"github.com/novaroute/novaroute/render"
)

// A Preview is what a pass would do about a proposal.
type Preview struct {
	Before, After *frrconf.Config
	Plan          diffengine.Plan
	// State is what FRR ran. It has no daemons if FRR could not be read.
	State *frr.State
	// Warnings say what could not be read of FRR, and which proposed intents would not be in full effect.
	Warnings []string
}

// targets works out a target for each snapshot against the router as it is now, which it also returns.
// While FRR cannot be reached, that is an empty one with no daemons.
func (r *Reconciler) targets(ctx context.Context, options render.Options, snapshots ...intents.Snapshot) ([]*ownership.Target, *frr.State, error) {
	// Holding this from before the read keeps a pass from forgetting lines that the read still shows.
	r.ownershipMu.RLock()
	state, err := r.read(ctx)
	if err != nil {
		state = &frr.State{}
		state.Config, _ = frrconf.Parse(frrconf.Version{})
	}
	owned := r.owned.Clone()
	r.ownershipMu.RUnlock()

	targets := make([]*ownership.Target, len(snapshots))
	for i, snapshot := range snapshots {
		_ = r.Gates.Suppose(ctx, &snapshot) // without zebra, nothing counts as installed
		targets[i], err = owned.Target(state.Config, snapshot, options, r.exclusive())
		if err != nil {
			return nil, nil, err
		}
	}
	return targets, state, nil
}

// Preview works out what a proposal would change. It leaves out what a pass would send in any case,
// such as a command that FRR refuses.
func (r *Reconciler) Preview(ctx context.Context, proposal ledger.Proposal) (Preview, error) {
	targets, state, err := r.targets(ctx, proposal.Work.Config.Render, proposal.Work.Snapshot, proposal.After)
	if err != nil {
		return Preview{}, err
	}
	before, after := targets[0], targets[1]
	preview := Preview{Before: before.Config, After: after.Config, Plan: diffengine.Diff(before.Config, after.Config), State: state}
	preview.Warnings = unreadWarnings(state, proposal.Changes)
	for _, change := range proposal.Changes {
		reason := after.Rendered.Resolved.KeptOut[change.ID].Reason
		if hold, held := after.Rendered.Held[change.Key.Subject()]; held && reason == "" {
			reason = hold.Reason
		}
		if reason != "" && change.After != nil {
			preview.Warnings = append(preview.Warnings, fmt.Sprintf("%s: %s", change.Key, reason))
		}
	}
	return preview, nil
}

// unreadWarnings say which of the config that some changes concern could not be read.
func unreadWarnings(state *frr.State, changes []ledger.Proposed) (warnings []string) {
	if len(state.Daemons) == 0 {
		return []string{"FRR could not be read, so this plan takes no account of what it has"}
	}
	unread := map[string]bool{}
	for _, change := range changes {
		if !ownership.Shows(state, change.Key) {
			unread[ownership.DaemonOf(change.Key)] = true
		}
	}
	for _, daemon := range slices.Sorted(maps.Keys(unread)) {
		warnings = append(warnings, daemon+" could not be read, so this plan takes no account of what it has")
	}
	return warnings
}

// Render returns the frr.conf of some work, with its secrets.
func (r *Reconciler) Render(ctx context.Context, work ledger.Work) (string, error) {
	targets, _, err := r.targets(ctx, work.Config.Render, work.Snapshot)
	if err != nil {
		return "", err
	}
	return targets[0].Rendered.Text(targets[0].Config.Version())
}

// Running returns the config that FRR has, with its secrets.
func (r *Reconciler) Running(ctx context.Context) (string, error) {
	state, err := r.read(ctx)
	if err != nil {
		return "", err
	}
	return state.Config.String(), nil
}

// Lines returns the lines rendered for a subject, with the route-maps that they name. Secrets are masked.
func (r *Reconciler) Lines(ctx context.Context, work ledger.Work, subject intents.Key) ([]string, error) {
	targets, _, err := r.targets(ctx, work.Config.Render, work.Snapshot)
	if err != nil {
		return nil, err
	}
	return targets[0].LinesOf(subject), nil
}
