package diffengine

import (
	"cmp"
	"net/netip"
	"slices"
	"strings"
	"sync"

	"github.com/novaroute/novaroute/frrconf"
	"github.com/novaroute/novaroute/internal/frr/release"
	"github.com/novaroute/novaroute/internal/text/phrase"
)

const defaultInstanceKey = "router bgp"

// leaks are the lines with which one BGP instance depends on another.
var leaks = phrase.Table{
	{Pattern: "import|export vpn"}, {Pattern: "import vrf *"},
	{Pattern: "advertise ipv4|ipv6 unicast ..."},
}

func inEachInstance(step func(*differ, place)) func(*differ, place) {
	return func(d *differ, top place) {
		for _, was := range top.was.Lines {
			if want := top.want.Find(was.Key()); was.Kind() == "bgp" && want != nil {
				step(d, top.inside(was, want))
			}
		}
	}
}

// removeInstances removes those that are not wanted, or have another AS.
func (d *differ) removeInstances(top place) {
	goes := func(was *frrconf.Line) bool {
		want := top.want.Find(was.Key())
		return was.Kind() == "bgp" && (want == nil || want.Text != defaultInstanceKey && identity(want) != identity(was) || top.mustRebuild(was, want))
	}
	// FRR refuses to remove the default instance while routes leak between any.
	if main := top.was.Find(defaultInstanceKey); main != nil && goes(main) && slices.ContainsFunc(top.was.Lines,
		func(other *frrconf.Line) bool { return other.Kind() == "bgp" && other != main }) {
		for _, was := range top.was.Lines {
			if was.Kind() == "bgp" {
				d.removeLeaks(top.inside(was, nil))
			}
		}
		if release.From(10, 0).Has(top.release) {
			d.removeInherited(top.inside(main, nil), top.want.Find(defaultInstanceKey))
		}
	} else {
		d.removeImports(top, goes)
	}
	mustWait := d.releaseVNIs(top, goes)
	for _, was := range slices.Backward(top.was.Lines) {
		if !goes(was) {
			continue
		}
		// FRR would only hang up on the neighbors, and those that help a graceful restart would keep
		// our routes for minutes.
		if top.want.Find(was.Key()) == nil {
			d.removeNeighbors(top.inside(was, nil))
		}
		d.remove(prepare, top, was)
		if mustWait {
			d.commands[prepare][len(d.commands[prepare])-1].Wait, mustWait = vniReleaseTime, false
		}
	}
}

// removeInherited takes from the default instance what the next one must not have. FRR 10 may only hide it, and hand those on.
func (d *differ) removeInherited(router place, next *frrconf.Line) {
	for _, line := range router.was.Lines {
		isKept := textOf(next.Find(line.Key())) == line.Text
		if line.Key() == "bgp router-id" || next != nil && !isKept && phrase.Fits("bgp cluster-id|graceful-shutdown|bestpath ...", line.Text) {
			d.remove(prepare, router, line)
		}
	}
	if family := router.was.Find("address-family l2vpn evpn"); family != nil {
		for _, line := range family.Lines {
			if phrase.Fits("vni|advertise-svi-ip ...", line.Text) {
				d.remove(prepare, router.inside(family, nil), line)
			}
		}
	}
}

// removeImports parts an instance that goes from one that stays. On FRR 8 a later "no import vrf" would create its
// source again. And a source goes on exporting to an importer that is gone, and hands its route target to the next.
func (d *differ) removeImports(top place, goes func(*frrconf.Line) bool) {
	for _, router := range top.was.Lines {
		if router.Kind() != "bgp" {
			continue
		}
		for _, family := range router.Lines {
			for _, line := range linesStarting(family, "import vrf ") {
				name := strings.TrimPrefix(line.Text, "import vrf ")
				source := top.was.Find(pick(name == "default", defaultInstanceKey, defaultInstanceKey+" vrf "+name))
				if source != nil && goes(source) != goes(router) {
					d.remove(prepare, top.inside(router, nil).inside(family, nil), line)
				}
			}
		}
	}
}

