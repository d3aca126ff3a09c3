groups:
  - name: novaroute
    rules:
      - alert: NovaRouteSessionDown
        expr: novaroute_peer_up == 0
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} has no BGP session with {{ $labels.peer }}"
          description: "`novaroutectl peers` on the node shows the session's state."

      - alert: NovaRouteFRRUnreachable
        expr: novaroute_frr_connected == 0
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: "The agent on {{ $labels.instance }} cannot reach FRR"
          description: Changes wait until FRR answers. The agent's /readyz names the daemon.

      - alert: NovaRouteIntentFailing
        expr: novaroute_intents_failing > 0
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "Intents of {{ $labels.owner }} are failing on {{ $labels.instance }}"
          description: "`novaroutectl status` on the node gives the reason."

      - alert: NovaRouteDrift
        expr: increase(novaroute_drift_repairs_total[15m]) > 0
        labels: {severity: warning}
        annotations:
          summary: "Something else changed the agent's lines in FRR on {{ $labels.instance }}"
          description: The agent put them back. Its log names the lines.

      - alert: NovaRouteKernelMismatch
        expr: novaroute_fib_findings > 0
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: "The kernel's routes differ from FRR's on {{ $labels.instance }}: {{ $labels.kind }}"
          description: "Traffic may not go where FRR says. `novaroutectl fib` on the node lists the routes."

      - alert: NovaRouteChangeWaiting
        expr: novaroute_review_waiting_seconds > 3600
        labels: {severity: warning}
        annotations:
          summary: "A change by {{ $labels.owner }} has waited over an hour on {{ $labels.instance }}"
          description: It reaches FRR only once admin approves it.

      - alert: NovaRouteStateNotSaved
        expr: novaroute_state_write_failing == 1
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "The agent on {{ $labels.instance }} cannot write its state"
          description: Routing goes on, but a restart now would forget the latest changes.
