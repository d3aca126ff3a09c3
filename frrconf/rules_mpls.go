package frrconf

import (
	"cmp"
	"fmt"
	"net/netip"
	"strconv"

	"github.com/novaroute/novaroute/internal/frr/release"
)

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
		{in: "srv6 * ...", hollow: true},
		{in: "srv6 locator", during: release.From(8, 5), fixes: []fix{{pattern: "prefix * ...", apply: spellLocator}}},
		{in: "srv6 ...", keys: `prefix|format|source-address * ... => $1`},
		{in: "srv6 sids", keys: `sid * ... => sid $1`},
		{in: "te", keys: `mpls-te import ... => mpls-te import`},
		{in: "te segment-list", keys: `index # ... => index $1`},
		{in: "te policy", keys: `candidate-path preference # name * explicit ... => candidate-path preference $1`},
		{in: "te candidate", keys: `objective-function ... => objective-function
			metric bound * ... => metric bound $1
			metric * ... => metric $1`},
		{in: "pcep ...", keys: `
			peer * ... => peer $1
			address ... => address`},
	}
}

// spellLocator fills in the lengths that an SRv6 locator's prefix leaves out.
func spellLocator(parts []string) string {
	length := netip.MustParsePrefix(parts[1]).Bits()
	block, errBlock := strconv.Atoi(option(parts[0], "block-len"))
	node, _ := strconv.Atoi(cmp.Or(option(parts[0], "node-len"), "24"))
	switch {
	case errBlock != nil:
		block = length - node
	case option(parts[0], "node-len") == "":
		node = length - block
	}
	return fmt.Sprintf("prefix %s block-len %d node-len %d func-bits %s", parts[1], block, node, cmp.Or(option(parts[0], "func-bits"), "16"))
}
