package frrconf

import (
	"strings"

	"github.com/novaroute/novaroute/internal/frr/release"
)

// debugRules have the debug lines that FRR prints as their parts.
func debugRules() []rules {
	return []rules{
		{in: "top", during: release.Before(10, 0), respell: inParts("northbound callbacks", "configuration state rpc"),
			implies: `
				debug zebra dplane => $0 dpdk
				debug zebra dplane detailed => debug zebra dplane dpdk detailed`},
		{in: "top", during: release.From(10, 0), respell: inParts("northbound callbacks", "configuration state rpc notify")},
		{
			in:   "top",
			keys: `debug ...`,
			respell: inParts("bgp updates", "in out") +
				inParts("northbound", "callbacks notifications events libyang") +
				inParts("igmp", "events packets trace") +
				inParts("mld", "events packets trace") +
				inParts("msdp", "events packets") +
				inParts("pbr", "map zebra nht events") +
				inParts("vrrp", "arp autoconfigure ndisc packets protocol sockets zebra") + `
				debug pim => debug msdp; debug pim events; debug pim packets; debug pim trace; debug pim bsm; debug pim vxlan
				debug mgmt client backend frontend => debug mgmt client backend; debug mgmt client frontend
				debug mgmt backend|datastore|frontend * ... => debug mgmt $1; debug mgmt $2 $3
				debug northbound callbacks * * ... => debug northbound callbacks $1; debug northbound callbacks $2 $3
				debug pbr|vrrp * * ... => debug $1 $2; debug $1 $3 $4`,
		},
	}
}

func inParts(topic, parts string) string {
	line := "debug " + topic
	return line + " => " + line + " " + strings.ReplaceAll(parts, " ", "; "+line+" ") + "\n"
}
