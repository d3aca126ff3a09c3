# Every key of an intent file, and something in every list that templates get.
version: 1
bgp: {local_as: 65001, router_id: 10.0.0.1}
drain: true
policy: {overlap: select}
area_tag: 64512
areas:
  pod: {id: 1, export: [{match: {prefixes: ["10.244.0.0/16 le 24"]}, action: accept}]}
  spine: {id: 2, import: [{action: accept, set: {communities: ["65001:2"]}}]}
bfd_profiles:
  fast: {min_rx_ms: 50, min_tx_ms: 60, detect_multiplier: 4, echo_mode: true, echo_interval_ms: 70, passive_mode: true, minimum_ttl: 250}
originated_prefixes:
  - {prefix: 192.0.2.0/24, minimum_supporting_routes: 1, install_to_fib: true, attributes: {med: 10}, areas: [spine]}
  - {prefix: 172.16.0.0/12, vrf: blue}
redistribute:
  - {from: kernel, rules: [{match: {prefixes: ["10.50.0.0/16 le 24"]}, action: accept}]}
  - {from: connected, vrf: blue}
vrfs: {blue: {import: [default]}}
observed:
  installed: [{prefix: 10.244.1.0/24}, {prefix: 10.60.0.0/24, vrf: blue, foreign: true}, {prefix: 10.244.9.0/24, from_bgp: true}]
  closed: [{interface_name: eth0, local_ip: 10.0.0.1, peer_ip: 10.0.0.2}]
  partly_down: [{interface_name: eth1, local_ip: 10.0.1.1, peer_ip: 10.0.1.2}]
owners:
  edge:
    peers:
      - neighbor_address: 10.0.0.2
        remote_as: 65002
        peer_type: external
        local_as: 65100
        description: first uplink
        address_families: [ipv4-unicast, ipv6-unicast]
        max_prefix: 500
        keepalive: 5
        hold_time: 20
        connect_time: 7
        source_address: 10.0.0.1
        ebgp_multihop: 3
        port: 1179
        passive: true
        password: example
        graceful_restart: helper
        bfd_enabled: true
        bfd_min_rx_ms: 100
        bfd_min_tx_ms: 110
        bfd_detect_multiplier: 5
        area: spine
        import:
          - match: {prefixes: ["10.0.0.0/8 le 24"], communities: ["65002:1"], large_communities: ["65002:1:1"]}
            action: accept
            set: {local_preference: 200, med: 0, communities: ["65001:7"], large_communities: ["65001:7:7"], as_path_prepend: 2}
        export: [{match: {prefixes: [10.9.0.0/16]}, action: reject}, {action: accept}]
      - {interface_name: eth1, remote_as: internal, password_file: secret.txt, bfd_profile: fast, area: pod}
      - {neighbor_address: 10.1.0.2, remote_as: external, vrf: blue}
      - {neighbor_address: "2001:db8::2", remote_as: 65002}
    prefixes:
      - prefix: 192.0.2.10/32
        source: vip
        path_preference: 10
        source_preference: 20
        distance: 30
        peers: [10.0.0.2]
        attributes: {local_preference: 150, med: 50, communities: ["65001:100", no-export], large_communities: ["65001:1:100"], next_hop: 10.0.0.9, as_path_prepend: 2}
      - {prefix: 192.0.2.11/32}
      - {prefix: 10.244.1.0/24, require_installed: true, areas: [pod]}
      - {prefix: 10.70.0.0/24, vrf: blue}
      - {prefix: 203.0.113.0/24, protocol: ospf}
      - {prefix: "2001:db8:1::/48", protocol: ospf}
    routes:
      - {prefix: 198.51.100.0/25, via: 10.0.0.2, interface_name: eth0}
      - {prefix: "2001:db8:2::/48", blackhole: true, vrf: blue}
    bfd:
      - {peer_address: 10.0.0.3, interface_name: eth0, min_rx_ms: 120, min_tx_ms: 130, detect_multiplier: 6}
      - {peer_address: 10.1.0.4, vrf: blue, multihop: true, local_address: 10.1.0.1, profile: fast}
    ospf:
      - {interface_name: eth0, area_id: 0.0.0.1, passive: true, cost: 15, hello_interval: 2, dead_interval: 9}
      - {interface_name: eth0, area_id: 0.0.0.2, ipv6: true, cost: 25}
    liveness:
      - {interface_name: eth0, local_ip: 10.0.0.1, peer_ip: 10.0.0.2, mode: active, admin_down: true, routes: [10.80.0.0/24], advertisements: [192.0.2.11/32]}
  cni:
    prefixes: [{prefix: 192.0.2.10/32}]
