package main

import (
	"cmp"
	"maps"
	"slices"
	"strings"
)

// The model is the manual's rules, written again: it imports nothing of the product.
type model struct {
	entries map[entry]attributes
	// routes holds each static route's gateway, which is empty for a blackhole.
	routes map[string]string
	// bfd holds each session's transmit interval, by peer.
	bfd map[string]uint32
	// holders are the owners that ask for the transient neighbor.
	holders map[string]bool
	// holdTime and description are the steady neighbor's. Changing them resets nothing.
	holdTime    uint32
	description string
	// rules says which list of export rules the steady neighbor has.
	rules int
	// ospf holds the OSPF prefixes, and cost is the OSPF interface's.
	ospf map[string]bool
	cost uint32
	// byHand holds the prefixes that foreign config announces.
	byHand map[string]bool

	span
}

// A span is what has held since the last check. Whatever it calls steady must not have moved.
type span struct {
	// steady holds the prefixes and static routes that were wanted all along, and the sessions.
	steady map[string]bool
	// wanted holds the prefixes that were wanted at any moment.
	wanted map[string]bool
}

type entry struct {
	owner  string
	source int32
	prefix string
}

func (e entry) compare(other entry) int {
	return cmp.Or(strings.Compare(e.prefix, other.prefix), strings.Compare(e.owner, other.owner), cmp.Compare(e.source, other.source))
}

type attributes struct {
	med              uint32
	community, large string
}

const admin = "admin"

// A session's name in a span. Prefixes and routes go by their own text.
func bgpSession(neighbor string) string { return "the BGP session with " + neighbor }

const bfdSession = "the BFD session"

func newModel() *model {
	m := &model{entries: map[entry]attributes{}, routes: map[string]string{}, bfd: map[string]uint32{}, holders: map[string]bool{}, byHand: map[string]bool{}}
	m.ospf, m.cost = map[string]bool{ospfPrefix(0): true}, 20
	m.span = span{map[string]bool{}, map[string]bool{}}
	return m
}

// table returns what every neighbor should hold. Admin's entry wins, and then the lowest source.
func (m *model) table() map[string]attributes {
	table, winners := map[string]attributes{}, map[string]entry{}
	for prefix := range m.byHand {
		table[prefix] = attributes{}
	}
	for e, a := range m.entries {
		if rival, contested := winners[e.prefix]; !contested || e.owner == admin || rival.owner != admin && e.source < rival.source {
			table[e.prefix], winners[e.prefix] = a, e
		}
	}
	return table
}

// of returns an owner's entries, in order.
func (m *model) of(owner string) []entry {
	all := slices.SortedFunc(maps.Keys(m.entries), entry.compare)
	return slices.DeleteFunc(all, func(e entry) bool { return e.owner != owner })
}

func (m *model) overridden(prefix string) bool {
	_, held := m.entries[entry{admin, overrideSource, prefix}]
	return held
}

// refuses reports whether an entry is kept out by admin's. What an owner holds it may go on sending.
func (m *model) refuses(e entry) bool {
	_, holds := m.entries[e]
	return e.owner != admin && m.overridden(e.prefix) && !holds
}

func (m *model) peersWith(neighbor string) bool {
	return neighbor != transientAddress || len(m.holders) > 0
}

func (m *model) standing() map[string]bool {
	standing := map[string]bool{bfdSession: true}
	for prefix := range m.table() {
		standing[prefix] = true
	}
	for prefix := range m.routes {
		standing[prefix] = true
	}
	maps.Copy(standing, m.ospf)
	for _, neighbor := range []string{steadyAddress, transientAddress, foreignAddress} {
		if m.peersWith(neighbor) {
			standing[bgpSession(neighbor)] = true
		}
	}
	return standing
}

// beginSpan follows a check.
func (m *model) beginSpan() { m.span = span{m.standing(), m.standing()} }

// changed follows every change.
func (m *model) changed() {
	standing := m.standing()
	maps.Copy(m.wanted, standing)
	maps.DeleteFunc(m.steady, func(name string, _ bool) bool { return !standing[name] })
}

// excuse lets some things move until the next check, because the fault is aimed at them.
func (m *model) excuse(names ...string) {
	for _, name := range names {
		delete(m.steady, name)
	}
}

func (m *model) excuseRoutes() { m.excuse(slices.Collect(maps.Keys(m.routes))...) }
