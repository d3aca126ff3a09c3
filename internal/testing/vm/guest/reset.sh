#!/bin/bash
# Takes away what earlier tests have left on the node, stops FRR, and builds the network anew.
set -euo pipefail

if systemctl is-active --quiet containerd; then
  bash /share/guest/clear-cluster.sh
  systemctl stop 'cluster-*' containerd
  iptables -t nat --flush
fi

systemctl stop 'test-*'
if [[ -e /var/lib/dpkg/info/novaroute.list ]]; then dpkg --purge novaroute-frr-reload novaroute; fi
rm -rf /{etc,run,srv,var/lib}/novaroute /etc/systemd/system/novaroute-agent.service.d /run/test
mkdir /run/test

systemctl stop frr
systemctl reset-failed
[[ -e ~/etc-frr ]] || cp -a /etc/frr ~/etc-frr
rm -r /etc/frr
cp -a ~/etc-frr /etc/frr

shopt -s nullglob
for namespace in /run/netns/*; do
  ip netns pids "${namespace##*/}" | xargs -r kill -KILL
done
for link in /sys/class/net/*; do
  # The other end of a pair, or a lower device, may have taken it along.
  [[ $link == */lo || ! -e $link/ifindex ]] || ip link delete "${link##*/}"
done
ip -all netns delete
ip nexthop flush >/dev/null
ip address flush dev lo scope global
for family in -4 -6; do
  for table in main 1010; do ip $family route flush table $table 2>/dev/null || true; done # One that was never used does not exist.
done
sysctl -qw net.ipv4.udp_l3mdev_accept=0
bash /share/guest/network.sh
