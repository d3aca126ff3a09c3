package frrconf

import (
	"fmt"
	"net/netip"
	"strconv"
	"strings"
)

func bgpRules() []rules {
	return append([]rules{
		{
			in:      "top",
			respell: `router bgp * vrf default ... => router bgp $1 $2`,
			keys: `
				router bgp * vrf|view * ... => router bgp $2 $3
				router bgp ... => router bgp
				bgp community alias * ... => bgp community alias $1
				dump bgp * ... => dump bgp $1`,
			defaults: `
				bgp route-map delay-timer 5
				bgp session-dscp 48
				bgp input-queue-limit|output-queue-limit 10000
				bgp update-delay 0` + restartDefaults,
			on: `
				bgp ipv6-auto-ra
				bgp snmp traps rfc4273|rfc4382`,
			ranks: `
				router bgp * vrf|view ... => 6`,
			effects: []effect{{"router bgp ...", startInstance}},
		},
		{
			in: "bgp",
			fixes: []fix{
				{pattern: "timers bgp # #", apply: limitKeepalive},
				{pattern: "neighbor * timers # #", apply: limitKeepalive},
				{pattern: "bgp cluster-id #", apply: func(parts []string) string { return "bgp cluster-id " + dotted(parts[1]) }},
			},
			respell: `
				address-family ipv4|ipv6 => address-family $1 unicast
				bgp route-map delay-timer # => / > $0
				bgp bestpath as-path multipath-relax no-as-set => bgp bestpath as-path multipath-relax
				bgp bestpath med missing-as-worst confed => bgp bestpath med confed; bgp bestpath med missing-as-worst
				bgp bestpath med confed missing-as-worst => bgp bestpath med confed; bgp bestpath med missing-as-worst
				bgp max-med administrative 4294967294 => bgp max-med administrative
				bgp max-med on-startup # 4294967294 => bgp max-med on-startup $1
				bgp network import-check exact => bgp network import-check
				neighbor * ebgp-multihop 255 => neighbor $1 ebgp-multihop
				neighbor * enforce-multihop => neighbor $1 disable-connected-check
				neighbor * bfd # # # => neighbor $1 bfd
				neighbor * shutdown rtt # => neighbor $1 shutdown rtt $2 count 1`,
			implies: `neighbor * bfd profile * => neighbor $1 bfd`,
			keys: `
				bgp router-id|cluster-id|shutdown|labeled-unicast ... => bgp $1
				bgp graceful-restart|graceful-restart-disable => bgp graceful-restart
				bgp bestpath bandwidth ... => bgp bestpath bandwidth
				bgp bestpath med *
				bgp confederation peers *
				bgp listen range * ... => bgp listen range $1
				sid vpn per-vrf export ... => sid vpn per-vrf export
				rfp * ... => rfp $1
				vnc export * mode ... => vnc export $1 mode
				vnc export * group-nve ...
				vnc redistribute mode|lifetime ... => vnc redistribute $1
				neighbor * peer-group
				neighbor * peer-group * => neighbor $1 member
				neighbor * shutdown rtt ... => neighbor $1 shutdown rtt
				neighbor * remote-as|interface|update-source|local-role|shutdown ... => neighbor $1 $2
				neighbor * graceful-restart|graceful-restart-helper|graceful-restart-disable => neighbor $1 graceful-restart`,
			defaults: `
				timers bgp 60 180 => traditional
				timers bgp 3 9 => datacenter
				bgp default local-preference 100
				bgp default subgroup-pkt-queue-max 40
				bgp listen limit 100
				bgp conditional-advertisement timer 60
				bgp default-originate timer 5
				write-quanta 64
				read-quanta 10
				update-delay 0
				neighbor * port 179
				neighbor * ebgp-multihop 1` + restartDefaults,
			on: `
				bgp ebgp-requires-policy => traditional
				bgp log-neighbor-changes|deterministic-med => datacenter
				bgp default show-hostname|dynamic-capability => datacenter
				bgp network import-check
				bgp default ipv4-unicast
				bgp client-to-client reflection
				bgp graceful-restart notification
				bgp fast-external-failover|suppress-duplicates|hard-administrative-reset|enforce-first-as|ipv6-auto-ra
				neighbor * capability fqdn`,
			ranks: `
				neighbor * peer-group => 1
				neighbor ... => 2
				bgp listen range ... => 3
				bgp default shutdown => 4`,
			effects: []effect{
				{"bgp confederation peers ...", eachValue(3)},
				{"bgp default ipv4-unicast|ipv4-multicast|ipv4-vpn|ipv4-labeled-unicast|ipv4-flowspec|" +
					"ipv6-unicast|ipv6-multicast|ipv6-vpn|ipv6-labeled-unicast|ipv6-flowspec|l2vpn-evpn", chooseDefaultFamily},
				{"neighbor *", declareNeighbor},
				{"neighbor * remote-as|interface|peer-group ...", declareNeighbor},
				{"neighbor * capability extended-nexthop", unlessUnnumbered},
				removing("neighbor * bfd", "neighbor $1 bfd ..."),
			},
		},
		{in: "bgp", major: 10, on: `neighbor * enforce-first-as`},
		{
			in: "rpki ...",
			keys: `
				rpki cache ... preference # => rpki cache $2`,
			defaults: `
				rpki polling_period 3600
				rpki retry_interval 600
				rpki expire_interval 7200`,
		},
		{in: "bmp", keys: `
			bmp connect * port # ... => bmp connect $1 port $2
			bmp listener|import-vrf-view ...`},
		{in: "vnc ...", keys: `prefix vn|un ... => prefix $1`},
	}, familyRules()...)
}

