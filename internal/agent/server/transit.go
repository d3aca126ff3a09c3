package server

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/novaroute/novaroute/intents"
)

// transitWarnings names the external peers that are offered another one's routes, with no rule on either side.
// A peer in an area is meant to be.
func transitWarnings(o outcome) (warnings []string) {
	if o.Resolved == nil {
		return nil
	}
	asOf := map[string]uint32{}
	for _, instance := range o.Resolved.Instances {
		asOf[instance.VRF] = instance.LocalAS
	}
	external := slices.DeleteFunc(slices.Clone(o.Resolved.Peers), func(p *intents.Peer) bool {
		as := cmp.Or(o.Snapshot.VRFs[p.VRF].LocalAS, asOf[p.VRF], o.Snapshot.BGP.LocalAS)
		return p.RemoteAS == intents.AnyInternal || p.RemoteAS == intents.RemoteAS(as)
	})
	for _, to := range external {
		if to.OwnRoutesOnly || to.Export != nil || to.Area != "" || len(warnings) == maxFindings {
			continue
		}
		if at := slices.IndexFunc(external, func(from *intents.Peer) bool { return passesRoutes(from, to) }); at >= 0 {
			warnings = append(warnings, fmt.Sprintf("%s is offered the routes of %s, so this node is transit between external peers; set own_routes_only on it, or give it export rules",
				to.Key(), external[at].Name()))
		}
	}
	return warnings
}

func passesRoutes(from, to *intents.Peer) bool {
	// A peer refuses the paths that have its own AS. One listen range may have neighbors in many.
	isOtherAS := from.RemoteAS != to.RemoteAS || from.RemoteAS == intents.AnyExternal && (from != to || from.ListenRange.IsValid())
	sharesFamily := slices.ContainsFunc(from.Families, func(f intents.Family) bool { return f != intents.L2VPNEVPN && slices.Contains(to.Families, f) })
	return from.VRF == to.VRF && from.Import == nil && isOtherAS && sharesFamily
}
