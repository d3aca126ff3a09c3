package frrconf

import "github.com/novaroute/novaroute/internal/text/phrase"

func isisRules() []rules {
	return []rules{
		{in: "top", respell: `router isis * vrf default => router isis $1`},
		{
			in: "interface",
			respell: `
				ip|ipv6 router isis * vrf * => $1 router isis $2
				isis hello-interval|hello-multiplier|metric # => isis $1 level-1 $2; isis $1 level-2 $2
				isis csnp-interval|psnp-interval|priority # => $0 level-1; $0 level-2
				isis fast-reroute lfa => $0 level-1; $0 level-2
				isis fast-reroute lfa exclude ... => isis fast-reroute lfa level-1 exclude $1; isis fast-reroute lfa level-2 exclude $1
				isis fast-reroute remote-lfa * * => $0 level-1; $0 level-2
				isis fast-reroute ti-lfa level-1|level-2 ... => $0
				isis fast-reroute ti-lfa ... => isis fast-reroute ti-lfa level-1 $1; isis fast-reroute ti-lfa level-2 $1`,
			implies: `ip|ipv6 router openfabric * => / > router openfabric $2`,
			keys: `
				isis|openfabric circuit-type|password ... => $1 $2
				isis fast-reroute lfa ...`,
			defaults: `
				isis hello-interval * 3
				isis hello-multiplier|metric * 10
				isis csnp-interval 10 *
				isis psnp-interval 2 *
				isis priority 64 *
				isis circuit-type level-1-2
				openfabric hello-interval 3
				openfabric hello-multiplier|metric|csnp-interval 10
				openfabric psnp-interval 2`,
			printedDefaults: `isis ... level-1|level-2 ...`,
			on: `
				isis hello padding
				isis three-way-handshake
				isis mpls ldp-sync
				isis topology *`,
			ranks:   `ip|ipv6 router isis|openfabric * => -1`,
			effects: []effect{{"ip|ipv6 router isis|openfabric ...", joinArea}},
		},
		{
			in: "isis",
			respell: `
				lsp-gen-interval|lsp-refresh-interval|max-lsp-lifetime|spf-interval # => $1 level-1 $2; $1 level-2 $2
				segment-routing global-block # # local-block 15000 15999 => segment-routing global-block $1 $2
				lsp-timers gen-interval ... => lsp-timers level-1 gen-interval $1; lsp-timers level-2 gen-interval $1
				lsp-timers * gen-interval # refresh-interval # max-lifetime # => lsp-gen-interval $1 $2; max-lsp-lifetime $1 $4; lsp-refresh-interval $1 $3
				fast-reroute ... level-1|level-2 => $0
				fast-reroute ... => $0 level-1; $0 level-2
				redistribute|default-information ... metric 0 ... => $1 $2 $3`,
			implies: `
				mpls-te export|router-address ... => mpls-te on
				mpls ldp-sync holddown # => mpls ldp-sync`,
			keys: `
				redistribute * table # * ... => redistribute $1 table $2 $3
				fast-reroute priority-limit * * => fast-reroute priority-limit $2
				fast-reroute lfa tiebreaker ...
				mpls-te router-address ipv6 ... => mpls-te router-address ipv6
				mpls-te router-address ... => mpls-te router-address
				segment-routing prefix * algorithm # ... => segment-routing prefix $1 algorithm $2
				segment-routing prefix * ... => segment-routing prefix $1`,
			defaults: `
				is-type level-1-2
				metric-style wide
				lsp-gen-interval * 30
				lsp-refresh-interval * 900
				max-lsp-lifetime * 1200
				spf-interval * 1
				segment-routing global-block 16000 23999
				set-overload-bit on-startup 0`,
			printedDefaults: `* level-1|level-2 #`,
			on: `
				hostname dynamic
				attached-bit send`,
		},
		{
			in: "isis|openfabric",
			keys: `
				net *
				is-type|metric-style|area-password|domain-password ... => $1`,
			defaults: `lsp-mtu 1497`,
		},
		{in: "openfabric", defaults: `
			lsp-gen-interval 30
			lsp-refresh-interval 900
			max-lsp-lifetime 1200
			spf-interval 1
			triggered-csnp-delay 500`},
		{in: "isis flex-algo", defaults: `
			metric-type igp
			priority 128`},
		{in: "isis srv6 msd", hollow: true, defaults: `
			max-end-d 5
			max-end-pop|max-segs-left 3
			max-h-encaps 2`},
	}
}

// joinArea puts an interface in an area. With the last address family all its settings go.
func joinArea(e *editor, iface *Line, st *statement) {
	e.store(iface, st)
	if !st.negated {
		return
	}
	protocol := phrase.Match("* router * ...", st.stem())[2]
	if iface.Find("ip router "+protocol) == nil && iface.Find("ipv6 router "+protocol) == nil {
		e.removeIf(iface, func(line *Line) bool { return phrase.Fits(protocol+" ...", line.st.stem()) })
	}
}
