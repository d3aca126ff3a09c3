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
---
apiVersion: v1
kind: ServiceAccount
metadata:
  name: novaroute-agent
  namespace: "novaroute-system"
  labels:
    app.kubernetes.io/name: novaroute
    app.kubernetes.io/instance: "novaroute"
    app.kubernetes.io/component: agent
automountServiceAccountToken: false
---
apiVersion: v1
kind: ConfigMap
metadata:
  name: novaroute-config
  namespace: "novaroute-system"
  labels:
    app.kubernetes.io/name: novaroute
    app.kubernetes.io/instance: "novaroute"
    app.kubernetes.io/component: agent
data:
  config.json: |
    {
      "listen_socket": "/run/novaroute/novaroute.sock",
      "log_level": "info",
      "metrics_address": ":9102",
      "owners": {
        "admin": {
          "allowed_prefixes": {
            "type": "any"
          },
          "token_file": "/var/lib/novaroute/token-admin"
        },
        "frr-k8s": {
          "allowed_prefixes": {
            "type": "any"
          },
          "may": [
            "prefixes",
            "peers",
            "bgp",
            "vnis"
          ],
          "token_file": "/var/lib/novaroute/token-frr-k8s",
          "vnis": [
            "1-16777215"
          ]
        }
      },
      "shutdown": "retain",
      "state_dir": "/var/lib/novaroute"
    }
---
apiVersion: v1
kind: ConfigMap
metadata:
  name: novaroute-frr-bootstrap
  namespace: "novaroute-system"
  labels:
    app.kubernetes.io/name: novaroute
    app.kubernetes.io/instance: "novaroute"
    app.kubernetes.io/component: agent
