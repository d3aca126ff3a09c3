replicaCount: 1

image:
  repository: ghcr.io/novaroute/novaroute-operator
  # Empty means the chart's appVersion.
  tag: ""
  pullPolicy: IfNotPresent
imagePullSecrets: []

leaderElection:
  enabled: true

logging:
  level: info
  format: json

crds:
  install: true
  # Deleting the CRD deletes every NovaRouteCluster, and with them the nodes' routing.
  keep: true

rbac:
  create: true

# The NovaRouteClusters whose pods get the rights of a bridge. The operator cannot grant any itself.
bridges: []
#  - name: novaroute
#    namespace: novaroute-system          # of the NovaRouteCluster; by default the release's
#    resourceNamespace: frr-k8s-system    # its spec.bridge.namespace, if it has one

serviceAccount:
  create: true
  name: ""

resources:
  requests: {cpu: 10m, memory: 64Mi}
nodeSelector: {}
tolerations: []
# Set this if the pod network itself depends on NovaRoute.
hostNetwork: false
metricsPort: 8080
healthPort: 8081
