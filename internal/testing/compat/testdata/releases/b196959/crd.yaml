novarouteclusters.novaroute.io: {kind: NovaRouteCluster, scope: Namespaced, singular: novaroutecluster}
short name nrc: {}
v1alpha1: {required spec: "true", 'rule self.metadata.name.matches(''^[a-z]([-a-z0-9]{0,53}[a-z0-9])?$'')': "true", type: object}
v1alpha1 subresource status: {}
v1alpha1.apiVersion: {type: string}
v1alpha1.kind: {type: string}
v1alpha1.metadata: {type: object}
v1alpha1.spec: {required agent: "true", required frr: "true", required version: "true", type: object}
v1alpha1.spec.agent: {type: object}
v1alpha1.spec.agent.bgp: {type: object}
v1alpha1.spec.agent.bgp.asBase: {format: int64, maximum: "4294967295", minimum: "0", type: integer}
v1alpha1.spec.agent.bgp.autoRouterId: {type: boolean}
v1alpha1.spec.agent.bgp.localAs: {format: int64, maximum: "4294967295", minimum: "0", type: integer}
v1alpha1.spec.agent.bgp.peers: {maxItems: "1024", type: array, x-kubernetes-list-map-keys: '["address"]', x-kubernetes-list-type: map}
v1alpha1.spec.agent.bgp.peers[]: {required address: "true", required remoteAs: "true", rule !(has(self.password) && has(self.passwordSecretRef)): "true", rule !has(self.keepalive) || !has(self.holdTime) || self.holdTime == 0 || self.holdTime >= 3 * self.keepalive: "true", type: object}
v1alpha1.spec.agent.bgp.peers[].address: {maxLength: "64", rule self.contains('$') || isIP(self): "true", type: string}
v1alpha1.spec.agent.bgp.peers[].bfd: {type: boolean}
v1alpha1.spec.agent.bgp.peers[].bfdDetectMultiplier: {format: int32, maximum: "255", minimum: "0", type: integer}
v1alpha1.spec.agent.bgp.peers[].bfdMinRxMs: {format: int32, maximum: "60000", minimum: "0", type: integer}
v1alpha1.spec.agent.bgp.peers[].bfdMinTxMs: {format: int32, maximum: "60000", minimum: "0", type: integer}
v1alpha1.spec.agent.bgp.peers[].description: {type: string}
v1alpha1.spec.agent.bgp.peers[].holdTime: {format: int32, maximum: "65535", minimum: "0", type: integer}
v1alpha1.spec.agent.bgp.peers[].keepalive: {format: int32, maximum: "65535", minimum: "0", type: integer}
v1alpha1.spec.agent.bgp.peers[].maxPrefixes: {format: int64, maximum: "4294967295", minimum: "0", type: integer}
v1alpha1.spec.agent.bgp.peers[].password: {maxLength: "80", type: string}
v1alpha1.spec.agent.bgp.peers[].passwordSecretRef: {required key: "true", required name: "true", type: object}
v1alpha1.spec.agent.bgp.peers[].passwordSecretRef.key: {minLength: "1", type: string}
v1alpha1.spec.agent.bgp.peers[].passwordSecretRef.name: {minLength: "1", type: string}
v1alpha1.spec.agent.bgp.peers[].remoteAs: {format: int64, maximum: "4294967295", minimum: "1", type: integer}
v1alpha1.spec.agent.bgp.routerId: {maxLength: "128", rule self == '' || self.contains('$') || (isIP(self) && ip(self).family() == 4): "true", type: string}
v1alpha1.spec.agent.extraArgs: {type: array}
v1alpha1.spec.agent.extraArgs[]: {type: string}
v1alpha1.spec.agent.extraConfig: {type: object, x-kubernetes-preserve-unknown-fields: "true"}
v1alpha1.spec.agent.extraEnv: {type: array}
v1alpha1.spec.agent.extraEnv[]: {required name: "true", type: object}
v1alpha1.spec.agent.extraEnv[].name: {type: string}
v1alpha1.spec.agent.extraEnv[].value: {type: string}
v1alpha1.spec.agent.extraEnv[].valueFrom: {type: object}
v1alpha1.spec.agent.extraEnv[].valueFrom.configMapKeyRef: {required key: "true", type: object, x-kubernetes-map-type: atomic}
v1alpha1.spec.agent.extraEnv[].valueFrom.configMapKeyRef.key: {type: string}
v1alpha1.spec.agent.extraEnv[].valueFrom.configMapKeyRef.name: {default: "", type: string}
v1alpha1.spec.agent.extraEnv[].valueFrom.configMapKeyRef.optional: {type: boolean}
v1alpha1.spec.agent.extraEnv[].valueFrom.fieldRef: {required fieldPath: "true", type: object, x-kubernetes-map-type: atomic}
v1alpha1.spec.agent.extraEnv[].valueFrom.fieldRef.apiVersion: {type: string}
v1alpha1.spec.agent.extraEnv[].valueFrom.fieldRef.fieldPath: {type: string}
v1alpha1.spec.agent.extraEnv[].valueFrom.fileKeyRef: {required key: "true", required path: "true", required volumeName: "true", type: object, x-kubernetes-map-type: atomic}
v1alpha1.spec.agent.extraEnv[].valueFrom.fileKeyRef.key: {type: string}
v1alpha1.spec.agent.extraEnv[].valueFrom.fileKeyRef.optional: {default: "false", type: boolean}
v1alpha1.spec.agent.extraEnv[].valueFrom.fileKeyRef.path: {type: string}
v1alpha1.spec.agent.extraEnv[].valueFrom.fileKeyRef.volumeName: {type: string}
v1alpha1.spec.agent.extraEnv[].valueFrom.resourceFieldRef: {required resource: "true", type: object, x-kubernetes-map-type: atomic}
v1alpha1.spec.agent.extraEnv[].valueFrom.resourceFieldRef.containerName: {type: string}
v1alpha1.spec.agent.extraEnv[].valueFrom.resourceFieldRef.divisor: {anyOf: '[{"type":"integer"},{"type":"string"}]', pattern: '^(\\+|-)?(([0-9]+(\\.[0-9]*)?)|(\\.[0-9]+))(([KMGTPE]i)|[numkMGTPE]|([eE](\\+|-)?(([0-9]+(\\.[0-9]*)?)|(\\.[0-9]+))))?$', x-kubernetes-int-or-string: "true"}
v1alpha1.spec.agent.extraEnv[].valueFrom.resourceFieldRef.resource: {type: string}
v1alpha1.spec.agent.extraEnv[].valueFrom.secretKeyRef: {required key: "true", type: object, x-kubernetes-map-type: atomic}
v1alpha1.spec.agent.extraEnv[].valueFrom.secretKeyRef.key: {type: string}
v1alpha1.spec.agent.extraEnv[].valueFrom.secretKeyRef.name: {default: "", type: string}
v1alpha1.spec.agent.extraEnv[].valueFrom.secretKeyRef.optional: {type: boolean}
v1alpha1.spec.agent.image: {pattern: ^\\S*$, type: string}
v1alpha1.spec.agent.logLevel: {default: info, enum: debug info warn error, type: string}
v1alpha1.spec.agent.metricsPort: {default: "9102", format: int32, maximum: "65535", minimum: "1", type: integer}
v1alpha1.spec.agent.nodeSelector: {type: object}
v1alpha1.spec.agent.nodeSelector.NAME: {type: string}
v1alpha1.spec.agent.owners: {maxItems: "256", type: array, x-kubernetes-list-map-keys: '["name"]', x-kubernetes-list-type: map}
v1alpha1.spec.agent.owners[]: {required name: "true", required prefixType: "true", rule !(has(self.token) && has(self.tokenSecretRef)): "true", type: object}
v1alpha1.spec.agent.owners[].allowedCIDRs: {maxItems: "1024", type: array}
v1alpha1.spec.agent.owners[].allowedCIDRs[]: {format: cidr, maxLength: "49", type: string}
v1alpha1.spec.agent.owners[].maxPrefixes: {format: int32, minimum: "0", type: integer}
v1alpha1.spec.agent.owners[].may: {maxItems: "16", type: array}
v1alpha1.spec.agent.owners[].may[]: {enum: prefixes routes peers bgp bfd ospf liveness, type: string}
v1alpha1.spec.agent.owners[].name: {maxLength: "63", pattern: '^[A-Za-z0-9][A-Za-z0-9_.-]*$', type: string}
v1alpha1.spec.agent.owners[].prefixType: {enum: host_only subnet any, type: string}
v1alpha1.spec.agent.owners[].review: {type: boolean}
v1alpha1.spec.agent.owners[].token: {maxLength: "1024", 'rule !self.contains(''${'') || self.matches(''^[$][{][A-Za-z_][A-Za-z0-9_]*[}]$'')': "true", type: string}
v1alpha1.spec.agent.owners[].tokenSecretRef: {required key: "true", required name: "true", type: object}
v1alpha1.spec.agent.owners[].tokenSecretRef.key: {minLength: "1", type: string}
v1alpha1.spec.agent.owners[].tokenSecretRef.name: {minLength: "1", type: string}
v1alpha1.spec.agent.owners[].withdrawOnDisconnect: {type: boolean}
v1alpha1.spec.agent.resources: {type: object}
v1alpha1.spec.agent.resources.claims: {type: array, x-kubernetes-list-map-keys: '["name"]', x-kubernetes-list-type: map}
v1alpha1.spec.agent.resources.claims[]: {required name: "true", type: object}
v1alpha1.spec.agent.resources.claims[].name: {type: string}
v1alpha1.spec.agent.resources.claims[].request: {type: string}
v1alpha1.spec.agent.resources.limits: {type: object}
v1alpha1.spec.agent.resources.limits.NAME: {anyOf: '[{"type":"integer"},{"type":"string"}]', pattern: '^(\\+|-)?(([0-9]+(\\.[0-9]*)?)|(\\.[0-9]+))(([KMGTPE]i)|[numkMGTPE]|([eE](\\+|-)?(([0-9]+(\\.[0-9]*)?)|(\\.[0-9]+))))?$', x-kubernetes-int-or-string: "true"}
v1alpha1.spec.agent.resources.requests: {type: object}
v1alpha1.spec.agent.resources.requests.NAME: {anyOf: '[{"type":"integer"},{"type":"string"}]', pattern: '^(\\+|-)?(([0-9]+(\\.[0-9]*)?)|(\\.[0-9]+))(([KMGTPE]i)|[numkMGTPE]|([eE](\\+|-)?(([0-9]+(\\.[0-9]*)?)|(\\.[0-9]+))))?$', x-kubernetes-int-or-string: "true"}
v1alpha1.spec.agent.socketPath: {default: /run/novaroute/novaroute.sock, maxLength: "107", pattern: '^(/[^/$]+)*/[^/$]{1,90}$', 'rule !self.matches(''/[.][.]?(/|$)'')': "true", type: string}
v1alpha1.spec.agent.tolerations: {default: '[{"operator":"Exists"}]', type: array}
v1alpha1.spec.agent.tolerations[]: {type: object}
v1alpha1.spec.agent.tolerations[].effect: {type: string}
v1alpha1.spec.agent.tolerations[].key: {type: string}
v1alpha1.spec.agent.tolerations[].operator: {type: string}
v1alpha1.spec.agent.tolerations[].tolerationSeconds: {format: int64, type: integer}
v1alpha1.spec.agent.tolerations[].value: {type: string}
v1alpha1.spec.frr: {type: object}
v1alpha1.spec.frr.daemons: {default: '{}', type: object}
v1alpha1.spec.frr.daemons.bfdd: {default: "true", type: boolean}
v1alpha1.spec.frr.daemons.bgpd: {default: "true", type: boolean}
v1alpha1.spec.frr.daemons.ospfd: {default: "true", type: boolean}
v1alpha1.spec.frr.image: {default: 'quay.io/frrouting/frr:10.7.1', pattern: ^\\S+$, type: string}
v1alpha1.spec.frr.resources: {type: object}
v1alpha1.spec.frr.resources.claims: {type: array, x-kubernetes-list-map-keys: '["name"]', x-kubernetes-list-type: map}
v1alpha1.spec.frr.resources.claims[]: {required name: "true", type: object}
v1alpha1.spec.frr.resources.claims[].name: {type: string}
v1alpha1.spec.frr.resources.claims[].request: {type: string}
v1alpha1.spec.frr.resources.limits: {type: object}
v1alpha1.spec.frr.resources.limits.NAME: {anyOf: '[{"type":"integer"},{"type":"string"}]', pattern: '^(\\+|-)?(([0-9]+(\\.[0-9]*)?)|(\\.[0-9]+))(([KMGTPE]i)|[numkMGTPE]|([eE](\\+|-)?(([0-9]+(\\.[0-9]*)?)|(\\.[0-9]+))))?$', x-kubernetes-int-or-string: "true"}
v1alpha1.spec.frr.resources.requests: {type: object}
v1alpha1.spec.frr.resources.requests.NAME: {anyOf: '[{"type":"integer"},{"type":"string"}]', pattern: '^(\\+|-)?(([0-9]+(\\.[0-9]*)?)|(\\.[0-9]+))(([KMGTPE]i)|[numkMGTPE]|([eE](\\+|-)?(([0-9]+(\\.[0-9]*)?)|(\\.[0-9]+))))?$', x-kubernetes-int-or-string: "true"}
v1alpha1.spec.imagePullPolicy: {default: IfNotPresent, enum: Always IfNotPresent Never, type: string}
v1alpha1.spec.imagePullSecrets: {type: array}
v1alpha1.spec.imagePullSecrets[]: {type: object, x-kubernetes-map-type: atomic}
v1alpha1.spec.imagePullSecrets[].name: {default: "", type: string}
v1alpha1.spec.imageRepository: {default: ghcr.io/novaroute, pattern: ^\\S+$, type: string}
v1alpha1.spec.updateStrategy: {default: '{}', type: object}
v1alpha1.spec.updateStrategy.maxUnavailable: {anyOf: '[{"type":"integer"},{"type":"string"}]', default: "1", pattern: '^([1-9][0-9]?|100)%$', rule type(self) != int || self >= 1: "true", x-kubernetes-int-or-string: "true"}
v1alpha1.spec.updateStrategy.type: {default: RollingUpdate, enum: RollingUpdate OnDelete, type: string}
v1alpha1.spec.version: {pattern: '^[A-Za-z0-9_][A-Za-z0-9_.-]{0,127}$', type: string}
v1alpha1.status: {type: object}
v1alpha1.status.agent: {type: object}
v1alpha1.status.agent.desiredNodes: {format: int32, type: integer}
v1alpha1.status.agent.ready: {type: boolean}
v1alpha1.status.agent.readyNodes: {format: int32, type: integer}
v1alpha1.status.agent.updatedNodes: {format: int32, type: integer}
v1alpha1.status.conditions: {type: array, x-kubernetes-list-map-keys: '["type"]', x-kubernetes-list-type: map}
v1alpha1.status.conditions[]: {required lastTransitionTime: "true", required message: "true", required reason: "true", required status: "true", required type: "true", type: object}
v1alpha1.status.conditions[].lastTransitionTime: {format: date-time, type: string}
v1alpha1.status.conditions[].message: {maxLength: "32768", type: string}
v1alpha1.status.conditions[].observedGeneration: {format: int64, minimum: "0", type: integer}
v1alpha1.status.conditions[].reason: {maxLength: "1024", minLength: "1", pattern: '^[A-Za-z]([A-Za-z0-9_,:]*[A-Za-z0-9_])?$', type: string}
v1alpha1.status.conditions[].status: {enum: True False Unknown, type: string}
v1alpha1.status.conditions[].type: {maxLength: "316", pattern: '^([a-z0-9]([-a-z0-9]*[a-z0-9])?(\\.[a-z0-9]([-a-z0-9]*[a-z0-9])?)*/)?(([A-Za-z0-9][-A-Za-z0-9_.]*)?[A-Za-z0-9])$', type: string}
v1alpha1.status.observedGeneration: {format: int64, type: integer}
v1alpha1.status.phase: {enum: Pending Initializing Running Degraded Upgrading Failed, type: string}
v1alpha1.status.version: {type: string}
