// Package reload does the job of FRR's frr-reload.py, with its options and its output.
package reload

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/novaroute/novaroute/diffengine"
	"github.com/novaroute/novaroute/frrconf"
	"github.com/novaroute/novaroute/internal/cli/apply"
	"github.com/novaroute/novaroute/internal/frr"
	"github.com/novaroute/novaroute/internal/text/textfile"
)

// Options are frr-reload.py's, and a few of ours.
type Options struct {
	File      string
	Input     string // a file to compare with, in place of the running config
	TestReset bool
	Overwrite bool
	Daemon    string
	Pathspace string
	BinDir    string
	ConfDir   string
	SocketDir string // if empty, FRR's usual one, within Pathspace

	StateDir    string
	ShowSecrets bool
	Log         *slog.Logger
}

// Test prints what Reload would send.
func Test(ctx context.Context, o Options, out io.Writer) error {
	file, err := o.read()
	if err != nil {
		return err
	}
	running, err := o.running(ctx, file)
	if err != nil {
		return err
	}
	desired, err := o.desired(ctx, running, file)
	if err != nil {
		return err
	}
	text := listing(apply.ForDaemon(diffengine.Diff(running, desired), o.Daemon), o.TestReset)
	// --test-reset is fed to vtysh, which needs the real secrets.
	if !o.ShowSecrets && !o.TestReset {
		text = frrconf.Mask(text)
	}
	_, err = io.WriteString(out, text)
	return err
}

// Reload makes the running config equal to the file.
func Reload(ctx context.Context, o Options) error {
	file, err := o.read()
	if err != nil {
		return err
	}
	if o.Daemon == "" && o.confHas("vtysh.conf", `no service integrated-vtysh-config`) {
		return errors.New(`reloading needs one config for all daemons, but vtysh.conf says "no service integrated-vtysh-config"`)
	}
	client := o.client()
	defer func() { _ = client.Close() }()
	result, err := o.apply(ctx, client, file)
	if err == nil && o.awaitDaemons(ctx, client, result) {
		result, err = o.apply(ctx, client, file)
	}
	if err != nil {
		return err
	}
	if err := o.report(result); err != nil {
		return err
	}
	return o.save(ctx)
}

func (o Options) apply(ctx context.Context, client *frr.Client, file frrconf.Source) (apply.Result, error) {
	run, err := apply.Begin(ctx, client, apply.Options{StateDir: o.StateDir, Log: o.Log, Daemon: o.Daemon, Origin: "reload " + o.File})
	if err != nil {
		return apply.Result{}, err
	}
	defer run.Close()
	desired, err := o.desired(ctx, run.Before.Config, file)
	if err != nil {
		return apply.Result{}, err
	}
	return run.Apply(ctx, desired)
}

// startTime is how long watchfrr gets to start a daemon.
const startTime = 20 * time.Second

// awaitDaemons reports whether daemons that were missing have come. FRR's init script reloads
// right after it has told watchfrr of those that were newly switched on.
func (o Options) awaitDaemons(ctx context.Context, client *frr.Client, result apply.Result) bool {
	expected := slices.DeleteFunc(slices.Collect(maps.Keys(result.Absent)), func(daemon string) bool { return !o.expects(daemon) })
	if _, err := os.Stat(filepath.Join(client.SocketDir(), "watchfrr.pid")); err != nil || len(expected) == 0 {
		return false
	}
	o.Log.Info("waiting for watchfrr to start " + strings.Join(expected, ", "))
	for deadline := time.Now().Add(startTime); time.Now().Before(deadline) && ctx.Err() == nil; time.Sleep(100 * time.Millisecond) {
		if state, err := client.Running(ctx); err == nil {
			expected = slices.DeleteFunc(expected, state.Runs)
			if len(expected) == 0 {
				return true
			}
		}
	}
	return false
}

// expects reports whether FRR is set up to run a daemon.
func (o Options) expects(daemon string) bool {
	return daemon == "zebra" || daemon == "mgmtd" || o.confHas("daemons", daemon+`=["']?yes["']?`)
}

func (o Options) read() (frrconf.Source, error) {
	if o.Daemon != "" && !slices.Contains(frrconf.Daemons(), o.Daemon) {
		return frrconf.Source{}, fmt.Errorf("--daemon: FRR has no daemon %q", o.Daemon)
	}
	for _, dir := range [][2]string{{"--confdir", o.ConfDir}, {"--bindir", o.BinDir}, {"--vty_socket", o.SocketDir}} {
		if _, err := os.Stat(dir[1]); dir[1] != "" && err != nil {
			return frrconf.Source{}, fmt.Errorf("%s: %w", dir[0], err)
		}
	}
	return apply.ReadFile(o.File)
}

