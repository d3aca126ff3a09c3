// Package program has what novaroute and novaroute-reload share as processes: signals, exit status and memory.
package program

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"runtime"
	"runtime/debug"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/novaroute/novaroute/internal/version"
)

// Failure ends a program with a status, and prints the cause if there is one.
// Any other error, such as a wrong flag, gives status 2.
type Failure interface {
	error
	Exit() (status int, cause error)
}

// Run carries out a command until it ends or a signal comes, and returns the exit status.
func Run(root *cobra.Command, args []string, stdin io.Reader, stdout, stderr io.Writer) int {
	root.Version, root.SilenceUsage, root.SilenceErrors = version.String(), true, true
	root.SetArgs(args)
	root.SetIn(stdin)
	root.SetOut(stdout)
	root.SetErr(stderr)

	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM, syscall.SIGHUP)
	defer stop()
	err := root.ExecuteContext(ctx)
	if err == nil {
		return 0
	}
	status := 2
	if failure, ok := errors.AsType[Failure](err); ok {
		status, err = failure.Exit()
	}
	if err != nil {
		_, _ = fmt.Fprintln(stderr, "novaroute:", err)
	}
	return status
}

// DelayFirstCollection lets the heap reach 16 MiB, not 4, so that most runs end without collecting
// garbage. A run on a large config collects as usual from then on.
func DelayFirstCollection() {
	usual := debug.SetGCPercent(400)
	runtime.AddCleanup(new([32]byte), func(percent int) { debug.SetGCPercent(percent) }, usual)
}
