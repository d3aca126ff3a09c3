package render

import (
	"cmp"
	"fmt"
	"maps"
	"slices"

	"github.com/novaroute/novaroute/intents"
	"github.com/novaroute/novaroute/internal/frr/bgpline"
)

var bothFamilies = []intents.Family{intents.IPv4Unicast, intents.IPv6Unicast}

// FRR's defaults, which it does not print.
const (
	defaultListenLimit  = 100
	defaultMaximumPaths = 256
)

// An instance is a BGP instance in the making.
type instance struct {
	bgpInstance
	other    *otherInstance
	settings intents.InstanceSettings
	vnis     []*intents.VNI
	evpn     evpn
	peers    []*intents.Peer
	prefixes []*intents.Prefix
	families map[intents.Family]*addressFamily
	// pinned says why it keeps an AS other than the one asked for.
	pinned string
}

func (b *builder) addBGP() {
	instances := b.instances()
	prependLate := slices.ContainsFunc(instances, (*instance).needsLatePrepend)
	b.surveyOwnRoutes(instances)
	b.addEVPN(instances)
	// Prefixes come first, since every peer's route-maps act on the marks that they set.
	for _, in := range instances {
		b.addSettings(in)
		b.markNamedPeers(in)
		b.addNetworks(in, prependLate)
		b.addOtherSources(in)
	}
	for _, in := range instances {
		for _, peer := range in.peers {
			b.addNeighbor(in, peer)
		}
		b.addTableMaps(in)
		for _, family := range bothFamilies {
			af := in.families[family]
			if len(af.Networks)+len(af.Redistribute)+len(af.Neighbors)+len(af.Inactive)+len(af.ImportVRFs) > 0 || af.TableMap != "" || af.MaximumPaths != 0 {
				in.Families = append(in.Families, af)
			}
		}
		if in.evpn.Neighbors != nil || in.evpn.AdvertiseVNIs || in.evpn.Layer3 != nil {
			in.EVPN = &in.evpn
		}
		b.data.BGP = append(b.data.BGP, &in.bgpInstance)
	}
	// An import makes FRR 8 create its source with the importer's AS, and then refuse another.
	b.data.DeclareInstances = len(b.ownASes) > 1 && slices.ContainsFunc(instances, func(in *instance) bool { return in.settings.Import != nil })
	b.data.ResolveViaDefault = len(instances) > 0 && !b.others.live
}

// instances sorts the peers, prefixes and VNIs into their instances, the default one first.
func (b *builder) instances() []*instance {
	byVRF, settings := map[string]*instance{}, b.instanceSettings()
	in := func(vrf string) *instance {
		if byVRF[vrf] == nil {
			byVRF[vrf] = b.newInstance(vrf, settings[vrf])
		}
		return byVRF[vrf]
	}
	for _, peer := range b.Peers {
		if b.others.instance(peer.VRF).groups[peer.Name()] {
			b.hold(peer, Blocked, peer.Name()+" is a peer-group of other config, not an interface")
		} else if in := in(peer.VRF); b.admits(in, peer) {
			in.peers = append(in.peers, peer)
		}
	}
	for _, prefix := range b.Prefixes {
		if prefix.Protocol != intents.ProtocolBGP {
			continue
		}
		if in := in(prefix.VRF); b.admits(in, prefix) {
			in.prefixes = append(in.prefixes, prefix)
		}
	}
	for _, vni := range b.VNIs {
		if in := in(vni.VRF); b.admits(in, vni) {
			in.vnis = append(in.vnis, vni)
		}
	}
	for _, instance := range b.Instances {
		b.admits(in(instance.VRF), instance)
	}
	if b.snapshot.BGP.LocalAS == 0 {
		return nil
	}
	if pinned := in("").pinned; pinned != "" {
		b.hold(&b.snapshot.BGP, Blocked, pinned)
	}
	for _, r := range b.snapshot.Redistribute {
		in(r.VRF)
	}
	for vrf := range b.GatedInVRF {
		if b.others.instance(vrf).as != 0 { // Foreign neighbors may have learned the routes.
			in(vrf)
		}
	}
	for name, vrf := range settings {
		in(name)
		for _, from := range vrf.Import {
			in(bgpline.VRF(from))
		}
	}
	return slices.SortedFunc(maps.Values(byVRF), func(x, y *instance) int { return cmp.Compare(x.VRF, y.VRF) })
}

// instanceSettings adds the owners' settings to the config's, by VRF.
func (b *builder) instanceSettings() map[string]intents.InstanceSettings {
	sums := map[string]intents.InstanceSettings{}
	for name, settings := range b.snapshot.VRFs {
		sums[bgpline.VRF(name)] = settings
	}
	for _, instance := range b.Instances {
		sums[instance.VRF], _ = sums[instance.VRF].Add(instance.InstanceSettings)
	}
	return sums
}