func (o Options) client() *frr.Client {
	dir := o.SocketDir
	if dir == "" {
		dir = filepath.Join(frr.DefaultSocketDir, o.Pathspace)
	}
	return frr.New(frr.Options{SocketDir: dir})
}

func (o Options) vtysh() string { return filepath.Join(o.BinDir, "vtysh") }

func (o Options) confPath(name string) string {
	dir := o.ConfDir
	if dir == "" {
		dir = "/etc/frr"
	}
	return filepath.Join(dir, o.Pathspace, name)
}

// confHas reports whether one of FRR's own files has a line that fits a regular expression.
func (o Options) confHas(name, line string) bool {
	text, err := textfile.Read(o.confPath(name))
	return err == nil && regexp.MustCompile(`(?m)^\s*`+line+`\s*$`).Match(text)
}

// running returns what the file is compared with. For --input that needs no FRR.
func (o Options) running(ctx context.Context, file frrconf.Source) (*frrconf.Config, error) {
	client := o.client()
	defer func() { _ = client.Close() }()
	state, err := client.Running(ctx)
	if o.Input == "" {
		if err == nil && state.Hung != nil {
			err = fmt.Errorf("%s %w", strings.Join(state.Hung, ", "), frr.ErrHung)
		}
		if err != nil {
			return nil, err
		}
		return state.Config, nil
	}
	text, errInput := textfile.Read(o.Input)
	if errInput != nil {
		return nil, errInput
	}
	version := statedVersion(text, file.Text)
	if err == nil {
		version = state.Version
	}
	return frrconf.Parse(version, frrconf.Source{Name: o.Input, Text: text})
}

func statedVersion(texts ...[]byte) (version frrconf.Version) {
	if match := regexp.MustCompile(`(?m)^frr version (.*)`).FindSubmatch(bytes.Join(texts, []byte("\n"))); match != nil {
		version, _ = frrconf.ParseVersion(string(match[1]))
	}
	return version
}

func (o Options) desired(ctx context.Context, running *frrconf.Config, file frrconf.Source) (*frrconf.Config, error) {
	desired, err := apply.Desired(running, file)
	if err != nil {
		return nil, err
	}
	return desired, apply.CheckSyntax(ctx, o.vtysh(), file, desired)
}

// report fails only for a daemon that FRR is set up to run. Lines for one that is switched off
// are common, and FRR itself passes over them.
func (o Options) report(result apply.Result) error {
	for _, c := range result.Unsettled {
		o.Log.Warn(fmt.Sprintf("%s: FRR accepted %q, but its config does not show that", c.Pos, frrconf.Mask(c.String())))
	}
	var errs []error
	for _, daemon := range slices.Sorted(maps.Keys(result.Absent)) {
		err := fmt.Errorf("%s: %s %w, so its lines were not applied", result.Absent[daemon], daemon, frr.ErrNotRunning)
		if o.expects(daemon) {
			errs = append(errs, err)
		} else {
			o.Log.Warn(err.Error())
		}
	}
	o.Log.Info(fmt.Sprintf("%s: %d commands sent", o.File, len(result.Sent.Commands)))
	return errors.Join(errs...)
}

// save has FRR write frr.conf, unless that is the file that was loaded.
func (o Options) save(ctx context.Context) error {
	loaded, errLoaded := os.Stat(o.File)
	target, errTarget := os.Stat(o.confPath("frr.conf"))
	if !o.Overwrite && (o.Daemon != "" || errLoaded == nil && errTarget == nil && os.SameFile(loaded, target)) {
		return nil
	}
	var args []string
	for _, flag := range [][2]string{{"--config_dir", o.ConfDir}, {"--vty_socket", o.SocketDir}, {"-N", o.Pathspace}} {
		if flag[1] != "" {
			args = append(args, flag[:]...)
		}
	}
	output, err := exec.CommandContext(ctx, o.vtysh(), append(args, "-c", "write")...).CombinedOutput()
	if err != nil {
		err = fmt.Errorf("%w: %s", err, bytes.TrimSpace(output))
	} else {
		err = frr.Denied(output)
	}
	if err != nil {
		return fmt.Errorf("the config is applied, but not saved to %s: %w", o.confPath("frr.conf"), err)
	}
	return nil
}
