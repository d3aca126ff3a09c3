package frrk8s

import (
	"net/netip"
	"slices"
	"strings"

	"github.com/metallb/frr-k8s/api/v1beta1"

	"github.com/novaroute/novaroute/intents"
	"github.com/novaroute/novaroute/internal/text/fields"
)

// setSent works out which of a router's own prefixes a neighbor gets in its families, and with what.
func (t *translator) setSent(about, path string, n *neighbor, own map[netip.Prefix]bool, families []intents.Family, spec v1beta1.Advertise) {
	n.sent, n.nextHops = map[netip.Prefix]*intents.PeerAttributes{}, map[intents.Family]netip.Addr{}
	carries := func(prefix netip.Prefix) bool { return slices.Contains(families, intents.FamilyOf(prefix.Addr())) }
	if t.allowsAll(path+".allowed", spec.Allowed.Mode) {
		for prefix := range own {
			if carries(prefix) {
				n.sent[prefix] = &intents.PeerAttributes{}
			}
		}
	} else {
		for i, text := range spec.Allowed.Prefixes {
			field := fields.Item(path+".allowed.prefixes", i)
			prefix := t.prefix(field, text)
			switch {
			case !own[prefix]:
				t.fail(field, "%s is not among the prefixes that this resource gives the router", prefix)
			case !carries(prefix):
				t.fail(field, "%s is not of the neighbor's family, so it needs dualStackAddressFamily", prefix)
			}
			n.sent[prefix] = &intents.PeerAttributes{}
		}
	}
	t.setNextHop(about, path, "nextHop.ipv4", n, families, intents.IPv4Unicast, spec.NextHop.IPv4)
	t.setNextHop(about, path, "nextHop.ipv6", n, families, intents.IPv6Unicast, spec.NextHop.IPv6)
	t.setAttributes(about, path, n, spec)
}

func (t *translator) setAttributes(about, path string, n *neighbor, spec v1beta1.Advertise) {
	each := func(path string, texts []string, set func(about string, attributes *intents.PeerAttributes)) {
		for i, text := range texts {
			field := fields.Item(path+".prefixes", i)
			prefix := t.prefix(field, text)
			if attributes := n.sent[prefix]; attributes != nil {
				set(prefix.String()+" for "+about, attributes)
			} else {
				t.fail(field, "%s is not among the prefixes that the neighbor is allowed", prefix)
			}
		}
	}
	for i, with := range spec.PrefixesWithLocalPref {
		path := fields.Item(path+".withLocalPref", i)
		each(path, with.Prefixes, func(about string, a *intents.PeerAttributes) {
			a.LocalPreference = &with.LocalPref
			t.claim(about, path, "localPref", with.LocalPref)
		})
	}
	for i, with := range spec.PrefixesWithAsPathPrepend {
		path := fields.Item(path+".withAsPathPrepend", i)
		if with.AsPathPrepend == 0 {
			t.fail(path+".asPathPrepend", "is required")
		}
		t.checkAttributes(path+".asPathPrepend", anyIPv4, intents.PeerAttributes{Prepend: uint32(with.AsPathPrepend)})
		each(path, with.Prefixes, func(about string, a *intents.PeerAttributes) {
			a.Prepend = uint32(with.AsPathPrepend)
			t.claim(about, path, "asPathPrepend", with.AsPathPrepend)
		})
	}
	for i, with := range spec.PrefixesWithCommunity {
		path := fields.Item(path+".withCommunity", i)
		community := t.community(path+".community", with.Community)
		each(path, with.Prefixes, func(_ string, a *intents.PeerAttributes) { addAttributes(a, &community) })
	}
}

var anyIPv4 = netip.PrefixFrom(netip.IPv4Unspecified(), 0)

// checkAttributes checks the one attribute that a field gives, as it would be on a prefix.
func (t *translator) checkAttributes(field string, on netip.Prefix, attributes intents.PeerAttributes) {
	attributes.Peer = "any"
	t.normalize(field, &intents.Prefix{Prefix: on, PeerAttributes: []intents.PeerAttributes{attributes}}, nil)
}

// community reads "65001:100" or "large:65001:1:100".
func (t *translator) community(field, text string) (a intents.PeerAttributes) {
	if numbers, isLarge := strings.CutPrefix(text, "large:"); isLarge {
		a.LargeCommunities = make([]intents.LargeCommunity, 1)
		t.check(field, a.LargeCommunities[0].UnmarshalText([]byte(numbers)))
	} else {
		a.Communities = make([]intents.Community, 1)
		t.check(field, a.Communities[0].UnmarshalText([]byte(text)))
	}
	t.checkAttributes(field, anyIPv4, a)
	return a
}

func (t *translator) setNextHop(about, path, name string, n *neighbor, families []intents.Family, family intents.Family, text string) {
	if text == "" {
		return
	}
	var hop netip.Addr
	field := path + "." + name
	t.check(field, fields.ParseText(text, &hop))
	switch {
	case intents.FamilyOf(hop) != family:
		t.fail(field, "%s is of the other family", hop)
	case !slices.Contains(families, family):
		t.fail(field, "is not of the neighbor's family, so it needs dualStackAddressFamily")
	default:
		t.checkAttributes(field, netip.PrefixFrom(hop, 0), intents.PeerAttributes{NextHop: hop})
	}
	n.nextHops[family] = hop
	t.claim(about, path, name, hop)
}

// addAttributes adds those that toAdvertise can list for a prefix. Claims see to it that single values agree.
func addAttributes(sum, more *intents.PeerAttributes) {
	if more.LocalPreference != nil {
		sum.LocalPreference = more.LocalPreference
	}
	sum.Prepend = max(sum.Prepend, more.Prepend)
	sum.Communities = append(sum.Communities, more.Communities...)
	sum.LargeCommunities = append(sum.LargeCommunities, more.LargeCommunities...)
}
