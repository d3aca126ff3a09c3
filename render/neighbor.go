package render

import (
	"fmt"
	"slices"

	"github.com/novaroute/novaroute/intents"
)

func (in *instance) isInternal(peer *intents.Peer) bool {
	return peer.RemoteAS == intents.AnyInternal || peer.RemoteAS == intents.RemoteAS(in.AS)
}

// takesLocalAS reports whether a peer can have its local_as. FRR 8 refuses the others, and FRR 10 turns internal into external and back.
func (in *instance) takesLocalAS(peer *intents.Peer) bool {
	return !in.isInternal(peer) && peer.RemoteAS != intents.RemoteAS(peer.LocalAS)
}

func (in *instance) hidesAS(peer *intents.Peer) bool {
	return peer.LocalASMode == intents.LocalASReplace && in.takesLocalAS(peer)
}

// needsLatePrepend reports whether some peer must not find the instance's AS prepended to a route.
func (in *instance) needsLatePrepend() bool {
	return slices.ContainsFunc(in.peers, in.isInternal) || slices.ContainsFunc(in.peers, in.hidesAS)
}

func (b *builder) addNeighbor(in *instance, peer *intents.Peer) {
	n := neighbor{
		Name: peer.Name(), Unnumbered: !peer.Transport().IsValid(), RemoteAS: peer.RemoteAS, LocalAS: unlessDefault(peer.LocalAS, in.AS),
		Description: peer.Description, Port: peer.Port, BFD: peer.BFD, Password: string(peer.Password), Passive: peer.Passive,
		Source: peer.Source, Keepalive: peer.Keepalive, HoldTime: peer.HoldTime, ConnectTime: peer.ConnectTime,
		ExtendedNextHop: peer.Transport().Is6() && slices.Contains(peer.Families, intents.IPv4Unicast),
		GracefulRestart: peer.GracefulRestart.String(), TTLSecurity: peer.TTLSecurity, Dynamic: peer.ListenRange.IsValid(),
		SourceInterface: peer.SourceInterface, NoKeepalives: peer.NoKeepalives, origin: origin{peer},
	}
	if !n.Unnumbered {
		n.LinkInterface = peer.Interface
	}
	if n.LocalAS != 0 && !in.takesLocalAS(peer) {
		n.LocalAS = 0
		b.hold(peer, Limited, "local_as is left out: it is for a peer whose AS is neither that nor the node's")
	}
	if n.LocalAS != 0 {
		n.LocalASMode = peer.LocalASMode.String()
	}
	if peer.ReflectorClient && !in.isInternal(peer) {
		b.hold(peer, Limited, "route_reflector_client is left out: it is for a peer in the node's AS")
	}
	if peer.BFD {
		n.BFDProfile = b.bfdProfile(peer.BFDProfile, intents.BFDProfile{BFDTimers: peer.BFDTimers(),
			Echo: peer.BFDEcho, EchoInterval: peer.BFDEchoInterval, Passive: peer.BFDPassive, MinimumTTL: peer.BFDMinimumTTL})
	}
	if !in.isInternal(peer) {
		// An internal peer is multihop already, and FRR ignores the line.
		n.Multihop = peer.Multihop
	}
	in.Neighbors = append(in.Neighbors, n)

	for _, family := range peer.Families {
		b.activate(peerPath{b, in, peer, family})
	}
	// This default of FRR's stays in force where others rely on it.
	if !in.ExplicitPeers && !in.other.settings["no bgp default ipv4-unicast"] && !slices.Contains(peer.Families, intents.IPv4Unicast) {
		af := in.families[intents.IPv4Unicast]
		af.Inactive = append(af.Inactive, n.Name)
	}
}

func (b *builder) activate(path peerPath) {
	in, peer := path.in, path.peer
	// FRR's demand for a policy stays in force where others rely on it.
	needsPolicy := !in.ExplicitPeers && !in.other.settings["no bgp ebgp-requires-policy"] && !in.isInternal(peer)
	n := familyNeighbor{Name: peer.Name(), In: path.inbound(needsPolicy), Out: path.outbound(needsPolicy),
		ReflectorClient: peer.ReflectorClient && in.isInternal(peer), origin: origin{peer}}
	if peer.AllowASInOrigin {
		n.AllowASIn = "origin"
	} else if peer.AllowASIn > 0 {
		n.AllowASIn = fmt.Sprint(peer.AllowASIn)
	}
	// The next hop of an EVPN route is its tunnel's end, and FRR limits their number only from 10.1 on.
	if path.family == intents.L2VPNEVPN {
		in.evpn.Neighbors = append(in.evpn.Neighbors, n)
		return
	}
	n.MaxPrefix, n.NextHopSelf, n.KeepMED = peer.MaxPrefix, peer.NextHopSelf, peer.Area != ""
	af := in.families[path.family]
	af.Neighbors = append(af.Neighbors, n)
}
