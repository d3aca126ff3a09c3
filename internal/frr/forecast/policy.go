package forecast

import (
	"cmp"
	"net/netip"
	"slices"
	"strings"

	"github.com/novaroute/novaroute/diffengine"
	"github.com/novaroute/novaroute/frrconf"
	"github.com/novaroute/novaroute/internal/frr/bgpline"
	"github.com/novaroute/novaroute/internal/frr/show"
	"github.com/novaroute/novaroute/internal/text/phrase"
)

// policy tells which of a plan's commands bear on which neighbors and prefixes. What they do, only the twin tells.
type policy struct {
	commands         []diffengine.Command
	running, desired side
	// edits has, for each command, the list or route-map that it is part of, or "".
	edits []string
	// naming has the commands that name each prefix.
	naming   map[netip.Prefix][]int
	inbounds map[[2]string]*inbound
}

// A side is one of the two configs.
type side struct {
	bgp  *frrconf.Line // the default instance, or an empty block
	maps map[string][]*frrconf.Line
}

func isDefaultInstance(header string) bool {
	_, vrf, isBGP := bgpline.Instance(header)
	return isBGP && vrf == ""
}

func newSide(config *frrconf.Config) side {
	s := side{bgp: &frrconf.Line{}, maps: map[string][]*frrconf.Line{}}
	for _, line := range config.Root().Lines {
		if isDefaultInstance(line.Text) {
			s.bgp = line
		} else if line.Kind() == "route-map" {
			name := strings.Fields(line.Text)[1]
			s.maps[name] = append(s.maps[name], line.Lines...)
		}
	}
	return s
}

var filterNames = phrase.Table{
	{Pattern: "route-map * ...", Template: "$1"}, {Pattern: "access-list * ...", Template: "$1"},
	{Pattern: "ip|ipv6 prefix-list|access-list * ...", Template: "$3"}, {Pattern: "bgp as-path access-list * ...", Template: "$1"},
	{Pattern: "bgp community-list|large-community-list|extcommunity-list standard|expanded * ...", Template: "$3"},
	{Pattern: "bgp community-list|large-community-list|extcommunity-list * ...", Template: "$2"},
}

// lineOf returns the line that a command states or takes away, less any "no".
func lineOf(c diffengine.Command) string {
	if c.Remove {
		return strings.TrimPrefix(cmp.Or(c.Old, c.Text), "no ")
	}
	return strings.TrimPrefix(c.Text, "no ")
}

func outermost(c diffengine.Command) string {
	if len(c.Blocks) > 0 {
		return c.Blocks[0]
	}
	return lineOf(c)
}

func newPolicy(c Change) *policy {
	p := &policy{commands: c.Plan.Commands, running: newSide(c.Running), desired: newSide(c.Desired),
		naming: map[netip.Prefix][]int{}, inbounds: map[[2]string]*inbound{}}
	for i, command := range p.commands {
		p.edits = append(p.edits, phrase.Expand(filterNames.Find(outermost(command))))
		for word := range strings.FieldsSeq(command.Text + " " + command.Old) {
			if prefix, err := netip.ParsePrefix(word); err == nil {
				p.naming[prefix.Masked()] = append(p.naming[prefix.Masked()], i)
			}
		}
	}
	return p
}

// namesOf returns what the lines that hold for a neighbor call it: its name, and its groups before and after.
func (p *policy) namesOf(n *neighbor) []string {
	names := []string{n.name, n.PeerGroup}
	for _, line := range p.desired.bgp.Lines {
		if parts := phrase.Match("neighbor "+n.name+" ... peer-group *", line.Text); parts != nil {
			names = append(names, parts[2])
		}
	}
	return names
}

// configuredAs returns the neighbor's name, or for a dynamic one that of its group.
func (p *policy) configuredAs(n *neighbor) string {
	if slices.ContainsFunc(p.running.bgp.Lines, func(l *frrconf.Line) bool { return strings.HasPrefix(l.Text, "neighbor "+n.name+" ") }) {
		return n.name
	}
	return n.PeerGroup
}

func isAbout(line string, names []string) bool {
	rest, found := strings.CutPrefix(line, "neighbor ")
	name, _, _ := strings.Cut(rest, " ")
	return found && slices.Contains(names, name)
}

// familyLines returns those inside an address family of the default instance.
func (s side) familyLines(words string) []*frrconf.Line {
	for _, block := range s.bgp.Lines {
		if block.Text == "address-family "+words {
			return block.Lines
		}
	}
	return nil
}

// reach returns some lines, and those of the route-maps that they name or call.
func (s side) reach(lines []*frrconf.Line) (texts []string) {
	seen := map[string]bool{}
	for queue := slices.Clip(lines); len(queue) > 0; queue = queue[1:] {
		texts = append(texts, queue[0].Text)
		for word := range strings.FieldsSeq(queue[0].Text) {
			if !seen[word] {
				seen[word], queue = true, append(queue, s.maps[word]...)
			}
		}
	}
	return texts
}

