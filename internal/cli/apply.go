package cli

import (
	"bufio"
	"errors"
	"fmt"
	"os/signal"
	"strings"
	"syscall"
	"time"

	"github.com/spf13/cobra"

	"github.com/novaroute/novaroute/frrconf"
	"github.com/novaroute/novaroute/internal/cli/apply"
	"github.com/novaroute/novaroute/internal/frr/presence"
)

func applyCommand() *cobra.Command {
	var intents intentFile
	c := change{limits: apply.Limits{}}
	cmd := &cobra.Command{
		Use:   "apply (NEW.conf | PLAN | -f INTENTS)",
		Short: "Show a change, ask, and make it on the running FRR",
		Long: `Make the running FRR equal to a config, to that of an intent file, or to a plan saved by
novaroute diff --out. What the config does not have is removed. The diff and its impact are shown
first. If FRR refuses a line, the earlier config is put back. FRR's own frr.conf is not written.`,
		Example: `  novaroute apply -f intents.yaml
  novaroute apply frr.conf --confirm-within 2m
  novaroute apply change.plan --yes --max-resets 0 --max-lost-routes 10`,
		Args: cobra.MaximumNArgs(1),
	}
	intents.addFlags(cmd)
	c.addFlags(cmd)
	c.limits.AddFlags(cmd.Flags())
	cmd.Flags().DurationVar(&c.confirmWithin, "confirm-within", 0, "undo the change unless novaroute confirm is run within this `time`, such as 2m")
	cmd.RunE = func(cmd *cobra.Command, args []string) (err error) {
		switch {
		case (len(args) == 1) == (intents.path != ""):
			return errors.New("give one of NEW.conf, PLAN and -f INTENTS")
		case cmd.Flags().Changed("confirm-within") && c.confirmWithin < time.Second:
			return errors.New("--confirm-within must be at least 1s")
		case intents.path == "-" && !c.yes:
			return errors.New("-f - needs --yes, since the answer would come from standard input too")
		}
		if err := c.limits.ReadEnvironment(); err != nil {
			return err
		}
		if intents.path != "" {
			intents.version = c.router.version(cmd.Context())
		}
		if c.sources, err = readDesired(cmd, &intents, args, true); err != nil {
			return err
		}
		c.origin = "apply -f " + intents.path
		if intents.path != "" {
			return c.make(cmd)
		}
		c.origin = "apply " + args[0]
		if apply.IsSaved(c.sources[0]) {
			if c.saved, err = apply.ParseSaved(c.sources[0]); err != nil {
				return err
			}
			c.sources[0].Text = c.saved.Desired
			if err := apply.RefuseMask(c.sources[0]); err != nil {
				return err
			}
		}
		return c.make(cmd)
	}
	return cmd
}

// change is what apply and rollback share: a config is shown, asked about and sent.
type change struct {
	router                  router
	yes, force, showSecrets bool
	confirmWithin           time.Duration
	limits                  apply.Limits

	origin   string
	sources  []frrconf.Source
	saved    *apply.SavedPlan
	rollBack bool
}

func (c *change) addFlags(cmd *cobra.Command) {
	c.router.addFlags(cmd)
	c.router.rehearse.AddFlag(cmd)
	cmd.Flags().BoolVarP(&c.yes, "yes", "y", false, "do not ask")
	cmd.Flags().BoolVar(&c.force, "force", false, "go ahead although an agent runs this FRR")
	cmd.Flags().BoolVar(&c.showSecrets, "show-secrets", false, "print passwords and keys")
}

// make holds no lock while it asks, so an open question keeps no reload waiting.
func (c *change) make(cmd *cobra.Command) error {
	p, err := c.prepare(cmd)
	if err != nil {
		return exitError{1, err}
	}
	if !p.plan.Empty() {
		if err := p.show(cmd.OutOrStdout(), c.showSecrets); err != nil {
			return err
		}
		if err := c.limits.Check(p.impact(), p.desired); err != nil {
			return exitError{1, err}
		}
		if err := c.ask(cmd, p); err != nil {
			return exitError{1, err}
		}
	}
	if !c.yes {
		p.target.ForgetImpact()
	}
	if err := c.send(cmd, p); err != nil {
		return exitError{1, err}
	}
	return nil
}

