package diffengine

import (
	"cmp"
	"fmt"
	"net/netip"
	"slices"
	"strings"
)

// RouteChange is a route that a plan moves in one place.
type RouteChange struct {
	Prefix netip.Prefix `json:"prefix"`
	// At is AtTable, AtOSPF, or the address or interface of the BGP neighbor that is sent the route.
	At string `json:"at"`
	// Description is that of the neighbor, if it has one.
	Description string   `json:"description,omitempty"`
	Change      Movement `json:"change"`
	// Detail says what differs in a changed route, such as "local preference 90 -> 80".
	Detail string `json:"detail,omitempty"`
	// Cause is the command of the plan that bears on the route most closely, after its blocks.
	Cause string `json:"cause,omitempty"`
}

// The places of a route, other than a BGP neighbor.
const (
	AtTable = "table" // the router's own
	AtOSPF  = "OSPF"  // what the router originates there
)

// Movement is what happens to a route.
type Movement string

// The movements.
const (
	RouteGained  Movement = "gained"
	RouteLost    Movement = "lost"
	RouteChanged Movement = "changed"
)

// Coverage says how much of a running router's routes an impact has taken into account.
type Coverage struct {
	// Failure says why the routes could not be worked out at all.
	Failure string `json:"failure,omitempty"`
	// Gaps are what cannot be known, although the other routes were worked out.
	Gaps []Gap `json:"gaps,omitempty"`
	// Sampled is set if the router has too many BGP routes to try them all, so that more may move than are listed.
	Sampled bool `json:"sampled,omitempty"`
	// Held is how many routes the router has from its BGP neighbors, and Tried how many of them were tried.
	Held  uint32 `json:"held,omitempty"`
	Tried uint32 `json:"tried,omitempty"`
}

// Gap is something that cannot be known about the routes.
type Gap struct {
	// At is the neighbor concerned, if it is about one.
	At string `json:"at,omitempty"`
	// Reason is a whole sentence, with the remedy if there is one.
	Reason string `json:"reason"`
}

// RoutesKnown reports whether Routes and Deferred have every route that moves: they were worked out, with no gap and no sampling.
func (i Impact) RoutesKnown() bool {
	c := i.Coverage
	return c != nil && c.Failure == "" && len(c.Gaps) == 0 && !c.Sampled
}

// openRouting returns the entries of Routing that the routes do not answer. They never show what holds only while a plan is sent.
func (i Impact) openRouting() []Disturbance {
	if !i.RoutesKnown() {
		return i.Routing
	}
	return slices.DeleteFunc(slices.Clone(i.Routing), func(d Disturbance) bool { return !strings.HasPrefix(d.Subject, "for a moment") })
}

// PrefixesMoved returns how many prefixes move in this way, in at least one place, at once or later.
func (i Impact) PrefixesMoved(change Movement) int {
	prefixes := map[netip.Prefix]bool{}
	for _, r := range slices.Concat(i.Routes, i.Deferred) {
		if r.Change == change {
			prefixes[r.Prefix] = true
		}
	}
	return len(prefixes)
}

// A routeGroup is the routes that move alike, in one place or at several neighbors.
type routeGroup struct {
	RouteChange // the first
	places      []string
	prefixes    []netip.Prefix
	mixed       bool // their details differ
}

func groupRoutes(routes []RouteChange, change Movement) (groups []*routeGroup) {
	var byPlace []*routeGroup
	found := map[[2]string]*routeGroup{}
	for _, r := range routes {
		if r.Change != change {
			continue
		}
		key := [2]string{r.At, r.Cause}
		if found[key] == nil {
			found[key] = &routeGroup{RouteChange: r, places: []string{pick(r.Description == "", r.At, r.Description+" ("+r.At+")")}}
			byPlace = append(byPlace, found[key])
		}
		g := found[key]
		g.prefixes, g.mixed = append(g.prefixes, r.Prefix), g.mixed || r.Detail != g.Detail
	}
	for _, g := range byPlace {
		at := slices.IndexFunc(groups, func(other *routeGroup) bool {
			return other.At != AtTable && other.Cause == g.Cause && other.Detail == g.Detail && other.mixed == g.mixed && slices.Equal(other.prefixes, g.prefixes)
		})
		if at < 0 {
			groups = append(groups, g)
		} else {
			groups[at].places = append(groups[at].places, g.places...)
		}
	}
	return groups
}

