package fib

import (
	"context"
	"iter"
	"net/netip"

	"golang.org/x/sys/unix"

	"github.com/novaroute/novaroute/internal/frr/show"
)

// FRR is all that the audit may ask of FRR.
type FRR interface {
	Show(ctx context.Context, daemon, command string) ([]byte, error)
	ClearBGPPrefix(ctx context.Context, prefix netip.Prefix) error
}

// Zebra reads zebra's routes.
type Zebra struct{ Show show.Func }

var kernelProtocols = map[string]Protocol{
	"static": protocolStatic, "bgp": unix.RTPROT_BGP, "ospf": unix.RTPROT_OSPF, "ospf6": unix.RTPROT_OSPF,
	"isis": unix.RTPROT_ISIS, "rip": unix.RTPROT_RIP, "ripng": 190, "nhrp": 191, "eigrp": unix.RTPROT_EIGRP,
	"ldp": 193, "sharp": 194, "pbr": 195, "openfabric": 197, "srte": protocolSRTE, "babel": unix.RTPROT_BABEL,
}

// expectedRoute returns what the kernel should hold for a route of zebra's.
func expectedRoute(prefix netip.Prefix, e show.Route) Route {
	route := Route{Prefix: prefix, Protocol: unix.RTPROT_ZEBRA, Metric: zebraMetric}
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

// read adds some prefixes to a RIB, unless it has them.
func (z Zebra) read(ctx context.Context, into show.RIB, prefixes iter.Seq[netip.Prefix]) error {
	for prefix := range prefixes {
		if _, known := into[prefix]; known {
			continue
		}
		routes, err := z.Show.Routes(ctx, "", prefix)
		if err != nil {
			return err
		}
		into[prefix] = routes
	}
	return nil
}

// backlogged reports whether zebra has changes that it has yet to send to the kernel.
func (z Zebra) backlogged(ctx context.Context) bool {
	counts, err := z.Show.Dataplane(ctx)
	return err != nil || counts.Queued > 0
}
