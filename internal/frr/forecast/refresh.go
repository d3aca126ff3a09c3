package forecast

import (
	"context"
	"maps"
	"net/netip"
	"reflect"
	"slices"

	"github.com/novaroute/novaroute/diffengine"
)

// refresh has the routes sent again, since FRR applies some edits, such as one of an inbound prefix-list,
// only to the routes that come after it. It returns nil if that moves nothing.
func (st *stage) refresh(ctx context.Context, last *scene) (*scene, error) {
	forInstance := slices.ContainsFunc(st.Plan.Commands, func(c diffengine.Command) bool {
		return len(c.Blocks) == 1 && isDefaultInstance(c.Blocks[0]) && st.isSuspect(c)
	})
	refreshed := false
	for _, n := range st.neighbors {
		for _, f := range families {
			if n.isUp() && (forInstance || st.policy.bearingOn(n, f, "in") != nil) {
				n.announce(func(key routeKey, _ *route) bool { return familyOf(key.prefix) == f })
				refreshed = true
			}
		}
	}
	if !refreshed {
		return nil, nil
	}
	if forInstance {
		if _, err := st.show(ctx, "bgpd", "clear bgp * soft out"); err != nil {
			return nil, err
		}
	}
	if err := st.settle(ctx); err != nil {
		return nil, err
	}
	now, err := st.glance(ctx)
	if err != nil || maps.EqualFunc(now.got, last.got, sameSent) && reflect.DeepEqual(now.summaries, last.summaries) {
		return nil, err
	}
	return st.look(ctx)
}

func sameSent(a, b map[netip.Prefix][]sent) bool {
	return maps.EqualFunc(a, b, func(a, b []sent) bool {
		return slices.EqualFunc(a, b, func(a, b sent) bool { return *a.Attributes == *b.Attributes })
	})
}
