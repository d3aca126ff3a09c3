// Package cli is the novaroute command.
package cli

import (
	"fmt"
	"io"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/novaroute/novaroute/internal/cli/program"
	"github.com/novaroute/novaroute/internal/cli/reload"
)

// exitError is a program.Failure.
type exitError struct {
	status int
	cause  error
}

func (e exitError) Error() string { return fmt.Sprintf("exit status %d", e.status) }

func (e exitError) Exit() (int, error) { return e.status, e.cause }

// Main runs the command for a program's arguments, its own name first, and returns the exit status.
func Main(args []string, stdin io.Reader, stdout, stderr io.Writer) int {
	root := &cobra.Command{
		Use:   "novaroute",
		Short: "Render, compare and apply FRR configs",
		Example: `  novaroute render -f intents.yaml --dry-run     print the frr.conf of some intents
  novaroute diff -f intents.yaml                 show what that would change on the running FRR
  novaroute apply -f intents.yaml                show it, ask, and make the change
  novaroute rollback                             take the last change back`,
	}
	root.AddCommand(renderCommand(), diffCommand(), checkCommand(), applyCommand(), confirmCommand(), watchCommand(),
		historyCommand(), rollbackCommand(), reload.Command(besideAgent), goldenCommand(), templatesCommand())
	if name := filepath.Base(args[0]); name == "frr-reload.py" || name == "frr-reload" {
		args = append([]string{name, "reload"}, args[1:]...)
	}
	return program.Run(root, args[1:], stdin, stdout, stderr)
}
