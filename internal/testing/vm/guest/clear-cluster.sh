#!/bin/bash
# Takes from the cluster whatever of NovaRoute is installed, and from the node what its pod has left.
set -euo pipefail

kubectl delete --ignore-not-found --timeout 5m namespace/novaroute-system crd/novarouteclusters.novaroute.io \
  {clusterrole,clusterrolebinding}/novaroute-operator
ip nexthop flush >/dev/null
rm -rf /var/lib/novaroute
birdc -s /run/peer.ctl restart node
