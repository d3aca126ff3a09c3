package intents

import (
	"cmp"
	"math"
	"net/netip"
	"slices"
	"strings"

	"github.com/novaroute/novaroute/internal/text/fields"
)

// maxPaths is the most next hops of a route in the usual builds of FRR, and its default.
const maxPaths = 256

// A VRF holds the settings of one VRF's BGP instance. The default VRF is called "default".
type VRF struct {
	// Import names the VRFs whose routes it takes.
	Import []string `json:"import,omitzero"`
	// LocalAS and RouterID take the place of the node's.
	LocalAS   uint32     `json:"local_as,omitzero"`
	RouterID  netip.Addr `json:"router_id,omitzero"`
	ClusterID netip.Addr `json:"cluster_id,omitzero"`
	// MultipathRelax lets paths through different ASes share traffic.
	MultipathRelax bool   `json:"multipath_relax,omitzero"`
	MaximumPaths   uint32 `json:"maximum_paths,omitzero"`
	// ListenLimit bounds the dynamic neighbors of all listen ranges together.
	ListenLimit uint32 `json:"listen_limit,omitzero"`
	// AllVNIs also advertises the VXLAN devices that no VNI intent names.
	AllVNIs      bool `json:"advertise_all_vnis,omitzero"`
	AdvertiseSVI bool `json:"advertise_svi,omitzero"`
}

// InstanceSettings are what an Instance asks for, and what the config's vrfs can hold.
type InstanceSettings = VRF

// An Instance is an owner's settings for the BGP instance of a VRF. Those of several owners and of
// the config add up.
type Instance struct {
	VRF string `json:"vrf,omitzero"`
	InstanceSettings
}

// Key implements Intent.
func (i *Instance) Key() Key { return Key{Kind: KindInstance, VRF: i.VRF} }

// Normalize implements Intent.
func (i *Instance) Normalize() error {
	var c checker
	c.vrf("vrf", &i.VRF)
	c.nested("", i.normalize(cmp.Or(i.VRF, "default")))
	return c.err()
}

func (v *VRF) normalize(name string) error {
	var c checker
	for i, from := range v.Import {
		c.name(fields.Item("import", i), from, maxDeviceName)
		if from == "" || from == name || strings.HasPrefix("route-map", from) {
			c.fail(fields.Item("import", i), "must name another VRF")
		}
	}
	v.Import = sortedSet(v.Import, strings.Compare)
	c.identifier("router_id", &v.RouterID)
	c.identifier("cluster_id", &v.ClusterID)
	c.within("maximum_paths", v.MaximumPaths, 1, maxPaths)
	c.within("listen_limit", v.ListenLimit, 1, math.MaxUint16)
	if name == "default" {
		c.without("local_as", v.LocalAS != 0, "the default VRF has the node's AS")
		c.without("router_id", v.RouterID.IsValid(), "the default VRF has the node's router id")
	} else {
		c.without("advertise_all_vnis", v.AllVNIs, "is for the default VRF, where EVPN runs")
		c.without("advertise_svi", v.AdvertiseSVI, "is for the default VRF, where EVPN runs")
	}
	return c.err()
}

// Add returns the settings of both. Where they have different values, v's stay, and differs names the first such field.
func (v VRF) Add(o VRF) (sum VRF, differs string) {
	sum = VRF{
		Import:         sortedSet(slices.Concat(v.Import, o.Import), strings.Compare),
		LocalAS:        firstSet(v.LocalAS, o.LocalAS, "local_as", &differs),
		RouterID:       firstSet(v.RouterID, o.RouterID, "router_id", &differs),
		ClusterID:      firstSet(v.ClusterID, o.ClusterID, "cluster_id", &differs),
		MaximumPaths:   firstSet(v.MaximumPaths, o.MaximumPaths, "maximum_paths", &differs),
		ListenLimit:    firstSet(v.ListenLimit, o.ListenLimit, "listen_limit", &differs),
		MultipathRelax: v.MultipathRelax || o.MultipathRelax,
		AllVNIs:        v.AllVNIs || o.AllVNIs,
		AdvertiseSVI:   v.AdvertiseSVI || o.AdvertiseSVI,
	}
	return sum, differs
}

func firstSet[T comparable](a, b T, field string, differs *string) T {
	if cmp.Or(a, b) != cmp.Or(b, a) && *differs == "" {
		*differs = field
	}
	return cmp.Or(a, b)
}
