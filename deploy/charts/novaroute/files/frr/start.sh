#!/bin/bash
# The FRR container's first process.
#
# It does not stop the daemons in an orderly way: bgpd would send its peers a notification,
# and they would drop its routes. When this script ends the kernel ends the daemons, which
# the peers take for a graceful restart.
trap 'exit 0' TERM INT

# The folder outlives the container, and an old process id would name some other process.
rm -f /run/frr/*.pid /run/frr/*.vty
chown frr:frr /run/frr || exit
chmod 0755 /run/frr

log_failure_msg() { echo "$*" >&2; }
log_warning_msg() { echo "$*" >&2; }
source /usr/lib/frr/frrcommon.sh

read -ra wanted < <(daemon_list)
/usr/lib/frr/watchfrr --log-level informational "${wanted[@]}" &
wait $!
