// Package reload does the job of FRR's frr-reload.py, with its options and its output.
package reload

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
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
	SocketDir string // if empty, RunDir if that has sockets, or else FRR's usual one, within Pathspace
	RunDir    string

	Agent       apply.Agent
	Limits      apply.Limits
	KeepGoing   bool
	Rehearse    apply.When
	StateDir    string
	ShowSecrets bool
	Log         *slog.Logger
}

// Test prints what Reload would send, unless the limits forbid that.
func Test(ctx context.Context, o Options, out io.Writer) error {
	file, err := o.read()
	if err != nil {
		return err
	}
	compare := o.againstRouter
	if o.Input != "" {
		compare = o.againstInput
	}
	plan, err := compare(ctx, file)
	if err != nil {
		return err
	}
	text := listing(plan, o.TestReset)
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
	client.Expect(file)
	result, err := o.apply(ctx, client, file)
	if (err == nil || o.KeepGoing) && o.awaitDaemons(ctx, client, result) {
		result, err = o.apply(ctx, client, file)
	}
	if err != nil && !o.KeepGoing {
		return err
	}
	if err := errors.Join(err, o.report(result)); err != nil {
		return err
	}
	return o.save(ctx)
}

func (o Options) begin(ctx context.Context, client *frr.Client) (*apply.Run, error) {
	return apply.Begin(ctx, client, apply.Options{
		StateDir: o.StateDir, Log: o.Log, Daemon: o.Daemon, Origin: "reload " + o.File, KeepGoing: o.KeepGoing, Rehearse: o.Rehearse,
		Agent: o.Agent, Limits: o.Limits,
	})
}

func (o Options) apply(ctx context.Context, client *frr.Client, file frrconf.Source) (apply.Result, error) {
	run, err := o.begin(ctx, client)
	if err != nil {
		return apply.Result{}, err
	}
	defer run.Close()
	target, err := run.Target(ctx, file)
	if err != nil {
		return apply.Result{}, err
	}
	conflicts, err := run.CheckAgent(target)
	if err != nil {
		return apply.Result{}, err
	}
	result, err := run.Apply(ctx, target)
	return result, errors.Join(append(conflicts, err)...)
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

func (o Options) client() *frr.Client { return apply.Client(o.StateDir, o.socketDir(), o.vtysh()) }

// socketDir heeds --rundir only if the sockets are there. frrinit.sh gives it for that, with the pathspace
// in it, while to frr-reload.py it is any folder for a temporary file.
func (o Options) socketDir() string {
	if o.SocketDir != "" {
		return o.SocketDir
	}
	dir := o.withPathspace(o.RunDir)
	if sockets, _ := fs.Glob(os.DirFS(dir), "*.vty"); o.RunDir != "" && sockets != nil {
		return dir
	}
	return o.withPathspace(frr.DefaultSocketDir)
}

func (o Options) withPathspace(dir string) string {
	within := filepath.Join(dir, o.Pathspace)
	if _, err := os.Stat(within); err != nil && filepath.Base(dir) == o.Pathspace {
		return dir
	}
	return within
}

func (o Options) vtysh() string { return filepath.Join(o.BinDir, "vtysh") }

func (o Options) confPath(name string) string {
	return filepath.Join(o.withPathspace(cmp.Or(o.ConfDir, "/etc/frr")), name)
}

// confHas reports whether one of FRR's own files has a line that fits a regular expression.
func (o Options) confHas(name, line string) bool {
	text, err := textfile.Read(o.confPath(name))
	return err == nil && regexp.MustCompile(`(?m)^\s*`+line+`\s*$`).Match(text)
}

// againstRouter also lists the lines of daemons that are not running, as frr-reload.py does.
func (o Options) againstRouter(ctx context.Context, file frrconf.Source) (plan diffengine.Plan, err error) {
	client := o.client()
	defer func() { _ = client.Close() }()
	run, err := o.begin(ctx, client)
	if err != nil {
		return plan, err
	}
	defer run.Close()
	target, err := run.Target(ctx, file)
	if err != nil {
		return plan, err
	}
	conflicts, err := run.CheckAgent(target)
	for _, conflict := range conflicts {
		o.Log.Warn(conflict.Error())
	}
	if err != nil {
		return plan, err
	}
	plan, _ = target.First(run.Before)
	return plan, run.CheckLimits(ctx, target)
}

// againstInput needs no FRR. If one runs, its release counts.
func (o Options) againstInput(ctx context.Context, file frrconf.Source) (plan diffengine.Plan, err error) {
	text, err := textfile.Read(o.Input)
	if err != nil {
		return plan, err
	}
	version, _ := frrconf.ParseVersion(frr.StatedVersion(text, file.Text))
	client := o.client()
	defer func() { _ = client.Close() }()
	if state, err := client.Running(ctx); err == nil {
		version = state.Version
	}
	running, err := frrconf.Parse(version, frrconf.Source{Name: o.Input, Text: text})
	if err != nil {
		return plan, err
	}
	desired, _, err := running.Target(file)
	if err != nil {
		return plan, err
	}
	if _, err := apply.CheckSyntax(ctx, o.vtysh(), file, desired); err != nil {
		return plan, err
	}
	plan = apply.ForDaemon(diffengine.Diff(running, desired), o.Daemon)
	if len(o.Limits) == 0 {
		return plan, nil
	}
	return plan, o.Limits.Check(diffengine.Assess(running, desired, plan), desired)
}

// report fails only for a daemon that FRR is set up to run. Lines for one that is switched off
// are common, and FRR itself passes over them.
func (o Options) report(result apply.Result) error {
	for _, c := range result.Unprinted {
		o.Log.Warn(apply.UnprintedWarning(c))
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
	// vtysh adds the pathspace to both folders.
	confDir, socketDir := o.ConfDir, o.SocketDir
	if dir := o.socketDir(); socketDir == "" && dir != o.withPathspace(frr.DefaultSocketDir) {
		socketDir = strings.TrimSuffix(dir, "/"+o.Pathspace)
	}
	if confDir != "" {
		confDir = strings.TrimSuffix(o.confPath(""), "/"+o.Pathspace)
	}
	var args []string
	for _, flag := range [][2]string{{"--config_dir", confDir}, {"--vty_socket", socketDir}, {"-N", o.Pathspace}} {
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
