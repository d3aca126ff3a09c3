{{- if and (.Values.bridge).enabled (.Values.bridge).rbac }}
{{- include "bridge.rbac" (dict "account" (include "novaroute.serviceAccount" .) "namespace" .Release.Namespace
  "resourceNamespace" (include "novaroute.bridgeNamespace" .) "labels" (include "novaroute.labels" .)) }}
{{- end }}
