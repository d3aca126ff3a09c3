package render

import (
	"cmp"
	"hash/fnv"
	"math"
	"slices"
	"strings"

	"github.com/novaroute/novaroute/intents"
)

const (
	defaultHello = 10
	defaultDead  = 40
)

// ospfSources are redistributed through one filter: an OSPF prefix is a drop route, but the
// owner's own kernel route or address for it takes that one's place.
var ospfSources = []string{"kernel", "connected", "static"}

func (b *builder) addOSPF() {
	for _, o := range b.OSPF {
		if n := len(b.data.Interfaces); n == 0 || b.data.Interfaces[n-1].Name != o.Interface {
			b.data.Interfaces = append(b.data.Interfaces, &networkInterface{Name: o.Interface})
		}
		settings := &ospfInterface{o.Area, o.Cost, unlessDefault(o.Hello, defaultHello), o.Dead, o.Passive, b.snapshot.Drain, origin{o}}
		if settings.Hello == 0 {
			settings.Dead = unlessDefault(o.Dead, defaultDead)
		}
		if device := b.data.Interfaces[len(b.data.Interfaces)-1]; o.IPv6 {
			device.OSPF6 = settings
		} else {
			device.OSPF = settings
		}
	}
	b.data.OSPF = b.ospfRouter("ospf", intents.IPv4Unicast)
	b.data.OSPF6 = b.ospfRouter("ospf6", intents.IPv6Unicast)
}

func (b *builder) ospfRouter(name string, family intents.Family) *ospfRouter {
	var prefixes []*intents.Prefix
	for _, prefix := range b.Prefixes {
		if prefix.Protocol == intents.ProtocolOSPF && inFamily(prefix.Prefix, family) {
			prefixes = append(prefixes, prefix)
		}
	}
	other := b.others.ospf["router "+name]
	onInterface := slices.ContainsFunc(b.OSPF, func(o *intents.OSPF) bool { return o.IPv6 == (family == intents.IPv6Unicast) })
	if !onInterface && prefixes == nil && (other == nil || !b.snapshot.Drain || family == intents.IPv6Unicast) {
		return nil
	}
	// Nothing passes through a router that has no area, and FRR 8 would not print that it is a stub.
	router := &ospfRouter{Drain: b.snapshot.Drain, StubRouter: b.snapshot.Drain && (onInterface || other != nil)}
	if other == nil {
		router.RouterID = b.snapshot.BGP.RouterID
	}
	if prefixes == nil {
		return router
	}
	filter := intents.OwnPrefix + strings.ToUpper(name)
	for _, from := range ospfSources {
		switch options, taken := other[from]; {
		case !taken || strings.HasSuffix(options, " "+filter):
			router.Redistribute = append(router.Redistribute, redistribution{from, filter})
		case from == "static" && strings.Contains(options, "route-map"):
			for _, prefix := range prefixes {
				b.hold(prefix, Limited, "OSPF redistributes static routes through another route-map, which must let it pass")
			}
		}
	}
	word := ipWord(family == intents.IPv4Unicast)
	b.data.PrefixLists = append(b.data.PrefixLists, prefixList{filter, word, stablyNumbered(prefixes)})
	b.data.RouteMaps = append(b.data.RouteMaps, routeMap{filter, []mapEntry{{Seq: 10, Match: mapMatch{Family: word, PrefixList: filter}}}})
	return router
}

// stablyNumbered takes each entry's number from its prefix, so one prefix more is one line more.
// This list alone is edited in place: it only permits, so no order of edits lets a wrong route out.
func stablyNumbered(prefixes []*intents.Prefix) []listEntry {
	entries := make([]listEntry, len(prefixes))
	taken := make(map[uint32]bool, len(prefixes))
	for i, prefix := range prefixes {
		text, hash := prefix.Prefix.String(), fnv.New32a()
		_, _ = hash.Write([]byte(text))
		seq := hash.Sum32() % math.MaxInt32
		for seq == 0 || taken[seq] {
			seq++
		}
		taken[seq], entries[i] = true, listEntry{seq, text, origin{prefix}}
	}
	slices.SortFunc(entries, func(x, y listEntry) int { return cmp.Compare(x.Seq, y.Seq) })
	return entries
}
