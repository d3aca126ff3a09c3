package show

import (
	"context"
	"encoding/json"
)

// A Peer is what bgpd knows of a neighbor, in the default VRF. Families have names such as "ipv4Unicast".
type Peer struct {
	BGPState, NbrDesc, PeerGroup  string
	RemoteAs                      json.RawMessage // a number, or text for an AS in dotted form
	RemoteRouterID, LocalRouterID string
	HostLocal, HostForeign        string
	RemoteRole                    string
	NbrInternalLink               bool
	NeighborCapabilities          Capabilities
	AddressFamilyInfo             map[string]PeerFamily
	// PrefixStats is missing before FRR 10.
	PrefixStats *struct{ InboundFiltered uint64 }
}

// Capabilities say of each whether it was "advertised", "received" or "advertisedAndReceived".
type Capabilities struct {
	RouteRefresh, EnhancedRouteRefresh, ExtendedNexthop, Dynamic, GracefulRestart string
	MultiprotocolExtensions                                                       map[string]struct{ AdvertisedAndReceived, Received bool }
	AddPath                                                                       map[string]struct{ RxAdvertisedAndReceived, RxReceived, TxAdvertisedAndReceived, TxReceived bool }
}

// A PeerFamily is a neighbor's state in one address family.
type PeerFamily struct {
	AcceptedPrefixCounter, SentPrefixCounter int
	InboundSoftConfigPermit                  bool
	// InboundEbgpRequiresPolicy is not empty if all its routes are dropped for want of a filter.
	InboundEbgpRequiresPolicy string
}

// Peers returns the BGP neighbors by address or interface.
func (show Func) Peers(ctx context.Context) (map[string]Peer, error) {
	var entries map[string]json.RawMessage
	if err := show.decode(ctx, "bgpd", "show bgp neighbors json", &entries); err != nil {
		return nil, err
	}
	neighbors := map[string]Peer{}
	for name, entry := range entries {
		if entry[0] != '{' { // FRR puts remarks among them
			continue
		}
		var n Peer
		if err := decodeAnswer("bgpd", "show bgp neighbors "+name+" json", entry, &n); err != nil {
			return nil, err
		}
		neighbors[name] = n
	}
	return neighbors, nil
}

// A Summary is one address family of the default VRF.
type Summary struct {
	RouterID string
	// RibCount counts the nodes of the table's tree, which are fewer than twice its prefixes.
	RibCount int
	// TableVersion grows with each change of a best path.
	TableVersion uint64
	// Peers has the neighbors that are activated. PeerState is "OK", or says why one is kept down.
	Peers map[string]struct {
		PeerState string
		PfxRcd    int
	}
}

// Summaries returns them by family.
func (show Func) Summaries(ctx context.Context) (families map[string]Summary, err error) {
	var vrfs map[string]map[string]Summary
	err = show.decode(ctx, "bgpd", "show bgp vrf all summary json", &vrfs)
	return vrfs["default"], err
}
