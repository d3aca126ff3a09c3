package frrconf

import (
	"github.com/novaroute/novaroute/internal/frr/release"
	"github.com/novaroute/novaroute/internal/text/phrase"
)

// ripRules cover the distance-vector protocols: RIP, RIPng, EIGRP and Babel.
func ripRules() []rules {
	return []rules{
		{in: "top", respell: `router rip|ripng|eigrp ... vrf default => router $1 $2`},
		{
			in:      "interface",
			respell: `ip rip authentication mode md5 auth-length old-ripd => ip rip authentication mode md5`,
			keys: `
				ip rip authentication mode ... => ip rip authentication mode
				ip rip send|receive version ... => ip rip $1 version
				babel wired|wireless => babel wired
				babel channel ... => babel channel
				ip summary-address ...`,
			defaults: `
				babel wireless
				babel channel interfering
				babel max-rtt-penalty 150
				babel rtt-decay 42
				babel rtt-max 120
				babel rtt-min 10
				babel rxcost 256
				babel hello-interval 4000
				babel update-interval 16000
				ip hello-interval eigrp 5
				ip hold-time eigrp 15`,
			on: `ip|ipv6 rip|ripng split-horizon`,
		},
		{
			in: "rip|ripng|eigrp|babel",
			keys: `
				network *
				distance # * ... => distance $2
				route-map * in|out * => route-map $2 $3
				offset-list * in|out # ... => offset-list $2 $4
				... distribute-list prefix * in|out ... => $1 distribute-list prefix $3 $4
				... distribute-list * in|out ... => $1 distribute-list $3 $4
				eigrp router-id ... => eigrp router-id
				timers active-time ... => timers active-time`,
			defaults: `
				timers basic 30 180 120
				default-metric 1
				timers active-time 180
				babel resend-delay 2000
				babel smoothing-half-life 4
				babel diversity-factor 256`,
			ranks: `passive-interface default => -1`,
		},
		{in: "rip", during: release.From(9, 0), respell: `allow-ecmp => allow-ecmp 256`},
		{in: "eigrp", respell: `metric weights # # # # # => $0 0`},
		{in: "rip", effects: []effect{{"passive-interface *", storeRIPPassive}}},
	}
}

// storeRIPPassive keeps the interfaces that differ from the default.
func storeRIPPassive(e *editor, router *Line, st *statement) {
	const byDefault = "passive-interface default"
	switch passive := router.Find(byDefault) != nil; {
	case st.key == byDefault && passive == st.negated:
		e.removeIf(router, func(line *Line) bool { return phrase.Fits("passive-interface *", line.st.key) })
		e.store(router, st)
	case st.key == byDefault:
	case passive == st.negated:
		e.put(router, st)
	default:
		router.remove(st.key)
	}
}
