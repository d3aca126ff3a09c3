package cli

import (
	"bufio"
	"fmt"
	"os"
	"os/exec"
	"os/signal"
	"path/filepath"
	"strings"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/novaroute/novaroute/internal/cli/apply"
	"github.com/novaroute/novaroute/internal/text/paint"
)

func confirmCommand() *cobra.Command {
	var r router
	cmd := &cobra.Command{
		Use:   "confirm",
		Short: "Keep a change made with apply --confirm-within",
		Example: `  novaroute apply frr.conf --confirm-within 2m
  novaroute confirm`,
		Args:              cobra.NoArgs,
		ValidArgsFunction: cobra.NoFileCompletions,
		RunE: func(cmd *cobra.Command, _ []string) error {
			done := paint.Progress(cmd.ErrOrStderr(), "Waiting for another run on this FRR")
			err := apply.Confirm(cmd.Context(), r.stateDir, r.socketDir)
			done()
			if err != nil {
				return exitError{1, err}
			}
			say(cmd, "Confirmed: the change stays.")
			return nil
		},
	}
	r.addFlags(cmd)
	return cmd
}

const (
	watchName  = "await-confirmation"
	watchReady = "ready"
)

// watchCommand is the process that startWatcher leaves behind.
func watchCommand() *cobra.Command {
	var r router
	cmd := &cobra.Command{
		Use:    watchName + " ID",
		Hidden: true,
		Args:   cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			signal.Ignore(syscall.SIGHUP, syscall.SIGPIPE)
			client := r.client()
			defer client.Close()
			return apply.Watch(cmd.Context(), client, r.stateDir, args[0], func() { say(cmd, watchReady) })
		},
	}
	r.addFlags(cmd)
	return cmd
}

// startWatcher gives the watcher a session of its own and none of our streams, so that it
// outlives the terminal and keeps no SSH connection open.
func (r router) startWatcher(id string) error {
	program, err := os.Executable()
	if err != nil {
		return err
	}
	socketDir, _ := filepath.Abs(r.socketDir)
	stateDir, _ := filepath.Abs(r.stateDir)
	watcher := exec.Command(program, watchName, id, "--vty-socket", socketDir, "--state-dir", stateDir)
	watcher.Args[0], watcher.Dir, watcher.SysProcAttr = "novaroute", "/", &syscall.SysProcAttr{Setsid: true}
	output, err := watcher.StdoutPipe()
	if err != nil {
		return err
	}
	defer output.Close()
	watcher.Stderr = watcher.Stdout
	if err := watcher.Start(); err != nil {
		return err
	}
	line, _ := bufio.NewReader(output).ReadString('\n')
	line = strings.TrimSpace(line)
	if line != watchReady {
		return fmt.Errorf("the watcher did not start: %s", line)
	}
	return watcher.Process.Release()
}
