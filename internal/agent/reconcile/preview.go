package reconcile

import (
	"context"
	"fmt"

	"github.com/novaroute/novaroute/diffengine"
	"github.com/novaroute/novaroute/frrconf"
	"github.com/novaroute/novaroute/intents"
	"github.com/novaroute/novaroute/internal/agent/ledger"
	"github.com/novaroute/novaroute/internal/agent/ownership"
	"github.com/novaroute/novaroute/render"
)

// A Preview is what a pass would do about a proposal.
type Preview struct {
	Before, After *frrconf.Config
	Plan          diffengine.Plan
	// Warnings name the proposed intents that would not be in full effect, and why.
	Warnings []string
}

// targets works out a target for each snapshot against the router as it is now. While FRR
// cannot be reached, that is an empty one.
func (r *Reconciler) targets(ctx context.Context, options render.Options, snapshots ...intents.Snapshot) ([]*ownership.Target, error) {
	// Holding this from before the read keeps a pass from forgetting lines that the read still shows.
	r.ownershipMu.RLock()
	running, _ := frrconf.Parse(frrconf.Version{})
	if state, err := r.read(ctx); err == nil {
		running = state.Config
	}
	owned := r.owned.Clone()
	r.ownershipMu.RUnlock()

	targets := make([]*ownership.Target, len(snapshots))
	for i, snapshot := range snapshots {
		_ = r.Gates.Suppose(ctx, &snapshot) // without zebra, nothing counts as installed
		var err error
		if targets[i], err = owned.Target(running, snapshot, options, r.exclusive()); err != nil {
			return nil, err
		}
	}
	return targets, nil
}

// Preview works out what a proposal would change. It leaves out what a pass would send in any case,
// such as a command that FRR refuses.
func (r *Reconciler) Preview(ctx context.Context, proposal ledger.Proposal) (Preview, error) {
	targets, err := r.targets(ctx, proposal.Work.Config.Render, proposal.Work.Snapshot, proposal.After)
	if err != nil {
		return Preview{}, err
	}
	before, after := targets[0], targets[1]
	preview := Preview{Before: before.Config, After: after.Config, Plan: diffengine.Diff(before.Config, after.Config)}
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

// Render returns the frr.conf of some work, with its secrets.
func (r *Reconciler) Render(ctx context.Context, work ledger.Work) (string, error) {
	targets, err := r.targets(ctx, work.Config.Render, work.Snapshot)
	if err != nil {
		return "", err
	}
	return targets[0].Rendered.Text(targets[0].Config.Version())
}

// Lines returns the lines rendered for a subject, with the route-maps that they name. Secrets are masked.
func (r *Reconciler) Lines(ctx context.Context, work ledger.Work, subject intents.Key) ([]string, error) {
	targets, err := r.targets(ctx, work.Config.Render, work.Snapshot)
	if err != nil {
		return nil, err
	}
	return targets[0].LinesOf(subject), nil
}
