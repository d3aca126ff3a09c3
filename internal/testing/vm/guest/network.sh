#!/bin/bash
# Gives the node, in the default VRF and in the VRF red alike, a BIRD peer and a host behind it:
#
#   inside 192.0.2.10 --- 10.1.0.1  node, AS 65001  10.0.0.1 --- 10.0.0.2  peer, AS 65002  198.51.100.1
#
# Only BGP tells the peer the way to 192.0.2.10, and the node the way to 198.51.100.1.
set -euo pipefail

# side SUFFIX [master VRF] makes the namespaces peerSUFFIX and insideSUFFIX, and links of those names on the node.
side() {
  local peer=peer$1 inside=inside$1 name
  shift
  for name in "$peer" "$inside"; do
    ip netns add "$name"
    ip link add "$name" "$@" up type veth peer name eth0 netns "$name"
    ip -n "$name" -batch - <<<$'link set lo up\nlink set eth0 up'
  done
  ip -batch - <<END
address add 10.0.0.1/24 dev $peer
address add fd00::1/64 dev $peer nodad
address add 10.1.0.1/24 dev $inside
route add 192.0.2.10/32 via 10.1.0.2 ${2:+vrf $2}
END
  ip -n "$inside" -batch - <<END
address add 10.1.0.2/24 dev eth0
address add 192.0.2.10/32 dev lo
route add default via 10.1.0.1
END
  ip -n "$peer" -batch - <<END
address add 10.0.0.2/24 dev eth0
address add fd00::2/64 dev eth0 nodad
address add 198.51.100.1/32 dev lo
END
  ip netns exec "$peer" bird -c /share/guest/bird.conf -s "/run/$peer.ctl"
}

sysctl -qw net.ipv4.ip_forward=1 net.ipv6.conf.all.forwarding=1
ip link add red up type vrf table 1010
ip route add unreachable default metric 4278198272 vrf red
side ""
side -red master red
