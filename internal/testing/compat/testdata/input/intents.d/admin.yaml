version: 1
owners:
  admin:
    prefixes:
      - prefix: 198.51.100.0/24