func (c *change) refuseAgent() error {
	if !c.force && presence.Agent(c.router.socketDir) {
		return fmt.Errorf("an agent runs the FRR at %s, and would put its own lines back: use novaroutectl, or give --force", c.router.socketDir)
	}
	return nil
}

func (c *change) prepare(cmd *cobra.Command) (p proposal, err error) {
	if err := c.refuseAgent(); err != nil {
		return p, err
	}
	err = c.router.use(cmd, "Reading FRR's config", apply.Options{}, func(run *apply.Run) error {
		p, err = propose(cmd.Context(), run, c.sources)
		switch {
		case err != nil:
			return err
		case p.idle != nil && !c.rollBack:
			return fmt.Errorf("the config has lines for %s, which FRR does not run, so nothing was sent", strings.Join(p.idle, " and "))
		case c.saved != nil:
			err = c.saved.Check(p.running, p.plan)
		}
		if err == nil && !c.rollBack && !p.plan.Empty() {
			err = run.Unconfirmed()
		}
		if err != nil {
			return err
		}
		// A rollback that asks nothing is in a hurry.
		if err := p.rehearse(cmd, run); err != nil || c.rollBack && c.yes {
			return err
		}
		return p.forecast(cmd.Context(), run)
	})
	return p, err
}

func (c *change) ask(cmd *cobra.Command, p proposal) error {
	if c.yes {
		return nil
	}
	_, _ = fmt.Fprintf(cmd.ErrOrStderr(), "\nSend %s to FRR? [y/N] ", plural(len(p.plan.Commands), "command"))
	answers := make(chan string, 1)
	go func() {
		line, _ := bufio.NewReader(cmd.InOrStdin()).ReadString('\n')
		answers <- line
	}()
	var answer string
	select {
	case answer = <-answers:
	case <-cmd.Context().Done():
	}
	switch strings.ToLower(strings.TrimSpace(answer)) {
	case "y", "yes":
		return nil
	}
	if answer == "" {
		_, _ = fmt.Fprintln(cmd.ErrOrStderr())
		return errors.New("no answer, so nothing was sent (--yes does not ask)")
	}
	return errors.New("nothing was sent")
}

func (c *change) send(cmd *cobra.Command, p proposal) error {
	// A closed pipe must not end the program between two commands.
	signal.Ignore(syscall.SIGPIPE)
	var (
		result   apply.Result
		deadline time.Time
		began    = time.Now()
	)
	options := apply.Options{Origin: c.origin, Exact: c.saved != nil, Limits: c.limits}
	err := c.router.use(cmd, "Sending "+plural(len(p.plan.Commands), "command"), options, func(run *apply.Run) (err error) {
		err = c.refuseAgent()
		plan, _, _ := run.Plan(p.target)
		switch {
		case err != nil:
		case apply.Fingerprint(run.Before.Config) != apply.Fingerprint(p.running), plan.String() != p.plan.String():
			err = apply.ErrChanged
		case c.rollBack:
			result, err = run.RollBack(cmd.Context(), p.target)
		case c.confirmWithin > 0:
			result, deadline, err = run.ApplyUnconfirmed(cmd.Context(), p.target, c.confirmWithin, c.router.startWatcher)
		default:
			result, err = run.Apply(cmd.Context(), p.target)
		}
		return err
	})
	if err == nil {
		report(cmd, p, result, time.Since(began))
	}
	if !deadline.IsZero() {
		say(cmd, "Run `novaroute confirm` by %s, or the change is undone.", deadline.Format(time.TimeOnly))
	}
	return err
}

func report(cmd *cobra.Command, p proposal, result apply.Result, took time.Duration) {
	for _, daemon := range p.idle {
		warn(cmd.ErrOrStderr(), daemon+" is not running, so its lines were left out")
	}
	for _, c := range result.Unprinted {
		warn(cmd.ErrOrStderr(), apply.UnprintedWarning(c))
	}
	if more := len(result.Sent.Commands) - len(p.plan.Commands); more > 0 {
		warn(cmd.ErrOrStderr(), fmt.Sprintf("FRR needed %s more than planned: see novaroute history 1", plural(more, "command")))
	}
	if result.Sent.Empty() {
		say(cmd, "No changes.")
	} else {
		say(cmd, "Applied %s in %v.", plural(len(result.Sent.Commands), "command"), took.Round(time.Millisecond))
	}
}
