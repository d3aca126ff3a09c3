package diffengine

import (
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
			ip|ipv6 ospf|ospf6 retransmit-interval|transmit-delay|mtu-ignore ... => none
			-ip|ipv6 router isis * => drop IS-IS
			+isis passive => drop IS-IS
			isis metric ... => reroute paths over $name`,
	},
	{
		in: "top > router ospf|ospf6 ...",
		rules: `
			ospf|ospf6 router-id * => none
			log-adjacency-changes ... => none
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

func (a *assessor) adjacencies(c Command, protocol string) {
	p, header := igps[protocol], outermost(c)
	if !holds(a.running, p.router) {
		return
	}
	byNetwork := a.choosesByNetwork(p)
	onInterface := strings.HasPrefix(header, "interface ")
	for _, was := range a.running.Lines {
		if was.Kind() != "interface" || onInterface && was.Text != header || !holds(was, p.enables) || holds(was, p.passive) {
			continue
		}
		want := a.desired.Find(was.Key())
		ends := !holds(want, p.enables) || holds(want, p.passive) || !holds(a.desired, p.router)
		a.note(&a.Adjacencies, protocol+" on "+strings.TrimPrefix(was.Text, "interface "), c, ends)
	}
	switch {
	case byNetwork && onInterface:
		a.note(&a.Adjacencies, protocol+" on "+strings.TrimPrefix(header, "interface "), c, false)
	case byNetwork:
		a.note(&a.Adjacencies, protocol+" on the interfaces of its networks"+vrfOf(header), c, true)
	}
}

// choosesByNetwork reports whether "network" lines choose interfaces by their addresses, which a config need not tell.
func (a *assessor) choosesByNetwork(p igp) bool {
	return slices.ContainsFunc(a.running.Lines, func(router *frrconf.Line) bool {
		return phrase.Fits(p.router, router.Text) && holds(router, "network * area *")
	})
}

func holds(block *frrconf.Line, pattern string) bool {
	return slices.ContainsFunc(linesOf(block), func(line *frrconf.Line) bool { return phrase.Fits(pattern, line.Text) })
}
