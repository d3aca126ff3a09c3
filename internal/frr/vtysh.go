package frr

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/novaroute/novaroute/diffengine"
	"github.com/novaroute/novaroute/frrconf"
	"github.com/novaroute/novaroute/internal/text/lazy"
)

// vtysh is the transport that leaves the talking to FRR's own shell.
type vtysh struct{ options Options }

func (vtysh) close() {}

func (v vtysh) run(ctx context.Context, who string, timeout time.Duration, args ...string) (stdout, stderr []byte, err error) {
	limited, cancel := context.WithTimeout(ctx, timeout)
	defer cancel()
	cmd := exec.CommandContext(limited, v.options.VtyshPath, append([]string{"--vty_socket", v.options.SocketDir}, args...)...)
	var out, errOut bytes.Buffer
	cmd.Stdout, cmd.Stderr, cmd.WaitDelay = &out, &errOut, time.Second
	err = cmd.Run()
	switch {
	case ctx.Err() != nil:
		err = ctx.Err()
	case limited.Err() != nil:
		err = fmt.Errorf("%s %w within %v", who, ErrHung, timeout)
	case bytes.Contains(errOut.Bytes(), []byte("failed to connect to any daemons")):
		err = fmt.Errorf("%s %w", who, ErrNotRunning)
	case err == nil:
		err = Denied(errOut.Bytes())
	}
	return out.Bytes(), errOut.Bytes(), err
}

// Denied returns an error if vtysh's output says that PAM turned the user away, for vtysh then exits 0.
func Denied(output []byte) error {
	_, reason, found := bytes.Cut(output, []byte("vtysh_pam: "))
	if !found {
		return nil
	}
	return fmt.Errorf("vtysh does not admit this user (see /etc/pam.d/frr): %s", bytes.TrimSpace(reason))
}

func (v vtysh) show(ctx context.Context, daemon, command string) ([]byte, error) {
	stdout, stderr, err := v.run(ctx, daemon, v.options.Timeout, "-d", program(daemon), "-c", command)
	if _, refused := errors.AsType[*exec.ExitError](err); refused {
		return nil, fmt.Errorf("%s refused %q: %s", daemon, command, frrconf.Mask(string(bytes.TrimSpace(append(stdout, stderr...)))))
	}
	if command == printConfig {
		if _, config, ok := bytes.Cut(stdout, []byte("Current configuration:\n")); ok {
			stdout = config
		}
	}
	return stdout, err
}

// complaint is how vtysh names a line of its file that failed.
var complaint = lazy.Regexp(`(?m)^line (\d+): (?:Failure to communicate\[\d+\] to (\w+)|Warning\[\d+\]|(%[^:\n]*)).*$`)

func (v vtysh) apply(ctx context.Context, plan diffengine.Plan, daemons []string, _ Guard) (diffengine.Plan, []Refusal, error) {
	refusals, err := v.applyWhole(ctx, plan, daemons)
	return plan, refusals, err
}

func (v vtysh) applyWhole(ctx context.Context, plan diffengine.Plan, daemons []string) ([]Refusal, error) {
	// vtysh waits for every daemon that it finds, so one that hangs would hold up the others.
	// It gets a folder with only the sockets that the plan is for.
	dir, err := os.MkdirTemp("", "novaroute-plan")
	if err != nil {
		return nil, err
	}
	defer func() { _ = os.RemoveAll(dir) }()
	for _, name := range daemons {
		if slices.ContainsFunc(plan.Commands, func(c diffengine.Command) bool { return slices.Contains(c.Daemons, program(name)) }) {
			socket, err := filepath.Abs(filepath.Join(v.options.SocketDir, name+".vty"))
			if err = errors.Join(err, os.Symlink(socket, filepath.Join(dir, name+".vty"))); err != nil {
				return nil, err
			}
		}
	}
	v.options.SocketDir = dir

	// vtysh passes over the commands of a daemon that is not there without a word.
	stdout, _, err := v.run(ctx, "FRR", v.options.Timeout, "-c", "show daemons")
	if err != nil && !errors.Is(err, ErrNotRunning) {
		return nil, err
	}
	daemons = slices.DeleteFunc(daemons, func(name string) bool { return !slices.Contains(strings.Fields(string(stdout)), program(name)) })
	var refusals []Refusal
	var deliverable diffengine.Plan
	for _, c := range plan.Commands {
		if slices.ContainsFunc(daemons, func(name string) bool { return slices.Contains(c.Daemons, program(name)) }) {
			deliverable.Commands = append(deliverable.Commands, c)
		} else {
			refusals = append(refusals, absent(c))
		}
	}
	if deliverable.Empty() {
		return refusals, nil
	}
	refused, err := inParts(ctx, deliverable, v.load)
	return append(refusals, refused...), err
}

