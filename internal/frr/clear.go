package frr

import (
	"context"
	"net/netip"
)

// ClearBGPPrefix has bgpd choose a prefix's best path anew, and so hand it to zebra again.
// It changes no config and resets no session.
func (c *Client) ClearBGPPrefix(ctx context.Context, vrf string, prefix netip.Prefix) error {
	if vrf != "" {
		vrf = " vrf " + vrf
	}
	command := "clear bgp" + vrf + " ipv6 unicast prefix "
	if prefix.Addr().Is4() {
		command = "clear ip bgp" + vrf + " prefix "
	}
	_, err := c.transport.show(ctx, "bgpd", command+prefix.String())
	return err
}
