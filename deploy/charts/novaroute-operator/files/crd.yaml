---
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  annotations:
    controller-gen.kubebuilder.io/version: v0.22.0
  name: novarouteclusters.novaroute.io
spec:
  group: novaroute.io
  names:
    kind: NovaRouteCluster
    listKind: NovaRouteClusterList
    plural: novarouteclusters
    shortNames:
    - nrc
    singular: novaroutecluster
  scope: Namespaced
  versions:
  - additionalPrinterColumns:
    - jsonPath: .status.phase
      name: Phase
      type: string
    - jsonPath: .spec.version
      name: Version
      type: string
    - jsonPath: .status.agent.readyNodes
      name: Ready
      type: integer
    - jsonPath: .status.agent.desiredNodes
      name: Desired
      type: integer
    - jsonPath: .metadata.creationTimestamp
      name: Age
      type: date
    name: v1alpha1
    schema:
      openAPIV3Schema:
        description: NovaRouteCluster runs the NovaRoute agent and FRR on every node
          that it selects.
        properties:
          apiVersion:
            description: |-
              APIVersion defines the versioned schema of this representation of an object.
              Servers should convert recognized schemas to the latest internal value, and
              may reject unrecognized values.
              More info: https://git.k8s.io/community/contributors/devel/sig-architecture/api-conventions.md#resources
            type: string
          kind:
            description: |-
              Kind is a string value representing the REST resource this object represents.
              Servers may infer this from the endpoint the client submits requests to.
              Cannot be updated.
              In CamelCase.
              More info: https://git.k8s.io/community/contributors/devel/sig-architecture/api-conventions.md#types-kinds
            type: string
          metadata:
            type: object
          spec:
            description: ClusterSpec says what runs on the nodes.
            properties:
              agent:
                description: AgentSpec describes the agent's container and its configuration.
                properties:
                  bgp:
                    description: BGP, if left out, waits for a client's ConfigureBGP.
                    properties:
                      asBase:
                        description: ASBase gives each node the AS of this number
                          plus the last octet of its address.
                        format: int64
                        maximum: 4294967295
                        minimum: 0
                        type: integer
                      autoRouterId:
                        description: AutoRouterID takes the node's address when routerId
                          is empty.
                        type: boolean
                      localAs:
                        format: int64
                        maximum: 4294967295
                        minimum: 0
                        type: integer
                      peers:
                        items:
                          description: Peer is a BGP neighbor of every node. Zero
                            means the agent's default.
                          properties:
                            address:
                              description: Address is an IP address, or a variable
                                of extraEnv.
                              maxLength: 64
                              type: string
                              x-kubernetes-validations:
                              - message: must be an IP address
                                rule: self.contains('$') || isIP(self)
                            addressFamilies:
                              items:
                                enum:
                                - ipv4-unicast
                                - ipv6-unicast
                                - l2vpn-evpn
                                type: string
                              type: array
                            allowAsIn:
                              format: int32
                              maximum: 10
                              minimum: 0
                              type: integer
                            allowAsInOrigin:
                              type: boolean
                            bfd:
                              type: boolean
                            bfdDetectMultiplier:
                              format: int32
                              maximum: 255
                              minimum: 0
                              type: integer
                            bfdMinRxMs:
                              format: int32
                              maximum: 60000
                              minimum: 0
                              type: integer
                            bfdMinTxMs:
                              format: int32
                              maximum: 60000
                              minimum: 0
                              type: integer
                            description:
                              type: string
                            export:
                              description: Export holds rules for the routes to the
                                peer, as in the agent's config.
                              items:
                                type: object
                                x-kubernetes-preserve-unknown-fields: true
                              type: array
                            holdTime:
                              format: int32
                              maximum: 65535
                              minimum: 0
                              type: integer
                            import:
                              description: Import holds rules for the routes from
                                the peer, as in the agent's config.
                              items:
                                type: object
                                x-kubernetes-preserve-unknown-fields: true
                              type: array
                            interface:
                              description: Interface is the link of a link-local address.
                              type: string
                            keepalive:
                              format: int32
                              maximum: 65535
                              minimum: 0
                              type: integer
                            listenPrefixLength:
                              description: ListenPrefixLength makes the address the
                                start of a range, from which any neighbor may connect.
                              format: int32
                              maximum: 128
                              minimum: 1
                              type: integer
                            localAs:
                              format: int64
                              maximum: 4294967295
                              minimum: 0
                              type: integer
                            localAsMode:
                              enum:
                              - prepend
                              - no-prepend
                              - replace
                              type: string
                            maxPrefixes:
                              format: int64
                              maximum: 4294967295
                              minimum: 0
                              type: integer
                            nextHopSelf:
                              type: boolean
                            ownRoutesOnly:
                              description: OwnRoutesOnly keeps from the peer all that
                                a node has learned from other neighbors.
                              type: boolean
                            password:
                              maxLength: 80
                              type: string
                            passwordSecretRef:
                              description: SecretKeyRef names one value of a Secret
                                in the resource's namespace.
                              properties:
                                key:
                                  minLength: 1
                                  type: string
                                name:
                                  minLength: 1
                                  type: string
                              required:
                              - key
                              - name
                              type: object
                            remoteAs:
                              format: int64
                              maximum: 4294967295
                              minimum: 1
                              type: integer
                            routeReflectorClient:
                              type: boolean
                            sourceInterface:
                              type: string
                            ttlSecurity:
                              description: TTLSecurity is the most hops that the peer
                                may be away.
                              format: int32
                              maximum: 254
                              minimum: 0
                              type: integer
                            vrf:
                              type: string
                          required:
                          - address
                          - remoteAs
                          type: object
                          x-kubernetes-validations:
                          - message: give password or passwordSecretRef, not both
                            rule: '!(has(self.password) && has(self.passwordSecretRef))'
                          - message: holdTime must be at least three times keepalive
                            rule: '!has(self.keepalive) || !has(self.holdTime) ||
                              self.holdTime == 0 || self.holdTime >= 3 * self.keepalive'
                        maxItems: 1024
                        type: array
                        x-kubernetes-list-map-keys:
                        - address
                        x-kubernetes-list-type: map
                      routerId:
                        description: RouterID is an IPv4 address, or a variable such
                          as ${NODE_IP}.
                        maxLength: 128
                        type: string
                        x-kubernetes-validations:
                        - message: must be an IPv4 address
                          rule: self == '' || self.contains('$') || (isIP(self) &&
                            ip(self).family() == 4)
                      vnis:
                        items:
                          description: 'VNI is an EVPN network of every node: at layer
                            3 if it has a VRF, and else at layer 2.'
                          properties:
                            advertise:
                              description: Advertise lists the families in which the
                                VRF's routes become type-5 routes. By default both.
                              items:
                                enum:
                                - ipv4-unicast
                                - ipv6-unicast
                                type: string
                              type: array
                            exportRouteTargets:
                              items:
                                type: string
                              type: array
                            importRouteTargets:
                              items:
                                type: string
                              type: array
                            rd:
                              description: RD is a route distinguisher, such as ${NODE_IP}:100.
                              type: string
                            vni:
                              format: int32
                              maximum: 16777215
                              minimum: 1
                              type: integer
                            vrf:
                              type: string
                          required:
                          - vni
                          type: object
                        maxItems: 4096
                        type: array
                        x-kubernetes-list-map-keys:
                        - vni
                        x-kubernetes-list-type: map
                      vrfs:
                        description: VRFs are the settings of BGP instances. The default
                          VRF is called default.
                        items:
                          description: VRF holds the settings of one VRF's BGP instance.
                          properties:
                            advertiseAllVNIs:
                              description: AdvertiseAllVNIs has EVPN advertise the
                                VXLAN devices that no VNI names, too.
                              type: boolean
                            advertiseSVI:
                              description: AdvertiseSVI has EVPN advertise the bridges'
                                own addresses.
                              type: boolean
                            clusterId:
                              description: ClusterID is an IPv4 address.
                              type: string
                            import:
                              description: Import names the VRFs whose routes it takes.
                              items:
                                type: string
                              type: array
                            listenLimit:
                              format: int32
                              maximum: 65535
                              minimum: 0
                              type: integer
                            localAs:
                              format: int64
                              maximum: 4294967295
                              minimum: 0
                              type: integer
                            maximumPaths:
                              format: int32
                              maximum: 256
                              minimum: 0
                              type: integer
                            multipathRelax:
                              description: MultipathRelax lets paths through different
                                ASes share traffic.
                              type: boolean
                            name:
                              maxLength: 15
                              minLength: 1
                              type: string
                            routerId:
                              description: RouterID is an IPv4 address, or a variable
                                such as ${NODE_IP}.
                              type: string
                          required:
                          - name
                          type: object
                        maxItems: 1024
                        type: array
                        x-kubernetes-list-map-keys:
                        - name
                        x-kubernetes-list-type: map
                    type: object
                  extraArgs:
                    items:
                      type: string
                    type: array
                  extraConfig:
                    description: ExtraConfig holds further keys of the agent's config.json.
                      It goes into a ConfigMap.
                    type: object
                    x-kubernetes-preserve-unknown-fields: true
                  extraEnv:
                    items:
                      description: EnvVar represents an environment variable present
                        in a Container.
                      properties:
                        name:
                          description: |-
                            Name of the environment variable.
                            May consist of any printable ASCII characters except '='.
                          type: string
                        value:
                          description: |-
                            Variable references $(VAR_NAME) are expanded
                            using the previously defined environment variables in the container and
                            any service environment variables. If a variable cannot be resolved,
                            the reference in the input string will be unchanged. Double $$ are reduced
                            to a single $, which allows for escaping the $(VAR_NAME) syntax: i.e.
                            "$$(VAR_NAME)" will produce the string literal "$(VAR_NAME)".
                            Escaped references will never be expanded, regardless of whether the variable
                            exists or not.
                            Defaults to "".
                          type: string
                        valueFrom:
                          description: Source for the environment variable's value.
                            Cannot be used if value is not empty.
                          properties:
                            configMapKeyRef:
                              description: Selects a key of a ConfigMap.
                              properties:
                                key:
                                  description: |-
                                    The key to select from the ConfigMap's Data field.
                                    Keys in the BinaryData field are not currently propagated to container env vars.
                                  type: string
                                name:
                                  default: ""
                                  description: |-
                                    Name of the referent.
                                    This field is effectively required, but due to backwards compatibility is
                                    allowed to be empty. Instances of this type with an empty value here are
                                    almost certainly wrong.
                                    More info: https://kubernetes.io/docs/concepts/overview/working-with-objects/names/#names
                                  type: string
                                optional:
                                  description: Specify whether the ConfigMap or its
                                    key must be defined
                                  type: boolean
                              required:
                              - key
                              type: object
                              x-kubernetes-map-type: atomic
                            fieldRef:
                              description: |-
                                Selects a field of the pod: supports metadata.name, metadata.namespace, `metadata.labels['<KEY>']`, `metadata.annotations['<KEY>']`,
                                spec.nodeName, spec.serviceAccountName, status.hostIP, status.podIP, status.podIPs.
                              properties:
                                apiVersion:
                                  description: Version of the schema the FieldPath
                                    is written in terms of, defaults to "v1".
                                  type: string
                                fieldPath:
                                  description: Path of the field to select in the
                                    specified API version.
                                  type: string
                              required:
                              - fieldPath
                              type: object
                              x-kubernetes-map-type: atomic
                            fileKeyRef:
                              description: |-
                                FileKeyRef selects a key of the env file.
                                Requires the EnvFiles feature gate to be enabled.
                              properties:
                                key:
                                  description: |-
                                    The key within the env file. An invalid key will prevent the pod from starting.
                                    The keys defined within a source may consist of any printable ASCII characters except '='.
                                    During Alpha stage of the EnvFiles feature gate, the key size is limited to 128 characters.
                                  type: string
                                optional:
                                  default: false
                                  description: |-
                                    Specify whether the file or its key must be defined. If the file or key
                                    does not exist, then the env var is not published.
                                    If optional is set to true and the specified key does not exist,
                                    the environment variable will not be set in the Pod's containers.

                                    If optional is set to false and the specified key does not exist,
                                    an error will be returned during Pod creation.
                                  type: boolean
                                path:
                                  description: |-
                                    The path within the volume from which to select the file.
                                    Must be relative and may not contain the '..' path or start with '..'.
                                  type: string
                                volumeName:
                                  description: The name of the volume mount containing
                                    the env file.
                                  type: string
                              required:
                              - key
                              - path
                              - volumeName
                              type: object
                              x-kubernetes-map-type: atomic
                            resourceFieldRef:
                              description: |-
                                Selects a resource of the container: only resources limits and requests
                                (limits.cpu, limits.memory, limits.ephemeral-storage, requests.cpu, requests.memory and requests.ephemeral-storage) are currently supported.
                              properties:
                                containerName:
                                  description: 'Container name: required for volumes,
                                    optional for env vars'
                                  type: string
                                divisor:
                                  anyOf:
                                  - type: integer
                                  - type: string
                                  description: Specifies the output format of the
                                    exposed resources, defaults to "1"
                                  pattern: ^(\+|-)?(([0-9]+(\.[0-9]*)?)|(\.[0-9]+))(([KMGTPE]i)|[numkMGTPE]|([eE](\+|-)?(([0-9]+(\.[0-9]*)?)|(\.[0-9]+))))?$
                                  x-kubernetes-int-or-string: true
                                resource:
                                  description: 'Required: resource to select'
                                  type: string
                              required:
                              - resource
                              type: object
                              x-kubernetes-map-type: atomic
                            secretKeyRef:
                              description: Selects a key of a secret in the pod's
                                namespace
                              properties:
                                key:
                                  description: The key of the secret to select from.  Must
                                    be a valid secret key.
                                  type: string
                                name:
                                  default: ""
                                  description: |-
                                    Name of the referent.
                                    This field is effectively required, but due to backwards compatibility is
                                    allowed to be empty. Instances of this type with an empty value here are
                                    almost certainly wrong.
                                    More info: https://kubernetes.io/docs/concepts/overview/working-with-objects/names/#names
                                  type: string
                                optional:
                                  description: Specify whether the Secret or its key
                                    must be defined
                                  type: boolean
                              required:
                              - key
                              type: object
                              x-kubernetes-map-type: atomic
                          type: object
                      required:
                      - name
                      type: object
                    type: array
                  image:
                    description: Image replaces <imageRepository>/novaroute-agent:<version>.
                    pattern: ^\S*$
                    type: string
                  logLevel:
                    default: info
                    enum:
                    - debug
                    - info
                    - warn
                    - error
                    type: string
                  metricsPort:
                    default: 9102
                    description: MetricsPort serves metrics and health on the node's
                      addresses.
                    format: int32
                    maximum: 65535
                    minimum: 1
                    type: integer
                  nodeSelector:
                    additionalProperties:
                      type: string
                    type: object
                  owners:
                    description: Owners are the clients that may ask for routes. With
                      none, there is one called admin.
                    items:
                      description: Owner is a client of the agent. Without a token
                        it gets a random one.
                      properties:
                        allowedCIDRs:
                          items:
                            format: cidr
                            maxLength: 49
                            type: string
                          maxItems: 1024
                          type: array
                        maxPrefixes:
                          format: int32
                          minimum: 0
                          type: integer
                        may:
                          description: May lists the kinds of intent that the owner
                            may ask for. If it is left out, all are allowed.
                          items:
                            enum:
                            - prefixes
                            - routes
                            - peers
                            - bgp
                            - bfd
                            - ospf
                            - liveness
                            - vnis
                            type: string
                          maxItems: 16
                          type: array
                        name:
                          maxLength: 63
                          pattern: ^[A-Za-z0-9][A-Za-z0-9_.-]*$
                          type: string
                        prefixType:
                          enum:
                          - host_only
                          - subnet
                          - any
                          type: string
                        review:
                          description: Review holds this owner's changes until admin
                            approves them.
                          type: boolean
                        token:
                          description: Token is the token itself, or ${VAR} for a
                            variable of extraEnv.
                          maxLength: 1024
                          type: string
                          x-kubernetes-validations:
                          - message: a variable must be the whole token
                            rule: '!self.contains(''${'') || self.matches(''^[$][{][A-Za-z_][A-Za-z0-9_]*[}]$'')'
                        tokenSecretRef:
                          description: SecretKeyRef names one value of a Secret in
                            the resource's namespace.
                          properties:
                            key:
                              minLength: 1
                              type: string
                            name:
                              minLength: 1
                              type: string
                          required:
                          - key
                          - name
                          type: object
                        vnis:
                          description: VNIs lists the VNIs that the owner may use,
                            each as "100" or "100-199".
                          items:
                            maxLength: 17
                            type: string
                          maxItems: 256
                          type: array
                        vrfs:
                          description: VRFs are the other VRFs in which the owner
                            has rights.
                          items:
                            description: OwnerVRF is an owner's rights in a VRF.
                            properties:
                              allowedCIDRs:
                                items:
                                  format: cidr
                                  maxLength: 49
                                  type: string
                                maxItems: 1024
                                type: array
                              name:
                                maxLength: 15
                                minLength: 1
                                type: string
                                x-kubernetes-validations:
                                - message: the default VRF's rights are the owner's
                                    own prefixType
                                  rule: self.lowerAscii() != 'default'
                              prefixType:
                                enum:
                                - host_only
                                - subnet
                                - any
                                type: string
                            required:
                            - name
                            - prefixType
                            type: object
                          maxItems: 256
                          type: array
                          x-kubernetes-list-map-keys:
                          - name
                          x-kubernetes-list-type: map
                        withdrawOnDisconnect:
                          type: boolean
                      required:
                      - name
                      - prefixType
                      type: object
                      x-kubernetes-validations:
                      - message: give token or tokenSecretRef, not both
                        rule: '!(has(self.token) && has(self.tokenSecretRef))'
                    maxItems: 256
                    type: array
                    x-kubernetes-list-map-keys:
                    - name
                    x-kubernetes-list-type: map
                  resources:
                    description: ResourceRequirements describes the compute resource
                      requirements.
                    properties:
                      claims:
                        description: |-
                          Claims lists the names of resources, defined in spec.resourceClaims,
                          that are used by this container.

                          This field depends on the
                          DynamicResourceAllocation feature gate.

                          This field is immutable. It can only be set for containers.
                        items:
                          description: ResourceClaim references one entry in PodSpec.ResourceClaims.
                          properties:
                            name:
                              description: |-
                                Name must match the name of one entry in pod.spec.resourceClaims of
                                the Pod where this field is used. It makes that resource available
                                inside a container.
                              type: string
                            request:
                              description: |-
                                Request is the name chosen for a request in the referenced claim.
                                If empty, everything from the claim is made available, otherwise
                                only the result of this request.
                              type: string
                          required:
                          - name
                          type: object
                        type: array
                        x-kubernetes-list-map-keys:
                        - name
                        x-kubernetes-list-type: map
                      limits:
                        additionalProperties:
                          anyOf:
                          - type: integer
                          - type: string
                          pattern: ^(\+|-)?(([0-9]+(\.[0-9]*)?)|(\.[0-9]+))(([KMGTPE]i)|[numkMGTPE]|([eE](\+|-)?(([0-9]+(\.[0-9]*)?)|(\.[0-9]+))))?$
                          x-kubernetes-int-or-string: true
                        description: |-
                          Limits describes the maximum amount of compute resources allowed.
                          More info: https://kubernetes.io/docs/concepts/configuration/manage-resources-containers/
                        type: object
                      requests:
                        additionalProperties:
                          anyOf:
                          - type: integer
                          - type: string
                          pattern: ^(\+|-)?(([0-9]+(\.[0-9]*)?)|(\.[0-9]+))(([KMGTPE]i)|[numkMGTPE]|([eE](\+|-)?(([0-9]+(\.[0-9]*)?)|(\.[0-9]+))))?$
                          x-kubernetes-int-or-string: true
                        description: |-
                          Requests describes the minimum amount of compute resources required.
                          If Requests is omitted for a container, it defaults to Limits if that is explicitly specified,
                          otherwise to an implementation-defined value. Requests cannot exceed Limits.
                          More info: https://kubernetes.io/docs/concepts/configuration/manage-resources-containers/
                        type: object
                    type: object
                  socketPath:
                    default: /run/novaroute/novaroute.sock
                    description: SocketPath is where clients find the gRPC socket
                      on the node.
                    maxLength: 107
                    pattern: ^(/[^/$]+)*/[^/$]{1,90}$
                    type: string
                    x-kubernetes-validations:
                    - message: must not have . or .. in it
                      rule: '!self.matches(''/[.][.]?(/|$)'')'
                  tolerations:
                    default:
                    - operator: Exists
                    description: Tolerations replace the default, which tolerates
                      every taint.
                    items:
                      description: |-
                        The pod this Toleration is attached to tolerates any taint that matches
                        the triple <key,value,effect> using the matching operator <operator>.
                      properties:
                        effect:
                          description: |-
                            Effect indicates the taint effect to match. Empty means match all taint effects.
                            When specified, allowed values are NoSchedule, PreferNoSchedule and NoExecute.
                          type: string
                        key:
                          description: |-
                            Key is the taint key that the toleration applies to. Empty means match all taint keys.
                            If the key is empty, operator must be Exists; this combination means to match all values and all keys.
                          type: string
                        operator:
                          description: |-
                            Operator represents a key's relationship to the value.
                            Valid operators are Exists, Equal, Lt, and Gt. Defaults to Equal.
                            Exists is equivalent to wildcard for value, so that a pod can
                            tolerate all taints of a particular category.
                            Lt and Gt perform numeric comparisons (requires feature gate TaintTolerationComparisonOperators).
                          type: string
                        tolerationSeconds:
                          description: |-
                            TolerationSeconds represents the period of time the toleration (which must be
                            of effect NoExecute, otherwise this field is ignored) tolerates the taint. By default,
                            it is not set, which means tolerate the taint forever (do not evict). Zero and
                            negative values will be treated as 0 (evict immediately) by the system.
                          format: int64
                          type: integer
                        value:
                          description: |-
                            Value is the taint value the toleration matches to.
                            If the operator is Exists, the value should be empty, otherwise just a regular string.
                          type: string
                      type: object
                    type: array
                type: object
              bridge:
                description: Bridge, if it is given, adds the container that serves
                  frr-k8s's API.
                properties:
                  allowRaw:
                    description: AllowRaw lets whoever can write an FRRConfiguration
                      put any line into FRR, past the owner's policy.
                    type: boolean
                  alwaysBlock:
                    description: AlwaysBlock lists the prefixes within which the resources'
                      neighbors have no route accepted.
                    items:
                      format: cidr
                      maxLength: 49
                      type: string
                    maxItems: 1024
                    type: array
                  extraEnv:
                    items:
                      description: EnvVar represents an environment variable present
                        in a Container.
                      properties:
                        name:
                          description: |-
                            Name of the environment variable.
                            May consist of any printable ASCII characters except '='.
                          type: string
                        value:
                          description: |-
                            Variable references $(VAR_NAME) are expanded
                            using the previously defined environment variables in the container and
                            any service environment variables. If a variable cannot be resolved,
                            the reference in the input string will be unchanged. Double $$ are reduced
                            to a single $, which allows for escaping the $(VAR_NAME) syntax: i.e.
                            "$$(VAR_NAME)" will produce the string literal "$(VAR_NAME)".
                            Escaped references will never be expanded, regardless of whether the variable
                            exists or not.
                            Defaults to "".
                          type: string
                        valueFrom:
                          description: Source for the environment variable's value.
                            Cannot be used if value is not empty.
                          properties:
                            configMapKeyRef:
                              description: Selects a key of a ConfigMap.
                              properties:
                                key:
                                  description: |-
                                    The key to select from the ConfigMap's Data field.
                                    Keys in the BinaryData field are not currently propagated to container env vars.
                                  type: string
                                name:
                                  default: ""
                                  description: |-
                                    Name of the referent.
                                    This field is effectively required, but due to backwards compatibility is
                                    allowed to be empty. Instances of this type with an empty value here are
                                    almost certainly wrong.
                                    More info: https://kubernetes.io/docs/concepts/overview/working-with-objects/names/#names
                                  type: string
                                optional:
                                  description: Specify whether the ConfigMap or its
                                    key must be defined
                                  type: boolean
                              required:
                              - key
                              type: object
                              x-kubernetes-map-type: atomic
                            fieldRef:
                              description: |-
                                Selects a field of the pod: supports metadata.name, metadata.namespace, `metadata.labels['<KEY>']`, `metadata.annotations['<KEY>']`,
                                spec.nodeName, spec.serviceAccountName, status.hostIP, status.podIP, status.podIPs.
                              properties:
                                apiVersion:
                                  description: Version of the schema the FieldPath
                                    is written in terms of, defaults to "v1".
                                  type: string
                                fieldPath:
                                  description: Path of the field to select in the
                                    specified API version.
                                  type: string
                              required:
                              - fieldPath
                              type: object
                              x-kubernetes-map-type: atomic
                            fileKeyRef:
                              description: |-
                                FileKeyRef selects a key of the env file.
                                Requires the EnvFiles feature gate to be enabled.
                              properties:
                                key:
                                  description: |-
                                    The key within the env file. An invalid key will prevent the pod from starting.
                                    The keys defined within a source may consist of any printable ASCII characters except '='.
                                    During Alpha stage of the EnvFiles feature gate, the key size is limited to 128 characters.
                                  type: string
                                optional:
                                  default: false
                                  description: |-
                                    Specify whether the file or its key must be defined. If the file or key
                                    does not exist, then the env var is not published.
                                    If optional is set to true and the specified key does not exist,
                                    the environment variable will not be set in the Pod's containers.

                                    If optional is set to false and the specified key does not exist,
                                    an error will be returned during Pod creation.
                                  type: boolean
                                path:
                                  description: |-
                                    The path within the volume from which to select the file.
                                    Must be relative and may not contain the '..' path or start with '..'.
                                  type: string
                                volumeName:
                                  description: The name of the volume mount containing
                                    the env file.
                                  type: string
                              required:
                              - key
                              - path
                              - volumeName
                              type: object
                              x-kubernetes-map-type: atomic
                            resourceFieldRef:
                              description: |-
                                Selects a resource of the container: only resources limits and requests
                                (limits.cpu, limits.memory, limits.ephemeral-storage, requests.cpu, requests.memory and requests.ephemeral-storage) are currently supported.
                              properties:
                                containerName:
                                  description: 'Container name: required for volumes,
                                    optional for env vars'
                                  type: string
                                divisor:
                                  anyOf:
                                  - type: integer
                                  - type: string
                                  description: Specifies the output format of the
                                    exposed resources, defaults to "1"
                                  pattern: ^(\+|-)?(([0-9]+(\.[0-9]*)?)|(\.[0-9]+))(([KMGTPE]i)|[numkMGTPE]|([eE](\+|-)?(([0-9]+(\.[0-9]*)?)|(\.[0-9]+))))?$
                                  x-kubernetes-int-or-string: true
                                resource:
                                  description: 'Required: resource to select'
                                  type: string
                              required:
                              - resource
                              type: object
                              x-kubernetes-map-type: atomic
                            secretKeyRef:
                              description: Selects a key of a secret in the pod's
                                namespace
                              properties:
                                key:
                                  description: The key of the secret to select from.  Must
                                    be a valid secret key.
                                  type: string
                                name:
                                  default: ""
                                  description: |-
                                    Name of the referent.
                                    This field is effectively required, but due to backwards compatibility is
                                    allowed to be empty. Instances of this type with an empty value here are
                                    almost certainly wrong.
                                    More info: https://kubernetes.io/docs/concepts/overview/working-with-objects/names/#names
                                  type: string
                                optional:
                                  description: Specify whether the Secret or its key
                                    must be defined
                                  type: boolean
                              required:
                              - key
                              type: object
                              x-kubernetes-map-type: atomic
                          type: object
                      required:
                      - name
                      type: object
                    type: array
                  namespace:
                    description: Namespace holds the FRRConfigurations and their Secrets.
                      By default it is this resource's.
                    maxLength: 63
                    pattern: ^[a-z0-9]([-a-z0-9]*[a-z0-9])?$
                    type: string
                  resources:
                    description: ResourceRequirements describes the compute resource
                      requirements.
                    properties:
                      claims:
                        description: |-
                          Claims lists the names of resources, defined in spec.resourceClaims,
                          that are used by this container.

                          This field depends on the
                          DynamicResourceAllocation feature gate.

                          This field is immutable. It can only be set for containers.
                        items:
                          description: ResourceClaim references one entry in PodSpec.ResourceClaims.
                          properties:
                            name:
                              description: |-
                                Name must match the name of one entry in pod.spec.resourceClaims of
                                the Pod where this field is used. It makes that resource available
                                inside a container.
                              type: string
                            request:
                              description: |-
                                Request is the name chosen for a request in the referenced claim.
                                If empty, everything from the claim is made available, otherwise
                                only the result of this request.
                              type: string
                          required:
                          - name
                          type: object
                        type: array
                        x-kubernetes-list-map-keys:
                        - name
                        x-kubernetes-list-type: map
                      limits:
                        additionalProperties:
                          anyOf:
                          - type: integer
                          - type: string
                          pattern: ^(\+|-)?(([0-9]+(\.[0-9]*)?)|(\.[0-9]+))(([KMGTPE]i)|[numkMGTPE]|([eE](\+|-)?(([0-9]+(\.[0-9]*)?)|(\.[0-9]+))))?$
                          x-kubernetes-int-or-string: true
                        description: |-
                          Limits describes the maximum amount of compute resources allowed.
                          More info: https://kubernetes.io/docs/concepts/configuration/manage-resources-containers/
                        type: object
                      requests:
                        additionalProperties:
                          anyOf:
                          - type: integer
                          - type: string
                          pattern: ^(\+|-)?(([0-9]+(\.[0-9]*)?)|(\.[0-9]+))(([KMGTPE]i)|[numkMGTPE]|([eE](\+|-)?(([0-9]+(\.[0-9]*)?)|(\.[0-9]+))))?$
                          x-kubernetes-int-or-string: true
                        description: |-
                          Requests describes the minimum amount of compute resources required.
                          If Requests is omitted for a container, it defaults to Limits if that is explicitly specified,
                          otherwise to an implementation-defined value. Requests cannot exceed Limits.
                          More info: https://kubernetes.io/docs/concepts/configuration/manage-resources-containers/
                        type: object
                    type: object
                type: object
              frr:
                description: FRRSpec describes the FRR container.
                properties:
                  daemons:
                    default: {}
                    description: Daemons switches FRR's protocol daemons. zebra, staticd
                      and mgmtd always run.
                    properties:
                      bfdd:
                        default: true
                        type: boolean
                      bgpd:
                        default: true
                        type: boolean
                      ospfd:
                        default: true
                        description: OSPFD switches both ospfd and ospf6d.
                        type: boolean
                    type: object
                  image:
                    default: quay.io/frrouting/frr:10.7.1
                    pattern: ^\S+$
                    type: string
                  resources:
                    description: ResourceRequirements describes the compute resource
                      requirements.
                    properties:
                      claims:
                        description: |-
                          Claims lists the names of resources, defined in spec.resourceClaims,
                          that are used by this container.

                          This field depends on the
                          DynamicResourceAllocation feature gate.

                          This field is immutable. It can only be set for containers.
                        items:
                          description: ResourceClaim references one entry in PodSpec.ResourceClaims.
                          properties:
                            name:
                              description: |-
                                Name must match the name of one entry in pod.spec.resourceClaims of
                                the Pod where this field is used. It makes that resource available
                                inside a container.
                              type: string
                            request:
                              description: |-
                                Request is the name chosen for a request in the referenced claim.
                                If empty, everything from the claim is made available, otherwise
                                only the result of this request.
                              type: string
                          required:
                          - name
                          type: object
                        type: array
                        x-kubernetes-list-map-keys:
                        - name
                        x-kubernetes-list-type: map
                      limits:
                        additionalProperties:
                          anyOf:
                          - type: integer
                          - type: string
                          pattern: ^(\+|-)?(([0-9]+(\.[0-9]*)?)|(\.[0-9]+))(([KMGTPE]i)|[numkMGTPE]|([eE](\+|-)?(([0-9]+(\.[0-9]*)?)|(\.[0-9]+))))?$
                          x-kubernetes-int-or-string: true
                        description: |-
                          Limits describes the maximum amount of compute resources allowed.
                          More info: https://kubernetes.io/docs/concepts/configuration/manage-resources-containers/
                        type: object
                      requests:
                        additionalProperties:
                          anyOf:
                          - type: integer
                          - type: string
                          pattern: ^(\+|-)?(([0-9]+(\.[0-9]*)?)|(\.[0-9]+))(([KMGTPE]i)|[numkMGTPE]|([eE](\+|-)?(([0-9]+(\.[0-9]*)?)|(\.[0-9]+))))?$
                          x-kubernetes-int-or-string: true
                        description: |-
                          Requests describes the minimum amount of compute resources required.
                          If Requests is omitted for a container, it defaults to Limits if that is explicitly specified,
                          otherwise to an implementation-defined value. Requests cannot exceed Limits.
                          More info: https://kubernetes.io/docs/concepts/configuration/manage-resources-containers/
                        type: object
                    type: object
                type: object
              imagePullPolicy:
                default: IfNotPresent
                description: PullPolicy describes a policy for if/when to pull a container
                  image
                enum:
                - Always
                - IfNotPresent
                - Never
                type: string
              imagePullSecrets:
                items:
                  description: |-
                    LocalObjectReference contains enough information to let you locate the
                    referenced object inside the same namespace.
                  properties:
                    name:
                      default: ""
                      description: |-
                        Name of the referent.
                        This field is effectively required, but due to backwards compatibility is
                        allowed to be empty. Instances of this type with an empty value here are
                        almost certainly wrong.
                        More info: https://kubernetes.io/docs/concepts/overview/working-with-objects/names/#names
                      type: string
                  type: object
                  x-kubernetes-map-type: atomic
                type: array
              imageRepository:
                default: ghcr.io/novaroute
                description: ImageRepository is the registry and path under which
                  novaroute-agent is found.
                pattern: ^\S+$
                type: string
              updateStrategy:
                default: {}
                description: UpdateStrategy says how a change reaches the nodes.
                properties:
                  maxUnavailable:
                    anyOf:
                    - type: integer
                    - type: string
                    default: 1
                    description: MaxUnavailable is how many nodes, or what share of
                      them, restart at once.
                    pattern: ^([1-9][0-9]?|100)%$
                    x-kubernetes-int-or-string: true
                    x-kubernetes-validations:
                    - message: must be at least 1
                      rule: type(self) != int || self >= 1
                  type:
                    default: RollingUpdate
                    enum:
                    - RollingUpdate
                    - OnDelete
                    type: string
                type: object
              version:
                description: Version is the tag of the agent's image.
                pattern: ^[A-Za-z0-9_][A-Za-z0-9_.-]{0,127}$
                type: string
            required:
            - agent
            - frr
            - version
            type: object
          status:
            description: ClusterStatus is what the operator last saw.
            properties:
              agent:
                description: AgentStatus counts nodes.
                properties:
                  desiredNodes:
                    format: int32
                    type: integer
                  ready:
                    type: boolean
                  readyNodes:
                    format: int32
                    type: integer
                  updatedNodes:
                    format: int32
                    type: integer
                type: object
              conditions:
                items:
                  description: Condition contains details for one aspect of the current
                    state of this API Resource.
                  properties:
                    lastTransitionTime:
                      description: |-
                        lastTransitionTime is the last time the condition transitioned from one status to another.
                        This should be when the underlying condition changed.  If that is not known, then using the time when the API field changed is acceptable.
                      format: date-time
                      type: string
                    message:
                      description: |-
                        message is a human readable message indicating details about the transition.
                        This may be an empty string.
                      maxLength: 32768
                      type: string
                    observedGeneration:
                      description: |-
                        observedGeneration represents the .metadata.generation that the condition was set based upon.
                        For instance, if .metadata.generation is currently 12, but the .status.conditions[x].observedGeneration is 9, the condition is out of date
                        with respect to the current state of the instance.
                      format: int64
                      minimum: 0
                      type: integer
                    reason:
                      description: |-
                        reason contains a programmatic identifier indicating the reason for the condition's last transition.
                        Producers of specific condition types may define expected values and meanings for this field,
                        and whether the values are considered a guaranteed API.
                        The value should be a CamelCase string.
                        This field may not be empty.
                      maxLength: 1024
                      minLength: 1
                      pattern: ^[A-Za-z]([A-Za-z0-9_,:]*[A-Za-z0-9_])?$
                      type: string
                    status:
                      description: status of the condition, one of True, False, Unknown.
                      enum:
                      - "True"
                      - "False"
                      - Unknown
                      type: string
                    type:
                      description: type of condition in CamelCase or in foo.example.com/CamelCase.
                      maxLength: 316
                      pattern: ^([a-z0-9]([-a-z0-9]*[a-z0-9])?(\.[a-z0-9]([-a-z0-9]*[a-z0-9])?)*/)?(([A-Za-z0-9][-A-Za-z0-9_.]*)?[A-Za-z0-9])$
                      type: string
                  required:
                  - lastTransitionTime
                  - message
                  - reason
                  - status
                  - type
                  type: object
                type: array
                x-kubernetes-list-map-keys:
                - type
                x-kubernetes-list-type: map
              observedGeneration:
                format: int64
                type: integer
              phase:
                description: Phase sums up a NovaRouteCluster in one word.
                enum:
                - Pending
                - Initializing
                - Running
                - Degraded
                - Upgrading
                - Failed
                type: string
              version:
                description: Version is the spec.version that was last applied.
                type: string
            type: object
        required:
        - spec
        type: object
        x-kubernetes-validations:
        - message: 'the name goes into a Service''s: at most 55 lower-case letters,
            digits and hyphens, starting with a letter'
          rule: self.metadata.name.matches('^[a-z]([-a-z0-9]{0,53}[a-z0-9])?$')
    served: true
    storage: true
    subresources:
      status: {}
