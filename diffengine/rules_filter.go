package diffengine

// filterRules cover route-maps and lists.
var filterRules = []rules{
	{
		in:          "top",
		definitions: `route-map * permit|deny #`,
	},
	{
		in:        "route-map",
		overwrite: `match|set ...`,
		replace: `
			on-match ...
			set ip next-hop peer-address|unchanged`,
		// bgpd may end on the "no" of this line, and else keeps the line.
		permanent: `match rpki-extcommunity *`,
		undo:      `set as-path replace * => no set as-path replace`,
	},
}
