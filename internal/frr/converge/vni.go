package converge

import (
	"context"
	"slices"
	"strings"

	"github.com/novaroute/novaroute/diffengine"
	"github.com/novaroute/novaroute/frrconf"
	"github.com/novaroute/novaroute/internal/frr"
	"github.com/novaroute/novaroute/internal/frr/show"
)

// bgpd refuses to remove an instance whose VNI is up, so the differ takes that VNI away and states it again.
// A config does not show whether it is up, and a live router does.

// idleVNIs returns the VRFs whose VNI is known not to be up.
func (r Router) idleVNIs(ctx context.Context, state *frr.State) []string {
	isVNI := func(line *frrconf.Line) bool { return strings.HasPrefix(line.Text, "vni ") }
	hasVNI := func(block *frrconf.Line) bool {
		return block.Kind() == "vrf" && slices.ContainsFunc(block.Lines, isVNI)
	}
	if !state.Runs("bgpd") || !slices.ContainsFunc(state.Config.Root().Lines, hasVNI) {
		return nil
	}
	// Without an answer the plan stays as it is, which works either way.
	vrfs, _ := show.Func(r.Client.Show).VRFsWithoutVNI(ctx)
	return vrfs
}

// keepVNIs leaves out the commands that remove the VNI of one of some VRFs and state it again.
func keepVNIs(plan diffengine.Plan, vrfs []string) diffengine.Plan {
	if vrfs == nil {
		return plan
	}
	lineOf := func(c diffengine.Command) string {
		if c.Remove {
			return pathOf(c.Blocks, c.Old)
		}
		return ID(c)
	}
	commands := map[string]int{} // by line
	for _, c := range plan.Commands {
		isVNI := len(c.Blocks) == 1 && strings.HasPrefix(strings.TrimPrefix(c.Text, "no "), "vni ")
		if isVNI && slices.Contains(vrfs, strings.TrimPrefix(c.Blocks[0], "vrf ")) {
			commands[lineOf(c)]++
		}
	}
	plan.Commands = slices.DeleteFunc(plan.Commands, func(c diffengine.Command) bool { return commands[lineOf(c)] > 1 })
	return plan
}
