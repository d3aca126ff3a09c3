package render

import (
	"net/netip"

	"github.com/novaroute/novaroute/intents"
)

// What templates get. Users' templates depend on these field names, which docs/templates.md
// lists. A value that equals FRR's default is zero, since FRR does not print it.

type data struct {
	PrefixLists                         []prefixList
	CommunityLists                      []communityList
	ExtendedCommunityLists, ASPathLists []namedList
	RouteMaps                           []routeMap
	Routes                              []staticRoute
	VRFs                                []vrf
	ResolveViaDefault                   bool
	Interfaces                          []*networkInterface
	BGP                                 []*bgpInstance
	DeclareInstances                    bool
	OSPF, OSPF6                         *ospfRouter
	BFDProfiles                         []bfdProfile
	BFDPeers                            []bfdPeer
}

type prefixList struct {
	Name, Family string
	Entries      []listEntry
}

type communityList struct {
	Name, Style string
	Large       bool
	Entries     []listEntry
}

type namedList struct {
	Name    string
	Entries []listEntry
}

type listEntry struct {
	Seq   uint32
	Value string
	origin
}

type routeMap struct {
	Name    string
	Entries []mapEntry
}

// A mapEntry's JSON names its route-map. Zero fields are left out of that, so a field added
// later renames no map on a running router.
type mapEntry struct {
	Seq   int      `json:"-"`
	Deny  bool     `json:",omitzero"`
	Match mapMatch `json:",omitzero"`
	Set   mapSet   `json:",omitzero"`
	Call  string   `json:",omitzero"`
	Next  bool     `json:",omitzero"`
}

type mapMatch struct {
	Family             string `json:",omitzero"`
	PrefixList         string `json:",omitzero"`
	CommunityList      string `json:",omitzero"`
	LargeCommunityList string `json:",omitzero"`

	ExtendedCommunityList string `json:",omitzero" must:"ExtendedCommunityList ExtendedCommunityLists"`
	ASPathList            string `json:",omitzero" must:"ASPathList ASPathLists"`
	Tag                   uint32 `json:",omitzero" must:"Tag"`
}

type mapSet struct {
	LocalPreference  *uint32                  `json:",omitzero"`
	MED              *uint32                  `json:",omitzero"`
	AddMED           uint32                   `json:",omitzero"`
	NextHop          netip.Addr               `json:",omitzero"`
	Communities      []intents.Community      `json:",omitempty"`
	LargeCommunities []intents.LargeCommunity `json:",omitempty"`
	Additive         bool                     `json:",omitzero"`
	DeleteLarge      string                   `json:",omitzero"`
	Prepend          []uint32                 `json:",omitempty"`
	PrependLast      uint32                   `json:",omitzero"`

	RouteTargets  []string `json:",omitempty" must:"RouteTargets"`
	SitesOfOrigin []string `json:",omitempty" must:"SitesOfOrigin"`
	Bandwidth     uint32   `json:",omitzero" must:"Bandwidth"`
	Tag           uint32   `json:",omitzero" must:"Tag"`
}

type staticRoute struct {
	Family    string
	Prefix    netip.Prefix
	Via       netip.Addr
	Interface string
	Blackhole bool
	Distance  uint8
	origin
}

type vrf struct {
	Name   string
	Routes []staticRoute
}

type networkInterface struct {
	Name        string
	OSPF, OSPF6 *ospfInterface
}

type ospfInterface struct {
	Area              netip.Addr
	Cost, Hello, Dead uint32
	Passive, Drain    bool
	origin
}

type ospfRouter struct {
	RouterID     netip.Addr
	Redistribute []redistribution
	Drain        bool
	StubRouter   bool
}

type redistribution struct{ From, RouteMap string }

type bgpInstance struct {
	AS              uint32
	VRF             string
	RouterID        netip.Addr
	ExplicitPeers   bool
	GracefulRestart bool
	NoImportCheck   bool
	Drain           bool
	Neighbors       []neighbor
	Families        []*addressFamily

	ClusterID      netip.Addr `must:"ClusterID"`
	MultipathRelax bool       `must:"MultipathRelax"`
	ListenLimit    uint32     `must:"ListenLimit"`
	EVPN           *evpn      `must:"EVPN"`
}

type evpn struct {
	Neighbors                   []familyNeighbor
	AdvertiseVNIs, AdvertiseSVI bool
	// VNIs are those of layer 2, and Layer3 is the VNI of the instance's VRF.
	VNIs   []vni
	Layer3 *vni
}

type vni struct {
	Number                    uint32
	RD                        string
	Import, Export, Advertise []string
	origin
}

type neighbor struct {
	Name                string
	Unnumbered          bool
	RemoteAS            intents.RemoteAS
	LocalAS             uint32
	Description         string
	Port                uint32
	BFD                 bool
	BFDProfile          string
	Password            string
	Passive             bool
	Multihop            uint32
	Source              netip.Addr
	Keepalive, HoldTime uint32
	ConnectTime         uint32
	ExtendedNextHop     bool
	GracefulRestart     string

	LocalASMode     string `must:"LocalASMode"`
	TTLSecurity     uint32 `must:"TTLSecurity"`
	Dynamic         bool   `must:"Dynamic"`
	LinkInterface   string `must:"LinkInterface"`
	SourceInterface string `must:"SourceInterface"`
	NoKeepalives    bool   `must:"NoKeepalives"`
	origin
}

type addressFamily struct {
	Name         string
	Networks     []network
	Redistribute []redistribution
	Neighbors    []familyNeighbor
	Inactive     []string
	TableMap     string
	ImportVRFs   []string
	MaximumPaths uint32 `must:"MaximumPaths"`
}

type network struct {
	Prefix   netip.Prefix
	RouteMap string
	origin
}

// String is the rest of a network line. Templates are slow over fields, and networks are many.
func (n network) String() string {
	if n.RouteMap == "" {
		return n.Prefix.String()
	}
	return n.Prefix.String() + " route-map " + n.RouteMap
}

type familyNeighbor struct {
	Name      string
	MaxPrefix uint32
	In, Out   string
	KeepMED   bool

	ReflectorClient bool `must:"ReflectorClient"`
	NextHopSelf     bool `must:"NextHopSelf"`
	// AllowASIn is a number or "origin".
	AllowASIn string `must:"AllowASIn"`
	origin
}

type bfdProfile struct {
	Name string
	intents.BFDProfile
}

type bfdPeer struct {
	intents.BFD
	origin
}
