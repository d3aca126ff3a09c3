{{- /*
Before an upgrade touches anything, the new agent checks the new config. While no pod is ready there
is nothing to lose, and a check that could not start would only stand in the way of the cure.
*/}}
{{- $running := lookup "apps/v1" "DaemonSet" .Release.Namespace (print .Release.Name "-agent") }}
{{- if dig "status" "numberReady" 0 $running }}
{{- /* A token that each node makes for itself may not exist yet, so all made-up ones come from the Secret. */}}
{{- $values := merge (dict "generatedTokens" "secret") .Values }}
{{- $parts := include "novaroute.parts" (dict "Values" $values) | fromJson }}
{{- $name := print .Release.Name "-check" }}
apiVersion: v1
kind: Secret
metadata:
  name: {{ $name }}
  namespace: {{ .Release.Namespace | quote }}
  annotations:
    helm.sh/hook: pre-upgrade
    helm.sh/hook-weight: "-1"
    helm.sh/hook-delete-policy: before-hook-creation,hook-succeeded,hook-failed
data:
  config.json: {{ b64enc $parts.config }}
  {{- range $file, $value := $parts.given }}
  {{ quote $file }}: {{ b64enc $value }}
  {{- end }}
  {{- range $parts.generated }}
  {{ quote . }}: {{ randAlphaNum 32 | b64enc }}
  {{- end }}
---
apiVersion: v1
kind: Pod
metadata:
  name: {{ $name }}
  namespace: {{ .Release.Namespace | quote }}
  annotations:
    helm.sh/hook: pre-upgrade
    helm.sh/hook-delete-policy: before-hook-creation,hook-succeeded
    helm.sh/hook-output-log-policy: hook-failed
spec:
  restartPolicy: Never
  # The new one may not exist yet.
  serviceAccountName: {{ $running.spec.template.spec.serviceAccountName }}
  {{- include "novaroute.placement" . | nindent 2 }}
  containers:
    - name: novaroute-agent
      {{- include "novaroute.agentProgram" (list . (list "--check")) | nindent 6 }}
      volumeMounts:
        - {name: config, mountPath: /etc/novaroute, readOnly: true}
        - {name: secrets, mountPath: /etc/novaroute-secrets, readOnly: true}
        - {name: socket, mountPath: /run/novaroute, readOnly: true}
        - {name: state, mountPath: /var/lib/novaroute, readOnly: true}
  volumes:
    - name: config
      secret: {secretName: {{ $name }}, items: [{key: config.json, path: config.json}]}
    {{- include "novaroute.agentVolumes" (list . $parts $name) | nindent 4 }}
{{- end }}
