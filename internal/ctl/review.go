package ctl

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"
	"google.golang.org/protobuf/proto"

	pb "github.com/novaroute/novaroute/api/v1"
	"github.com/novaroute/novaroute/intents"
	"github.com/novaroute/novaroute/internal/client"
	"github.com/novaroute/novaroute/internal/text/paint"
)

const adminTokenExample = " --token-file /etc/novaroute/admin.token"

// secretsCommand finishes a command that reads with no token, and with admin's shows secrets.
func (s *settings) secretsCommand(command *cobra.Command, request proto.Message, read reader) *cobra.Command {
	addOptions(command, request, []option{{"show-secrets", "show_secrets", "show passwords; needs admin's token"}})
	command.PreRunE = func(*cobra.Command, []string) error {
		if request.(interface{ GetShowSecrets() bool }).GetShowSecrets() {
			return s.sign(request, intents.Admin)
		}
		return nil
	}
	return s.readCommand(command, read)
}

func (s *settings) diffCommand() *cobra.Command {
	command := &cobra.Command{
		Use:   "diff",
		Short: "Show the changes that wait for review",
		Long: `Show the changes that wait for review: the diff of the config, the commands, what they will
disturb, and the ID that approve and reject take.

Exits 0 if nothing waits, 1 if something does, and 2 on an error.`,
		Example: examples("diff\ndiff --owner novaedge -o json\ndiff --show-secrets" + adminTokenExample),
	}
	request := &pb.DiffRequest{}
	return s.secretsCommand(command, request, func(ctx context.Context, agent *client.Client, _ []string) (view, error) {
		request.OwnerFilter = s.Owner
		plan, err := agent.Diff(ctx, request)
		if plan.GetId() == "" {
			return view{message: plan, print: func(w io.Writer) { fmt.Fprintln(w, "Nothing waits for review.") }}, err
		}
		return view{message: plan, result: errChangesWait, print: func(w io.Writer) {
			printPlan(w, plan, paint.For(command.OutOrStdout()))
			fmt.Fprintf(w, "To put this in force: novaroutectl approve %s\n", plan.Id)
		}}, nil
	})
}

func (s *settings) historyCommand() *cobra.Command {
	command := &cobra.Command{
		Use:     "history",
		Short:   "Show the plans that were sent to FRR",
		Long:    "Show the plans that were sent to FRR, oldest first, each with its time, owners, cause, result and commands.",
		Example: examples("history --last 3\nhistory --owner novaedge -o json"),
	}
	request, last := &pb.GetHistoryRequest{}, command.Flags().Uint("last", 0, "only the latest `number` of plans")
	return s.secretsCommand(command, request, func(ctx context.Context, agent *client.Client, _ []string) (view, error) {
		request.OwnerFilter = s.Owner
		m, err := agent.GetHistory(ctx, request)
		if count := uint(len(m.GetPlans())); *last > 0 && *last < count {
			m.Plans = m.Plans[count-*last:]
		}
		return view{message: m, print: func(w io.Writer) { printHistory(w, m.Plans) }}, err
	})
}

func printHistory(w io.Writer, plans []*pb.AppliedPlan) {
	if len(plans) == 0 {
		fmt.Fprintln(w, "No plan has been sent.")
	}
	for i, plan := range plans {
		fmt.Fprintf(w, "%s#%d %s owner=%s cause=%s: %s\n", when(i > 0, "\n"), plan.Number, timeText(plan.TimestampUnix),
			orDash(strings.Join(plan.Owners, ",")), orDash(strings.Join(plan.Causes, ",")), plan.Result)
		printIndented(w, strings.Split(strings.TrimRight(plan.Commands, "\n"), "\n"))
	}
}

// adminCommand finishes a command that decides on a review. decide sends request, and preview is its dry run.
func (s *settings) adminCommand(command *cobra.Command, request proto.Message, decide, preview reader) *cobra.Command {
	command.GroupID = groupAdmin
	command.Flags().BoolVar(&s.dryRun, "dry-run", false, "show what this concerns, and change nothing")
	s.addFormatFlag(command)
	command.RunE = func(_ *cobra.Command, args []string) error {
		// The agent takes a dry run of this from admin alone, so it shows whether the real call would be allowed.
		probe, owner := &pb.DrainRequest{}, s.ownerFor(true)
		if owner != intents.Admin && s.dryRun {
			return fmt.Errorf("only %s may %s", intents.Admin, command.Name())
		}
		if err := s.sign(request, owner); err != nil {
			return err
		}
		return s.withAgent(func(agent *client.Client) error {
			act := decide
			if s.dryRun {
				act = preview
				if err := s.sign(probe, owner); err != nil {
					return err
				}
				if _, err := agent.DryRun(command.Context(), client.DryRunOf(probe)); err != nil {
					return err
				}
			}
			v, err := act(command.Context(), agent, args)
			if err != nil {
				return err
			}
			return s.show(command, v)
		})
	}
	return command
}

