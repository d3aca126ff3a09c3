package agent

import (
	"fmt"
	"log/slog"
	"os"
	"os/signal"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/novaroute/novaroute/internal/agent/config"
	"github.com/novaroute/novaroute/internal/version"
)

// Command returns the command line of novaroute-agent.
func Command() *cobra.Command {
	var path string
	var check bool
	command := &cobra.Command{
		Use:   "novaroute-agent",
		Short: "Keep this node's FRR equal to the routing intents sent over gRPC",
		Long: `novaroute-agent takes routing intents over gRPC on a Unix socket, checks who may ask
for what, and sends FRR the fewest commands that make it so. It logs JSON to stderr.

Signals:
  SIGHUP           reload the config; a bad file changes nothing
  SIGTERM, SIGINT  stop, and withdraw everything unless "shutdown" is "retain"
  SIGUSR2          stop and leave FRR as it is, for a restart or an upgrade`,
		Example: "  novaroute-agent --config /etc/novaroute/config.json\n  novaroute-agent --check",
		Version: version.String(),
		Args:    cobra.NoArgs,
		RunE: func(command *cobra.Command, _ []string) error {
			command.SilenceUsage = true
			// Until this, a signal's default would end the process.
			signals := make(chan os.Signal, 8)
			signal.Notify(signals, syscall.SIGHUP, syscall.SIGTERM, syscall.SIGINT, syscall.SIGUSR2)
			defer signal.Stop(signals)

			cfg, err := config.Load(path, os.LookupEnv)
			if err != nil {
				return fmt.Errorf("the config is not valid:\n%w", err)
			}
			if check {
				for _, warning := range cfg.Warnings {
					command.PrintErrln("warning:", warning)
				}
				_, err = fmt.Fprintf(command.OutOrStdout(), "%s is valid\n", path)
				return err
			}
			level := new(slog.LevelVar)
			log := slog.New(slog.NewJSONHandler(command.ErrOrStderr(), &slog.HandlerOptions{Level: level}))
			command.SilenceErrors = true
			if err = run(path, cfg, log, level, signals); err != nil {
				log.Error("the agent cannot run", "error", err)
			}
			return err
		},
	}
	command.CompletionOptions.HiddenDefaultCmd = true
	command.Flags().StringVar(&path, "config", config.DefaultPath, "the config `file`")
	command.Flags().BoolVar(&check, "check", false, "check the config, and exit 0 if it is valid")
	return command
}
