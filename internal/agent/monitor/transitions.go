package monitor

import (
	"cmp"
	"context"
	"fmt"
	"net/netip"
	"slices"

	pb "github.com/novaroute/novaroute/api/v1"
	"github.com/novaroute/novaroute/intents"
	"github.com/novaroute/novaroute/internal/frr/show"
)

// maxFlaps bounds the events for what happened to one session between two polls.
const maxFlaps = 50

// A protocol says how to read one daemon's sessions, and how to report them.
type protocol struct {
	label              string
	sessions           func(show.Func, context.Context) ([]show.Session, error)
	up, down           pb.EventType
	upState, downState string
	nameKey, stateKey  string
	// intentsOf returns the keys of the intents that a session may be there for.
	intentsOf func(show.Session) []intents.Key
}

var protocols = map[string]*protocol{
	"bgpd": {"bgp", show.Func.BGP, pb.EventType_EVENT_TYPE_PEER_UP, pb.EventType_EVENT_TYPE_PEER_DOWN, "Established", "Idle", "peer", "state",
		bgpIntents},
	"bfdd":   {"bfd", show.Func.BFD, pb.EventType_EVENT_TYPE_BFD_UP, pb.EventType_EVENT_TYPE_BFD_DOWN, "Up", "Down", "peer", "status", bfdIntents},
	"ospfd":  ospf(show.Func.OSPF, false),
	"ospf6d": ospf(show.Func.OSPF6, true),
}

// bgpIntents has every listen range that a dynamic neighbor may have come from.
func bgpIntents(s show.Session) []intents.Key {
	if !s.Dynamic {
		return []intents.Key{{Kind: intents.KindPeer, VRF: s.VRF, Name: s.Name}}
	}
	var ranges []intents.Key
	addr, _ := netip.ParseAddr(s.Name)
	for bits := range addr.BitLen() + 1 {
		ranges = append(ranges, intents.Key{Kind: intents.KindPeer, VRF: s.VRF, Name: netip.PrefixFrom(addr, bits).Masked().String()})
	}
	return ranges
}

func bfdIntents(s show.Session) []intents.Key {
	peer := intents.Key{Kind: intents.KindPeer, VRF: s.VRF, Name: s.Name}
	keys := []intents.Key{peer, {Kind: intents.KindBFD, VRF: s.VRF, Name: s.Name}}
	if addr, _ := netip.ParseAddr(s.Name); addr.Is6() && addr.IsLinkLocalUnicast() {
		keys = append(keys, intents.Key{Kind: intents.KindPeer, VRF: s.VRF, Name: s.Interface})
	}
	return keys
}

func ospf(sessions func(show.Func, context.Context) ([]show.Session, error), ipv6 bool) *protocol {
	return &protocol{"ospf", sessions, pb.EventType_EVENT_TYPE_OSPF_NEIGHBOR_UP, pb.EventType_EVENT_TYPE_OSPF_NEIGHBOR_DOWN,
		"Full", "Down", "neighbor_id", "state",
		func(s show.Session) []intents.Key {
			return []intents.Key{{Kind: intents.KindOSPF, Name: s.Interface, IPv6: ipv6}}
		}}
}

type sessionKey struct{ vrf, name, device, local string }

func keyOf(s show.Session) sessionKey { return sessionKey{s.VRF, s.Name, s.Interface, s.Local} }

func byKey(sessions []show.Session) map[sessionKey]show.Session {
	keyed := make(map[sessionKey]show.Session, len(sessions))
	for _, s := range sessions {
		keyed[keyOf(s)] = s
	}
	return keyed
}

// report emits what has happened between two polls.
func (m *Monitor) report(p *protocol, last, now []show.Session) {
	before := byKey(last)
	for _, s := range now {
		earlier, known := before[keyOf(s)]
		if !known {
			earlier = show.Session{State: p.downState, Drops: s.Drops}
		}
		delete(before, keyOf(s))
		m.emit(p, s, p.steps(earlier, s))
		if s.Faulty && s.Reason != earlier.Reason {
			m.emitFault(p, s)
		}
	}
	for _, s := range before {
		m.emit(p, s, p.steps(s, show.Session{State: p.downState}))
	}
}

// A step is a session's going up or down.
type step struct {
	up       bool
	from, to string
}

// steps includes the flaps that the polls missed. FRR counts them, or else a session that is
// younger than it was shows that there was one.
func (p *protocol) steps(before, now show.Session) (steps []step) {
	up, state := before.Up, before.State
	move := func(toUp bool, to string) {
		if up != toUp {
			steps = append(steps, step{toUp, state, to})
			up, state = toUp, to
		}
	}
	drops := min(max(now.Drops, before.Drops)-before.Drops, maxFlaps)
	if before.Up && (!now.Up || now.Age < before.Age) {
		drops = max(drops, 1)
	}
	for left := drops; left > 0; left-- {
		move(true, p.upState)
		if left == 1 && !now.Up {
			move(false, now.State)
		}
		move(false, p.downState)
	}
	move(now.Up, now.State)
	return steps
}

// ownersOf returns who is told about a session: its owners, or if it has none, everyone.
func (m *Monitor) ownersOf(p *protocol, s show.Session) (owners []string) {
	for _, key := range p.intentsOf(s) {
		for _, entry := range m.Holders(key) {
			owners = append(owners, entry.Owner)
		}
	}
	if owners == nil {
		return []string{""}
	}
	return slices.Compact(slices.Sorted(slices.Values(owners)))
}

func (m *Monitor) emit(p *protocol, s show.Session, steps []step) {
	for i, step := range steps {
		kind := p.down
		if step.up {
			kind = p.up
		}
		detail := fmt.Sprintf("%s neighbor %s went from %s to %s", p.label, s.Name, step.from, step.to)
		metadata := []string{p.nameKey, s.Name, p.stateKey, step.to, "previous_" + p.stateKey, step.from, "vrf", cmp.Or(s.VRF, "default")}
		if s.Interface != "" {
			metadata = append(metadata, "interface", s.Interface)
		}
		// FRR knows the reason only for the latest.
		if s.Reason != "" && i == len(steps)-1 {
			detail, metadata = detail+": "+s.Reason, append(metadata, "reason", s.Reason)
		}
		m.Log.Info("session changed", "protocol", p.label, "neighbor", s.Name, "state", step.to, "previous_state", step.from)
		for _, owner := range m.ownersOf(p, s) {
			m.Events.Emit(kind, owner, detail, metadata...)
		}
	}
}

// emitFault reports a BGP session that cannot come up. It may never have been up, and so never gone down.
func (m *Monitor) emitFault(p *protocol, s show.Session) {
	m.Log.Warn("session cannot come up", "protocol", p.label, "neighbor", s.Name, "reason", s.Reason)
	for _, owner := range m.ownersOf(p, s) {
		m.Events.Emit(pb.EventType_EVENT_TYPE_PEER_FAILING, owner, fmt.Sprintf("%s neighbor %s cannot come up: %s", p.label, s.Name, s.Reason),
			p.nameKey, s.Name, p.stateKey, s.State, "vrf", cmp.Or(s.VRF, "default"), "reason", s.Reason)
	}
}
