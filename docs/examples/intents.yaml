# An intent file. To see what it becomes, and to send it to an agent that runs on config.json:
#
#   novaroute render -f intents.yaml
#   novaroutectl apply -f intents.yaml --token-files novaedge=edge.token,novanet=net.token --dry-run
bgp: {local_as: 65001, router_id: 10.0.0.1}
owners:
  # The network plugin: the session to the top-of-rack switch, and this node's pod network.
  novanet:
    peers:
      - neighbor_address: 10.0.0.2
        own_routes_only: true
        remote_as: 65002
        description: top of rack
        address_families: [ipv4-unicast, ipv6-unicast]
        bfd_enabled: true
    prefixes:
      - {prefix: 10.244.1.0/24}
  # The load balancer: service addresses.
  novaedge:
    prefixes:
      - {prefix: 192.0.2.10/32, attributes: {med: 50, communities: ["65001:100"]}}
      - {prefix: "2001:db8:10::10/128"}
