apiVersion: v2
name: novaroute-operator
description: The operator that runs NovaRoute from NovaRouteCluster resources
type: application
version: 0.1.0
appVersion: v0.1.0
# The CRD's validation uses CEL's IP address functions.
kubeVersion: ">=1.31.0-0"
