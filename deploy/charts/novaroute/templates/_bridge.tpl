{{/* The container that serves frr-k8s's API. It mounts no token but its own, and it alone gets the service account's. */}}

{{- define "novaroute.bridgeNamespace" -}}
{{ .Values.bridge.namespace | default .Release.Namespace }}
{{- end }}

{{/* Takes the root and its novaroute.parts. */}}
{{- define "novaroute.bridgeContainer" -}}
{{- $root := index . 0 }}
{{- $agent := $root.Values.agent }}
{{- $bridge := $root.Values.bridge -}}
name: novaroute-bridge
image: "{{ $agent.image.repository }}:{{ $agent.image.tag | default $root.Chart.AppVersion }}"
imagePullPolicy: {{ $agent.image.pullPolicy }}
command: [/usr/bin/novaroute-bridge]
args:
  - {{ print "--namespace=" (include "novaroute.bridgeNamespace" $root) | quote }}
  - {{ print "--socket=/run/novaroute/" (base $agent.socketPath) | quote }}
  - --token-file=/etc/novaroute-bridge/token
  - --log-level={{ $agent.logLevel }}
  {{- if $bridge.allowRaw }}
  - --allow-raw
  {{- end }}
  {{- with $bridge.alwaysBlock }}
  - {{ print "--always-block=" (join "," .) | quote }}
  {{- end }}
env:
  - name: NODE_NAME
    valueFrom:
      fieldRef: {fieldPath: spec.nodeName}
  {{- with $bridge.extraEnv }}
  {{- toYaml . | nindent 2 }}
  {{- end }}
resources:
  {{- toYaml $bridge.resources | nindent 2 }}
securityContext:
  runAsUser: 0
  allowPrivilegeEscalation: false
  readOnlyRootFilesystem: true
  seccompProfile: {type: RuntimeDefault}
  capabilities: {drop: [ALL]}
volumeMounts:
  {{- if include "novaroute.bridgeTokenIsOnNode" . }}
  - {name: state, mountPath: /etc/novaroute-bridge/token, subPath: token-frr-k8s, readOnly: true}
  {{- else }}
  - {name: bridge-token, mountPath: /etc/novaroute-bridge, readOnly: true}
  {{- end }}
  - {name: bridge-account, mountPath: /var/run/secrets/kubernetes.io/serviceaccount, readOnly: true}
  - {name: socket, mountPath: /run/novaroute, readOnly: true}
  - {name: bridge-state, mountPath: /var/lib/novaroute-bridge}
{{- end }}

{{- define "novaroute.bridgeTokenIsOnNode" -}}
{{ if and (has "token-frr-k8s" (index . 1).generated) (eq (index . 0).Values.generatedTokens "node") }}true{{ end }}
{{- end }}

{{/* Takes the same. */}}
{{- define "novaroute.bridgeVolumes" -}}
{{- if not (include "novaroute.bridgeTokenIsOnNode" .) }}
{{- $ref := get (index . 1).referenced "token-frr-k8s" | default (dict "name" (print (index . 0).Release.Name "-secrets") "key" "token-frr-k8s") -}}
- name: bridge-token
  secret:
    secretName: {{ $ref.name | quote }}
    defaultMode: 256
    items: [{key: {{ $ref.key | quote }}, path: token}]
{{ end -}}
- name: bridge-account
  projected:
    sources:
      - serviceAccountToken: {path: token}
      - configMap: {name: kube-root-ca.crt, items: [{key: ca.crt, path: ca.crt}]}
- name: bridge-state
  hostPath: {path: /var/lib/novaroute-bridge, type: DirectoryOrCreate}
{{- end }}
