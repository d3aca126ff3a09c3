package reconcile

import (
	"cmp"
	"context"
	"maps"
	"net/netip"
	"slices"
	"time"

	"github.com/novaroute/novaroute/diffengine"
	"github.com/novaroute/novaroute/intents"
	"github.com/novaroute/novaroute/internal/agent/fib"
	"github.com/novaroute/novaroute/internal/frr"
)

// When any daemon leaves zebra 10.3, zebra empties its queue of every daemon's route changes.
// staticd does not notice and the config reads back right, so static routes are confirmed in zebra.
const (
	causeLostRoutes = "lost-routes"
	confirmInterval = 500 * time.Millisecond
	// A change is lost if so many looks in a row miss it, or more while zebra is catching up.
	looksToLose, looksToLoseInBacklog = 2, 10
	maxResends                        = 3
)

// doubts are the static routes that zebra has yet to show as configured.
type doubts struct {
	routes map[intents.Key]doubt
	// all adds every route of the agent's at the next look.
	all bool
	// look is nil while none is due.
	look <-chan time.Time
}

type doubt struct{ looks, resends int }

func (d *doubts) set(route intents.Key, state doubt) {
	if d.routes == nil {
		d.routes = map[intents.Key]doubt{}
	}
	d.routes[route] = state
}

func (d *doubts) schedule() {
	if d.look == nil && (d.all || len(d.routes) > 0) {
		d.look = time.After(confirmInterval)
	}
}

// confirmRoutes makes one look. If FRR cannot be asked, the next comes only after a pass.
func (r *Reconciler) confirmRoutes(ctx context.Context) {
	d := &r.doubts
	d.look = nil
	if d.all {
		d.all = false
		for id := range r.owned.lines {
			if subject, _ := id.subject(); subject.Kind == intents.KindRoute {
				d.set(subject, doubt{})
			}
		}
	}
	if len(d.routes) == 0 {
		return
	}
	state, err := r.read(ctx)
	if err != nil || !state.Runs("zebra") || !shows(state, intents.Key{Kind: intents.KindRoute}) {
		return
	}
	stale, err := r.staleRoutes(ctx, state)
	if err != nil {
		if ctx.Err() == nil {
			r.Log.Warn("cannot confirm static routes in zebra", "error", err)
		}
		return
	}
	lost, givenUp := d.judge(stale)
	if len(givenUp) > 0 {
		r.Log.Error("zebra's static routes stay unlike the config", "count", len(givenUp), "routes", routeNames(givenUp))
	}
	if len(lost) > 0 {
		r.resend(ctx, state, lost)
	}
	d.schedule()
}

func (r *Reconciler) staleRoutes(ctx context.Context, state *frr.State) (stale map[intents.Key]staticPath, err error) {
	hops, unusual := staticHops(state.Config)
	byVRF := map[string]map[netip.Prefix][]fib.StaticHop{}
	for route := range r.doubts.routes {
		if byVRF[route.VRF] == nil {
			byVRF[route.VRF] = map[netip.Prefix][]fib.StaticHop{}
		}
		if !unusual[route] {
			byVRF[route.VRF][route.Prefix] = hops[route]
		}
	}
	stale = map[intents.Key]staticPath{}
	for vrf, configured := range byVRF {
		distances, err := r.Show.StaleStatics(ctx, cmp.Or(vrf, "default"), configured)
		if err != nil {
			return nil, err
		}
		for prefix, distance := range distances {
			route := intents.Key{Kind: intents.KindRoute, VRF: vrf, Prefix: prefix}
			stale[route] = staticPath{route, distance, slices.Contains(hops[route], fib.StaticHop{Distance: distance})}
		}
	}
	return stale, nil
}

// judge takes in what a look has found stale, and forgets the other routes.
func (d *doubts) judge(stale map[intents.Key]staticPath) (lost, givenUp []staticPath) {
	patience := looksToLose
	maps.DeleteFunc(d.routes, func(route intents.Key, state doubt) bool {
		_, isStale := stale[route]
		if !isStale && state.looks > 0 {
			patience = looksToLoseInBacklog
		}
		return !isStale
	})
	for route, state := range d.routes {
		state.looks++
		switch {
		case state.looks < patience:
			d.routes[route] = state
		case state.resends < maxResends:
			lost = append(lost, stale[route])
			d.routes[route] = doubt{resends: state.resends + 1}
		default:
			givenUp = append(givenUp, stale[route])
			delete(d.routes, route)
		}
	}
	return lost, givenUp
}

func routeNames(paths []staticPath) (names []string) {
	for _, path := range paths {
		names = append(names, path.route.String())
	}
	slices.Sort(names)
	return names[:min(len(names), maxLogged)]
}

// resend has staticd tell zebra about some paths again. It takes two plans, since changes that
// cancel out within one commit never reach staticd.
func (r *Reconciler) resend(ctx context.Context, state *frr.State, lost []staticPath) {
	r.Metrics.DriftRepairs.Add(float64(len(lost)))
	r.Log.Warn("zebra has lost changes to static routes; sending them again", "count", len(lost), "routes", routeNames(lost))

	var there, back diffengine.Plan
	var ids identifier
	var claims []lineID
	counted := maps.Clone(r.doubts.routes) // sending a route starts its count anew
	for _, path := range lost {
		change, undo := path.nudge(state.Config.Version())
		there.Commands, back.Commands = append(there.Commands, change), append(back.Commands, undo)
		claims = append(claims, ids.of(change.Blocks, change.Text))
	}
	// Should the second plan fail, or the agent die before it, a pass removes these as its own.
	r.own(claims, true)
	p := &pass{causes: []string{causeLostRoutes}, daemons: state.Daemons, reasons: map[string]string{}}
	for _, plan := range []diffengine.Plan{there, back} {
		_, _ = r.send(ctx, p, plan)
	}
	r.doubts.routes, r.settled = counted, nil
	r.Alarm.Ring()
}
