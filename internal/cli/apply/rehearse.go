package apply

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/novaroute/novaroute/diffengine"
	"github.com/novaroute/novaroute/frrconf"
	"github.com/novaroute/novaroute/internal/frr"
	"github.com/novaroute/novaroute/internal/frr/converge"
)

// When says which plans are rehearsed in a twin before they are sent. It is a flag's value.
type When string

// The values of When. Auto leaves out the plans that are harmless.
const (
	Auto   When = "auto"
	Always When = "always"
	Never  When = "never"
)

func (w *When) String() string { return string(*w) }

// Type names the values in a flag's help.
func (w *When) Type() string { return "auto|always|never" }

// Set reads a flag.
func (w *When) Set(text string) error {
	*w = When(text)
	if *w != Auto && *w != Always && *w != Never {
		return errors.New("give auto, always or never")
	}
	return nil
}

// AddFlag adds --rehearse.
func (w *When) AddFlag(cmd *cobra.Command) {
	*w = Auto
	cmd.Flags().Var(w, "rehearse", "which plans to try in a throwaway copy of FRR first; auto leaves out harmless ones")
	_ = cmd.RegisterFlagCompletionFunc("rehearse", cobra.FixedCompletions(strings.Split(w.Type(), "|"), cobra.ShellCompDirectiveNoFileComp))
}

// errRehearsed is the Restore of a run that has sent nothing.
var errRehearsed = errors.New("this happened in a rehearsal, so nothing was sent (--rehearse never sends it all the same)")

// Rehearse tries the way to a target in a twin, once. It returns a sentence on what was done,
// or an error if the plan fails there.
func (r *Run) Rehearse(ctx context.Context, target *Target) (note string, err error) {
	plan, desired, _ := r.Plan(target)
	return r.rehearseOnce(ctx, target, plan, desired)
}

func (r *Run) rehearseOnce(ctx context.Context, target *Target, plan diffengine.Plan, desired *frrconf.Config) (note string, err error) {
	switch {
	case target.note != "", plan.Empty():
	case r.options.Rehearse == Never:
		target.note = "not rehearsed, as asked"
	case r.options.Rehearse != Always && converge.IsHarmless(r.Before.Config, desired, plan):
		target.note = "not rehearsed, since no failure of this plan would do lasting harm"
	default:
		err = r.rehearse(ctx, target, r.Before)
	}
	return target.note, err
}

func (r *Run) rehearse(ctx context.Context, target *Target, state *frr.State) error {
	rehearsal, err := target.Rehearse(ctx, state)
	switch {
	case err != nil && (ctx.Err() != nil || r.options.Rehearse == Always):
		return fmt.Errorf("nothing was sent, since the plan cannot be rehearsed: %s", frrconf.Mask(err.Error()))
	case err != nil:
		target.note = "not rehearsed, since " + frrconf.Mask(err.Error())
		return nil
	case rehearsal.Ended != "":
		return fmt.Errorf("%s ends on this plan\n%w", rehearsal.Ended, errRehearsed)
	case rehearsal.Failures != nil && !r.options.KeepGoing:
		// The twin goes on after a refusal, and what it ignores then is likely to follow from that.
		refused := slices.DeleteFunc(slices.Clone(rehearsal.Failures), func(f converge.Failure) bool { return f.Cause != converge.Refused })
		if len(refused) > 0 {
			rehearsal.Failures = refused
		}
		return &RefusedError{rehearsal.Failures, errRehearsed}
	}
	target.note, target.foreseen = "rehearsed in a twin of FRR", rehearsal.Refused
	return nil
}
