package frrconf

import (
	"cmp"
	"fmt"
	"net/netip"
	"slices"
	"strconv"
	"strings"

	"github.com/novaroute/novaroute/internal/frr/release"
	"github.com/novaroute/novaroute/internal/text/phrase"
)

// filterRules cover route-maps and every kind of list.
func filterRules() []rules {
	return []rules{
		{
			in: "top",
			fixes: []fix{
				{pattern: "bgp community-list standard * ... permit|deny ...", apply: sortLast(sortCommunities)},
				{pattern: "bgp large-community-list standard * ... permit|deny ...", apply: sortLast(sortNumbers)},
				{pattern: "bgp extcommunity-list standard * ... permit|deny ...", apply: sortLast(sortExtended)},
				{pattern: "bgp community-list|large-community-list|extcommunity-list # ... permit|deny ...", apply: sortNumbered},
			},
			respell: `... access-list * ... permit|deny host * => $1 access-list $2 $3 $4 $5`,
			keys: `
				route-map * permit|deny # => route-map $1 $3
				route-map * optimization
				ip|ipv6 prefix-list * description ... => $1 prefix-list $2 description
				access-list * remark ... => access-list $1 remark
				ipv6|mac access-list * remark ... => $1 access-list $2 remark
				... seq # permit|deny ... => $1 seq $2`,
			effects: []effect{
				{"ip|ipv6 prefix-list ...", storeEntry},
				{"access-list ...", storeEntry},
				{"ipv6|mac access-list ...", storeEntry},
				{"bgp as-path|community-list|large-community-list|extcommunity-list ...", storeEntry},
			},
		},
		{
			in: "route-map",
			fixes: []fix{
				{pattern: "set community ...", apply: sortLast(sortCommunities)},
				{pattern: "match ipv6 next-hop *", apply: respellLast(func(word string) string {
					if strings.Contains(word, ":") && isAddress(word) {
						return "address " + word
					}
					return word
				})},
			},
			respell: `
				continue # => on-match goto $1
				match evpn route-type 1 => match evpn route-type ead
				match evpn route-type 2 => match evpn route-type macip
				match evpn route-type 3 => match evpn route-type multicast
				match evpn route-type 4 => match evpn route-type es
				match evpn route-type 5 => match evpn route-type prefix`,
			keys: `
				on-match ... => on-match
				match ip|ipv6 address|next-hop|route-source prefix-list|prefix-len|type|address ... => match $1 $2 $3
				match ip|ipv6|mac address|next-hop|route-source ... => match $1 $2
				match ip|ipv6 * ... => match $1 $2
				match evpn * ... => match evpn $1
				match * ... => match $1
				set as-path|extcommunity|sr-te * ... => set $1 $2
				set ipv6 next-hop * ... => set ipv6 next-hop $1
				set ipv4|ipv6 vpn ... => set $1 vpn next-hop
				set evpn gateway-ip * ... => set evpn gateway-ip $1
				set ip next-hop ... => set ip next-hop
				set l3vpn ...
				set * ... => set $1`,
		},
	}
}

// list is what the numbering of a list's next entry depends on.
type list struct {
	last    uint64
	entries map[string]*Line // by rule
}

func (e *editor) list(name string) *list {
	if e.lists[name] == nil {
		e.lists[name] = &list{entries: map[string]*Line{}}
	}
	return e.lists[name]
}

// storeEntry numbers an entry that has no "seq", and drops a second copy of one, as FRR does.
func storeEntry(e *editor, top *Line, st *statement) {
	if e.daemon != 0 {
		e.store(top, st)
		return
	}
	name, seq, rule := splitEntry(st.stem())
	if rule == "" {
		e.store(top, st)
		if st.negated {
			e.recount(name)
		}
		return
	}
	l := e.list(name)
	twin := l.entries[rule]
	if twin != nil && (twin.removed || !strings.HasSuffix(twin.Text, " "+rule)) {
		twin = nil
	}
	switch {
	case st.negated && seq == "" && twin != nil:
		top.remove(twin.st.key)
		e.recount(name)
	case st.negated && seq != "":
		top.remove(st.key)
		e.recount(name)
	case st.negated:
	case twin != nil && twin.st.key != st.key && !e.allowsTwins(name):
	default:
		if seq == "" {
			next := l.last + 5
			if strings.HasPrefix(name, "bgp ") {
				next -= l.last % 5
			}
			st = top.statement(name, "seq", strconv.FormatUint(next, 10), rule)
			if st.unknown {
				return // the numbers have run out
			}
		}
		l.entries[rule] = e.put(top, st)
		l.entries[rule].unnumbered = seq == ""
		l.last = max(l.last, seqOf(st.text))
	}
}

func (e *editor) allowsTwins(name string) bool {
	return release.From(10, 0).Has(e.root.st.opens.language.grammar.Rules) && phrase.Fits("* prefix-list *", name)
}

