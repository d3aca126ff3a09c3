package ctl

import (
	"context"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	pb "github.com/novaroute/novaroute/api/v1"
	"github.com/novaroute/novaroute/internal/client"
)

// A section is a list in the agent's status, and a command of its own unless short is empty.
type section struct {
	command, short, heading, field string
	count                          func(*pb.GetStatusResponse) int
	print                          func(io.Writer, *pb.GetStatusResponse)
	// summary is set for a list that the agent may cut.
	summary func(*pb.GetStatusResponse) *pb.ListSummary
	// isRare is set for a list that status leaves out of its counts while it is empty.
	isRare bool
}

func sectionOf[T any](command, short, heading, field string, rows func(*pb.GetStatusResponse) []T, print func(io.Writer, []T)) section {
	return section{command, short, heading, field,
		func(m *pb.GetStatusResponse) int { return len(rows(m)) },
		func(w io.Writer, m *pb.GetStatusResponse) { print(w, rows(m)) }, nil, false}
}

func (s section) cutTo(summary func(*pb.GetStatusResponse) *pb.ListSummary) section {
	s.summary = summary
	return s
}

func (s section) onlyIfAny() section {
	s.isRare = true
	return s
}

// summaryIn returns nil if a status has the whole list.
func (s section) summaryIn(m *pb.GetStatusResponse) *pb.ListSummary {
	if s.summary == nil {
		return nil
	}
	return s.summary(m)
}

var sections = []section{
	sectionOf("peers", "List BGP peers", "Peers", "peers", (*pb.GetStatusResponse).GetPeers, printPeers),
	sectionOf("prefixes", "", "Prefixes", "prefixes", (*pb.GetStatusResponse).GetPrefixes, printPrefixes).cutTo((*pb.GetStatusResponse).GetPrefixSummary),
	sectionOf("bfd", "List BFD sessions", "BFD sessions", "bfd_sessions", (*pb.GetStatusResponse).GetBfdSessions, printBFD),
	sectionOf("ospf", "List OSPF interfaces", "OSPF interfaces", "ospf_interfaces", (*pb.GetStatusResponse).GetOspfInterfaces, printOSPF),
	sectionOf("routes", "List static routes", "Static routes", "routes", (*pb.GetStatusResponse).GetRoutes, printRoutes).cutTo((*pb.GetStatusResponse).GetRouteSummary),
	sectionOf("instances", "List the owners' options of BGP instances", "Instances", "instances", (*pb.GetStatusResponse).GetInstances, printInstances).onlyIfAny(),
	sectionOf("vnis", "List EVPN's VNIs", "VNIs", "vnis", (*pb.GetStatusResponse).GetVnis, printVNIs).onlyIfAny(),
}

// statusReader takes a summary if isEnough says so.
func (s *settings) statusReader(only string, isEnough func() bool, print func(io.Writer, *pb.GetStatusResponse)) reader {
	return func(ctx context.Context, agent *client.Client, _ []string) (view, error) {
		m, err := client.AllPages(ctx, agent.GetStatus, &pb.GetStatusRequest{OwnerFilter: s.Owner, Summary: isEnough()})
		return view{message: m, only: only, print: func(w io.Writer) { print(w, m) }}, err
	}
}

func readExamples(command string) string {
	return examples(fmt.Sprintf("%s\n%[1]s --owner novaedge --watch\n%[1]s -o json", command))
}

func (s *settings) listCommands() (commands []*cobra.Command) {
	for _, section := range sections {
		if section.short != "" {
			command := &cobra.Command{Use: section.command, Short: section.short, Example: readExamples(section.command)}
			isNeverCut := func() bool { return section.summary == nil }
			commands = append(commands, s.readCommand(command, s.statusReader(section.field, isNeverCut, section.print)))
		}
	}
	return commands
}

func (s *settings) statusCommand() *cobra.Command {
	command := &cobra.Command{
		Use:   "status",
		Short: "Show FRR, what needs attention, and the intents",
		Long: `Show FRR, what needs attention, and the intents. Of more than 1,000 prefixes or static routes,
the table has their counts and up to 100 that are not applied. JSON and YAML have them all.`,
		Example: readExamples("status"),
	}
	all := command.Flags().Bool("all", false, "list every prefix and static route, however many there are")
	return s.readCommand(command, s.statusReader("", func() bool { return !*all && s.format == formatTable }, printStatus))
}