const restartDefaults = `
	bgp graceful-restart restart-time 120
	bgp graceful-restart stalepath-time|select-defer-time 360
	bgp graceful-restart rib-stale-time 500`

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
				import vrf route-map * => import vrf route-map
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
				ead-es-frag evi-limit 128
				neighbor * weight 0`,
			on: `
				neighbor * send-community
				neighbor * send-community extended|large
				bgp retain route-target all
				dup-addr-detection|advertise-pip|use-es-l3nhg`,
			effects: []effect{
				{"neighbor * activate", activate},
				{"rt vpn import|export|both ...", storeTargets},
			},
		},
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
	if k.name != "bgp" || fits("... neighbor * peer-group *", text) {
		return "", nil
	}
	if _, ok := k.language.kind("family ipv4 unicast", k).read(strings.Fields(text)); !ok {
		return "", nil
	}
	return "address-family ipv4 unicast > $0", []string{text}
}

// formerDefaults has the settings that were off before a release. FRR leaves them off for a file
// that says that it is older.
var formerDefaults = []struct {
	until Version
	line  string
}{
	{Version{7, 4}, "no bgp ebgp-requires-policy"},
	{Version{7, 4}, "no bgp network import-check"},
	{Version{7, 6}, "no bgp suppress-duplicates"},
	{Version{8, 3}, "no bgp hard-administrative-reset"},
	{Version{8, 3}, "no bgp graceful-restart notification"},
	{Version{9, 1}, "no bgp enforce-first-as"},
}

func startInstance(e *editor, block *Line, st *statement) {
	if st.negated {
		block.remove(st.key)
		return
	}
	for _, former := range formerDefaults {
		if e.writtenFor != (Version{}) && e.writtenFor.before(former.until) {
			e.say(block, former.line)
		}
	}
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

// storeTargets keeps "rt vpn both" as its two halves, with their values sorted.
func storeTargets(e *editor, family *Line, st *statement) {
	words := strings.Fields(st.stem())
	for _, direction := range []string{"import", "export"} {
		switch {
		case words[2] != direction && words[2] != "both":
		case st.negated:
			family.remove("rt vpn " + direction)
		default:
			e.put(family, family.statement("rt vpn", direction, strings.Join(sortNumbers(words[3:len(words):len(words)]), " ")))
		}
	}
}

// limitKeepalive does as FRR does, which sends three keepalives in a hold time at least.
func limitKeepalive(parts []string) string {
	last := len(parts) - 1
	keepalive, _ := strconv.Atoi(parts[last-1])
	hold, _ := strconv.Atoi(parts[last])
	return fmt.Sprintf("%s%d %d", strings.TrimSuffix(parts[0], parts[last-1]+" "+parts[last]), min(keepalive, hold/3), hold)
}

func maskToLength(parts []string) string {
	prefix, ok := withLength(parts[1], parts[2])
	if !ok {
		return parts[0]
	}
	command, _, _ := strings.Cut(parts[0], " ")
	return Expand(command+" "+prefix+" $3", parts)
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
	return Expand("network "+netip.PrefixFrom(addr, length).String()+" $2", parts)
}
