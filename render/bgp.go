package render

import (
	"cmp"
	"fmt"
	"maps"
	"slices"

	"github.com/novaroute/novaroute/intents"
)

var bothFamilies = []intents.Family{intents.IPv4Unicast, intents.IPv6Unicast}

// An instance is a BGP instance in the making.
type instance struct {
	bgpInstance
	other    *otherInstance
	peers    []*intents.Peer
	prefixes []*intents.Prefix
	families map[intents.Family]*addressFamily
	// pinned says why it keeps an AS other than the one asked for.
	pinned string
}

func (b *builder) addBGP() {
	instances := b.instances()
	// Prefixes come first, since every peer's route-maps act on the marks that they set.
	for _, in := range instances {
		b.addSettings(in)
		b.addNetworks(in, slices.ContainsFunc(instances, (*instance).hasInternalPeer))
		b.addOtherSources(in)
	}
	for _, in := range instances {
		for _, peer := range in.peers {
			b.addNeighbor(in, peer)
		}
		b.addTableMaps(in)
		for _, family := range bothFamilies {
			if af := in.families[family]; len(af.Networks)+len(af.Redistribute)+len(af.Neighbors)+len(af.Inactive)+len(af.ImportVRFs) > 0 || af.TableMap != "" {
				in.Families = append(in.Families, af)
			}
		}
		b.data.BGP = append(b.data.BGP, &in.bgpInstance)
	}
	b.data.ResolveViaDefault = len(instances) > 0 && !b.others.live
}

// instances sorts the peers and prefixes into their instances, the default one first.
func (b *builder) instances() []*instance {
	byVRF := map[string]*instance{}
	in := func(vrf string) *instance {
		if byVRF[vrf] == nil {
			byVRF[vrf] = b.newInstance(vrf)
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
	for name, vrf := range b.snapshot.VRFs {
		for _, name := range append([]string{name}, vrf.Import...) {
			if name != "default" {
				in(name)
			}
		}
	}
	return slices.SortedFunc(maps.Values(byVRF), func(x, y *instance) int { return cmp.Compare(x.VRF, y.VRF) })
}

func (b *builder) newInstance(vrf string) *instance {
	as := b.snapshot.BGP.LocalAS
	in := &instance{bgpInstance: bgpInstance{AS: as, VRF: vrf}, other: b.others.instance(vrf),
		families: map[intents.Family]*addressFamily{intents.IPv4Unicast: {Name: "ipv4"}, intents.IPv6Unicast: {Name: "ipv6"}}}
	// A new AS for the default instance would rebuild the others too, so theirs wait with it.
	if main := b.others.instance(""); main.as != 0 && main.as != as && (main.inBase || b.others.live) {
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

// admits reports whether a peer or prefix can be rendered in its instance, and notes why not.
func (b *builder) admits(in *instance, intent intents.Intent) bool {
	switch {
	case b.snapshot.BGP.LocalAS == 0:
		b.hold(intent, Waiting, "no AS is configured yet")
		return false
	case in.pinned != "":
		b.hold(intent, Blocked, in.pinned)
		return b.has != nil && b.has(intent.Key().Subject())
	}
	return true
}

func (b *builder) addSettings(in *instance) {
	other, routerID := in.other, b.snapshot.BGP.RouterID
	switch {
	case in.pinned != "":
	case !other.live:
		in.RouterID = routerID
	case routerID.IsValid() && routerID != other.routerID && in.VRF == "":
		b.hold(&b.snapshot.BGP, Limited, fmt.Sprintf("router id %s is not set, since that would reset foreign neighbors", routerID))
	}
	in.ExplicitPeers = !other.neighbors
	in.GracefulRestart = !other.live
	in.NoImportCheck = !other.foreignNetworks
	in.Drain = b.snapshot.Drain
}

func (in *instance) isInternal(peer *intents.Peer) bool {
	return peer.RemoteAS == intents.AnyInternal || peer.RemoteAS == intents.RemoteAS(in.AS)
}

func (in *instance) hasInternalPeer() bool { return slices.ContainsFunc(in.peers, in.isInternal) }

func (b *builder) addNeighbor(in *instance, peer *intents.Peer) {
	n := neighbor{
		Name: peer.Name(), Unnumbered: peer.Interface != "", RemoteAS: peer.RemoteAS, LocalAS: unlessDefault(peer.LocalAS, in.AS),
		Description: peer.Description, Port: peer.Port, BFD: peer.BFD, Password: string(peer.Password), Passive: peer.Passive,
		Source: peer.Source, Keepalive: peer.Keepalive, HoldTime: peer.HoldTime, ConnectTime: peer.ConnectTime,
		ExtendedNextHop: peer.Address.Is6() && slices.Contains(peer.Families, intents.IPv4Unicast),
		GracefulRestart: peer.GracefulRestart.String(), origin: origin{peer},
	}
	if n.LocalAS != 0 && (in.isInternal(peer) || peer.RemoteAS == intents.RemoteAS(n.LocalAS)) {
		// FRR 8 refuses these, and FRR 10 turns internal into external and back.
		n.LocalAS = 0
		b.hold(peer, Limited, "local_as is left out: it is for a peer whose AS is neither that nor the node's")
	}
	if peer.BFD {
		n.BFDProfile = b.bfdProfile(peer.BFDProfile, peer.BFDTimers())
	}
	if !in.isInternal(peer) {
		// An internal peer is multihop already, and FRR ignores the line.
		n.Multihop = peer.Multihop
	}
	in.Neighbors = append(in.Neighbors, n)

	// These two of FRR's defaults stay in force where others rely on them.
	needsPolicy := !in.ExplicitPeers && !in.other.settings["no bgp ebgp-requires-policy"] && !in.isInternal(peer)
	ipv4ByDefault := !in.ExplicitPeers && !in.other.settings["no bgp default ipv4-unicast"]
	for _, family := range bothFamilies {
		af := in.families[family]
		if slices.Contains(peer.Families, family) {
			path := peerPath{b, in, peer, family}
			af.Neighbors = append(af.Neighbors, familyNeighbor{Name: n.Name, MaxPrefix: peer.MaxPrefix,
				In: path.inbound(needsPolicy), Out: path.outbound(needsPolicy), KeepMED: peer.Area != "", origin: n.origin})
		} else if family == intents.IPv4Unicast && ipv4ByDefault {
			af.Inactive = append(af.Inactive, n.Name)
		}
	}
}

// addOtherSources brings in the routes of other protocols and other VRFs.
func (b *builder) addOtherSources(in *instance) {
	if in.pinned != "" && !in.other.inBase && (b.has == nil || !b.has(intents.Key{Kind: intents.KindBGP, VRF: in.VRF})) {
		return
	}
	sources := slices.SortedFunc(slices.Values(b.snapshot.Redistribute), func(x, y intents.Redistribute) int { return cmp.Compare(x.From, y.From) })
	for _, family := range bothFamilies {
		af := in.families[family]
		af.ImportVRFs = b.snapshot.VRFs[cmp.Or(in.VRF, "default")].Import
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
