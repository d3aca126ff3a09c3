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
		undo: `set as-path replace * => no set as-path replace`,
	},
}
