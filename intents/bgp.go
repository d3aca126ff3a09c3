package intents

import "net/netip"

// BGP is the node's identity. There is one, whoever set it last.
type BGP struct {
	LocalAS uint32 `json:"local_as,omitzero"`
	// RouterID also serves OSPF. Without one FRR picks its own.
	RouterID netip.Addr `json:"router_id,omitzero"`
}

// Key implements Intent.
func (*BGP) Key() Key { return Key{Kind: KindBGP} }

// Normalize implements Intent.
func (b *BGP) Normalize() error {
	var c checker
	c.identifier("router_id", &b.RouterID)
	return c.err()
}

// Drain moves traffic off the node while every other intent stays.
type Drain struct{}

// Key implements Intent.
func (*Drain) Key() Key { return Key{Kind: KindDrain} }

// Normalize implements Intent.
func (*Drain) Normalize() error { return nil }
