package diffengine

import (
	"fmt"
	"strings"
)

// Impact is what a plan will disturb. Assess works it out from the two configs, so it takes every
// configured session to be up, and leaves Routes and Coverage empty. It holds no secrets.
type Impact struct {
	// Resets are the BGP sessions that go down.
	Resets []Disturbance `json:"resets,omitempty"`
	// Adjacencies are those of OSPF and IS-IS that drop, by interface.
	Adjacencies []Disturbance `json:"adjacencies,omitempty"`
	// Announced, Changed and Withdrawn are the router's own prefixes. Outside BGP's default
	// instance, the VRF or protocol follows in parentheses.
	Announced []string `json:"announced,omitempty"`
	Changed   []string `json:"changed,omitempty"`
	Withdrawn []string `json:"withdrawn,omitempty"`
	// Routing lists what keeps every session up but may move traffic, such as filters, costs and
	// static routes. Which routes that concerns depends on what the router has learned.
	Routing []Disturbance `json:"routing,omitempty"`
	// Unknown lists the commands whose effect is not known.
	Unknown []string `json:"unknown,omitempty"`
	// Routes are those that move on a running router, with one entry for each prefix and place.
	Routes []RouteChange `json:"routes,omitempty"`
	// Deferred are those that move only when routes are next sent, as after "clear bgp * soft". FRR applies
	// some edits, such as one of an inbound prefix-list, to none of the routes that it has already.
	Deferred []RouteChange `json:"deferred,omitempty"`
	// Coverage says how far Routes can be relied on. It is nil if no running router was asked.
	Coverage *Coverage `json:"coverage,omitempty"`
}

// Disturbance is one thing that a plan disturbs.
type Disturbance struct {
	Subject string `json:"subject"`
	// Cause is the first command that disturbs it, after its blocks.
	Cause string `json:"cause"`
	// Ends is set if the session or adjacency does not come back.
	Ends bool `json:"ends,omitempty"`
}

// listed is how many prefixes, routing changes or unknown commands String names of each sort.
const listed = 20

// String lists the impact for people to read, and ends with the summary.
func (i Impact) String() string {
	var out strings.Builder
	for _, d := range i.Resets {
		fmt.Fprintf(&out, "%-10s%s, by: %s\n", pick(d.Ends, "close", "reset"), d.Subject, d.Cause)
	}
	for _, d := range i.Adjacencies {
		fmt.Fprintf(&out, "%-10s%s, by: %s\n", "drop", d.Subject, d.Cause)
	}
	writeSome(&out, "withdraw", i.Withdrawn)
	writeSome(&out, "change", i.Changed)
	writeSome(&out, "announce", i.Announced)
	var routing []string
	for _, d := range i.openRouting() {
		routing = append(routing, d.Subject+", by: "+d.Cause)
	}
	writeSome(&out, "reroute", routing)
	writeSome(&out, "unknown", i.Unknown)
	i.writeRoutes(&out)
	return out.String() + i.Summary() + "\n"
}

func writeSome(out *strings.Builder, verb string, items []string) {
	for _, item := range items[:min(len(items), listed)] {
		fmt.Fprintf(out, "%-10s%s\n", verb, item)
	}
	if len(items) > listed {
		fmt.Fprintf(out, "%-10sand %d more\n", verb, len(items)-listed)
	}
}

// Summary is the impact in one line.
func (i Impact) Summary() string {
	var parts []string
	add := func(n int, one, many string) {
		if n > 0 {
			parts = append(parts, fmt.Sprintf("%d %s", n, pick(n == 1, one, many)))
		}
	}
	closed := 0
	for _, d := range i.Resets {
		closed += count(d.Ends)
	}
	if len(i.Resets)+len(i.Adjacencies)+len(i.Unknown) == 0 {
		parts = append(parts, "no session resets")
	}
	add(len(i.Resets)-closed, "session reset", "sessions reset")
	add(closed, "session closed", "sessions closed")
	add(len(i.Adjacencies), "adjacency dropped", "adjacencies dropped")
	add(len(i.Announced), "prefix announced", "prefixes announced")
	add(len(i.Changed), "prefix changed", "prefixes changed")
	add(len(i.Withdrawn), "prefix withdrawn", "prefixes withdrawn")
	add(len(i.openRouting()), "change that may move traffic", "changes that may move traffic")
	add(len(i.Unknown), "command of unknown effect", "commands of unknown effect")
	return "Impact: " + strings.Join(append(parts, i.routesInShort()...), ", ") + "."
}
