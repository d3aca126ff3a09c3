package diffengine

import (
	"strings"

	"github.com/novaroute/novaroute/frrconf"
)

var bgpEffects = []effects{
	{
		in: "top",
		rules: `
			-router bgp ... => close all
			+router bgp ... => none`,
	},
	{
		in: "top > router bgp ...", major: 10,
		rules: `
			bgp graceful-restart|graceful-restart-disable => reset all
			neighbor * graceful-restart|graceful-restart-helper|graceful-restart-disable => reset $1
			neighbor * port # => reset $1`,
	},
	{
		in: "top > router bgp ... > address-family ...",
		rules: `
			network * ... => none
			neighbor * activate|route-reflector-client|route-server-client => reset $1
			neighbor * capability orf ... => reset $1
			neighbor * soft-reconfiguration inbound => none
			neighbor * maximum-prefix ... => none
			neighbor * route-map|prefix-list|filter-list|distribute-list * in => reroute routes from $1
			neighbor * route-map|prefix-list|filter-list|distribute-list * out => reroute routes to $1
			neighbor * allowas-in|weight ... => reroute routes from $1
			neighbor * attribute-unchanged|next-hop-self|send-community|default-originate|remove-private-AS|as-override ... => reroute routes to $1
			redistribute * ... => reroute routes from $1 into BGP
			aggregate-address * ... => reroute aggregate $1
			import vrf * => reroute routes imported from vrf $1
			table-map * => reroute routes that BGP installs
			maximum-paths|distance ... => reroute BGP's choice of paths`,
	},
	{
		in: "top > router bgp ...",
		rules: `
			address-family ... => none
			bgp router-id * => reset all
			+bgp shutdown ... => close all
			-bgp shutdown ... => none
			bgp graceful-restart|graceful-restart-disable ... => none
			bgp log-neighbor-changes => none
			bgp default ipv4-unicast|ipv6-unicast|show-hostname|show-nexthop-hostname => none
			timers bgp ... => none
			bgp graceful-shutdown => reroute every BGP route
			bgp ebgp-requires-policy => reroute routes of eBGP neighbors that have no filter
			bgp network import-check => reroute networks that have no route
			bgp bestpath|always-compare-med|deterministic-med ... => reroute BGP's choice of paths
			bgp default local-preference # => reroute BGP's choice of paths
			+bgp listen ... => none
			+neighbor * shutdown => close $1
			+neighbor * shutdown message ... => close $1
			-neighbor * shutdown ... => none
			+neighbor * peer-group => none
			neighbor * remote-as|peer-group|interface ... => reset $1
			neighbor * password|passive|ebgp-multihop|update-source|local-as|disable-connected-check ... => reset $1
			neighbor * capability extended-nexthop|dynamic => reset $1
			neighbor * description|timers|bfd|port|advertisement-interval ... => none
			neighbor * graceful-restart|graceful-restart-helper|graceful-restart-disable => none`,
	},
}

// instance is a BGP instance and its neighbors, as they are and as they should be.
type instance struct {
	was, want        *frrconf.Line
	neighbors        []*declaration // that run
	running, desired map[string]*declaration
	members          map[string][]*declaration // by group
}

func (a *assessor) instance(header string) *instance {
	vrf := vrfOf(header)
	if in := a.instances[vrf]; in != nil {
		return in
	}
	in := &instance{was: findInstance(a.running, vrf), want: findInstance(a.desired, vrf), members: map[string][]*declaration{}}
	if in.was != nil {
		in.neighbors, in.running = declarations(in.was)
	}
	if in.want != nil {
		_, in.desired = declarations(in.want)
	}
	for _, n := range in.neighbors {
		in.members[n.group] = append(in.members[n.group], n)
	}
	a.instances[vrf] = in
	return in
}

func findInstance(top *frrconf.Line, vrf string) *frrconf.Line {
	for _, line := range top.Lines {
		if line.Kind() == "bgp" && vrfOf(line.Text) == vrf {
			return line
		}
	}
	return nil
}

// sessions notes those of a neighbor, a group or, for "all", the instance.
func (a *assessor) sessions(c Command, name string, closes bool) {
	header := outermost(c)
	in := a.instance(header)
	concerned := in.neighbors
	if name != "all" {
		if in.running[name] == nil {
			return
		}
		concerned = append([]*declaration{in.running[name]}, in.members[name]...)
	}
	for _, n := range concerned {
		subject := "BGP session with " + n.name
		switch {
		case isShut(in.was, n), n.isGroup && !listens(in.was, n.name):
			continue
		case n.isGroup:
			subject = "BGP sessions with the dynamic neighbors of " + n.name
		}
		// An instance that is removed may be built again under another AS.
		ends := closes && len(c.Blocks) > 0 || in.desired[n.name] == nil
		a.note(&a.Resets, subject+vrfOf(header), c, ends)
	}
}

func isShut(router *frrconf.Line, n *declaration) bool {
	return router.Find("bgp shutdown") != nil || router.Find("neighbor "+n.name+" shutdown") != nil ||
		router.Find("neighbor "+n.group+" shutdown") != nil
}

func listens(router *frrconf.Line, group string) bool {
	for _, line := range router.Lines {
		if strings.HasPrefix(line.Text, "bgp listen range ") && strings.HasSuffix(line.Text, " "+group) {
			return true
		}
	}
	return false
}
