{{/* What the agent's pod shares with the pod that checks its config. */}}

{{- define "novaroute.placement" -}}
hostNetwork: true
automountServiceAccountToken: false
{{- with .Values.agent.priorityClassName }}
priorityClassName: {{ . | quote }}
{{- end }}
{{- with .Values.imagePullSecrets }}
imagePullSecrets:
  {{- toYaml . | nindent 2 }}
{{- end }}
{{- with .Values.agent.nodeSelector }}
nodeSelector:
  {{- toYaml . | nindent 2 }}
{{- end }}
{{- with .Values.agent.tolerations }}
tolerations:
  {{- toYaml . | nindent 2 }}
{{- end }}
{{- end }}

{{/* Takes the root and a list of further arguments. */}}
{{- define "novaroute.agentProgram" -}}
{{- $root := index . 0 }}
{{- $agent := $root.Values.agent -}}
image: "{{ $agent.image.repository }}:{{ $agent.image.tag | default $root.Chart.AppVersion }}"
imagePullPolicy: {{ $agent.image.pullPolicy }}
args:
  {{- concat (list "--config=/etc/novaroute/config.json") ($agent.extraArgs | default list) (index . 1) | toYaml | nindent 2 }}
env:
  - name: NODE_IP
    valueFrom:
      fieldRef: {fieldPath: status.hostIP}
  - name: NOVAROUTE_SOCKET
    value: {{ print "/run/novaroute/" (base $agent.socketPath) | quote }}
  {{- with $agent.extraEnv }}
  {{- toYaml . | nindent 2 }}
  {{- end }}
resources:
  {{- toYaml $agent.resources | nindent 2 }}
securityContext:
  runAsUser: 0
  allowPrivilegeEscalation: false
  readOnlyRootFilesystem: true
  seccompProfile: {type: RuntimeDefault}
  # FRR's sockets belong to its own user, and pruning deletes kernel routes.
  capabilities: {drop: [ALL], add: [DAC_OVERRIDE, NET_ADMIN]}
{{- end }}

{{/* Takes the root, its novaroute.parts, and the name of the chart's own Secret. */}}
{{- define "novaroute.agentVolumes" -}}
- name: secrets
  projected:
    defaultMode: 256
    sources:
      - secret: {name: {{ index . 2 }}, optional: true}
      {{- range $file, $ref := (index . 1).referenced }}
      - secret:
          name: {{ $ref.name | quote }}
          items: [{key: {{ $ref.key | quote }}, path: {{ $file | quote }}}]
      {{- end }}
- name: socket
  hostPath: {path: {{ dir (index . 0).Values.agent.socketPath | quote }}, type: DirectoryOrCreate}
- name: state
  hostPath: {path: /var/lib/novaroute, type: DirectoryOrCreate}
{{- end }}