func (b *builder) newInstance(vrf string, settings intents.InstanceSettings) *instance {
	as := cmp.Or(settings.LocalAS, b.snapshot.BGP.LocalAS)
	in := &instance{bgpInstance: bgpInstance{AS: as, VRF: vrf}, settings: settings, other: b.others.instance(vrf),
		families: map[intents.Family]*addressFamily{intents.IPv4Unicast: {Name: "ipv4"}, intents.IPv6Unicast: {Name: "ipv6"}}}
	// A new AS for the default instance would rebuild the others too, so theirs wait with it.
	if main := b.others.instance(""); settings.LocalAS == 0 && main.as != 0 && main.as != as && (main.inBase || b.others.live) {
		in.pin(main, as)
	}
	if other := in.other; other.as != 0 && other.as != in.AS && (other.inBase || other.live) {
		in.pin(other, as)
	}
	return in
}

func (in *instance) pin(other *otherInstance, asked uint32) {
	in.AS = other.as
	in.pinned = fmt.Sprintf("FRR runs AS %d with foreign neighbors, so it cannot change to AS %d", other.as, asked)
	if other.inBase {
		in.pinned = fmt.Sprintf("the base config has AS %d, not %d", other.as, asked)
	}
}

// admits reports whether an intent can be rendered in its instance, and notes why not.
func (b *builder) admits(in *instance, intent intents.Intent) bool {
	switch {
	case b.snapshot.BGP.LocalAS == 0:
		b.hold(intent, Waiting, "no AS is configured yet")
		return false
	case b.lackedByRelease(intent) != "":
		b.hold(intent, Unsupported, b.lackedByRelease(intent))
		return false
	case in.pinned != "":
		b.hold(intent, Blocked, in.pinned)
		return b.has != nil && b.has(intent.Key().Subject())
	}
	return true
}

func (b *builder) addSettings(in *instance) {
	other, routerID := in.other, cmp.Or(in.settings.RouterID, b.snapshot.BGP.RouterID)
	self := &intents.Instance{VRF: in.VRF}
	switch {
	case in.pinned != "":
	case !other.live:
		in.RouterID = routerID
	case routerID.IsValid() && routerID != other.routerID && (in.VRF == "" || in.settings.RouterID.IsValid()):
		b.hold(self, Limited, fmt.Sprintf("router id %s is not set, since that would reset foreign neighbors", routerID))
	}
	if id := in.settings.ClusterID; !other.live {
		in.ClusterID = id
	} else if id.IsValid() && !other.settings["bgp cluster-id "+id.String()] {
		b.limit(self, fmt.Sprintf("cluster id %s is not set, since that would reset foreign neighbors", id))
	}
	in.MultipathRelax, in.ListenLimit = in.settings.MultipathRelax, unlessDefault(in.settings.ListenLimit, defaultListenLimit)
	for _, af := range in.families {
		af.MaximumPaths = unlessDefault(in.settings.MaximumPaths, defaultMaximumPaths)
	}
	in.ExplicitPeers = !other.neighbors
	in.GracefulRestart = !other.live
	in.NoImportCheck = !other.foreignNetworks
	in.Drain = b.snapshot.Drain
}

// addOtherSources brings in the routes of other protocols and other VRFs.
func (b *builder) addOtherSources(in *instance) {
	if in.pinned != "" && !in.other.inBase && (b.has == nil || !b.has(intents.Key{Kind: intents.KindBGP, VRF: in.VRF})) {
		return
	}
	sources := slices.SortedFunc(slices.Values(b.snapshot.Redistribute), func(x, y intents.Redistribute) int { return cmp.Compare(x.From, y.From) })
	for _, family := range bothFamilies {
		af := in.families[family]
		af.ImportVRFs = in.settings.Import
		for _, r := range sources {
			if r.VRF != in.VRF {
				continue
			}
			from := r.From.String()
			if r.From == intents.RoutesOSPF && family == intents.IPv6Unicast {
				from = "ospf6"
			}
			af.Redistribute = append(af.Redistribute, redistribution{from, b.rulesMap(r.Rules, family, b.prependByMark)})
		}
	}
}

// addTableMaps keeps the learned routes behind closed gates out of the kernel.
func (b *builder) addTableMaps(in *instance) {
	closed := b.Gated
	if in.VRF != "" {
		closed = b.GatedInVRF[in.VRF]
	}
	for _, family := range bothFamilies {
		var gated []intents.PrefixRange
		for _, prefix := range closed {
			if inFamily(prefix, family) {
				gated = append(gated, intents.Exactly(prefix))
			}
		}
		switch af := in.families[family]; {
		case gated == nil:
		case in.other.settings[af.Name+" unicast table-map"]:
			b.held[intents.Key{Kind: intents.KindLiveness, VRF: in.VRF}] = Hold{Blocked, "BGP has another table-map, so learned routes cannot be gated"}
		default:
			af.TableMap = b.routeMap("GATE", mapEntry{Deny: true, Match: b.matchPrefixes(gated, family)}, mapEntry{})
		}
	}
}
