package diffengine

import (
	"crypto/sha256"
	"fmt"
	"iter"
	"maps"
	"net/netip"
	"slices"
	"strconv"
	"strings"
	"sync"

	"github.com/novaroute/novaroute/frrconf"
	"github.com/novaroute/novaroute/internal/text/phrase"
)

// policy tells what the route-maps of a config do to a route, as far as its prefix decides that.
type policy struct {
	maps  map[string][]*frrconf.Line
	lists func() map[string]*list
	// alike has what the maps do that treat all prefixes alike.
	alike map[string]treatment
	// lately has what the others do to the latest prefix.
	lately      map[string]treatment
	latest      netip.Prefix
	prefixLists map[string]prefixList
	indexes     map[string]mapIndex
	digests     map[string]string // of lists, by name
}

// treatment is what a route-map does to a route, whatever the names of the map and its lists.
type treatment struct {
	denied bool
	// steps is the same for two maps that set the same, on the same conditions.
	steps    string
	byPrefix bool // another prefix may fare otherwise
	branches bool // it is more than one list of settings
	jumps    bool // an entry may have been passed over, so none is sure to be the last
}

func newPolicy(top *frrconf.Line) *policy {
	p := &policy{
		maps: routeMapEntries(top), alike: map[string]treatment{}, lately: map[string]treatment{},
		prefixLists: map[string]prefixList{}, indexes: map[string]mapIndex{},
	}
	p.lists = sync.OnceValue(func() map[string]*list { _, lists := listsOf(top); return lists })
	for _, entries := range p.maps {
		slices.SortFunc(entries, bySeq)
	}
	return p
}

func bySeq(a, b *frrconf.Line) int { return seqOf(a) - seqOf(b) }

func seqOf(mapEntry *frrconf.Line) int {
	seq, _ := strconv.Atoi(mapEntry.Text[strings.LastIndexByte(mapEntry.Text, ' ')+1:])
	return seq
}

// treat follows a map until an entry is sure to end it. FRR denies what no entry permits, also if there is no such map.
func (p *policy) treat(name string, prefix netip.Prefix) treatment {
	if t, known := p.alike[name]; known {
		return t
	}
	if prefix != p.latest {
		p.latest = prefix
		clear(p.lately)
	}
	if t, known := p.lately[name]; known {
		return t
	}
	p.lately[name] = treatment{} // in case it calls itself
	t := treatment{denied: true}
	for _, entry := range p.candidates(name, prefix, &t) {
		if p.follow(entry, prefix, &t) {
			break
		}
	}
	pick(t.byPrefix, p.lately, p.alike)[name] = t
	return t
}

// mapIndex has the entries of a long route-map by the prefixes that their prefix-lists name.
// Those that any prefix may match are under the zero value.
type mapIndex map[netip.Prefix][]*frrconf.Line

// candidates spares each prefix the entries of the others, in a map that has an entry for each.
func (p *policy) candidates(name string, prefix netip.Prefix, t *treatment) (entries []*frrconf.Line) {
	const long = 16
	if len(p.maps[name]) < long {
		return p.maps[name]
	}
	family := pick(prefix.Addr().Is4(), "ip", "ipv6")
	index := p.indexes[family+" "+name]
	if index == nil {
		index = mapIndex{}
		for _, entry := range p.maps[name] {
			named := prefixList{{}: nil}
			for _, line := range linesStarting(entry, "match "+family+" address prefix-list ") {
				named = p.prefixList(family + " prefix-list " + strings.Fields(line.Text)[4])
			}
			for key := range named {
				index[key] = append(index[key], entry)
			}
		}
		p.indexes[family+" "+name] = index
	}
	t.byPrefix = len(index[netip.Prefix{}]) < len(p.maps[name])
	for key := range covering(prefix) {
		entries = append(entries, index[key]...)
	}
	slices.SortFunc(entries, bySeq)
	return slices.Compact(entries)
}

// covering yields the zero value, and each prefix that holds this one.
func covering(prefix netip.Prefix) iter.Seq[netip.Prefix] {
	return func(yield func(netip.Prefix) bool) {
		for bits := -1; bits <= prefix.Bits() && yield(netip.PrefixFrom(prefix.Addr(), bits).Masked()); bits++ {
		}
	}
}

