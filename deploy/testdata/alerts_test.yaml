# For `promtool test rules`. The node "bad" has every fault from its first minute on, "good"
# has none, and "blip" recovers before anyone need be told.
rule_files: [../monitoring/alerts.yaml]
tests:
  - interval: 1m
    input_series:
      - {series: 'novaroute_peer_up{instance="bad"}', values: 1 0x10}
      - {series: 'novaroute_frr_connected{instance="bad"}', values: 1 0x10}
      - {series: 'novaroute_intents_failing{instance="bad"}', values: 0 1x10}
      - {series: 'novaroute_drift_repairs_total{instance="bad"}', values: 0 1x10}
      - {series: 'novaroute_fib_findings{instance="bad"}', values: 0 1x10}
      - {series: 'novaroute_review_waiting_seconds{instance="bad"}', values: 3540+60x11}
      - {series: 'novaroute_state_write_failing{instance="bad"}', values: 0 1x10}
      - {series: 'novaroute_peer_up{instance="good"}', values: 1x11}
      - {series: 'novaroute_frr_connected{instance="good"}', values: 1x11}
      - {series: 'novaroute_intents_failing{instance="good"}', values: 0x11}
      - {series: 'novaroute_drift_repairs_total{instance="good"}', values: 7x11}
      - {series: 'novaroute_fib_findings{instance="good"}', values: 0x11}
      - {series: 'novaroute_review_waiting_seconds{instance="good"}', values: 0+60x11}
      - {series: 'novaroute_state_write_failing{instance="good"}', values: 0x11}
      - {series: 'novaroute_peer_up{instance="blip"}', values: 1x9 0 1}
      - {series: 'novaroute_fib_findings{instance="blip"}', values: 0x9 1 0}
    promql_expr_test:
      - expr: count by (instance) (ALERTS{alertstate="firing"})
        eval_time: 10m
        exp_samples: [{labels: '{instance="bad"}', value: 7}]
