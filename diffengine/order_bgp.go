package diffengine

import (
	"cmp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/novaroute/novaroute/frrconf"
	"github.com/novaroute/novaroute/internal/text/phrase"
)

const (
	requiresPolicyKey = "bgp ebgp-requires-policy"
	filters           = "route-map|prefix-list|distribute-list|filter-list"
	// handedOver has the settings that a member can hold beside its group. One that moves between
	// them is stated in its new place first, so that no session is without it.
	handedOver = "bfd|remote-as|update-source|password|passive|shutdown|next-hop-self|route-reflector-client|route-server-client|" +
		"as-override|remove-private-AS|allowas-in|weight|default-originate|unsuppress-map|send-community"
	// redistributionTime is what zebra gets to hand bgpd the routes that it asks for.
	redistributionTime = time.Second
)

// setting is what a command says about a neighbor or group.
type setting struct {
	neighbor, word string
	direction      string // of a filter
	negative       bool   // the line starts with "no"
}

func settingIn(line string) (s setting) {
	line, s.negative = strings.CutPrefix(line, "no ")
	if !strings.HasPrefix(line, "neighbor ") {
		return setting{}
	}
	words := strings.Fields(line)
	if len(words) < 3 {
		return setting{}
	}
	s.neighbor, s.word = words[1], words[2]
	if phrase.Fits(filters, s.word) {
		s.direction = words[len(words)-1]
	}
	return s
}

func settingOf(c Command) setting { return settingIn(pick(c.Remove, c.Old, c.Text)) }

// isPolicy reports whether a setting of an address family decides which routes pass, or how.
func (s setting) isPolicy() bool {
	return s.neighbor != "" && !phrase.Fits("activate|maximum-prefix|soft-reconfiguration", s.word)
}

// excludes reports whether FRR refuses the one setting while it has the other.
func (s setting) excludes(other setting) bool {
	return s.direction == other.direction && s.word != other.word &&
		phrase.Fits("prefix-list|distribute-list prefix-list|distribute-list", s.word+" "+other.word)
}

// familyOf returns the first line of the address family that a command is in, or "".
func familyOf(c Command) string {
	if len(c.Blocks) == 2 && strings.HasPrefix(c.Blocks[1], "address-family ") {
		return c.Blocks[1]
	}
	return ""
}

// bgpOrder puts the commands of one instance in an order that lets no route through by mistake.
type bgpOrder struct {
	*instance                   // as the prepare phase leaves it
	commands  [phases][]Command // its own
	top       place
	edits     edits
	// routed has the prefixes of the static routes that the plan states.
	routed map[string]bool
	// switchesPolicy is set if "bgp ebgp-requires-policy" comes or goes.
	switchesPolicy bool
	// filterCounts has, by family, how many filters each neighbor is to have in each direction.
	filterCounts map[string]map[[2]string]int
}

// orderBGP returns the filters that neighbors must gain before any definition in use is edited.
func (d *differ) orderBGP(running *frrconf.Line, top place, e edits) (gained []Command) {
	orders, routed := map[string]*bgpOrder{}, map[string]bool{}
	for _, c := range d.commands[reroute] {
		if route := phrase.Match("ip|ipv6 route * ...", c.Text); route != nil {
			routed[route[2]] = true
		}
	}
	for _, want := range top.want.Lines {
		if want.Kind() == "bgp" {
			orders[want.Spelling()] = &bgpOrder{instance: &instance{was: top.was.Find(want.Key()), want: want}, top: top, edits: e, routed: routed}
		}
	}
	ordered, runs := []phase{unset, set, withdraw}, [phases][]*[]Command{}
	for _, when := range ordered {
		runs[when] = splitByInstance(d.commands[when], when, orders)
	}
	var late, opening []Command
	mayHold := canHold(running, top.release)
	for _, want := range top.want.Lines {
		o := orders[want.Spelling()]
		if o == nil {
			continue
		}
		o.awaitRedistribution()
		if o.commands[unset] == nil && !slices.ContainsFunc(o.commands[set], func(c Command) bool { return !strings.HasPrefix(c.Text, "network ") }) {
			continue
		}
		switches := func(c Command) bool { return strings.HasSuffix(c.Text, requiresPolicyKey) }
		o.instance = newInstance(o.was, want)
		o.switchesPolicy = o.was != nil && (slices.ContainsFunc(o.commands[unset], switches) || slices.ContainsFunc(o.commands[set], switches))
		late = append(late, o.handOver()...)
		gained = append(gained, o.takeGainedFilters(running.Find(want.Key()))...)
		opening = append(opening, o.activateLast()...)
		if mayHold {
			o.holdNewNeighbors()
		}
	}
	for _, when := range ordered {
		d.commands[when] = join(runs[when])
	}
	d.commands[set], d.commands[withdraw] = append(d.commands[set], opening...), slices.Insert(d.commands[withdraw], 0, late...)
	return gained
}

