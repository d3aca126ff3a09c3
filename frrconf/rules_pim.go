package frrconf

import (
	"strings"

	"github.com/novaroute/novaroute/internal/frr/release"
	"github.com/novaroute/novaroute/internal/text/phrase"
)

func pimRules() []rules {
	return []rules{
		{
			in:     "top",
			during: release.From(10, 2),
			respell: `
				router pim|pim6 vrf default => router $1
				ip pim ... => router pim > $1
				ipv6 pim ... => router pim6 > $1
				ip msdp|ssmpingd ... => router pim > $1 $2
				ipv6 ssmpingd ... => router pim6 > ssmpingd $1`,
		},
		{in: "vrf", during: release.From(10, 2), effects: []effect{{"ip|ipv6 pim|msdp|ssmpingd ...", moveToRouterPIM}}},
		{in: "pim|pim6", hollow: true},
		{in: "top", during: release.From(10, 7), startsWith: `pimd => router pim > no autorp discovery`},
		pimSettings("top|vrf", release.Before(10, 2), "ip|ipv6 pim", "ip "),
		{in: "top|vrf", during: release.Before(10, 2), respell: `ip pim rp * => $0 224.0.0.0/4`},
		pimSettings("pim|pim6", release.From(10, 2), "", ""),
		{in: "pim", respell: `
			rp * => $0 224.0.0.0/4
			ssmpingd => $0 0.0.0.0`, on: `autorp discovery`, needs: `msdp peer * password|sa-filter|sa-limit ... => msdp peer $1 source`},
		{in: "pim|pim6", implies: `bsr candidate-rp group * => bsr candidate-rp`},
		{in: "pim6", respell: `rp * => $0 ff00::/8`},
		{
			in: "interface",
			respell: `
				ip|ipv6 pim sm => $1 pim
				ip pim bfd # # # => ip pim bfd
				ip igmp query-max-response-time-dsec # => ip igmp query-max-response-time $1`,
			implies: `
				ip pim bfd profile * => ip pim bfd
				ip|ipv6 pim passive|hello|bfd|bsm|unicast-bsm|active-active ... => $1 pim
				ip|ipv6 igmp|mld version # => $1 $2`,
			effects: []effect{{"ip|ipv6 igmp|mld query-interval|query-max-response-time|last-member-query-count|last-member-query-interval #", storeQuerySetting}},
			keys: `
				ip|ipv6 pim ssm|dm|sm-dm => $1 pim
				ip|ipv6 pim passive
				ip pim bfd profile ... => ip pim bfd profile
				ip pim use-source ... => ip pim use-source
				ip|ipv6 igmp|mld join|join-group|static-group ...
				ip|ipv6 mroute ...
				ip multicast boundary oil ... => ip multicast boundary oil
				ip multicast boundary *`,
			defaults: `
				ip|ipv6 pim drpriority 1
				ip|ipv6 pim hello 30
				ip igmp version 3
				ipv6 mld version 2
				ip|ipv6 igmp|mld query-interval 125
				ip|ipv6 igmp|mld query-max-response-time 100
				ip|ipv6 igmp|mld last-member-query-interval 10`,
			on:    `ip|ipv6 pim bsm|unicast-bsm`,
			ranks: `ip|ipv6 pim|igmp|mld => -1`,
		},
		{in: "interface", during: release.Before(10, 7), defaults: `ip|ipv6 igmp|mld last-member-query-count 2`},
		{in: "interface", during: release.Before(10, 4), respell: `ip|ipv6 pim ssm => $1 pim`},
		{in: "interface", during: release.From(10, 4), ranks: `ip|ipv6 pim ssm|dm|sm-dm => -1`},
		{in: "interface", during: release.From(10, 2), respell: `ip|ipv6 igmp|mld join ... => $1 $2 join-group $3`},
	}
}

// pimSettings has the rules for lines that start with "ip pim" before FRR 10.2, and are later under "router pim".
func pimSettings(in string, during release.Span, pim, ip string) rules {
	fill := strings.NewReplacer("PIM", pim, "IP ", ip).Replace
	keys := `
		PIM rp keep-alive-timer # => rp keep-alive-timer
		PIM rp ...
		PIM ecmp ... => ecmp
		PIM spt-switchover ... => spt-switchover
		IP msdp mesh-group * source ... => msdp mesh-group $1 source
		IP msdp mesh-group ...
		IP msdp peer * source ... => msdp peer $1 source
		IP ssmpingd ...
		msdp peer * sa-filter * * => msdp peer $1 sa-filter $3
		msdp originator-id ... => msdp originator-id
		bsr candidate-rp group *`
	return rules{
		in:     in,
		during: during,
		keys:   fill(keys),
		on:     fill(`PIM send-v6-secondary`),
		effects: []effect{
			{fill("IP msdp timers # # ..."), storeMSDPTimers},
			{fill("IP msdp mesh-group * member *"), storeMeshMember},
		},
		defaults: fill(`
			PIM join-prune-interval|register-suppress-time 60
			PIM keep-alive-timer 210
			PIM rp keep-alive-timer 185
			IP msdp timers 60 75
			IP msdp timers 60 75 30
			PIM packets 3`),
	}
}

// moveToRouterPIM stores the older spelling of a VRF's PIM settings where FRR 10.2 prints them.
func moveToRouterPIM(e *editor, vrf *Line, st *statement) {
	family, setting, _ := strings.Cut(st.stem(), " ")
	router := e.say(e.root, map[string]string{"ip": "router pim", "ipv6": "router pim6"}[family], vrf.Text)
	e.say(router, st.text[:len(st.text)-len(st.stem())]+strings.TrimPrefix(setting, "pim "))
}

// storeMSDPTimers allows for FRR printing the keepalive and the hold time the wrong way round.
func storeMSDPTimers(e *editor, block *Line, st *statement) {
	if e.daemon != 0 && !st.negated {
		st = block.statement(phrase.Expand("$1 timers $3 $2 $4", phrase.Match("... timers # # ...", st.text)))
	}
	e.store(block, st)
}

// storeMeshMember drops the peer that FRR has printed for a member, and that is no setting of its own.
func storeMeshMember(e *editor, block *Line, st *statement) {
	e.store(block, st)
	block.remove("msdp peer " + option(st.text, "member") + " source")
}

// storeQuerySetting also switches IGMP or MLD on, as FRR does unless the interface has PIM by then.
func storeQuerySetting(e *editor, iface *Line, st *statement) {
	words := strings.Fields(st.stem())
	if !st.negated && e.daemon == 0 && iface.Find(words[0]+" pim") == nil {
		e.imply(iface, iface.statement(words[0], words[1]), iface, st)
	}
	e.store(iface, st)
}
