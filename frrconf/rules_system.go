package frrconf

import "github.com/novaroute/novaroute/internal/frr/release"

// systemRules cover what all daemons share, and zebra.
func systemRules() []rules {
	return []rules{
		{in: "interface|vrf|vty|rpki ...", hollow: true},
		{
			in: "top",
			respell: `
				interface * vrf default => interface $1
				vrrp autoconfigure version 3 => vrrp autoconfigure
				ip import-table ... distance 15 ... => ip import-table $1 $2
				log stdout|syslog debugging => log $1
				log file|filtered-file * debugging => log $1 $2
				router-id * vrf * => ip router-id $1 vrf $2
				ip|ipv6 router-id * vrf default => $1 router-id $2
				ip|ipv6 router-id * vrf * => vrf $3 > $1 router-id $2`,
			keys: `
				log facility ... => log facility
				log filter-text *
				log daemon * ... => log daemon $1
				username ...
				password ... => password
				enable password ... => enable password
				ip import-table # mrib ... => ip import-table $1 mrib
				ip import-table # ... => ip import-table $1
				ip multicast rpf-lookup-mode ... => ip multicast rpf-lookup-mode
				affinity-map * ... => affinity-map $1
				fpm address|connection ... => fpm $1
				pbr-map * seq #
				vrrp autoconfigure ... => vrrp autoconfigure`,
			defaults: `
				log timestamp precision 0
				log facility daemon
				log monitor ...
				zebra route-map delay-timer 5
				zebra nexthop-group keep 180
				zebra work-queue 10
				zebra zapi-packets 1000
				zebra dplane limit 200
				zebra protodown reason-bit 7
				evpn mh mac-holdtime|neigh-holdtime 1080
				evpn mh startup-delay 180
				service cputime-warning|walltime-warning 5000
				vrrp default priority 100
				vrrp default advertisement-interval 1000`,
			on: `
				log error-category|unique-id
				service cputime-stats
				zebra nexthop kernel enable
				zebra nexthop resolve-via-backup
				evpn accept-bgp-seq
				vrrp default preempt|checksum-with-ipv4-pseudoheader
				route-map * optimization`,
			state: `ip|ipv6 forwarding`,
			ranks: `
				frr defaults ... => -1
				vrf * => 3
				interface ... => 4`,
			effects: []effect{{"frr version ...", noteVersion}, {"frr defaults ...", chooseProfile}},
		},
		{
			in:      "top|vrf",
			respell: `router-id * => ip router-id $1`,
			keys:    `ip|ipv6 router-id ... => $1 router-id`,
		},
		{in: "top|vrf", during: release.From(9, 1), on: `ip|ipv6 nht resolve-via-default => traditional`},
		{in: "vrf", effects: []effect{{"netns *", func(e *editor, vrf *Line, st *statement) {
			e.namespaces = true
			e.store(vrf, st)
		}}}},
		{
			in:       "interface",
			hostBits: `ip|ipv6 address ...`,
			respell: `
				vrrp # version 3 => vrrp $1
				ipv6 nd nat64 ... lifetime auto => ipv6 nd nat64 $1
				ipv6 nd prefix ... no-autoconfig off-link => ipv6 nd prefix $1 off-link no-autoconfig
				ipv6 nd prefix * 2592000 604800 ... => ipv6 nd prefix $1 $2`,
			implies: `vrrp # advertisement-interval|checksum-with-ipv4-pseudoheader|ip|ipv6|preempt|priority|shutdown ... => vrrp $1`,
			keys: `
				ip address * peer * ... => ip address $1 peer $2
				mpls|multicast enable|disable => $1
				ipv6 nd ra-interval|router-preference ... => ipv6 nd $1
				ipv6 nd dnssl * ... => ipv6 nd dnssl $1
				evpn mh es-sys-mac ... => evpn mh es-sys-mac
				tunnel source ... => tunnel source
				ip|ipv6 nhrp mtu ... => $1 nhrp mtu
				ip|ipv6 nhrp map multicast *
				ip|ipv6 nhrp map * * => $1 nhrp map $2
				ip|ipv6 nhrp nhs ...`,
			defaults: `
				ipv6 nd ra-interval 600
				ipv6 nd ra-retrans-interval 0
				ipv6 nd router-preference medium
				evpn mh es-df-pref 32767
				vrrp # priority 100
				vrrp # advertisement-interval 1000
				ip|ipv6 nhrp holdtime 7200`,
			on: `
				link-detect
				ipv6 nd suppress-ra|ra-fast-retrans
				vrrp # preempt|checksum-with-ipv4-pseudoheader`,
			effects: []effect{removing("vrrp #", "vrrp $1 ..."), removing("vrrp # version #", "vrrp $1 ...")},
		},
		{in: "interface", during: release.Before(10, 0), defaults: `
			ipv6 nd ra-hop-limit 64
			ipv6 nd home-agent-preference 0`},
		{in: "interface", during: release.From(10, 0), respell: `
			no multicast => multicast disable
			multicast => multicast enable`},
		{
			in: "link-params",
			fixes: []fix{
				{pattern: "max-bw|max-rsv-bw|res-bw|ava-bw|use-bw *", apply: shortFloat},
				{pattern: "unrsv-bw # *", apply: shortFloat},
			},
			keys: `
				unrsv-bw # ... => unrsv-bw $1
				neighbor ... => neighbor`,
			defaults: `affinity-mode extended`,
		},
		{in: "link-params", during: release.Before(10, 0), hollow: true, implies: `* * ... => enable`},
		{in: "link-params", during: release.From(10, 0), defaults: `enable`, fixes: []fix{{pattern: "packet-loss *", apply: longFloat}}},
		{in: "vty", fixes: []fix{{pattern: "exec-timeout # ...", apply: minutesAndSeconds}}, defaults: `exec-timeout 10 0`, on: `login`},
		{in: "nexthop-group", keys: `
			nexthop ... onlink nexthop-vrf * ... => nexthop $1 nexthop-vrf $2
			nexthop ... onlink|label|vni|weight|backup-idx ... => nexthop $1
			nexthop ...`},
		{
			in: "pbr-map",
			keys: `
				set nexthop|nexthop-group|vrf ... => set nexthop
				match vlan tagged|untagged|untagged-or-zero => match vlan flags
				match|set * ... => $1 $2`,
			hostBits: `match ...`,
			// FRR prints "drop", and would read that as an interface.
			respell: `set nexthop drop => set nexthop blackhole`,
		},
		{in: "key-chain", keys: `key #`},
		{
			in:    "key",
			fixes: []fix{{pattern: "accept-lifetime|send-lifetime ...", apply: spellLifetime}},
			keys:  `cryptographic-algorithm ... => cryptographic-algorithm`,
		},
	}
}

