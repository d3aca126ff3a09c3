#!/bin/bash
# leaf.sh N starts FRR and an agent in the namespace leafN, from the packages' programs.
set -euo pipefail
name=leaf$1
run() { systemd-run --quiet --unit "test-$name-${1##*/}" --service-type "$type" --property NetworkNamespacePath="/run/netns/$name" "$@"; }

ip netns exec "$name" sysctl -qw net.ipv4.ip_forward=1
install -d -o frr -g frr "/run/frr/$name"
for daemon in mgmtd zebra bgpd; do
  type=forking run "/usr/lib/frr/$daemon" --daemon --pathspace "$name" --vty_port 0 --limit-fds 1024
done
cat >"/run/test/$name.json" <<END
{"listen_socket": "/run/test/$name.sock", "state_dir": "/run/test/$name", "metrics_address": "",
 "frr": {"socket_dir": "/run/frr/$name", "rehearse": "never"}, "bgp": {"local_as": 65001, "router_id": "10.9.0.$1"},
 "owners": {"tenant": {"token": "t", "allowed_prefixes": {"type": "subnet"}, "vnis": ["100-5000"], "vrfs": {"red": {"type": "subnet"}}}}}
END
type=notify run /run/test/package/usr/bin/novaroute-agent --config "/run/test/$name.json"
