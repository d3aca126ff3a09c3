#!/usr/bin/env bash
# generate.sh WHAT prints a generated file: deepcopy, crd, manifests, bridge-manifests or bridge-rbac.
set -euo pipefail
cd "$(dirname "$0")/.."

manifests() {
  cat <<'END'
# NovaRoute on every node: edit config.json below, then `kubectl apply -f` this file.
# Give each client an owner there, with the least rights that work. For a load balancer:
#   "balancer": {"token_file": "/etc/novaroute-secrets/balancer", "may": ["prefixes"],
#                "allowed_prefixes": {"type": "host_only", "allowed_cidrs": ["192.0.2.0/24"]}}
# After a later change of a ConfigMap or Secret, also run
#   kubectl -n novaroute-system rollout restart ds/novaroute-agent
# `make generate` writes this file from the novaroute chart.
apiVersion: v1
kind: Namespace
metadata:
  name: novaroute-system
  labels:
    pod-security.kubernetes.io/enforce: privileged
END
  # A checksum would not follow edits by hand.
  "$(deploy/tool.sh helm)" template novaroute deploy/charts/novaroute \
    --namespace novaroute-system --set generatedTokens=node "$@" |
    grep -v -e '^# Source: ' -e 'novaroute.io/checksum' -e '^ *$'
}

case ${1:-} in
  deepcopy) "$(deploy/tool.sh controller-gen)" object paths=./api/v1alpha1 output:stdout ;;
  crd) "$(deploy/tool.sh controller-gen)" crd paths=./api/v1alpha1 output:stdout ;;
  manifests) manifests ;;
  bridge-manifests) manifests --set bridge.enabled=true ;;
  bridge-rbac) cat deploy/charts/novaroute/templates/_bridge-rbac.tpl ;;
  *) echo "usage: $0 deepcopy|crd|manifests|bridge-manifests|bridge-rbac" >&2; exit 2 ;;
esac
