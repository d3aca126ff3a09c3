package diffengine

import (
	"net/netip"
	"slices"
	"strings"

	"github.com/novaroute/novaroute/frrconf"
	"github.com/novaroute/novaroute/internal/text/phrase"
)

var igpEffects = []effects{
	{
		in: "top",
		rules: `
			-router ospf ... => drop OSPF
			-router ospf6 ... => drop OSPFv3
			-router isis ... => drop IS-IS
			+router ospf|ospf6|isis ... => none`,
	},
	{
		in: "top > interface ...",
		rules: `
			-ip ospf passive ... => none
			-ipv6 ospf6 passive => none
			~ip ospf ... area * => none
			ip ospf area|passive|hello-interval|dead-interval|network|authentication|authentication-key ... => drop OSPF
			ipv6 ospf6 area|passive|hello-interval|dead-interval|network|instance-id ... => drop OSPFv3
			ip|ipv6 ospf|ospf6 cost ... => reroute paths over $name
			+ip|ipv6 ospf|ospf6 bfd ... => none
			ip|ipv6 ospf|ospf6 retransmit-interval|transmit-delay|mtu-ignore ... => none
			-ip|ipv6 router isis * => drop IS-IS
			+isis passive => drop IS-IS
			isis metric ... => reroute paths over $name`,
	},
	{
		in: "top > router ospf|ospf6 ...",
		rules: `
			ospf|ospf6 router-id * => none
			log-adjacency-changes|timers ... => none
			network * area * => network $1
			+passive-interface default => drop OSPF
			-passive-interface default => reroute paths over the interfaces that were passive
			maximum-paths|distance ... => reroute the choice among $name paths
			redistribute * ... => reroute routes redistributed into $name
			default-information ... => reroute the default route of $name
			max-metric|stub-router|auto-cost ... => reroute $name paths through this router`,
	},
}

// igp says how to tell from a config that an interface forms adjacencies.
type igp struct {
	router, enables, passive string // patterns
	hello, dead              string // the lines with its timers
}

var igps = map[string]igp{
	"OSPF":   {"router ospf ...", "ip ospf ... area ...", "ip ospf passive", "ip ospf hello-interval", "ip ospf dead-interval"},
	"OSPFv3": {"router ospf6 ...", "ipv6 ospf6 area ...", "ipv6 ospf6 passive", "ipv6 ospf6 hello-interval", "ipv6 ospf6 dead-interval"},
	"IS-IS":  {"router isis ...", "ip|ipv6 router isis *", "isis passive", "isis hello-interval", "isis hello-multiplier"},
}

// adjacencies notes those on the interface that a command is in, or else on all.
func (a *assessor) adjacencies(c Command, protocol string) {
	p, header := igps[protocol], outermost(c)
	if !a.runs(p).was {
		return
	}
	if strings.HasPrefix(header, "interface ") {
		if was := a.running.Find(header); holds(was, p.enables) || a.runs(p).byNetwork && a.mayRunOSPF(was) {
			a.drop(c, protocol, header)
		}
		return
	}
	if a.runs(p).byNetwork && a.linksOf().ospfElsewhere {
		a.dropUnseen(c)
	}
	// A config need not tell which VRF an interface is in, so a second instance concerns no further one.
	if sweep := [2]string{protocol, pick(c.Remove && len(c.Blocks) == 0, "", c.Text)}; !a.swept[sweep] {
		a.swept[sweep] = true
		for _, was := range a.running.Lines {
			if holds(was, p.enables) || a.runs(p).byNetwork && slices.ContainsFunc(addressesOf(was), a.linksOf().chooses) {
				a.drop(c, protocol, was.Text)
			}
		}
	}
}

// drop notes the adjacencies on an interface that runs a protocol, unless it forms none.
func (a *assessor) drop(c Command, protocol, header string) {
	p, want := igps[protocol], a.desired.Find(header)
	runs := a.runs(p)
	if header == "interface lo" || isPassive(p, a.running.Find(header), runs.wasPassive) {
		return
	}
	// An interface that is to stay active outlasts the moment between a default and its exception.
	if (c.Text == p.passive || c.Text == "passive-interface default") && !runs.willBePassive(want) {
		return
	}
	ends := !runs.want || !holds(want, p.enables) && !runs.willChoose || runs.willBePassive(want)
	a.note(&a.Adjacencies, protocol+" on "+strings.TrimPrefix(header, "interface "), c, ends)
}

// dropUnseen notes the adjacencies on interfaces whose addresses the config does not have.
func (a *assessor) dropUnseen(c Command) {
	a.note(&a.Adjacencies, "OSPF on the interfaces of its networks"+vrfOf(outermost(c)), c, !a.runs(igps["OSPF"]).want)
}

// igpUse is what the two configs have of a protocol, outside the interfaces.
type igpUse struct {
	igp
	was, want               bool
	byNetwork, willChoose   bool // "network" lines choose interfaces, now or then
	wasPassive, wantPassive bool // by default
}

func (a *assessor) runs(p igp) igpUse {
	use, known := a.igps[p]
	if !known {
		const network, passive = "network * area *", "passive-interface default"
		use = igpUse{
			p, holds(a.running, p.router), holds(a.desired, p.router),
			p.has(a.running, network), p.has(a.desired, network), p.has(a.running, passive), p.has(a.desired, passive),
		}
		a.igps[p] = use
	}
	return use
}

// has reports whether some instance of the protocol has such a line.
func (p igp) has(top *frrconf.Line, pattern string) bool {
	return slices.ContainsFunc(top.Lines, func(router *frrconf.Line) bool { return phrase.Fits(p.router, router.Text) && holds(router, pattern) })
}

func (use igpUse) willBePassive(link *frrconf.Line) bool {
	return isPassive(use.igp, link, use.wantPassive)
}

func isPassive(p igp, link *frrconf.Line, byDefault bool) bool {
	return holds(link, p.passive) || byDefault && !holds(link, "no "+p.passive)
}

// mayRunOSPF reports whether a "network" line may choose an interface. It cannot if the config gives
// the interface other addresses, and has each network on a link of its own.
func (a *assessor) mayRunOSPF(link *frrconf.Line) bool {
	own, l := addressesOf(link), a.linksOf()
	return l.ospfElsewhere || slices.ContainsFunc(own, l.chooses) || !slices.ContainsFunc(own, func(p netip.Prefix) bool { return p.Addr().Is4() })
}

// ospfNetwork notes what a "network" line does by coming or going.
func (a *assessor) ospfNetwork(c Command, prefix string) {
	network, _ := netip.ParsePrefix(prefix)
	l := a.linksOf()
	a.reroute(c, "OSPF paths to and through "+prefix)
	// A new line may move an interface to another area only if it overlaps an old one.
	if c.Old == "" && !l.ospf.covers(network) && l.networks.within(network) == nil {
		return
	}
	for _, header := range l.addresses.within(network) {
		a.drop(c, "OSPF", header)
	}
	if !l.was.covers(network) {
		a.dropUnseen(c)
	}
	// The far end of a session may lose its route to this router.
	a.doubts = append(a.doubts, doubt{command: c, distant: func(session) bool { return true }})
}

func holds(block *frrconf.Line, pattern string) bool {
	return slices.ContainsFunc(linesOf(block), func(line *frrconf.Line) bool { return phrase.Fits(pattern, line.Text) })
}
