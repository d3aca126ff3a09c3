package forecast

import (
	"cmp"
	"context"
	"maps"
	"net/netip"
	"slices"
	"strings"

	"github.com/novaroute/novaroute/diffengine"
	"github.com/novaroute/novaroute/frrconf"
	"github.com/novaroute/novaroute/internal/frr/show"
	"github.com/novaroute/novaroute/internal/frr/twin"
	"github.com/novaroute/novaroute/internal/text/phrase"
)

// change sends the twin the plan, and then does what the world would: it takes away the routes of
// the adjacencies that drop, and ends the sessions that are left with no way, until no more fall.
func (st *stage) change(ctx context.Context, before *scene) (*scene, error) {
	if err := st.sendPlan(ctx); err != nil {
		return nil, err
	}
	for falling := true; falling; {
		if err := st.connect(ctx); err != nil {
			return nil, err
		}
		now, err := st.glance(ctx)
		if err != nil {
			return nil, err
		}
		st.noteAdjacencies(before, now)
		if falling, err = st.dropForeign(); err != nil {
			return nil, err
		}
		for _, n := range st.neighbors {
			if n.isUp() && (now.links[n.name] == "" || st.losesWayBack(n, before, now)) {
				n.hangUp()
				n.cut, falling = true, true
				// The twin may not hear that, and has no hold time to wait for.
				if _, err := st.show(ctx, "bgpd", "clear bgp "+n.name); err != nil {
					return nil, err
				}
			}
		}
	}
	return st.look(ctx)
}

// noteAdjacencies adds those whose interface leaves OSPF, or no longer has the terms of its neighbors.
func (st *stage) noteAdjacencies(before, now *scene) {
	for _, link := range slices.Sorted(maps.Keys(st.adjacent)) {
		if !st.adjacent[link] || before.terms[link] == now.terms[link] || st.dropOf("ospf", link) != nil {
			continue
		}
		cause := st.likeliest(func(c diffengine.Command) bool { return outermost(c) == "interface "+link },
			func(c diffengine.Command) bool { return slices.Contains(c.Daemons, "ospfd") })
		st.impact.Adjacencies = append(st.impact.Adjacencies, diffengine.Disturbance{Subject: "OSPF on " + link, Cause: cause, Ends: true})
	}
}

var igpNames = map[string]string{"ospf": "OSPF", "ospf6": "OSPFv3", "isis": "IS-IS"}

// dropOf returns what the impact says of a protocol's adjacencies on an interface, or nil.
func (s *study) dropOf(protocol, link string) *diffengine.Disturbance {
	for i, d := range s.impact.Adjacencies {
		if d.Subject == igpNames[protocol]+" on "+link || d.Subject == igpNames[protocol]+" on the interfaces of its networks" {
			return &s.impact.Adjacencies[i]
		}
	}
	return nil
}

// dropForeign takes out of the twin the routes that have no adjacency left, and reports whether there were any.
func (st *stage) dropForeign() (dropped bool, err error) {
	var gone []twin.Route
	for i := range st.foreign {
		r := &st.foreign[i]
		if r.lostBy != nil || r.Hops == nil || slices.ContainsFunc(r.Hops, func(hop twin.Hop) bool { return st.dropOf(r.protocol, hop.Link) == nil }) {
			continue
		}
		r.lostBy, gone = new(*st.dropOf(r.protocol, r.Hops[0].Link)), append(gone, r.Route)
	}
	if gone == nil {
		return false, nil
	}
	st.gap("", "Routes over an adjacency that drops count as lost, although they may find another way, or come back with it.")
	return true, st.twin.RemoveRoutes(gone)
}

// foreignTo returns the longest foreign route that covers an address, or nil.
func (s *study) foreignTo(address netip.Addr) (found *foreignRoute) {
	for i, r := range s.foreign {
		if r.Prefix.Contains(address) && (found == nil || r.Prefix.Bits() > found.Prefix.Bits()) {
			found = &s.foreign[i]
		}
	}
	return found
}

// covering returns the longest prefix that holds an address and passes a test.
func covering(address netip.Addr, passes func(netip.Prefix) bool) (prefix netip.Prefix, found bool) {
	for bits := address.BitLen(); bits >= 0; bits-- {
		if prefix, _ := address.Prefix(bits); passes(prefix) {
			return prefix, true
		}
	}
	return prefix, false
}

// losesWayBack reports whether the router stops announcing a session's own address, in the protocol by which it reaches the neighbor.
func (s *study) losesWayBack(n *neighbor, before, now *scene) bool {
	way, routed := covering(n.call.From, func(p netip.Prefix) bool { return before.kernel[p].Prefix.IsValid() })
	if !routed || n.isOnLink {
		return false
	}
	foreign := s.foreignTo(n.call.From)
	announces := func(sc *scene) bool {
		_, found := covering(n.call.To, func(p netip.Prefix) bool {
			if before.kernel[way].Protocol != "bgp" {
				return foreign != nil && foreign.protocol == "ospf" && sc.ospf[p] != ""
			}
			return slices.ContainsFunc(before.paths[way], func(path show.Path) bool { return len(sc.got[path.From][p]) > 0 })
		})
		return found
	}
	return announces(before) && !announces(now)
}