// splitByInstance gives each instance its commands of a phase, which follow each other. It returns
// those runs, and the ones between them.
func splitByInstance(commands []Command, when phase, orders map[string]*bgpOrder) (runs []*[]Command) {
	blockOf := func(c Command) string { return strings.Join(c.Blocks[:min(len(c.Blocks), 1)], "") }
	for len(commands) > 0 {
		block, n := blockOf(commands[0]), 1
		for n < len(commands) && blockOf(commands[n]) == block {
			n++
		}
		run := new([]Command)
		if o := orders[block]; o != nil && o.commands[when] == nil {
			run = &o.commands[when]
		}
		*run, commands, runs = commands[:n:n], commands[n:], append(runs, run)
	}
	return runs
}

func join(runs []*[]Command) (commands []Command) {
	if len(runs) == 1 {
		return *runs[0]
	}
	for _, run := range runs {
		commands = append(commands, *run...)
	}
	return commands
}

// handOver keeps a line until its successor is there. Where FRR cannot hold both, the one follows
// the other at once. It returns the removals that have to wait.
func (o *bgpOrder) handOver() (late []Command) {
	type scope struct{ family, subject string }
	stated, replacing := map[scope][]int{}, map[scope]int{}
	for i, c := range o.commands[set] {
		if name := settingOf(c).neighbor; name != "" {
			stated[scope{familyOf(c), name}] = append(stated[scope{familyOf(c), name}], i)
		}
		if c.Old != "" {
			replacing[scope{familyOf(c), c.Old}] = i
		}
	}
	before := map[int][]Command{}
	var early []Command
	for _, c := range o.commands[unset] {
		old := settingOf(c)
		at, replaced := replacing[scope{familyOf(c), c.Old}]
		adjoins, waits := replaced && strings.HasPrefix(c.Old, "redistribute "), o.switchesPolicy && old.direction != ""
		for _, name := range o.relatives(old.neighbor) {
			for _, i := range stated[scope{familyOf(c), name}] {
				next := settingOf(o.commands[set][i])
				if old.excludes(next) && (!adjoins || i < at) {
					at, adjoins = i, true
				}
				waits = waits || next.succeeds(old)
			}
		}
		switch {
		case adjoins:
			before[at] = append(before[at], c)
		case waits && !replaced:
			late = append(late, c)
		default:
			early = append(early, c)
		}
	}
	o.commands[unset], o.commands[set] = early, insert(o.commands[set], before)
	return late
}

// succeeds reports whether a setting takes over from one that the same neighbor, its group or a member loses.
func (s setting) succeeds(old setting) bool {
	switch {
	case old.direction != "":
		return s.direction == old.direction || s.word == "activate"
	case s.neighbor == old.neighbor:
		return s.word == "next-hop-self" && old.word == s.word // with and without "force"
	}
	return s.word == old.word && phrase.Fits(handedOver, s.word)
}

// insert returns the commands with others ahead of some, or with len(commands) as the index at the end.
func insert(commands []Command, before map[int][]Command) []Command {
	if len(before) == 0 {
		return commands
	}
	var all []Command
	for i, c := range commands {
		all = append(append(all, before[i]...), c)
	}
	return append(all, before[len(commands)]...)
}

