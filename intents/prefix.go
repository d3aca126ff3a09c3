package intents

import (
	"cmp"
	"net/netip"
	"slices"
	"strings"

	"github.com/novaroute/novaroute/internal/text/fields"
)

const (
	maxPrepend = 10
	// maxRecipients bounds a prefix's peers and areas, each of which is a word on one line.
	maxRecipients = 32
)

// A Prefix is an entry that offers one prefix for advertisement.
type Prefix struct {
	Prefix     netip.Prefix `json:"prefix"`
	Protocol   Protocol     `json:"protocol,omitzero"`
	Source     Source       `json:"source,omitzero"`
	VRF        string       `json:"vrf,omitzero"`
	Attributes Attributes   `json:"attributes,omitzero"`

	PathPreference   uint32 `json:"path_preference,omitzero"`
	SourcePreference uint32 `json:"source_preference,omitzero"`
	Distance         uint32 `json:"distance,omitzero"`

	// Areas and Peers narrow who gets the prefix.
	Areas []string `json:"areas,omitzero"`
	Peers []string `json:"peers,omitzero"`
	// RequireInstalled holds the prefix back until zebra has installed a route for it.
	RequireInstalled bool `json:"require_installed,omitzero"`

	// NoPeers keeps the prefix from every peer. It is still there for other VRFs and for EVPN.
	NoPeers bool `json:"no_peers,omitzero"`
	// AllEVPNPeers lets every EVPN peer have its type-5 route, whatever Peers and NoPeers say.
	AllEVPNPeers   bool             `json:"all_evpn_peers,omitzero"`
	PeerAttributes []PeerAttributes `json:"peer_attributes,omitzero"`
}

// Attributes are the BGP path attributes of a prefix.
type Attributes struct {
	LocalPreference  uint32           `json:"local_preference,omitzero"`
	MED              uint32           `json:"med,omitzero"`
	Communities      []Community      `json:"communities,omitzero"`
	LargeCommunities []LargeCommunity `json:"large_communities,omitzero"`
	NextHop          netip.Addr       `json:"next_hop,omitzero"`
	Prepend          uint32           `json:"as_path_prepend,omitzero"`

	ExtendedCommunities []ExtendedCommunity `json:"extended_communities,omitzero"`
	// LinkBandwidth, in Mbit/s, is the node's weight among those that offer the prefix.
	LinkBandwidth uint32 `json:"link_bandwidth,omitzero"`
}

// IsZero reports whether no attribute is set.
func (a Attributes) IsZero() bool {
	return a.LocalPreference == 0 && a.MED == 0 && a.Prepend == 0 && !a.NextHop.IsValid() &&
		len(a.Communities) == 0 && len(a.LargeCommunities) == 0 && len(a.ExtendedCommunities) == 0 && a.LinkBandwidth == 0
}

// Key implements Intent.
func (p *Prefix) Key() Key {
	return Key{Kind: KindPrefix, VRF: p.VRF, Prefix: p.Prefix, Protocol: p.Protocol, Source: p.Source}
}

// Normalize implements Intent. It drops a next hop of the other family.
func (p *Prefix) Normalize() error {
	var c checker
	c.prefix("prefix", &p.Prefix)
	c.vrf("vrf", &p.VRF)
	protocols.check(&c, "protocol", p.Protocol)
	sources.check(&c, "source", p.Source)
	p.Protocol, p.Source = cmp.Or(p.Protocol, ProtocolBGP), cmp.Or(p.Source, SourceDefault)
	if p.Source == SourceRIB || p.Source == SourceConfig {
		c.fail("source", "%s is the agent's own", p.Source)
	}
	if p.Protocol == ProtocolOSPF {
		p.checkOSPF(&c)
	}
	p.normalizeAttributes(&c)
	p.normalizeRecipients(&c)
	p.normalizePeerAttributes(&c)
	return c.err()
}

func (p *Prefix) checkOSPF(c *checker) {
	onlyBGP := func(field string, given bool) {
		if given {
			c.fail(field, "is for BGP prefixes, not OSPF")
		}
	}
	onlyBGP("attributes", !p.Attributes.IsZero())
	onlyBGP("vrf", p.VRF != "")
	onlyBGP("areas", len(p.Areas) > 0)
	onlyBGP("peers", len(p.Peers) > 0)
	onlyBGP("no_peers", p.NoPeers)
	onlyBGP("all_evpn_peers", p.AllEVPNPeers)
	onlyBGP("peer_attributes", len(p.PeerAttributes) > 0)
	if addr := p.Prefix.Addr(); p.Prefix.Bits() == 0 || p.Prefix.IsValid() && !addr.IsGlobalUnicast() {
		c.fail("prefix", "OSPF does not redistribute %s", p.Prefix)
	}
}

var unusableNextHops = []netip.Prefix{netip.MustParsePrefix("0.0.0.0/8"), netip.MustParsePrefix("240.0.0.0/4")}

func (c *checker) nextHop(field string, addr *netip.Addr) {
	c.host(field, addr)
	if hop := *addr; hop.IsLoopback() || hop.Is6() && hop.IsLinkLocalUnicast() ||
		slices.ContainsFunc(unusableNextHops, func(p netip.Prefix) bool { return p.Contains(hop) }) {
		c.fail(field, "%s cannot be a next hop", hop)
	}
}

func (p *Prefix) normalizeAttributes(c *checker) {
	a := &p.Attributes
	if a.NextHop.Unmap().Is4() != p.Prefix.Addr().Is4() {
		a.NextHop = netip.Addr{}
	}
	c.nextHop("attributes.next_hop", &a.NextHop)
	c.within("attributes.as_path_prepend", a.Prepend, 1, maxPrepend)
	c.communities("attributes", &a.Communities, &a.LargeCommunities)
	c.extendedCommunities("attributes", &a.ExtendedCommunities)
	c.within("attributes.link_bandwidth", a.LinkBandwidth, 1, maxBandwidth)
}

func (p *Prefix) normalizeRecipients(c *checker) {
	for i, area := range p.Areas {
		c.required(fields.Item("areas", i), area != "")
		c.name(fields.Item("areas", i), area, maxName)
	}
	p.Peers = slices.Clone(p.Peers)
	for i, peer := range p.Peers {
		p.Peers[i] = p.recipient(c, fields.Item("peers", i), peer)
	}
	p.Areas, p.Peers = sortedSet(p.Areas, strings.Compare), sortedSet(p.Peers, strings.Compare)
	c.without("no_peers", p.NoPeers && p.Peers != nil, "cannot be given with peers")
	c.atMost("areas", len(p.Areas), maxRecipients)
	c.atMost("peers", len(p.Peers), maxRecipients)
}
