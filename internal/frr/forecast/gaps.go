package forecast

import (
	"maps"
	"slices"
	"strings"

	"github.com/novaroute/novaroute/diffengine"
	"github.com/novaroute/novaroute/frrconf"
	"github.com/novaroute/novaroute/internal/frr"
	"github.com/novaroute/novaroute/internal/text/phrase"
)

// noteUnplayed names what the plan may move and the twin cannot show.
func (s *study) noteUnplayed(before, after *scene) {
	s.noteNewSessions(before, after)
	for _, n := range s.neighbors {
		if was, is := before.links[n.name], after.links[n.name]; was != "" && is != "" && was != is {
			s.gap(n.name, "The way to %s moves from %s to %s, and its session is taken to survive that.", n.title(), was, is)
		}
	}
	for _, c := range s.Plan.Commands {
		s.noteUnplayedCommand(c)
	}
	for _, config := range []*frrconf.Config{s.Running, s.Desired} {
		s.noteUnplayedBlocks(config, len(s.impact.Routes)+len(s.impact.Deferred) > 0)
	}
}

func (s *study) noteUnplayedCommand(c diffengine.Command) {
	daemon := strings.Join(c.Daemons, " ")
	if daemon == "mgmtd" {
		daemon = frr.ManagedFor(c)
	}
	switch line := lineOf(c); {
	case len(c.Daemons) == 1 && !slices.Contains([]string{"bgpd", "zebra", "staticd", "bfdd", "mgmtd", ""}, daemon) && s.isSuspect(c):
		s.gap("", "The neighbors of %s are not played, so what it computes may move too.", daemon)
	case phrase.Fits("ip|ipv6 route ... table ...", line), phrase.Fits("ip|ipv6 mroute|import-table ...", line), phrase.Fits("mpls ...", line):
		s.gap("", "Only the kernel's main table is compared, and the plan bears on another.")
	case strings.HasPrefix(outermost(c), "interface ") && (phrase.Fits("ip|ipv6 address ...", line) || line == "shutdown"):
		s.gap("", "The subnets of %s are not listed, and the plan changes them.", strings.Fields(outermost(c))[1])
	}
}

// isSuspect reports whether the rules say that a command may move traffic, or do not know it.
func (s *study) isSuspect(c diffengine.Command) bool {
	text := shown(c)
	return slices.Contains(s.impact.Unknown, text) || slices.ContainsFunc(s.impact.Routing, func(d diffengine.Disturbance) bool { return d.Cause == text })
}

// noteNewSessions names the neighbors that the plan adds, opens or gives another family. Nobody knows what they will send.
func (s *study) noteNewSessions(before, after *scene) {
	isKeptDown := func(state string) bool { return state != "OK" && state != "Policy" && state != "passive" }
	for _, key := range slices.Sorted(maps.Keys(after.summaries)) {
		peers := after.summaries[key].Peers
		for _, name := range slices.Sorted(maps.Keys(peers)) {
			was, existed := before.summaries[key].Peers[name]
			if !isKeptDown(peers[name].PeerState) && (!existed || isKeptDown(was.PeerState)) {
				s.gap(name, "What %s will send, once its session is up with the new settings, is not known.", name)
			}
		}
	}
}

// unplayedBlocks have routes that are not played, by the words that name them.
var unplayedBlocks = phrase.Table{
	{Pattern: "router * ... vrf|view *", Template: "$3 $4"}, {Pattern: "vrf *", Template: "vrf $1"}, {Pattern: "interface * vrf *", Template: "vrf $2"},
	{Pattern: "address-family ipv4|ipv6 unicast"}, {Pattern: "address-family * *", Template: "address-family $1 $2"},
	{Pattern: "router ospf6|isis|rip|ripng ...", Template: "router $1"},
}

// noteUnplayedBlocks names each VRF and family that the plan has a command for, or whose filters it edits.
func (s *study) noteUnplayedBlocks(config *frrconf.Config, routesMove bool) {
	side := newSide(config)
	for _, block := range slices.Concat(config.Root().Lines, side.bgp.Lines) {
		name := phrase.Expand(unplayedBlocks.Find(block.Text))
		if name == "" {
			continue
		}
		lines := side.reach(descendants(block))
		isFamily := strings.HasPrefix(name, "address-family ")
		isFor := func(c diffengine.Command) bool {
			// The settings of an instance and its neighbors hold for each family.
			return mayMoveRoutes(c) && (slices.Contains(c.Blocks, block.Text) || lineOf(c) == block.Text) ||
				isFamily && len(c.Blocks) == 1 && isDefaultInstance(c.Blocks[0]) && s.isSuspect(c)
		}
		takesOurs := routesMove && slices.ContainsFunc(lines, func(line string) bool {
			return line == "import vrf default" || !strings.Contains(name, "vrf ") && phrase.Fits("redistribute|advertise ...", line)
		})
		if takesOurs || s.policy.editing(lines) != nil || slices.ContainsFunc(s.Plan.Commands, isFor) || isFamily && len(s.closed) > 0 {
			s.gap("", "The routes of %q are not tried, and may move too.", name)
		}
	}
	for _, f := range families {
		for _, line := range side.familyLines(f.words) {
			if parts := phrase.Match("neighbor * advertise-map ...", line.Text); parts != nil {
				s.gap(parts[1], "What advertise-map sends to %s is not tried, since FRR decides that only once a minute.", parts[1])
			}
		}
	}
}

func descendants(block *frrconf.Line) (lines []*frrconf.Line) {
	for _, line := range block.Lines {
		lines = append(append(lines, line), descendants(line)...)
	}
	return lines
}
