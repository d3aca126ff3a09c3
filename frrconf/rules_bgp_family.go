package frrconf

import (
	"net/netip"
	"strings"

	"github.com/novaroute/novaroute/internal/frr/release"
	"github.com/novaroute/novaroute/internal/text/phrase"
)

func familyRules() []rules {
	return []rules{
		{
			in:     "family ...",
			hollow: true,
			fixes: []fix{
				{pattern: "network * mask * ...", apply: maskToLength},
				{pattern: "aggregate-address * * ...", apply: maskToLength},
				{pattern: "network * ...", apply: classful},
			},
			implies: `
				neighbor * route-server-client => neighbor $1 attribute-unchanged next-hop
				neighbor * addpath-tx-bestpath-per-AS => .. > bgp deterministic-med`,
			needs: `advertise-svi-ip|advertise-default-gw => advertise-all-vni`,
			respell: `
				neighbor * peer-group * => .. > $0
				neighbor * send-community standard => neighbor $1 send-community
				neighbor * send-community both => neighbor $1 send-community; neighbor $1 send-community extended
				neighbor * send-community all => neighbor $1 send-community both; neighbor $1 send-community large
				neighbor * next-hop-self all => neighbor $1 next-hop-self force
				neighbor * allowas-in 3 => neighbor $1 allowas-in
				neighbor * maximum-prefix # 75 ... => neighbor $1 maximum-prefix $2 $3
				neighbor * attribute-unchanged => $0 as-path next-hop med
				redistribute ... route-map * metric # => redistribute $1 metric $3 route-map $2
				route-target vpn ... => rt vpn $1
				route-target redirect ... => rt redirect $1
				route-target6 redirect ... => rt6 redirect $1
				bgp dampening 15 750 2000 60 => bgp dampening
				bgp dampening 15 => bgp dampening
				network * rd * tag ... => network $1 rd $2 label $3`,
			keys: `
				network * rd * ... => network $1 rd $2
				redistribute ospf|table|table-direct # ... => redistribute $1 $2
				redistribute * ... => redistribute $1
				maximum-paths ibgp ... => maximum-paths ibgp
				distance # * ... => distance $2
				import vrf route-map * => route-map vpn import
				route-map vpn import * => route-map vpn import
				import vrf *
				label vpn export allocation-mode ... => label vpn export allocation-mode
				label|sid|nexthop vpn export ... => $1 vpn export
				advertise * * ... => advertise $1 $2
				flooding ... => flooding
				dup-addr-detection freeze ... => dup-addr-detection freeze
				dup-addr-detection max-moves ... => dup-addr-detection max-moves
				neighbor * default-originate|allowas-in|advertise-map ... => neighbor $1 $2
				neighbor * addpath-tx-all-paths|addpath-tx-bestpath-per-AS|addpath-tx-best-selected ... => neighbor $1 addpath-tx
				neighbor * capability orf ... => neighbor $1 capability orf`,
			defaults: `
				maximum-paths 256
				maximum-paths ibgp 256
				distance bgp 20 200 200
				label vpn export allocation-mode per-vrf
				flooding head-end-replication
				dup-addr-detection max-moves 5 time 180
				ead-es-frag evi-limit 128`,
			on: `
				neighbor * send-community
				neighbor * send-community extended|large
				bgp retain route-target all
				dup-addr-detection|advertise-pip|use-es-l3nhg`,
			effects: []effect{
				{"neighbor * activate", activate},
				{"neighbor * capability orf prefix-list *", addORF},
				{"neighbor * route-map * in|out", unlessInherited},
				{"neighbor * addpath-tx-all-paths|addpath-tx-bestpath-per-AS", unlessInherited},
				{"rt vpn import|export|both ...", storeTargets},
			},
		},
		// A neighbor's filter comes before the routes that it must stop, and goes after them.
		{in: "family ...", ranks: `network|aggregate-address|redistribute ... => 1`},
		{in: "family ...", during: release.Before(10, 5), effects: []effect{{"aggregate-address * as-set ...", unlessSetsAreRejected}}},
		{in: "family l2vpn evpn", defaults: `neighbor * attribute-unchanged next-hop`},
		{in: "family ...", during: release.Before(10, 0), effects: []effect{{"import vrf *", startBothInstances}}},
		{in: "family ipv4 labeled-unicast", during: release.From(9, 1), respell: `neighbor * addpath-tx-all-paths|addpath-tx-bestpath-per-AS|addpath-tx-best-selected ... => .. > address-family ipv4 unicast > $0`},
		{in: "family ipv6 labeled-unicast", during: release.From(9, 1), respell: `neighbor * addpath-tx-all-paths|addpath-tx-bestpath-per-AS|addpath-tx-best-selected ... => .. > address-family ipv6 unicast > $0`},
		{
			in:      "family|vni ...",
			respell: `route-target both ... => route-target import $1; route-target export $1`,
			keys: `
				route-target import|export *
				ead-es-route-target ...`,
			effects: []effect{{"route-target import|export ...", eachValue(2)}},
		},
	}
}

