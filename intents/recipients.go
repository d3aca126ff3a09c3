package intents

import (
	"cmp"
	"net/netip"
	"slices"
	"strings"

	"github.com/novaroute/novaroute/internal/text/fields"
)

// maxMarks keeps the line that notes a prefix's recipients, and what each of them gets, within what FRR reads as one command.
const maxMarks = 112

// PeerAttributes are what one peer gets on top of a prefix's own attributes. Its communities are added to those.
type PeerAttributes struct {
	// Peer is named as in a prefix's Peers.
	Peer             string           `json:"peer"`
	LocalPreference  *uint32          `json:"local_preference,omitzero"`
	MED              *uint32          `json:"med,omitzero"`
	Communities      []Community      `json:"communities,omitzero"`
	LargeCommunities []LargeCommunity `json:"large_communities,omitzero"`
	NextHop          netip.Addr       `json:"next_hop,omitzero"`
	Prepend          uint32           `json:"as_path_prepend,omitzero"`
}

// IsZero reports whether no attribute is set.
func (a PeerAttributes) IsZero() bool { return a.values() == 0 }

// values counts the attributes that are set, and each community as one.
func (a PeerAttributes) values() int {
	count := len(a.Communities) + len(a.LargeCommunities)
	for _, isSet := range []bool{a.LocalPreference != nil, a.MED != nil, a.NextHop.IsValid(), a.Prepend > 0} {
		if isSet {
			count++
		}
	}
	return count
}

// Recipient returns the key of the peer that an item of Peers names. That is in the prefix's own
// VRF, unless the item names one that imports it, as "10.0.0.2 vrf blue" does.
func (p *Prefix) Recipient(item string) Key {
	name, vrf, isElsewhere := strings.Cut(item, " vrf ")
	switch {
	case !isElsewhere:
		vrf = p.VRF
	case strings.EqualFold(vrf, "default"):
		vrf = ""
	}
	return Key{Kind: KindPeer, VRF: vrf, Name: name}
}

// recipient returns an item of Peers in its canonical form.
func (p *Prefix) recipient(c *checker, field, item string) string {
	peer := p.Recipient(item)
	c.required(field, peer.Name != "" && !strings.HasSuffix(item, " "))
	if addr, err := netip.ParseAddr(peer.Name); err == nil {
		c.host(field, &addr)
		peer.Name = addr.String()
	} else if listenRange, err := netip.ParsePrefix(peer.Name); err == nil {
		peer.Name = listenRange.Masked().String()
	} else {
		c.device(field, peer.Name)
	}
	if peer.VRF == p.VRF {
		return peer.Name
	}
	c.vrf(field, &peer.VRF)
	return peer.Name + " vrf " + cmp.Or(peer.VRF, "default")
}

func (p *Prefix) normalizePeerAttributes(c *checker) {
	var kept []PeerAttributes
	marks := len(p.Peers) + len(p.Areas) + len(p.Attributes.LargeCommunities)
	for i, a := range p.PeerAttributes {
		path := fields.Item("peer_attributes", i)
		a.Peer = p.recipient(c, path+".peer", a.Peer)
		c.without(path+".peer", slices.ContainsFunc(kept, func(other PeerAttributes) bool { return other.Peer == a.Peer }), "is listed twice")
		c.without(path+".next_hop", a.NextHop.IsValid() && a.NextHop.Unmap().Is4() != p.Prefix.Addr().Is4(), "is not of the prefix's family")
		c.nextHop(path+".next_hop", &a.NextHop)
		c.within(path+".as_path_prepend", a.Prepend, 1, maxPrepend)
		c.communities(path, &a.Communities, &a.LargeCommunities)
		kept, marks = append(kept, a), marks+max(a.values(), 1)
		if marks > maxMarks {
			c.fail("peer_attributes", "their values, with the prefix's peers, areas and large communities, are more than the limit of %d", maxMarks)
			break
		}
	}
	slices.SortFunc(kept, func(a, b PeerAttributes) int { return strings.Compare(a.Peer, b.Peer) })
	p.PeerAttributes = kept
}
