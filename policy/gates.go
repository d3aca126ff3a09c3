package policy

import (
	"net/netip"
	"slices"

	"github.com/novaroute/novaroute/intents"
)

// gates are the conditions, as last observed, that hold entries back.
type gates struct {
	// installed says for each installed route whether it is BGP's.
	installed map[intents.InstalledRoute]bool
	// routes and advertisements hold, by the owner of the gate, the session that closes it.
	routes, advertisements map[ownedPrefix]intents.Session
}

type ownedPrefix struct {
	owner, vrf string
	prefix     netip.Prefix
}

func gatesOf(s intents.Snapshot) gates {
	g := gates{map[intents.InstalledRoute]bool{}, map[ownedPrefix]intents.Session{}, map[ownedPrefix]intents.Session{}}
	for _, route := range s.Observed.Installed {
		g.installed[intents.InstalledRoute{Prefix: route.Prefix, VRF: route.VRF}] = route.FromBGP
	}
	closed := map[intents.Session]bool{}
	for _, session := range s.Observed.Closed {
		closed[session] = true
	}
	note := func(gated map[ownedPrefix]intents.Session, owner string, l *intents.Liveness, prefixes []netip.Prefix) {
		for _, prefix := range prefixes {
			key := ownedPrefix{owner, l.VRF, prefix}
			gated[key] = firstSession(gated[key], l.Session)
		}
	}
	for _, entry := range s.Entries {
		if l, ok := entry.Intent.(*intents.Liveness); ok && (closed[l.Session] || l.AdminDown && slices.Contains(s.Observed.PartlyDown, l.Session)) {
			note(g.routes, entry.Owner, l, l.Routes)
			note(g.advertisements, entry.Owner, l, l.Advertisements)
		}
	}
	return g
}

// firstSession makes the reason given for a prefix independent of the entries' order.
func firstSession(known, other intents.Session) intents.Session {
	if known == (intents.Session{}) || other.String() < known.String() {
		return other
	}
	return known
}

func (g gates) closedRoutes() (inDefault []netip.Prefix, inOthers map[string][]netip.Prefix) {
	byVRF := map[string][]netip.Prefix{}
	for gated := range g.routes {
		byVRF[gated.vrf] = append(byVRF[gated.vrf], gated.prefix)
	}
	for vrf, prefixes := range byVRF {
		slices.SortFunc(prefixes, netip.Prefix.Compare)
		byVRF[vrf] = slices.Compact(prefixes)
	}
	inDefault = byVRF[""]
	delete(byVRF, "")
	return inDefault, byVRF
}

// closedFor returns why an entry is held back, or "".
func (g gates) closedFor(entry intents.Entry) string {
	switch intent := entry.Intent.(type) {
	case *intents.Prefix:
		if session, closed := g.advertisements[ownedPrefix{entry.Owner, intent.VRF, intent.Prefix}]; closed {
			return "liveness " + session.String() + " is not up"
		}
		fromBGP, installed := g.installed[intents.InstalledRoute{Prefix: intent.Prefix, VRF: intent.VRF}]
		if intent.RequireInstalled && !installed {
			return "zebra has no route installed for it"
		}
		// Our own path would beat the learned one, and so take away the route that it depends on.
		if intent.RequireInstalled && fromBGP && intent.Protocol == intents.ProtocolBGP {
			return "zebra's route for it was learned by BGP, which does not count"
		}
	case *intents.Route:
		for _, owner := range []string{entry.Owner, intents.Admin} {
			if session, closed := g.routes[ownedPrefix{owner, intent.VRF, intent.Prefix}]; closed {
				return "liveness " + session.String() + " is not up"
			}
		}
	}
	return ""
}
