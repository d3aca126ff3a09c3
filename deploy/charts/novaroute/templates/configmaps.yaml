apiVersion: v1
kind: ConfigMap
metadata:
  {{- include "novaroute.metadata" (list . "config") | nindent 2 }}
data:
  config.json: |
    {{- (include "novaroute.parts" . | fromJson).config | nindent 4 }}
---
apiVersion: v1
kind: ConfigMap
metadata:
  {{- include "novaroute.metadata" (list . "frr-bootstrap") | nindent 2 }}
data:
  {{- include "novaroute.frrFiles" . | nindent 2 }}