// switchLeaking comes before a family goes from "import vrf" to the VPN commands or back, since FRR
// refuses either kind while it has the other. The routes go before the route-map that filters them.
func (d *differ) switchLeaking(router place) {
	const byVPN = "import|export|route-map|rd|rt|label|nexthop vpn ..."
	for _, block := range router.was.Lines {
		if !strings.HasPrefix(block.Kind(), "family ") || linesStarting(block, "import ") == nil && linesStarting(block, "export ") == nil {
			continue
		}
		family := router.inside(block, router.want.Find(block.Key()))
		var going []string
		if holds(family.want, byVPN) && !holds(family.want, "import vrf *") {
			going = []string{"import vrf *", "import vrf route-map *"}
		} else if holds(family.want, "import vrf *") && !holds(family.want, "import|export vpn") {
			going = []string{"import|export vpn"}
		}
		for _, pattern := range going {
			for _, line := range block.Lines {
				if phrase.Fits(pattern, line.Text) {
					d.remove(prepare, family, line)
				}
			}
		}
	}
}

func (d *differ) removeLeaks(p place) {
	for _, line := range p.was.Lines {
		if line.IsBlock() {
			d.removeLeaks(p.inside(line, nil))
		} else if leaks.Has(line.Text) {
			d.remove(prepare, p, line)
		}
	}
}

// identity is an instance's first line, without what can change in place.
func identity(router *frrconf.Line) string {
	text, _, _ := strings.Cut(router.Text, " as-notation ")
	return text
}

// declaration is what makes a neighbor or peer-group the one that it is.
type declaration struct {
	line                       *frrconf.Line
	name, group, as            string
	isGroup, unnumbered, hasAS bool
	v6only                     bool
}

func declarations(router *frrconf.Line) (all []*declaration, byName map[string]*declaration) {
	byName = map[string]*declaration{}
	for _, line := range linesOf(router) {
		parts := phrase.Match("neighbor * remote-as|peer-group|interface ...", line.Text)
		if parts == nil || line.Unknown || parts[2] == "interface" && strings.ContainsAny(parts[1], ":") || isGroupByAddress(line.Text) {
			continue
		}
		n := byName[parts[1]]
		if n == nil {
			n = &declaration{line: line, name: parts[1]}
			all, byName[n.name] = append(all, n), n
		}
		words := strings.Fields(parts[2] + " " + parts[3])
		if at := slices.Index(words, "peer-group"); at == len(words)-1 {
			n.isGroup = true
		} else if at >= 0 {
			n.group = words[at+1]
		}
		n.unnumbered = n.unnumbered || words[0] == "interface" && len(words) != 2 || slices.Contains(words, "v6only")
		n.v6only = n.v6only || slices.Contains(words, "v6only")
		if slices.Contains(words, "remote-as") {
			n.hasAS, n.as = true, words[len(words)-1]
		}
	}
	return all, byName
}

// isGroupByAddress reports whether a line creates a group that no other line can name, since its name is an address.
func isGroupByAddress(line string) bool {
	parts := phrase.Match("neighbor * peer-group", line)
	if parts == nil {
		return false
	}
	_, err := netip.ParseAddr(parts[1])
	return err == nil
}