// inFamily returns the rule for a line straight under "router bgp" that FRR stores for IPv4 unicast.
func (k *kind) inFamily(text string) (template string, parts []string) {
	if k.name != "bgp" || phrase.Fits("... neighbor * peer-group *", text) {
		return "", nil
	}
	if _, ok := k.language.kind("family ipv4 unicast", k).read(strings.Fields(text)); !ok {
		return "", nil
	}
	return "address-family ipv4 unicast > $0", []string{text}
}

// eachValue returns an effect that stores a line once for each value after its first words.
func eachValue(first int) func(*editor, *Line, *statement) {
	return func(e *editor, block *Line, st *statement) {
		words := strings.Fields(st.stem())
		if len(words) <= first+1 {
			e.store(block, st)
			return
		}
		start := st.text[:len(st.text)-len(strings.Join(words[first:], " "))]
		for _, value := range words[first:] {
			e.say(block, start+value)
		}
	}
}

// storeTargets keeps "rt vpn both" as its two halves.
func storeTargets(e *editor, family *Line, st *statement) {
	words := strings.Fields(st.stem())
	for _, direction := range []string{"import", "export"} {
		switch {
		case words[2] != direction && words[2] != "both":
		case st.negated:
			family.remove("rt vpn " + direction)
		default:
			e.put(family, family.statement("rt vpn", direction, strings.Join(words[3:], " ")))
		}
	}
}

// addORF adds a direction to those that a neighbor has, or takes one away.
func addORF(e *editor, family *Line, st *statement) {
	const send, receive = 1, 2
	directions, had := map[string]int{"send": send, "receive": receive, "both": send | receive}, 0
	if line := family.Find(st.key); line != nil {
		had = directions[option(line.Text, "prefix-list")]
	}
	has := had | directions[option(st.text, "prefix-list")]
	if st.negated {
		has = had &^ directions[option(st.text, "prefix-list")]
	}
	if has == 0 {
		family.remove(st.key)
		return
	}
	e.put(family, family.statement(st.key, "prefix-list", []string{send: "send", receive: "receive", send | receive: "both"}[has]))
}

func unlessSetsAreRejected(e *editor, family *Line, st *statement) {
	if e.daemon == 0 && !st.negated && family.parent.Find("bgp reject-as-sets") != nil {
		st = family.statement(strings.Replace(st.text, " as-set", "", 1))
	}
	e.store(family, st)
}

// startBothInstances does as FRR 8 does, which creates the default instance and the one to import from.
func startBothInstances(e *editor, family *Line, st *statement) {
	e.store(family, st)
	header := strings.Fields(family.parent.Text)
	if st.negated || e.daemon != 0 || len(header) < 3 {
		return
	}
	for _, instance := range []string{"vrf default", st.text[len("import "):]} {
		if opener := e.root.statement("router bgp", header[2], instance); e.root.Find(opener.key) == nil {
			e.apply(e.root, opener)
		}
	}
}

func maskToLength(parts []string) string {
	prefix, ok := withLength(parts[1], parts[2])
	if !ok {
		return parts[0]
	}
	command, _, _ := strings.Cut(parts[0], " ")
	return phrase.Expand(command+" "+prefix+" $3", parts)
}

// classful gives a network without a length that of its address class.
func classful(parts []string) string {
	if strings.Contains(parts[1], "/") {
		return parts[0]
	}
	addr, err := netip.ParseAddr(parts[1])
	if err != nil || !addr.Is4() {
		return parts[0]
	}
	length := 24
	switch first := addr.As4()[0]; {
	case addr.IsUnspecified():
		length = 0
	case first < 128:
		length = 8
	case first < 192:
		length = 16
	}
	return phrase.Expand("network "+netip.PrefixFrom(addr, length).String()+" $2", parts)
}
