package intents

import (
	"cmp"
	"fmt"
	"log/slog"
	"math"
	"net/netip"
	"slices"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/novaroute/novaroute/internal/text/fields"
)

const (
	defaultMaxPrefix = 1000
	maxAllowASIn     = 10
	maxDescription   = 255
	maxPassword      = 80 // the kernel's limit for a TCP-MD5 key
	bgpPort          = 179
	zeroWidthJoiner  = '\u200d' // part of some emoji, and of words in some scripts
)

// A Peer is a BGP neighbor: by Address, unnumbered by Interface, or link-local by both. With a
// ListenRange it stands for all who connect from there.
type Peer struct {
	Address     netip.Addr `json:"neighbor_address,omitzero"`
	Interface   string     `json:"interface_name,omitzero"`
	VRF         string     `json:"vrf,omitzero"`
	RemoteAS    RemoteAS   `json:"remote_as"`
	Type        PeerType   `json:"peer_type,omitzero"`
	LocalAS     uint32     `json:"local_as,omitzero"`
	Description string     `json:"description,omitzero"`
	Families    []Family   `json:"address_families,omitzero"`
	MaxPrefix   uint32     `json:"max_prefix,omitzero"`

	Keepalive       uint32          `json:"keepalive,omitzero"`
	HoldTime        uint32          `json:"hold_time,omitzero"`
	ConnectTime     uint32          `json:"connect_time,omitzero"`
	Source          netip.Addr      `json:"source_address,omitzero"`
	Multihop        uint32          `json:"ebgp_multihop,omitzero"`
	Port            uint32          `json:"port,omitzero"`
	Passive         bool            `json:"passive,omitzero"`
	Password        Secret          `json:"password,omitzero"`
	GracefulRestart GracefulRestart `json:"graceful_restart,omitzero"`

	BFD           bool   `json:"bfd_enabled,omitzero"`
	BFDMinRx      uint32 `json:"bfd_min_rx_ms,omitzero"`
	BFDMinTx      uint32 `json:"bfd_min_tx_ms,omitzero"`
	BFDMultiplier uint32 `json:"bfd_detect_multiplier,omitzero"`
	BFDProfile    string `json:"bfd_profile,omitzero"`

	Area   string `json:"area,omitzero"`
	Import Rules  `json:"import,omitzero"`
	Export Rules  `json:"export,omitzero"`

	// OwnRoutesOnly keeps from the peer all that the node has learned from other BGP neighbors.
	OwnRoutesOnly   bool        `json:"own_routes_only,omitzero"`
	LocalASMode     LocalASMode `json:"local_as_mode,omitzero"`
	NextHopSelf     bool        `json:"next_hop_self,omitzero"`
	AllowASIn       uint32      `json:"allowas_in,omitzero"`
	AllowASInOrigin bool        `json:"allowas_in_origin,omitzero"`
	ReflectorClient bool        `json:"route_reflector_client,omitzero"`

	// TTLSecurity is the most hops that the peer may be away.
	TTLSecurity     uint32       `json:"ttl_security,omitzero"`
	ListenRange     netip.Prefix `json:"listen_range,omitzero"`
	SourceInterface string       `json:"source_interface,omitzero"`

	// OnlyNamed keeps from the peer every unicast route but the prefixes that name it.
	OnlyNamed bool `json:"only_named_prefixes,omitzero"`
	// NoKeepalives asks for a hold time of zero.
	NoKeepalives bool `json:"no_keepalives,omitzero"`
	BFDOptions
}

// Name is what FRR calls the neighbor, or the peer-group of a listen range.
func (p *Peer) Name() string {
	switch {
	case p.Address.IsValid():
		return p.Address.String()
	case p.ListenRange.IsValid():
		return p.ListenRange.String()
	}
	return p.Interface
}

// Transport is an address of the family over which the session runs. An unnumbered peer has none.
func (p *Peer) Transport() netip.Addr { return cmp.Or(p.Address, p.ListenRange.Addr()) }

// BFDTimers returns the peer's own BFD timers, which are zero without BFD or with a profile.
func (p *Peer) BFDTimers() BFDTimers { return BFDTimers{p.BFDMinRx, p.BFDMinTx, p.BFDMultiplier} }

// Key implements Intent.
func (p *Peer) Key() Key { return Key{Kind: KindPeer, VRF: p.VRF, Name: p.Name()} }

