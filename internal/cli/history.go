package cli

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"text/tabwriter"
	"time"

	"github.com/spf13/cobra"

	"github.com/novaroute/novaroute/frrconf"
	"github.com/novaroute/novaroute/internal/cli/apply"
)

func historyCommand() *cobra.Command {
	var r router
	var format string
	cmd := &cobra.Command{
		Use:   "history [N]",
		Short: "List the changes of apply, reload and rollback",
		Long:  "List the changes that were sent to this FRR, counting back from 1, the last. With N, print that one's commands.",
		Example: `  novaroute history
  novaroute history 1`,
		Args:              cobra.MaximumNArgs(1),
		ValidArgsFunction: r.completeChange,
	}
	r.addFlags(cmd)
	addFormatFlag(cmd, &format, "table", "json")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		number, err := changeNumber(args)
		if err != nil {
			return err
		}
		changes, err := apply.History(r.stateDir, r.socketDir)
		if err != nil {
			return exitError{1, err}
		}
		if len(args) > 0 {
			changes = slices.DeleteFunc(changes, func(c apply.Change) bool { return c.Number != number })
			if len(changes) == 0 {
				return exitError{1, fmt.Errorf("there is no change %d", number)}
			}
		}
		switch {
		case format == "json":
			return writeJSON(cmd.OutOrStdout(), changes)
		case len(changes) == 0:
			say(cmd, "No changes yet.")
			return nil
		}
		if err := listChanges(cmd, changes); err != nil {
			return err
		}
		if len(args) > 0 {
			say(cmd, "\n%s", strings.TrimSpace(changes[0].Commands+changes[0].Error))
		} else if deadline := apply.Deadline(r.stateDir, r.socketDir); !deadline.IsZero() {
			say(cmd, "\nChange 1 awaits confirmation until %s.", deadline.Local().Format(time.TimeOnly))
		}
		return nil
	}
	return cmd
}

func listChanges(cmd *cobra.Command, changes []apply.Change) error {
	table := tabwriter.NewWriter(cmd.OutOrStdout(), 0, 0, 2, ' ', 0)
	_, _ = fmt.Fprintln(table, "N\tTIME\tUSER\tCOMMANDS\tRESULT\tBY")
	for _, c := range changes {
		number := "-"
		if c.Number > 0 {
			number = strconv.Itoa(c.Number)
		}
		_, _ = fmt.Fprintf(table, "%s\t%s\t%s\t%d\t%s\t%s\n", number, c.Time.Local().Format(time.DateTime), c.User, c.Count, c.Result, c.Origin)
	}
	return table.Flush()
}

func changeNumber(args []string) (int, error) {
	if len(args) == 0 {
		return 1, nil
	}
	number, err := strconv.Atoi(args[0])
	if err != nil || number < 1 {
		return 0, fmt.Errorf("%q is not the number of a change: 1 is the last", args[0])
	}
	return number, nil
}

func (r *router) completeChange(_ *cobra.Command, args []string, _ string) (choices []string, _ cobra.ShellCompDirective) {
	changes, _ := apply.History(r.stateDir, r.socketDir)
	for _, c := range changes {
		if c.Number > 0 && len(args) == 0 {
			choices = append(choices, cobra.CompletionWithDesc(strconv.Itoa(c.Number), c.Origin))
		}
	}
	return choices, cobra.ShellCompDirectiveNoFileComp | cobra.ShellCompDirectiveKeepOrder
}

func rollbackCommand() *cobra.Command {
	c := change{rollBack: true}
	cmd := &cobra.Command{
		Use:   "rollback [N]",
		Short: "Go back to the config from before a change",
		Long: `Make the running FRR equal to what it was before change N of novaroute history, by default
the last. It is shown and asked like any change, and is itself a change that can be rolled back.`,
		Example: `  novaroute rollback
  novaroute rollback 3 --yes`,
		Args:              cobra.MaximumNArgs(1),
		ValidArgsFunction: c.router.completeChange,
	}
	c.addFlags(cmd)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		number, err := changeNumber(args)
		if err != nil {
			return err
		}
		earlier, err := apply.Earlier(c.router.stateDir, c.router.socketDir, number)
		if err != nil {
			return exitError{1, err}
		}
		c.origin, c.sources = fmt.Sprint("rollback ", number), []frrconf.Source{earlier}
		return c.make(cmd)
	}
	return cmd
}