// headline says who gets or loses how many prefixes.
func (g *routeGroup) headline() string {
	const shownPlaces = 3
	count := fmt.Sprintf("%d %s", len(g.prefixes), pick(len(g.prefixes) == 1, "prefix", "prefixes"))
	if g.At == AtTable {
		return "the table " + map[Movement]string{RouteGained: "gains ", RouteLost: "loses ", RouteChanged: "changes for "}[g.Change] + count
	}
	places := g.places
	if len(places) > shownPlaces {
		places = append(places[:shownPlaces-1:shownPlaces-1], fmt.Sprintf("%d more", len(places)-shownPlaces+1))
	}
	who, gets := places[0], " gets "
	if last := len(places) - 1; last > 0 {
		who, gets = strings.Join(places[:last], ", ")+" and "+places[last], " get "
	}
	return who + map[Movement]string{RouteGained: " now" + gets, RouteLost: " no longer" + gets, RouteChanged: gets + "another route to "}[g.Change] + count
}

// String gives the headline with the first prefixes, and below it what changes and why.
func (g *routeGroup) String() string {
	const shownPrefixes, indent = 3, "\n          "
	text, n := g.headline(), len(g.prefixes)
	for i, prefix := range g.prefixes[:min(n, shownPrefixes)] {
		text += pick(i == 0, ": ", ", ") + prefix.String()
	}
	text += pick(n > shownPrefixes, ", ...", "")
	if g.Detail != "" {
		text += indent + pick(g.mixed, "the first: ", "") + g.Detail
	}
	if g.Cause != "" {
		text += indent + "by: " + g.Cause
	}
	return text
}

func writeGroups(out *strings.Builder, routes []RouteChange) {
	for _, change := range []Movement{RouteLost, RouteChanged, RouteGained} {
		var groups []string
		for _, g := range groupRoutes(routes, change) {
			groups = append(groups, g.String())
		}
		writeSome(out, string(change), groups)
	}
}

func (i Impact) writeRoutes(out *strings.Builder) {
	writeGroups(out, i.Routes)
	if i.Deferred != nil {
		writeSome(out, "later", []string{`FRR moves the routes below only when they are next sent, as after "clear bgp * soft".`})
		writeGroups(out, i.Deferred)
	}
	c := cmp.Or(i.Coverage, &Coverage{})
	var unseen []string
	if c.Failure != "" {
		unseen = append(unseen, "The routes that move were not worked out: "+c.Failure+".")
	}
	if c.Sampled {
		unseen = append(unseen, fmt.Sprintf("Only %d of the router's %d BGP routes were tried, so more may move.", c.Tried, c.Held))
	}
	for _, gap := range c.Gaps {
		unseen = append(unseen, gap.Reason)
	}
	writeSome(out, "unseen", unseen)
}

// routesInShort returns the routes' parts of the summary.
func (i Impact) routesInShort() (parts []string) {
	for _, change := range []Movement{RouteLost, RouteChanged, RouteGained} {
		if n := i.PrefixesMoved(change); n > 0 {
			parts = append(parts, fmt.Sprintf("%d %s %s", n, pick(n == 1, "route", "routes"), change))
		}
	}
	if i.Deferred != nil {
		parts[len(parts)-1] += pick(i.Routes == nil, " (later)", " (some later)")
	}
	switch {
	case i.RoutesKnown() && len(parts)+len(i.Resets)+len(i.Adjacencies)+len(i.Unknown)+len(i.openRouting()) == 0:
		return []string{"no route moves"}
	case i.Coverage != nil && i.Coverage.Failure == "" && !i.RoutesKnown():
		return append(parts, "some routes unseen")
	}
	return parts
}
