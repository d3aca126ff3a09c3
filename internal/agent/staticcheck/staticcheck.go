// Package staticcheck verifies that zebra has the static routes that staticd is configured with.
//
// When any daemon leaves zebra 10.3, zebra empties its queue of every daemon's route changes.
// staticd does not notice, and the config reads back right. The package only reads from zebra:
// it returns the plans that have a lost route sent again, and the reconciler sends them.
package staticcheck

import (
	"cmp"
	"context"
	"log/slog"
	"maps"
	"net/netip"
	"slices"
	"time"

	"github.com/novaroute/novaroute/diffengine"
	"github.com/novaroute/novaroute/frrconf"
	"github.com/novaroute/novaroute/intents"
	"github.com/novaroute/novaroute/internal/agent/fib"
)

const (
	interval = 500 * time.Millisecond
	// A change is lost if so many checks in a row miss it, or more while zebra is catching up.
	missesBeforeResend, missesInBacklog = 2, 10
	maxResends                          = 3
	// maxLogged bounds the routes that one log entry lists.
	maxLogged = 20
)

// Zebra compares zebra's static routes with the configured ones, as [fib.Zebra] does.
type Zebra interface {
	StaleStatics(ctx context.Context, vrf string, configured map[netip.Prefix][]fib.StaticHop) (map[netip.Prefix]int, error)
}

// A Checker follows static routes until zebra shows them as configured. It is not safe for concurrent use.
type Checker struct {
	zebra      Zebra
	log        *slog.Logger
	unverified map[intents.Key]attempts
	// due is nil while no check is scheduled.
	due <-chan time.Time
}

type attempts struct{ misses, resends int }

// New returns a checker with nothing to verify.
func New(zebra Zebra, log *slog.Logger) *Checker {
	return &Checker{zebra: zebra, log: log, unverified: map[intents.Key]attempts{}}
}

// Add has routes verified, each with a new count of attempts.
func (c *Checker) Add(routes ...intents.Key) {
	for _, route := range routes {
		c.unverified[route] = attempts{}
	}
}

// Due schedules a check if a route needs one, and returns its timer or nil.
func (c *Checker) Due() <-chan time.Time {
	if c.due == nil && len(c.unverified) > 0 {
		c.due = time.After(interval)
	}
	return c.due
}

// Done must be called each time that the timer has fired.
func (c *Checker) Done() { c.due = nil }

// Check compares zebra with the running config once. Each lost path has a command in both plans, which
// must be sent one after the other: changes that cancel out within one commit never reach staticd.
func (c *Checker) Check(ctx context.Context, running *frrconf.Config) (change, undo diffengine.Plan, err error) {
	stale, err := c.stalePaths(ctx, running)
	if err != nil {
		return change, undo, err
	}
	lost, givenUp := c.count(stale)
	if len(givenUp) > 0 {
		c.log.Error("zebra's static routes stay unlike the config", "count", len(givenUp), "routes", routeNames(givenUp))
	}
	if len(lost) > 0 {
		c.log.Warn("zebra has lost changes to static routes; sending them again", "count", len(lost), "routes", routeNames(lost))
	}
	for _, path := range lost {
		first, second := path.nudge(running.Version())
		change.Commands, undo.Commands = append(change.Commands, first), append(undo.Commands, second)
	}
	return change, undo, nil
}

func (c *Checker) stalePaths(ctx context.Context, running *frrconf.Config) (map[intents.Key]staticPath, error) {
	hops, unusual := staticHops(running)
	byVRF := map[string]map[netip.Prefix][]fib.StaticHop{}
	for route := range c.unverified {
		if byVRF[route.VRF] == nil {
			byVRF[route.VRF] = map[netip.Prefix][]fib.StaticHop{}
		}
		if !unusual[route] {
			byVRF[route.VRF][route.Prefix] = hops[route]
		}
	}
	stale := map[intents.Key]staticPath{}
	for vrf, configured := range byVRF {
		distances, err := c.zebra.StaleStatics(ctx, cmp.Or(vrf, "default"), configured)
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

// count adds a miss to each stale route, and forgets the others. A route that arrives after a miss
// shows that zebra is catching up.
func (c *Checker) count(stale map[intents.Key]staticPath) (lost, givenUp []staticPath) {
	limit := missesBeforeResend
	maps.DeleteFunc(c.unverified, func(route intents.Key, tried attempts) bool {
		_, isStale := stale[route]
		if !isStale && tried.misses > 0 {
			limit = missesInBacklog
		}
		return !isStale
	})
	for route, tried := range c.unverified {
		tried.misses++
		switch {
		case tried.misses < limit:
			c.unverified[route] = tried
		case tried.resends < maxResends:
			lost = append(lost, stale[route])
			c.unverified[route] = attempts{resends: tried.resends + 1}
		default:
			givenUp = append(givenUp, stale[route])
			delete(c.unverified, route)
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
