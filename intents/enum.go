package intents

import (
	"fmt"
	"slices"
	"strings"

	"github.com/novaroute/novaroute/internal/text/fields"
)

// An enum names the values of a small type. A value's number is its number in the proto.
type enum[T ~uint8] struct {
	// prefix is how the proto's names begin. Text may have it or not.
	prefix  string
	names   []string
	aliases map[string]T
}

func (e enum[T]) name(value T) string {
	if !e.valid(value) {
		return fmt.Sprint(uint8(value))
	}
	return e.names[value]
}

func (e enum[T]) valid(value T) bool {
	return value == 0 || int(value) < len(e.names) && e.names[value] != ""
}

func (e enum[T]) parse(text []byte, value *T) error {
	name := strings.TrimPrefix(strings.ReplaceAll(strings.ToLower(string(text)), "_", "-"), e.prefix)
	if alias, ok := e.aliases[name]; ok || name == "unspecified" {
		*value = alias
		return nil
	}
	index := slices.Index(e.names, name)
	if index < 0 {
		return fmt.Errorf("%s is not one of %s", fields.Quote(string(text)), e.choices())
	}
	*value = T(index)
	return nil
}

func (e enum[T]) check(c *checker, field string, value T) {
	if !e.valid(value) {
		c.fail(field, "must be one of %s", e.choices())
	}
}

func (e enum[T]) choices() string {
	return strings.Join(slices.DeleteFunc(slices.Clone(e.names), func(name string) bool { return name == "" }), ", ")
}

// Protocol is the routing protocol that carries a prefix.
type Protocol uint8

// The protocols.
const (
	ProtocolBGP Protocol = iota + 1
	ProtocolOSPF
)

var protocols = enum[Protocol]{prefix: "protocol-", names: []string{"", "bgp", "ospf"}}

func (p Protocol) String() string                   { return protocols.name(p) }
func (p Protocol) MarshalText() ([]byte, error)     { return []byte(p.String()), nil }
func (p *Protocol) UnmarshalText(text []byte) error { return protocols.parse(text, p) }

// Source says where a prefix entry comes from. A lower number wins a tie.
type Source uint8

// The sources. Owners cannot use SourceRIB or SourceConfig.
const (
	SourceLoopback  Source = 1
	SourceDefault   Source = 2
	SourceBGP       Source = 3
	SourceAllocator Source = 4
	SourceCLI       Source = 5
	SourceRIB       Source = 6
	SourceConfig    Source = 8
	SourceVIP       Source = 9
)

var sources = enum[Source]{prefix: "source-",
	names: []string{"", "loopback", "default", "bgp", "allocator", "cli", "rib", "", "config", "vip"}}

func (s Source) String() string                   { return sources.name(s) }
func (s Source) MarshalText() ([]byte, error)     { return []byte(s.String()), nil }
func (s *Source) UnmarshalText(text []byte) error { return sources.parse(text, s) }

// Family is a BGP address family.
type Family uint8

// The families.
const (
	IPv4Unicast Family = iota + 1
	IPv6Unicast
	L2VPNEVPN
)

var families = enum[Family]{prefix: "address-family-", names: []string{"", "ipv4-unicast", "ipv6-unicast", "l2vpn-evpn"},
	aliases: map[string]Family{"ipv4": IPv4Unicast, "ipv6": IPv6Unicast, "evpn": L2VPNEVPN}}

func (f Family) String() string                   { return families.name(f) }
func (f Family) MarshalText() ([]byte, error)     { return []byte(f.String()), nil }
func (f *Family) UnmarshalText(text []byte) error { return families.parse(text, f) }

// PeerType is what a client believes a peer to be. Nothing depends on it.
type PeerType uint8

// The peer types.
const (
	PeerExternal PeerType = iota + 1
	PeerInternal
)

var peerTypes = enum[PeerType]{prefix: "peer-type-", names: []string{"", "external", "internal"},
	aliases: map[string]PeerType{"ebgp": PeerExternal, "ibgp": PeerInternal}}

func (t PeerType) String() string                   { return peerTypes.name(t) }
func (t PeerType) MarshalText() ([]byte, error)     { return []byte(t.String()), nil }
func (t *PeerType) UnmarshalText(text []byte) error { return peerTypes.parse(text, t) }

