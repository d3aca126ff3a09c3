// Package frr talks to a running FRR: it reads the config, sends plans, and runs show commands.
package frr

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/novaroute/novaroute/diffengine"
	"github.com/novaroute/novaroute/frrconf"
	"github.com/novaroute/novaroute/internal/frr/grammar"
	"github.com/novaroute/novaroute/internal/frr/release"
)

// Transport is the way to the daemons.
type Transport string

// The transports.
const (
	VTY   Transport = "vty"   // the daemons' own sockets
	Vtysh Transport = "vtysh" // a vtysh for each call, at about a hundred times the cost
)

// Defaults of Options.
const (
	DefaultSocketDir = "/run/frr"
	DefaultTimeout   = 30 * time.Second
)

// Errors about a daemon, or from Running about all of them, wrap one of these.
var (
	ErrNotRunning = errors.New("is not running")
	ErrHung       = errors.New("does not answer")
)

// Options configure a Client. The zero value suits a standard installation.
type Options struct {
	SocketDir string
	Transport Transport     // VTY if empty
	Timeout   time.Duration // for one answer of one daemon
	VtyshPath string        // "vtysh", on the PATH, if empty
	CacheDir  string        // where the grammar of an FRR that had to be asked is kept, if anywhere
	// KeepGrammar is for a copy of an FRR that has been asked already.
	KeepGrammar bool
}

// Client keeps a connection to each daemon, and dials again after a restart.
// It is safe for concurrent use.
type Client struct {
	options   Options
	transport transport
	applying  sync.Mutex
	hung      sync.Map // by daemon, whether its last read timed out

	expected atomic.Pointer[frrconf.Source]

	learning sync.Mutex
	learned  lesson

	mu      sync.Mutex
	printed []frrconf.Source // what last was parsed
	last    State
}

type transport interface {
	show(ctx context.Context, daemon, command string) ([]byte, error)
	// apply is given the daemons that have a socket.
	apply(ctx context.Context, plan diffengine.Plan, daemons []string, guard Guard) (sent diffengine.Plan, _ []Refusal, _ error)
	close()
}

// State is what FRR runs.
type State struct {
	Version     frrconf.Version
	FullVersion string   // such as "10.3.1"
	Daemons     []string // those that answered
	Hung        []string // those that run and did not: their part of the config is missing
	Text        string   // the merged config, fit to be saved and loaded
	Config      *frrconf.Config
	// Started differs once a daemon has come, gone or restarted.
	Started string
	Printed []frrconf.Source // by each daemon
}

// Runs reports whether the daemon, or an instance of it, answered.
func (s *State) Runs(daemon string) bool {
	return slices.ContainsFunc(s.Daemons, func(name string) bool { return program(name) == daemon })
}

// Refusal is a command that FRR did not carry out. Reason and String have secrets masked; Command does not.
type Refusal struct {
	Command diffengine.Command
	Daemon  string
	Reason  string
	// Absent is set if the reason is that no daemon that takes the command is running.
	Absent bool
}

func (r Refusal) String() string {
	if r.Absent {
		return fmt.Sprintf("%q: %s", frrconf.Mask(r.Command.String()), r.Reason)
	}
	return fmt.Sprintf("%s refused %q: %s", r.Daemon, frrconf.Mask(r.Command.String()), r.Reason)
}

func refusal(c diffengine.Command, daemon, output string) Refusal {
	var lines []string
	for line := range strings.Lines(frrconf.Mask(output)) {
		line = strings.TrimPrefix(strings.TrimLeft(strings.TrimSpace(line), "% "), "Error description: ")
		if line != "" && line != "Configuration failed." && !strings.HasPrefix(line, "Error type: ") {
			lines = append(lines, line)
		}
	}
	return Refusal{Command: c, Daemon: daemon, Reason: cmp.Or(strings.Join(lines, " "), "no reason given")}
}

// absent is the refusal of a command that has no daemon to go to.
func absent(c diffengine.Command) Refusal {
	daemon := "FRR"
	if len(c.Daemons) > 0 {
		daemon = c.Daemons[0]
	}
	return Refusal{Command: c, Daemon: daemon, Reason: fmt.Sprintf("%s %v", daemon, ErrNotRunning), Absent: true}
}

