package ctl

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	pb "github.com/novaroute/novaroute/api/v1"
	"github.com/novaroute/novaroute/intents"
	"github.com/novaroute/novaroute/internal/client"
	"github.com/novaroute/novaroute/internal/text/paint"
)

// maxDryRunChanges is the agent's limit on the changes of one dry run.
const maxDryRunChanges = 10_000

// plan asks for the one plan of some changes.
func (x *sender) plan(changes []change, withRoutes bool) (*pb.Plan, error) {
	if len(changes) == 0 {
		return &pb.Plan{}, nil
	}
	if len(changes) > maxDryRunChanges {
		return nil, fmt.Errorf("%d changes are more than the limit of %d that can be checked together: split the file", len(changes), maxDryRunChanges)
	}
	var steps []*pb.DryRunRequest
	for _, c := range changes {
		steps = append(steps, client.DryRunOf(c.request))
	}
	// The agent shows secrets if the last step is admin's, so one that changes nothing is added.
	if x.showSecrets && changes[len(changes)-1].owner != intents.Admin {
		if x.tokenFiles[intents.Admin] == "" {
			return nil, errors.New("only admin may see secrets: add --token-files admin=FILE")
		}
		noChange := &pb.RegisterRequest{}
		if err := x.sign(noChange, intents.Admin); err != nil {
			return nil, err
		}
		steps = append(steps, client.DryRunOf(noChange))
	}
	last := steps[len(steps)-1]
	last.After, last.ShowSecrets, last.SkipRoutes = steps[:len(steps)-1], x.showSecrets, !withRoutes
	return x.agent.DryRun(x.command.Context(), last)
}

// planAccepted returns the plan of the changes that the agent would take, and its refusal of each other one.
func (x *sender) planAccepted(changes []change) (plan *pb.Plan, refusals []error, err error) {
	// The agent does not say which change it refuses, so each is found by binary search.
	// It accepts changes[:accepted], and refuses changes[:refused].
	accepted := 0
	for len(refusals) < maxRefusals {
		var refusal *client.Refusal
		plan, err = x.plan(changes, x.dryRun)
		if !errors.As(err, &refusal) {
			return plan, refusals, err
		}
		for refused := len(changes); refused > accepted+1; {
			middle := (accepted + refused) / 2
			_, err := x.plan(changes[:middle], false)
			switch {
			case err == nil:
				accepted = middle
			case errors.As(err, &refusal):
				refused = middle
			default:
				return nil, refusals, err
			}
		}
		refusals = append(refusals, changes[accepted].locate(refusal))
		changes = slices.Delete(slices.Clone(changes), accepted, accepted+1)
	}
	return nil, refusals, fmt.Errorf("stopped after %d refusals", maxRefusals)
}

// maxRefusals keeps the search for them within the agent's rate of previews.
const maxRefusals = 50

const dryRunEnding = "Dry run: nothing was changed."

func dryRunView(command *cobra.Command, plan *pb.Plan) view {
	return view{message: plan, print: func(w io.Writer) {
		printPlan(w, plan, paint.For(command.OutOrStdout()))
		fmt.Fprintln(w, dryRunEnding)
	}}
}

// printPlan prints each part of a plan with an empty line after it.
func printPlan(w io.Writer, plan *pb.Plan, painter paint.Painter) {
	part := func(heading, text string) {
		if text != "" {
			fmt.Fprintf(w, "%s%s\n\n", heading, strings.TrimRight(text, "\n"))
		}
	}
	if len(plan.Changes) == 0 {
		part("", "No intent changes.")
		return
	}
	part("", strings.Join(plan.Changes, "\n"))
	part("", painter.Diff(plan.Diff))
	part("Commands:\n", plan.Commands)
	part("Warnings:\n", strings.Join(plan.Warnings, "\n"))
	part("", painter.Impact(plan.GetImpact().GetText()))
}
