// Package ctl is novaroutectl, the agent's command-line client. It reads the user's files, and
// reaches the agent only through package client. It never talks to FRR.
//
// A verb that sends one request is a row in a table of actions (action.go, bgp.go, fabric.go,
// prefixes.go, sessions.go), and each of its flags is a row that names a field of the request. Any other verb
// is a cobra command that Command adds.
package ctl

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/novaroute/novaroute/internal/client"
	"github.com/novaroute/novaroute/internal/version"
)

// The groups of the help.
const (
	groupRead   = "read"
	groupChange = "change"
	groupAdmin  = "admin"
)

// settings hold the flags that several commands have.
type settings struct {
	client.Flags
	format              format
	dryRun, showSecrets bool
	// streaming is set by a command that prints many objects: JSON then has one a line.
	streaming bool
	// tokenFiles are by owner, and tokens is what has been read of them.
	tokenFiles, tokens map[string]string
}

// Command returns the command line of novaroutectl.
func Command() *cobra.Command {
	root := &cobra.Command{
		Use:   "novaroutectl",
		Short: "Read and change the routing intents of a running NovaRoute agent",
		Long: `novaroutectl talks to novaroute-agent on its Unix socket.

Commands that read need no token, and take --owner as a filter. Commands that change
something need an owner and its token, register the owner only if it is not registered,
and show what they would do with --dry-run. Lists are comma-separated.`,
		Example: `  novaroutectl status
  export NOVAROUTE_OWNER=novaedge NOVAROUTE_TOKEN=...
  novaroutectl advertise --prefix 192.0.2.10/32 --dry-run
  novaroutectl advertise --prefix 192.0.2.10/32
  novaroutectl explain 192.0.2.10`,
		Version: version.String(),
	}
	s := &settings{format: formatTable, tokens: map[string]string{}}
	s.AddTo(root)
	root.PersistentFlags().Lookup("owner").Usage += "; a filter when reading"
	root.AddGroup(&cobra.Group{ID: groupRead, Title: "Read:"}, &cobra.Group{ID: groupChange, Title: "Change:"},
		&cobra.Group{ID: groupAdmin, Title: "As admin:"})

	root.AddCommand(s.statusCommand(), s.prefixesCommand(), s.livenessCommand(), s.eventsCommand(), s.explainCommand(), s.fibCommand(),
		s.diffCommand(), s.historyCommand(), s.approveCommand(), s.rejectCommand(), s.confirmCommand(), s.applyCommand(), s.syncCommand())
	root.AddCommand(s.listCommands()...)
	for _, a := range actions {
		root.AddCommand(s.actionCommand(a))
	}
	for _, command := range root.Commands() {
		command.Flags().SortFlags = false
		if command.Args == nil {
			command.Args = client.NoArgs
		}
	}
	return root
}

// errChangesWait is how diff says that it found something.
var errChangesWait = errors.New("changes wait for review")

// Main runs novaroutectl, and returns its exit status.
func Main() int {
	command, err := Command().ExecuteC()
	switch {
	case err == nil:
		return 0
	case errors.Is(err, errChangesWait):
		return 1
	}
	fmt.Fprintln(os.Stderr, "novaroutectl:", err)
	if command.Name() == "diff" {
		return 2
	}
	return 1
}

// untilInterrupted is for the commands whose normal end is Ctrl-C.
func untilInterrupted(ctx context.Context) (context.Context, context.CancelFunc) {
	return signal.NotifyContext(ctx, os.Interrupt, syscall.SIGTERM)
}

// withAgent runs use on a connection of its own.
func (s *settings) withAgent(use func(*client.Client) error) error {
	agent, err := s.Dial()
	if err != nil {
		return err
	}
	defer agent.Close()
	return use(agent)
}

// tokenOf returns the token that --token-files has for an owner, or else the common one.
func (s *settings) tokenOf(owner string) (token string, err error) {
	path, listed := s.tokenFiles[owner]
	switch {
	case owner == "":
		return "", client.ErrNoOwner
	case !listed:
		return s.Token(owner)
	case s.tokens[owner] == "":
		s.tokens[owner], err = client.ReadSecret(path)
		if err != nil {
			return "", fmt.Errorf("--token-files: %w", err)
		}
	}
	return s.tokens[owner], nil
}

// oneArg accepts exactly one argument, which the error calls what.
func oneArg(what string) cobra.PositionalArgs {
	return func(command *cobra.Command, args []string) error {
		if len(args) != 1 {
			return client.Usage(command, "give "+what)
		}
		return nil
	}
}

func warn(command *cobra.Command, format string, args ...any) {
	command.PrintErrf("warning: "+format+"\n", args...)
}
