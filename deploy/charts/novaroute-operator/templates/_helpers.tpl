{{- define "operator.labels" -}}
app.kubernetes.io/name: novaroute-operator
app.kubernetes.io/instance: {{ .Release.Name | quote }}
{{- end }}

{{- define "operator.name" -}}
{{ ternary .Release.Name (print .Release.Name "-novaroute-operator") (contains "novaroute-operator" .Release.Name) }}
{{- end }}

{{- define "operator.serviceAccount" -}}
{{ .Values.serviceAccount.name | default (ternary (include "operator.name" .) "default" .Values.serviceAccount.create) }}
{{- end }}

{{- define "operator.metadata" -}}
name: {{ include "operator.name" . }}
labels:
  {{- include "operator.labels" . | nindent 2 }}
{{- end }}

{{- define "operator.subjects" -}}
- {kind: ServiceAccount, name: {{ include "operator.serviceAccount" . }}, namespace: {{ .Release.Namespace | quote }}}
{{- end }}
