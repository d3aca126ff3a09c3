package cli

import (
	"github.com/spf13/cobra"

	"github.com/novaroute/novaroute/internal/cli/apply"
	"github.com/novaroute/novaroute/internal/frr/converge"
	"github.com/novaroute/novaroute/internal/text/paint"
)

func checkCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "check FILE",
		Short: "Say whether the installed FRR takes a config",
		Long: `Have a throwaway copy of the installed FRR load a config, and name each line that it refuses.
It needs no running FRR and no root. The exit status is 0 if FRR takes every line, 1 if it
does not, and 2 if FRR cannot be asked.`,
		Example: `  novaroute check frr.conf`,
		Args:    cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			file, err := apply.ReadFile(args[0])
			if err != nil {
				return err
			}
			done := paint.Progress(cmd.ErrOrStderr(), "Loading the config into a twin of FRR")
			version, faults, err := converge.Check(cmd.Context(), "vtysh", file)
			done()
			switch {
			case err != nil:
				return err
			case faults != nil:
				return exitError{1, faults}
			}
			say(cmd, "FRR %s takes %s.", version, file.Name)
			return nil
		},
	}
}
