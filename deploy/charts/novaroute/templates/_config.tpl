{{/*
Parts the values into config.json and the secrets that it names by file. Returns JSON:
  config      config.json
  given       file name to value, for secrets written out in the values
  referenced  file name to {name, key}, for those in existing Secrets
  generated   the file names of tokens that must be made up
*/}}
{{- define "novaroute.parts" -}}
{{- $given := dict }}
{{- $referenced := dict }}
{{- $generated := list }}
{{- $secrets := "/etc/novaroute-secrets/" }}

{{- $owners := deepCopy (.Values.owners | default (dict "admin" (dict "allowed_prefixes" (dict "type" "any")))) }}
{{- if (.Values.bridge).enabled }}
  {{- $owner := get $owners "frr-k8s" | default (dict "allowed_prefixes" (dict "type" "any") "may" (list "prefixes" "peers" "bgp" "vnis") "vnis" (list "1-16777215")) }}
  {{- if or $owner.token_file (hasPrefix "$" ($owner.token | default "")) }}
    {{- fail "owners.frr-k8s: the bridge cannot read a file or variable of the agent, so give tokenSecretRef or no token" }}
  {{- end }}
  {{- if .Values.bridge.allowRaw }}{{ $_ := set $owner "raw_config" true }}{{ end }}
  {{- $_ := set $owners "frr-k8s" $owner }}
{{- end }}
{{- range $name, $owner := $owners }}
  {{- $file := print "token-" $name }}
  {{- $token := $owner.token | default "" }}
  {{- if gt (len (compact (list $token $owner.token_file $owner.tokenSecretRef))) 1 }}
    {{- fail (printf "owners.%s: give one of token, token_file and tokenSecretRef" $name) }}
  {{- end }}
  {{- if and $owner.review (not (hasKey $owners "admin")) }}
    {{- fail (printf "owners.%s.review: needs an owner named admin, who approves" $name) }}
  {{- end }}
  {{- /* A variable is no secret, and only the agent can expand it. */}}
  {{- if not (regexMatch `^\$(\{[A-Za-z_]\w*\}|[A-Za-z_]\w*)$` $token) }}
    {{- $_ := unset $owner "token" }}
    {{- $path := print $secrets $file }}
    {{- if contains "${" $token }}
      {{- fail (printf "owners.%s.token: a variable must be the whole token" $name) }}
    {{- else if $token }}
      {{- $_ := set $given $file $token }}
    {{- else if $owner.tokenSecretRef }}
      {{- $_ := set $referenced $file $owner.tokenSecretRef }}
    {{- else if $owner.token_file }}
      {{- $path = $owner.token_file }}
    {{- else }}
      {{- $generated = append $generated $file }}
      {{- if eq $.Values.generatedTokens "node" }}
        {{- $path = print "/var/lib/novaroute/" $file }}
      {{- end }}
    {{- end }}
    {{- $_ := set $owner "token_file" $path }}
  {{- end }}
  {{- $_ := unset $owner "tokenSecretRef" }}
{{- end }}

{{- $bgp := deepCopy (.Values.bgp | default dict) }}
{{- range $i, $peer := $bgp.peers }}
  {{- $file := printf "password-%d" $i }}
  {{- if gt (len (compact (list $peer.password $peer.password_file $peer.passwordSecretRef))) 1 }}
    {{- fail (printf "bgp.peers[%d]: give one of password, password_file and passwordSecretRef" $i) }}
  {{- end }}
  {{- with $peer.password }}{{ $_ := set $given $file . }}{{ end }}
  {{- with $peer.passwordSecretRef }}{{ $_ := set $referenced $file . }}{{ end }}
  {{- if or $peer.password $peer.passwordSecretRef }}
    {{- $_ := set $peer "password_file" (print $secrets $file) }}
  {{- end }}
  {{- $_ := unset $peer "password" }}
  {{- $_ := unset $peer "passwordSecretRef" }}
{{- end }}

{{- $config := merge (dict
  "listen_socket" (print "/run/novaroute/" (base .Values.agent.socketPath))
  "log_level" .Values.agent.logLevel
  "metrics_address" (printf ":%d" (int .Values.agent.metricsPort))
  "state_dir" "/var/lib/novaroute"
  "shutdown" "retain"
  "owners" $owners
) (.Values.agent.extraConfig | default dict) }}
{{- with $bgp }}{{ $_ := set $config "bgp" . }}{{ end }}

{{- toJson (dict "config" (toPrettyJson $config) "given" $given "referenced" $referenced "generated" $generated) }}
{{- end }}

{{/* Changes whenever a pod must start anew to see a change. */}}
{{- define "novaroute.checksum" -}}
{{- $parts := include "novaroute.parts" . }}
{{- $inputs := list $parts (include "novaroute.frrFiles" .) }}
{{- range (fromJson $parts).referenced }}
  {{- $inputs = append $inputs (dig "data" .key "" (lookup "v1" "Secret" $.Release.Namespace .name)) }}
{{- end }}
{{- toJson $inputs | sha256sum }}
{{- end }}
