package cli

import (
	"context"
	"fmt"
	"io"
	"log/slog"
	"slices"

	"github.com/spf13/cobra"

	"github.com/novaroute/novaroute/diffengine"
	"github.com/novaroute/novaroute/frrconf"
	"github.com/novaroute/novaroute/internal/cli/apply"
	"github.com/novaroute/novaroute/internal/cli/reload"
	"github.com/novaroute/novaroute/internal/frr"
	"github.com/novaroute/novaroute/internal/frr/show"
	"github.com/novaroute/novaroute/internal/text/paint"
)

// router holds the flags that say which FRR is meant.
type router struct {
	socketDir, stateDir string
	rehearse            apply.When
}

func (r *router) addFlags(cmd *cobra.Command) {
	cmd.Flags().StringVar(&r.socketDir, "vty-socket", frr.DefaultSocketDir, "`folder` of the FRR daemons' sockets")
	cmd.Flags().StringVar(&r.stateDir, "state-dir", apply.DefaultStateDir, "`folder` for history and backups")
	_ = cmd.MarkFlagDirname("vty-socket")
	_ = cmd.MarkFlagDirname("state-dir")
}

func (r router) client() *frr.Client { return apply.Client(r.stateDir, r.socketDir, "vtysh") }

// version returns bgpd's release, or the zero value. Whatever keeps it from being read shows when the config is.
func (r router) version(ctx context.Context) frrconf.Version {
	client := r.client()
	defer client.Close()
	text, _ := show.Func(client.Show).Version(ctx, "bgpd")
	version, _ := frrconf.ParseVersion(text)
	return version
}

// use gives work sole access to the router.
func (r router) use(cmd *cobra.Command, doing string, options apply.Options, work func(*apply.Run) error) error {
	next, done := paint.Steps(cmd.ErrOrStderr(), doing)
	defer done()
	options.Progress = next
	client := r.client()
	defer client.Close()
	options.StateDir, options.Rehearse, options.Log = r.stateDir, r.rehearse, reload.ConsoleLog(slog.LevelWarn, cmd.ErrOrStderr())
	run, err := apply.Begin(cmd.Context(), client, options)
	if err != nil {
		return err
	}
	defer run.Close()
	return work(run)
}

// proposal is a change that can be shown, saved or sent.
type proposal struct {
	running, desired *frrconf.Config
	plan             diffengine.Plan
	target           *apply.Target // nil if it is against a file
	// idle lists the daemons that the desired config has lines for, and that do not run.
	idle []string
	// live is the impact on the running router, once that has been asked.
	live *diffengine.Impact
}

func propose(ctx context.Context, run *apply.Run, sources []frrconf.Source) (proposal, error) {
	target, err := run.Target(ctx, sources...)
	if err != nil {
		return proposal{}, err
	}
	p := proposal{running: run.Before.Config, target: target}
	p.plan, p.desired, _ = run.Plan(target)
	for _, line := range p.desired.All() {
		if daemons := line.Daemons(); len(daemons) > 0 && !slices.ContainsFunc(daemons, run.Before.Runs) && !slices.Contains(p.idle, daemons[0]) {
			p.idle = append(p.idle, daemons[0])
		}
	}
	return p, nil
}

// rehearse says on standard error whether the plan was rehearsed, unless it is empty.
func (p proposal) rehearse(cmd *cobra.Command, run *apply.Run) error {
	note, err := run.Rehearse(cmd.Context(), p.target)
	if note != "" {
		_, _ = fmt.Fprintf(cmd.ErrOrStderr(), "The plan is %s.\n", note)
	}
	return err
}

func (p proposal) impact() diffengine.Impact {
	if p.live != nil {
		return *p.live
	}
	return diffengine.Assess(p.running, p.desired, p.plan)
}

// forecast works out which routes the plan moves. It fails only if it is interrupted.
func (p *proposal) forecast(ctx context.Context, run *apply.Run) error {
	if !p.plan.Empty() {
		p.live = new(run.Impact(ctx, p.target))
	}
	return ctx.Err()
}

// show prints the diff, and below it the impact.
func (p proposal) show(w io.Writer, showSecrets bool) error {
	painter := paint.For(w)
	_, err := fmt.Fprintf(w, "%s\n%s", painter.Diff(diffengine.Unified(p.running, p.desired, showSecrets)), painter.Impact(p.impact().String()))
	return err
}
