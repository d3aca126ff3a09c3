package diffengine

var bfdRules = []rules{
	{in: "bfd", definitions: `profile *`},
	{
		in: "bfd peer|profile",
		// FRR 8 has no "no" for these.
		undo: `
			detect-multiplier|receive-interval|transmit-interval # => no $0
			echo * * => no $0
			detect-multiplier # => detect-multiplier 3
			receive-interval|transmit-interval # => $1 300
			echo * * => echo $1 50`,
	},
}
