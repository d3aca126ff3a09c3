package frrconf

import (
	"strings"

	"github.com/novaroute/novaroute/internal/frr/release"
)

func ospfRules() []rules {
	areas := []fix{{pattern: "... area # ...", apply: dottedArea, keepSpelling: true}}
	return []rules{
		{in: "top", respell: `router ospf|ospf6 ... vrf default => router $1 $2`},
		{
			in: "interface",
			fixes: []fix{
				{pattern: "ip|ipv6 ospf|ospf6 ... area # ...", apply: dottedArea, keepSpelling: true},
			},
			respell: `
				ospf ... => ip ospf $1
				ip|ipv6 ospf|ospf6 bfd # # # => $1 $2 bfd`,
			implies: `
				ipv6 ospf6 bfd profile * => ipv6 ospf6 bfd
				ipv6 ospf6 neighbor * * # => ipv6 ospf6 neighbor $1`,
			needs: `ip ospf bfd profile * => ip ospf bfd`,
			keys: `
				ip ospf area * ... => ip ospf area $2
				ip ospf # area * ... => ip ospf area $3
				ipv6 ospf6 area ... => ipv6 ospf6 area
				ip|ipv6 ospf|ospf6 network ... => $1 $2 network
				ip ospf dead-interval minimal hello-multiplier # ... => ip ospf dead-interval $2
				ip ospf message-digest-key # md5 * ... => ip ospf message-digest-key $1 $3
				ip ospf authentication key-chain * ... => ip ospf authentication $2
				ip ospf authentication null|message-digest ... => ip ospf authentication $2
				ip ospf authentication|passive|mtu-ignore|prefix-suppression ...
				ip ospf authentication-key|neighbor-filter * ... => ip ospf $1 $3
				ip ospf * # ... => ip ospf $1 $3
				ipv6 ospf6 bfd profile ... => ipv6 ospf6 bfd profile
				ipv6 ospf6 p2p-p2mp connected-prefixes ... => ipv6 ospf6 p2p-p2mp connected-prefixes`,
			defaults: `
				ip|ipv6 ospf|ospf6 hello-interval 10
				ip|ipv6 ospf|ospf6 priority|transmit-delay 1
				ip|ipv6 ospf|ospf6 retransmit-interval 5
				ip|ipv6 ospf|ospf6 graceful-restart hello-delay 10
				ip ospf retransmit-window 50
				ipv6 ospf6 dead-interval 40
				ipv6 ospf6 instance-id 0`,
			on: `ip ospf capability opaque`,
			effects: []effect{
				removing("ip|ipv6 ospf|ospf6 bfd", "$1 $2 bfd ..."),
				{"ip ospf passive", storePassive},
			},
		},
		{
			in:    "ospf|ospf6",
			fixes: areas,
			respell: `
				area * range * advertise ... => area $1 range $2 $3
				... metric-type 2 ... => $1 $2
				graceful-restart grace-period 120 => graceful-restart`,
			keys: `
				ospf|ospf6 router-id|abr-type ... => $1 $2
				area * nssa range * ... => area $1 nssa range $2
				area * range * ... => area $1 range $2
				area * stub|authentication|shortcut ... => area $1 $2
				area * virtual-link * message-digest-key # ... => area $1 virtual-link $2 message-digest-key $3
				area * virtual-link * authentication|authentication-key ... => area $1 virtual-link $2 $3
				area * virtual-link * ... => area $1 virtual-link $2
				redistribute ospf|table # ... => redistribute $1 $2
				distance ospf|ospf6 ... => distance $1
				summary-address * ... => summary-address $1
				log-adjacency-changes ... => log-adjacency-changes
				graceful-restart helper enable ...`,
			defaults: `
				auto-cost reference-bandwidth 100000
				timers throttle spf 0 50 5000
				timers lsa min-arrival 1000
				maximum-paths 256
				aggregation timer 5
				graceful-restart helper supported-grace-time 1800`,
			on: `log-adjacency-changes => datacenter`,
		},
		{
			in: "ospf",
			respell: `
				router-id * => ospf router-id $1
				ospf opaque-lsa => capability opaque
				ospf rfc1583compatibility => compatible rfc1583
				write-multiplier # => ospf write-multiplier $1
				passive-interface default => $0
				passive-interface * ... => / > interface $1 > ip ospf passive $2
				area * nssa translate-candidate ... => area $1 nssa $2
				area * virtual-link * authentication ... message-digest-key|authentication-key * ... => area $1 virtual-link $2 authentication $3; area $1 virtual-link $2 $4 $5 $6
				area * virtual-link ... hello-interval 10 ... => area $1 virtual-link $2 $3
				area * virtual-link ... retransmit-interval 5 ... => area $1 virtual-link $2 $3
				area * virtual-link ... retransmit-window 50 ... => area $1 virtual-link $2 $3
				area * virtual-link ... transmit-delay 1 ... => area $1 virtual-link $2 $3
				area * virtual-link ... dead-interval 40 => area $1 virtual-link $2
				router-info area * => router-info area
				neighbor * ... poll-interval 60 => neighbor $1 $2
				neighbor * priority 0 ... => neighbor $1 $2
				neighbor * poll-interval # priority # => neighbor $1 priority $3 poll-interval $2`,
			implies: `
				area * virtual-link * authentication|authentication-key|message-digest-key ... => area $1 virtual-link $2
				segment-routing on => router-info area`,
			effects: []effect{removing("area * virtual-link *", "area $1 virtual-link $2 ...")},
			needs:   `mpls-te router-address * => mpls-te on`,
			keys: `
				network * area * => network $1
				distribute-list * out * => distribute-list out $2
				mpls-te router-address|inter-as ... => mpls-te $1
				router-info ... => router-info
				pce address ... => pce address
				pce neighbor ...`,
			defaults: `
				ospf abr-type cisco
				mpls-te router-address 0.0.0.0
				segment-routing global-block 16000 23999
				ospf write-multiplier 20
				refresh timer 10
				timers throttle lsa all 5000
				area * default-cost 1
				area * shortcut default`,
			printedDefaults: `mpls-te router-address 0.0.0.0`,
			on: `
				proactive-arp|socket-per-interface
				graceful-restart helper strict-lsa-checking`,
		},
		{in: "interface", during: release.Before(9, 1), defaults: `ip ospf network broadcast`},
		{
			in:      "ospf",
			during:  release.Before(9, 0),
			keys:    `area * nssa no-summary|suppress-fa`,
			implies: `area * nssa no-summary => area $1 nssa`,
		},
		{
			in:       "ospf6",
			respell:  `interface * area * => / > interface $1 > ipv6 ospf6 area $2`,
			defaults: `write-multiplier 20`,
		},
	}
}

func dottedArea(parts []string) string {
	area := parts[len(parts)-2]
	return strings.Replace(parts[0], "area "+area, "area "+dotted(area), 1)
}

// storePassive has three states: each of the line and its "no" first cancels the other.
func storePassive(e *editor, iface *Line, st *statement) {
	if line := iface.Find(st.key); line != nil && line.st.negated != st.negated {
		iface.remove(st.key)
	} else {
		e.put(iface, st)
	}
}
