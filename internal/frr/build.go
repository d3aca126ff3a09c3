package frr

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/novaroute/novaroute/internal/frr/grammar"
	"github.com/novaroute/novaroute/internal/frr/learn"
	"github.com/novaroute/novaroute/internal/frr/release"
	"github.com/novaroute/novaroute/internal/text/textfile"
)

// grammarFile, in Options.CacheDir, has the grammar of the build that its first line names.
const grammarFile = "grammar.txt"

// Build is what tells one FRR from another of the same release.
type Build struct {
	Version string   // in full, such as "10.3.1"
	Flags   []string // that it was configured with
}

// Build asks a running FRR how it was built.
func (c *Client) Build(ctx context.Context, state *State) (Build, error) {
	answer, err := c.Show(ctx, state.Daemons[0], "show version")
	_, flags, _ := strings.Cut(string(answer), "configured with:")
	return Build{state.FullVersion, strings.Fields(strings.ReplaceAll(flags, "'", ""))}, err
}

// StartOptions are those on a daemon's command line that bear on what a config means.
type StartOptions struct {
	Profile, ECMP string
	// Modules are by name alone, without the address that one is to talk to.
	Modules []string
}

// StartOptions reads a daemon's command line. That is not known if the daemon runs in another container.
func (c *Client) StartOptions(daemon string) (options StartOptions, known bool) {
	text, _ := os.ReadFile(filepath.Join(c.options.SocketDir, daemon+".pid"))
	pid, _ := strconv.Atoi(strings.TrimSpace(string(text)))
	cmdline, _ := os.ReadFile(fmt.Sprintf("/proc/%d/cmdline", pid))
	_, args, known := strings.Cut(string(cmdline), program(daemon)+"\x00")
	for _, match := range regexp.MustCompile(`\x00(-M|--module|-F|--profile|-e|--ecmp)[\x00=]?(\w+)`).FindAllStringSubmatch("\x00"+args, -1) {
		switch match[1] {
		case "-M", "--module":
			options.Modules = append(options.Modules, match[2])
		case "-F", "--profile":
			options.Profile = match[2]
		default:
			options.ECMP = match[2]
		}
	}
	return options, known
}

// VtyshPath returns the vtysh that goes with this FRR.
func (c *Client) VtyshPath() string { return c.options.VtyshPath }

// Learn asks the FRR of a state for its grammar, which then replaces the stored one, and reads
// the config again. Running does that by itself for a release that is not known.
func (c *Client) Learn(ctx context.Context, state *State) (*State, error) {
	if _, err := c.learn(ctx, state); err != nil {
		return nil, err
	}
	return c.Running(ctx)
}

// lesson is what the client has last learned a grammar from.
type lesson struct {
	version string
	daemons []string // nil if it was vtysh, which knows them all
}

// learn reports whether it has changed the grammar.
func (c *Client) learn(ctx context.Context, state *State) (changed bool, err error) {
	c.learning.Lock()
	defer c.learning.Unlock()
	isNew := func(daemon string) bool { return !slices.Contains(c.learned.daemons, daemon) }
	if c.learned.version == state.FullVersion && (c.learned.daemons == nil || !slices.ContainsFunc(state.Daemons, isNew)) {
		return false, nil
	}
	n, learned := release.Number(state.Version), lesson{version: state.FullVersion}
	text, errVtysh := c.grammarOfVtysh(ctx, state)
	if errVtysh != nil {
		answers, err := c.Listings(ctx, state)
		if err != nil {
			return false, fmt.Errorf("asking FRR %s for its grammar: %w", state.FullVersion, errors.Join(errVtysh, err))
		}
		text, learned.daemons = grammar.Format(map[release.Number]grammar.Blocks{n: learn.FromDaemons(answers, grammar.Stored(n).Blocks())}), state.Daemons
	}
	grammar.Use(n, text)
	c.mu.Lock()
	defer c.mu.Unlock()
	c.learned, c.printed = learned, nil
	return true, nil
}

// Listings returns each running daemon's list of its commands.
func (c *Client) Listings(ctx context.Context, state *State) (map[string]string, error) {
	answers := map[string]string{}
	for _, daemon := range state.Daemons {
		answer, err := c.Show(ctx, daemon, learn.ListCommand)
		if err != nil {
			return nil, err
		}
		answers[program(daemon)] = string(answer)
	}
	return answers, nil
}

func (c *Client) grammarOfVtysh(ctx context.Context, state *State) (string, error) {
	path, err := exec.LookPath(c.options.VtyshPath)
	if err != nil {
		return "", err
	}
	file, errFile := os.Stat(path)
	build, errBuild := c.Build(ctx, state)
	if err := errors.Join(errFile, errBuild); err != nil {
		return "", err
	}
	n, cache := release.Number(state.Version), filepath.Join(c.options.CacheDir, grammarFile)
	heading := fmt.Sprintf("# Build: %x\n", sha256.Sum256(fmt.Append(nil, build, file.Size(), file.ModTime().UnixNano(), state.Daemons)))
	if kept, _ := os.ReadFile(cache); c.options.CacheDir != "" && strings.HasPrefix(string(kept), heading) && strings.HasSuffix(string(kept), grammarEnd) {
		return string(kept), nil
	}
	ctx, cancel := context.WithTimeout(ctx, 2*c.options.Timeout)
	defer cancel()
	version, commands, err := learn.FromVtysh(ctx, path, grammar.Stored(n).Blocks(), func() (map[string]string, error) {
		return c.Listings(ctx, state)
	})
	if err != nil {
		return "", err
	}
	if version != state.FullVersion {
		return "", fmt.Errorf("%s is of FRR %s", path, version)
	}
	text := heading + grammar.Format(map[release.Number]grammar.Blocks{n: commands}) + grammarEnd
	if c.options.CacheDir != "" && os.MkdirAll(c.options.CacheDir, 0o700) == nil {
		_ = textfile.Write(cache, []byte(text)) // without it, the next run only asks again
	}
	return text, nil
}

// grammarEnd shows that a kept grammar is whole. It reads as a block with no commands.
const grammarEnd = "@end\n"
