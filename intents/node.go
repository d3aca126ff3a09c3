package intents

import (
	"cmp"
	"maps"
	"net/netip"
	"slices"
	"strings"

	"github.com/novaroute/novaroute/internal/text/fields"
)

// OwnPrefix begins the name of every route-map, list and profile that is made for intents.
const OwnPrefix = "NOVAROUTE-"

// Node is the routing settings that belong to no owner. The agent's config and an intent file
// both hold them, under the same keys.
type Node struct {
	Policy struct {
		Overlap Overlap `json:"overlap,omitzero"`
	} `json:"policy,omitzero"`
	Originated   []Originated          `json:"originated_prefixes,omitzero"`
	Redistribute []Redistribute        `json:"redistribute,omitzero"`
	AreaTag      uint32                `json:"area_tag,omitzero"`
	Areas        map[string]Area       `json:"areas,omitzero"`
	BFDProfiles  map[string]BFDProfile `json:"bfd_profiles,omitzero"`
	VRFs         map[string]VRF        `json:"vrfs,omitzero"`
}

// An Originated prefix is advertised while enough longer prefixes inside it support it.
type Originated struct {
	Prefix         netip.Prefix `json:"prefix"`
	VRF            string       `json:"vrf,omitzero"`
	MinimumSupport uint32       `json:"minimum_supporting_routes,omitzero"`
	// InstallToFIB adds a route that drops what no longer prefix takes.
	InstallToFIB bool       `json:"install_to_fib,omitzero"`
	Attributes   Attributes `json:"attributes,omitzero"`
	Areas        []string   `json:"areas,omitzero"`
}

// Entry is the prefix entry that it offers.
func (o Originated) Entry() Entry {
	return Entry{ConfigOwner, &Prefix{Prefix: o.Prefix, VRF: o.VRF, Protocol: ProtocolBGP, Source: SourceConfig,
		Attributes: o.Attributes, Areas: o.Areas}}
}

// Redistribute brings routes of one type into BGP.
type Redistribute struct {
	From  RouteType `json:"from"`
	VRF   string    `json:"vrf,omitzero"`
	Rules Rules     `json:"rules,omitzero"`
}

// An Area is a group of peers, with rules for the routes that enter and leave it.
type Area struct {
	ID     uint32 `json:"id"`
	Import Rules  `json:"import,omitzero"`
	Export Rules  `json:"export,omitzero"`
}

// Normalize is as for an Intent.
func (n *Node) Normalize() error {
	var c checker
	n.normalizeAreas(&c)
	n.normalizeOriginated(&c)
	n.normalizeRedistribute(&c)
	n.normalizeVRFs(&c)
	for _, name := range slices.Sorted(maps.Keys(n.BFDProfiles)) {
		path, profile := "bfd_profiles."+name, n.BFDProfiles[name]
		c.required(path, name != "")
		c.name(path, name, maxName)
		if strings.HasPrefix(name, OwnPrefix) {
			c.fail(path, "names that begin with %s are reserved", OwnPrefix)
		}
		c.nested(path, profile.normalize())
		n.BFDProfiles[name] = profile
	}
	return c.err()
}

func (n *Node) normalizeAreas(c *checker) {
	if len(n.Areas) > 0 && (n.AreaTag == 0 || n.AreaTag == MarkAS) {
		c.fail("area_tag", "is required with areas: one number on every node, other than 0 and %d", MarkAS)
	}
	c.atMost("areas", len(n.Areas), maxRecipients)
	named := map[uint32]string{}
	for _, name := range slices.Sorted(maps.Keys(n.Areas)) {
		path, area := "areas."+name, n.Areas[name]
		c.required(path, name != "")
		c.name(path, name, maxName)
		if other, taken := named[area.ID]; taken {
			c.fail(path+".id", "%d is also the id of %s", area.ID, other)
		}
		named[area.ID] = name
		area.Import.normalize(c, path+".import")
		area.Export.normalize(c, path+".export")
	}
}

func (n *Node) normalizeOriginated(c *checker) {
	seen := map[Key]bool{}
	for i := range n.Originated {
		o, path := &n.Originated[i], fields.Item("originated_prefixes", i)
		p := &Prefix{Prefix: o.Prefix, VRF: o.VRF, Attributes: o.Attributes, Areas: o.Areas}
		c.nested(path, p.Normalize())
		c.nested(path, n.Check(p))
		o.Prefix, o.VRF, o.Attributes, o.Areas = p.Prefix, p.VRF, p.Attributes, p.Areas
		if seen[p.Key()] {
			c.fail(path+".prefix", "%s is listed twice", p.Prefix)
		}
		seen[p.Key()] = true
	}
}

func (n *Node) normalizeRedistribute(c *checker) {
	for i := range n.Redistribute {
		r, path := &n.Redistribute[i], fields.Item("redistribute", i)
		c.required(path+".from", r.From != 0)
		c.vrf(path+".vrf", &r.VRF)
		r.Rules.normalize(c, path+".rules")
		if slices.ContainsFunc(n.Redistribute[:i], func(o Redistribute) bool { return o.From == r.From && o.VRF == r.VRF }) {
			c.fail(path+".from", "%s is listed twice", r.From)
		}
	}
}

func (n *Node) normalizeVRFs(c *checker) {
	for _, name := range slices.Sorted(maps.Keys(n.VRFs)) {
		path, vrf := "vrfs."+name, n.VRFs[name]
		c.required(path, name != "")
		c.name(path, name, maxDeviceName)
		c.nested(path, vrf.normalize(name))
		n.VRFs[name] = vrf
	}
}

// Check reports the areas and BFD profiles that an intent names and the node does not have, and
// the settings in which it contradicts the node's.
func (n *Node) Check(intent Intent) error {
	var c checker
	area := func(field, name string) {
		if _, ok := n.Areas[name]; name != "" && !ok {
			c.fail(field, "there is no area %s", fields.Quote(name))
		}
	}
	profile := func(field, name string) {
		if _, ok := n.BFDProfiles[name]; name != "" && !ok {
			c.fail(field, "there is no BFD profile %s", fields.Quote(name))
		}
	}
	switch intent := intent.(type) {
	case *Peer:
		area("area", intent.Area)
		profile("bfd_profile", intent.BFDProfile)
	case *BFD:
		profile("profile", intent.Profile)
	case *Instance:
		_, field := n.VRFs[cmp.Or(intent.VRF, "default")].Add(intent.InstanceSettings)
		c.without(field, field != "", "differs from that under vrfs in the node's config")
	case *Prefix:
		for i, name := range intent.Areas {
			area(fields.Item("areas", i), name)
		}
	}
	return c.err()
}
