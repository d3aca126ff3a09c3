package frrconf

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/novaroute/novaroute/internal/frr/release"
	"github.com/novaroute/novaroute/internal/text/phrase"
)

func bgpRules() []rules {
	return append([]rules{
		{
			in:      "top",
			fixes:   []fix{{pattern: "bgp update-delay # #", apply: dropEqualWait}},
			respell: `router bgp * vrf default ... => router bgp $1 $2`,
			keys: `
				router bgp * vrf|view * ... => router bgp vrf $3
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
				{pattern: "update-delay # #", apply: dropEqualWait},
				{pattern: "bgp cluster-id #", apply: respellLast(dotted)},
				{pattern: "neighbor * path-attribute * ...", apply: sortLast(sortNumbers)},
				printedAs("bgp shutdown message ...", "bgp shutdown"),
			},
			respell: `
				address-family ipv4|ipv6 => address-family $1 unicast
				address-family link-state => $0 link-state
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
			implies: `neighbor * bfd profile|check-control-plane-failure ... => neighbor $1 bfd`,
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
				bgp default-originate timer 0|5
				bgp minimum-holdtime 180 => traditional
				rfp holddown-factor 0
				rfp full-table-download off
				write-quanta 64
				read-quanta 10
				update-delay 0
				neighbor * port 179
				neighbor * ebgp-multihop 1` + restartDefaults,
			on: `
				bgp ebgp-requires-policy => traditional
				bgp log-neighbor-changes|deterministic-med => datacenter
				bgp default show-hostname|show-nexthop-hostname|dynamic-capability|software-version-capability => datacenter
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
				{"vnc nve-group *", startNVEGroup},
				{"bgp confederation peers ...", eachValue(3)},
				{"bgp default ipv4-unicast|ipv4-multicast|ipv4-vpn|ipv4-labeled-unicast|ipv4-flowspec|" +
					"ipv6-unicast|ipv6-multicast|ipv6-vpn|ipv6-labeled-unicast|ipv6-flowspec|l2vpn-evpn", chooseDefaultFamily},
				{"neighbor *", declareNeighbor},
				{"neighbor * remote-as|interface|peer-group ...", declareNeighbor},
				{"neighbor * capability extended-nexthop", unlessUnnumbered},
				{"neighbor * ebgp-multihop ...", unlessInternal},
				{"neighbor * ttl-security ...", unlessInherited},
				removing("neighbor * bfd", "neighbor $1 bfd ..."),
			},
		},
		{in: "bgp", during: release.From(10, 0), effects: []effect{
			{"neighbor * enforce-first-as", enforceFirstAS},
			{"neighbor * graceful-restart|graceful-restart-helper|graceful-restart-disable", unlessInherited},
		}},
		{in: "bgp", during: release.Before(10, 0), effects: []effect{{"neighbor * local-role ...", unlessInherited}}},
		// These releases print this line for the MED settings and never for itself, and its "no" turns those off.
		{in: "bgp", during: release.From(10, 6).Before(10, 8), effects: []effect{{"use-underlays-nexthop-weight", unlessPrinted}}},
		{in: "bgp", during: release.From(10, 5), on: `bgp reject-as-sets`},
		{in: "top|bgp", during: release.Before(10, 5), defaults: `bgp graceful-restart select-defer-time 360`},
		{in: "top|bgp", during: release.From(10, 5).Before(10, 6), defaults: `bgp graceful-restart select-defer-time 240`},
		{in: "top|bgp", during: release.From(10, 6), defaults: `bgp graceful-restart select-defer-time 120`},
		{in: "bgp srv6", hollow: true},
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
		{in: "vnc defaults", hollow: true, defaults: `response-lifetime 3600`},
		{in: "vnc ...", keys: `prefix vn|un ... => prefix $1`},
	}, familyRules()...)
}

const restartDefaults = `
	bgp graceful-restart restart-time 120
	bgp graceful-restart stalepath-time 360
	bgp graceful-restart rib-stale-time 500`

// formerDefaults has the settings that were off before a release. FRR leaves them off for a file
// that says that it is older.
var formerDefaults = []struct {
	until release.Number
	line  string
}{
	{release.Number{Major: 7, Minor: 4}, "no bgp ebgp-requires-policy"},
	{release.Number{Major: 7, Minor: 4}, "no bgp network import-check"},
	{release.Number{Major: 7, Minor: 6}, "no bgp suppress-duplicates"},
	{release.Number{Major: 8, Minor: 3}, "no bgp hard-administrative-reset"},
	{release.Number{Major: 8, Minor: 3}, "no bgp graceful-restart notification"},
	{release.Number{Major: 9, Minor: 1}, "no bgp enforce-first-as"},
}

func startInstance(e *editor, block *Line, st *statement) {
	if st.negated {
		block.remove(st.key)
		return
	}
	for _, former := range formerDefaults {
		if e.writtenFor != (Version{}) && release.Number(e.writtenFor).Compare(former.until) < 0 {
			e.say(block, former.line)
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

func dropEqualWait(parts []string) string {
	if parts[1] != parts[2] {
		return parts[0]
	}
	return strings.TrimSuffix(parts[0], " "+parts[2])
}

// startNVEGroup gives a new group the defaults of that moment.
func startNVEGroup(e *editor, group *Line, st *statement) {
	if st.negated {
		group.remove(st.key) // a "no" runs in the enclosing block
	} else if defaults := group.parent.Find("vnc defaults"); defaults != nil && e.daemon == 0 {
		e.each(defaults, func(line *Line) {
			if phrase.Fits("rd|rt ...", line.Text) {
				e.say(group, line.Text)
			}
		})
	}
}

// unlessPrinted is for a line whose print says nothing about it.
func unlessPrinted(e *editor, block *Line, st *statement) {
	if e.daemon == 0 {
		e.store(block, st)
	}
}
