apiVersion: v2
name: novaroute
description: The NovaRoute agent and FRR on every node
type: application
version: 0.1.0
appVersion: v0.1.0