// follow adds one entry to a treatment, and reports whether no route gets past it.
func (p *policy) follow(entry *frrconf.Line, prefix netip.Prefix, t *treatment) (isLast bool) {
	var steps []string
	var called treatment
	isSure, goesOn, jumps, permits := true, false, false, strings.Contains(entry.Text, " permit ")
	for _, line := range entry.Lines {
		switch word, rest, _ := strings.Cut(line.Text, " "); word {
		case "description":
		case "match":
			if parts := phrase.Match("ip|ipv6 address prefix-list *", rest); parts != nil && (parts[1] == "ip") == prefix.Addr().Is4() {
				t.byPrefix = true
				if !p.prefixList(parts[1] + " prefix-list " + parts[2]).permits(prefix) {
					return false
				}
				continue
			}
			isSure, steps = false, append(steps, p.withContent(line.Text))
		case "call":
			// FRR passes over the call of a map that does not exist.
			if p.maps[rest] != nil {
				called = p.treat(rest, prefix)
				t.byPrefix, permits = t.byPrefix || called.byPrefix, permits && !called.denied
			}
		case "on-match", "continue":
			goesOn, jumps, steps = true, rest != "next", append(steps, line.Text)
		default:
			steps = append(steps, p.withContent(line.Text))
		}
	}
	slices.Sort(steps)
	if called.steps != "" {
		steps = append(steps, called.steps)
	}
	text := strings.Join(steps, "\n")
	t.branches, t.denied = t.branches || !isSure || goesOn || called.branches, t.denied && !permits
	if t.branches {
		text = fmt.Sprintf("%x", sha256.Sum256(fmt.Append(nil, t.steps, permits, text, pick(t.jumps, seqOf(entry), 0))))
	}
	t.steps, t.jumps = text, t.jumps || jumps
	return isSure && !t.jumps && (!goesOn || !permits)
}

// withContent puts what a list holds in place of its name.
func (p *policy) withContent(line string) string {
	if !phrase.Fits("match ...", line) && !phrase.Fits("set comm-list|large-comm-list|extended-comm-list|as-path ...", line) {
		return line
	}
	if p.digests == nil {
		p.digests = map[string]string{}
		for _, name := range slices.Sorted(maps.Keys(p.lists())) {
			list := definitionIn(name)
			p.digests[list.name] += fmt.Sprintf("%x", sha256.Sum256(fmt.Append(nil, list.kind, rulesOfList(p.lists()[name]))))
		}
	}
	words := strings.Fields(line)
	for i := 2; i < len(words); i++ {
		// The word stays, since it may be a number that is only a list's namesake.
		if _, err := strconv.Atoi(words[i]); err == nil {
			words[i] += p.digests[words[i]]
		} else if digest := p.digests[words[i]]; digest != "" {
			words[i] = digest
		}
	}
	return strings.Join(words, " ")
}

// prefixList has the entries of one by their prefix. "any" is under the zero value.
type prefixList map[netip.Prefix][]prefixRule

type prefixRule struct {
	seq               uint64
	permits           bool
	shortest, longest int
}

func (p *policy) prefixList(name string) prefixList {
	indexed, known := p.prefixLists[name]
	if known || p.lists()[name] == nil {
		return indexed
	}
	indexed = prefixList{}
	for _, e := range p.lists()[name].entries {
		words := strings.Fields(e.rule)
		prefix, _ := netip.ParsePrefix(words[1])
		rule := prefixRule{e.seq, words[0] == "permit", prefix.Bits(), prefix.Bits()}
		if len(words) > 2 || !prefix.IsValid() {
			rule.longest = 128
		}
		for i := 2; i+1 < len(words); i += 2 {
			*pick(words[i] == "ge", &rule.shortest, &rule.longest), _ = strconv.Atoi(words[i+1])
		}
		indexed[prefix] = append(indexed[prefix], rule)
	}
	p.prefixLists[name] = indexed
	return indexed
}

func (l prefixList) permits(prefix netip.Prefix) bool {
	var first *prefixRule
	for key := range covering(prefix) {
		for _, rule := range l[key] {
			if rule.shortest <= prefix.Bits() && prefix.Bits() <= rule.longest && (first == nil || rule.seq < first.seq) {
				first = &rule
			}
		}
	}
	return first != nil && first.permits
}
