package forecast

import (
	"net/netip"
	"slices"

	"github.com/novaroute/novaroute/internal/frr/show"
)

// The twin gets a plan as a whole, so a route's cause is the command with the most points.
const (
	pointsWhole      = 1  // it is more than the first line of a block
	pointsReroutes   = 2  // the rules say that it may move traffic
	pointsCovers     = 4  // it names a shorter prefix
	pointsListsIt    = 6  // it is a filter's line, and names the very prefix
	pointsBears      = 8  // it filters for the neighbor that sends the route, or that gets it
	pointsOriginates = 12 // it is no filter's line, and names the very prefix
)

type causes struct {
	*study
	texts  []string
	base   []int
	byWay  map[way]*ranking
	byName map[string]*neighbor
}

// A way is that of a route through the router.
type way struct {
	from, to *neighbor
	family   family
}

type ranking struct {
	points []int
	first  int
}

func newCauses(s *study) *causes {
	c := &causes{study: s, byWay: map[way]*ranking{}, byName: map[string]*neighbor{}}
	reroutes := map[string]bool{}
	for _, d := range s.impact.Routing {
		reroutes[d.Cause] = true
	}
	for i, command := range s.Plan.Commands {
		c.texts, c.base = append(c.texts, shown(command)), append(c.base, 0)
		if !command.Opens && mayMoveRoutes(command) {
			c.base[i] += pointsWhole
		}
		if reroutes[c.texts[i]] && !command.Opens {
			c.base[i] += pointsReroutes
		}
	}
	for _, n := range s.neighbors {
		c.byName[n.name] = n
	}
	return c
}

func (c *causes) rank(w way) *ranking {
	if c.byWay[w] == nil {
		points := slices.Clone(c.base)
		for direction, n := range map[string]*neighbor{"in": w.from, "out": w.to} {
			if n != nil {
				for _, i := range c.policy.bearingOn(n, w.family, direction) {
					points[i] = c.base[i] + pointsBears
				}
			}
		}
		c.byWay[w] = &ranking{points, slices.Index(points, slices.Max(points))}
	}
	return c.byWay[w]
}

// of returns why a prefix moves at a neighbor, or with none in the router, given its paths before and after.
func (c *causes) of(prefix netip.Prefix, to *neighbor, paths []show.Path) string {
	if to != nil && c.closed[to.name] != "" {
		return c.closed[to.name]
	}
	first, most := 0, -1
	consider := func(i, points int) {
		if points > most {
			first, most = i, points
		}
	}
	for _, path := range append(paths, show.Path{}) {
		if cause := c.closed[path.From]; cause != "" {
			return cause
		}
		r := c.rank(way{c.byName[path.From], to, familyOf(prefix)})
		consider(r.first, r.points[r.first])
		for bits := prefix.Bits(); bits >= 0 && len(c.texts) > 1; bits-- {
			within, _ := prefix.Addr().Prefix(bits)
			for _, i := range c.policy.naming[within] {
				switch {
				case within != prefix:
					consider(i, r.points[i]+pointsCovers)
				case c.policy.edits[i] != "":
					consider(i, r.points[i]+pointsListsIt)
				default:
					consider(i, r.points[i]+pointsOriginates)
				}
			}
		}
	}
	return c.texts[first]
}
