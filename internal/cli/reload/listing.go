package reload

import (
	"strings"

	"github.com/novaroute/novaroute/diffengine"
)

// listing prints a plan as frr-reload.py --test does: the removals, then the additions, each command
// under all its blocks. For --test-reset it prints the plan in its own order, as input for vtysh.
func listing(plan diffengine.Plan, forVtysh bool) string {
	var out strings.Builder
	if forVtysh {
		for line := range strings.Lines(plan.String()) {
			out.WriteString(strings.TrimLeft(line, " "))
		}
		return out.String()
	}
	for _, section := range []struct {
		title  string
		remove bool
	}{{"Lines To Delete", true}, {"Lines To Add", false}} {
		heading := "\n" + section.title + "\n" + strings.Repeat("=", len(section.title)) + "\n"
		for _, c := range plan.Commands {
			if c.Remove != section.remove {
				continue
			}
			out.WriteString(heading)
			heading = ""
			for depth, block := range c.Blocks {
				out.WriteString(strings.Repeat(" ", depth) + block + "\n")
			}
			out.WriteString(strings.Repeat(" ", len(c.Blocks)) + c.Text + "\n")
		}
	}
	return out.String()
}
