package apply

import (
	"slices"

	"github.com/novaroute/novaroute/diffengine"
	"github.com/novaroute/novaroute/internal/frr"
)

// ForDaemon narrows a plan to one daemon. With no name it returns the plan as it is.
func ForDaemon(plan diffengine.Plan, daemon string) diffengine.Plan {
	if daemon == "" {
		return plan
	}
	var narrowed diffengine.Plan
	for _, c := range plan.Commands {
		owner := daemon
		if slices.Equal(c.Daemons, []string{"mgmtd"}) && frr.ManagedFor(c) == daemon {
			owner = "mgmtd"
		}
		if slices.Contains(c.Daemons, owner) {
			c.Daemons = []string{owner}
			narrowed.Commands = append(narrowed.Commands, c)
		}
	}
	return narrowed
}
