package diffengine

import "github.com/novaroute/novaroute/internal/frr/release"

// systemRules cover what all daemons share, zebra and static routes.
var systemRules = []rules{
	{in: "...", overwrite: `description ...`},
	{
		in:          "top",
		definitions: `key|nexthop-group ...`,
		kernel:      `... ip|ipv6 forwarding`,
		overwrite:   `log ...`,
		undo: `
			debug zebra dplane detailed => no debug zebra dplane
			password ... => no password
			enable password ... => no enable password`,
	},
	{
		in:        "top|vrf",
		routes:    `ip|ipv6 route ...`,
		overwrite: `ip|ipv6 route ...`,
		replace: `
			ip|ipv6 route ... bfd ...
			vni ...`,
	},
	{
		in: "interface",
		replace: `
			ip address ...
			vrrp # version #`,
		cascades: `
			vrrp #
			vrrp # version #`,
		late: `ipv6 address ...`,
		undo: `
			vrrp # version # => no vrrp $1`,
	},
	{in: "link-params", permanent: `max-bw|max-rsv-bw|unrsv-bw ...`},
	{in: "vty", undo: `exec-timeout ... => exec-timeout 10 0`},
	{in: "key", overwrite: `accept-lifetime|send-lifetime ...`},
	{in: "key", during: release.From(10, 0), permanent: `accept-lifetime|send-lifetime ...`},
	{in: "nexthop-group", replace: `nexthop ...`},
	{in: "pbr-map", replace: `
		set nexthop|nexthop-group|vrf ...
		match|set src-ip|dst-ip ...`, undo: `strip vlan * => no strip vlan`},
}
