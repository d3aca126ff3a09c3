package fib

import (
	"context"
	"iter"
	"net/netip"
	"slices"

	"golang.org/x/sys/unix"

	"github.com/novaroute/novaroute/internal/frr/show"
)

// FRR is all that the audit may ask of FRR.
type FRR interface {
	Show(ctx context.Context, daemon, command string) ([]byte, error)
	ShowEach(ctx context.Context, daemon string, commands []string) ([][]byte, error)
	ClearBGPPrefix(ctx context.Context, vrf string, prefix netip.Prefix) error
}

// Zebra reads zebra's routes.
type Zebra struct{ Show show.Func }

var kernelProtocols = map[string]Protocol{
	"static": protocolStatic, "bgp": unix.RTPROT_BGP, "ospf": unix.RTPROT_OSPF, "ospf6": unix.RTPROT_OSPF,
	"isis": unix.RTPROT_ISIS, "rip": unix.RTPROT_RIP, "ripng": 190, "nhrp": 191, "eigrp": unix.RTPROT_EIGRP,
	"ldp": 193, "sharp": 194, "pbr": 195, "openfabric": 197, "srte": protocolSRTE, "babel": unix.RTPROT_BABEL,
}

// expectedRoute returns what the kernel should hold for a route of zebra's.
func expectedRoute(at destination, e show.Route) Route {
	route := Route{Prefix: at.prefix, Table: at.table, Protocol: unix.RTPROT_ZEBRA, Metric: zebraMetric}
	if protocol, ok := kernelProtocols[e.Protocol]; ok {
		route.Protocol = protocol
	}
	// The flag "fib" is no guide: FRR 10 leaves it on a next hop whose link went down.
	for _, hop := range e.NextHops {
		switch {
		case !hop.Active || hop.Recursive:
		case hop.Reject:
			route.Type = "unreachable"
		case hop.AdminProhibited || hop.AdminProhibitedOld:
			route.Type = "prohibit"
		case hop.Unreachable:
			route.Type = "blackhole"
		default:
			route.NextHops = append(route.NextHops, NextHop{hop.IP.Unmap(), hop.InterfaceName, hop.InterfaceIndex})
		}
	}
	if route.Type != "" {
		route.NextHops = nil
	}
	return route
}

// A rib holds zebra's routes for some destinations.
type rib map[destination][]show.Route

// askedTogether is how many prefixes zebra gets at once. On a busy machine, a round trip for each takes minutes.
const askedTogether = 32

// readZebra adds some destinations to a RIB, unless it has them. One whose VRF is gone has no routes.
func (a *Auditor) readZebra(ctx context.Context, into rib, in vrfs, destinations iter.Seq[destination]) error {
	byTable := map[uint32][]netip.Prefix{}
	for at := range destinations {
		if _, known := into[at]; known {
			continue
		}
		into[at] = nil
		if in.has(at.table) {
			byTable[at.table] = append(byTable[at.table], at.prefix)
		}
	}
	for table, prefixes := range byTable {
		for some := range slices.Chunk(prefixes, askedTogether) {
			routes, err := show.Each(a.frr.ShowEach).Routes(ctx, in.names[table], some)
			if err != nil {
				return err
			}
			for i, prefix := range some {
				into[destination{table, prefix}] = routes[i]
			}
		}
	}
	return nil
}

// backlogged reports whether zebra has changes that it has yet to send to the kernel.
func (z Zebra) backlogged(ctx context.Context) bool {
	counts, err := z.Show.Dataplane(ctx)
	return err != nil || counts.Queued > 0
}
