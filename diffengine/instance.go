package diffengine

import (
	"strings"

	"github.com/novaroute/novaroute/frrconf"
)

// instance is a BGP instance and its neighbors, as they are and as they should be.
type instance struct {
	was, want        *frrconf.Line
	neighbors        []*declaration // that run
	running, desired map[string]*declaration
	members          map[string][]*declaration // that run, by group
	desiredMembers   map[string][]string
	ranges           map[string][]*frrconf.Line // the listen ranges that run, by group
}

func newInstance(was, want *frrconf.Line) *instance {
	in := &instance{was: was, want: want, members: map[string][]*declaration{}, desiredMembers: map[string][]string{}}
	in.neighbors, in.running = declarations(was)
	for _, n := range in.neighbors {
		in.members[n.group] = append(in.members[n.group], n)
	}
	in.ranges = map[string][]*frrconf.Line{}
	for _, line := range linesStarting(was, "bgp listen range ") {
		group := line.Text[strings.LastIndexByte(line.Text, ' ')+1:]
		in.ranges[group] = append(in.ranges[group], line)
	}
	var all []*declaration
	all, in.desired = declarations(want)
	for _, n := range all {
		in.desiredMembers[n.group] = append(in.desiredMembers[n.group], n.name)
	}
	return in
}

// relatives returns a neighbor and its group, or a group and its members, as they should be.
func (in *instance) relatives(name string) []string {
	switch n := in.desired[name]; {
	case n == nil:
		return nil
	case n.group != "":
		return []string{name, n.group}
	}
	return append([]string{name}, in.desiredMembers[name]...)
}

// remoteAS returns a neighbor's own, or else its group's.
func remoteAS(n *declaration, all map[string]*declaration) string {
	if group := all[n.group]; n.as == "" && group != nil {
		return group.as
	}
	return n.as
}

func isInternalAS(router *frrconf.Line, as string) bool {
	words := strings.Fields(router.Text)
	return as == "internal" || len(words) > 2 && as == words[2]
}

// isActive reports whether a neighbor or group is active in the family that has this first line.
func isActive(router *frrconf.Line, family string, n *declaration) bool {
	for _, name := range []string{n.name, n.group} {
		if line := router.Find(family).Find("neighbor " + name + " activate"); line != nil {
			return !strings.HasPrefix(line.Text, "no ")
		}
	}
	return isActiveByDefault(router, family)
}

func isActiveByDefault(router *frrconf.Line, family string) bool {
	name := strings.ReplaceAll(strings.TrimPrefix(family, "address-family "), " ", "-")
	return (router.Find("bgp default "+name) == nil) == (name == "ipv4-unicast")
}
