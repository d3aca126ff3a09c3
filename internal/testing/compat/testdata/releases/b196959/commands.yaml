novaroute: {}
novaroute --version: {default: "", needs value: "false", shorthand: v}
novaroute apply: {}
novaroute apply --base: {default: "", needs value: "true"}
novaroute apply --config: {default: "", needs value: "true"}
novaroute apply --confirm-within: {default: "", needs value: "true"}
novaroute apply --file: {default: "", needs value: "true", shorthand: f}
novaroute apply --force: {default: "", needs value: "false"}
novaroute apply --max-changed-routes: {default: "", needs value: "true"}
novaroute apply --max-gained-routes: {default: "", needs value: "true"}
novaroute apply --max-lost-routes: {default: "", needs value: "true"}
novaroute apply --max-resets: {default: "", needs value: "true"}
novaroute apply --rehearse: {default: auto, needs value: "true"}
novaroute apply --show-secrets: {default: "", needs value: "false"}
novaroute apply --state-dir: {default: /var/lib/novaroute, needs value: "true"}
novaroute apply --templates: {default: "", needs value: "true"}
novaroute apply --vty-socket: {default: /run/frr, needs value: "true"}
novaroute apply --yes: {default: "", needs value: "false", shorthand: "y"}
novaroute check: {}
novaroute completion: {}
novaroute completion bash: {}
novaroute completion bash --no-descriptions: {default: "", needs value: "false"}
novaroute completion fish: {}
novaroute completion fish --no-descriptions: {default: "", needs value: "false"}
novaroute completion powershell: {}
novaroute completion powershell --no-descriptions: {default: "", needs value: "false"}
novaroute completion zsh: {}
novaroute completion zsh --no-descriptions: {default: "", needs value: "false"}
novaroute confirm: {}
novaroute confirm --state-dir: {default: /var/lib/novaroute, needs value: "true"}
novaroute confirm --vty-socket: {default: /run/frr, needs value: "true"}
novaroute diff: {}
novaroute diff --base: {default: "", needs value: "true"}
novaroute diff --config: {default: "", needs value: "true"}
novaroute diff --file: {default: "", needs value: "true", shorthand: f}
novaroute diff --format: {default: unified, needs value: "true"}
novaroute diff --frr-version: {default: "", needs value: "true"}
novaroute diff --out: {default: "", needs value: "true"}
novaroute diff --rehearse: {default: auto, needs value: "true"}
novaroute diff --show-secrets: {default: "", needs value: "false"}
novaroute diff --state-dir: {default: /var/lib/novaroute, needs value: "true"}
novaroute diff --templates: {default: "", needs value: "true"}
novaroute diff --vty-socket: {default: /run/frr, needs value: "true"}
novaroute golden: {}
novaroute golden --base: {default: "", needs value: "true"}
novaroute golden --config: {default: "", needs value: "true"}
novaroute golden --templates: {default: "", needs value: "true"}
novaroute golden --update: {default: "", needs value: "false"}
novaroute history: {}
novaroute history --format: {default: table, needs value: "true"}
novaroute history --state-dir: {default: /var/lib/novaroute, needs value: "true"}
novaroute history --vty-socket: {default: /run/frr, needs value: "true"}
novaroute reload: {}
novaroute reload --bindir: {default: "", needs value: "true"}
novaroute reload --confdir: {default: /etc/frr, needs value: "true"}
novaroute reload --daemon: {default: "", needs value: "true"}
novaroute reload --debug: {default: "", needs value: "false"}
novaroute reload --input: {default: "", needs value: "true"}
novaroute reload --keep-going: {default: "", needs value: "false"}
novaroute reload --log-level: {default: info, needs value: "true"}
novaroute reload --logfile: {default: /var/log/frr/frr-reload.log, needs value: "true"}
novaroute reload --logfmt: {default: "", needs value: "false"}
novaroute reload --max-changed-routes: {default: "", needs value: "true"}
novaroute reload --max-gained-routes: {default: "", needs value: "true"}
novaroute reload --max-lost-routes: {default: "", needs value: "true"}
novaroute reload --max-resets: {default: "", needs value: "true"}
novaroute reload --overwrite: {default: "", needs value: "false"}
novaroute reload --pathspace: {default: "", needs value: "true", shorthand: "N"}
novaroute reload --rehearse: {default: auto, needs value: "true"}
novaroute reload --reload: {default: "", needs value: "false"}
novaroute reload --rundir: {default: "", needs value: "true"}
novaroute reload --show-secrets: {default: "", needs value: "false"}
novaroute reload --state-dir: {default: /var/lib/novaroute, needs value: "true"}
novaroute reload --stdout: {default: "", needs value: "false"}
novaroute reload --test: {default: "", needs value: "false"}
novaroute reload --test-reset: {default: "", needs value: "false"}
novaroute reload --vty_socket: {default: /run/frr, needs value: "true"}
novaroute render: {}
novaroute render --base: {default: "", needs value: "true"}
novaroute render --config: {default: "", needs value: "true"}
novaroute render --dry-run: {default: "", needs value: "false"}
novaroute render --file: {default: "", needs value: "true", shorthand: f}
novaroute render --frr-version: {default: "", needs value: "true"}
novaroute render --output: {default: "", needs value: "true", shorthand: o}
novaroute render --show-secrets: {default: "", needs value: "false"}
novaroute render --socket: {default: /run/novaroute/novaroute.sock, needs value: "true"}
novaroute render --templates: {default: "", needs value: "true"}
novaroute render --token: {default: "", needs value: "true"}
novaroute render --token-file: {default: "", needs value: "true"}
novaroute rollback: {}
novaroute rollback --force: {default: "", needs value: "false"}
novaroute rollback --rehearse: {default: auto, needs value: "true"}
novaroute rollback --show-secrets: {default: "", needs value: "false"}
novaroute rollback --state-dir: {default: /var/lib/novaroute, needs value: "true"}
novaroute rollback --vty-socket: {default: /run/frr, needs value: "true"}
novaroute rollback --yes: {default: "", needs value: "false", shorthand: "y"}
novaroute templates: {}
novaroute templates export: {}
novaroute-agent: {}
novaroute-agent --check: {default: "", needs value: "false"}
novaroute-agent --config: {default: /etc/novaroute/config.json, needs value: "true"}
novaroute-agent --version: {default: "", needs value: "false", shorthand: v}
novaroute-operator: {}
novaroute-operator --health-probe-bind-address: {default: ':8081', needs value: "true"}
novaroute-operator --kubeconfig: {default: "", needs value: "true"}
novaroute-operator --leader-elect: {default: "", needs value: "false"}
novaroute-operator --log-format: {default: json, needs value: "true"}
novaroute-operator --log-level: {default: info, needs value: "true"}
novaroute-operator --metrics-bind-address: {default: ':8080', needs value: "true"}
novaroute-operator --version: {default: "", needs value: "false", shorthand: v}
novaroute-test: {}
novaroute-test --interface: {default: novaroute-test, needs value: "true"}
novaroute-test --owner: {default: "", needs value: "true"}
novaroute-test --peer: {default: 203.0.113.254, needs value: "true"}
novaroute-test --prefix: {default: "", needs value: "true"}
novaroute-test --socket: {default: /run/novaroute/novaroute.sock, needs value: "true"}
novaroute-test --timeout: {default: 30s, needs value: "true"}
novaroute-test --token: {default: "", needs value: "true"}
novaroute-test --token-file: {default: "", needs value: "true"}
novaroute-test --version: {default: "", needs value: "false", shorthand: v}
novaroutectl: {}
novaroutectl --owner: {default: "", needs value: "true"}
novaroutectl --socket: {default: /run/novaroute/novaroute.sock, needs value: "true"}
novaroutectl --timeout: {default: 30s, needs value: "true"}
novaroutectl --token: {default: "", needs value: "true"}
novaroutectl --token-file: {default: "", needs value: "true"}
novaroutectl --version: {default: "", needs value: "false", shorthand: v}
novaroutectl add-route: {}
novaroutectl add-route --blackhole: {default: "", needs value: "false"}
novaroutectl add-route --dry-run: {default: "", needs value: "false"}
novaroutectl add-route --interface: {default: "", needs value: "true"}
novaroutectl add-route --output: {default: table, needs value: "true", shorthand: o}
novaroutectl add-route --owner: {default: "", needs value: "true"}
novaroutectl add-route --prefix: {default: "", needs value: "true"}
novaroutectl add-route --show-secrets: {default: "", needs value: "false"}
novaroutectl add-route --socket: {default: /run/novaroute/novaroute.sock, needs value: "true"}
novaroutectl add-route --timeout: {default: 30s, needs value: "true"}
novaroutectl add-route --token: {default: "", needs value: "true"}
novaroutectl add-route --token-file: {default: "", needs value: "true"}
novaroutectl add-route --token-files: {default: "", needs value: "true"}
novaroutectl add-route --via: {default: "", needs value: "true"}
novaroutectl add-route --vrf: {default: "", needs value: "true"}
novaroutectl advertise: {}
novaroutectl advertise --areas: {default: "", needs value: "true"}
novaroutectl advertise --as-path-prepend: {default: "", needs value: "true"}
novaroutectl advertise --communities: {default: "", needs value: "true"}
novaroutectl advertise --distance: {default: "", needs value: "true"}
novaroutectl advertise --dry-run: {default: "", needs value: "false"}
novaroutectl advertise --large-communities: {default: "", needs value: "true"}
novaroutectl advertise --local-pref: {default: "", needs value: "true"}
novaroutectl advertise --med: {default: "", needs value: "true"}
novaroutectl advertise --next-hop: {default: "", needs value: "true"}
novaroutectl advertise --output: {default: table, needs value: "true", shorthand: o}
novaroutectl advertise --owner: {default: "", needs value: "true"}
novaroutectl advertise --path-preference: {default: "", needs value: "true"}
novaroutectl advertise --peers: {default: "", needs value: "true"}
novaroutectl advertise --prefix: {default: "", needs value: "true"}
novaroutectl advertise --protocol: {default: bgp, needs value: "true"}
novaroutectl advertise --require-installed: {default: "", needs value: "false"}
novaroutectl advertise --show-secrets: {default: "", needs value: "false"}
novaroutectl advertise --socket: {default: /run/novaroute/novaroute.sock, needs value: "true"}
novaroutectl advertise --source: {default: "", needs value: "true"}
novaroutectl advertise --source-preference: {default: "", needs value: "true"}
novaroutectl advertise --timeout: {default: 30s, needs value: "true"}
novaroutectl advertise --token: {default: "", needs value: "true"}
novaroutectl advertise --token-file: {default: "", needs value: "true"}
novaroutectl advertise --token-files: {default: "", needs value: "true"}
novaroutectl advertise --vrf: {default: "", needs value: "true"}
novaroutectl apply: {}
novaroutectl apply --dry-run: {default: "", needs value: "false"}
novaroutectl apply --file: {default: "", needs value: "true", shorthand: f}
novaroutectl apply --output: {default: table, needs value: "true", shorthand: o}
novaroutectl apply --owner: {default: "", needs value: "true"}
novaroutectl apply --show-secrets: {default: "", needs value: "false"}
novaroutectl apply --socket: {default: /run/novaroute/novaroute.sock, needs value: "true"}
novaroutectl apply --timeout: {default: 30s, needs value: "true"}
novaroutectl apply --token: {default: "", needs value: "true"}
novaroutectl apply --token-file: {default: "", needs value: "true"}
novaroutectl apply --token-files: {default: "", needs value: "true"}
novaroutectl apply-peer: {}
novaroutectl apply-peer --address-families: {default: "", needs value: "true"}
novaroutectl apply-peer --area: {default: "", needs value: "true"}
novaroutectl apply-peer --bfd: {default: "", needs value: "false"}
novaroutectl apply-peer --bfd-detect-multiplier: {default: "3", needs value: "true"}
novaroutectl apply-peer --bfd-min-rx: {default: "300", needs value: "true"}
novaroutectl apply-peer --bfd-min-tx: {default: "300", needs value: "true"}
novaroutectl apply-peer --bfd-profile: {default: "", needs value: "true"}
novaroutectl apply-peer --connect-time: {default: "", needs value: "true"}
novaroutectl apply-peer --description: {default: "", needs value: "true"}
novaroutectl apply-peer --dry-run: {default: "", needs value: "false"}
novaroutectl apply-peer --ebgp-multihop: {default: "", needs value: "true"}
novaroutectl apply-peer --export: {default: "", needs value: "true"}
novaroutectl apply-peer --graceful-restart: {default: "", needs value: "true"}
novaroutectl apply-peer --hold-time: {default: "", needs value: "true"}
novaroutectl apply-peer --import: {default: "", needs value: "true"}
novaroutectl apply-peer --interface: {default: "", needs value: "true"}
novaroutectl apply-peer --keepalive: {default: "", needs value: "true"}
novaroutectl apply-peer --local-as: {default: "", needs value: "true"}
novaroutectl apply-peer --max-prefix: {default: "1000", needs value: "true"}
novaroutectl apply-peer --neighbor: {default: "", needs value: "true"}
novaroutectl apply-peer --output: {default: table, needs value: "true", shorthand: o}
novaroutectl apply-peer --owner: {default: "", needs value: "true"}
novaroutectl apply-peer --passive: {default: "", needs value: "false"}
novaroutectl apply-peer --password: {default: "", needs value: "true"}
novaroutectl apply-peer --password-file: {default: "", needs value: "true"}
novaroutectl apply-peer --peer-type: {default: "", needs value: "true"}
novaroutectl apply-peer --port: {default: "179", needs value: "true"}
novaroutectl apply-peer --remote-as: {default: "", needs value: "true"}
novaroutectl apply-peer --show-secrets: {default: "", needs value: "false"}
novaroutectl apply-peer --socket: {default: /run/novaroute/novaroute.sock, needs value: "true"}
novaroutectl apply-peer --source-address: {default: "", needs value: "true"}
novaroutectl apply-peer --timeout: {default: 30s, needs value: "true"}
novaroutectl apply-peer --token: {default: "", needs value: "true"}
novaroutectl apply-peer --token-file: {default: "", needs value: "true"}
novaroutectl apply-peer --token-files: {default: "", needs value: "true"}
novaroutectl apply-peer --vrf: {default: "", needs value: "true"}
novaroutectl approve: {}
novaroutectl approve --confirm-within: {default: "", needs value: "true"}
novaroutectl approve --dry-run: {default: "", needs value: "false"}
novaroutectl approve --output: {default: table, needs value: "true", shorthand: o}
novaroutectl approve --owner: {default: "", needs value: "true"}
novaroutectl approve --socket: {default: /run/novaroute/novaroute.sock, needs value: "true"}
novaroutectl approve --timeout: {default: 30s, needs value: "true"}
novaroutectl approve --token: {default: "", needs value: "true"}
novaroutectl approve --token-file: {default: "", needs value: "true"}
novaroutectl bfd: {}
novaroutectl bfd --interval: {default: 2s, needs value: "true"}
novaroutectl bfd --output: {default: table, needs value: "true", shorthand: o}
novaroutectl bfd --owner: {default: "", needs value: "true"}
novaroutectl bfd --socket: {default: /run/novaroute/novaroute.sock, needs value: "true"}
novaroutectl bfd --timeout: {default: 30s, needs value: "true"}
novaroutectl bfd --token: {default: "", needs value: "true"}
novaroutectl bfd --token-file: {default: "", needs value: "true"}
novaroutectl bfd --watch: {default: "", needs value: "false", shorthand: w}
novaroutectl completion: {}
novaroutectl completion --owner: {default: "", needs value: "true"}
novaroutectl completion --socket: {default: /run/novaroute/novaroute.sock, needs value: "true"}
novaroutectl completion --timeout: {default: 30s, needs value: "true"}
novaroutectl completion --token: {default: "", needs value: "true"}
novaroutectl completion --token-file: {default: "", needs value: "true"}
novaroutectl completion bash: {}
novaroutectl completion bash --no-descriptions: {default: "", needs value: "false"}
novaroutectl completion bash --owner: {default: "", needs value: "true"}
novaroutectl completion bash --socket: {default: /run/novaroute/novaroute.sock, needs value: "true"}
novaroutectl completion bash --timeout: {default: 30s, needs value: "true"}
novaroutectl completion bash --token: {default: "", needs value: "true"}
novaroutectl completion bash --token-file: {default: "", needs value: "true"}
novaroutectl completion fish: {}
novaroutectl completion fish --no-descriptions: {default: "", needs value: "false"}
novaroutectl completion fish --owner: {default: "", needs value: "true"}
novaroutectl completion fish --socket: {default: /run/novaroute/novaroute.sock, needs value: "true"}
novaroutectl completion fish --timeout: {default: 30s, needs value: "true"}
novaroutectl completion fish --token: {default: "", needs value: "true"}
novaroutectl completion fish --token-file: {default: "", needs value: "true"}
novaroutectl completion powershell: {}
novaroutectl completion powershell --no-descriptions: {default: "", needs value: "false"}
novaroutectl completion powershell --owner: {default: "", needs value: "true"}
novaroutectl completion powershell --socket: {default: /run/novaroute/novaroute.sock, needs value: "true"}
novaroutectl completion powershell --timeout: {default: 30s, needs value: "true"}
novaroutectl completion powershell --token: {default: "", needs value: "true"}
novaroutectl completion powershell --token-file: {default: "", needs value: "true"}
novaroutectl completion zsh: {}
novaroutectl completion zsh --no-descriptions: {default: "", needs value: "false"}
novaroutectl completion zsh --owner: {default: "", needs value: "true"}
novaroutectl completion zsh --socket: {default: /run/novaroute/novaroute.sock, needs value: "true"}
novaroutectl completion zsh --timeout: {default: 30s, needs value: "true"}
novaroutectl completion zsh --token: {default: "", needs value: "true"}
novaroutectl completion zsh --token-file: {default: "", needs value: "true"}
novaroutectl configure-bgp: {}
novaroutectl configure-bgp --dry-run: {default: "", needs value: "false"}
novaroutectl configure-bgp --local-as: {default: "", needs value: "true"}
novaroutectl configure-bgp --output: {default: table, needs value: "true", shorthand: o}
novaroutectl configure-bgp --owner: {default: "", needs value: "true"}
novaroutectl configure-bgp --router-id: {default: "", needs value: "true"}
novaroutectl configure-bgp --show-secrets: {default: "", needs value: "false"}
novaroutectl configure-bgp --socket: {default: /run/novaroute/novaroute.sock, needs value: "true"}
novaroutectl configure-bgp --timeout: {default: 30s, needs value: "true"}
novaroutectl configure-bgp --token: {default: "", needs value: "true"}
novaroutectl configure-bgp --token-file: {default: "", needs value: "true"}
novaroutectl configure-bgp --token-files: {default: "", needs value: "true"}
novaroutectl confirm: {}
novaroutectl confirm --dry-run: {default: "", needs value: "false"}
novaroutectl confirm --output: {default: table, needs value: "true", shorthand: o}
novaroutectl confirm --owner: {default: "", needs value: "true"}
novaroutectl confirm --socket: {default: /run/novaroute/novaroute.sock, needs value: "true"}
novaroutectl confirm --timeout: {default: 30s, needs value: "true"}
novaroutectl confirm --token: {default: "", needs value: "true"}
novaroutectl confirm --token-file: {default: "", needs value: "true"}
novaroutectl deregister: {}
novaroutectl deregister --dry-run: {default: "", needs value: "false"}
novaroutectl deregister --output: {default: table, needs value: "true", shorthand: o}
novaroutectl deregister --owner: {default: "", needs value: "true"}
novaroutectl deregister --show-secrets: {default: "", needs value: "false"}
novaroutectl deregister --socket: {default: /run/novaroute/novaroute.sock, needs value: "true"}
novaroutectl deregister --timeout: {default: 30s, needs value: "true"}
novaroutectl deregister --token: {default: "", needs value: "true"}
novaroutectl deregister --token-file: {default: "", needs value: "true"}
novaroutectl deregister --token-files: {default: "", needs value: "true"}
novaroutectl deregister --withdraw-all: {default: "", needs value: "false"}
novaroutectl diff: {}
novaroutectl diff --interval: {default: 2s, needs value: "true"}
novaroutectl diff --output: {default: table, needs value: "true", shorthand: o}
novaroutectl diff --owner: {default: "", needs value: "true"}
novaroutectl diff --show-secrets: {default: "", needs value: "false"}
novaroutectl diff --socket: {default: /run/novaroute/novaroute.sock, needs value: "true"}
novaroutectl diff --timeout: {default: 30s, needs value: "true"}
novaroutectl diff --token: {default: "", needs value: "true"}
novaroutectl diff --token-file: {default: "", needs value: "true"}
novaroutectl diff --watch: {default: "", needs value: "false", shorthand: w}
novaroutectl disable-bfd: {}
novaroutectl disable-bfd --dry-run: {default: "", needs value: "false"}
novaroutectl disable-bfd --output: {default: table, needs value: "true", shorthand: o}
novaroutectl disable-bfd --owner: {default: "", needs value: "true"}
novaroutectl disable-bfd --peer: {default: "", needs value: "true"}
novaroutectl disable-bfd --show-secrets: {default: "", needs value: "false"}
novaroutectl disable-bfd --socket: {default: /run/novaroute/novaroute.sock, needs value: "true"}
novaroutectl disable-bfd --timeout: {default: 30s, needs value: "true"}
novaroutectl disable-bfd --token: {default: "", needs value: "true"}
novaroutectl disable-bfd --token-file: {default: "", needs value: "true"}
novaroutectl disable-bfd --token-files: {default: "", needs value: "true"}
novaroutectl disable-bfd --vrf: {default: "", needs value: "true"}
novaroutectl disable-liveness: {}
novaroutectl disable-liveness --dry-run: {default: "", needs value: "false"}
novaroutectl disable-liveness --interface: {default: "", needs value: "true"}
novaroutectl disable-liveness --local-ip: {default: "", needs value: "true"}
novaroutectl disable-liveness --output: {default: table, needs value: "true", shorthand: o}
novaroutectl disable-liveness --owner: {default: "", needs value: "true"}
novaroutectl disable-liveness --peer-ip: {default: "", needs value: "true"}
novaroutectl disable-liveness --show-secrets: {default: "", needs value: "false"}
novaroutectl disable-liveness --socket: {default: /run/novaroute/novaroute.sock, needs value: "true"}
novaroutectl disable-liveness --timeout: {default: 30s, needs value: "true"}
novaroutectl disable-liveness --token: {default: "", needs value: "true"}
novaroutectl disable-liveness --token-file: {default: "", needs value: "true"}
novaroutectl disable-liveness --token-files: {default: "", needs value: "true"}
novaroutectl disable-ospf: {}
novaroutectl disable-ospf --dry-run: {default: "", needs value: "false"}
novaroutectl disable-ospf --family: {default: "", needs value: "true"}
novaroutectl disable-ospf --interface: {default: "", needs value: "true"}
novaroutectl disable-ospf --output: {default: table, needs value: "true", shorthand: o}
novaroutectl disable-ospf --owner: {default: "", needs value: "true"}
novaroutectl disable-ospf --show-secrets: {default: "", needs value: "false"}
novaroutectl disable-ospf --socket: {default: /run/novaroute/novaroute.sock, needs value: "true"}
novaroutectl disable-ospf --timeout: {default: 30s, needs value: "true"}
novaroutectl disable-ospf --token: {default: "", needs value: "true"}
novaroutectl disable-ospf --token-file: {default: "", needs value: "true"}
novaroutectl disable-ospf --token-files: {default: "", needs value: "true"}
novaroutectl drain: {}
novaroutectl drain --dry-run: {default: "", needs value: "false"}
novaroutectl drain --output: {default: table, needs value: "true", shorthand: o}
novaroutectl drain --owner: {default: "", needs value: "true"}
novaroutectl drain --show-secrets: {default: "", needs value: "false"}
novaroutectl drain --socket: {default: /run/novaroute/novaroute.sock, needs value: "true"}
novaroutectl drain --timeout: {default: 30s, needs value: "true"}
novaroutectl drain --token: {default: "", needs value: "true"}
novaroutectl drain --token-file: {default: "", needs value: "true"}
novaroutectl drain --token-files: {default: "", needs value: "true"}
novaroutectl enable-bfd: {}
novaroutectl enable-bfd --detect-multiplier: {default: "3", needs value: "true"}
novaroutectl enable-bfd --dry-run: {default: "", needs value: "false"}
novaroutectl enable-bfd --interface: {default: "", needs value: "true"}
novaroutectl enable-bfd --local-address: {default: "", needs value: "true"}
novaroutectl enable-bfd --min-rx: {default: "300", needs value: "true"}
novaroutectl enable-bfd --min-tx: {default: "300", needs value: "true"}
novaroutectl enable-bfd --multihop: {default: "", needs value: "false"}
novaroutectl enable-bfd --output: {default: table, needs value: "true", shorthand: o}
novaroutectl enable-bfd --owner: {default: "", needs value: "true"}
novaroutectl enable-bfd --peer: {default: "", needs value: "true"}
novaroutectl enable-bfd --profile: {default: "", needs value: "true"}
novaroutectl enable-bfd --show-secrets: {default: "", needs value: "false"}
novaroutectl enable-bfd --socket: {default: /run/novaroute/novaroute.sock, needs value: "true"}
novaroutectl enable-bfd --timeout: {default: 30s, needs value: "true"}
novaroutectl enable-bfd --token: {default: "", needs value: "true"}
novaroutectl enable-bfd --token-file: {default: "", needs value: "true"}
novaroutectl enable-bfd --token-files: {default: "", needs value: "true"}
novaroutectl enable-bfd --vrf: {default: "", needs value: "true"}
novaroutectl enable-liveness: {}
novaroutectl enable-liveness --advertisements: {default: "", needs value: "true"}
novaroutectl enable-liveness --dry-run: {default: "", needs value: "false"}
novaroutectl enable-liveness --interface: {default: "", needs value: "true"}
novaroutectl enable-liveness --local-ip: {default: "", needs value: "true"}
novaroutectl enable-liveness --mode: {default: "", needs value: "true"}
novaroutectl enable-liveness --output: {default: table, needs value: "true", shorthand: o}
novaroutectl enable-liveness --owner: {default: "", needs value: "true"}
novaroutectl enable-liveness --peer-ip: {default: "", needs value: "true"}
novaroutectl enable-liveness --routes: {default: "", needs value: "true"}
novaroutectl enable-liveness --show-secrets: {default: "", needs value: "false"}
novaroutectl enable-liveness --socket: {default: /run/novaroute/novaroute.sock, needs value: "true"}
novaroutectl enable-liveness --timeout: {default: 30s, needs value: "true"}
novaroutectl enable-liveness --token: {default: "", needs value: "true"}
novaroutectl enable-liveness --token-file: {default: "", needs value: "true"}
novaroutectl enable-liveness --token-files: {default: "", needs value: "true"}
novaroutectl enable-ospf: {}
novaroutectl enable-ospf --area: {default: "", needs value: "true"}
novaroutectl enable-ospf --cost: {default: "", needs value: "true"}
novaroutectl enable-ospf --dead-interval: {default: hellos, needs value: "true"}
novaroutectl enable-ospf --dry-run: {default: "", needs value: "false"}
novaroutectl enable-ospf --hello-interval: {default: "10", needs value: "true"}
novaroutectl enable-ospf --interface: {default: "", needs value: "true"}
novaroutectl enable-ospf --ipv6: {default: "", needs value: "false"}
novaroutectl enable-ospf --output: {default: table, needs value: "true", shorthand: o}
novaroutectl enable-ospf --owner: {default: "", needs value: "true"}
novaroutectl enable-ospf --passive: {default: "", needs value: "false"}
novaroutectl enable-ospf --show-secrets: {default: "", needs value: "false"}
novaroutectl enable-ospf --socket: {default: /run/novaroute/novaroute.sock, needs value: "true"}
novaroutectl enable-ospf --timeout: {default: 30s, needs value: "true"}
novaroutectl enable-ospf --token: {default: "", needs value: "true"}
novaroutectl enable-ospf --token-file: {default: "", needs value: "true"}
novaroutectl enable-ospf --token-files: {default: "", needs value: "true"}
novaroutectl events: {}
novaroutectl events --interval: {default: 2s, needs value: "true"}
novaroutectl events --output: {default: table, needs value: "true", shorthand: o}
novaroutectl events --owner: {default: "", needs value: "true"}
novaroutectl events --socket: {default: /run/novaroute/novaroute.sock, needs value: "true"}
novaroutectl events --timeout: {default: 30s, needs value: "true"}
novaroutectl events --token: {default: "", needs value: "true"}
novaroutectl events --token-file: {default: "", needs value: "true"}
novaroutectl events --types: {default: "", needs value: "true"}
novaroutectl events --watch: {default: "", needs value: "false", shorthand: w}
novaroutectl explain: {}
novaroutectl explain --interval: {default: 2s, needs value: "true"}
novaroutectl explain --output: {default: table, needs value: "true", shorthand: o}
novaroutectl explain --owner: {default: "", needs value: "true"}
novaroutectl explain --socket: {default: /run/novaroute/novaroute.sock, needs value: "true"}
novaroutectl explain --timeout: {default: 30s, needs value: "true"}
novaroutectl explain --token: {default: "", needs value: "true"}
novaroutectl explain --token-file: {default: "", needs value: "true"}
novaroutectl explain --vrf: {default: "", needs value: "true"}
novaroutectl explain --watch: {default: "", needs value: "false", shorthand: w}
novaroutectl fib: {}
novaroutectl fib --dry-run: {default: "", needs value: "false"}
novaroutectl fib --interval: {default: 2s, needs value: "true"}
novaroutectl fib --output: {default: table, needs value: "true", shorthand: o}
novaroutectl fib --owner: {default: "", needs value: "true"}
novaroutectl fib --prune: {default: "", needs value: "false"}
novaroutectl fib --socket: {default: /run/novaroute/novaroute.sock, needs value: "true"}
novaroutectl fib --timeout: {default: 30s, needs value: "true"}
novaroutectl fib --token: {default: "", needs value: "true"}
novaroutectl fib --token-file: {default: "", needs value: "true"}
novaroutectl fib --watch: {default: "", needs value: "false", shorthand: w}
novaroutectl history: {}
novaroutectl history --interval: {default: 2s, needs value: "true"}
novaroutectl history --last: {default: "", needs value: "true"}
novaroutectl history --output: {default: table, needs value: "true", shorthand: o}
novaroutectl history --owner: {default: "", needs value: "true"}
novaroutectl history --show-secrets: {default: "", needs value: "false"}
novaroutectl history --socket: {default: /run/novaroute/novaroute.sock, needs value: "true"}
novaroutectl history --timeout: {default: 30s, needs value: "true"}
novaroutectl history --token: {default: "", needs value: "true"}
novaroutectl history --token-file: {default: "", needs value: "true"}
novaroutectl history --watch: {default: "", needs value: "false", shorthand: w}
novaroutectl liveness: {}
novaroutectl liveness --interval: {default: 2s, needs value: "true"}
novaroutectl liveness --output: {default: table, needs value: "true", shorthand: o}
novaroutectl liveness --owner: {default: "", needs value: "true"}
novaroutectl liveness --socket: {default: /run/novaroute/novaroute.sock, needs value: "true"}
novaroutectl liveness --timeout: {default: 30s, needs value: "true"}
novaroutectl liveness --token: {default: "", needs value: "true"}
novaroutectl liveness --token-file: {default: "", needs value: "true"}
novaroutectl liveness --watch: {default: "", needs value: "false", shorthand: w}
novaroutectl liveness-admin: {}
novaroutectl liveness-admin --down: {default: "", needs value: "false"}
novaroutectl liveness-admin --dry-run: {default: "", needs value: "false"}
novaroutectl liveness-admin --interface: {default: "", needs value: "true"}
novaroutectl liveness-admin --local-ip: {default: "", needs value: "true"}
novaroutectl liveness-admin --output: {default: table, needs value: "true", shorthand: o}
novaroutectl liveness-admin --owner: {default: "", needs value: "true"}
novaroutectl liveness-admin --peer-ip: {default: "", needs value: "true"}
novaroutectl liveness-admin --show-secrets: {default: "", needs value: "false"}
novaroutectl liveness-admin --socket: {default: /run/novaroute/novaroute.sock, needs value: "true"}
novaroutectl liveness-admin --timeout: {default: 30s, needs value: "true"}
novaroutectl liveness-admin --token: {default: "", needs value: "true"}
novaroutectl liveness-admin --token-file: {default: "", needs value: "true"}
novaroutectl liveness-admin --token-files: {default: "", needs value: "true"}
novaroutectl liveness-admin --up: {default: "", needs value: "false"}
novaroutectl ospf: {}
novaroutectl ospf --interval: {default: 2s, needs value: "true"}
novaroutectl ospf --output: {default: table, needs value: "true", shorthand: o}
novaroutectl ospf --owner: {default: "", needs value: "true"}
novaroutectl ospf --socket: {default: /run/novaroute/novaroute.sock, needs value: "true"}
novaroutectl ospf --timeout: {default: 30s, needs value: "true"}
novaroutectl ospf --token: {default: "", needs value: "true"}
novaroutectl ospf --token-file: {default: "", needs value: "true"}
novaroutectl ospf --watch: {default: "", needs value: "false", shorthand: w}
novaroutectl peers: {}
novaroutectl peers --interval: {default: 2s, needs value: "true"}
novaroutectl peers --output: {default: table, needs value: "true", shorthand: o}
novaroutectl peers --owner: {default: "", needs value: "true"}
novaroutectl peers --socket: {default: /run/novaroute/novaroute.sock, needs value: "true"}
novaroutectl peers --timeout: {default: 30s, needs value: "true"}
novaroutectl peers --token: {default: "", needs value: "true"}
novaroutectl peers --token-file: {default: "", needs value: "true"}
novaroutectl peers --watch: {default: "", needs value: "false", shorthand: w}
novaroutectl prefixes: {}
novaroutectl prefixes --interval: {default: 2s, needs value: "true"}
novaroutectl prefixes --output: {default: table, needs value: "true", shorthand: o}
novaroutectl prefixes --owner: {default: "", needs value: "true"}
novaroutectl prefixes --socket: {default: /run/novaroute/novaroute.sock, needs value: "true"}
novaroutectl prefixes --source: {default: "", needs value: "true"}
novaroutectl prefixes --timeout: {default: 30s, needs value: "true"}
novaroutectl prefixes --token: {default: "", needs value: "true"}
novaroutectl prefixes --token-file: {default: "", needs value: "true"}
novaroutectl prefixes --watch: {default: "", needs value: "false", shorthand: w}
novaroutectl register: {}
novaroutectl register --dry-run: {default: "", needs value: "false"}
novaroutectl register --omit-prefixes: {default: "", needs value: "false"}
novaroutectl register --output: {default: table, needs value: "true", shorthand: o}
novaroutectl register --owner: {default: "", needs value: "true"}
novaroutectl register --reassert: {default: "", needs value: "false"}
novaroutectl register --show-secrets: {default: "", needs value: "false"}
novaroutectl register --socket: {default: /run/novaroute/novaroute.sock, needs value: "true"}
novaroutectl register --timeout: {default: 30s, needs value: "true"}
novaroutectl register --token: {default: "", needs value: "true"}
novaroutectl register --token-file: {default: "", needs value: "true"}
novaroutectl register --token-files: {default: "", needs value: "true"}
novaroutectl reject: {}
novaroutectl reject --dry-run: {default: "", needs value: "false"}
novaroutectl reject --output: {default: table, needs value: "true", shorthand: o}
novaroutectl reject --owner: {default: "", needs value: "true"}
novaroutectl reject --socket: {default: /run/novaroute/novaroute.sock, needs value: "true"}
novaroutectl reject --timeout: {default: 30s, needs value: "true"}
novaroutectl reject --token: {default: "", needs value: "true"}
novaroutectl reject --token-file: {default: "", needs value: "true"}
novaroutectl remove-peer: {}
novaroutectl remove-peer --dry-run: {default: "", needs value: "false"}
novaroutectl remove-peer --interface: {default: "", needs value: "true"}
novaroutectl remove-peer --neighbor: {default: "", needs value: "true"}
novaroutectl remove-peer --output: {default: table, needs value: "true", shorthand: o}
novaroutectl remove-peer --owner: {default: "", needs value: "true"}
novaroutectl remove-peer --show-secrets: {default: "", needs value: "false"}
novaroutectl remove-peer --socket: {default: /run/novaroute/novaroute.sock, needs value: "true"}
novaroutectl remove-peer --timeout: {default: 30s, needs value: "true"}
novaroutectl remove-peer --token: {default: "", needs value: "true"}
novaroutectl remove-peer --token-file: {default: "", needs value: "true"}
novaroutectl remove-peer --token-files: {default: "", needs value: "true"}
novaroutectl remove-peer --vrf: {default: "", needs value: "true"}
novaroutectl remove-route: {}
novaroutectl remove-route --dry-run: {default: "", needs value: "false"}
novaroutectl remove-route --output: {default: table, needs value: "true", shorthand: o}
novaroutectl remove-route --owner: {default: "", needs value: "true"}
novaroutectl remove-route --prefix: {default: "", needs value: "true"}
novaroutectl remove-route --show-secrets: {default: "", needs value: "false"}
novaroutectl remove-route --socket: {default: /run/novaroute/novaroute.sock, needs value: "true"}
novaroutectl remove-route --timeout: {default: 30s, needs value: "true"}
novaroutectl remove-route --token: {default: "", needs value: "true"}
novaroutectl remove-route --token-file: {default: "", needs value: "true"}
novaroutectl remove-route --token-files: {default: "", needs value: "true"}
novaroutectl remove-route --vrf: {default: "", needs value: "true"}
novaroutectl routes: {}
novaroutectl routes --interval: {default: 2s, needs value: "true"}
novaroutectl routes --output: {default: table, needs value: "true", shorthand: o}
novaroutectl routes --owner: {default: "", needs value: "true"}
novaroutectl routes --socket: {default: /run/novaroute/novaroute.sock, needs value: "true"}
novaroutectl routes --timeout: {default: 30s, needs value: "true"}
novaroutectl routes --token: {default: "", needs value: "true"}
novaroutectl routes --token-file: {default: "", needs value: "true"}
novaroutectl routes --watch: {default: "", needs value: "false", shorthand: w}
novaroutectl status: {}
novaroutectl status --all: {default: "", needs value: "false"}
novaroutectl status --interval: {default: 2s, needs value: "true"}
novaroutectl status --output: {default: table, needs value: "true", shorthand: o}
novaroutectl status --owner: {default: "", needs value: "true"}
novaroutectl status --socket: {default: /run/novaroute/novaroute.sock, needs value: "true"}
novaroutectl status --timeout: {default: 30s, needs value: "true"}
novaroutectl status --token: {default: "", needs value: "true"}
novaroutectl status --token-file: {default: "", needs value: "true"}
novaroutectl status --watch: {default: "", needs value: "false", shorthand: w}
novaroutectl sync-prefixes: {}
novaroutectl sync-prefixes --areas: {default: "", needs value: "true"}
novaroutectl sync-prefixes --as-path-prepend: {default: "", needs value: "true"}
novaroutectl sync-prefixes --communities: {default: "", needs value: "true"}
novaroutectl sync-prefixes --distance: {default: "", needs value: "true"}
novaroutectl sync-prefixes --dry-run: {default: "", needs value: "false"}
novaroutectl sync-prefixes --file: {default: "", needs value: "true", shorthand: f}
novaroutectl sync-prefixes --large-communities: {default: "", needs value: "true"}
novaroutectl sync-prefixes --local-pref: {default: "", needs value: "true"}
novaroutectl sync-prefixes --med: {default: "", needs value: "true"}
novaroutectl sync-prefixes --next-hop: {default: "", needs value: "true"}
novaroutectl sync-prefixes --output: {default: table, needs value: "true", shorthand: o}
novaroutectl sync-prefixes --owner: {default: "", needs value: "true"}
novaroutectl sync-prefixes --path-preference: {default: "", needs value: "true"}
novaroutectl sync-prefixes --peers: {default: "", needs value: "true"}
novaroutectl sync-prefixes --protocol: {default: bgp, needs value: "true"}
novaroutectl sync-prefixes --require-installed: {default: "", needs value: "false"}
novaroutectl sync-prefixes --show-secrets: {default: "", needs value: "false"}
novaroutectl sync-prefixes --socket: {default: /run/novaroute/novaroute.sock, needs value: "true"}
novaroutectl sync-prefixes --source: {default: "", needs value: "true"}
novaroutectl sync-prefixes --source-preference: {default: "", needs value: "true"}
novaroutectl sync-prefixes --timeout: {default: 30s, needs value: "true"}
novaroutectl sync-prefixes --token: {default: "", needs value: "true"}
novaroutectl sync-prefixes --token-file: {default: "", needs value: "true"}
novaroutectl sync-prefixes --token-files: {default: "", needs value: "true"}
novaroutectl sync-prefixes --vrf: {default: "", needs value: "true"}
novaroutectl undrain: {}
novaroutectl undrain --dry-run: {default: "", needs value: "false"}
novaroutectl undrain --output: {default: table, needs value: "true", shorthand: o}
novaroutectl undrain --owner: {default: "", needs value: "true"}
novaroutectl undrain --show-secrets: {default: "", needs value: "false"}
novaroutectl undrain --socket: {default: /run/novaroute/novaroute.sock, needs value: "true"}
novaroutectl undrain --timeout: {default: 30s, needs value: "true"}
novaroutectl undrain --token: {default: "", needs value: "true"}
novaroutectl undrain --token-file: {default: "", needs value: "true"}
novaroutectl undrain --token-files: {default: "", needs value: "true"}
novaroutectl withdraw: {}
novaroutectl withdraw --all: {default: "", needs value: "false"}
novaroutectl withdraw --dry-run: {default: "", needs value: "false"}
novaroutectl withdraw --output: {default: table, needs value: "true", shorthand: o}
novaroutectl withdraw --owner: {default: "", needs value: "true"}
novaroutectl withdraw --prefix: {default: "", needs value: "true"}
novaroutectl withdraw --protocol: {default: bgp, needs value: "true"}
novaroutectl withdraw --show-secrets: {default: "", needs value: "false"}
novaroutectl withdraw --socket: {default: /run/novaroute/novaroute.sock, needs value: "true"}
novaroutectl withdraw --source: {default: "", needs value: "true"}
novaroutectl withdraw --timeout: {default: 30s, needs value: "true"}
novaroutectl withdraw --token: {default: "", needs value: "true"}
novaroutectl withdraw --token-file: {default: "", needs value: "true"}
novaroutectl withdraw --token-files: {default: "", needs value: "true"}
novaroutectl withdraw --vrf: {default: "", needs value: "true"}
