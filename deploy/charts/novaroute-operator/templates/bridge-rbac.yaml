{{- range .Values.bridges }}
{{- $namespace := .namespace | default $.Release.Namespace }}
---
{{- include "bridge.rbac" (dict "account" (print .name "-agent") "namespace" $namespace
  "resourceNamespace" (.resourceNamespace | default $namespace) "labels" (include "operator.labels" $)) }}
{{- end }}
