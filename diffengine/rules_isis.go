package diffengine

var isisRules = []rules{
	{
		in:       "interface",
		undo:     `isis hello padding during-adjacency-formation => isis hello padding`,
		cascades: `ip|ipv6 router isis|openfabric *`,
		replace:  `ip|ipv6 router isis|openfabric *`,
	},
	{
		in:        "isis",
		overwrite: `redistribute|default-information|segment-routing ...`,
		replace:   `redistribute * table ...`,
	},
	{in: "openfabric", undo: `spf-delay-ietf ... => no spf-delay-ietf`},
}
