package diffengine

import (
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/novaroute/novaroute/frrconf"
	"github.com/novaroute/novaroute/internal/text/phrase"
)

// windows notes where FRR leaves no safe order, so that routes are treated as neither config would.
func (a *assessor) windows(commands []Command) {
	const moment = "for a moment, "
	removals, replaced := map[string]Command{}, map[string]bool{}
	waits := false
	for i, c := range commands {
		waits = waits || c.Wait > 0 && definedBy(c).kind == "route-map"
		if familyOf(c) == "" || !strings.HasPrefix(c.Blocks[0], defaultInstanceKey) {
			continue
		}
		where := strings.Join(c.Blocks, "\n") + "\n"
		if c.Remove {
			removals[where+c.Old] = c
			continue
		}
		if removal, ok := removals[where+c.Old]; ok {
			if subject, moves := strings.CutPrefix(a.effect(removal), "reroute "); moves {
				a.reroute(removal, moment+subject+" go without a line that FRR cannot change in place")
			}
		}
		s := settingOf(c)
		if s.direction == "" {
			continue
		}
		routes := moment + "routes " + pick(s.direction == "in", "from ", "to ") + s.neighbor
		if i > 0 && commands[i-1].Remove && s.excludes(settingOf(commands[i-1])) {
			a.reroute(commands[i-1], routes+" pass neither the old list nor the new, since FRR does not take both")
		}
		// A stand-in has the content of the list that it replaces.
		if c.Old != "" && !strings.Contains(c.Text, standInPrefix) {
			if replaced[where+routes] {
				a.reroute(c, routes+" pass one new filter and one old, since FRR replaces them one by one")
			}
			replaced[where+routes] = true
		}
	}
	if at := slices.IndexFunc(commands, func(c Command) bool { return definedBy(c).isBGPList() }); at >= 0 && !waits {
		a.staleCommunities(commands[at])
	}
}

// staleCommunities notes those that routes still carry when no list names them any more.
func (a *assessor) staleCommunities(c Command) {
	listedIn := func(top *frrconf.Line) map[string]bool {
		var words []string
		_, lists := listsOf(top)
		for name, l := range lists {
			if definitionIn(name).isBGPList() {
				words = append(words, l.words()...)
			}
		}
		return setOf(words)
	}
	// Where no other takes its place, the desired config treats those routes differently anyway.
	if communitiesDropped(a.desired, a.running) == nil {
		return
	}
	// A map that is replaced, not edited, acts at once.
	wanted := routeMaps(a.desired)
	maps := routeMapEntries(a.running)
	for name := range maps {
		if !wanted[name] {
			delete(maps, name)
		}
	}
	used, was, want := referredFrom(a.running.Lines, maps, mayRefer), listedIn(a.running), listedIn(a.desired)
	for _, community := range communitiesDropped(a.running, a.desired) {
		if used[community] && was[community] && !want[community] {
			a.note(&a.Routing, "for a moment, routes that still carry "+community+" match no list, until FRR has tagged them again", c, false)
		}
	}
}

// busyFactor is how much longer than estimated a commit may take on a busy router.
const busyFactor = 3

// longCommits notes the adjacencies that may time out in a commit that cannot be split.
func (a *assessor) longCommits(commands []Command) {
	var costs *commitCosts
	for len(commands) > 0 {
		first, n := commands[0], 1
		for first.Batch != 0 && n < len(commands) && commands[n].Batch == first.Batch {
			n++
		}
		if n > 1 && definedBy(first) != (definition{}) {
			if costs == nil {
				costs = new(newCommitCosts(a.release, a.running, a.desired))
			}
			if cost := costs.of(commands[:n]...); cost > longestCommit {
				a.silence(first, busyFactor*cost)
			}
		}
		commands = commands[n:]
	}
}

func (a *assessor) silence(c Command, length time.Duration) {
	for _, protocol := range []string{"OSPF", "OSPFv3", "IS-IS"} {
		p := igps[protocol]
		if !a.runs(p).was {
			continue
		}
		byNetwork := a.runs(p).byNetwork
		for _, was := range a.running.Lines {
			runs := holds(was, p.enables) || byNetwork && holds(was, p.hello+" ...") || byNetwork && holds(was, p.dead+" ...")
			if was.Kind() == "interface" && runs && !holds(was, p.passive) && length >= patience(protocol, was) {
				a.note(&a.Adjacencies, protocol+" on "+strings.TrimPrefix(was.Text, "interface "), c, false)
			}
		}
		if byNetwork && length >= patience(protocol, nil) {
			a.note(&a.Adjacencies, protocol+" on the interfaces of its networks", c, false)
		}
	}
}

// patience returns the shortest silence after which a neighbor on an interface may give up.
func patience(protocol string, link *frrconf.Line) time.Duration {
	p := igps[protocol]
	number := func(setting string, usual int) int {
		for _, line := range linesOf(link) {
			if parts := phrase.Match(setting+" ... # ...", line.Text); parts != nil {
				usual, _ = strconv.Atoi(parts[2])
			}
		}
		return usual
	}
	if protocol == "IS-IS" {
		return time.Duration(number(p.hello, 3)*(number(p.dead, 10)-1)) * time.Second
	}
	if holds(link, p.dead+" minimal ...") {
		return time.Second / 2
	}
	hello := number(p.hello, 10)
	return time.Duration(number(p.dead, 4*hello)-hello) * time.Second
}
