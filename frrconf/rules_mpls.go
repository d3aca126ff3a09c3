package frrconf

// mplsRules cover static labels, LDP and segment routing.
func mplsRules() []rules {
	return []rules{
		{in: "top", keys: `
			mpls lsp # * ... => mpls lsp $1 $2
			mpls label bind * ... => mpls label bind $1`},
		{
			in: "ldp ...",
			keys: `
				router-id ... => router-id
				discovery transport-address ... => discovery transport-address
				neighbor * ttl-security ... => neighbor $1 ttl-security
				label local allocate ... => label local allocate`,
			defaults: `
				discovery hello holdtime 15
				discovery hello|targeted-hello interval 5
				discovery targeted-hello holdtime 45
				session holdtime 180
				wait-for-sync 10`,
		},
		{
			in: "l2vpn|pseudowire ...",
			keys: `
				neighbor lsr-id|address ... => neighbor $1
				neighbor|bridge|control-word ... => $1
				vc type ... => vc type`,
			defaults: `
				mtu 1500
				vc type ethernet
				control-word include`,
		},
		{in: "sr|te|srv6", hollow: true},
		{in: "srv6 locators|encapsulation|formats|sids", hollow: true},
		{in: "srv6 ...", keys: `prefix|format|source-address * ... => $1`},
		{in: "srv6 sids", keys: `sid * ... => sid $1`},
		{in: "te", keys: `mpls-te import ... => mpls-te import`},
		{in: "te segment-list", keys: `index # ... => index $1`},
		{in: "te policy", keys: `candidate-path preference # name * explicit ... => candidate-path preference $1`},
		{in: "te candidate", keys: `objective-function ... => objective-function
			metric ...`},
		{in: "pcep ...", keys: `
			peer * ... => peer $1
			address ... => address`},
	}
}
