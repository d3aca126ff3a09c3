package show

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"net/netip"
	"slices"
	"strings"
	"time"

	"github.com/novaroute/novaroute/internal/frr/bgpline"
)

// A Session is the state of a BGP or BFD session, or of an OSPF adjacency.
type Session struct {
	VRF string
	// Name is the neighbor as FRR calls it: an address, an interface or a router id.
	Name string
	// Interface is set for OSPF, and for a BFD session that is bound to one.
	Interface string
	// Local is set for a BFD session that has a local address.
	Local string
	State string
	Up    bool
	// Age is how long it has been up or down, and Drops how often it went down. OSPF counts none.
	Age   time.Duration
	Drops uint64
	// RemoteAS and the prefix counts, over all families, are set for BGP.
	RemoteAS, Received, Sent uint32
	// Reason says why a BGP or BFD session is down. Faulty is set if that is more than a peer
	// which cannot be reached yet.
	Reason string
	Faulty bool
	// Dynamic is set for a BGP neighbor that has connected from a listen range.
	Dynamic bool
	// Opened holds the timers that a BGP session was opened with. Package monitor sets it.
	Opened Timers
}

// BGP returns the sessions of every VRF.
func (show Func) BGP(ctx context.Context) ([]Session, error) {
	var vrfs map[string]map[string]struct {
		Peers map[string]struct {
			State, PeerState                   string
			RemoteAs                           any // text, for an AS in dotted form
			PeerUptimeMsec, ConnectionsDropped uint64
			PfxRcd, PfxSnt                     uint32
			DynamicPeer                        bool
		}
	}
	if err := show.decode(ctx, "bgpd", "show bgp vrf all summary json", &vrfs); err != nil {
		return nil, err
	}
	var sessions []Session
	for vrf, families := range vrfs {
		byName := map[string]Session{}
		for _, family := range families {
			for name, peer := range family.Peers {
				state, _, _ := strings.Cut(peer.State, " ")
				as, _ := peer.RemoteAs.(float64)
				byName[name] = Session{VRF: bgpline.VRF(vrf), Name: name, State: state, Up: state == "Established",
					Age: time.Duration(peer.PeerUptimeMsec) * time.Millisecond, Drops: peer.ConnectionsDropped, Dynamic: peer.DynamicPeer,
					Reason: reasonOfState[peer.PeerState], RemoteAS: uint32(as), Received: byName[name].Received + peer.PfxRcd, Sent: byName[name].Sent + peer.PfxSnt}
			}
		}
		sessions = slices.AppendSeq(sessions, maps.Values(byName))
	}
	return sessions, show.addReasons(ctx, sessions)
}

type bfdKey struct{ Peer, Local, Interface, VRF string }

type bfdCounters struct {
	Ups   uint64 `json:"session-up"`
	Downs uint64 `json:"session-down"`
}

// drops leaves out the falls from Init, which bfdd counts too. A link that works one way only has many.
func (c bfdCounters) drops(isUp bool) uint64 {
	if isUp && c.Ups > 0 {
		c.Ups--
	}
	return min(c.Ups, c.Downs)
}

// BFD returns every session, whether it is configured or a protocol asked for it.
func (show Func) BFD(ctx context.Context) ([]Session, error) {
	var peers []struct {
		bfdKey
		Status, Diagnostic string
		Uptime             uint64
	}
	var counters []struct {
		bfdKey
		bfdCounters
	}
	if err := show.decode(ctx, "bfdd", "show bfd peers json", &peers); err != nil || len(peers) == 0 {
		return nil, err
	}
	if err := show.decode(ctx, "bfdd", "show bfd peers counters json", &counters); err != nil {
		return nil, err
	}
	counted := map[bfdKey]bfdCounters{}
	for _, counter := range counters {
		counted[counter.bfdKey] = counter.bfdCounters
	}
	sessions := make([]Session, len(peers))
	for i, peer := range peers {
		state := cmp.Or(map[string]string{"up": "Up", "init": "Init"}[peer.Status], "Down")
		sessions[i] = Session{VRF: bgpline.VRF(peer.VRF), Name: peer.Peer, Interface: peer.Interface, Local: peer.Local,
			State: state, Up: state == "Up", Age: time.Duration(peer.Uptime) * time.Second, Drops: counted[peer.bfdKey].drops(state == "Up")}
		if state != "Up" && peer.Diagnostic != "ok" {
			sessions[i].Reason = peer.Diagnostic
		}
	}
	return sessions, nil
}

