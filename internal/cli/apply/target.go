package apply

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/novaroute/novaroute/diffengine"
	"github.com/novaroute/novaroute/frrconf"
	"github.com/novaroute/novaroute/internal/frr/converge"
)

// Target is a config that a run can bring FRR to.
type Target struct {
	*converge.Target
	// skipped names the lines that FRR cannot parse, which a run that keeps going has left out.
	skipped error
	// note says whether the plan was rehearsed. It is empty until that is decided.
	note string
	// foreseen has, by ID, the refusals of a rehearsal that ended well. It is nil without one.
	foreseen map[string]bool
	impact   *diffengine.Impact // nil until it is asked for
	// allowed has the sessions and adjacencies that the plan takes down within its limits.
	allowed []diffengine.Disturbance
}

// Target works out what files mean to this FRR. It returns an error with each line that FRR cannot parse.
func (r *Run) Target(ctx context.Context, files ...frrconf.Source) (*Target, error) {
	router := converge.Router{Client: r.client, Dir: r.store.dir, Log: r.options.Log, Narrow: r.narrow, Spare: r.spare}
	target, err := router.Target(ctx, r.Before, files...)
	unknown, found := errors.AsType[*converge.UnknownLinesError](err)
	if !found {
		return &Target{Target: target}, err
	}
	files = slices.Clone(files)
	var skipped error
	for i, file := range files {
		files[i], err = CheckSyntax(ctx, r.client.VtyshPath(), file, unknown.Config)
		skipped = errors.Join(skipped, err)
	}
	if skipped != nil && (!r.options.KeepGoing || hasUnknownBlock(unknown.Config)) {
		return nil, skipped
	}
	target, err = router.Target(ctx, r.Before, files...)
	if errors.As(err, &unknown) {
		// This build has commands that the stored grammar of its release lacks.
		if r.Before, err = r.client.Learn(ctx, r.Before); err != nil {
			return nil, err
		}
		router.HasLearned = true
		target, err = router.Target(ctx, r.Before, files...)
	}
	return &Target{Target: target, skipped: skipped}, err
}

// hasUnknownBlock reports whether a slip is in a block's first line. Going on would remove that whole block.
func hasUnknownBlock(config *frrconf.Config) bool {
	for _, line := range config.All() {
		if line.Unknown && len(line.Lines) > 0 {
			return true
		}
	}
	return false
}

func (r *Run) narrow(plan diffengine.Plan) diffengine.Plan { return ForDaemon(plan, r.options.Daemon) }

// Plan returns what Apply would send first, and the config that this leads to. It leaves out the commands
// for daemons that are not running, and names the first line of each.
func (r *Run) Plan(target *Target) (plan diffengine.Plan, desired *frrconf.Config, absent map[string]frrconf.Position) {
	plan, desired = target.First(r.Before)
	absent = map[string]frrconf.Position{}
	plan.Commands = slices.DeleteFunc(plan.Commands, func(c diffengine.Command) bool {
		if slices.ContainsFunc(c.Daemons, r.Before.Runs) {
			return false
		}
		if _, named := absent[c.Daemons[0]]; !named {
			absent[c.Daemons[0]] = c.Pos
		}
		return true
	})
	return plan, desired, absent
}

// UnprintedWarning is for a line of Result.Unprinted.
func UnprintedWarning(c diffengine.Command) string {
	return fmt.Sprintf("%s: FRR accepted %q, and never prints it, so it cannot be checked or taken back", c.Pos, frrconf.Mask(c.String()))
}
