apiVersion: v1
kind: Service
metadata:
  {{- include "novaroute.metadata" (list . "metrics") | nindent 2 }}
spec:
  clusterIP: None
  # An agent that is not ready has the metrics that matter most.
  publishNotReadyAddresses: true
  selector:
    {{- include "novaroute.labels" . | nindent 4 }}
  ports:
    - {name: metrics, port: {{ int .Values.agent.metricsPort }}, targetPort: metrics}
{{- with .Values.metrics.serviceMonitor }}
{{- if .enabled }}
---
apiVersion: monitoring.coreos.com/v1
kind: ServiceMonitor
metadata:
  {{- include "novaroute.metadata" (list $ "metrics") | nindent 2 }}
    {{- with .labels }}
    {{- toYaml . | nindent 4 }}
    {{- end }}
spec:
  selector:
    matchLabels:
      {{- include "novaroute.labels" $ | nindent 6 }}
  endpoints:
    - {port: metrics, interval: {{ .interval }}}
{{- end }}
{{- end }}
