package forecast

import (
	"cmp"
	"encoding/binary"
	"fmt"
	"net/netip"
	"slices"
	"strconv"
	"strings"

	"github.com/osrg/gobgp/v4/pkg/packet/bgp"

	"github.com/novaroute/novaroute/internal/frr/show"
	"github.com/novaroute/novaroute/internal/text/lazy"
)

// A family is one whose routes are played.
type family struct {
	key, words string // in FRR's JSON, and in its config
	code       bgp.Family
	ipv6       bool
}

var families = []family{{"ipv4Unicast", "ipv4 unicast", bgp.RF_IPv4_UC, false}, {"ipv6Unicast", "ipv6 unicast", bgp.RF_IPv6_UC, true}}

func familyOf(prefix netip.Prefix) family {
	if prefix.Addr().Is6() {
		return families[1]
	}
	return families[0]
}

var origins = []string{"IGP", "EGP", "incomplete"}

// wellKnown has FRR's names for communities.
var wellKnown = map[string]uint32{
	"internet": 0, "graceful-shutdown": 0xFFFF0000, "accept-own": 0xFFFF0001, "route-filter-translated-v4": 0xFFFF0002,
	"route-filter-v4": 0xFFFF0003, "route-filter-translated-v6": 0xFFFF0004, "route-filter-v6": 0xFFFF0005, "llgr-stale": 0xFFFF0006,
	"no-llgr": 0xFFFF0007, "accept-own-nexthop": 0xFFFF0008, "blackhole": 0xFFFF029A, "no-export": 0xFFFFFF01, "no-advertise": 0xFFFFFF02,
	"local-AS": 0xFFFFFF03, "no-peer": 0xFFFFFF04,
}

const onlyToCustomer bgp.BGPAttrType = 35

func number(text string) uint32 {
	n, _ := strconv.ParseUint(text, 10, 32)
	return uint32(n)
}

// halves reads a number that may be written as two of 16 bits, as communities and dotted ASes are.
func halves(text, between string) uint32 {
	if high, low, found := strings.Cut(text, between); found {
		return number(high)<<16 | number(low)
	}
	return number(text)
}

var (
	pathSegment  = lazy.Regexp(`[({\[][^)}\]]*|[\d.][\d. ]*`)
	segmentKinds = map[byte]uint8{'{': bgp.BGP_ASPATH_ATTR_TYPE_SET, '(': bgp.BGP_ASPATH_ATTR_TYPE_CONFED_SEQ, '[': bgp.BGP_ASPATH_ATTR_TYPE_CONFED_SET}
)

func encodePath(text string, shortAS bool) (segments []bgp.AsPathParamInterface) {
	const longest = 255
	for _, segment := range pathSegment().FindAllString(text, -1) {
		var members []uint32
		for word := range strings.FieldsFuncSeq(segment, func(r rune) bool { return strings.ContainsRune("({[, ", r) }) {
			members = append(members, halves(word, "."))
		}
		for part := range slices.Chunk(members, longest) {
			kind := cmp.Or(segmentKinds[segment[0]], bgp.BGP_ASPATH_ATTR_TYPE_SEQ)
			if !shortAS {
				segments = append(segments, bgp.NewAs4PathParam(kind, part))
				continue
			}
			short := make([]uint16, len(part))
			for i, as := range part {
				short[i] = shorten(as)
			}
			segments = append(segments, bgp.NewAsPathParam(kind, short))
		}
	}
	return segments
}

// segmentText has FRR's brackets, which are not the library's.
func segmentText(segment bgp.AsPathParamInterface) string {
	text := words(segment.GetAS(), decimal)
	switch segment.GetType() {
	case bgp.BGP_ASPATH_ATTR_TYPE_SET:
		return "{" + strings.ReplaceAll(text, " ", ",") + "}"
	case bgp.BGP_ASPATH_ATTR_TYPE_CONFED_SET:
		return "[" + strings.ReplaceAll(text, " ", ",") + "]"
	case bgp.BGP_ASPATH_ATTR_TYPE_CONFED_SEQ:
		return "(" + text + ")"
	}
	return text
}