// filtersOf returns the lines that filter a neighbor's routes in a direction, "in" or "out".
func (s side) filtersOf(names []string, f family, direction string) []string {
	var lines []*frrconf.Line
	for _, line := range s.familyLines(f.words) {
		if isAbout(line.Text, names) && strings.HasSuffix(line.Text, " "+direction) {
			lines = append(lines, line)
		}
	}
	return s.reach(lines)
}

// editing returns the commands that are part of a list or route-map which some lines name.
func (p *policy) editing(lines []string) (commands []int) {
	words := map[string]bool{}
	for word := range strings.FieldsSeq(strings.Join(lines, " ")) {
		words[word] = true
	}
	for i, name := range p.edits {
		if words[name] {
			commands = append(commands, i)
		}
	}
	return commands
}

// bearingOn returns the commands that bear on a neighbor's routes in a direction.
func (p *policy) bearingOn(n *neighbor, f family, direction string) []int {
	names := p.namesOf(n)
	commands := p.editing(slices.Concat(p.running.filtersOf(names, f, direction), p.desired.filtersOf(names, f, direction)))
	for i, c := range p.commands {
		line := lineOf(c)
		if len(c.Blocks) == 2 && isDefaultInstance(c.Blocks[0]) && c.Blocks[1] == "address-family "+f.words && isAbout(line, names) &&
			(strings.HasSuffix(line, " in") || phrase.Fits("neighbor * allowas-in|weight|maximum-prefix|soft-reconfiguration ...", line)) == (direction == "in") {
			commands = append(commands, i)
		}
	}
	return commands
}

// inbound is what stands between a neighbor and the table, in one family.
type inbound struct {
	filters            bool // it has some now
	changes            bool // the plan may let other routes in
	admitsLoops        bool // the plan has an allowas-in
	matchesCommunities bool
	erases             bool // it takes communities off, and the plan matches on some
	// sets has the lines of its route-map that set an attribute.
	sets []string
}

func (p *policy) inbound(n *neighbor, f family) *inbound {
	key := [2]string{n.name, f.key}
	if p.inbounds[key] != nil {
		return p.inbounds[key]
	}
	names := p.namesOf(n)
	was, want := p.running.filtersOf(names, f, "in"), p.desired.filtersOf(names, f, "in")
	in := &inbound{filters: was != nil}
	for _, line := range slices.Concat(was, want) {
		in.matchesCommunities = in.matchesCommunities || phrase.Fits("match community|large-community|extcommunity ...", line)
	}
	for _, line := range was {
		if strings.HasPrefix(line, "set ") {
			in.sets = append(in.sets, line)
		}
		erases := phrase.Fits("set community|large-community|comm-list|large-comm-list|extended-comm-list ...", line) && !strings.HasSuffix(line, " additive")
		in.erases = in.erases || erases && in.matchesCommunities
	}
	for _, i := range p.bearingOn(n, f, "in") {
		c := p.commands[i]
		in.admitsLoops = in.admitsLoops || !c.Remove && phrase.Fits("neighbor * allowas-in ...", c.Text)
		in.changes = in.changes || in.admitsLoops || p.edits[i] != "" && !strings.HasPrefix(lineOf(c), "set ") || strings.HasSuffix(lineOf(c), " in")
	}
	changesGroup := len(names) > 2 && names[2] != n.PeerGroup
	in.changes = in.changes || changesGroup ||
		n.AddressFamilyInfo[f.key].InboundEbgpRequiresPolicy != "" && slices.ContainsFunc(p.commands, func(c diffengine.Command) bool {
			return lineOf(c) == "bgp ebgp-requires-policy" || strings.HasPrefix(c.Text, "frr defaults ")
		})
	p.inbounds[key] = in
	return in
}

// undo guesses what a neighbor has sent, from what the inbound route-map has made of it. Without that,
// a route would keep what a "set" gave it when the plan takes that line away.
func (in *inbound) undo(a show.Attributes, n *neighbor) show.Attributes {
	for _, line := range in.sets {
		words := strings.Fields(line)
		without := func(values string) string {
			return strings.Join(slices.DeleteFunc(strings.Fields(values), func(value string) bool {
				return slices.Contains(words, strings.TrimPrefix(strings.TrimPrefix(value, "RT:"), "SoO:"))
			}), " ")
		}
		switch words[1] {
		case "community":
			a.Communities = without(a.Communities)
		case "large-community":
			a.LargeCommunities = without(a.LargeCommunities)
		case "extcommunity":
			a.Extended = without(a.Extended)
		case "metric":
			a.MED = ""
		case "local-preference":
			a.LocalPref = ""
		case "origin":
			a.Origin = "IGP"
		case "ip", "ipv6":
			if a.NextHop.Is4() == n.call.From.Is4() {
				a.NextHop = n.call.From
			}
		}
	}
	// What stands before an external neighbor's AS is prepended here, by a route-map or by local-as.
	path := strings.Fields(a.ASPath)
	if at := slices.IndexFunc(path, n.isOwnAS); at > 0 && !n.NbrInternalLink && !strings.ContainsAny(a.ASPath, "([{") {
		a.ASPath = strings.Join(path[at:], " ")
	}
	return a
}
