package render

import (
	"cmp"
	"maps"
	"net/netip"
	"slices"

	"github.com/novaroute/novaroute/intents"
	"github.com/novaroute/novaroute/internal/frr/release"
	"github.com/novaroute/novaroute/policy"
)

// DropDistance is the distance of the blackhole routes that stand for OSPF and originated
// prefixes. Nearly any other route for the prefix beats them.
const DropDistance = 250

// A builder works out the templates' data.
type builder struct {
	*policy.Resolution
	snapshot intents.Snapshot
	others   others
	release  release.Number
	has      func(intents.Key) bool
	// advertised returns the BGP prefixes that the router has with marks or a prepend.
	advertised func() map[intents.Key]bool
	held       map[intents.Key]Hold

	data data
	// named holds the names of the lists, route-maps and profiles that data has.
	named map[string]bool
	// marks holds those that some route-map sets, which every outbound one must act on.
	marks map[intents.LargeCommunity]bool
	// wishes holds, by peer, the attributes that prefixes have for it alone.
	wishes map[intents.Key]wishes
	// ownASes are those of all instances, and anyOwnRoutesOnly is set if a peer has that option.
	ownASes          []uint32
	anyOwnRoutesOnly bool
	// namedTargets has a route target of each VNI. It is nil if the node's own EVPN routes need no filter.
	namedTargets []string
}

func (b *builder) build() *data {
	b.named, b.marks = map[string]bool{}, map[intents.LargeCommunity]bool{}
	b.wishes = map[intents.Key]wishes{}
	b.addBGP()
	b.addOSPF()
	b.addRoutes()
	b.addBFDPeers()

	slices.SortFunc(b.data.PrefixLists, func(x, y prefixList) int {
		return cmp.Or(cmp.Compare(x.Family, y.Family), cmp.Compare(x.Name, y.Name))
	})
	slices.SortFunc(b.data.CommunityLists, func(x, y communityList) int { return cmp.Compare(x.Name, y.Name) })
	for _, lists := range [][]namedList{b.data.ExtendedCommunityLists, b.data.ASPathLists} {
		slices.SortFunc(lists, func(x, y namedList) int { return cmp.Compare(x.Name, y.Name) })
	}
	slices.SortFunc(b.data.RouteMaps, func(x, y routeMap) int { return cmp.Compare(x.Name, y.Name) })
	slices.SortFunc(b.data.BFDProfiles, func(x, y bfdProfile) int { return cmp.Compare(x.Name, y.Name) })
	return &b.data
}

func (b *builder) hold(intent intents.Intent, state HoldState, reason string) {
	b.held[intent.Key().Subject()] = Hold{state, reason}
}

// limit notes that an intent is not in full effect, unless worse is known of it.
func (b *builder) limit(intent intents.Intent, reason string) {
	if _, held := b.held[intent.Key().Subject()]; !held {
		b.hold(intent, Limited, reason)
	}
}

func (b *builder) addRoutes() {
	byVRF := map[string][]staticRoute{}
	// FRR holds one blackhole for a prefix. Any other route stands beside the drop route, which
	// takes over if the next hop fails.
	blackholed := map[intents.Key]bool{}
	add := func(route *intents.Route, distance uint8) {
		if route.Blackhole && blackholed[route.Key()] {
			return
		}
		blackholed[route.Key()] = route.Blackhole
		byVRF[route.VRF] = append(byVRF[route.VRF],
			staticRoute{ipWord(route.Prefix.Addr().Is4()), route.Prefix, route.Via, route.Interface, route.Blackhole, distance, origin{route}})
	}
	for _, route := range b.Routes {
		add(route, 0)
	}
	for _, prefix := range b.Prefixes {
		if prefix.Protocol == intents.ProtocolOSPF {
			add(&intents.Route{Prefix: prefix.Prefix, Blackhole: true}, DropDistance)
		}
	}
	for _, prefix := range b.Drops {
		add(&intents.Route{Prefix: prefix.Prefix, VRF: prefix.VRF, Blackhole: true}, DropDistance)
	}
	for _, name := range slices.Sorted(maps.Keys(byVRF)) {
		routes := byVRF[name]
		slices.SortFunc(routes, func(x, y staticRoute) int {
			return cmp.Or(x.Prefix.Compare(y.Prefix), cmp.Compare(x.Distance, y.Distance))
		})
		if name == "" {
			b.data.Routes = routes
		} else {
			b.data.VRFs = append(b.data.VRFs, vrf{name, routes})
		}
	}
}

// ipWord is how FRR's zebra-side commands begin for a family.
func ipWord(ipv4 bool) string {
	if ipv4 {
		return "ip"
	}
	return "ipv6"
}

func inFamily(prefix netip.Prefix, family intents.Family) bool {
	return intents.FamilyOf(prefix.Addr()) == family
}

// unlessDefault returns zero for the value that FRR has without being told.
func unlessDefault(value, frrDefault uint32) uint32 {
	if value == frrDefault {
		return 0
	}
	return value
}