// shorten is for where an AS has only two bytes.
func shorten(as uint32) uint16 {
	if as > 0xFFFF {
		return bgp.AS_TRANS
	}
	return uint16(as)
}

func encodeExtended(text string) (all []bgp.ExtendedCommunityInterface) {
	for word := range strings.FieldsSeq(text) {
		kind, value, _ := strings.Cut(word, ":")
		var community bgp.ExtendedCommunityInterface
		switch as, rest, _ := strings.Cut(value, ":"); kind {
		case "RT":
			community, _ = bgp.ParseExtendedCommunity(bgp.EC_SUBTYPE_ROUTE_TARGET, value)
		case "SoO":
			community, _ = bgp.ParseExtendedCommunity(bgp.EC_SUBTYPE_ROUTE_ORIGIN, value)
		case "LB":
			community = bgp.NewLinkBandwidthExtended(uint16(number(as)), float32(number(rest)))
		}
		if community != nil {
			all = append(all, community)
		}
	}
	return all
}

// encode returns all but the next hop. What it cannot read it leaves out, and the twin then differs from the router.
func encode(a show.Attributes, shortAS bool) []bgp.PathAttributeInterface {
	all := []bgp.PathAttributeInterface{
		bgp.NewPathAttributeOrigin(uint8(max(slices.Index(origins, a.Origin), 0))),
		bgp.NewPathAttributeAsPath(encodePath(a.ASPath, shortAS)),
		bgp.NewPathAttributeLocalPref(number(cmp.Or(a.LocalPref, "100"))), // FRR ignores that of an external neighbor
	}
	add := func(attribute bgp.PathAttributeInterface, err error) {
		if err == nil {
			all = append(all, attribute)
		}
	}
	address := func(text string) netip.Addr {
		parsed, _ := netip.ParseAddr(text)
		return parsed
	}
	if a.MED != "" {
		add(bgp.NewPathAttributeMultiExitDisc(number(a.MED)), nil)
	}
	if a.Atomic {
		add(bgp.NewPathAttributeAtomicAggregate(), nil)
	}
	if as, id, found := strings.Cut(a.Aggregator, " "); found && !shortAS {
		add(bgp.NewPathAttributeAggregator(number(as), address(id)))
	}
	if a.Communities != "" {
		add(bgp.NewPathAttributeCommunities(eachWord(a.Communities, func(word string) uint32 { return cmp.Or(wellKnown[word], halves(word, ":")) })), nil)
	}
	if a.Originator != "" {
		add(bgp.NewPathAttributeOriginatorId(address(a.Originator)))
	}
	if a.Clusters != "" {
		add(bgp.NewPathAttributeClusterList(eachWord(a.Clusters, address)))
	}
	if extended := encodeExtended(a.Extended); extended != nil {
		add(bgp.NewPathAttributeExtendedCommunities(extended), nil)
	}
	if a.LargeCommunities != "" {
		add(bgp.NewPathAttributeLargeCommunities(eachWord(a.LargeCommunities, func(word string) *bgp.LargeCommunity {
			parsed, _ := bgp.ParseLargeCommunity(word)
			return cmp.Or(parsed, &bgp.LargeCommunity{})
		})), nil)
	}
	if a.OnlyToASN != "" {
		add(bgp.NewPathAttributeUnknown(bgp.BGP_ATTR_FLAG_OPTIONAL|bgp.BGP_ATTR_FLAG_TRANSITIVE, onlyToCustomer, binary.BigEndian.AppendUint32(nil, number(a.OnlyToASN))), nil)
	}
	return all
}

func eachWord[T any](text string, read func(string) T) (values []T) {
	for word := range strings.FieldsSeq(text) {
		values = append(values, read(word))
	}
	return values
}

