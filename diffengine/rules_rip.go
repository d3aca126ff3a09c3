package diffengine

import "github.com/novaroute/novaroute/internal/frr/release"

// ripRules cover RIP, RIPng, EIGRP and Babel.
var ripRules = []rules{
	// eigrpd aborts if an interface loses its address after the router has gone.
	{in: "top", late: `router eigrp ...`},
	{in: "interface", undo: `ip|ipv6 rip|ripng split-horizon poisoned-reverse => $1 $2 split-horizon`},
	{
		// FRR 8 has no "no" for these.
		in:     "interface|babel",
		during: release.Before(10, 0),
		undo: `
			babel wired => babel wireless
			babel channel * => babel channel interfering
			babel hello-interval # => babel hello-interval 4000
			babel update-interval # => babel update-interval 16000
			babel max-rtt-penalty # => babel max-rtt-penalty 150
			babel rtt-decay # => babel rtt-decay 42
			babel rtt-max # => babel rtt-max 120
			babel rtt-min # => babel rtt-min 10
			babel rxcost|diversity-factor # => babel $1 256
			babel resend-delay # => babel resend-delay 2000
			babel smoothing-half-life # => babel smoothing-half-life 4`,
	},
	{
		in:        "rip|ripng",
		overwrite: `redistribute ...`,
		late:      `network|redistribute|route ...`,
	},
}
