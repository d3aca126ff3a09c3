package diffengine

import "github.com/novaroute/novaroute/internal/frr/release"

var bgpRules = []rules{
	{in: "top", during: release.From(10, 0), undo: `router bgp * view * ... => no router bgp $1 vrf $2`},
	{
		in:   "top",
		undo: `router bgp * ... as-notation * => no router bgp $1 $2`,
	},
	{
		in: "bgp",
		undo: `
			neighbor * password * => no neighbor $1 password
			neighbor * bfd profile * => no neighbor $1 bfd profile
			neighbor * path-attribute * ... => no neighbor $1 path-attribute $2
			segment-routing srv6 => no $0
			vnc export * mode * => vnc export $1 mode none
			vnc export * * prefix-list * => no vnc export $1 $2 prefix-list
			vnc export * route-map * => no vnc export $1 route-map
			vnc export * group-nve group * => vnc export $1 group-nve no group $2
			vnc redistribute * bgp-direct-to-nve-groups view * => no vnc redistribute $1 bgp-direct-to-nve-groups
			vnc redistribute ipv6 ospf6 => no vnc redistribute ipv6 ospf
			vnc redistribute lifetime * => vnc redistribute lifetime 0
			vnc redistribute mode * => vnc redistribute mode plain
			vnc redistribute resolve-nve roo-ec-local-admin # => vnc redistribute resolve-nve roo-ec-local-admin 5226
			rfp holddown-factor # => rfp holddown-factor 0
			rfp full-table-download on => rfp full-table-download off`,
		replace: `
			bgp labeled-unicast *
			sid vpn ...`,
		// Turning the check on withdraws networks, and bgpd 10.3 can crash on those that are to go anyway.
		late:      `no bgp network import-check`,
		overwrite: `neighbor * ebgp-multihop|local-as|local-role|interface ...`,
	},
	{
		in: "family ...",
		undo: `
			network * rd ... => no $0
			network|aggregate-address * ... => no $1 $2
			redistribute ospf|table|table-direct # ... => no redistribute $1 $2
			redistribute * ... => no redistribute $1`,
		overwrite: `
			network|aggregate-address ...
			rt vpn ...
			neighbor * maximum-prefix|allowas-in ...`,
		replace: `
			network ... label-index|rd ...
			sid vpn|export ...
			advertise-pip ip ...
			neighbor * capability orf ...`,
		late: `
			network|aggregate-address|redistribute ...
			neighbor * route-map|filter-list * in|out
			no neighbor * activate`,
	},
	// A VNI or VRF that is left without a route target for a moment falls back on one that FRR derives.
	{in: "family l2vpn evpn", late: `route-target import|export ...`},
	{in: "vni", late: `route-target import|export ...`},
	{in: "family * unicast", during: release.Before(10, 0), permanent: `sid vpn export *`},
	{in: "bgp srv6", permanent: `locator *`, replace: `locator *`},
	{in: "vnc ...", permanent: `prefix|rt|rd|logical-network-id ...`},
	{in: "vnc defaults", undo: `response-lifetime * => response-lifetime 3600`},
	{in: "vnc nve-group", permanent: `response-lifetime *`},
}
