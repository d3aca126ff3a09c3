package reload

import (
	"errors"
	"fmt"
	"log/slog"
	"os"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/novaroute/novaroute/internal/cli/apply"
	"github.com/novaroute/novaroute/internal/text/paint"
)

// keepGoingVariable is for callers whose options cannot be changed, such as FRR's init script.
const keepGoingVariable = "NOVAROUTE_KEEP_GOING"

// reloadPyFlags are frr-reload.py's, which takes any start of a name that fits only one of them.
var reloadPyFlags = strings.Fields(`input reload test debug log-level stdout pathspace overwrite bindir confdir rundir
	vty_socket daemon test-reset logfmt logfile`)

func fullFlagName(_ *pflag.FlagSet, name string) pflag.NormalizedName {
	name = strings.Replace(name, "vty-socket", "vty_socket", 1)
	fitting := slices.DeleteFunc(slices.Clone(reloadPyFlags), func(full string) bool { return !strings.HasPrefix(full, name) })
	if len(fitting) == 1 {
		name = fitting[0]
	}
	return pflag.NormalizedName(name)
}

// loggedError ends a run whose failure is in the log already.
type loggedError struct{ error }

func (loggedError) Exit() (int, error) { return 1, nil }

// Command returns the reload command.
func Command(agent apply.Agent) *cobra.Command {
	var (
		options                     = Options{Limits: apply.Limits{}, Agent: agent}
		send, test, debug, toStdout bool
		levelName                   string
		logging                     LogOptions
	)
	cmd := &cobra.Command{
		Use:   "reload (--reload | --test) FILE",
		Short: "Make FRR equal to a file, in place of frr-reload.py",
		Args:  cobra.ExactArgs(1),
	}
	flags := cmd.Flags()
	flags.BoolVar(&send, "reload", false, "send the changes")
	flags.BoolVar(&test, "test", false, "print the changes and send nothing")
	flags.BoolVar(&options.TestReset, "test-reset", false, "with --test: print them as input for vtysh")
	flags.StringVar(&options.Input, "input", "", "with --test: compare with this `file`, not with the running config")
	flags.BoolVar(&options.ShowSecrets, "show-secrets", false, "with --test: print passwords and keys")
	flags.BoolVar(&options.Overwrite, "overwrite", false, "have FRR write frr.conf even if that is FILE")
	flags.StringVar(&options.Daemon, "daemon", "", "change only this `daemon`")
	flags.BoolVar(&toStdout, "stdout", false, "log to the console, not to a file")
	flags.StringVar(&logging.File, "logfile", DefaultLogFile, "with --reload: the `file` to log to")
	flags.BoolVar(&logging.Logfmt, "logfmt", false, "log each record as keys and values")
	flags.BoolVar(&options.KeepGoing, "keep-going", false, "apply the other lines if some fail, and still exit 1 (or set "+keepGoingVariable+"=1)")
	flags.BoolVar(&debug, "debug", false, "the same as --log-level debug")
	flags.StringVar(&levelName, "log-level", "info", "critical, error, warning, info or debug")
	flags.StringVarP(&options.Pathspace, "pathspace", "N", "", "the FRR that was started with this -N `name`")
	flags.StringVar(&options.BinDir, "bindir", "", "`folder` of vtysh (default: on the PATH)")
	flags.StringVar(&options.ConfDir, "confdir", "", "`folder` of frr.conf (default /etc/frr)")
	flags.StringVar(&options.RunDir, "rundir", "", "`folder` of the daemons' sockets, if they are there")
	flags.StringVar(&options.SocketDir, "vty_socket", "", "`folder` of the daemons' sockets (default /run/frr)")
	flags.StringVar(&options.StateDir, "state-dir", apply.DefaultStateDir, "`folder` for backups, and the state_dir of an agent that runs this FRR")
	options.Rehearse.AddFlag(cmd)
	options.Limits.AddFlags(flags)
	flags.SetNormalizeFunc(fullFlagName)
	cmd.MarkFlagsOneRequired("reload", "test")
	cmd.MarkFlagsMutuallyExclusive("reload", "test")
	cmd.MarkFlagsMutuallyExclusive("debug", "log-level")

	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		level, ok := Levels[levelName]
		switch {
		case !ok:
			return fmt.Errorf("--log-level is %q, and not one of critical, error, warning, info and debug", levelName)
		case !send && !test:
			return errors.New("give --reload or --test")
		case debug:
			level = slog.LevelDebug
		}
		if err := options.readEnvironment(flags); err != nil {
			if send {
				TellSyslog(args[0], err)
			}
			return err
		}
		logging.Level, logging.Console = level, cmd.ErrOrStderr()
		if test || toStdout {
			logging.File = ""
		}
		log, closeLog := NewLog(logging)
		defer closeLog()
		options.File, options.Log = args[0], log

		var err error
		if test {
			err = Test(cmd.Context(), options, cmd.OutOrStdout())
		} else {
			done := paint.Progress(cmd.ErrOrStderr(), "Reloading")
			err = Reload(cmd.Context(), options)
			done()
		}
		if err != nil {
			log.Log(cmd.Context(), max(level, slog.LevelError), err.Error())
			if send {
				TellSyslog(options.File, err)
			}
			return loggedError{err}
		}
		return nil
	}
	return cmd
}

func (o *Options) readEnvironment(flags *pflag.FlagSet) error {
	if setting := os.Getenv(keepGoingVariable); setting != "" && !flags.Changed("keep-going") {
		if err := flags.Set("keep-going", setting); err != nil {
			return fmt.Errorf("%s is %q, and not one of 1, 0, true and false", keepGoingVariable, setting)
		}
	}
	if err := o.Limits.ReadEnvironment(); err != nil {
		return err
	}
	if o.KeepGoing && len(o.Limits) > 0 {
		return errors.New("limits cannot go with --keep-going, since they hold for a whole plan and not for a part of it")
	}
	return nil
}
