// Package cli is the novaroute command.
package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"path/filepath"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/novaroute/novaroute/internal/version"
)

// exitError ends the program with a status. Its cause is printed, if it has one.
// Any other error, such as a wrong flag, gives status 2.
type exitError struct {
	status int
	cause  error
}

func (e exitError) Error() string { return fmt.Sprintf("exit status %d", e.status) }

// Main runs the command for a program's arguments, its own name first, and returns the exit status.
func Main(args []string, stdin io.Reader, stdout, stderr io.Writer) int {
	root := &cobra.Command{
		Use:   "novaroute",
		Short: "Render, compare and apply FRR configs",
		Example: `  novaroute render -f intents.yaml --dry-run     print the frr.conf of some intents
  novaroute diff -f intents.yaml                 show what that would change on the running FRR
  novaroute apply -f intents.yaml                show it, ask, and make the change
  novaroute rollback                             take the last change back`,
		Version:       version.String(),
		SilenceUsage:  true,
		SilenceErrors: true,
	}
	root.AddCommand(renderCommand(), diffCommand(), checkCommand(), applyCommand(), confirmCommand(), watchCommand(),
		historyCommand(), rollbackCommand(), reloadCommand(), goldenCommand(), templatesCommand())
	root.SetIn(stdin)
	root.SetOut(stdout)
	root.SetErr(stderr)
	if name := filepath.Base(args[0]); name == "frr-reload.py" || name == "frr-reload" {
		root.SetArgs(append([]string{"reload"}, args[1:]...))
	} else {
		root.SetArgs(args[1:])
	}

	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM, syscall.SIGHUP)
	defer stop()
	err := root.ExecuteContext(ctx)
	if err == nil {
		return 0
	}
	exit, ok := errors.AsType[exitError](err)
	if !ok {
		exit = exitError{2, err}
	}
	if exit.cause != nil {
		_, _ = fmt.Fprintln(stderr, "novaroute:", exit.cause)
	}
	return exit.status
}
