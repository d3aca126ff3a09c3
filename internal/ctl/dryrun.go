package ctl

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protoreflect"

	pb "github.com/novaroute/novaroute/api/v1"
	"github.com/novaroute/novaroute/intents"
	"github.com/novaroute/novaroute/internal/ctl/remote"
	"github.com/novaroute/novaroute/internal/text/paint"
)

// maxSupposed is the agent's limit on the changes of one dry run.
const maxSupposed = 10_000

// dryRunOf wraps a request in the field of its type.
func dryRunOf(request proto.Message) *pb.DryRunRequest {
	if m, isRegister := request.(*pb.RegisterRequest); isRegister {
		// Neither changes an intent, and the agent checks the token all the same.
		request = &pb.DeregisterRequest{Owner: m.Owner, Token: m.Token}
	}
	dryRun := (&pb.DryRunRequest{}).ProtoReflect()
	fields := dryRun.Descriptor().Oneofs().ByName("change").Fields()
	for i := range fields.Len() {
		if field := fields.Get(i); field.Message().FullName() == proto.MessageName(request) {
			dryRun.Set(field, protoreflect.ValueOfMessage(request.ProtoReflect()))
		}
	}
	return dryRun.Interface().(*pb.DryRunRequest)
}

// suppose asks for the one plan of some changes.
func (x *sender) suppose(changes []change) (*pb.Plan, error) {
	if len(changes) == 0 {
		return &pb.Plan{}, nil
	}
	if len(changes) > maxSupposed {
		return nil, fmt.Errorf("%d changes are more than the limit of %d that can be checked together: split the file", len(changes), maxSupposed)
	}
	var steps []*pb.DryRunRequest
	for _, c := range changes {
		steps = append(steps, dryRunOf(c.request))
	}
	// The agent shows secrets if the last step is admin's, so one that changes nothing is added.
	if x.showSecrets && changes[len(changes)-1].owner != intents.Admin {
		if x.tokenFiles[intents.Admin] == "" {
			return nil, errors.New("only admin may see secrets: add --token-files admin=FILE")
		}
		idle := &pb.RegisterRequest{}
		if err := x.sign(idle, intents.Admin); err != nil {
			return nil, err
		}
		steps = append(steps, dryRunOf(idle))
	}
	last := steps[len(steps)-1]
	last.After, last.ShowSecrets = steps[:len(steps)-1], x.showSecrets
	return x.agent.DryRun(x.command.Context(), last)
}

// supposeEach returns the plan of the changes that the agent would take, and its refusal of each other one.
func (x *sender) supposeEach(changes []change) (plan *pb.Plan, refusals []error, err error) {
	// The agent does not say which change it refuses, so the first is found by halving.
	for taken := 0; ; changes = slices.Delete(slices.Clone(changes), taken, taken+1) {
		var refusal *remote.Refusal
		plan, err = x.suppose(changes)
		if !errors.As(err, &refusal) {
			return plan, refusals, err
		}
		for refused := len(changes); refused > taken+1; {
			middle := (taken + refused) / 2
			if _, err := x.suppose(changes[:middle]); err == nil {
				taken = middle
			} else if refused = middle; !errors.As(err, &refusal) {
				return nil, refusals, err
			}
		}
		refusals = append(refusals, changes[taken].locate(refusal))
		if len(refusals) == maxRefusals {
			return nil, refusals, fmt.Errorf("stopped after %d refusals", maxRefusals)
		}
	}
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