func words[T any](values []T, write func(T) string) string {
	texts := make([]string, len(values))
	for i, value := range values {
		texts[i] = write(value)
	}
	return strings.Join(texts, " ")
}

func decimal(n uint32) string { return strconv.FormatUint(uint64(n), 10) }

func communityName(value uint32) string {
	if value>>16 == 0xFFFF {
		for name, known := range wellKnown {
			if known == value {
				return name
			}
		}
	}
	return decimal(value>>16) + ":" + decimal(value&0xFFFF)
}

// decode is the reverse of encode, with the next hop.
func decode(attributes []bgp.PathAttributeInterface) *show.Attributes {
	a := &show.Attributes{}
	for _, attribute := range attributes {
		switch v := attribute.(type) {
		case *bgp.PathAttributeOrigin:
			a.Origin = origins[min(int(v.Value), len(origins)-1)]
		case *bgp.PathAttributeAsPath:
			a.ASPath = words(v.Value, segmentText)
		case *bgp.PathAttributeNextHop:
			a.NextHop = v.Value
		case *bgp.PathAttributeMpReachNLRI:
			a.NextHop, a.LinkLocal = v.Nexthop, v.LinkLocalNexthop
		case *bgp.PathAttributeMultiExitDisc:
			a.MED = decimal(v.Value)
		case *bgp.PathAttributeLocalPref:
			a.LocalPref = decimal(v.Value)
		case *bgp.PathAttributeAtomicAggregate:
			a.Atomic = true
		case *bgp.PathAttributeAggregator:
			a.Aggregator = fmt.Sprint(v.Value.AS, " ", v.Value.Address)
		case *bgp.PathAttributeCommunities:
			a.Communities = words(v.Value, communityName)
		case *bgp.PathAttributeLargeCommunities:
			a.LargeCommunities = words(v.Values, (*bgp.LargeCommunity).String)
		case *bgp.PathAttributeExtendedCommunities:
			a.Extended = words(v.Value, bgp.ExtendedCommunityInterface.String)
		case *bgp.PathAttributeOriginatorId:
			a.Originator = v.Value.String()
		case *bgp.PathAttributeClusterList:
			a.Clusters = words(v.Value, netip.Addr.String)
		case *bgp.PathAttributeUnknown:
			if v.Type == onlyToCustomer && len(v.Value) == 4 {
				a.OnlyToASN = decimal(binary.BigEndian.Uint32(v.Value))
			}
		}
	}
	return a
}

// differences returns the attributes that differ, such as "MED 10 -> none".
func differences(was, now *show.Attributes) (found []string) {
	add := func(name, was, now string) {
		if was != now {
			found = append(found, name+" "+cmp.Or(was, "none")+" -> "+cmp.Or(now, "none"))
		}
	}
	address := func(a netip.Addr) string {
		text, _ := a.MarshalText()
		return string(text)
	}
	add("next hop", address(was.NextHop), address(now.NextHop))
	add("link-local next hop", address(was.LinkLocal), address(now.LinkLocal))
	add("weight", was.Weight, now.Weight)
	add("local preference", was.LocalPref, now.LocalPref)
	add("AS path", was.ASPath, now.ASPath)
	add("origin", was.Origin, now.Origin)
	add("MED", was.MED, now.MED)
	add("communities", was.Communities, now.Communities)
	add("large communities", was.LargeCommunities, now.LargeCommunities)
	add("extended communities", was.Extended, now.Extended)
	add("originator", was.Originator, now.Originator)
	add("cluster list", was.Clusters, now.Clusters)
	add("aggregator", was.Aggregator, now.Aggregator)
	add("atomic aggregate", strconv.FormatBool(was.Atomic), strconv.FormatBool(now.Atomic))
	add("only to customer", was.OnlyToASN, now.OnlyToASN)
	return found
}
