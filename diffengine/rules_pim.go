package diffengine

var pimRules = []rules{
	{in: "interface", undo: `ip|ipv6 pim hello ... => no $1 pim hello`},
}
