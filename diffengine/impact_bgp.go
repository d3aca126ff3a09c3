package diffengine

import (
	"cmp"
	"slices"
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
			-router bgp ... => close <all>
			+router bgp ... => none
			bgp route-map delay-timer # => none
			bgp input-queue-limit|output-queue-limit # => none
			bgp no-rib => reroute routes that BGP installs`,
	},
	// These lines stand in an instance, or at the top level for all instances.
	// A new restart time resets no session that has the dynamic capability, but that takes both ends.
	{in: "top ...", during: release.From(10, 4), rules: `bgp graceful-restart restart-time # => reset <restarting>`},
	{in: "top ...", during: release.From(10, 0), rules: `bgp graceful-restart|graceful-restart-disable => restart <all>`},
	{in: "top ...", during: release.From(8, 5), rules: `bgp suppress-fib-pending ... => reset <all>`},
	{
		in: "top ...",
		rules: `
			bgp graceful-restart|graceful-restart-disable ... => none
			bgp graceful-shutdown => reroute every BGP route
			bgp suppress-fib-pending ... => reroute BGP routes that are not installed
			bgp update-delay ... => none`,
	},
	{
		in: "top > router bgp ...", during: release.From(10, 0),
		rules: `
			neighbor * enforce-first-as => reroute routes from $1
			neighbor * graceful-restart|graceful-restart-helper|graceful-restart-disable => restart $1
			neighbor * capability dynamic|software-version ... => none
			~neighbor * local-as * => reroute the AS shown to $1 from its next session on
			~neighbor * local-as * no-prepend => reroute the AS shown to $1 from its next session on
			~neighbor * local-as * no-prepend replace-as => reroute the AS shown to $1 from its next session on
			~neighbor * local-as * no-prepend replace-as dual-as => reroute the AS shown to $1 from its next session on`,
	},
	{in: "top > router bgp ...", during: release.From(10, 6), rules: `neighbor * sender-as-path-loop-detection => reset $1`},
	{
		in: "top > router bgp ... > address-family ...",
		rules: `
			network * ... => none
			neighbor * activate|route-reflector-client|route-server-client => reset $1
			neighbor * capability orf ... => reset $1
			neighbor * disable-addpath-rx|soo|accept-own ... => reset $1
			neighbor * addpath-tx-all-paths|addpath-tx-bestpath-per-AS => reset $1
			neighbor * soft-reconfiguration inbound => none
			-neighbor * maximum-prefix ... => none
			neighbor * maximum-prefix ... warning-only ... => none
			neighbor * maximum-prefix ... => limit $1
			neighbor * route-map|prefix-list|filter-list|distribute-list * in => reroute routes from $1
			neighbor * route-map|prefix-list|filter-list|distribute-list * out => reroute routes to $1
			neighbor * maximum-prefix-out|unsuppress-map|advertise-map ... => reroute routes to $1
			neighbor * allowas-in|weight ... => reroute routes from $1
			neighbor * attribute-unchanged|next-hop-self|send-community|default-originate|remove-private-AS|as-override ... => reroute routes to $1
			redistribute * ... => reroute routes from $1 into BGP
			aggregate-address * ... => reroute aggregate $1
			bgp dampening ... => reroute routes that flap
			table-map * => reroute routes that BGP installs
			maximum-paths|distance ... => reroute BGP's choice of paths`,
	},
	{
		in: "top > router bgp ...",
		rules: `
			address-family ... => none
			bgp router-id * => reset <all>
			bgp reject-as-sets => reset <all>
			bgp confederation identifier * => reset <external>
			+bgp shutdown ... => close <all>
			-bgp shutdown ... => none
			bgp log-neighbor-changes|suppress-duplicates|fast-external-failover|fast-convergence|hard-administrative-reset => none
			bgp long-lived-graceful-restart|conditional-advertisement ... => none
			update-delay|coalesce-time|read-quanta|write-quanta ... => none
			bgp cluster-id * => reset <internal>
			bgp client-to-client reflection => reroute routes between the clients of this route reflector
			bgp route-reflector allow-outbound-policy => reroute routes to the clients of this route reflector
			bgp max-med ... => reroute every BGP route
			bgp disable-ebgp-connected-route-check => reroute routes whose next hop is not on a link
			bgp default dynamic-capability|software-version-capability|link-local-capability ... => none
			bgp default ipv4-unicast|ipv6-unicast|show-hostname|show-nexthop-hostname => none
			timers bgp ... => none
			bgp ebgp-requires-policy => reroute routes of eBGP neighbors that have no filter
			bgp enforce-first-as => reroute routes whose path does not start with their neighbor's AS
			bgp network import-check => reroute networks that have no route
			bgp bestpath|always-compare-med|deterministic-med ... => reroute BGP's choice of paths
			bgp default local-preference # => reroute BGP's choice of paths
			+bgp listen ... => none
			-bgp listen limit # => none
			-bgp listen range * peer-group * => unlisten $2
			+neighbor * shutdown => close $1
			+neighbor * shutdown message ... => close $1
			-neighbor * shutdown ... => none
			+neighbor * peer-group => none
			-neighbor * port # => none
			~neighbor * port # => none
			~neighbor * interface * => reroute the link to $1 from its next session on
			neighbor * remote-as|peer-group|interface ... => reset $1
			neighbor * password|passive|ebgp-multihop|update-source|local-as|port|disable-connected-check ... => reset $1
			neighbor * capability extended-nexthop|dynamic => reset $1
			~neighbor * ttl-security hops # => hops
			neighbor * ttl-security hops # => reset $1
			neighbor * graceful-shutdown => reroute routes from and to $1
			-neighbor * bfd => reset $1
			neighbor * description|timers|bfd|advertisement-interval|tcp-mss ... => none
			neighbor * solo|dont-capability-negotiate|override-capability => none
			neighbor * sender-as-path-loop-detection => reroute routes to $1
			neighbor * graceful-restart|graceful-restart-helper|graceful-restart-disable => none`,
	},
}

