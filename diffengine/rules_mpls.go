package diffengine

// mplsRules cover static labels, LDP and segment routing.
var mplsRules = []rules{
	{in: "srv6 locator", replace: `prefix ...`},
}
