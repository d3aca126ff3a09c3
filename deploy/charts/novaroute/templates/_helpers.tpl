{{- define "novaroute.labels" -}}
app.kubernetes.io/name: novaroute
app.kubernetes.io/instance: {{ .Release.Name | quote }}
app.kubernetes.io/component: agent
{{- end }}

{{/* Takes the root and the suffix of the object's name. */}}
{{- define "novaroute.metadata" -}}
{{- $root := index . 0 -}}
name: {{ $root.Release.Name }}-{{ index . 1 }}
namespace: {{ $root.Release.Namespace | quote }}
labels:
  {{- include "novaroute.labels" $root | nindent 2 }}
{{- end }}

{{- define "novaroute.serviceAccount" -}}
{{ .Values.serviceAccount.name | default (ternary (print .Release.Name "-agent") "default" .Values.serviceAccount.create) }}
{{- end }}

{{- define "novaroute.frrImage" -}}
{{- $image := .Values.frr.image }}
{{- if kindIs "string" $image -}}
image: {{ $image | quote }}
{{- else -}}
image: "{{ $image.repository }}:{{ $image.tag }}"
imagePullPolicy: {{ $image.pullPolicy }}
{{- end }}
{{- end }}

{{- define "novaroute.frrFiles" -}}
daemons: |
  bgpd={{ ternary "yes" "no" .Values.frr.bgpd }}
  ospfd={{ ternary "yes" "no" .Values.frr.ospfd }}
  ospf6d={{ ternary "yes" "no" .Values.frr.ospfd }}
  bfdd={{ ternary "yes" "no" .Values.frr.bfdd }}
  {{- .Files.Get "files/frr/options" | trim | nindent 2 }}
{{ (.Files.Glob "files/frr/*.*").AsConfig }}
{{- end }}
