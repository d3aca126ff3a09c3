// Package intents holds what owners ask of a node's FRR, as valid values in canonical form.
//
// A [Snapshot] is all that decides one frr.conf, and package render turns it into one. Read it
// from YAML or JSON with [ReadFile], or build it from entries whose intents you have normalized.
// Fields have the names of the file's keys in their tags; docs/intents.md describes each.
// The package reads no file, clock or network: [ReadFile] is given the function that reads.
package intents

import (
	"cmp"
	"net/netip"
	"reflect"
)

// Owners with a meaning of their own.
const (
	// Admin overrides every other owner.
	Admin = "admin"
	// ConfigOwner holds what the agent's config asks for.
	ConfigOwner = "_config"
)

// An Intent is one thing that an owner asks for: a *Peer, *Prefix, *Route, *BFD, *OSPF,
// *Liveness, *Instance, *VNI, *RawConfig, *BGP or *Drain. It is not changed once it has been normalized.
type Intent interface {
	// Key says which intent of the same owner this one replaces.
	Key() Key
	// Normalize fills in defaults and puts the value in canonical form.
	// Its error has a line for each fault, which begins with the field.
	Normalize() error
}

// Equal reports whether two normalized intents, either of which may be nil, ask for the same.
func Equal(a, b Intent) bool { return a == b || reflect.DeepEqual(a, b) }

// Kind is the type of an intent.
type Kind uint8

// The kinds of intent.
const (
	KindBGP Kind = iota + 1
	KindDrain
	KindPeer
	KindPrefix
	KindRoute
	KindBFD
	KindOSPF
	KindLiveness
	KindInstance
	KindVNI
	KindRawConfig
)

var kinds = enum[Kind]{names: []string{"", "bgp", "drain", "peer", "prefix", "route", "bfd", "ospf", "liveness", "instance", "vni", "raw"}}

func (k Kind) String() string { return kinds.name(k) }

// A Key identifies an intent among those of one owner.
type Key struct {
	Kind Kind
	// Protocol and Source are set for prefixes.
	Protocol Protocol
	Source   Source
	// IPv6 is set for OSPFv3 interfaces.
	IPv6 bool
	// VRF is empty for the default one.
	VRF string
	// Name is the neighbor, listen range, interface, session or VNI.
	Name string
	// Prefix is set for prefixes and routes.
	Prefix netip.Prefix
}

// Subject is what the key stands for in FRR. Entries with one subject compete or are shared.
func (k Key) Subject() Key {
	k.Source = 0
	if k.Kind == KindInstance {
		k.Kind = KindBGP
	}
	return k
}

// String names the key for people, and no two keys alike.
func (k Key) String() string {
	text := k.Kind.String()
	if k.IPv6 {
		text += "v3"
	}
	if k.Name != "" {
		text += " " + k.Name
	}
	if k.Prefix.IsValid() {
		text += " " + k.Prefix.String()
	}
	if k.Protocol == ProtocolOSPF {
		text += " in ospf"
	}
	if k.Source != 0 && k.Source != SourceDefault {
		text += " from " + k.Source.String()
	}
	if k.VRF != "" {
		text += " vrf " + k.VRF
	}
	return text
}

// Compare orders keys as FRR lists things: interfaces before addresses, and those by value.
func (k Key) Compare(o Key) int {
	if c := cmp.Or(cmp.Compare(k.Kind, o.Kind), cmp.Compare(k.VRF, o.VRF), k.Prefix.Compare(o.Prefix)); c != 0 {
		return c
	}
	if k.Kind == KindVNI && len(k.Name) != len(o.Name) {
		return cmp.Compare(len(k.Name), len(o.Name))
	}
	if k.Name != o.Name {
		a, _ := netip.ParseAddr(k.Name)
		b, _ := netip.ParseAddr(o.Name)
		return cmp.Or(a.Compare(b), cmp.Compare(k.Name, o.Name))
	}
	return cmp.Or(compareBool(k.IPv6, o.IPv6), cmp.Compare(k.Protocol, o.Protocol), cmp.Compare(k.Source, o.Source))
}

func compareBool(a, b bool) int {
	switch {
	case a == b:
		return 0
	case b:
		return -1
	}
	return 1
}

// An Entry is an intent with its owner.
type Entry struct {
	Owner  string
	Intent Intent
}

// ID identifies the entry among those of all owners.
func (e Entry) ID() ID { return ID{e.Owner, e.Intent.Key()} }

// An ID identifies an entry.
type ID struct {
	Owner string
	Key   Key
}

// Compare orders by key, then by owner.
func (id ID) Compare(o ID) int {
	return cmp.Or(id.Key.Compare(o.Key), cmp.Compare(id.Owner, o.Owner))
}