func (e *editor) recount(name string) {
	if l := e.lists[name]; l != nil {
		l.last = 0
		start := name + " seq "
		e.each(e.root, func(line *Line) {
			if strings.HasPrefix(line.Text, start) {
				l.last = max(l.last, seqOf(line.Text))
			}
		})
	}
}

func seqOf(text string) uint64 {
	_, seq, _ := splitEntry(text)
	n, _ := strconv.ParseUint(seq, 10, 64)
	return n
}

// splitEntry takes a line of a list apart. The rule is empty if the line is no entry.
func splitEntry(text string) (name, seq, rule string) {
	words := 3
	switch {
	case strings.HasPrefix(text, "access-list "):
		words = 2
	case phrase.Fits("bgp * access-list|standard|expanded ...", text):
		words = 4
	}
	rest := text
	for range words {
		_, rest, _ = strings.Cut(rest, " ")
	}
	name = strings.TrimSuffix(text[:len(text)-len(rest)], " ")
	if numbered, ok := strings.CutPrefix(rest, "seq "); ok {
		seq, rest, _ = strings.Cut(numbered, " ")
	}
	if !phrase.Fits("permit|deny ...", rest) {
		return name, seq, ""
	}
	return name, seq, rest
}

// Entry takes apart a line that is an entry of a list, as in "ip prefix-list L", 5, "permit any".
// For another line of a list, such as its description, it returns only the name.
func (l *Line) Entry() (list string, seq uint64, rule string) {
	if l.Unknown || l.parent == nil || l.parent.parent != nil || !isListLine(l.Text) {
		return "", 0, ""
	}
	list, _, rule = splitEntry(l.Text)
	return list, seqOf(l.Text), rule
}

func isListLine(text string) bool {
	return strings.HasPrefix(text, "access-list ") ||
		phrase.Fits("ip|ipv6|mac|bgp prefix-list|access-list|as-path|community-list|large-community-list|extcommunity-list ...", text)
}

// sortLast returns a fix that sorts the words that a pattern's last "..." stands for.
func sortLast(sort func([]string) []string) func([]string) string {
	return respellLast(func(values string) string { return strings.Join(sort(strings.Fields(values)), " ") })
}

// sortNumbered sorts the values of a list whose number says that it is a standard one.
func sortNumbered(parts []string) string {
	if len(parts[2]) > 2 {
		return parts[0]
	}
	return sortLast(map[string]func([]string) []string{
		"community-list": sortCommunities, "large-community-list": sortNumbers, "extcommunity-list": sortExtended,
	}[parts[1]])(parts)
}

// wellKnown has the communities that FRR prints by name.
var wellKnown = map[string]string{
	"graceful-shutdown": "65535:0", "accept-own": "65535:1", "route-filter-translated-v4": "65535:2",
	"route-filter-v4": "65535:3", "route-filter-translated-v6": "65535:4", "route-filter-v6": "65535:5",
	"llgr-stale": "65535:6", "no-llgr": "65535:7", "accept-own-nexthop": "65535:8", "blackhole": "65535:666",
	"no-export": "65535:65281", "no-advertise": "65535:65282", "local-AS": "65535:65283", "no-peer": "65535:65284",
}

func sortCommunities(words []string) []string {
	for i, word := range words {
		words[i] = cmp.Or(wellKnown[word], word)
	}
	words = sortNumbers(words)
	for name, number := range wellKnown {
		if i := slices.Index(words, number); i >= 0 {
			words[i] = name
		}
	}
	if i := slices.Index(words, "internet"); i > 0 {
		words = slices.Insert(slices.Delete(words, i, i+1), 0, "internet")
	}
	return words
}

// sortNumbers sorts values such as 64512:7 field by field, and drops repeats. Names go last.
func sortNumbers(words []string) []string {
	slices.SortStableFunc(words, func(a, b string) int { return cmp.Compare(sortable(a), sortable(b)) })
	return slices.Compact(words)
}

func sortable(value string) (padded string) {
	for field := range strings.SplitSeq(value, ":") {
		n, err := strconv.ParseUint(field, 10, 32)
		if addr, errAddr := netip.ParseAddr(field); errAddr == nil {
			padded += fmt.Sprintf("a%x", addr.AsSlice())
		} else if err != nil {
			return "~" + value
		} else {
			padded += fmt.Sprintf("%010d", n)
		}
	}
	return padded
}

// sortExtended sorts values such as "rt 1:2 1:3 soo 1:4", and gives each its type.
func sortExtended(words []string) (sorted []string) {
	byType, current := map[string][]string{}, ""
	for _, word := range words {
		if !strings.Contains(word, ":") {
			current = word
		} else {
			byType[current] = append(byType[current], word)
		}
	}
	for _, name := range []string{"rt", "soo"} {
		for _, value := range sortNumbers(byType[name]) {
			sorted = append(sorted, name, value)
		}
		delete(byType, name)
	}
	if len(byType) > 0 {
		return words
	}
	return sorted
}
