package cli

import (
	"errors"
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"github.com/novaroute/novaroute/diffengine"
	"github.com/novaroute/novaroute/frrconf"
	"github.com/novaroute/novaroute/internal/cli/apply"
	"github.com/novaroute/novaroute/internal/frr"
	"github.com/novaroute/novaroute/internal/text/paint"
)

type diffOptions struct {
	intents     intentFile
	router      router
	version     versionFlag
	format, out string
	showSecrets bool
}

func diffCommand() *cobra.Command {
	var o diffOptions
	cmd := &cobra.Command{
		Use:   "diff [OLD.conf] (NEW.conf | -f INTENTS | --resources PATH)",
		Short: "Show what a config would change, and what that would disturb",
		Long: `Compare a config, or that of an intent file or of frr-k8s's resources, with OLD.conf or else with the running FRR.
Order, spelling and defaults make no difference. The exit status is 0 if they are the same,
1 if they differ, and 2 on an error.`,
		Example: `  novaroute diff frr.conf
  novaroute diff old.conf new.conf --format commands
  novaroute diff -f intents.yaml --out change.plan
  novaroute diff old.conf --resources manifests/ --node-labels rack=a`,
		Args: cobra.MaximumNArgs(2),
		RunE: o.run,
	}
	o.intents.addFlags(cmd)
	o.intents.resources.addFlags(cmd)
	o.router.addFlags(cmd)
	o.router.rehearse.AddFlag(cmd)
	o.version.addFlag(cmd, "with OLD.conf: the FRR `release` to compare for (default: what a file names, or the newest known)")
	addFormatFlag(cmd, &o.format, "unified", "commands", "json", "markdown")
	cmd.Flags().StringVar(&o.out, "out", "", "save the plan in this `file`, for novaroute apply")
	cmd.Flags().BoolVar(&o.showSecrets, "show-secrets", false, "print passwords and keys")
	return cmd
}

func (o *diffOptions) run(cmd *cobra.Command, args []string) error {
	old := len(args)
	if !o.intents.given() {
		old--
	}
	switch {
	case old < 0, old > 1:
		return errors.New("give NEW.conf or -f INTENTS, and before it at most OLD.conf")
	case old == 1 && o.out != "":
		return errors.New("--out saves a plan for the running FRR, so it cannot go with OLD.conf")
	case o.format == "markdown" && o.showSecrets:
		return errors.New("--format markdown is for others to read, so it cannot go with --show-secrets")
	case old == 0 && o.version != versionFlag{}:
		return errors.New("--frr-version goes with OLD.conf: a running FRR tells its own")
	}
	o.intents.version = o.version.Version
	if old == 0 && o.intents.given() {
		o.intents.version = o.router.version(cmd.Context())
	}
	sources, err := readDesired(cmd, &o.intents, args[old:], o.out != "")
	if err != nil {
		return err
	}
	if apply.IsSaved(sources[0]) {
		return fmt.Errorf("%s is not an frr.conf: intents are given with -f, and novaroute apply shows a saved plan", sources[0].Name)
	}
	var p proposal
	if old == 1 {
		p, err = o.againstFile(cmd, args[0], sources)
	} else {
		p, err = o.againstRouter(cmd, sources)
	}
	if err != nil {
		return err
	}
	if err := o.print(cmd.OutOrStdout(), p); err != nil || p.plan.Empty() {
		return err
	}
	return exitError{status: 1}
}

// readDesired returns the config of the intent file, or else of the one file in args.
func readDesired(cmd *cobra.Command, intents *intentFile, args []string, forRouter bool) ([]frrconf.Source, error) {
	if err := intents.check(cmd); err != nil {
		return nil, err
	}
	if intents.given() {
		defer paint.Progress(cmd.ErrOrStderr(), "Rendering")()
		result, err := intents.render(cmd, forRouter)
		if err != nil {
			return nil, err
		}
		return result.Sources, nil
	}
	if forRouter {
		file, err := apply.ReadFile(args[0])
		return []frrconf.Source{file}, err
	}
	text, err := readInput(cmd, args[0])
	return []frrconf.Source{{Name: args[0], Text: text}}, err
}

func (o *diffOptions) againstRouter(cmd *cobra.Command, sources []frrconf.Source) (p proposal, err error) {
	err = o.router.use(cmd, "Reading FRR's config", apply.Options{}, func(run *apply.Run) error {
		if p, err = propose(cmd.Context(), run, sources); err != nil {
			return err
		}
		if err := p.rehearse(cmd, run); err != nil || o.format == "commands" {
			return err
		}
		return p.forecast(cmd.Context(), run)
	})
	if err != nil {
		return p, err
	}
	for _, daemon := range p.idle {
		warn(cmd.ErrOrStderr(), daemon+" is not running, so its lines are left out of the plan")
	}
	if o.out == "" {
		return p, nil
	}
	text, err := apply.Save(p.running, sources, p.plan)
	if err != nil {
		return p, err
	}
	return p, writeFile(o.out, text)
}

func (o *diffOptions) againstFile(cmd *cobra.Command, path string, sources []frrconf.Source) (p proposal, err error) {
	defer paint.Progress(cmd.ErrOrStderr(), "Comparing")()
	old := frrconf.Source{Name: path}
	if old.Text, err = readInput(cmd, path); err != nil {
		return p, err
	}
	version := o.version.Version
	if version == (frrconf.Version{}) {
		version, _ = frrconf.ParseVersion(frr.StatedVersion(old.Text, sources[0].Text))
	}
	if p.running, err = frrconf.Parse(version, old); err != nil {
		return p, err
	}
	if p.desired, _, err = p.running.Target(sources...); err != nil {
		return p, err
	}
	warnOfUnknown(cmd.ErrOrStderr(), p.running, p.desired)
	p.plan = diffengine.Diff(p.running, p.desired)
	return p, nil
}

// warnOfUnknown names the first line of each config that FRR is not known to take.
func warnOfUnknown(w io.Writer, configs ...*frrconf.Config) {
	for _, config := range configs {
		for _, line := range config.All() {
			if line.Unknown {
				warn(w, fmt.Sprintf("%s: %q is not in the grammar of FRR %s; such lines are compared as text",
					line.Pos, frrconf.Mask(line.Text), config.Version().Rules()))
				break
			}
		}
	}
}

func (o *diffOptions) print(w io.Writer, p proposal) error {
	commands := p.plan.String()
	if !o.showSecrets {
		commands = frrconf.Mask(commands)
	}
	switch {
	case o.format == "json":
		impact := p.impact()
		return writeJSON(w, struct {
			Changed  bool              `json:"changed"`
			Diff     string            `json:"diff"`
			Commands string            `json:"commands"`
			Impact   diffengine.Impact `json:"impact"`
			Summary  string            `json:"summary"`
		}{!p.plan.Empty(), diffengine.Unified(p.running, p.desired, o.showSecrets), commands, impact, impact.Summary()})
	case o.format == "markdown" && p.plan.Empty():
		_, err := io.WriteString(w, "No changes.\n")
		return err
	case o.format == "markdown":
		_, err := io.WriteString(w, markdown(p.impact(), diffengine.Unified(p.running, p.desired, false)))
		return err
	case o.format == "commands", p.plan.Empty():
		_, err := io.WriteString(w, commands)
		return err
	}
	return p.show(w, o.showSecrets)
}