// noteVersion keeps "frr version" out of the tree: all it does is choose some defaults.
func noteVersion(e *editor, _ *Line, st *statement) {
	e.writtenFor, _ = ParseVersion(st.stem()[len("frr version"):])
}

// chooseProfile changes the defaults. What exists keeps its values, so those now need stating.
func chooseProfile(e *editor, top *Line, st *statement) {
	e.store(top, st)
	before, now := e.profile, traditional
	if st.text == "frr defaults datacenter" {
		now = datacenter
	}
	e.profile = now
	if now == before {
		return
	}
	e.each(top, func(block *Line) {
		for _, setting := range profileSettings[block.Kind()] {
			held := block.statement(setting[0])
			if before == datacenter {
				held = block.statement(setting[1])
			}
			if line := block.Find(held.key); line != nil {
				held = line.st
			}
			if !held.unknown {
				e.store(block, held)
			}
		}
	})
}

// profileSettings has what a new block holds in the traditional and in the datacenter profile.
var profileSettings = map[string][][2]string{
	"bgp": {
		{"bgp ebgp-requires-policy", "no bgp ebgp-requires-policy"},
		{"no bgp log-neighbor-changes", "bgp log-neighbor-changes"},
		{"no bgp deterministic-med", "bgp deterministic-med"},
		{"no bgp default show-hostname", "bgp default show-hostname"},
		{"no bgp default show-nexthop-hostname", "bgp default show-nexthop-hostname"},
		{"no bgp default software-version-capability", "bgp default software-version-capability"},
		{"no bgp default dynamic-capability", "bgp default dynamic-capability"},
		{"timers bgp 60 180", "timers bgp 3 9"},
	},
	"ospf":  {{"no log-adjacency-changes", "log-adjacency-changes"}},
	"ospf6": {{"no log-adjacency-changes", "log-adjacency-changes"}},
}
