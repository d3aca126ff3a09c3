package diffengine

// mplsRules cover static labels, LDP and segment routing.
var mplsRules = []rules{
	{in: "srv6 locators", undo: `locator * => no $0`},
	{in: "srv6 locator", overwrite: `prefix ...`, permanent: `prefix ...`},
	{in: "te policy", replace: `name *`},
}
