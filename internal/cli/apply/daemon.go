package apply

import (
	"slices"

	"github.com/novaroute/novaroute/diffengine"
	"github.com/novaroute/novaroute/internal/text/phrase"
)

// ForDaemon narrows a plan to one daemon. With no name it returns the plan as it is.
func ForDaemon(plan diffengine.Plan, daemon string) diffengine.Plan {
	if daemon == "" {
		return plan
	}
	var narrowed diffengine.Plan
	for _, c := range plan.Commands {
		owner := daemon
		if slices.Equal(c.Daemons, []string{"mgmtd"}) && managedFor(c) == daemon {
			owner = "mgmtd"
		}
		if slices.Contains(c.Daemons, owner) {
			c.Daemons = []string{owner}
			narrowed.Commands = append(narrowed.Commands, c)
		}
	}
	return narrowed
}

// managedFor returns the daemon for which mgmtd holds a line.
func managedFor(c diffengine.Command) string {
	line := c.String()
	for daemon, patterns := range map[string][]string{
		"staticd": {"... ip|ipv6 route|mroute ...", "... static-sids ..."},
		"ripd":    {"... router|ip rip ..."},
		"ripngd":  {"... router|ipv6 ripng ..."},
	} {
		if slices.ContainsFunc(patterns, func(pattern string) bool { return phrase.Fits(pattern, line) }) {
			return daemon
		}
	}
	return "zebra"
}