// BFDFor picks the session with a neighbor, which is an address, or an interface for an
// unnumbered one. Of several, one that is up counts.
func BFDFor(sessions []Session, vrf, neighbor string) (found Session) {
	for _, s := range sessions {
		addr, _ := netip.ParseAddr(s.Name)
		if s.VRF == vrf && (s.Name == neighbor || s.Interface == neighbor && addr.IsLinkLocalUnicast()) && !found.Up {
			found = s
		}
	}
	return found
}

// OSPF returns the OSPFv2 adjacencies.
func (show Func) OSPF(ctx context.Context) ([]Session, error) {
	var reply struct {
		Neighbors map[string][]struct {
			IfaceName, NbrState  string
			LastPrgrsvChangeMsec uint64
		}
	}
	err := show.decode(ctx, "ospfd", "show ip ospf neighbor detail json", &reply)
	var sessions []Session
	for id, links := range reply.Neighbors {
		for _, link := range links {
			state, _, _ := strings.Cut(link.NbrState, "/")
			sessions = append(sessions, Session{Name: id, Interface: link.IfaceName, State: state, Up: state == "Full",
				Age: time.Duration(link.LastPrgrsvChangeMsec) * time.Millisecond})
		}
	}
	return sessions, err
}

// OSPF6 returns the OSPFv3 adjacencies.
func (show Func) OSPF6(ctx context.Context) ([]Session, error) {
	var reply struct {
		Neighbors []struct{ NeighborID, State, Duration, InterfaceName string }
	}
	err := show.decode(ctx, "ospf6d", "show ipv6 ospf6 neighbor json", &reply)
	var sessions []Session
	for _, n := range reply.Neighbors {
		sessions = append(sessions, Session{Name: n.NeighborID, Interface: n.InterfaceName, State: n.State, Up: n.State == "Full", Age: parseAge(n.Duration)})
	}
	return sessions, err
}

// parseAge reads "01:02:03" or "4d01:02:03".
func parseAge(text string) time.Duration {
	if !strings.Contains(text, "d") {
		text = "0d" + text
	}
	var days, hours, minutes, seconds time.Duration
	_, _ = fmt.Sscanf(text, "%dd%d:%d:%d", &days, &hours, &minutes, &seconds)
	return (((days*24+hours)*60+minutes)*60 + seconds) * time.Second
}

// An OSPFInterface is an interface's part in OSPF.
type OSPFInterface struct {
	State string
	Cost  uint32
}

var ospfStateNames = map[string]string{"Backup": "BDR", "Point-To-Point": "Point-to-Point", "PointToPoint": "Point-to-Point"}

// OSPFInterfaces returns, by name, the interfaces that OSPFv2 or OSPFv3 runs on.
func (show Func) OSPFInterfaces(ctx context.Context, ipv6 bool) (map[string]OSPFInterface, error) {
	type interfaces map[string]struct {
		State, Ospf6InterfaceState string
		Cost                       uint32
	}
	var reply struct{ Interfaces interfaces }
	var err error
	if ipv6 {
		err = show.decode(ctx, "ospf6d", "show ipv6 ospf6 interface json", &reply.Interfaces)
	} else {
		err = show.decode(ctx, "ospfd", "show ip ospf interface json", &reply)
	}
	found := map[string]OSPFInterface{}
	for name, i := range reply.Interfaces {
		state := cmp.Or(i.State, i.Ospf6InterfaceState)
		found[name] = OSPFInterface{cmp.Or(ospfStateNames[state], state), i.Cost}
	}
	return found, err
}
