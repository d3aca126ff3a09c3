package diffengine

// mplsRules cover static labels, LDP and segment routing.
var mplsRules = []rules{
	{in: "top", undo: `mpls label bind * ... => no mpls label bind $1`},
	// bgpd 8.4 crashes if a locator goes while it has no default instance, as during a change of AS.
	{in: "srv6 locators", undo: `locator * => no $0`, late: `locator *`},
	{in: "srv6 locator", overwrite: `prefix ...`, permanent: `prefix ...`},
	{in: "te policy", replace: `name *`},
}
