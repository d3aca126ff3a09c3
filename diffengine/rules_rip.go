package diffengine

// ripRules cover RIP, RIPng, EIGRP and Babel.
var ripRules = []rules{
	{
		in:        "rip|ripng",
		overwrite: `redistribute ...`,
		late:      `network|redistribute|route ...`,
	},
}
