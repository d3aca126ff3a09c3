{{- $parts := include "novaroute.parts" . | fromJson }}
{{- $agent := .Values.agent -}}
apiVersion: apps/v1
kind: DaemonSet
metadata:
  {{- include "novaroute.metadata" (list . "agent") | nindent 2 }}
spec:
  selector:
    matchLabels:
      {{- include "novaroute.labels" . | nindent 6 }}
  # Lets a node's sessions come back before the next node restarts.
  minReadySeconds: 10
  updateStrategy:
    type: {{ .Values.updateStrategy.type }}
    {{- if eq .Values.updateStrategy.type "RollingUpdate" }}
    rollingUpdate:
      maxUnavailable: {{ .Values.updateStrategy.maxUnavailable }}
    {{- end }}
  template:
    metadata:
      labels:
        {{- include "novaroute.labels" . | nindent 8 }}
      annotations:
        kubectl.kubernetes.io/default-container: novaroute-agent
        novaroute.io/checksum: {{ include "novaroute.checksum" . | quote }}
    spec:
      serviceAccountName: {{ include "novaroute.serviceAccount" . }}
      {{- include "novaroute.placement" . | nindent 6 }}
      {{- if and $parts.generated (eq .Values.generatedTokens "node") }}
      initContainers:
        - name: make-tokens
          {{- include "novaroute.frrImage" . | nindent 10 }}
          command:
            - /bin/bash
            - -ec
            - |
              umask 077
              cd /var/lib/novaroute
              for file in {{ join " " $parts.generated }}; do
                [ -s "$file" ] || od -An -N24 -tx1 /dev/urandom | tr -d ' \n' >"$file"
              done
          securityContext:
            runAsUser: 0
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          volumeMounts:
            - {name: state, mountPath: /var/lib/novaroute}
      {{- end }}
      containers:
        - name: novaroute-agent
          {{- include "novaroute.agentProgram" (list . list) | nindent 10 }}
          ports:
            - {name: metrics, containerPort: {{ int $agent.metricsPort }}}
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
          {{- include "novaroute.frrImage" . | nindent 10 }}
          command: [/bin/bash, /etc/frr/start.sh]
          resources:
            {{- toYaml .Values.frr.resources | nindent 12 }}
          securityContext:
            runAsUser: 0
            capabilities: {add: [NET_ADMIN, NET_RAW, SYS_ADMIN]}
          volumeMounts:
            - {name: frr-bootstrap, mountPath: /etc/frr, readOnly: true}
            - {name: frr-sockets, mountPath: /run/frr}
        {{- if (.Values.bridge).enabled }}
        - {{ include "novaroute.bridgeContainer" (list . $parts) | indent 10 | trim }}
        {{- end }}
      volumes:
        - name: config
          configMap: {name: {{ .Release.Name }}-config}
        {{- include "novaroute.agentVolumes" (list . $parts (print .Release.Name "-secrets")) | nindent 8 }}
        - name: frr-sockets
          emptyDir: {}
        - name: frr-bootstrap
          configMap: {name: {{ .Release.Name }}-frr-bootstrap}
        {{- if (.Values.bridge).enabled }}
        {{- include "novaroute.bridgeVolumes" (list . $parts) | nindent 8 }}
        {{- end }}
