package reconcile

import (
	"context"
	"fmt"

	"github.com/novaroute/novaroute/diffengine"
	"github.com/novaroute/novaroute/frrconf"
	"github.com/novaroute/novaroute/intents"
	"github.com/novaroute/novaroute/internal/agent/ledger"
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
func (r *Reconciler) targets(ctx context.Context, options render.Options, snapshots ...intents.Snapshot) ([]target, error) {
	// Holding this from before the read keeps a pass from forgetting lines that the read still shows.
	r.ownershipMu.RLock()
	running, _ := frrconf.Parse(frrconf.Version{})
	if state, err := r.read(ctx); err == nil {
		running = state.Config
	}
	owned := r.owned.clone()
	r.ownershipMu.RUnlock()

	targets := make([]target, len(snapshots))
	for i, snapshot := range snapshots {
		_ = r.Gates.Suppose(ctx, &snapshot) // without zebra, nothing counts as installed
		var err error
		if targets[i], err = owned.target(running, snapshot, options, r.exclusive()); err != nil {
			return nil, err
		}
	}
	return targets, nil
}

// Preview leaves out what a pass would send in any case, such as a command that FRR refuses.
func (r *Reconciler) Preview(ctx context.Context, proposal ledger.Proposal) (Preview, error) {
	targets, err := r.targets(ctx, proposal.Work.Config.Render, proposal.Work.Snapshot, proposal.After)
	if err != nil {
		return Preview{}, err
	}
	before, after := targets[0], targets[1]
	preview := Preview{Before: before.config, After: after.config, Plan: diffengine.Diff(before.config, after.config)}
	for _, change := range proposal.Changes {
		reason := after.rendered.Resolved.KeptOut[change.ID].Reason
		if hold, held := after.rendered.Held[change.Key.Subject()]; held && reason == "" {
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
	result := render.Result{Sources: targets[0].rendered.Sources}
	return result.Text(targets[0].config.Version())
}

// Lines returns the lines rendered for a subject, with the route-maps that they name. Secrets are masked.
func (r *Reconciler) Lines(ctx context.Context, work ledger.Work, subject intents.Key) (lines []string, err error) {
	targets, err := r.targets(ctx, work.Config.Render, work.Snapshot)
	if err != nil {
		return nil, err
	}
	used := map[string]bool{}
	for blocks, line := range targets[0].config.All() {
		key, _ := subjectOf(blocks, line.Text)
		if line.Pos.File != keptName && (key == subject || subject.Protocol == intents.ProtocolOSPF && key == intents.Key{Kind: intents.KindRoute, Prefix: subject.Prefix}) {
			lines = append(lines, frrconf.Mask(line.Text))
			used[firstWords(line.Text)[3]] = true
		}
	}
	for blocks, line := range targets[0].config.All() {
		if len(blocks) == 1 && firstWords(blocks[0])[0] == "route-map" && used[firstWords(blocks[0])[1]] {
			lines = append(lines, "  "+line.Text)
		}
	}
	return lines, nil
}