// subjectOf returns how an impact names a neighbor's session.
func (s *study) subjectOf(n *neighbor) string {
	if name := s.policy.configuredAs(n); name != n.name {
		return "BGP sessions with the dynamic neighbors of " + name
	}
	return "BGP session with " + n.name
}

// correctResets puts what the played sessions did in place of what the rules expected of them.
func (s *study) correctResets(before *scene) {
	bySubject := map[string][]*neighbor{}
	for _, n := range s.neighbors {
		if before.got[n.name] != nil {
			bySubject[s.subjectOf(n)] = append(bySubject[s.subjectOf(n)], n)
		}
	}
	// The rules stand where the twin has not had a command, unless that is about a BFD session which is not up.
	mayFall := func(n *neighbor) bool {
		names := s.policy.namesOf(n)
		return n.falls > 0 || slices.ContainsFunc(s.Plan.Commands, func(c diffengine.Command) bool {
			line := lineOf(c)
			concerns := isAbout(line, names) || !strings.HasPrefix(line, "neighbor ")
			return concerns && !isPlayed(line) && (n.hasBFD || !phrase.Fits("neighbor * bfd ...", line))
		})
	}
	s.impact.Resets = slices.DeleteFunc(s.impact.Resets, func(d diffengine.Disturbance) bool {
		return before.sameRouterID && bySubject[d.Subject] != nil && !slices.ContainsFunc(bySubject[d.Subject], mayFall) && strings.Contains(d.Cause, "router bgp ")
	})
	for _, n := range s.neighbors {
		if before.got[n.name] == nil || n.falls == 0 {
			continue
		}
		d := diffengine.Disturbance{Subject: s.subjectOf(n), Cause: s.causeOfFall(n), Ends: !n.isUp()}
		if way := s.foreignTo(n.call.From); way != nil && way.lostBy != nil {
			d.Cause, d.Ends = way.lostBy.Cause, way.lostBy.Ends
		}
		if named := s.noteReset(d); !n.isUp() {
			s.closed[n.name] = named.Cause
		}
	}
}

// noteReset keeps the cause that the rules have given, if they have.
func (s *study) noteReset(d diffengine.Disturbance) diffengine.Disturbance {
	at := slices.IndexFunc(s.impact.Resets, func(named diffengine.Disturbance) bool { return named.Subject == d.Subject })
	if at < 0 {
		s.impact.Resets = append(s.impact.Resets, d)
		return d
	}
	s.impact.Resets[at].Ends = d.Ends
	return s.impact.Resets[at]
}

func (s *study) causeOfFall(n *neighbor) string {
	names := s.policy.namesOf(n)
	namesAddress := func(c diffengine.Command) bool {
		return slices.ContainsFunc(strings.Fields(c.Text+" "+c.Old), func(word string) bool {
			prefix, err := netip.ParsePrefix(word)
			return err == nil && (prefix.Contains(n.call.From) || prefix.Contains(n.call.To))
		})
	}
	return s.likeliest(func(c diffengine.Command) bool { return isAbout(lineOf(c), names) }, namesAddress,
		func(c diffengine.Command) bool { return isDefaultInstance(outermost(c)) })
}

// closeOverLimit adds the sessions that have more routes than a new maximum-prefix allows. A twin tells that only if it has them all.
func (s *study) closeOverLimit() {
	for _, c := range s.Plan.Commands {
		parts := phrase.Match("neighbor * maximum-prefix # ...", c.Text)
		if parts == nil || strings.Contains(c.Text, "warning-only") || len(c.Blocks) != 2 || !isDefaultInstance(c.Blocks[0]) {
			continue
		}
		for _, n := range s.neighbors {
			for _, f := range families {
				ownLimit := slices.ContainsFunc(s.policy.desired.familyLines(f.words), func(l *frrconf.Line) bool {
					return strings.HasPrefix(l.Text, "neighbor "+n.name+" maximum-prefix ")
				})
				applies := c.Blocks[1] == "address-family "+f.words && (parts[1] == n.name || !ownLimit && isAbout(c.Text, s.policy.namesOf(n)))
				if applies && uint32(n.AddressFamilyInfo[f.key].AcceptedPrefixCounter) > number(parts[2]) {
					s.noteReset(diffengine.Disturbance{Subject: s.subjectOf(n), Cause: shown(c), Ends: true})
				}
			}
		}
	}
}

// likeliest returns the first command that passes the first test that any does, or else the plan's first.
func (s *study) likeliest(tests ...func(diffengine.Command) bool) (cause string) {
	for _, test := range tests {
		if at := slices.IndexFunc(s.Plan.Commands, test); at >= 0 {
			cause = cmp.Or(cause, shown(s.Plan.Commands[at]))
		}
	}
	return cmp.Or(cause, shown(s.Plan.Commands[0]))
}

func shown(c diffengine.Command) string {
	c.Text = frrconf.Mask(c.Text)
	return c.String()
}
