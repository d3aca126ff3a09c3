novaroute_liveness_control_packets_rx_invalid_total: {iface: label, local_ip: label, reason: label}
novaroute_liveness_control_packets_rx_total: {iface: label, local_ip: label, peer_client_version: label}
novaroute_liveness_control_packets_tx_total: {iface: label, local_ip: label}
novaroute_liveness_convergence_to_down_seconds: {iface: label, local_ip: label}
novaroute_liveness_convergence_to_up_seconds: {iface: label, local_ip: label}
novaroute_liveness_desired_map_size: {}
novaroute_liveness_handle_rx_duration_seconds: {iface: label, local_ip: label}
novaroute_liveness_installed_map_size: {}
novaroute_liveness_peer_session_detect_time_seconds: {iface: label, local_ip: label, peer_ip: label}
novaroute_liveness_peer_sessions: {iface: label, local_ip: label, peer_ip: label, state: label}
novaroute_liveness_read_socket_errors_total: {iface: label, local_ip: label}
novaroute_liveness_route_install_failures_total: {iface: label, local_ip: label}
novaroute_liveness_route_installs_total: {iface: label, local_ip: label}
novaroute_liveness_route_uninstall_failures_total: {iface: label, local_ip: label}
novaroute_liveness_route_withdraws_total: {iface: label, local_ip: label}
novaroute_liveness_routes_installed: {iface: label, local_ip: label}
novaroute_liveness_scheduler_events_dropped_total: {iface: label, local_ip: label, reason: label}
novaroute_liveness_scheduler_service_queue_len: {iface: label, local_ip: label}
novaroute_liveness_scheduler_total_queue_len: {}
novaroute_liveness_session_transitions_total: {iface: label, local_ip: label, reason: label, state_from: label, state_to: label}
novaroute_liveness_sessions: {iface: label, local_ip: label, state: label}
novaroute_liveness_sessions_map_size: {}
novaroute_liveness_unknown_peer_packets_total: {iface: label, local_ip: label}
novaroute_liveness_write_socket_errors_total: {iface: label, local_ip: label}
