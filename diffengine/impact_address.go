package diffengine

import (
	"net/netip"
	"slices"
	"strings"

	"github.com/novaroute/novaroute/frrconf"
	"github.com/novaroute/novaroute/internal/text/phrase"
)

// subnets are those that a config puts on interfaces. The kernel may have others.
type subnets map[netip.Prefix]bool

// links is what the addresses of two configs tell about the way to each neighbor.
type links struct {
	was subnets
	// ospf has the prefixes of OSPF's "network" lines.
	ospf subnets
	// ospfElsewhere is set if one of those may choose an address that the config does not have.
	ospfElsewhere bool
	// networks has the same prefixes, and addresses those of the interfaces.
	networks, addresses byAddress[string]
	// users has, by interface, address or subnet, the sessions that are known to need it.
	users map[string][]session
	// near has the sessions whose neighbor has an address.
	near byAddress[session]
	// distant has the sessions that may be routed, and that are on no known subnet.
	distant []session
	// gateways has the interfaces and subnets that static routes lead to.
	gateways map[string]bool
}

// session is with a neighbor, or with those of one listen range.
type session struct {
	subject  string
	far      netip.Prefix
	source   string // by update-source
	isRouted bool   // it may cross a router
	stays    bool   // the desired config has it too
}

// doubt is a command that may end some sessions, for all that two configs tell.
type doubt struct {
	command  Command
	sessions []session
	// distant, if set, tells which of the distant sessions it may end, by their family and whether they have a source.
	distant func(session) bool
}

// byAddress is things in the order of their addresses.
type byAddress[T any] []addressed[T]

type addressed[T any] struct {
	at    netip.Addr
	value T
}

func (all byAddress[T]) sort() {
	slices.SortStableFunc(all, func(a, b addressed[T]) int { return a.at.Compare(b.at) })
}

func (all byAddress[T]) within(subnet netip.Prefix) (values []T) {
	i, _ := slices.BinarySearchFunc(all, subnet.Addr(), func(a addressed[T], first netip.Addr) int { return a.at.Compare(first) })
	for ; i < len(all) && subnet.Contains(all[i].at); i++ {
		values = append(values, all[i].value)
	}
	return values
}

func addressesOf(link *frrconf.Line) (addresses []netip.Prefix) {
	for _, line := range linesOf(link) {
		if parts := phrase.Match("ip|ipv6 address * ...", line.Text); parts != nil {
			if address, err := netip.ParsePrefix(parts[2]); err == nil {
				addresses = append(addresses, address)
			}
		}
	}
	return addresses
}

// around returns the smallest subnet that holds all of a prefix.
func (all subnets) around(p netip.Prefix) (netip.Prefix, bool) {
	for bits := p.Bits(); bits >= 0; bits-- {
		if subnet := netip.PrefixFrom(p.Addr(), bits).Masked(); all[subnet] {
			return subnet, true
		}
	}
	return netip.Prefix{}, false
}

func (all subnets) covers(network netip.Prefix) bool {
	_, found := all.around(network)
	return found
}

// chooses reports whether a "network" line starts OSPF on an interface with this address.
func (l *links) chooses(address netip.Prefix) bool {
	return l.ospf.covers(netip.PrefixFrom(address.Addr(), address.Addr().BitLen()))
}

func (a *assessor) linksOf() *links {
	if a.links != nil {
		return a.links
	}
	l := &links{was: subnets{}, ospf: subnets{}, users: map[string][]session{}, gateways: map[string]bool{}}
	for _, link := range a.running.Lines {
		for _, address := range addressesOf(link) {
			l.was[address.Masked()], l.addresses = true, append(l.addresses, addressed[string]{address.Addr(), link.Text})
		}
	}
	for _, block := range a.running.Lines {
		switch block.Kind() {
		case "bgp":
			l.addSessions(a.instance(block.Text))
		case "ospf":
			for _, line := range linesStarting(block, "network ") {
				network, _ := netip.ParsePrefix(strings.Fields(line.Text)[1])
				l.ospf[network], l.networks = true, append(l.networks, addressed[string]{network.Addr(), line.Text})
				l.ospfElsewhere = l.ospfElsewhere || !l.was.covers(network)
			}
		case "vrf":
			for _, line := range block.Lines {
				l.addGateways(line)
			}
		default:
			l.addGateways(block)
		}
	}
	l.near.sort()
	l.networks.sort()
	l.addresses.sort()
	a.links = l
	return l
}

func (l *links) addGateways(route *frrconf.Line) {
	if !phrase.Fits("ip|ipv6 route * ...", route.Text) {
		return
	}
	for _, word := range strings.Fields(route.Text)[3:] {
		if subnet, found := l.was.around(hostPrefix(word)); found {
			word = subnet.String()
		}
		l.gateways[word] = true
	}
}

// hostPrefix returns the zero value for a word that is no address.
func hostPrefix(word string) netip.Prefix {
	address, err := netip.ParseAddr(word)
	if err != nil {
		return netip.Prefix{}
	}
	return netip.PrefixFrom(address, address.BitLen())
}