// removeNeighbors removes those that are not wanted, or that FRR cannot turn into what is.
func (d *differ) removeNeighbors(router place) {
	in := newInstance(router.was, router.want)
	all, running, desired := in.neighbors, in.running, in.desired
	handsDown := map[string]bool{}
	for _, was := range all {
		handsDown[was.name] = was.isGroup && router.handsDownAS(was, in)
	}
	goes := func(was *declaration) bool {
		want := desired[was.name]
		return want == nil || was.isGroup != want.isGroup || was.unnumbered != want.unnumbered || was.v6only != want.v6only ||
			(was.group != want.group || was.hasAS && !want.hasAS && !handsDown[was.name]) && !joins(was, want, desired[want.group]) ||
			router.refusesLocalAS(was)
	}
	for _, was := range slices.Backward(all) {
		switch group := running[was.group]; {
		case !goes(was), group != nil && goes(group): // a group takes its members along
		case was.isGroup:
			// FRR only hangs up on the neighbors of a range that goes, so they would keep our routes for a graceful restart.
			if in.ranges[was.name] != nil && restartMode(router.running, router.was, was) == " graceful-restart" {
				d.commands[prepare] = append(d.commands[prepare],
					Command{Blocks: router.blocks, Text: "neighbor " + was.name + " shutdown", Pos: was.line.Pos, Daemons: was.line.Daemons()})
			}
			for _, line := range in.ranges[was.name] {
				d.remove(prepare, router, line)
			}
			d.removeWith("no neighbor "+was.name+" peer-group", prepare, router, was.line)
		case was.unnumbered:
			d.removeWith("no neighbor "+was.name+" interface", prepare, router, was.line)
		default:
			d.removeWith("no neighbor "+was.name, prepare, router, was.line)
		}
	}
}

// handsDownAS reports whether a group can leave its AS to its members as they are. Before 10.7 FRR
// refuses a member's AS while the group has one, and ends all sessions when the group loses it.
func (p place) handsDownAS(group *declaration, in *instance) bool {
	if want := in.desired[group.name]; want == nil || want.hasAS || !group.hasAS || !release.From(10, 7).Has(p.release) || in.ranges[group.name] != nil {
		return false
	}
	members, stay := 0, 0
	for _, was := range in.members[group.name] {
		if want := in.desired[was.name]; want != nil && want.group == group.name {
			members++
			// A member that is given the very number that it has inherited is printed with "remote-as (null)".
			stay += count(want.hasAS && !was.hasAS && (want.as != group.as || phrase.Fits("internal|external|auto", want.as)))
		}
	}
	return members > 0 && stay == members
}

// refusesLocalAS reports whether a group is to get a local AS that equals its remote one.
// FRR 8 takes that only while the group has no remote AS yet.
func (p place) refusesLocalAS(group *declaration) bool {
	key := "neighbor " + group.name + " local-as"
	was, want := p.was.Find(key), p.want.Find(key)
	return group.isGroup && want != nil && (was == nil || was.Text != want.Text) && strings.Fields(want.Text)[3] == group.as &&
		release.Before(9, 0).Has(p.release)
}

// joins reports whether a neighbor can enter its group, or leave its AS to that, as it is.
func joins(was, want, group *declaration) bool {
	return group != nil && (was.group == "" || was.group == want.group) && was.as == cmp.Or(want.as, group.as)
}

// joinGroups comes before the neighbors are compared, since a group replaces lines of its members.
func (d *differ) joinGroups(router place) {
	all, _ := declarations(router.was)
	_, desired := declarations(router.want)
	sent := map[string]bool{}
	state := func(keys ...string) {
		for _, key := range keys {
			was, want := router.was.Find(key), router.want.Find(key)
			if want != nil && !sent[key] && (was == nil || was.Text != want.Text) {
				d.add(prepare, router, was, want)
				sent[key] = true
			}
		}
	}
	for _, was := range all {
		if want := desired[was.name]; want != nil && want.group != "" && (was.group == "" || was.hasAS && !want.hasAS) {
			group, member := "neighbor "+want.group, "neighbor "+was.name
			state(group+" peer-group", group+" remote-as", member+" member", member+" interface")
		}
	}
}

