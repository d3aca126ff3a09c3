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

func (a *assessor) instance(header string) *instance {
	vrf := vrfOf(header)
	if a.instances[vrf] == nil {
		a.instances[vrf] = newInstance(findInstance(a.running, vrf), findInstance(a.desired, vrf))
	}
	return a.instances[vrf]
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
		case isShut(in.was, n), n.isGroup && !listens(in.was, n.name), name == "internal" && !isInternalAS(in.was, remoteAS(n, in.running)),
			verb == "restart" && restartMode(in.was, n) == restartMode(in.want, n), verb == "reset" && in.spares(c, n):
			continue
		case n.isGroup:
			subject = "BGP sessions with the dynamic neighbors of " + n.name
		}
		// An instance that is removed may be built again under another AS.
		ends := verb == "close" && len(c.Blocks) > 0 || in.desired[n.name] == nil
		a.note(&a.Resets, subject+vrfOf(header), c, ends)
	}
}

// spares reports whether a command only moves a setting between a neighbor and its group, in a way that
// FRR takes without a reset.
func (in *instance) spares(c Command, n *declaration) bool {
	s, want := settingOf(c), in.desired[n.name]
	if want == nil || n.isGroup || n.group == "" || want.group != n.group {
		return false
	}
	has := func(router *frrconf.Line, setting string) string {
		for _, name := range []string{n.name, n.group} {
			if line := router.Find("neighbor " + name + " " + setting); line != nil {
				return strings.TrimPrefix(line.Text, "neighbor "+name)
			}
		}
		return ""
	}
	switch s.word {
	case "bfd":
		return has(in.want, "bfd") != "" || has(in.was, "bfd") == ""
	case "remote-as":
		return remoteAS(n, in.running) == remoteAS(want, in.desired)
	case "update-source":
		// A member that loses its own line is reset, even if the group has the same.
		return has(in.was, s.word) == has(in.want, s.word) && (s.neighbor != n.name || !c.Remove)
	case "activate":
		return s.neighbor == n.group && isActive(in.was, familyOf(c), n) == (s.negative == c.Remove)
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
