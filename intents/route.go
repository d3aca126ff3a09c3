package intents

import (
	"net/netip"
	"slices"
	"strings"

	"github.com/novaroute/novaroute/internal/text/fields"
)

// A Route is a static route: by Via, Interface or both, or else a blackhole.
type Route struct {
	Prefix    netip.Prefix `json:"prefix"`
	VRF       string       `json:"vrf,omitzero"`
	Via       netip.Addr   `json:"via,omitzero"`
	Interface string       `json:"interface_name,omitzero"`
	Blackhole bool         `json:"blackhole,omitzero"`
}

// Key implements Intent.
func (r *Route) Key() Key { return Key{Kind: KindRoute, VRF: r.VRF, Prefix: r.Prefix} }

// routeKeywords can stand in the place of a static route's interface. FRR also accepts their abbreviations.
var routeKeywords = []string{"blackhole", "reject", "null0", "tag", "vrf", "label", "table", "from",
	"nexthop-vrf", "onlink", "color", "bfd", "segments"}

// Normalize implements Intent.
func (r *Route) Normalize() error {
	var c checker
	c.prefix("prefix", &r.Prefix)
	c.vrf("vrf", &r.VRF)
	c.host("via", &r.Via)
	c.sameFamily("via", r.Via, r.Prefix.Addr(), "prefix")
	c.device("interface_name", r.Interface)
	if name := strings.ToLower(r.Interface); name != "" && (strings.Trim(name, "0123456789.") == "" ||
		slices.ContainsFunc(routeKeywords, func(keyword string) bool { return strings.HasPrefix(keyword, name) })) {
		c.fail("interface_name", "FRR would not read %s as an interface", fields.Quote(r.Interface))
	}
	switch hasNextHop := r.Via.IsValid() || r.Interface != ""; {
	case hasNextHop && r.Blackhole:
		c.fail("blackhole", "cannot be given with via or interface_name")
	case !hasNextHop && !r.Blackhole:
		c.fail("via", "one of via, interface_name and blackhole is required")
	case r.Via.Is6() && r.Via.IsLinkLocalUnicast() && r.Interface == "":
		c.fail("interface_name", "is required with a link-local via")
	}
	return c.err()
}
