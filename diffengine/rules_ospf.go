package diffengine

import "github.com/novaroute/novaroute/internal/frr/release"

var ospfRules = []rules{
	{
		in: "interface",
		undo: `
			ip ospf authentication-key * => no ip ospf authentication-key
			ip ospf message-digest-key # md5 * => no ip ospf message-digest-key $1`,
		replace: `
			ip ospf message-digest-key ...
			... ip ospf passive
			ip|ipv6 ospf|ospf6 ... area ...`,
		overwrite:   `ip|ipv6 ospf|ospf6 network ...`,
		respellable: `ip ospf ... area *`,
	},
	{in: "ospf", during: release.Before(9, 0), undo: `area * nssa no-summary|suppress-fa => no $0`},
	{
		in: "ospf|ospf6",
		undo: `
			area * stub no-summary => no $0; no area $1 stub
			area * nssa range * ... => no area $1 nssa range $2
			area * nssa ... => no area $1 nssa
			area * range * ... => no area $1 range $2
			area * virtual-link * authentication|authentication-key|message-digest-key ... => no $0
			area * virtual-link * ... => no area $1 virtual-link $2
			mpls-te router-address * => mpls-te router-address 0.0.0.0
			log-adjacency-changes detail => no $0; no log-adjacency-changes
			graceful-restart grace-period # => no graceful-restart
			summary-address * ... => no summary-address $1`,
		replace: `network|router-info ...`,
		cascades: `
			area * virtual-link *
			area * virtual-link * hello-interval|retransmit-interval|retransmit-window|transmit-delay|dead-interval ...`,
		overwrite: `redistribute|default-information ...`,
	},
}
