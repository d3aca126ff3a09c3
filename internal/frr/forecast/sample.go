package forecast

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"net/netip"
	"slices"

	"github.com/gaissmai/bart"
	"github.com/vishvananda/netlink"
	"golang.org/x/sys/unix"

	"github.com/novaroute/novaroute/internal/frr/show"
)

// lookUpsAtOnce keeps their answers short together.
const lookUpsAtOnce = 50

// readSample looks up prefixes one by one, which never holds bgpd up: first those on which sessions and
// next hops rest, then those that the plan names, then some from each gateway.
func (s *study) readSample(ctx context.Context) error {
	room := s.budget() / 2
	named := slices.SortedFunc(maps.Keys(s.policy.naming), netip.Prefix.Compare)
	installed, err := sampleInstalled(ctx, named, room)
	if err != nil {
		return fmt.Errorf("listing the kernel's routes: %w", err)
	}
	// covering has the addresses that are yet to be looked up. They go first, even with no room left.
	var covering []string
	covered := map[netip.Addr]bool{}
	cover := func(address netip.Addr) {
		if !covered[address] && address.IsGlobalUnicast() {
			covered[address], covering = true, append(covering, address.String())
		}
	}
	for _, n := range s.neighbors {
		cover(n.call.From)
	}
	for rest := slices.Concat(named, installed); len(covering) > 0 || len(rest) > 0 && room > 0; {
		targets := slices.Clone(covering[:min(len(covering), lookUpsAtOnce)])
		covering = covering[len(targets):]
		for ; len(rest) > 0 && len(targets) < min(lookUpsAtOnce, room); rest = rest[1:] {
			targets = append(targets, rest[0].String())
		}
		found, err := show.Each(s.Client.ShowEach).BGPPathsTo(ctx, targets)
		if err != nil {
			return err
		}
		for prefix, paths := range found {
			s.table[prefix], room = paths, room-len(paths)+len(s.table[prefix])
			for _, path := range paths {
				cover(path.NextHop)
			}
		}
		s.doing("Sampling %d routes, %d prefixes so far", s.impact.Coverage.Held, len(s.table))
	}
	return nil
}

// sampleInstalled returns about this many of the kernel's BGP prefixes, which no daemon has to list.
// Those inside the named prefixes come first, and may take four fifths of the room.
func sampleInstalled(ctx context.Context, named []netip.Prefix, room int) ([]netip.Prefix, error) {
	var ranges bart.Lite
	for _, prefix := range named {
		ranges.Insert(prefix)
	}
	inside, byGateway := map[netip.Prefix]*thinner{}, map[string]*thinner{}
	take := func(r netlink.Route) bool {
		address, _ := netip.AddrFromSlice(r.Dst.IP)
		bits, _ := r.Dst.Mask.Size()
		prefix := netip.PrefixFrom(address.Unmap(), bits)
		if within, found := ranges.LookupPrefixLPM(prefix); found && within.Bits() > 0 {
			addTo(inside, within, prefix, room)
		} else {
			addTo(byGateway, gatewayOf(r), prefix, room)
		}
		return ctx.Err() == nil
	}
	for _, family := range []int{netlink.FAMILY_V4, netlink.FAMILY_V6} {
		err := netlink.RouteListFilteredIter(family, &netlink.Route{Protocol: unix.RTPROT_BGP}, netlink.RT_FILTER_PROTOCOL, take)
		if err != nil && !errors.Is(err, netlink.ErrDumpInterrupted) {
			return nil, err
		}
	}
	first := shareOut(slices.SortedFunc(maps.Values(inside), (*thinner).compare), room*4/5)
	return append(first, shareOut(slices.SortedFunc(maps.Values(byGateway), (*thinner).compare), room-len(first))...), nil
}

func gatewayOf(r netlink.Route) string {
	if len(r.MultiPath) > 0 {
		r.LinkIndex, r.Gw = r.MultiPath[0].LinkIndex, r.MultiPath[0].Gw
	}
	return string(rune(r.LinkIndex)) + string(r.Gw)
}

// A thinner keeps an even spread of the prefixes that it is given, in bounded memory.
type thinner struct {
	kept         []netip.Prefix
	seen, stride int
}

func addTo[K comparable](thinners map[K]*thinner, key K, prefix netip.Prefix, room int) {
	t := thinners[key]
	if t == nil {
		t = &thinner{stride: 1}
		thinners[key] = t
	}
	if t.seen%t.stride == 0 {
		t.kept = append(t.kept, prefix)
	}
	t.seen++
	if len(t.kept) == 2*room {
		t.kept, t.stride = spread(t.kept, room), 2*t.stride
	}
}

// compare puts the smaller first.
func (t *thinner) compare(other *thinner) int {
	return cmp.Or(t.seen-other.seen, t.kept[0].Compare(other.kept[0]))
}

func spread(prefixes []netip.Prefix, count int) []netip.Prefix {
	taken := make([]netip.Prefix, min(count, len(prefixes)))
	for i := range taken {
		taken[i] = prefixes[i*len(prefixes)/len(taken)]
	}
	return taken
}

// shareOut gives each the same room, and what a small one leaves to the larger ones after it.
func shareOut(thinners []*thinner, room int) (prefixes []netip.Prefix) {
	for i, t := range thinners {
		prefixes = append(prefixes, spread(t.kept, (room-len(prefixes))/(len(thinners)-i))...)
	}
	return prefixes
}
