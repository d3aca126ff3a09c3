package diffengine

var isisRules = []rules{
	{in: "isis", overwrite: `redistribute|default-information|segment-routing ...`},
}
