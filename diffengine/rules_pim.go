package diffengine

var pimRules = []rules{
	{in: "interface", undo: `ip|ipv6 pim hello ... => no $1 pim hello`},
	{in: "top|vrf|pim", undo: `
		... msdp peer * source * ... => no $1 msdp peer $2
		autorp announce * group-list * => no autorp announce $1
		autorp announce * * => no autorp announce $1
		... ecmp rebalance => no $0; no $1 ecmp`},
}
