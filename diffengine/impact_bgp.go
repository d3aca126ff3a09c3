package diffengine

import (
	"cmp"
	"strconv"
	"strings"

	"github.com/novaroute/novaroute/frrconf"
	"github.com/novaroute/novaroute/internal/frr/release"
	"github.com/novaroute/novaroute/internal/text/phrase"
)

// A neighbor whose BFD session is up takes its end for a failure, so removing BFD resets BGP.
var bgpEffects = []effects{
	{
		in: "top",
		rules: `
			-router bgp ... => close all
			+router bgp ... => none`,
	},
	{
		in: "top > router bgp ...", during: release.From(10, 0),
		rules: `
			bgp graceful-restart|graceful-restart-disable => restart all
			neighbor * graceful-restart|graceful-restart-helper|graceful-restart-disable => restart $1
			neighbor * capability dynamic => none
			~neighbor * local-as ... => reroute the AS shown to $1, from its next session on`,
	},
	{in: "top > router bgp ...", during: release.From(10, 6), rules: `neighbor * sender-as-path-loop-detection => reset $1`},
	{
		in: "top > router bgp ... > address-family ...",
		rules: `
			network * ... => none
			neighbor * activate|route-reflector-client|route-server-client => reset $1
			neighbor * capability orf ... => reset $1
			neighbor * addpath-tx-all-paths|addpath-tx-bestpath-per-AS => reset $1
			neighbor * soft-reconfiguration inbound => none
			-neighbor * maximum-prefix ... => none
			neighbor * maximum-prefix ... warning-only ... => none
			neighbor * maximum-prefix ... => limit $1
			neighbor * route-map|prefix-list|filter-list|distribute-list * in => reroute routes from $1
			neighbor * route-map|prefix-list|filter-list|distribute-list * out => reroute routes to $1
			neighbor * maximum-prefix-out|unsuppress-map * => reroute routes to $1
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
			bgp log-neighbor-changes|suppress-duplicates|fast-external-failover => none
			bgp cluster-id * => reset internal
			bgp default ipv4-unicast|ipv6-unicast|show-hostname|show-nexthop-hostname => none
			timers bgp ... => none
			bgp graceful-shutdown => reroute every BGP route
			bgp ebgp-requires-policy => reroute routes of eBGP neighbors that have no filter
			bgp network import-check => reroute networks that have no route
			bgp bestpath|always-compare-med|deterministic-med ... => reroute BGP's choice of paths
			bgp default local-preference # => reroute BGP's choice of paths
			+bgp listen ... => none
			-bgp listen limit # => none
			+neighbor * shutdown => close $1
			+neighbor * shutdown message ... => close $1
			-neighbor * shutdown ... => none
			+neighbor * peer-group => none
			-neighbor * port # => none
			~neighbor * port # => none
			neighbor * remote-as|peer-group|interface ... => reset $1
			neighbor * password|passive|ebgp-multihop|update-source|local-as|port|disable-connected-check ... => reset $1
			neighbor * capability extended-nexthop|dynamic => reset $1
			-neighbor * bfd => reset $1
			neighbor * description|timers|bfd|advertisement-interval|tcp-mss ... => none
			neighbor * solo|dont-capability-negotiate|override-capability => none
			neighbor * sender-as-path-loop-detection => reroute routes to $1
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

// sessions notes those of a neighbor, a group or, for "all" and "internal", the instance.
func (a *assessor) sessions(c Command, verb, name string) {
	header := outermost(c)
	in := a.instance(header)
	concerned := in.neighbors
	if name != "all" && name != "internal" {
		if in.running[name] == nil {
			return
		}
		concerned = append([]*declaration{in.running[name]}, in.members[name]...)
	}
	for _, n := range concerned {
		subject := "BGP session with " + n.name
		switch {
		case isShut(in.was, n), n.isGroup && !listens(in.was, n.name), name == "internal" && !in.isInternal(n),
			verb == "restart" && restartMode(in.was, n) == restartMode(in.want, n):
			continue
		case n.isGroup:
			subject = "BGP sessions with the dynamic neighbors of " + n.name
		}
		// An instance that is removed may be built again under another AS.
		ends := verb == "close" && len(c.Blocks) > 0 || in.desired[n.name] == nil
		a.note(&a.Resets, subject+vrfOf(header), c, ends)
	}
}

func (in *instance) isInternal(n *declaration) bool {
	for _, line := range []*frrconf.Line{n.line, in.was.Find("neighbor " + n.name + " remote-as"), in.was.Find("neighbor " + n.group + " remote-as")} {
		if phrase.Fits("... remote-as internal|"+strings.Fields(in.was.Text)[2], textOf(line)) {
			return true
		}
	}
	return false
}

// restartMode returns the kind of graceful restart that a neighbor has, by its own setting or by inheritance.
func restartMode(router *frrconf.Line, n *declaration) string {
	for _, owner := range []string{"neighbor " + n.name, "neighbor " + n.group, "bgp"} {
		for _, mode := range []string{" graceful-restart", " graceful-restart-helper", " graceful-restart-disable"} {
			// The modes may share one key.
			if line := cmp.Or(router.Find(owner+mode), router.Find(owner+" graceful-restart")); textOf(line) == owner+mode {
				return mode
			}
		}
	}
	return " graceful-restart-helper"
}

func raisesLimit(c Command) bool {
	limit := func(line string) (n uint64) {
		if parts := phrase.Match("neighbor * maximum-prefix # ...", line); parts != nil && !strings.Contains(line, "warning-only") {
			n, _ = strconv.ParseUint(parts[2], 10, 32)
		}
		return n
	}
	return limit(c.Old) > 0 && limit(c.Text) >= limit(c.Old)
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
