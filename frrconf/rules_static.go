package frrconf

import (
	"net/netip"
	"slices"
	"strings"

	"github.com/novaroute/novaroute/internal/frr/release"
	"github.com/novaroute/novaroute/internal/text/phrase"
)

func staticRules() []rules {
	return []rules{
		{in: "top", respell: `
			ip|ipv6 route ... vrf default ... => $1 route $2 $3
			ip|ipv6 route ... vrf * ... => vrf $3 > $1 route $2 $4`},
		{
			in:      "top|vrf",
			fixes:   []fix{{pattern: "ip|ipv6 route|mroute * * ...", apply: spellRoute}},
			keys:    routeKeys,
			effects: []effect{{"ip|ipv6 route ...", storeRoute}},
		},
	}
}

// A route is its prefix, its next hop and its table. Stating it again with another distance replaces it.
const routeKeys = `ip|ipv6 route ... => ` + keyedByRoute

// keyedByRoute stands in a table for the key that routeKey computes.
const keyedByRoute = "(route)"

// route is the line of a static route, taken apart.
type route struct {
	destination []string // "ip route P", with "from P" if it has one
	nexthop     []string
	options     []string // each with its value; the distance is one of them
}

func splitRoute(text string) (r route) {
	words := strings.Fields(text)
	at := min(3, len(words))
	if len(words) > 5 && words[3] == "from" {
		at = 5
	}
	end := min(at+1, len(words))
	if end < len(words) && isAddress(words[at]) && !phrase.Fits("#", words[end]) && !isRouteOption(words[end]) {
		end++
	}
	r.destination, r.nexthop = words[:at], words[at:end]
	for ; end < len(words); end++ {
		option := words[end]
		if isRouteOption(option) && !phrase.Fits("onlink|bfd|multi-hop", option) && end+1 < len(words) {
			end++
			option += " " + words[end]
		}
		r.options = append(r.options, option)
	}
	return r
}

func isRouteOption(word string) bool {
	return phrase.Fits("tag|vrf|label|table|nexthop-vrf|onlink|color|bfd|multi-hop|source|profile|segments", word)
}

func isAddress(word string) bool {
	_, err := netip.ParseAddr(word)
	return err == nil
}

func (r route) String() string {
	return strings.Join(slices.Concat(r.destination, r.nexthop, r.options), " ")
}

// option returns the option that fits a pattern, or "".
func (r route) option(pattern string) string {
	if i := slices.IndexFunc(r.options, func(option string) bool { return phrase.Fits(pattern, option) }); i >= 0 {
		return r.options[i]
	}
	return ""
}

func (r route) without(pattern string) route {
	r.options = slices.DeleteFunc(slices.Clone(r.options), func(option string) bool { return phrase.Fits(pattern, option) })
	return r
}

func spellRoute(parts []string) string {
	if prefix, ok := withLength(parts[3], parts[4]); ok {
		return phrase.Expand("$1 $2 "+prefix+" $5", parts)
	}
	r := splitRoute(parts[0]).without("1")
	if last := len(r.nexthop) - 1; strings.EqualFold(r.nexthop[last], "null0") {
		r.nexthop = []string{"Null0"}
		if last > 0 { // FRR ignores it after a gateway
			r.nexthop = strings.Fields(parts[0])[len(r.destination):][:1]
		}
	}
	return r.String()
}

func routeKey(text string) string {
	r := splitRoute(text)
	if phrase.Fits("Null0|blackhole|reject", strings.Join(r.nexthop, " ")) {
		r.nexthop = []string{"blackhole"}
	}
	r.options = slices.DeleteFunc(r.options, func(option string) bool { return !phrase.Fits("table|nexthop-vrf *", option) })
	return r.String()
}

// staticPath is what the next hops of one route have in common. Before 10.7, FRR keeps one tag for them all.
type staticPath struct {
	block *Line
	name  string
}

func storeRoute(e *editor, block *Line, st *statement) {
	if strings.Contains(st.text, " nexthop-vrf ") {
		own := "nexthop-vrf default"
		if block != e.root {
			own = "nexthop-" + block.Text
		}
		if r := splitRoute(st.stem()); r.option("nexthop-vrf *") == own {
			e.say(block, st.text[:len(st.text)-len(st.stem())]+r.without("nexthop-vrf *").String())
			return
		}
	}
	e.store(block, st)
	if st.negated || e.daemon != 0 || release.From(10, 7).Has(e.root.st.opens.language.grammar.Rules) {
		return
	}
	r := splitRoute(st.text)
	tag := r.option("tag #")
	path := staticPath{block, strings.Join(r.destination, " ") + r.option("table #") + "," + r.option("#")}
	e.visits += 100 * len(e.paths[path])
	for _, line := range e.paths[path] {
		other := splitRoute(line.Text)
		if !line.removed && other.option("#") == r.option("#") && other.option("tag #") != tag {
			if retagged := block.statement(other.without("tag #").String(), tag); !retagged.unknown {
				e.noteDoubt(e.pos, "seems to change the tag of another route")
				e.put(block, retagged)
			}
		}
	}
	e.paths[path] = append(e.paths[path], block.Find(st.key))
}