// New returns a client. It connects when it is first used.
func New(options Options) *Client {
	options.SocketDir = cmp.Or(options.SocketDir, DefaultSocketDir)
	options.Timeout = cmp.Or(options.Timeout, DefaultTimeout)
	options.VtyshPath = cmp.Or(options.VtyshPath, "vtysh")
	if options.Transport == Vtysh {
		return &Client{options: options, transport: vtysh{options}}
	}
	return &Client{options: options, transport: &sockets{options: options, conns: map[string]*conn{}}}
}

// SocketDir returns where the client looks for the daemons.
func (c *Client) SocketDir() string { return c.options.SocketDir }

// Close ends the connections.
func (c *Client) Close() error {
	c.transport.close()
	return nil
}

// Show runs a command that changes nothing, such as "show bgp summary json", in one daemon.
func (c *Client) Show(ctx context.Context, daemon, command string) ([]byte, error) {
	if err := checkLine(command); err != nil {
		return nil, err
	}
	return c.transport.show(ctx, daemon, command)
}

// Guard is told of each refusal, and returns a test for the later commands that must not be sent after it.
type Guard func(Refusal) (withholds func(diffengine.Command) bool)

// Apply sends each command to those of its daemons that run, and goes on after a refusal.
// A daemon that hangs or dies has the rest of its commands refused. An error means that
// the context ended, or that nothing could be sent.
func (c *Client) Apply(ctx context.Context, plan diffengine.Plan) ([]Refusal, error) {
	_, refusals, err := c.ApplyGuarded(ctx, plan, nil)
	return refusals, err
}

// ApplyGuarded is Apply, less the commands that a guard withholds, and also returns those that it has sent.
// The commands of one commit, and networks that follow each other, are under way together.
// vtysh gets a whole plan at once, so with that transport nothing is withheld.
func (c *Client) ApplyGuarded(ctx context.Context, plan diffengine.Plan, guard Guard) (sent diffengine.Plan, _ []Refusal, err error) {
	if plan.Empty() {
		return sent, nil, nil
	}
	for _, command := range plan.Commands {
		err = cmp.Or(err, checkLine(command.Text))
		for _, block := range command.Blocks {
			err = cmp.Or(err, checkLine(block))
		}
	}
	daemons, errDaemons := c.daemons()
	if err := cmp.Or(err, errDaemons); err != nil {
		return sent, nil, err
	}
	c.applying.Lock()
	defer c.applying.Unlock()
	return c.transport.apply(ctx, plan, daemons, guard)
}

// EndCommits has each daemon begin and end a commit, which also ends one that a dead client has left open.
func (c *Client) EndCommits(ctx context.Context, daemons []string) error {
	s := &sockets{options: c.options, conns: map[string]*conn{}}
	defer s.close()
	for _, daemon := range daemons {
		conn, err := s.take(ctx, daemon)
		if err != nil {
			return err
		}
		err = (&session{conn: conn}).batch(ctx, nil)
		conn.release()
		if err != nil && !errors.Is(err, errBatch) {
			return err
		}
	}
	return nil
}

// checkLine keeps one line from becoming two commands.
func checkLine(line string) error {
	if strings.ContainsAny(line, "\x00\n\r") {
		return fmt.Errorf("command %q holds a line break or NUL", frrconf.Mask(line))
	}
	return nil
}

// daemons returns those that have a socket, live or not. Instances of ospfd have names like "ospfd-1".
func (c *Client) daemons() (found []string, err error) {
	files, err := os.ReadDir(c.options.SocketDir)
	if err != nil && !errors.Is(err, os.ErrNotExist) {
		return nil, fmt.Errorf("looking for FRR's sockets: %w", err)
	}
	for _, known := range frrconf.Daemons() {
		for _, file := range files {
			if name, ok := strings.CutSuffix(file.Name(), ".vty"); ok && program(name) == known {
				found = append(found, name)
			}
		}
	}
	return found, nil
}

func program(daemon string) string {
	name, _, _ := strings.Cut(daemon, "-")
	return name
}