data:
  daemons: |
    bgpd=yes
    ospfd=yes
    ospf6d=yes
    bfdd=yes
    # The pod is on the node's network, so port 0 keeps the vty ports closed.
    frr_global_options="--vty_port 0 --log stdout --log-level informational"
    # Kernel routes stay while FRR is away, and for two minutes after it is back.
    # From FRR 10.2 on, zebra ignores that time unless "=" comes before it.
    zebra_options="--retain --graceful_restart=120 --nl-bufsize 90000000"
    # FRR sizes tables by this limit, which some container runtimes set to a billion.
    MAX_FDS=16384
  frr.conf: |
    ! The agent supplies the whole configuration.
  start.sh: |
    #!/bin/bash
    # The FRR container's first process.
    #
    # It does not stop the daemons in an orderly way: bgpd would send its peers a notification,
    # and they would drop its routes. When this script ends the kernel ends the daemons, which
    # the peers take for a graceful restart.
    trap 'exit 0' TERM INT
    # The folder outlives the container, and an old process id would name some other process.
    rm -f /run/frr/*.pid /run/frr/*.vty
    chown frr:frr /run/frr || exit
    chmod 0755 /run/frr
    log_failure_msg() { echo "$*" >&2; }
    log_warning_msg() { echo "$*" >&2; }
    source /usr/lib/frr/frrcommon.sh
    read -ra wanted < <(daemon_list)
    /usr/lib/frr/watchfrr --log-level informational "${wanted[@]}" &
    wait $!
  vtysh.conf: |
    service integrated-vtysh-config
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: novaroute-system-novaroute-agent-bridge
  labels:
    app.kubernetes.io/name: novaroute
    app.kubernetes.io/instance: "novaroute"
    app.kubernetes.io/component: agent
rules:
  - {apiGroups: [frrk8s.metallb.io], resources: [frrnodestates], verbs: [list, watch, create]}
  - {apiGroups: [frrk8s.metallb.io], resources: [frrnodestates/status], verbs: [update]}
  - {apiGroups: [""], resources: [nodes], verbs: [list, watch]}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRoleBinding
metadata:
  name: novaroute-system-novaroute-agent-bridge
  labels:
    app.kubernetes.io/name: novaroute
    app.kubernetes.io/instance: "novaroute"
    app.kubernetes.io/component: agent
roleRef: {apiGroup: rbac.authorization.k8s.io, kind: ClusterRole, name: novaroute-system-novaroute-agent-bridge}
subjects:
  - {kind: ServiceAccount, name: "novaroute-agent", namespace: "novaroute-system"}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: Role
metadata:
  name: novaroute-system-novaroute-agent-bridge
  namespace: "novaroute-system"
  labels:
    app.kubernetes.io/name: novaroute
    app.kubernetes.io/instance: "novaroute"
    app.kubernetes.io/component: agent
rules:
  - {apiGroups: [frrk8s.metallb.io], resources: [frrconfigurations], verbs: [list, watch]}
  - {apiGroups: [frrk8s.metallb.io], resources: [bgpsessionstates], verbs: [list, watch, create, delete]}
  - {apiGroups: [frrk8s.metallb.io], resources: [bgpsessionstates/status], verbs: [update]}
  - {apiGroups: [""], resources: [secrets], verbs: [list, watch]}
  - {apiGroups: [""], resources: [events], verbs: [create]}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: RoleBinding
metadata:
  name: novaroute-system-novaroute-agent-bridge
  namespace: "novaroute-system"
  labels:
    app.kubernetes.io/name: novaroute
    app.kubernetes.io/instance: "novaroute"
    app.kubernetes.io/component: agent
roleRef: {apiGroup: rbac.authorization.k8s.io, kind: Role, name: novaroute-system-novaroute-agent-bridge}
subjects:
  - {kind: ServiceAccount, name: "novaroute-agent", namespace: "novaroute-system"}
---
apiVersion: v1
kind: Service
metadata:
  name: novaroute-metrics
  namespace: "novaroute-system"
  labels:
    app.kubernetes.io/name: novaroute
    app.kubernetes.io/instance: "novaroute"
    app.kubernetes.io/component: agent
spec:
  clusterIP: None
  # An agent that is not ready has the metrics that matter most.
  publishNotReadyAddresses: true
  selector:
    app.kubernetes.io/name: novaroute
    app.kubernetes.io/instance: "novaroute"
    app.kubernetes.io/component: agent
  ports:
    - {name: metrics, port: 9102, targetPort: metrics}
---
apiVersion: apps/v1
kind: DaemonSet
metadata:
  name: novaroute-agent
  namespace: "novaroute-system"
  labels:
    app.kubernetes.io/name: novaroute
    app.kubernetes.io/instance: "novaroute"
    app.kubernetes.io/component: agent
spec:
  selector:
    matchLabels:
      app.kubernetes.io/name: novaroute
      app.kubernetes.io/instance: "novaroute"
      app.kubernetes.io/component: agent
  # Lets a node's sessions come back before the next node restarts.
  minReadySeconds: 10
  updateStrategy:
    type: RollingUpdate
    rollingUpdate:
      maxUnavailable: 1
  template:
    metadata:
      labels:
        app.kubernetes.io/name: novaroute
        app.kubernetes.io/instance: "novaroute"
        app.kubernetes.io/component: agent
      annotations:
        kubectl.kubernetes.io/default-container: novaroute-agent
    spec:
      serviceAccountName: novaroute-agent
      hostNetwork: true
      automountServiceAccountToken: false
      tolerations:
        - operator: Exists
      initContainers:
        - name: make-tokens
          image: "quay.io/frrouting/frr:10.7.1"
          imagePullPolicy: IfNotPresent
          command:
            - /bin/bash
            - -ec
            - |
              umask 077
              cd /var/lib/novaroute
              for file in token-admin token-frr-k8s; do
                [ -s "$file" ] || od -An -N24 -tx1 /dev/urandom | tr -d ' \n' >"$file"
              done
          securityContext:
            runAsUser: 0
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          volumeMounts:
            - {name: state, mountPath: /var/lib/novaroute}
      containers:
        - name: novaroute-agent
          image: "ghcr.io/novaroute/novaroute-agent:v0.1.0"
          imagePullPolicy: IfNotPresent
          args:
            - --config=/etc/novaroute/config.json
          env:
            - name: NODE_IP
              valueFrom:
                fieldRef: {fieldPath: status.hostIP}
            - name: NOVAROUTE_SOCKET
              value: "/run/novaroute/novaroute.sock"
          resources:
            requests:
              cpu: 20m
              memory: 64Mi
          securityContext:
            runAsUser: 0
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            seccompProfile: {type: RuntimeDefault}
            # FRR's sockets belong to its own user, and pruning deletes kernel routes.
            capabilities: {drop: [ALL], add: [DAC_OVERRIDE, NET_ADMIN]}
          ports:
            - {name: metrics, containerPort: 9102}
          livenessProbe:
            httpGet: {path: /healthz, port: metrics}
            timeoutSeconds: 5
            failureThreshold: 6
          readinessProbe:
            httpGet: {path: /readyz, port: metrics}
            timeoutSeconds: 5
            periodSeconds: 5
          volumeMounts:
            - {name: config, mountPath: /etc/novaroute, readOnly: true}
            - {name: secrets, mountPath: /etc/novaroute-secrets, readOnly: true}
            - {name: socket, mountPath: /run/novaroute}
            - {name: state, mountPath: /var/lib/novaroute}
            - {name: frr-sockets, mountPath: /run/frr}
        - name: frr
          image: "quay.io/frrouting/frr:10.7.1"
          imagePullPolicy: IfNotPresent
          command: [/bin/bash, /etc/frr/start.sh]
          resources:
            requests:
              cpu: 20m
              memory: 128Mi
          securityContext:
            runAsUser: 0
            capabilities: {add: [NET_ADMIN, NET_RAW, SYS_ADMIN]}
          volumeMounts:
            - {name: frr-bootstrap, mountPath: /etc/frr, readOnly: true}
            - {name: frr-sockets, mountPath: /run/frr}
        - name: novaroute-bridge
          image: "ghcr.io/novaroute/novaroute-agent:v0.1.0"
          imagePullPolicy: IfNotPresent
          command: [/usr/bin/novaroute-bridge]
          args:
            - "--namespace=novaroute-system"
            - "--socket=/run/novaroute/novaroute.sock"
            - --token-file=/etc/novaroute-bridge/token
            - --log-level=info
          env:
            - name: NODE_NAME
              valueFrom:
                fieldRef: {fieldPath: spec.nodeName}
          resources:
            requests:
              cpu: 20m
              memory: 64Mi
          securityContext:
            runAsUser: 0
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            seccompProfile: {type: RuntimeDefault}
            capabilities: {drop: [ALL]}
          volumeMounts:
            - {name: state, mountPath: /etc/novaroute-bridge/token, subPath: token-frr-k8s, readOnly: true}
            - {name: bridge-account, mountPath: /var/run/secrets/kubernetes.io/serviceaccount, readOnly: true}
            - {name: socket, mountPath: /run/novaroute, readOnly: true}
            - {name: bridge-state, mountPath: /var/lib/novaroute-bridge}
      volumes:
        - name: config
          configMap: {name: novaroute-config}
        - name: secrets
          projected:
            defaultMode: 256
            sources:
              - secret: {name: novaroute-secrets, optional: true}
        - name: socket
          hostPath: {path: "/run/novaroute", type: DirectoryOrCreate}
        - name: state
          hostPath: {path: /var/lib/novaroute, type: DirectoryOrCreate}
        - name: frr-sockets
          emptyDir: {}
        - name: frr-bootstrap
          configMap: {name: novaroute-frr-bootstrap}
        - name: bridge-account
          projected:
            sources:
              - serviceAccountToken: {path: token}
              - configMap: {name: kube-root-ca.crt, items: [{key: ca.crt, path: ca.crt}]}
        - name: bridge-state
          hostPath: {path: /var/lib/novaroute-bridge, type: DirectoryOrCreate}
