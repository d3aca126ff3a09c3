package render

import (
	"crypto/sha256"
	"encoding/binary"
	"slices"
	"strconv"

	"github.com/novaroute/novaroute/intents"
)

// Some wishes of a prefix can only be met on the way out to a peer. Its route-map notes each
// as a mark, a large community, which every peer's outbound route-map acts on and removes.
// So those route-maps do not grow or change with the prefixes.
const (
	// markLimited, with the value byPeer or byArea, keeps a route from all who are not named.
	markLimited = iota + 1
	// markToArea names, by its id, an area that gets a route.
	markToArea
	// markFromArea notes where a route was learned.
	markFromArea
	// markPrepend waits for an external peer: an internal one would take the AS for a loop, and
	// one whose local_as replaces the real AS must not see that.
	markPrepend
	// markCommunity holds a community that would keep the route on this node.
	markCommunity
	// markToEVPN lets a route past markLimited, to every EVPN peer.
	markToEVPN
	// markToPeer is the top bit of a mark that is otherwise the hash of a peer's name.
	markToPeer = 1 << 31
)

const (
	byPeer = 1
	byArea = 2
)

func mark(kind, value uint32) intents.LargeCommunity {
	return intents.LargeCommunity{intents.MarkAS, kind, value}
}

func peerMark(vrf, name string) intents.LargeCommunity {
	sum := sha256.Sum256([]byte(vrf + " " + name))
	return mark(markToPeer|binary.BigEndian.Uint32(sum[:]), binary.BigEndian.Uint32(sum[4:]))
}

func (b *builder) addNetworks(in *instance, prependLate bool) {
	importCheck := !in.NoImportCheck && !in.other.settings["no bgp network import-check"]
	// Naming a route-map costs far more than finding a prefix with the same policy.
	routeMaps := map[string]string{}
	var policyKey []byte
	for family, af := range in.families {
		count := 0
		for _, prefix := range in.prefixes {
			if inFamily(prefix.Prefix, family) {
				count++
			}
		}
		af.Networks = slices.Grow(af.Networks, count)
	}
	for _, prefix := range in.prefixes {
		policyKey = AppendPolicyKey(policyKey[:0], prefix)
		if b.others.neighbors && needsOutboundMaps(prefix) {
			if !b.advertised()[prefix.Key().Subject()] {
				b.hold(prefix, Blocked, "it needs a route-map on every peer, and FRR has neighbors that no intent names")
				continue
			}
			b.hold(prefix, Limited, "FRR has neighbors that no intent names, and they may get it without its limits, prepend or no-export")
		}
		routeMap, ok := routeMaps[string(policyKey)]
		if !ok {
			routeMap = b.networkMap(in, prefix, prependLate)
			routeMaps[string(policyKey)] = routeMap
		}
		if importCheck {
			b.hold(prefix, Limited, `FRR announces it only while it has a route for it: "bgp network import-check" stays on for foreign networks`)
		}
		af := in.families[intents.FamilyOf(prefix.Prefix.Addr())]
		af.Networks = append(af.Networks, network{prefix.Prefix, routeMap, origin{prefix}})
	}
}

// needsOutboundMaps reports whether a prefix has a wish that only our own peers' route-maps are sure to meet.
func needsOutboundMaps(prefix *intents.Prefix) bool {
	return namesRecipients(prefix) || prefix.Attributes.Prepend > 0 || slices.ContainsFunc(prefix.Attributes.Communities, staysOnNode)
}

func namesRecipients(prefix *intents.Prefix) bool {
	return prefix.Peers != nil || prefix.NoPeers || prefix.Areas != nil || prefix.PeerAttributes != nil
}

// staysOnNode reports whether a community would keep our own route from some peers.
func staysOnNode(c intents.Community) bool {
	return c == intents.NoExport || c == intents.NoAdvertise || c == intents.LocalAS
}

// networkMap returns the route-map for a prefix, if it needs one.
func (b *builder) networkMap(in *instance, prefix *intents.Prefix, prependLate bool) string {
	a := prefix.Attributes
	if a.IsZero() && !namesRecipients(prefix) {
		return ""
	}
	set := mapSet{LocalPreference: unlessZero(a.LocalPreference), MED: unlessZero(a.MED), NextHop: a.NextHop}
	set.addExtended(a.ExtendedCommunities, a.LinkBandwidth)
	marks := append(b.audienceMarks(prefix), b.wishMarks(prefix)...)
	for _, community := range a.Communities {
		if staysOnNode(community) {
			marks = append(marks, mark(markCommunity, uint32(community)))
		} else {
			set.Communities = append(set.Communities, community)
		}
	}
	if a.Prepend > 0 && prependLate {
		marks = append(marks, mark(markPrepend, a.Prepend))
	} else {
		set.Prepend = slices.Repeat([]uint32{in.AS}, int(a.Prepend))
	}
	set.LargeCommunities = a.LargeCommunities
	b.setMarks(&set, marks...)
	return b.routeMap("SET", mapEntry{Set: set})
}

func (b *builder) audienceMarks(prefix *intents.Prefix) (marks []intents.LargeCommunity) {
	if prefix.Peers != nil || prefix.NoPeers {
		marks = append(marks, mark(markLimited, byPeer))
		if prefix.AllEVPNPeers {
			marks = append(marks, mark(markToEVPN, 1))
		}
	}
	for _, item := range prefix.Peers {
		peer := prefix.Recipient(item)
		marks = append(marks, peerMark(peer.VRF, peer.Name))
	}
	if prefix.Areas != nil {
		marks = append(marks, mark(markLimited, byArea))
	}
	for _, name := range prefix.Areas {
		if area, ok := b.snapshot.Areas[name]; ok {
			marks = append(marks, mark(markToArea, area.ID))
		}
	}
	return marks
}

func (b *builder) setMarks(set *mapSet, marks ...intents.LargeCommunity) {
	for _, mark := range marks {
		b.marks[mark] = true
	}
	set.LargeCommunities = slices.SortedFunc(slices.Values(slices.Concat(set.LargeCommunities, marks)), intents.LargeCommunity.Compare)
}

func (b *builder) prependByMark(set *mapSet, times uint32) { b.setMarks(set, mark(markPrepend, times)) }

func unlessZero(value uint32) *uint32 {
	if value == 0 {
		return nil
	}
	return &value
}

// AppendPolicyKey appends a key that two prefixes share if they go to the same peers with the same
// attributes. Such prefixes also share a route-map.
func AppendPolicyKey(key []byte, p *intents.Prefix) []byte {
	a := &p.Attributes
	numbers := func(values ...uint32) {
		for _, value := range values {
			key = binary.LittleEndian.AppendUint32(key, value)
		}
	}
	numbers(a.LocalPreference, a.MED, a.Prepend, uint32(len(a.Communities)), uint32(len(a.LargeCommunities)), uint32(len(p.Peers)), a.LinkBandwidth,
		uint32(len(a.ExtendedCommunities)))
	for _, community := range a.Communities {
		numbers(uint32(community))
	}
	for _, community := range a.LargeCommunities {
		numbers(community[:]...)
	}
	for _, community := range a.ExtendedCommunities {
		key = append(append(key, community.String()...), ' ')
	}
	for _, name := range slices.Concat(p.Peers, p.Areas) {
		key = append(append(key, name...), ',')
	}
	key = strconv.AppendBool(strconv.AppendBool(key, p.NoPeers), p.AllEVPNPeers)
	return a.NextHop.AppendTo(appendPeerAttributes(key, p.PeerAttributes))
}