// Running reads the config of all daemons at once. It fails only if none answers,
// or if one cannot be asked at all, as for want of permission.
func (c *Client) Running(ctx context.Context) (*State, error) {
	daemons, err := c.daemons()
	if err != nil {
		return nil, err
	}
	texts, errs := make([][]byte, len(daemons)), make([]error, len(daemons))
	var reading sync.WaitGroup
	for i, daemon := range daemons {
		reading.Go(func() {
			texts[i], errs[i] = c.print(ctx, daemon)
			c.readAhead(texts[i])
		})
	}
	reading.Wait()

	var state State
	var printed []frrconf.Source
	for i, daemon := range daemons {
		switch err := errs[i]; {
		case err == nil:
			state.Daemons = append(state.Daemons, daemon)
			if socket, err := os.Stat(filepath.Join(c.options.SocketDir, daemon+".vty")); err == nil {
				state.Started += strconv.FormatInt(socket.ModTime().UnixNano(), 36) + " "
			}
			printed = append(printed, frrconf.Source{Name: daemon, Text: texts[i], Daemon: program(daemon)})
		case errors.Is(err, ErrHung):
			state.Hung = append(state.Hung, daemon)
		case !errors.Is(err, ErrNotRunning):
			return nil, err
		}
	}
	if printed == nil {
		cause := ErrNotRunning
		if state.Hung != nil {
			cause = ErrHung
		}
		return nil, fmt.Errorf("FRR at %s %w", c.options.SocketDir, cause)
	}
	parsed, err := c.parse(state, printed)
	if err != nil || c.options.KeepGrammar || grammar.Known(release.Number(parsed.Version)) {
		return parsed, err
	}
	if changed, err := c.learn(ctx, parsed); !changed {
		return parsed, err
	}
	return c.parse(state, printed)
}

// Expect names a text that has much in common with the running config. Reading the grammar and meeting a
// line for the first time take longest, so the next Running does both while it waits for the daemons.
func (c *Client) Expect(text frrconf.Source) { c.expected.Store(&text) }

// readAhead is given one daemon's config, which tells the release.
func (c *Client) readAhead(printed []byte) {
	if c.expected.Load() == nil {
		return
	}
	version, err := frrconf.ParseVersion(StatedVersion(printed))
	if err != nil {
		return
	}
	if text := c.expected.Swap(nil); text != nil {
		_, _ = frrconf.Parse(version, *text) // frrconf remembers what each line means
	}
}

const printConfig = "write terminal"

// print reads one daemon's config. One that hung last time must first answer quickly, so that
// it costs a whole timeout only once.
func (c *Client) print(ctx context.Context, daemon string) (text []byte, err error) {
	if hung, _ := c.hung.Load(daemon); hung == true {
		_, err = c.showWithin(ctx, c.options.Timeout/10, daemon, "show version")
	}
	if err == nil {
		text, err = c.showWithin(ctx, c.options.Timeout, daemon, printConfig)
	}
	c.hung.Store(daemon, errors.Is(err, ErrHung))
	return text, err
}

// showWithin leaves a caller with a deadline half of its time for the daemons that do answer.
func (c *Client) showWithin(ctx context.Context, limit time.Duration, daemon, command string) ([]byte, error) {
	if deadline, ok := ctx.Deadline(); ok {
		limit = min(limit, time.Until(deadline)/2)
	}
	limited, cancel := context.WithTimeout(ctx, limit)
	defer cancel()
	text, err := c.transport.show(limited, daemon, command)
	if errors.Is(err, context.DeadlineExceeded) && ctx.Err() == nil {
		err = fmt.Errorf("%s %w within %v", daemon, ErrHung, limit.Round(time.Millisecond))
	}
	return text, err
}

func (c *Client) parse(state State, printed []frrconf.Source) (*State, error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if !slices.EqualFunc(printed, c.printed, func(a, b frrconf.Source) bool { return a.Name == b.Name && bytes.Equal(a.Text, b.Text) }) {
		full := StatedVersion(printed[0].Text)
		version, err := frrconf.ParseVersion(full)
		if err != nil {
			return nil, fmt.Errorf("%s did not say its version: %w", printed[0].Name, err)
		}
		config, err := frrconf.Parse(version, printed...)
		if err != nil {
			return nil, fmt.Errorf("reading the running config: %w", err)
		}
		c.printed, c.last = printed, State{Version: version, FullVersion: full, Config: config, Text: "frr version " + full + "\n" + config.String(), Printed: printed}
	}
	parsed := c.last
	parsed.Daemons, parsed.Hung, parsed.Started = state.Daemons, state.Hung, state.Started
	return &parsed, nil
}

// StatedVersion returns what the first "frr version" line of some configs says, or "".
func StatedVersion(configs ...[]byte) string {
	for _, config := range configs {
		for line := range bytes.Lines(config) {
			if version, ok := bytes.CutPrefix(line, []byte("frr version ")); ok {
				return string(bytes.TrimSpace(version))
			}
		}
	}
	return ""
}