var planIDArg = oneArg(`the ID that "novaroutectl diff" shows`)

func (s *settings) approveCommand() *cobra.Command {
	command := &cobra.Command{
		Use:   "approve ID",
		Short: "Put changes that wait for review in force",
		Long: `Put exactly the changes that diff showed under this ID in force. If one of their owners has
changed anything since, nothing happens.

With --confirm-within the agent undoes them unless confirm comes in time, and they wait again.`,
		Example: examples("approve 6f1c02a9be4d7713" + adminTokenExample + "\napprove 6f1c02a9be4d7713 --confirm-within 2m"),
		Args:    planIDArg,
	}
	request, within := &pb.ApproveRequest{}, command.Flags().Duration("confirm-within", 0, "undo the changes unless they are confirmed within this `time`, such as 2m")
	command.PreRunE = func(*cobra.Command, []string) error {
		if command.Flags().Changed("confirm-within") && (*within < time.Second || within.Seconds() > math.MaxUint32) {
			return client.Usage(command, "--confirm-within must be at least 1s, and less than 136 years")
		}
		return nil
	}
	return s.adminCommand(command, request, func(ctx context.Context, agent *client.Client, args []string) (view, error) {
		request.Id, request.ConfirmWithinSeconds = validUTF8(args[0]), uint32(math.Ceil(within.Seconds()))
		m, err := agent.Approve(ctx, request)
		return view{message: m, print: func(w io.Writer) {
			printDecision(w, "Approved", m.Owners)
			if m.ConfirmByUnix != 0 {
				fmt.Fprintf(w, "They are undone at %s without \"novaroutectl confirm\".\n", timeText(m.ConfirmByUnix))
			}
		}}, err
	}, previewDecision(command))
}

func (s *settings) rejectCommand() *cobra.Command {
	command := &cobra.Command{
		Use:     "reject ID",
		Short:   "Forget changes that wait for review",
		Long:    "Forget the changes that diff showed under this ID. What is in force stays. If an owner sends them again, they wait again.",
		Example: examples("reject 6f1c02a9be4d7713" + adminTokenExample),
		Args:    planIDArg,
	}
	request := &pb.RejectRequest{}
	return s.adminCommand(command, request, func(ctx context.Context, agent *client.Client, args []string) (view, error) {
		request.Id = validUTF8(args[0])
		m, err := agent.Reject(ctx, request)
		return view{message: m, print: func(w io.Writer) { printDecision(w, "Rejected", m.Owners) }}, err
	}, previewDecision(command))
}

func (s *settings) confirmCommand() *cobra.Command {
	command := &cobra.Command{Use: "confirm", Short: "Keep changes that were approved with --confirm-within", Example: examples("confirm" + adminTokenExample)}
	request := &pb.ConfirmRequest{}
	return s.adminCommand(command, request, func(ctx context.Context, agent *client.Client, _ []string) (view, error) {
		m, err := agent.Confirm(ctx, request)
		return view{message: m, print: func(w io.Writer) { printDecision(w, "Confirmed", m.Owners) }}, err
	}, func(ctx context.Context, agent *client.Client, _ []string) (view, error) {
		m, err := agent.GetStatus(ctx, &pb.GetStatusRequest{OwnerFilter: intents.Admin, Summary: true})
		if err == nil && m.ConfirmByUnix == 0 {
			err = errors.New("no approval awaits confirmation")
		}
		return view{message: m, only: "confirm_by_unix", print: func(w io.Writer) {
			fmt.Fprintf(w, "This would keep what is otherwise undone at %s.\n%s\n", timeText(m.ConfirmByUnix), dryRunEnding)
		}}, err
	})
}

func printDecision(w io.Writer, decision string, owners []string) {
	fmt.Fprintf(w, "%s the changes of %s.\n", decision, strings.Join(owners, ", "))
}

// previewDecision shows the plan that an ID stands for now: that of all that waits, or of one owner.
func previewDecision(command *cobra.Command) reader {
	return func(ctx context.Context, agent *client.Client, args []string) (view, error) {
		all, err := agent.Diff(ctx, &pb.DiffRequest{})
		for _, owner := range slices.Concat([]string{""}, all.GetOwners()) {
			plan := all
			if owner != "" {
				plan, err = agent.Diff(ctx, &pb.DiffRequest{OwnerFilter: owner})
			}
			if err != nil || plan.Id != "" && strings.EqualFold(plan.Id, args[0]) {
				return dryRunView(command, plan), err
			}
		}
		return view{}, errors.New(`no plan that waits has this ID now; run "novaroutectl diff" again`)
	}
}
