novaroute_active_bfd_sessions: {metric type: gauge, owner: label}
novaroute_active_ospf_interfaces: {metric type: gauge, owner: label}
novaroute_active_peers: {metric type: gauge, owner: label}
novaroute_active_prefixes: {metric type: gauge, owner: label, protocol: label}
novaroute_drained: {metric type: gauge}
novaroute_drift_repairs_total: {metric type: counter}
novaroute_events_dropped_total: {metric type: counter}
novaroute_events_total: {metric type: counter, type: label}
novaroute_fib_audit_up: {metric type: gauge}
novaroute_fib_event_overruns_total: {metric type: counter}
novaroute_fib_findings: {kind: label, metric type: gauge}
novaroute_fib_findings_raised_total: {kind: label, metric type: counter}
novaroute_fib_held_routes: {metric type: gauge}
novaroute_fib_kernel_routes: {metric type: gauge}
novaroute_fib_look_duration_seconds: {metric type: histogram, scope: label}
novaroute_fib_pruned_routes_total: {metric type: counter}
novaroute_fib_repairs_total: {metric type: counter, result: label}
novaroute_foreign_lines: {metric type: gauge}
novaroute_frr_connected: {metric type: gauge}
novaroute_frr_transaction_duration_seconds: {metric type: histogram}
novaroute_frr_transactions_total: {metric type: counter, result: label}
novaroute_grpc_request_duration_seconds: {method: label, metric type: histogram}
novaroute_intents_failing: {metric type: gauge, owner: label}
novaroute_intents_total: {metric type: counter, operation: label, owner: label, type: label}
novaroute_liveness_control_packets_rx_total: {iface: label, local_ip: label, metric type: counter, peer_client_version: label}
novaroute_liveness_control_packets_tx_total: {iface: label, local_ip: label, metric type: counter}
novaroute_liveness_convergence_to_down_seconds: {iface: label, local_ip: label, metric type: histogram}
novaroute_liveness_convergence_to_up_seconds: {iface: label, local_ip: label, metric type: histogram}
novaroute_liveness_desired_map_size: {metric type: gauge}
novaroute_liveness_handle_rx_duration_seconds: {iface: label, local_ip: label, metric type: histogram}
novaroute_liveness_installed_map_size: {metric type: gauge}
novaroute_liveness_peer_session_detect_time_seconds: {iface: label, local_ip: label, metric type: gauge, peer_ip: label}
novaroute_liveness_peer_sessions: {iface: label, local_ip: label, metric type: gauge, peer_ip: label, state: label}
novaroute_liveness_route_installs_total: {iface: label, local_ip: label, metric type: counter}
novaroute_liveness_route_withdraws_total: {iface: label, local_ip: label, metric type: counter}
novaroute_liveness_routes_installed: {iface: label, local_ip: label, metric type: gauge}
novaroute_liveness_scheduler_service_queue_len: {iface: label, local_ip: label, metric type: gauge}
novaroute_liveness_scheduler_total_queue_len: {metric type: gauge}
novaroute_liveness_session_transitions_total: {iface: label, local_ip: label, metric type: counter, reason: label, state_from: label, state_to: label}
novaroute_liveness_sessions: {iface: label, local_ip: label, metric type: gauge, state: label}
novaroute_liveness_sessions_map_size: {metric type: gauge}
novaroute_monitoring_errors_total: {metric type: counter, protocol: label}
novaroute_peer_prefixes_received: {metric type: gauge, owner: label, peer: label, vrf: label}
novaroute_peer_prefixes_sent: {metric type: gauge, owner: label, peer: label, vrf: label}
novaroute_peer_up: {metric type: gauge, owner: label, peer: label, vrf: label}
novaroute_policy_violations_total: {metric type: counter, owner: label, reason: label}
novaroute_reconcile_cycle_duration_seconds: {metric type: histogram}
novaroute_registered_owners: {metric type: gauge}
novaroute_review_waiting_seconds: {metric type: gauge, owner: label}
novaroute_state_write_failing: {metric type: gauge}