func (l *links) addSessions(in *instance) {
	add := func(n *declaration, far netip.Prefix) {
		if n == nil || isShut(in.was, n) {
			return
		}
		has := func(keyword string) bool { return n.setting(in.was, keyword) != "" }
		s := session{
			subject: sessionWith(n, in.was.Text), far: far, stays: in.desired[n.name] != nil,
			source:   strings.TrimPrefix(n.setting(in.was, "update-source"), " update-source "),
			isRouted: in.isInternal(n) || has("ebgp-multihop") || has("ttl-security hops") || has("disable-connected-check"),
		}
		l.users[s.source] = append(l.users[s.source], s)
		if !far.IsValid() {
			l.users[n.name] = append(l.users[n.name], s)
			return
		}
		l.near = append(l.near, addressed[session]{far.Addr(), s})
		if subnet, found := l.was.around(far); found {
			l.users[subnet.String()] = append(l.users[subnet.String()], s)
		} else if s.isRouted {
			l.distant = append(l.distant, s)
		} else if n.isGroup {
			l.users[anyRange] = append(l.users[anyRange], s)
		}
	}
	for _, n := range in.neighbors {
		if !n.isGroup {
			add(n, hostPrefix(n.name))
		}
	}
	for _, line := range linesStarting(in.was, "bgp listen range ") {
		words := strings.Fields(line.Text)
		far, _ := netip.ParsePrefix(words[3])
		add(in.running[words[len(words)-1]], far)
	}
}

// anyRange is where links.users has the listen ranges that are wider than any subnet.
const anyRange = "<range>"

// address notes what an interface's address does by coming or going.
func (a *assessor) address(c Command, text string) {
	address, err := netip.ParsePrefix(text)
	if err != nil {
		a.Unknown = append(a.Unknown, shown(c))
		return
	}
	a.reroute(c, "connected route to "+address.Masked().String())
	if c.Remove {
		a.loseAddress(c, address)
		return
	}
	// A new subnet draws the traffic for a neighbor that was reached another way.
	l, drawn := a.linksOf(), doubt{command: c}
	for _, s := range l.near.within(address.Masked()) {
		if subnet, found := l.was.around(s.far); found && subnet.Bits() < address.Bits() || !found && s.isRouted {
			drawn.sessions = append(drawn.sessions, s)
		}
	}
	a.doubts = append(a.doubts, drawn)
}

func (a *assessor) loseAddress(c Command, address netip.Prefix) {
	l, subnet, name := a.linksOf(), address.Masked(), strings.Fields(c.Blocks[0])[1]
	sameFamily := func(s session) bool { return s.far.Addr().Is4() == address.Addr().Is4() }
	users := slices.Concat(l.users[subnet.String()], l.users[address.Addr().String()])
	for _, s := range l.users[name] {
		// An unnumbered neighbor is reached by a link-local address, or by the other one of a tiny subnet.
		isUnnumbered := !s.far.IsValid() && (address.Addr().IsLinkLocalUnicast() || address.Addr().Is4() && subnet.Bits() >= 30)
		if isUnnumbered || s.far.IsValid() && sameFamily(s) {
			users = append(users, s)
		}
	}
	for _, s := range l.users[anyRange] {
		if s.far.Overlaps(subnet) {
			users = append(users, s)
		}
	}
	for _, s := range users {
		a.note(&a.Resets, s.subject, c, !s.stays)
	}
	a.doubts = append(a.doubts, doubt{command: c, distant: func(s session) bool {
		return sameFamily(s) && (s.source == "" || l.gateways[subnet.String()] || l.gateways[name])
	}})

	// OSPFv3, and IS-IS for IPv6, use link-local addresses.
	link := a.running.Find(c.Blocks[0])
	for _, protocol := range pick(address.Addr().Is4(), []string{"OSPF", "IS-IS"}, []string{"OSPFv3", "IS-IS"}) {
		p := igps[protocol]
		runs := holds(link, p.enables) || protocol == "OSPF" && l.chooses(address)
		if runs && (address.Addr().Is4() || address.Addr().IsLinkLocalUnicast()) {
			a.drop(c, protocol, c.Blocks[0])
		}
	}
}

// settleDoubts calls a command unknown if a session that it may end is not named for another reason.
func (a *assessor) settleDoubts() {
	if a.doubts == nil {
		return
	}
	isUnnamed := func(s session) bool { return !a.named[s.subject] }
	var kinds []session // one unnamed distant session of each
	for _, s := range a.linksOf().distant {
		isAlike := func(other session) bool {
			return other.far.Addr().Is4() == s.far.Addr().Is4() && (other.source == "") == (s.source == "")
		}
		if isUnnamed(s) && !slices.ContainsFunc(kinds, isAlike) {
			kinds = append(kinds, s)
		}
	}
	for _, d := range a.doubts {
		if slices.ContainsFunc(d.sessions, isUnnamed) || d.distant != nil && slices.ContainsFunc(kinds, d.distant) {
			a.Unknown = append(a.Unknown, shown(d.command))
		}
	}
}