// leakEffects cover what carries routes between instances: VRF imports, VPNs and EVPN. None of it touches a session.
var leakEffects = []effects{
	{in: "top", rules: `vni # ... => reroute EVPN routes of VNI $1`},
	{in: "top > vrf *", rules: `vni # ... => reroute EVPN routes of VNI $1`},
	{in: "top > router bgp ... > address-family l2vpn evpn > vni #", rules: `... => reroute EVPN routes of VNI $block`},
	{
		in: "top > router bgp ... > address-family l2vpn evpn",
		rules: `
			vni # => reroute EVPN routes of VNI $1
			advertise-all-vni|advertise-default-gw|advertise-svi-ip|autort|flooding|mac-vrf ... => reroute EVPN routes of every VNI
			advertise ipv4|ipv6 ... => reroute $1 routes that are exported to EVPN
			default-originate ipv4|ipv6 => reroute $1 routes that are exported to EVPN
			route-target import ... => reroute routes that are imported from EVPN
			enable-resolve-overlay-index => reroute routes that are imported from EVPN
			rd|route-target|advertise-pip ... => reroute routes that are exported to EVPN`,
	},
	{
		in: "top > router bgp ... > address-family ...",
		rules: `
			import vrf route-map * => reroute routes imported from other VRFs
			import vrf * => reroute routes imported from vrf $1
			import vpn => reroute routes that are imported from the VPN
			rt|route-map vpn import ... => reroute routes that are imported from the VPN
			rt vpn both ... => reroute routes that are imported from the VPN or exported to it
			export vpn => reroute routes that are exported to the VPN
			rd|rt|label|nexthop|sid|route-map vpn export ... => reroute routes that are exported to the VPN`,
	},
	{in: "top > router bgp ...", rules: `sid vpn per-vrf export ... => reroute routes that are exported to the VPN`},
}

// instance returns the one that has the VRF of a first line.
func (a *assessor) instance(header string) *instance {
	vrf := vrfOf(header)
	if a.was == nil {
		a.was, a.want = instancesOf(a.running), instancesOf(a.desired)
	}
	if a.instances[vrf] == nil {
		a.instances[vrf] = newInstance(a.was[vrf], a.want[vrf])
	}
	return a.instances[vrf]
}

func instancesOf(top *frrconf.Line) map[string]*frrconf.Line {
	byVRF := map[string]*frrconf.Line{}
	for _, line := range top.Lines {
		if line.Kind() == "bgp" {
			byVRF[vrfOf(line.Text)] = line
		}
	}
	return byVRF
}

const leakedRoutes = "leaked routes"

// isLeaking reports whether an instance exchanges routes with another, in either config.
func (a *assessor) isLeaking(header string) bool {
	if a.leaking == nil {
		a.leaking = map[string]bool{}
		for _, router := range slices.Concat(a.running.Lines, a.desired.Lines) {
			for _, family := range router.Lines {
				for _, line := range family.Lines {
					if !leaks.Has(line.Text) && line.Text != "advertise-all-vni" && !strings.HasPrefix(line.Text, "route-target ") {
						continue
					}
					a.leaking[vrfOf(router.Text)] = true
					if strings.HasPrefix(line.Text, "import vrf ") {
						a.leaking[vrfOf(line.Text)] = true
					}
				}
			}
		}
	}
	return a.leaking[vrfOf(header)]
}

// sessions notes those that a command ends in its instance or, from the top level, in all.
func (a *assessor) sessions(c Command, verb, name string) {
	header := outermost(c)
	if strings.HasPrefix(header, defaultInstanceKey) {
		a.sessionsIn(header, c, verb, name)
		if len(c.Blocks) == 0 {
			a.reroute(c, leakedRoutes)
		}
		return
	}
	for _, router := range a.running.Lines {
		if router.Kind() == "bgp" {
			a.sessionsIn(router.Text, c, verb, name)
		}
	}
}