// Normalize implements Intent.
func (p *Peer) Normalize() error {
	var c checker
	p.normalizeIdentity(&c)
	p.normalizeFamilies(&c)
	p.normalizeTimers(&c)
	p.normalizeTransport(&c)
	p.normalizeRouting(&c)
	p.normalizeText(&c)
	p.normalizeBFD(&c)
	c.name("area", p.Area, maxName)
	p.Import.normalize(&c, "import")
	p.Export.normalize(&c, "export")
	return c.err()
}

func (p *Peer) normalizeIdentity(c *checker) {
	c.host("neighbor_address", &p.Address)
	c.device("interface_name", p.Interface)
	c.vrf("vrf", &p.VRF)
	switch {
	case p.ListenRange.IsValid():
		c.prefix("listen_range", &p.ListenRange)
		c.without("listen_range", p.Address.IsValid() || p.Interface != "", "cannot be given with neighbor_address or interface_name")
		c.without("listen_range", isLinkLocal6(p.ListenRange.Addr()), "cannot be link-local")
	case isLinkLocal6(p.Address):
		c.without("neighbor_address", p.Interface == "", "a link-local neighbor needs interface_name")
	case p.Interface == "":
		c.required("neighbor_address", p.Address.IsValid())
	case p.Address.IsValid():
		c.fail("interface_name", "cannot be given with neighbor_address, unless that is link-local")
	}
	if p.RemoteAS == 0 || p.RemoteAS < AnyExternal || p.RemoteAS > math.MaxUint32 {
		c.fail("remote_as", "is required: 1 to 4294967295, internal or external")
	}
	peerTypes.check(c, "peer_type", p.Type)
}

func isLinkLocal6(addr netip.Addr) bool { return addr.Is6() && addr.IsLinkLocalUnicast() }

func (p *Peer) normalizeFamilies(c *checker) {
	for i, family := range p.Families {
		families.check(c, fields.Item("address_families", i), family)
	}
	p.Families = sortedSet(slices.DeleteFunc(slices.Clone(p.Families), func(f Family) bool { return f == 0 }), cmp.Compare)
	switch {
	case p.Families != nil:
	case p.Transport().IsValid():
		p.Families = []Family{FamilyOf(p.Transport())}
	default:
		p.Families = []Family{IPv4Unicast, IPv6Unicast}
	}
	c.without("address_families", p.VRF != "" && slices.Contains(p.Families, L2VPNEVPN), "l2vpn-evpn is for a peer in the default VRF")
	p.MaxPrefix = cmp.Or(p.MaxPrefix, defaultMaxPrefix)
}

func (p *Peer) normalizeTimers(c *checker) {
	c.within("keepalive", p.Keepalive, 1, math.MaxUint16/3)
	c.within("hold_time", p.HoldTime, 3, math.MaxUint16)
	c.without("no_keepalives", p.NoKeepalives && p.HoldTime+p.Keepalive > 0, "cannot be given with keepalive or hold_time")
	c.within("connect_time", p.ConnectTime, 1, math.MaxUint16)
	switch {
	case p.HoldTime == 0:
		p.HoldTime = 3 * p.Keepalive
	case p.Keepalive == 0:
		p.Keepalive = p.HoldTime / 3
	case p.HoldTime/3 < p.Keepalive:
		c.fail("hold_time", "%d is less than 3 times keepalive (%d)", p.HoldTime, p.Keepalive)
	}
}

func (p *Peer) normalizeTransport(c *checker) {
	c.host("source_address", &p.Source)
	c.sameFamily("source_address", p.Source, p.Transport(), "neighbor_address")
	c.device("source_interface", p.SourceInterface)
	c.within("ttl_security", p.TTLSecurity, 1, math.MaxUint8-1)
	c.within("ebgp_multihop", p.Multihop, 1, math.MaxUint8)
	c.within("port", p.Port, 1, math.MaxUint16)
	restartModes.check(c, "graceful_restart", p.GracefulRestart)
	if p.Multihop == 1 {
		p.Multihop = 0
	}
	if p.Port == bgpPort {
		p.Port = 0
	}
	c.without("source_interface", p.SourceInterface != "" && p.Source.IsValid(), "cannot be given with source_address")
	c.without("ttl_security", p.TTLSecurity != 0 && p.Multihop != 0, "cannot be given with ebgp_multihop, whose place it takes")
	if p.Interface != "" {
		const direct, linkLocal = "a peer on an interface is directly connected", "a peer on an interface uses that one's link-local address"
		c.without("ebgp_multihop", p.Multihop != 0, direct)
		c.without("ttl_security", p.TTLSecurity > 1, direct)
		c.without("source_address", p.Source.IsValid(), linkLocal)
		c.without("source_interface", p.SourceInterface != "", linkLocal)
	}
	if p.ListenRange.IsValid() {
		const waits = "the node never connects to a listen_range"
		c.without("port", p.Port != 0, waits)
		c.without("connect_time", p.ConnectTime != 0, waits)
		p.Passive = false
	}
}

