bgp: {local_as: 65001, router_id: 10.0.0.1}
owners:
  edge:
    peers:
      - {neighbor_address: 10.0.0.2, remote_as: 65002, own_routes_only: true, description: top of rack}
    prefixes:
      - {prefix: 192.0.2.10/32, attributes: {med: 50}}
