package diffengine

import (
	"strings"

	"github.com/novaroute/novaroute/frrconf"
	"github.com/novaroute/novaroute/internal/text/phrase"
)

// definition is a list or a route-map. A community list is the same one in either style.
type definition struct{ kind, name string }

func (d definition) isBGPList() bool { return strings.HasPrefix(d.kind, "bgp ") }

// definitionIn returns the definition that a top-level line is part of, or the zero value.
func definitionIn(line string) definition {
	words := strings.SplitN(line, " ", 5)
	at := 0
	switch {
	case words[0] == "route-map", words[0] == "access-list":
		at = 1
	case phrase.Fits("bgp as-path access-list * ...", line), phrase.Fits("bgp * standard|expanded * ...", line):
		return definition{"bgp " + words[1], words[3]}
	case phrase.Fits("ip|ipv6|mac|bgp prefix-list|access-list|community-list|large-community-list|extcommunity-list ...", line):
		at = 2
	}
	if at == 0 || at >= len(words) {
		return definition{}
	}
	return definition{strings.Join(words[:at], " "), words[at]}
}

func definedBy(c Command) definition { return definitionIn(outermost(c)) }

// referredFrom returns the names that the lines lead to, also by way of route-maps.
// It errs on the safe side: it takes every word of a setting for a name.
func referredFrom(lines []*frrconf.Line, maps map[string][]*frrconf.Line, counts func(line string) bool) map[string]bool {
	words := map[string]bool{}
	var visit func(lines []*frrconf.Line)
	visit = func(lines []*frrconf.Line) {
		for _, line := range lines {
			if list, _, _ := line.Entry(); list != "" || line.Kind() == "route-map" || !counts(line.Text) {
				continue
			}
			for word := range strings.FieldsSeq(line.Text) {
				if !words[word] {
					words[word] = true
					for _, entry := range maps[word] {
						visit(entry.Lines)
					}
				}
			}
			visit(line.Lines)
		}
	}
	visit(lines)
	return words
}

// mayRefer passes over the bare networks, which come by the thousand.
func mayRefer(line string) bool {
	return !strings.HasPrefix(line, "network ") || strings.Contains(line, " route-map ")
}

// bgpListUses has the lines that name one of bgpd's own lists. The last "*" is the name.
var bgpListUses = phrase.Table{
	{Pattern: "neighbor * filter-list * ...", Template: "bgp as-path"},
	{Pattern: "match as-path * ...", Template: "bgp as-path"},
	{Pattern: "set as-path * as-path-access-list * ...", Template: "bgp as-path"},
	{Pattern: "match community * ...", Template: "bgp community-list"},
	{Pattern: "set comm-list * ...", Template: "bgp community-list"},
	{Pattern: "match large-community * ...", Template: "bgp large-community-list"},
	{Pattern: "set large-comm-list * ...", Template: "bgp large-community-list"},
	{Pattern: "match extcommunity * ...", Template: "bgp extcommunity-list"},
	{Pattern: "set extended-comm-list * ...", Template: "bgp extcommunity-list"},
}

// use is a line that names a list.
type use struct {
	in   place
	line *frrconf.Line
	word int // which of its words the name is
}

// naming returns the line with another list in it.
func (u use) naming(list string) string {
	words := strings.Fields(u.line.Text)
	words[u.word] = list
	return strings.Join(words, " ")
}

// usage says which lists and route-maps of a running config filter routes.
type usage struct {
	maps     map[string][]*frrconf.Line
	names    map[string]bool
	bgpLists map[definition][]use
}

func usageOf(top place) *usage {
	u := &usage{maps: routeMapEntries(top.was), bgpLists: map[definition][]use{}}
	u.names = referredFrom(top.was.Lines, u.maps, mayRefer)
	for _, block := range top.was.Lines {
		if block.Kind() == "bgp" || block.Kind() == "route-map" && u.names[routeMapName(block)] {
			u.findBGPLists(top.inside(block, nil))
		}
	}
	return u
}

func (u *usage) findBGPLists(p place) {
	for _, line := range p.was.Lines {
		if line.IsBlock() {
			u.findBGPLists(p.inside(line, nil))
		} else if mayRefer(line.Text) {
			for _, rule := range bgpListUses {
				if phrase.Fits(rule.Pattern, line.Text) {
					word := strings.Count(rule.Pattern, " ") - 1
					list := definition{rule.Template, strings.Fields(line.Text)[word]}
					u.bgpLists[list] = append(u.bgpLists[list], use{p, line, word})
				}
			}
		}
	}
}

func (u *usage) has(d definition) bool {
	if d.isBGPList() {
		return u.bgpLists[d] != nil
	}
	return u.names[d.name]
}
