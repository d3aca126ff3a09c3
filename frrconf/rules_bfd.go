package frrconf

func bfdRules() []rules {
	return []rules{
		{
			in:      "bfd",
			hollow:  true,
			respell: `peer ... vrf default => peer $1`,
			ranks:   `profile * => 4`,
		},
		{
			in:      "bfd peer|profile",
			respell: `echo-interval # => echo transmit-interval $1; echo receive-interval $1`,
			keys:    `echo receive-interval ... => echo receive-interval`,
			defaults: `
				detect-multiplier 3
				receive-interval|transmit-interval 300
				echo receive-interval|transmit-interval 50
				minimum-ttl 254`,
		},
	}
}