// takeGainedFilters takes out the filters that neighbors get beside those that they have, if one of those
// is edited or "bgp ebgp-requires-policy" changes. A route has to pass every filter, so one more can do no harm.
func (o *bgpOrder) takeGainedFilters(original *frrconf.Line) (gained []Command) {
	if o.was == nil || !o.switchesPolicy && len(o.edits.of) == 0 {
		return nil
	}
	_, existing := declarations(original)
	edited := map[string]bool{}
	for _, family := range o.was.Lines {
		edited[family.Text] = family.IsBlock() && o.edits.reachedFrom(linesStarting(family, "neighbor ")) != nil
	}
	var previous Command
	gained, o.commands[set] = partition(o.commands[set], func(c Command) bool {
		s, follows := settingOf(c), previous.Remove
		previous = c
		return s.direction != "" && c.Old == "" && !follows &&
			existing[s.neighbor] != nil && o.running[s.neighbor] != nil && (o.switchesPolicy || edited[familyOf(c)])
	})
	return gained
}

func linesStarting(block *frrconf.Line, prefix string) (lines []*frrconf.Line) {
	for _, line := range linesOf(block) {
		if strings.HasPrefix(line.Text, prefix) {
			lines = append(lines, line)
		}
	}
	return lines
}

// activateLast lets no session start before its policy is whole. A neighbor is activated after that.
// One that is active as soon as it exists is shut until then: it returns the commands that let those go.
func (o *bgpOrder) activateLast() (opening []Command) {
	commands := o.commands[set]
	policy := map[string][]int{} // by neighbor
	for i, c := range commands {
		if s := settingOf(c); familyOf(c) != "" && (s.isPolicy() || s.word == "activate" && s.negative) {
			policy[s.neighbor] = append(policy[s.neighbor], i)
		}
	}
	if len(policy) == 0 {
		return nil
	}
	// last returns the index of the last command of a neighbor's policy that counts, or -1.
	last := func(name string, counts func(Command) bool) int {
		end := -1
		for _, relative := range o.relatives(name) {
			for _, i := range policy[relative] {
				if counts(commands[i]) {
					end = max(end, i)
				}
			}
		}
		return end
	}
	before, created, movedTo := map[int][]Command{}, map[string]bool{}, map[[2]string]int{}
	var kept []Command
	for i, c := range commands {
		kept = append(kept, before[i]...)
		s, end := settingOf(c), -1
		n := o.desired[s.neighbor]
		switch listening := phrase.Match("bgp listen range * peer-group *", c.Text); {
		case listening != nil && o.desired[listening[2]] != nil:
			end = last(listening[2], func(p Command) bool { return o.startsActive(o.desired[listening[2]], familyOf(p)) })
		case n == nil:
		case s.word == "activate":
			if !s.negative {
				end = last(n.name, func(p Command) bool { return familyOf(p) == familyOf(c) && settingOf(p).isPolicy() })
			}
			// A group's activation overrides that of its members, so it stays ahead of them.
			end = max(end, movedTo[[2]string{familyOf(c), n.group}])
			movedTo[[2]string{familyOf(c), n.name}] = end
		case o.running[n.name] == nil && !n.isGroup && !created[n.name] && !isShut(o.want, n):
			created[n.name] = true
			if open := last(n.name, func(p Command) bool { return o.isExposed(n, familyOf(p)) }); open > i {
				shut := Command{Blocks: c.Blocks, Text: "neighbor " + n.name + " shutdown", Pos: c.Pos, Daemons: c.Daemons}
				before[i+1] = append(before[i+1], shut)
				shut.Text = "no " + shut.Text
				opening = append(opening, shut)
			}
		}
		if end > i {
			before[end+1] = append(before[end+1], c)
		} else {
			kept = append(kept, c)
		}
	}
	o.commands[set] = append(kept, before[len(commands)]...)
	return opening
}

