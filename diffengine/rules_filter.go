package diffengine

// filterRules cover route-maps and lists.
var filterRules = []rules{
	{
		in:          "top",
		definitions: `route-map * permit|deny #`,
		// An entry of one form does not replace one of another.
		replace: `access-list * seq # ...`,
	},
	{
		in:        "route-map",
		overwrite: `match|set ...`,
		replace:   `on-match ...`,
	},
}