// GracefulRestart is one peer's graceful restart mode. Zero follows the BGP instance.
type GracefulRestart uint8

// The graceful restart modes.
const (
	RestartEnabled GracefulRestart = iota + 1
	RestartHelper
	RestartDisabled
)

var restartModes = enum[GracefulRestart]{prefix: "graceful-restart-", names: []string{"", "enabled", "helper", "disabled"},
	aliases: map[string]GracefulRestart{"true": RestartEnabled, "false": RestartDisabled}}

func (g GracefulRestart) String() string                   { return restartModes.name(g) }
func (g GracefulRestart) MarshalText() ([]byte, error)     { return []byte(g.String()), nil }
func (g *GracefulRestart) UnmarshalText(text []byte) error { return restartModes.parse(text, g) }

// LocalASMode says where a peer's local_as and the node's real AS appear. Zero is LocalASPrepend.
type LocalASMode uint8

// The modes of local_as.
const (
	// LocalASPrepend adds it to the paths in both directions.
	LocalASPrepend LocalASMode = iota + 1
	// LocalASNoPrepend adds it only to those that the peer is sent.
	LocalASNoPrepend
	// LocalASReplace also hides the real AS from the peer.
	LocalASReplace
)

var localASModes = enum[LocalASMode]{prefix: "local-as-mode-", names: []string{"", "prepend", "no-prepend", "replace"},
	aliases: map[string]LocalASMode{"replace-as": LocalASReplace}}

func (m LocalASMode) String() string                   { return localASModes.name(m) }
func (m LocalASMode) MarshalText() ([]byte, error)     { return []byte(m.String()), nil }
func (m *LocalASMode) UnmarshalText(text []byte) error { return localASModes.parse(text, m) }

// Action is what a rule does with the routes that it matches.
type Action uint8

// The actions.
const (
	Accept Action = iota + 1
	Reject
)

var actions = enum[Action]{prefix: "rule-action-", names: []string{"", "accept", "reject"},
	aliases: map[string]Action{"permit": Accept, "deny": Reject}}

func (a Action) String() string                   { return actions.name(a) }
func (a Action) MarshalText() ([]byte, error)     { return []byte(a.String()), nil }
func (a *Action) UnmarshalText(text []byte) error { return actions.parse(text, a) }

// LivenessMode says whether a session moves routes. Zero follows the agent's config.
type LivenessMode uint8

// The liveness modes.
const (
	LivenessActive LivenessMode = iota + 1
	LivenessPassive
)

var livenessModes = enum[LivenessMode]{prefix: "liveness-mode-", names: []string{"", "active", "passive"}}

func (m LivenessMode) String() string                   { return livenessModes.name(m) }
func (m LivenessMode) MarshalText() ([]byte, error)     { return []byte(m.String()), nil }
func (m *LivenessMode) UnmarshalText(text []byte) error { return livenessModes.parse(text, m) }

// RouteType is a kind of route that can be redistributed into BGP.
type RouteType uint8

// The route types, in the order that FRR prints them.
const (
	RoutesKernel RouteType = iota + 1
	RoutesConnected
	RoutesStatic
	RoutesOSPF
)

var routeTypes = enum[RouteType]{names: []string{"", "kernel", "connected", "static", "ospf"}}

func (t RouteType) String() string                   { return routeTypes.name(t) }
func (t RouteType) MarshalText() ([]byte, error)     { return []byte(t.String()), nil }
func (t *RouteType) UnmarshalText(text []byte) error { return routeTypes.parse(text, t) }

// Overlap says whether owners may offer the same or overlapping prefixes. Zero is OverlapReject.
type Overlap uint8

// The overlap modes.
const (
	OverlapReject Overlap = iota + 1
	OverlapSelect
)

var overlaps = enum[Overlap]{names: []string{"", "reject", "select"}}

func (o Overlap) String() string                   { return overlaps.name(o) }
func (o Overlap) MarshalText() ([]byte, error)     { return []byte(o.String()), nil }
func (o *Overlap) UnmarshalText(text []byte) error { return overlaps.parse(text, o) }
