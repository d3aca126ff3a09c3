package fib

import (
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"net/netip"
	"time"

	"github.com/vishvananda/netlink/nl"
	"golang.org/x/sys/unix"

	"github.com/novaroute/novaroute/frrconf"
)

const (
	maxRepairs        = 3 // for one finding
	maxRepairsPerLook = 200
)

func (f Finding) repairable() bool {
	return (f.Kind == Missing || f.Kind == Different) && f.FRR.Protocol == unix.RTPROT_BGP
}

func (a *Auditor) repair(ctx context.Context, k *kernel, now time.Time) {
	due := a.state.tracker.where(func(d *mismatch) bool {
		return d.raised && d.repairable() && d.repairs < maxRepairs && now.Sub(d.repairedAt) >= recheck
	})
	if len(due) == 0 {
		return
	}
	needsMarker := a.zebra.skipsUnchangedRoutes(ctx)
	for _, d := range due[:min(len(due), maxRepairsPerLook)] {
		d.repairs++
		d.repairedAt = now
		var err error
		if needsMarker && !d.notChosen {
			err = k.addAndDeleteMarker(*d.FRR)
		}
		// This comes last: with `allow-external-route-update`, zebra answers the marker by forgetting the route.
		err = errors.Join(err, a.frr.ClearBGPPrefix(ctx, d.VRF, d.Prefix))
		a.metrics.repaired(err)
		if err != nil {
			a.options.Logger.Warn("cannot have FRR install a route again", "prefix", d.Subject(), "error", err)
			return // bgpd may hang; the others get their turn at the next look.
		}
	}
	if len(due) > maxRepairsPerLook {
		a.inbox.post(func(*changes) {})
	}
}

// skipsUnchangedRoutes reports whether zebra may leave the kernel alone when bgpd sends it a route
// again with the same next hops. 10.7 does so, and 10.3 does not.
func (z Zebra) skipsUnchangedRoutes(ctx context.Context) bool {
	text, _ := z.Show.Version(ctx, "zebra") // A zebra that does not answer gets no marker.
	v, err := frrconf.ParseVersion(text)
	return err == nil && (v.Major > 10 || v.Major == 10 && v.Minor > 3)
}

// addAndDeleteMarker makes zebra install its route again, as it does whenever a route of its
// protocols is deleted from the kernel. The marker has the worst metric and goes the way of FRR's
// route, so it misleads no traffic, even if the agent is killed before it is deleted.
func (k *kernel) addAndDeleteMarker(want Route) error {
	marker := Route{Prefix: want.Prefix, Table: want.Table, Protocol: want.Protocol, Metric: math.MaxUint32}
	header, parts := routeRequest(marker)
	header.Scope, header.Type = unix.RT_SCOPE_UNIVERSE, unix.RTN_BLACKHOLE
	if len(want.NextHops) > 0 {
		hop := want.NextHops[0]
		header.Type = unix.RTN_UNICAST
		parts = append(parts, nl.NewRtAttr(unix.RTA_OIF, nl.Uint32Attr(hop.index)))
		if hop.Gateway.IsValid() {
			header.Flags = unix.RTNH_F_ONLINK
			parts = append(parts, gatewayAttribute(want.Prefix, hop.Gateway))
		}
	}
	err := k.ask(unix.RTM_NEWROUTE, unix.NLM_F_ACK|unix.NLM_F_CREATE|unix.NLM_F_EXCL, func([]byte) {}, parts...)
	if err != nil && !errors.Is(err, unix.EEXIST) {
		return fmt.Errorf("add a marker route: %w", err)
	}
	if err := k.delete(marker); err != nil {
		return fmt.Errorf("delete the marker route: %w", err)
	}
	return nil
}

func gatewayAttribute(prefix netip.Prefix, gateway netip.Addr) *nl.RtAttr {
	if prefix.Addr().Is4() && gateway.Is6() {
		return nl.NewRtAttr(unix.RTA_VIA, append(binary.NativeEndian.AppendUint16(nil, unix.AF_INET6), gateway.AsSlice()...))
	}
	return nl.NewRtAttr(unix.RTA_GATEWAY, gateway.AsSlice())
}
