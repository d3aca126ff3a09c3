package intents

import (
	"cmp"
	"slices"
	"strconv"

	"github.com/novaroute/novaroute/internal/text/fields"
)

const (
	// MaxVNI is the highest VXLAN network identifier.
	MaxVNI          = 1<<24 - 1
	maxRouteTargets = 100
)

// A VNI has EVPN carry one VXLAN network: a bridge's at layer 2 or, if it has a VRF, that VRF's at layer 3.
// What is left out, FRR derives from the AS, the router id and the number.
type VNI struct {
	Number uint32        `json:"vni"`
	VRF    string        `json:"vrf,omitzero"`
	RD     RouteTarget   `json:"rd,omitzero"`
	Import []RouteTarget `json:"import_route_targets,omitzero"`
	Export []RouteTarget `json:"export_route_targets,omitzero"`
	// Advertise lists the families in which the VRF's routes become type-5 routes.
	Advertise []Family `json:"advertise,omitzero"`
}

// Key implements Intent. It has no VRF, since the node can use a number only once.
func (v *VNI) Key() Key { return Key{Kind: KindVNI, Name: strconv.FormatUint(uint64(v.Number), 10)} }

// Normalize implements Intent.
func (v *VNI) Normalize() error {
	var c checker
	c.required("vni", v.Number != 0)
	c.within("vni", v.Number, 1, MaxVNI)
	named := v.VRF != ""
	c.vrf("vrf", &v.VRF)
	c.without("vrf", named && v.VRF == "", "the default VRF has no layer-3 VNI; leave it out for layer 2")
	c.without("rd", v.RD.anyAS, "cannot have *")
	c.routeTargets("import_route_targets", &v.Import, v.VRF != "")
	c.routeTargets("export_route_targets", &v.Export, false)

	for i, family := range v.Advertise {
		c.without(fields.Item("advertise", i), family != IPv4Unicast && family != IPv6Unicast, "must be one of ipv4-unicast, ipv6-unicast")
	}
	v.Advertise = sortedSet(v.Advertise, cmp.Compare)
	c.without("advertise", v.VRF == "" && v.Advertise != nil, "is for a layer-3 VNI, which has a vrf")
	if v.VRF != "" && v.Advertise == nil {
		v.Advertise = []Family{IPv4Unicast, IPv6Unicast}
	}
	return c.err()
}

func (c *checker) routeTargets(field string, targets *[]RouteTarget, mayHaveWildcard bool) {
	c.without(field, slices.Contains(*targets, RouteTarget{}), "cannot have an empty item")
	c.without(field, !mayHaveWildcard && slices.ContainsFunc(*targets, func(t RouteTarget) bool { return t.anyAS }), "only the imports of a layer-3 VNI can have *")
	*targets = sortedSet(*targets, RouteTarget.compare)
	c.atMost(field, len(*targets), maxRouteTargets)
}
