#!/bin/bash
# Takes from the cluster whatever of NovaRoute is installed, and from the node what its pod has left.
set -euo pipefail

kubectl delete --ignore-not-found --timeout 5m namespace/{novaroute,frr-k8s}-system crd/novarouteclusters.novaroute.io \
  {clusterrole,clusterrolebinding}/{novaroute-operator,novaroute-system-novaroute-agent-bridge}
systemctl stop 'test-*'
for link in vxlan5000 br5000 blue; do [[ ! -e /sys/class/net/$link ]] || ip link delete $link; done
ip nexthop flush >/dev/null
rm -rf /var/lib/novaroute{,-bridge}
birdc -s /run/peer.ctl restart node
