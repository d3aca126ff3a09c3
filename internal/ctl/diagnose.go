package ctl

import (
	"context"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/spf13/cobra"

	pb "github.com/novaroute/novaroute/api/v1"
	"github.com/novaroute/novaroute/internal/client"
)

func (s *settings) explainCommand() *cobra.Command {
	command := &cobra.Command{
		Use:   "explain PREFIX|ADDRESS|--vni NUMBER",
		Short: "Say why a prefix or VNI works, or where it stops",
		Long: `Follow a prefix from the owner that asked for it, through policy, review, gates, the rendered
lines and FRR, to the peers and the kernel, and name the first step that fails. An address
stands for the longest prefix that holds it. With --vni, follow a VNI to its devices and peers.`,
		Example: examples("explain 192.0.2.10\nexplain 198.51.100.0/24 -o json\nexplain --vni 100"),
	}
	request := &pb.ExplainRequest{}
	command.Args = func(command *cobra.Command, args []string) error {
		if request.Vni != 0 {
			return client.NoArgs(command, args)
		}
		return oneArg("one prefix or address")(command, args)
	}
	addOptions(command, request, []option{{"vrf", "vrf", vrfHelp}, vniOption})
	return s.readCommand(command, func(ctx context.Context, agent *client.Client, args []string) (view, error) {
		request.Prefix = validUTF8(strings.Join(args, ""))
		m, err := agent.Explain(ctx, request)
		return view{message: m, print: func(w io.Writer) { printExplanation(w, m) }}, err
	})
}

func printExplanation(w io.Writer, m *pb.ExplainResponse) {
	const margin = 19
	fmt.Fprintln(w, m.Prefix)
	for _, step := range m.Steps {
		details := strings.Join(step.Details, "\n"+strings.Repeat(" ", margin))
		fmt.Fprintln(w, strings.TrimRight(fmt.Sprintf("  %-8s%-9s%s", step.Name, step.Result, details), " "))
	}
	if m.FirstFailure == "" {
		fmt.Fprintln(w, "No step fails.")
	} else {
		fmt.Fprintf(w, "First step that fails: %s\n", m.FirstFailure)
	}
}

func (s *settings) fibCommand() *cobra.Command {
	command := &cobra.Command{
		Use:   "fib",
		Short: "Show where the kernel's routes differ from FRR's",
		Long: `Show the routes that are missing from the kernel, left over from FRR, different, or shadowed by
another writer, with what to do about each.

--prune, which is admin's, deletes left-over routes of FRR's own protocols. It spares those
that a graceful restart holds, and never touches another writer's.`,
		Example: examples("fib\nfib --prune --dry-run --token-file /etc/novaroute/admin.token"),
	}
	prune := command.Flags().Bool("prune", false, "delete left-over routes of FRR's")
	command.Flags().BoolVar(&s.dryRun, "dry-run", false, "with --prune, only list what would be deleted")
	s.readCommand(command, func(ctx context.Context, agent *client.Client, _ []string) (view, error) {
		if *prune {
			return s.prune(ctx, agent)
		}
		m, err := client.AllPages(ctx, agent.GetFIB, &pb.GetFIBRequest{})
		return view{message: m, print: func(w io.Writer) { printAudit(w, m) }}, err
	})
	command.MarkFlagsMutuallyExclusive("prune", "watch")
	return command
}

func printAudit(w io.Writer, m *pb.GetFIBResponse) {
	type row = *pb.FIBMismatch
	switch {
	case m.OffReason != "":
		fmt.Fprintln(w, "The audit is off:", m.OffReason)
	case len(m.Mismatches) == 0:
		fmt.Fprintln(w, "The kernel's routes agree with FRR's.")
	default:
		printTable(w, m.Mismatches, []column[row]{
			{"PREFIX", func(r row) any { return r.Prefix }},
			{"KIND", func(r row) any { return r.Kind }},
			{"WRITER", func(r row) any { return r.Protocol }},
			{"SINCE", func(r row) any { return timeText(r.SinceUnix) }},
		}, column[row]{"VRF", func(r row) any { return r.Vrf }})
		for _, mismatch := range m.Mismatches {
			fmt.Fprintf(w, "\n%s\n%s", mismatch.Detail, when(mismatch.Advice != "", "  "+mismatch.Advice+"\n"))
		}
	}
	for _, part := range m.LeftOut {
		fmt.Fprintf(w, "The audit leaves out %s.\n", part)
	}
}

func (s *settings) prune(ctx context.Context, agent *client.Client) (view, error) {
	request := &pb.PruneFIBRequest{DryRun: s.dryRun}
	if err := s.sign(request, s.ownerFor(true)); err != nil {
		return view{}, err
	}
	m, err := agent.PruneFIB(ctx, request)
	v := view{message: m, print: func(w io.Writer) {
		for _, route := range m.Pruned {
			fmt.Fprintf(w, "%s %s%s (%s)\n", map[bool]string{true: "would delete", false: "deleted"}[s.dryRun], route.Prefix,
				when(route.Vrf != "", " in VRF "+route.Vrf), route.Protocol)
		}
		if len(m.Pruned)+len(m.Errors) == 0 {
			fmt.Fprintln(w, "No route is left over.")
		}
	}}
	if len(m.GetErrors()) > 0 {
		v.result = errors.New("some routes could not be deleted:\n" + strings.Join(m.Errors, "\n"))
	}
	return v, err
}
