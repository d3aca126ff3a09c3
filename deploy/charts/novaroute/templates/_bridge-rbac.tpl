{{/*
All that a bridge may do. Takes a dict of its service account's name and namespace, the namespace
of the resources, and labels. `make generate` copies this file to the operator's chart.
*/}}
{{- define "bridge.rbac" -}}
{{- $name := printf "%s-%s-bridge" .namespace .account }}
apiVersion: rbac.authorization.k8s.io/v1
kind: Role
metadata:
  name: {{ $name }}
  namespace: {{ .resourceNamespace | quote }}
  labels:
    {{- .labels | nindent 4 }}
rules:
  - {apiGroups: [frrk8s.metallb.io], resources: [frrconfigurations], verbs: [list, watch]}
  - {apiGroups: [frrk8s.metallb.io], resources: [bgpsessionstates], verbs: [list, watch, create, delete]}
  - {apiGroups: [frrk8s.metallb.io], resources: [bgpsessionstates/status], verbs: [update]}
  - {apiGroups: [""], resources: [secrets], verbs: [list, watch]}
  - {apiGroups: [""], resources: [events], verbs: [create]}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: {{ $name }}
  labels:
    {{- .labels | nindent 4 }}
rules:
  - {apiGroups: [frrk8s.metallb.io], resources: [frrnodestates], verbs: [list, watch, create]}
  - {apiGroups: [frrk8s.metallb.io], resources: [frrnodestates/status], verbs: [update]}
  - {apiGroups: [""], resources: [nodes], verbs: [list, watch]}
{{- range $kind := list "Role" "ClusterRole" }}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: {{ $kind }}Binding
metadata:
  name: {{ $name }}
  {{- if eq $kind "Role" }}
  namespace: {{ $.resourceNamespace | quote }}
  {{- end }}
  labels:
    {{- $.labels | nindent 4 }}
roleRef: {apiGroup: rbac.authorization.k8s.io, kind: {{ $kind }}, name: {{ $name }}}
subjects:
  - {kind: ServiceAccount, name: {{ $.account | quote }}, namespace: {{ $.namespace | quote }}}
{{- end }}
{{- end }}
