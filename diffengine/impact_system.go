package diffengine

// systemEffects cover filters, static routes, BFD and what all daemons share.
var systemEffects = []effects{
	{in: "...", rules: `description ... => none`},
	{
		in: "top",
		rules: `
			log|debug|banner|hostname|password|enable|service ... => none
			frr defaults * => none
			line vty => none
			allow-reserved-ranges => reroute routes and next hops in reserved ranges
			zebra nexthop kernel enable => reroute the way that zebra installs next hops
			zebra route-map delay-timer # => none
			+ip|ipv6 forwarding => none
			+bfd => none
			+vrf * => none
			route-map * ... => filter $1
			ip|ipv6 prefix-list|access-list * ... => filter $3
			access-list * ... => filter $1
			bgp as-path access-list * ... => filter $1
			bgp community-list|large-community-list|extcommunity-list standard|expanded * ... => filter $3`,
	},
	{in: "top > route-map ...", rules: `... => filter $name`},
	{in: "top > line vty", rules: `... => none`},
	{
		// zebra goes on sending router advertisements wherever an unnumbered neighbor needs them.
		in: "top > interface ...",
		rules: `
			ip|ipv6 address * peer ... => unknown
			ip|ipv6 address * ... => address $2
			ipv6 nd ra-interval|ra-fast-retrans ... => none
			ipv6 nd ... => reroute hosts that follow the router advertisements on $name`,
	},
	{in: "top", rules: zebraEffects},
	{in: "top > vrf *", rules: zebraEffects},
	{in: "top > bfd", rules: `
		-peer * ... => reroute whatever $1 ties to its BFD session
		peer|profile ... => none`},
	{
		in: "top > bfd > ...",
		rules: `
			detect-multiplier|receive-interval|transmit-interval|echo|echo-mode|passive-mode|profile|minimum-ttl ... => none`,
	},
}

const zebraEffects = `
	ip|ipv6 route * ... => reroute static route to $2
	ip|ipv6 protocol * route-map * => reroute routes that zebra installs
	ip|ipv6 nht resolve-via-default => reroute next hops behind a default route`
