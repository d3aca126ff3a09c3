# Each prefix needs another of the rights in config.json.
owners:
  edge:
    prefixes: [{prefix: 192.0.2.10/32}, {prefix: 192.0.2.200/32}, {prefix: 10.70.1.0/24, vrf: blue}]