func (a *assessor) sessionsIn(header string, c Command, verb, name string) {
	in := a.instance(header)
	for _, n := range a.concerned(in, name) {
		switch {
		case !in.hasSession(n), verb == "reset" && in.spares(c, n),
			verb == "restart" && restartMode(a.running, in.was, n) == restartMode(a.desired, in.want, n):
			continue
		}
		// An instance that is removed may be built again under another AS.
		a.note(&a.Resets, sessionWith(n, header), c, verb == "close" && len(c.Blocks) > 0 || in.desired[n.name] == nil)
	}
}

// concerned returns a neighbor, a group and its members, or a class of neighbors.
func (a *assessor) concerned(in *instance, name string) []*declaration {
	those := func(fits func(n *declaration) bool) []*declaration {
		return slices.DeleteFunc(slices.Clone(in.neighbors), func(n *declaration) bool { return !fits(n) })
	}
	switch name {
	case "<all>":
		return in.neighbors
	case "<internal>":
		return those(func(n *declaration) bool { return in.isInternal(n) || remoteAS(n, in.running) == "auto" })
	case "<external>":
		return those(func(n *declaration) bool { return !in.isInternal(n) })
	case "<restarting>":
		// One whose mode changes is reset for that.
		return those(func(n *declaration) bool { return restartMode(a.running, in.was, n) == " graceful-restart" })
	}
	if in.running[name] == nil {
		return nil
	}
	return append([]*declaration{in.running[name]}, in.members[name]...)
}

func (in *instance) isInternal(n *declaration) bool {
	return isInternalAS(in.was, remoteAS(n, in.running))
}

// hasSession reports whether a neighbor may be up now, or a group may have dynamic neighbors.
func (in *instance) hasSession(n *declaration) bool {
	return !isShut(in.was, n) && (!n.isGroup || in.ranges[n.name] != nil)
}

func sessionWith(n *declaration, header string) string {
	return pick(n.isGroup, "BGP sessions with the dynamic neighbors of ", "BGP session with ") + n.name + vrfOf(header)
}

func (a *assessor) unlisten(c Command, group string) {
	header := outermost(c)
	if in := a.instance(header); in.running[group] != nil && in.hasSession(in.running[group]) {
		a.note(&a.Resets, sessionWith(in.running[group], header), c, !holds(in.want, "bgp listen range ..."))
	}
}

// spares reports whether a command only moves a setting between a neighbor and its group, in a way that
// FRR takes without a reset.
func (in *instance) spares(c Command, n *declaration) bool {
	s, want := settingOf(c), in.desired[n.name]
	if want == nil || n.isGroup || n.group == "" || want.group != n.group {
		return false
	}
	has := n.setting
	switch s.word {
	case "bfd":
		return has(in.want, "bfd") != "" || has(in.was, "bfd") == ""
	case "remote-as":
		return remoteAS(n, in.running) == remoteAS(want, in.desired)
	case "update-source":
		// A member that loses its own line is reset, even if the group has the same.
		return has(in.was, s.word) == has(in.want, s.word) && (s.neighbor != n.name || !c.Remove)
	case "password", "passive", "local-as":
		// FRR passes over a member that has a line of its own.
		key := "neighbor " + n.name + " " + s.word
		return s.neighbor == n.group && in.was.Find(key) != nil && textOf(in.was.Find(key)) == textOf(in.want.Find(key))
	case "activate":
		return s.neighbor == n.group && isActive(in.was, familyOf(c), n) == (s.negative == c.Remove)
	}
	return false
}

// setting returns a neighbor's line, or else its group's, from the space before the keyword on.
func (n *declaration) setting(router *frrconf.Line, keyword string) string {
	for _, name := range []string{n.name, n.group} {
		if line := router.Find("neighbor " + name + " " + keyword); line != nil {
			return strings.TrimPrefix(line.Text, "neighbor "+name)
		}
	}
	return ""
}

// restartMode returns the kind of graceful restart that a neighbor has, by its own setting or by inheritance.
func restartMode(top, router *frrconf.Line, n *declaration) string {
	blocks := []*frrconf.Line{router, router, router, top}
	for i, owner := range []string{"neighbor " + n.name, "neighbor " + n.group, "bgp", "bgp"} {
		for _, mode := range []string{" graceful-restart", " graceful-restart-helper", " graceful-restart-disable"} {
			// The modes may share one key.
			if line := cmp.Or(blocks[i].Find(owner+mode), blocks[i].Find(owner+" graceful-restart")); textOf(line) == owner+mode {
				return mode
			}
		}
	}
	return " graceful-restart-helper"
}

func raisesLimit(c Command) bool {
	limit := func(line string) (n uint64) {
		if parts := phrase.Match("neighbor * ... maximum-prefix|hops # ...", line); parts != nil && !strings.Contains(line, "warning-only") {
			n, _ = strconv.ParseUint(parts[4], 10, 32)
		}
		return n
	}
	return limit(c.Old) > 0 && limit(c.Text) >= limit(c.Old)
}

func isShut(router *frrconf.Line, n *declaration) bool {
	return router.Find("bgp shutdown") != nil || router.Find("neighbor "+n.name+" shutdown") != nil ||
		router.Find("neighbor "+n.group+" shutdown") != nil
}