func (s *settings) prefixesCommand() *cobra.Command {
	command := &cobra.Command{
		Use:   "prefixes",
		Short: "List prefixes",
		Long: `List prefixes, also while FRR is away. One is "pending" until it has been read back from FRR,
then "advertised", and "withdrawn" while it is stored but kept out, with the reason.`,
		Example: readExamples("prefixes") + "\n" + examples("prefixes --source vip"),
	}
	request := &pb.ListPrefixesRequest{}
	addOptions(command, request, []option{{"source", "source", "only the source of this `name`: loopback, default, bgp, allocator, cli, rib, config or vip"}})
	return s.readCommand(command, func(ctx context.Context, agent *client.Client, _ []string) (view, error) {
		request.OwnerFilter = s.Owner
		m, err := client.AllPages(ctx, agent.ListPrefixes, request)
		return view{message: m, print: func(w io.Writer) { printPrefixes(w, m.Prefixes) }}, err
	})
}

func (s *settings) livenessCommand() *cobra.Command {
	command := &cobra.Command{
		Use:     "liveness",
		Short:   "List liveness sessions",
		Long:    "List liveness sessions and what they gate. JSON and YAML add discriminators, deadlines and the peer's version.",
		Example: readExamples("liveness"),
	}
	return s.readCommand(command, func(ctx context.Context, agent *client.Client, _ []string) (view, error) {
		m, err := client.AllPages(ctx, agent.GetLiveness, &pb.GetLivenessRequest{OwnerFilter: s.Owner})
		return view{message: m, print: func(w io.Writer) { printLiveness(w, m.Sessions) }}, err
	})
}

func printStatus(w io.Writer, m *pb.GetStatusResponse) {
	const margin = 17
	fact := func(name, text string) {
		if text != "" {
			fmt.Fprintf(w, "%-*s%s\n", margin, name+":", strings.ReplaceAll(text, "\n", "\n"+strings.Repeat(" ", margin)))
		}
	}
	frr := m.GetFrrStatus()
	fact("FRR", fmt.Sprintf("%sconnected, version %s, uptime %s", when(!frr.GetConnected(), "not "), frr.GetVersion(), frr.GetUptime()))
	fact("Daemons", strings.Join(frr.GetDaemons(), ", "))
	fact("BGP", when(m.LocalAs == 0, "not configured")+when(m.LocalAs != 0, fmt.Sprintf("AS %d, router id %s", m.LocalAs, orDash(m.RouterId))))
	for _, section := range sections {
		if cut := section.summaryIn(m); cut != nil {
			fact(section.heading, fmt.Sprintf(`%d, of which %d are applied and %d failing; "novaroutectl %s" lists them all`, cut.Total, cut.Applied, cut.Failing, section.command))
		} else if !section.isRare || section.count(m) > 0 {
			fact(section.heading, fmt.Sprint(section.count(m)))
		}
	}
	fact("Drained", when(m.Drained, `yes; "novaroutectl undrain" ends it`))
	fact("Review", when(len(m.WaitingOwners) > 0, "changes of "+strings.Join(m.WaitingOwners, ", ")+` wait; see "novaroutectl diff"`))
	fact("Unconfirmed", when(m.ConfirmByUnix != 0, "an approval is undone at "+timeText(m.ConfirmByUnix)+` without "novaroutectl confirm"`))
	for _, problem := range m.Problems {
		fact("Problem", problem)
	}
	for _, warning := range m.Warnings {
		fact("Warning", warning)
	}
	for _, section := range sections {
		if section.count(m) > 0 {
			fmt.Fprintf(w, "\n%s%s\n", section.heading, when(section.summaryIn(m) != nil, " (not all)"))
			section.print(w, m)
		}
	}
	printOriginated(w, m.Prefixes)
	printForeign(w, m)
}

func printOriginated(w io.Writer, prefixes []*pb.PrefixStatus) {
	type row = *pb.PrefixStatus
	rows := slices.DeleteFunc(slices.Clone(prefixes), func(r row) bool { return r.Source != pb.Source_SOURCE_CONFIG })
	if len(rows) == 0 {
		return
	}
	fmt.Fprintln(w, "\nOriginated prefixes")
	printTable(w, rows, []column[row]{
		{"PREFIX", func(r row) any { return r.Prefix }},
		{"NEEDS", func(r row) any { return r.MinimumSupportingRoutes }},
		{"HAS", func(r row) any { return r.SupportingRoutes }},
		{"SUPPORTERS", func(r row) any { return firstFew(r.Supporters, int(r.SupportingRoutes)) }},
	}, vrfColumn[row]())
}

func printForeign(w io.Writer, m *pb.GetStatusResponse) {
	if m.ForeignLineCount == 0 {
		return
	}
	shown := m.ForeignLines[:min(len(m.ForeignLines), 10)]
	fmt.Fprintf(w, "\nForeign lines in FRR's config: %d\n", m.ForeignLineCount)
	printIndented(w, shown)
	if rest := int(m.ForeignLineCount) - len(shown); rest > 0 {
		fmt.Fprintf(w, "  and %d more; -o json lists up to 100\n", rest)
	}
}
