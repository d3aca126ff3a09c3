package forecast

import (
	"cmp"
	"fmt"
	"maps"
	"net/netip"
	"slices"
	"strings"

	"github.com/novaroute/novaroute/diffengine"
	"github.com/novaroute/novaroute/internal/frr/show"
	"github.com/novaroute/novaroute/internal/frr/twin"
)

// compare lists the table first, then each neighbor, then OSPF, each by prefix.
func (s *study) compare(before, after *scene) (moved []diffengine.RouteChange) {
	causes := newCauses(s)
	note := func(at string, n *neighbor, prefix netip.Prefix, was, is bool, details []string) {
		r := diffengine.RouteChange{Prefix: prefix, At: at}
		switch {
		case s.unlike[prefix], was == is && details == nil:
			return
		case was == is:
			r.Change, r.Detail = diffengine.RouteChanged, strings.Join(details, ", ")
		case was:
			r.Change = diffengine.RouteLost
		default:
			r.Change = diffengine.RouteGained
		}
		if n != nil {
			r.Description = n.NbrDesc
		}
		r.Cause = causes.of(prefix, n, slices.Concat(before.paths[prefix], after.paths[prefix]))
		moved = append(moved, r)
	}
	inTable := slices.Concat(keysOf(before.paths, after.paths), keysOf(before.kernel, after.kernel))
	slices.SortFunc(inTable, netip.Prefix.Compare)
	for _, prefix := range slices.Compact(inTable) {
		note(diffengine.AtTable, nil, prefix, before.has(prefix), after.has(prefix), tableDetails(prefix, before, after))
	}
	for _, n := range s.neighbors {
		if before.got[n.name] == nil {
			continue
		}
		for _, prefix := range keysOf(before.got[n.name], after.got[n.name]) {
			was, is := n.kept(prefix, before), n.kept(prefix, after)
			note(n.name, n, prefix, was != nil, is != nil, sentDetails(was, is))
		}
	}
	for _, prefix := range keysOf(before.ospf, after.ospf) {
		was, is := before.ospf[prefix], after.ospf[prefix]
		note(diffengine.AtOSPF, nil, prefix, was != "", is != "", changeOf(was, is))
	}
	return moved
}

// correctOwnPrefixes drops those that the configs suggest and that stay as they are, as when a list is only worded differently.
func (s *study) correctOwnPrefixes() {
	inOtherFamily := func(c diffengine.Command) bool {
		return len(c.Blocks) > 1 && !strings.HasSuffix(c.Blocks[1], " unicast")
	}
	if slices.ContainsFunc(s.Plan.Commands, inOtherFamily) {
		return
	}
	moves := maps.Clone(s.unlike)
	for _, r := range slices.Concat(s.impact.Routes, s.impact.Deferred) {
		moves[r.Prefix] = true
	}
	for _, list := range []*[]string{&s.impact.Announced, &s.impact.Changed, &s.impact.Withdrawn} {
		*list = slices.DeleteFunc(*list, func(name string) bool {
			prefix, err := netip.ParsePrefix(strings.TrimSuffix(name, " (OSPF)")) // one in another VRF fails
			isOSPFv3 := prefix.Addr().Is6() && strings.HasSuffix(name, " (OSPF)")
			return err == nil && !isOSPFv3 && !moves[prefix]
		})
	}
}

func changeOf(was, is string) []string {
	if was == is {
		return nil
	}
	return []string{was + " -> " + is}
}

func best(paths []show.Path) *show.Path {
	if at := slices.IndexFunc(paths, func(p show.Path) bool { return p.Best }); at >= 0 {
		return &paths[at]
	}
	return nil
}

// has reports whether the router has a route that it uses.
func (sc *scene) has(prefix netip.Prefix) bool {
	return best(sc.paths[prefix]) != nil || sc.kernel[prefix].Prefix.IsValid()
}

func sourceOf(p *show.Path) string {
	if p == nil {
		return "none"
	}
	return cmp.Or(p.From, "this router")
}

func forwarding(r twin.Route) string {
	if !r.Prefix.IsValid() {
		return "not installed"
	}
	var hops []string
	for _, hop := range r.Hops {
		gateway, _ := hop.Gateway.MarshalText()
		hops = append(hops, strings.TrimSpace(string(gateway)+" on "+hop.Link))
	}
	slices.Sort(hops)
	text := cmp.Or(strings.Join(hops, " and "), "discard")
	if r.Source.IsValid() {
		text += " with source " + r.Source.String()
	}
	return strings.TrimSpace(r.Protocol + " " + text)
}

// tableDetails tells of the best path and of forwarding, and only if neither changes of the other paths.
func tableDetails(prefix netip.Prefix, before, after *scene) (details []string) {
	was, is := before.paths[prefix], after.paths[prefix]
	if from, to := best(was), best(is); sourceOf(from) != sourceOf(to) {
		details = []string{"best path from " + sourceOf(from) + " -> " + sourceOf(to)}
	} else if from != nil && from.Attributes != to.Attributes {
		details = differences(&from.Attributes, &to.Attributes)
	}
	if from, to := before.kernel[prefix], after.kernel[prefix]; from.Protocol != to.Protocol || from.Source != to.Source || from.Prefix != to.Prefix || !slices.Equal(from.Hops, to.Hops) {
		details = append(details, changeOf(forwarding(from), forwarding(to))...)
	}
	if details != nil || samePaths(was, is) {
		return details
	}
	return []string{unusedPathDetail(without(was, is), without(is, was))}
}

func without(paths, others []show.Path) []show.Path {
	return slices.DeleteFunc(slices.Clone(paths), func(p show.Path) bool { return slices.Contains(others, p) })
}

// unusedPathDetail tells of the first of the paths that differ.
func unusedPathDetail(was, is []show.Path) string {
	differing := slices.Concat(was, is)
	if len(differing) == 0 {
		return "the number of unused paths changes"
	}
	path, what := differing[0], "changes its rank"
	switch from, to := pathFrom(was, path.From, path.ID), pathFrom(is, path.From, path.ID); {
	case from == nil:
		what = "comes"
	case to == nil:
		what = "goes"
	case from.Attributes != to.Attributes:
		what = "has " + strings.Join(differences(&from.Attributes, &to.Attributes), ", ")
	case from.Valid != to.Valid:
		what = map[bool]string{true: "becomes usable", false: "becomes unusable"}[to.Valid]
	}
	return fmt.Sprintf("an unused path from %s %s", sourceOf(&path), what)
}

// kept returns the paths to a prefix that a neighbor has been sent, other than its own.
func (n *neighbor) kept(prefix netip.Prefix, sc *scene) (paths []*show.Attributes) {
	for _, route := range sc.got[n.name][prefix] {
		if !n.isEcho(prefix, route.Attributes) {
			paths = append(paths, route.Attributes)
		}
	}
	return paths
}

func sentDetails(was, is []*show.Attributes) []string {
	if len(was) != len(is) {
		return []string{fmt.Sprintf("paths %d -> %d", len(was), len(is))}
	}
	lackedBy := func(others []*show.Attributes) func(*show.Attributes) bool {
		return func(a *show.Attributes) bool {
			return !slices.ContainsFunc(others, func(other *show.Attributes) bool { return *a == *other })
		}
	}
	from, to := slices.IndexFunc(was, lackedBy(is)), slices.IndexFunc(is, lackedBy(was))
	if from < 0 && to < 0 {
		return nil
	}
	return differences(was[max(from, 0)], is[max(to, 0)])
}
