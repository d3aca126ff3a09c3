{{- $parts := include "novaroute.parts" . | fromJson }}
{{- $data := dict }}
{{- range $file, $value := $parts.given }}
  {{- $_ := set $data $file (b64enc $value) }}
{{- end }}
{{- if and $parts.generated (eq .Values.generatedTokens "secret") }}
  {{- $earlier := lookup "v1" "Secret" .Release.Namespace (print .Release.Name "-secrets") }}
  {{- range $parts.generated }}
    {{- $_ := set $data . (dig "data" . "" $earlier | default (randAlphaNum 32 | b64enc)) }}
  {{- end }}
{{- end }}
{{- if $data }}
apiVersion: v1
kind: Secret
metadata:
  {{- include "novaroute.metadata" (list . "secrets") | nindent 2 }}
data:
  {{- toYaml $data | nindent 2 }}
{{- end }}
