package policy

import (
	"maps"
	"net/netip"
	"slices"

	"github.com/novaroute/novaroute/intents"
)

// gates are the conditions, as last observed, that hold entries back.
type gates struct {
	installed      map[intents.InstalledRoute]bool
	routes         map[netip.Prefix]intents.Session
	advertisements map[ownedPrefix]intents.Session
}

type ownedPrefix struct {
	owner  string
	prefix netip.Prefix
}

func gatesOf(s intents.Snapshot) gates {
	g := gates{map[intents.InstalledRoute]bool{}, map[netip.Prefix]intents.Session{}, map[ownedPrefix]intents.Session{}}
	for _, route := range s.Observed.Installed {
		g.installed[intents.InstalledRoute{Prefix: route.Prefix, VRF: route.VRF}] = true
	}
	closed := map[intents.Session]bool{}
	for _, session := range s.Observed.Closed {
		closed[session] = true
	}
	for _, entry := range s.Entries {
		liveness, ok := entry.Intent.(*intents.Liveness)
		if !ok || !closed[liveness.Session] {
			continue
		}
		for _, prefix := range liveness.Routes {
			g.routes[prefix] = firstSession(g.routes[prefix], liveness.Session)
		}
		for _, prefix := range liveness.Advertisements {
			gated := ownedPrefix{entry.Owner, prefix}
			g.advertisements[gated] = firstSession(g.advertisements[gated], liveness.Session)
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

func (g gates) closedRoutes() []netip.Prefix {
	return slices.SortedFunc(maps.Keys(g.routes), netip.Prefix.Compare)
}

// closedFor returns why an entry is held back, or "". Liveness acts on the default VRF.
func (g gates) closedFor(entry intents.Entry) string {
	switch intent := entry.Intent.(type) {
	case *intents.Prefix:
		if session, closed := g.advertisements[ownedPrefix{entry.Owner, intent.Prefix}]; closed && intent.VRF == "" {
			return "liveness " + session.String() + " is not up"
		}
		if intent.RequireInstalled && !g.installed[intents.InstalledRoute{Prefix: intent.Prefix, VRF: intent.VRF}] {
			return "zebra has no route installed for it"
		}
	case *intents.Route:
		if session, closed := g.routes[intent.Prefix]; closed && intent.VRF == "" {
			return "liveness " + session.String() + " is not up"
		}
	}
	return ""
}