// startsActive reports whether a neighbor that is created now, or a group, is active in a family.
func (o *bgpOrder) startsActive(n *declaration, family string) bool {
	group := pick(n.isGroup, n.name, n.group)
	if o.running[group] != nil {
		return isActive(o.was, family, o.running[group])
	}
	return isActiveByDefault(o.want, family)
}

// isExposed reports whether a new neighbor would exchange routes of a family before its policy is whole.
// While FRR requires a policy, an external one exchanges none before its first filter.
func (o *bgpOrder) isExposed(n *declaration, family string) bool {
	if !o.startsActive(n, family) {
		return false
	}
	if !requiresPolicy(o.top.want, o.want) || o.switchesPolicy || isInternalAS(o.want, remoteAS(n, o.desired)) {
		return true
	}
	counts := o.filtersIn(family)
	return slices.ContainsFunc([]string{"in", "out"}, func(direction string) bool {
		return counts[[2]string{n.name, direction}]+counts[[2]string{n.group, direction}] > 1
	})
}

func (o *bgpOrder) filtersIn(family string) map[[2]string]int {
	if o.filterCounts == nil {
		o.filterCounts = map[string]map[[2]string]int{}
	}
	if o.filterCounts[family] == nil {
		o.filterCounts[family] = map[[2]string]int{}
		for _, line := range linesStarting(o.want.Find(family), "neighbor ") {
			s := settingIn(line.Text)
			o.filterCounts[family][[2]string{s.neighbor, s.direction}]++
		}
	}
	return o.filterCounts[family]
}

func requiresPolicy(top, router *frrconf.Line) bool {
	if line := router.Find(requiresPolicyKey); line != nil {
		return line.Text == requiresPolicyKey
	}
	return textOf(top.Find(profileKey)) != profileKey+" datacenter"
}

// awaitRedistribution keeps a network until the redistribution that may replace it has acted.
func (o *bgpOrder) awaitRedistribution() {
	waits := map[string]time.Duration{} // by family
	first, longest := -1, time.Duration(0)
	for i, c := range o.commands[withdraw] {
		if !strings.HasPrefix(c.Old, "network ") && !strings.HasPrefix(c.Old, "redistribute ") {
			continue
		}
		wait, known := waits[familyOf(c)]
		if !known {
			wait = o.redistributionWait(familyOf(c))
			waits[familyOf(c)] = wait
		}
		if wait > 0 && first < 0 {
			first = i
		}
		longest = max(longest, wait)
	}
	if first >= 0 {
		o.commands[withdraw][first].Wait = longest
	}
}

// redistributionWait returns how long FRR takes to redistribute what the plan lets into a family.
func (o *bgpOrder) redistributionWait(family string) time.Duration {
	sources := linesStarting(o.want.Find(family), "redistribute ")
	isNewSource := func(c Command) bool {
		return familyOf(c) == family && strings.HasPrefix(c.Text, "redistribute ")
	}
	isReplaced := func(network *frrconf.Line) bool {
		prefix, isNetwork := strings.CutPrefix(network.Key(), "network ")
		return isNetwork && o.routed[prefix] && o.want.Find(family).Find(network.Key()) == nil
	}
	switch {
	case sources == nil:
	case o.edits.reachedFrom(sources) != nil:
		return routeMapDelay(o.top) + redistributionTime
	case slices.ContainsFunc(o.commands[set], isNewSource), slices.ContainsFunc(linesOf(o.was.Find(family)), isReplaced):
		return redistributionTime
	}
	return 0
}

// routeMapDelay returns how long bgpd takes to act on an edited list or route-map.
func routeMapDelay(top place) time.Duration {
	const key = "bgp route-map delay-timer"
	seconds := 0
	for _, config := range []*frrconf.Line{top.was, top.want} {
		n, _ := strconv.Atoi(strings.TrimPrefix(cmp.Or(textOf(config.Find(key)), "5"), key+" "))
		seconds = max(seconds, n)
	}
	return time.Duration(seconds) * time.Second
}
