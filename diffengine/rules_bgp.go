package diffengine

var bgpRules = []rules{
	{
		in:   "top",
		undo: `router bgp * ... as-notation * => no router bgp $1 $2`,
	},
	{
		in: "bgp",
		undo: `
			neighbor * password * => no neighbor $1 password
			neighbor * bfd profile * => no neighbor $1 bfd profile`,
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
		late: `
			network|aggregate-address|redistribute ...
			neighbor * route-map|filter-list * in|out`,
	},
}
