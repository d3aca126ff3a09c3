package intents

import (
	"fmt"
	"net/netip"

	"github.com/novaroute/novaroute/internal/text/fields"
)

const maxGated = 10000

// A Session names a liveness session.
type Session struct {
	Interface string     `json:"interface_name"`
	LocalIP   netip.Addr `json:"local_ip"`
	PeerIP    netip.Addr `json:"peer_ip"`
}

func (s Session) String() string {
	return fmt.Sprintf("%s to %s on %s", s.LocalIP, s.PeerIP, s.Interface)
}

// Liveness makes routes and advertisements depend on a session's being up.
type Liveness struct {
	Session
	Mode      LivenessMode `json:"mode,omitzero"`
	AdminDown bool         `json:"admin_down,omitzero"`
	// Routes are kept out of the kernel while the gate is closed.
	Routes []netip.Prefix `json:"routes,omitzero"`
	// Advertisements are the owner's own prefixes, withdrawn while the gate is closed.
	Advertisements []netip.Prefix `json:"advertisements,omitzero"`
	// VRF is that of the routes and advertisements. It is no part of the key: the interface names the session.
	VRF string `json:"vrf,omitzero"`
}

// Key implements Intent.
func (l *Liveness) Key() Key { return Key{Kind: KindLiveness, Name: l.String()} }

// Normalize implements Intent.
func (l *Liveness) Normalize() error {
	var c checker
	c.required("interface_name", l.Interface != "")
	c.device("interface_name", l.Interface)
	c.ipv4Host("local_ip", &l.LocalIP)
	c.ipv4Host("peer_ip", &l.PeerIP)
	if l.PeerIP.IsValid() && l.PeerIP == l.LocalIP {
		c.fail("peer_ip", "is the same as local_ip")
	}
	livenessModes.check(&c, "mode", l.Mode)
	c.vrf("vrf", &l.VRF)
	c.gatedPrefixes("routes", &l.Routes)
	c.gatedPrefixes("advertisements", &l.Advertisements)
	return c.err()
}

func (c *checker) ipv4Host(field string, addr *netip.Addr) {
	c.host(field, addr)
	if !addr.Is4() {
		c.fail(field, "must be an IPv4 address")
	}
}

func (c *checker) gatedPrefixes(field string, prefixes *[]netip.Prefix) {
	c.atMost(field, len(*prefixes), maxGated)
	for i := range *prefixes {
		c.prefix(fields.Item(field, i), &(*prefixes)[i])
	}
	*prefixes = sortedSet(*prefixes, netip.Prefix.Compare)
}
