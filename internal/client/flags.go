package client

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/spf13/cobra"

	"github.com/novaroute/novaroute/internal/text/textfile"
	"github.com/novaroute/novaroute/internal/wire"
)

// Flags say where the agent is and who calls. The environment is read only when they are
// used, so that help never shows a token as a default.
type Flags struct {
	// Owner is the flag alone, without the environment.
	Owner   string
	Timeout time.Duration

	socket, token, tokenFile string
}

// AddTo gives a command and those below it the flags, and errors that repeat no stray word,
// which could be a secret.
func (f *Flags) AddTo(command *cobra.Command) {
	flags := command.PersistentFlags()
	flags.StringVar(&f.socket, "socket", "", "the `path` of the agent's socket (default $NOVAROUTE_SOCKET, or "+wire.DefaultSocket+")")
	flags.StringVar(&f.Owner, "owner", "", "the `name` of the owner that acts (default $NOVAROUTE_OWNER)")
	flags.StringVar(&f.token, "token", "", "the owner's `token` (default $NOVAROUTE_TOKEN)")
	flags.StringVar(&f.tokenFile, "token-file", "", "a `file` that holds the token, which keeps it out of the process list")
	flags.DurationVar(&f.Timeout, "timeout", 30*time.Second, "how long a call may take")
	command.SilenceErrors, command.SilenceUsage = true, true
	command.SetFlagErrorFunc(func(command *cobra.Command, err error) error {
		message, _, _ := strings.Cut(err.Error(), " in -")
		if strings.HasPrefix(message, "bad flag syntax") {
			message, _, _ = strings.Cut(message, "=")
		}
		return Usage(command, message)
	})
}

// Dial returns a client for a person at a terminal. Its calls have the time limit of --timeout,
// and show their progress. Its errors say what to do next, and the agent's own are a *Refusal.
func (f *Flags) Dial() (*Client, error) {
	if f.Timeout <= 0 {
		return nil, errors.New("--timeout must be more than zero")
	}
	socket := cmp.Or(f.socket, os.Getenv("NOVAROUTE_SOCKET"), wire.DefaultSocket)
	return dial(strings.TrimPrefix(socket, "unix://"), f.Timeout)
}

// Usage returns an error in how a command was called.
func Usage(command *cobra.Command, message string) error {
	return fmt.Errorf("%s; see \"%s --help\"", message, command.CommandPath())
}

// NoArgs is cobra.NoArgs without quoting the argument.
func NoArgs(command *cobra.Command, args []string) error {
	if len(args) > 0 {
		return Usage(command, "a word stands outside every flag (lists are comma-separated, and a switch is written --name or --name=false)")
	}
	return nil
}

// ActingOwner returns the owner of the flag or the environment, or "".
func (f *Flags) ActingOwner() string { return cmp.Or(f.Owner, os.Getenv("NOVAROUTE_OWNER")) }

// ErrNoOwner is the error of a change that names no owner.
var ErrNoOwner = errors.New("no owner: give --owner or set NOVAROUTE_OWNER, with a name under \"owners\" in the agent's config")

// Token returns the token of the flags or the environment.
func (f *Flags) Token(owner string) (string, error) {
	if f.tokenFile == "" {
		token := cmp.Or(f.token, os.Getenv("NOVAROUTE_TOKEN"))
		if token == "" {
			return "", fmt.Errorf("no token for %s: give --token-file or --token, or set NOVAROUTE_TOKEN", owner)
		}
		return token, nil
	}
	if f.token != "" {
		return "", errors.New("give --token or --token-file, not both")
	}
	token, err := ReadSecret(f.tokenFile)
	if err != nil {
		return "", fmt.Errorf("--token-file: %w", err)
	}
	// The file may be a pipe, which can be read once.
	f.token, f.tokenFile = token, ""
	return token, nil
}

// ReadSecret returns the one line of a file. An empty file is an error.
func ReadSecret(path string) (string, error) {
	text, err := textfile.Read(path)
	secret := strings.TrimSpace(string(text))
	switch {
	case err != nil:
		return "", err
	case secret == "":
		return "", fmt.Errorf("%s is empty", path)
	case strings.Contains(secret, "\n"):
		return "", fmt.Errorf("%s has more than one line: it must hold the secret alone", path)
	case !utf8.ValidString(secret):
		return "", fmt.Errorf("%s is not UTF-8: save it as UTF-8", path)
	default:
		return secret, nil
	}
}
