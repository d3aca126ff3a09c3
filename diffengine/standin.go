package diffengine

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/novaroute/novaroute/frrconf"
	"github.com/novaroute/novaroute/internal/text/phrase"
)

const standInPrefix = "NOVAROUTE-STAND-IN-"

// standIns covers the AS-path and community lists that cannot be edited while they are in use, since
// bgpd changes them entry by entry, outside any commit. Their users are pointed at a copy.
// It returns the config as that leaves it, from which the other phases lead back to the list itself.
func (d *differ) standIns(running, desired *frrconf.Config) *frrconf.Config {
	top := topLevel(running, desired)
	if !slices.ContainsFunc(top.was.Lines, func(was *frrconf.Line) bool {
		return strings.HasPrefix(was.Text, "bgp ") && definitionIn(was.Text).isBGPList() && textOf(top.want.Find(was.Key())) != was.Text
	}) {
		return running
	}
	names, lists := listsOf(top.was)
	wantedNames, wanted := listsOf(top.want)
	taken := map[string]bool{}
	for _, name := range slices.Concat(names, wantedNames) {
		taken[definitionIn(name).name] = true
	}
	var trial differ
	trial.lists(top)
	used, dropped := usageOf(top), setOf(communitiesDropped(top.was, top.want))
	for _, name := range names {
		list, was, want := definitionIn(name), lists[name], wanted[name]
		if !list.isBGPList() || !used.has(list) || was.entries == nil {
			continue
		}
		rules := rulesOfList(was)
		// Routes keep the old community until FRR has tagged them again, so both have to match meanwhile.
		bridges := want != nil && losesCommunity(was, want, dropped) && onlyPermits(was) && onlyPermits(want)
		if bridges {
			held := setOf(rules)
			added := slices.DeleteFunc(rulesOfList(want), func(rule string) bool { return held[rule] })
			rules, bridges = append(rules, added...), len(added) > 0
		}
		if bridges || trial.whole[list] {
			d.standIn(taken, name, rules, used.bgpLists[list], bridges)
		}
	}
	return after(running, d.commands[cover])
}

func (d *differ) standIn(taken map[string]bool, name string, rules []string, uses []use, bridges bool) {
	list, daemons := definitionIn(name), []string{"bgpd"}
	copied := standInPrefix + list.name
	// A run that was killed may have left one, and that may be in use.
	for taken[copied] {
		copied += "-2"
	}
	head := strings.TrimSuffix(name, list.name)
	if phrase.Fits("bgp * #", name) {
		head += pick(len(list.name) > 2, "expanded ", "standard ")
	}
	for i, rule := range rules {
		d.commands[cover] = append(d.commands[cover], Command{Text: fmt.Sprintf("%s%s seq %d %s", head, copied, i+1, rule), Daemons: daemons})
	}
	for _, u := range uses {
		text := u.naming(copied)
		d.commands[cover] = append(d.commands[cover], Command{Blocks: u.in.blocks, Text: text, Old: u.line.Text, Pos: u.line.Pos, Daemons: u.line.Daemons()})
		if bridges {
			d.bridged = append(d.bridged, Command{Blocks: u.in.blocks, Text: u.line.Text, Old: text})
		}
	}
}

func setOf(texts []string) map[string]bool {
	set := make(map[string]bool, len(texts))
	for _, text := range texts {
		set[text] = true
	}
	return set
}

// leaveBridges has the users of a stand-in that matches two communities go back last, after a wait.
func (d *differ) leaveBridges(top place) {
	if d.bridged == nil {
		return
	}
	isBridged := map[[2]string]bool{}
	for _, c := range d.bridged {
		isBridged[[2]string{c.Old, c.String()}] = true
	}
	var back []Command
	back, d.commands[define] = partition(d.commands[define], func(c Command) bool { return isBridged[[2]string{c.Old, c.String()}] })
	if back != nil {
		back[0].Wait = routeMapDelay(top) + refreshTime
		d.commands[withdraw] = append(d.commands[withdraw], back...)
	}
}

// refreshTime is what neighbors get to send their routes again.
const refreshTime = 2 * time.Second

func rulesOfList(l *list) (rules []string) {
	for _, e := range l.entries {
		rules = append(rules, e.rule)
	}
	return rules
}

func onlyPermits(l *list) bool {
	return !slices.ContainsFunc(l.entries, func(e entry) bool { return !strings.HasPrefix(e.rule, "permit ") })
}

// communitiesDropped returns those that some route-map sets, and none is to set.
func communitiesDropped(was, want *frrconf.Line) (dropped []string) {
	set := func(top *frrconf.Line) (all map[string]bool) {
		all = map[string]bool{}
		for _, entries := range routeMapEntries(top) {
			for _, entry := range entries {
				for _, line := range entry.Lines {
					if phrase.Fits("set community|large-community|extcommunity ...", line.Text) {
						for word := range strings.FieldsSeq(line.Text) {
							all[word] = strings.Contains(word, ":")
						}
					}
				}
			}
		}
		return all
	}
	wanted := set(want)
	for word, isCommunity := range set(was) {
		if isCommunity && !wanted[word] {
			dropped = append(dropped, word)
		}
	}
	slices.Sort(dropped)
	return dropped
}

// losesCommunity reports whether a list stops naming one of the communities.
func losesCommunity(was, want *list, communities map[string]bool) bool {
	stays := setOf(want.words())
	return slices.ContainsFunc(was.words(), func(word string) bool { return communities[word] && !stays[word] })
}

// words has each community that an entry names as it is, also inside a regular expression.
func (l *list) words() (words []string) {
	for _, e := range l.entries {
		words = append(words, strings.FieldsFunc(e.rule, func(r rune) bool { return strings.ContainsRune(" _^$()|", r) })...)
	}
	return words
}
