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
	maxDescription   = 255
	maxPassword      = 80 // the kernel's limit for a TCP-MD5 key
	bgpPort          = 179
	zeroWidthJoiner  = '\u200d' // part of some emoji, and of words in some scripts
)

// A Peer is a BGP neighbor, by Address or, unnumbered, by Interface.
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
}

// Name is what FRR calls the neighbor.
func (p *Peer) Name() string {
	if p.Address.IsValid() {
		return p.Address.String()
	}
	return p.Interface
}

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
	case p.Interface == "":
		c.required("neighbor_address", p.Address.IsValid())
	case p.Address.IsValid():
		c.fail("interface_name", "cannot be given with neighbor_address")
	}
	if p.Address.Is6() && p.Address.IsLinkLocalUnicast() {
		c.fail("neighbor_address", "a link-local neighbor is given by interface_name")
	}
	if p.RemoteAS == 0 || p.RemoteAS < AnyExternal || p.RemoteAS > math.MaxUint32 {
		c.fail("remote_as", "is required: 1 to 4294967295, internal or external")
	}
	peerTypes.check(c, "peer_type", p.Type)
}

func (p *Peer) normalizeFamilies(c *checker) {
	for i, family := range p.Families {
		families.check(c, fields.Item("address_families", i), family)
	}
	p.Families = sortedSet(slices.DeleteFunc(slices.Clone(p.Families), func(f Family) bool { return f == 0 }), cmp.Compare)
	switch {
	case p.Families != nil:
	case p.Address.IsValid():
		p.Families = []Family{FamilyOf(p.Address)}
	default:
		p.Families = []Family{IPv4Unicast, IPv6Unicast}
	}
	p.MaxPrefix = cmp.Or(p.MaxPrefix, defaultMaxPrefix)
}

func (p *Peer) normalizeTimers(c *checker) {
	c.within("keepalive", p.Keepalive, 1, math.MaxUint16/3)
	c.within("hold_time", p.HoldTime, 3, math.MaxUint16)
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
	c.sameFamily("source_address", p.Source, p.Address, "neighbor_address")
	c.within("ebgp_multihop", p.Multihop, 1, math.MaxUint8)
	c.within("port", p.Port, 1, math.MaxUint16)
	restartModes.check(c, "graceful_restart", p.GracefulRestart)
	if p.Multihop == 1 {
		p.Multihop = 0
	}
	if p.Port == bgpPort {
		p.Port = 0
	}
	if p.Interface != "" && p.Multihop != 0 {
		c.fail("ebgp_multihop", "an unnumbered peer is directly connected")
	}
	if p.Interface != "" && p.Source.IsValid() {
		c.fail("source_address", "an unnumbered peer uses its interface's link-local address")
	}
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
		timers = BFDTimers{}
	}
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
