package render

import (
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"slices"
	"strings"

	"github.com/novaroute/novaroute/intents"
)

// Lists and route-maps are named after their content and never edited. FRR takes five seconds
// to act on an edit, with the half-edited map in force meanwhile. A new map is complete before
// anything points at it, and acts at once.

// name returns the name for some content, and whether this render meets it for the first time.
func (b *builder) name(kind string, content ...any) (name string, isNew bool) {
	name = contentName(kind, content...)
	return name, b.isNew(name)
}

func contentName(kind string, content ...any) string {
	text, err := json.Marshal(content)
	if err != nil {
		panic(err) // the content is of this package's own plain types
	}
	sum := sha256.Sum256(text)
	return fmt.Sprintf("%s%s-%x", intents.OwnPrefix, kind, sum[:6])
}

func (b *builder) isNew(name string) bool {
	known := b.named[name]
	b.named[name] = true
	return !known
}

func (b *builder) routeMap(kind string, entries ...mapEntry) string {
	name, isNew := b.name(kind, entries)
	if isNew {
		entries = slices.Clone(entries)
		for i := range entries {
			entries[i].Seq = 10 * (i + 1)
		}
		b.data.RouteMaps = append(b.data.RouteMaps, routeMap{name, entries})
	}
	return name
}

func (b *builder) matchPrefixes(ranges []intents.PrefixRange, family intents.Family) mapMatch {
	word := ipWord(family == intents.IPv4Unicast)
	name, isNew := b.name("PREFIXES", ranges)
	if isNew {
		b.data.PrefixLists = append(b.data.PrefixLists, prefixList{name, word, numbered(texts(ranges))})
	}
	return mapMatch{Family: word, PrefixList: name}
}

func (b *builder) matchLarge(anyOf ...intents.LargeCommunity) mapMatch {
	return mapMatch{LargeCommunityList: b.communityList(true, "standard", texts(anyOf))}
}

func (b *builder) communityList(large bool, style string, values []string) string {
	if len(values) == 0 {
		return ""
	}
	name, isNew := b.name("COMMUNITIES", large, style, values)
	if isNew {
		b.data.CommunityLists = append(b.data.CommunityLists, communityList{name, style, large, numbered(values)})
	}
	return name
}

func (b *builder) extendedList(values []string) string {
	return b.list("EXTENDED", &b.data.ExtendedCommunityLists, values)
}

func (b *builder) asPathList(patterns []string) string {
	return b.list("PATHS", &b.data.ASPathLists, patterns)
}

func (b *builder) list(kind string, lists *[]namedList, values []string) string {
	if len(values) == 0 {
		return ""
	}
	name, isNew := b.name(kind, values)
	if isNew {
		*lists = append(*lists, namedList{name, numbered(values)})
	}
	return name
}

// addExtended has FRR add extended communities and a link bandwidth to a route's own.
func (set *mapSet) addExtended(communities []intents.ExtendedCommunity, bandwidth uint32) {
	for _, community := range communities {
		if community.SiteOfOrigin {
			set.SitesOfOrigin = append(set.SitesOfOrigin, community.Value.String())
		} else {
			set.RouteTargets = append(set.RouteTargets, community.Value.String())
		}
	}
	set.Bandwidth = bandwidth
}

func texts[T fmt.Stringer](values []T) []string {
	texts := make([]string, len(values))
	for i, value := range values {
		texts[i] = value.String()
	}
	return texts
}

func numbered(values []string) []listEntry {
	entries := make([]listEntry, len(values))
	for i, value := range values {
		entries[i] = listEntry{Seq: uint32(5 * (i + 1)), Value: value}
	}
	return entries
}

// A prepender lengthens the AS path in the way that suits where a rule is used.
type prepender func(set *mapSet, times uint32)

// rulesMap returns the route-map for a list of rules, or "" for no list. Rules are for unicast routes.
func (b *builder) rulesMap(rules intents.Rules, family intents.Family, prepend prepender) string {
	if rules == nil || family == intents.L2VPNEVPN {
		return ""
	}
	entries := b.ruleEntries(rules, family, prepend)
	if len(entries) == 0 {
		entries = []mapEntry{{Deny: true}}
	}
	return b.routeMap("RULES", entries...)
}

func (b *builder) ruleEntries(rules intents.Rules, family intents.Family, prepend prepender) (entries []mapEntry) {
	for _, rule := range rules {
		entry := mapEntry{Deny: rule.Action == intents.Reject}
		if rule.Match.Prefixes != nil {
			ranges := slices.DeleteFunc(slices.Clone(rule.Match.Prefixes), func(r intents.PrefixRange) bool { return !inFamily(r.Prefix, family) })
			if len(ranges) == 0 {
				continue
			}
			entry.Match = b.matchPrefixes(ranges, family)
		}
		entry.Match.CommunityList = b.communityList(false, "standard", texts(rule.Match.Communities))
		entry.Match.LargeCommunityList = b.matchLarge(rule.Match.LargeCommunities...).LargeCommunityList
		entry.Match.ASPathList = b.asPathList(rule.Match.ASPaths)
		extended := texts(rule.Match.ExtendedCommunities)
		for i, text := range extended {
			extended[i] = strings.Replace(text, ":", " ", 1)
		}
		entry.Match.ExtendedCommunityList = b.extendedList(extended)

		set := rule.Set
		entry.Set = mapSet{LocalPreference: set.LocalPreference, MED: set.MED, Communities: set.Communities, LargeCommunities: set.LargeCommunities}
		entry.Set.addExtended(set.ExtendedCommunities, set.LinkBandwidth)
		if set.Prepend > 0 {
			prepend(&entry.Set, set.Prepend)
		}
		entry.Set.Additive = len(entry.Set.Communities)+len(entry.Set.LargeCommunities) > 0
		entries = append(entries, entry)
	}
	return entries
}