func (v vtysh) load(ctx context.Context, plan diffengine.Plan) (refusals []Refusal, err error) {
	file, err := os.CreateTemp("", "novaroute-plan")
	if err != nil {
		return nil, err
	}
	defer func() { _ = os.Remove(file.Name()) }()
	if _, err := file.WriteString(plan.String()); errors.Join(err, file.Close()) != nil {
		return nil, fmt.Errorf("cannot write %s for vtysh", file.Name())
	}
	stdout, stderr, err := v.run(ctx, "FRR", v.options.Timeout+time.Duration(len(plan.Commands))*commitTime, "-f", file.Name())
	if _, refused := errors.AsType[*exec.ExitError](err); !refused && err != nil {
		return nil, err
	}
	var commandAt []int
	plan.Script(func(_ string, command int) { commandAt = append(commandAt, command) })
	// A daemon's own words come apart from vtysh's note of the line, so each refusal gets them all.
	output := string(stdout) + string(stderr)
	if strings.Contains(output, "commit failed") {
		// mgmtd 10.7 keeps the edits of a failed commit, and every later commit would fail on them.
		// If they cannot be dropped, that commit says so.
		_, _, _ = v.run(ctx, "FRR", v.options.Timeout, "-c", "configure terminal file-lock", "-c", "mgmt commit abort")
	}
	reason := progress().ReplaceAllString(complaint().ReplaceAllString(output, "$3"), "")
	seen := map[int]bool{}
	for _, match := range complaint().FindAllStringSubmatch(output, -1) {
		if line, _ := strconv.Atoi(match[1]); line >= 1 && line <= len(commandAt) && !seen[commandAt[line-1]] {
			seen[commandAt[line-1]] = true
			c := plan.Commands[commandAt[line-1]]
			refusals = append(refusals, refusal(c, cmp.Or(match[2], c.Daemons[0]), reason))
		}
	}
	if refusals == nil && (err != nil || strings.Contains(output, "Configuration failed")) {
		// The commit at the end of the file failed, and that names no line.
		batched := slices.DeleteFunc(slices.Clone(plan.Commands), func(c diffengine.Command) bool { return c.Batch == 0 })
		if len(plan.Commands) > 1 && len(batched) > 0 {
			return v.loadHalves(ctx, batched)
		}
		last := plan.Commands[len(plan.Commands)-1]
		refusals = append(refusals, refusal(last, last.Daemons[0], reason))
	}
	return refusals, nil
}

// loadHalves sends the commands of a failed commit again, to learn which of them FRR refuses.
func (v vtysh) loadHalves(ctx context.Context, commands []diffengine.Command) (refusals []Refusal, err error) {
	for half := range slices.Chunk(commands, (len(commands)+1)/2) {
		refused, err := v.load(ctx, diffengine.Plan{Commands: half})
		if refusals = append(refusals, refused...); err != nil {
			return refusals, err
		}
	}
	return refusals, nil
}

var progress = lazy.Regexp(`(?m)^(\[\d+\|\w+\] .*|Waiting for children.*)$`)
