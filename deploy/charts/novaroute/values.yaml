agent:
  image:
    repository: ghcr.io/novaroute/novaroute-agent
    # Empty means the chart's appVersion.
    tag: ""
    pullPolicy: IfNotPresent
  resources:
    requests: {cpu: 20m, memory: 64Mi}
  extraArgs: []
  extraEnv: []
  # Further keys of the agent's config.json. They go into a ConfigMap.
  # ECMP is here, for instance: {vrfs: {default: {multipath_relax: true}}}.
  extraConfig: {}
  metricsPort: 9102
  # Where clients find the socket on the node.
  socketPath: /run/novaroute/novaroute.sock
  logLevel: info
  nodeSelector: {}
  tolerations:
    - operator: Exists
  priorityClassName: ""

frr:
  image:
    repository: quay.io/frrouting/frr
    tag: 10.7.1
    pullPolicy: IfNotPresent
  resources:
    requests: {cpu: 20m, memory: 128Mi}
  bgpd: true
  # Switches both ospfd and ospf6d.
  ospfd: true
  bfdd: true

# Serves frr-k8s's API, whose CRDs you install yourself. It acts as the owner frr-k8s, which
# gets every BGP right in the default VRF unless owners has it.
bridge:
  enabled: false
  # Where the FRRConfigurations and their Secrets are. Empty means the release's namespace.
  namespace: ""
  # Lets whoever can write an FRRConfiguration put any line into FRR, past the owner's policy.
  allowRaw: false
  # Prefixes within which the resources' neighbors have no route accepted.
  alwaysBlock: []
  rbac: true
  resources:
    requests: {cpu: 20m, memory: 64Mi}
  extraEnv: []

# As in config.json. A token may also be given as tokenSecretRef: {name, key}; an owner
# without one gets a random one. With no owners there is one, admin.
owners: {}
#  novaedge:
#    tokenSecretRef: {name: novaedge, key: token}
#    may: [prefixes]
#    allowed_prefixes: {type: host_only, allowed_cidrs: [192.0.2.0/24]}

# Where random tokens are kept: "secret", or "node" for one on each node's disk. Choose
# "node" if the chart is rendered without a cluster, which would make new ones each time.
generatedTokens: secret

# As in config.json. A peer's password may also be given as passwordSecretRef: {name, key}.
bgp: {}
#  local_as: 65001
#  auto_router_id: true
#  peers:
#    - {neighbor_address: 10.0.0.1, remote_as: 65000, own_routes_only: true}
#  vnis:
#    - {vni: 100}

updateStrategy:
  type: RollingUpdate
  maxUnavailable: 1

imagePullSecrets: []

serviceAccount:
  create: true
  name: ""

rbac:
  # The agent never calls the Kubernetes API. This only lets its pods use OpenShift's
  # privileged security context constraint.
  create: false

metrics:
  serviceMonitor:
    enabled: false
    interval: 30s
    labels: {}
