package diffengine

// systemRules cover what all daemons share, zebra and static routes.
var systemRules = []rules{
	{in: "...", overwrite: `description ...`},
	{
		in:          "top",
		definitions: `key|nexthop-group ...`,
		kernel:      `... ip|ipv6 forwarding`,
		overwrite:   `log ...`,
		undo: `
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
		in:      "interface",
		replace: `ip address ...`,
		late:    `ipv6 address ...`,
		undo: `
			vrrp # priority # => no vrrp $1 priority $2
			vrrp # version # => no vrrp $1`,
	},
	{in: "pbr-map", replace: `set nexthop|nexthop-group|vrf ...`},
}
