package intents

import (
	"cmp"
	"math"
	"net/netip"
)

const defaultHello = 10

// OSPF runs OSPFv2 on an interface, or OSPFv3 if IPv6 is set.
type OSPF struct {
	Interface string     `json:"interface_name"`
	IPv6      bool       `json:"ipv6,omitzero"`
	Area      netip.Addr `json:"area_id"`
	Passive   bool       `json:"passive,omitzero"`
	Cost      uint32     `json:"cost,omitzero"`
	Hello     uint32     `json:"hello_interval,omitzero"`
	Dead      uint32     `json:"dead_interval,omitzero"`
}

// Key implements Intent.
func (o *OSPF) Key() Key { return Key{Kind: KindOSPF, Name: o.Interface, IPv6: o.IPv6} }

// Normalize implements Intent.
func (o *OSPF) Normalize() error {
	var c checker
	c.required("interface_name", o.Interface != "")
	c.device("interface_name", o.Interface)
	if !o.Area.Is4() {
		c.fail("area_id", "must be a dotted quad, such as 0.0.0.0")
	}
	c.within("cost", o.Cost, 1, math.MaxUint16)
	c.within("hello_interval", o.Hello, 1, math.MaxUint16)
	c.within("dead_interval", o.Dead, 1, math.MaxUint16)
	// FRR derives a dead interval in some versions and not in others, so it is always stated.
	o.Hello = cmp.Or(o.Hello, defaultHello)
	if o.Dead != 0 && o.Dead < o.Hello {
		c.fail("dead_interval", "%d is less than hello_interval (%d)", o.Dead, o.Hello)
	}
	o.Dead = cmp.Or(o.Dead, min(4*o.Hello, math.MaxUint16))
	return c.err()
}