// chooseDefaults sets what neighbors get when they are created, before any is.
func (d *differ) chooseDefaults(router place) {
	isFamily := func(line *frrconf.Line) bool {
		return strings.HasPrefix(line.Key(), "bgp default ipv") || line.Key() == "bgp default l2vpn-evpn"
	}
	adding := false
	gone := router.pairs(func(was, want *frrconf.Line) {
		if isFamily(want) {
			d.add(prepare, router, was, want)
		}
		adding = adding || was == nil && phrase.Fits("neighbor * remote-as|peer-group|interface ...", want.Text)
	})
	for _, was := range gone {
		if isFamily(was) {
			d.remove(prepare, router, was)
		}
	}
	// The desired config says which neighbors are shut. The set phase puts this line back, after them.
	if shutdown := router.was.Find("bgp default shutdown"); shutdown != nil && adding {
		d.remove(prepare, router, shutdown)
	}
}

// activateGroups comes before the members are compared, since it overrides them.
func (d *differ) activateGroups(router place) {
	in := sync.OnceValue(func() *instance { return newInstance(router.was, router.want) })
	for _, block := range router.was.Lines {
		if !strings.HasPrefix(block.Kind(), "family ") {
			continue
		}
		family := router.inside(block, router.want.Find(block.Key()))
		policies := sync.OnceValue(family.policies)
		for _, group := range router.was.Lines {
			name, isGroup := strings.CutSuffix(group.Text, " peer-group")
			if !isGroup || isGroupByAddress(group.Text) {
				continue
			}
			switch was, want := block.Find(name+" activate"), family.want.Find(name+" activate"); {
			case was == nil && want != nil:
				if want.Text == name+" activate" {
					d.statePolicy(in(), family, policies(), strings.TrimPrefix(name, "neighbor "))
				}
				d.add(prepare, family, nil, want)
			case was != nil && want == nil:
				if was.Text != name+" activate" {
					d.statePolicy(in(), family, policies(), strings.TrimPrefix(name, "neighbor "))
				}
				d.remove(prepare, family, was)
			}
		}
	}
}

// neighborPolicy is what a neighbor or group has in a family, and which lines of its policy are to change.
type neighborPolicy struct {
	held    []setting
	changes []lineChange
}

type lineChange struct {
	order     int
	was, want *frrconf.Line
}

// policies returns those of a family, by neighbor.
func (p place) policies() map[string]neighborPolicy {
	all, order := map[string]neighborPolicy{}, 0
	for _, line := range p.was.Lines {
		if s := settingIn(line.Text); s.direction != "" {
			all[s.neighbor] = neighborPolicy{held: append(all[s.neighbor].held, s)}
		}
	}
	p.pairs(func(was, want *frrconf.Line) {
		// FRR takes a route reflector's client only once that is internal.
		if s := settingIn(want.Text); s.isPolicy() && s.word != "route-reflector-client" {
			order++
			all[s.neighbor] = neighborPolicy{all[s.neighbor].held, append(all[s.neighbor].changes, lineChange{order, was, want})}
		}
	})
	return all
}

// statePolicy gives a group and its members their policy, if some of them are about to become active.
func (d *differ) statePolicy(in *instance, family place, policies map[string]neighborPolicy, group string) {
	if in.ranges[group] == nil && !slices.ContainsFunc(in.members[group], func(n *declaration) bool { return !isActive(in.was, family.was.Text, n) }) {
		return
	}
	var all neighborPolicy
	for _, name := range in.relatives(group) {
		for _, s := range policies[name].held {
			s.neighbor = "" // which leaves a few kinds, however many members there are
			if !slices.Contains(all.held, s) {
				all.held = append(all.held, s)
			}
		}
		if in.running[name] != nil {
			all.changes = append(all.changes, policies[name].changes...)
		}
	}
	slices.SortFunc(all.changes, func(a, b lineChange) int { return a.order - b.order })
	for _, c := range all.changes {
		if !slices.ContainsFunc(all.held, settingIn(c.want.Text).excludes) {
			d.change(prepare, prepare, family, c.was, c.want)
		}
	}
}