func (p *Peer) normalizeRouting(c *checker) {
	localASModes.check(c, "local_as_mode", p.LocalASMode)
	if p.LocalASMode == LocalASPrepend {
		p.LocalASMode = 0
	}
	c.without("local_as_mode", p.LocalASMode != 0 && p.LocalAS == 0, "needs local_as")
	c.within("allowas_in", p.AllowASIn, 1, maxAllowASIn)
	c.without("allowas_in_origin", p.AllowASInOrigin && p.AllowASIn != 0, "cannot be given with allowas_in")
	c.without("route_reflector_client", p.ReflectorClient && p.RemoteAS == AnyExternal, "is for an internal peer")
	c.without("route_reflector_client", p.ReflectorClient && p.OwnRoutesOnly, "cannot be given with own_routes_only, which leaves nothing to reflect")
}

// normalizeText keeps free text to what FRR stores as it is: a line break would begin a
// second command, and "|" an output filter.
func (p *Peer) normalizeText(c *checker) {
	switch {
	case !utf8.ValidString(p.Description):
		c.fail("description", "is not UTF-8")
	case strings.ContainsFunc(p.Description, func(r rune) bool { return r == '|' || r != '\t' && r != zeroWidthJoiner && !unicode.IsGraphic(r) }):
		c.fail("description", `cannot hold "|", a line break or a control character`)
	case len(p.Description) > maxDescription:
		c.fail("description", "is longer than %d bytes", maxDescription)
	}
	p.Description = strings.Join(strings.Fields(p.Description), " ")

	if len(p.Password) > maxPassword || strings.ContainsFunc(string(p.Password), func(r rune) bool { return r <= ' ' || r > '~' || r == '|' }) {
		c.fail("password", `must be up to %d ASCII characters, without spaces or "|"`, maxPassword)
	}
}

func (p *Peer) normalizeBFD(c *checker) {
	c.name("bfd_profile", p.BFDProfile, maxName)
	p.BFD = p.BFD || p.BFDProfile != ""
	timers := p.BFDTimers().normalized(c, "bfd_", p.BFDProfile)
	if !p.BFD {
		timers, p.BFDOptions = BFDTimers{}, BFDOptions{}
	}
	p.checkBFDOptions(c, p.BFDProfile)
	p.BFDMinRx, p.BFDMinTx, p.BFDMultiplier = timers.MinRx, timers.MinTx, timers.Multiplier
}

// FamilyOf returns the family that an address belongs to.
func FamilyOf(addr netip.Addr) Family {
	if addr.Is4() {
		return IPv4Unicast
	}
	return IPv6Unicast
}

// RemoteAS is a peer's AS number, AnyInternal or AnyExternal.
type RemoteAS int64

// A peer in the local AS, and one in any other.
const (
	AnyInternal RemoteAS = -1
	AnyExternal RemoteAS = -2
)

func (as RemoteAS) String() string {
	switch as {
	case AnyInternal:
		return "internal"
	case AnyExternal:
		return "external"
	}
	return strconv.FormatInt(int64(as), 10)
}

func (as RemoteAS) MarshalText() ([]byte, error) { return []byte(as.String()), nil }

func (as *RemoteAS) UnmarshalText(text []byte) error {
	switch strings.ToLower(string(text)) {
	case "internal":
		*as = AnyInternal
	case "external":
		*as = AnyExternal
	default:
		number, err := strconv.ParseUint(string(text), 10, 32)
		if err != nil {
			return fmt.Errorf("%s is not an AS number, internal or external", fields.Quote(string(text)))
		}
		*as = RemoteAS(number)
	}
	return nil
}

// A Secret is text that formatting and logging hide. Convert it to a string to use it.
type Secret string

func (Secret) String() string         { return "<hidden>" }
func (s Secret) GoString() string     { return s.String() }
func (s Secret) LogValue() slog.Value { return slog.StringValue(s.String()) }
