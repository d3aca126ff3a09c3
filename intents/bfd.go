package intents

import (
	"cmp"
	"net/netip"
)

// BFDTimers say how fast a BFD session notices a failure.
type BFDTimers struct {
	MinRx      uint32 `json:"min_rx_ms,omitzero"`
	MinTx      uint32 `json:"min_tx_ms,omitzero"`
	Multiplier uint32 `json:"detect_multiplier,omitzero"`
}

const (
	defaultBFDInterval   = 300
	defaultBFDMultiplier = 3
	minBFDInterval       = 10
	maxBFDInterval       = 60000
	maxMinimumTTL        = 254
)

// WithDefaults fills in what is zero with FRR's defaults.
func (t BFDTimers) WithDefaults() BFDTimers {
	return BFDTimers{cmp.Or(t.MinRx, defaultBFDInterval), cmp.Or(t.MinTx, defaultBFDInterval), cmp.Or(t.Multiplier, defaultBFDMultiplier)}
}

// normalized checks timers whose fields begin with fieldPrefix. With a profile they stay zero.
func (t BFDTimers) normalized(c *checker, fieldPrefix, profile string) BFDTimers {
	c.within(fieldPrefix+"min_rx_ms", t.MinRx, minBFDInterval, maxBFDInterval)
	c.within(fieldPrefix+"min_tx_ms", t.MinTx, minBFDInterval, maxBFDInterval)
	c.within(fieldPrefix+"detect_multiplier", t.Multiplier, 2, 255)
	if profile == "" {
		return t.WithDefaults()
	}
	if t != (BFDTimers{}) {
		c.fail(fieldPrefix+"profile", "cannot be given with BFD timers")
	}
	return BFDTimers{}
}

// BFDOptions are what a BFDProfile has besides its timers, for a peer that names none.
type BFDOptions struct {
	BFDEcho         bool   `json:"bfd_echo_mode,omitzero"`
	BFDEchoInterval uint32 `json:"bfd_echo_interval_ms,omitzero"`
	BFDPassive      bool   `json:"bfd_passive_mode,omitzero"`
	BFDMinimumTTL   uint32 `json:"bfd_minimum_ttl,omitzero"`
}

func (o BFDOptions) checkBFDOptions(c *checker, profile string) {
	c.within("bfd_echo_interval_ms", o.BFDEchoInterval, minBFDInterval, maxBFDInterval)
	c.within("bfd_minimum_ttl", o.BFDMinimumTTL, 1, maxMinimumTTL)
	c.without("bfd_profile", profile != "" && o != BFDOptions{}, "cannot be given with other BFD settings")
}

// BFD is a BFD session of its own, apart from any that a Peer has.
type BFD struct {
	Address   netip.Addr `json:"peer_address"`
	VRF       string     `json:"vrf,omitzero"`
	Interface string     `json:"interface_name,omitzero"`
	Local     netip.Addr `json:"local_address,omitzero"`
	Multihop  bool       `json:"multihop,omitzero"`
	Profile   string     `json:"profile,omitzero"`
	BFDTimers
}

// Key implements Intent.
func (b *BFD) Key() Key { return Key{Kind: KindBFD, VRF: b.VRF, Name: b.Address.String()} }

// Normalize implements Intent.
func (b *BFD) Normalize() error {
	var c checker
	c.required("peer_address", b.Address.IsValid())
	c.host("peer_address", &b.Address)
	c.host("local_address", &b.Local)
	c.sameFamily("local_address", b.Local, b.Address, "peer_address")
	c.vrf("vrf", &b.VRF)
	c.device("interface_name", b.Interface)
	c.name("profile", b.Profile, maxName)
	b.BFDTimers = b.normalized(&c, "", b.Profile)
	switch {
	case b.Multihop && !b.Local.IsValid():
		c.fail("local_address", "is required with multihop")
	case b.Multihop && b.Interface != "":
		c.fail("interface_name", "cannot be given with multihop")
	case b.Address.Is6() && b.Address.IsLinkLocalUnicast() && b.Interface == "":
		c.fail("interface_name", "is required with a link-local peer_address")
	}
	return c.err()
}

// A BFDProfile is a named set of BFD settings that peers and sessions share.
type BFDProfile struct {
	BFDTimers
	Echo         bool   `json:"echo_mode,omitzero"`
	EchoInterval uint32 `json:"echo_interval_ms,omitzero"`
	Passive      bool   `json:"passive_mode,omitzero"`
	MinimumTTL   uint32 `json:"minimum_ttl,omitzero"`
}

func (p *BFDProfile) normalize() error {
	var c checker
	p.BFDTimers = p.normalized(&c, "", "")
	c.within("echo_interval_ms", p.EchoInterval, minBFDInterval, maxBFDInterval)
	c.within("minimum_ttl", p.MinimumTTL, 1, maxMinimumTTL)
	return c.err()
}
