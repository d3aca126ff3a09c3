package frr

import (
	"slices"

	"github.com/novaroute/novaroute/diffengine"
	"github.com/novaroute/novaroute/internal/text/phrase"
)

// ManagedFor returns the daemon for which mgmtd holds a line.
func ManagedFor(c diffengine.Command) string {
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
