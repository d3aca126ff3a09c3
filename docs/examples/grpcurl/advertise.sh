#!/usr/bin/env bash
# Advertises a prefix with grpcurl, which learns the API from the agent by reflection:
#
#   NOVAROUTE_OWNER=novaedge NOVAROUTE_TOKEN=... advertise.sh 192.0.2.10/32
#
# The token goes into JSON as it is, so it must hold no quote or backslash.
set -euo pipefail

prefix=${1:?give a prefix}
socket=${NOVAROUTE_SOCKET:-/run/novaroute/novaroute.sock}
auth="\"owner\": \"${NOVAROUTE_OWNER:?}\", \"token\": \"${NOVAROUTE_TOKEN:?}\""
advertisement="{$auth, \"prefix\": \"$prefix\", \"protocol\": \"PROTOCOL_BGP\", \"attributes\": {\"med\": 50}}"

# The request goes by standard input, which keeps the token out of the process list.
call() {
  echo "# $1"
  grpcurl -plaintext -max-time 10 -d @ "unix://$socket" "novaroute.v1.RouteControl/$1" <<<"$2"
}

call DryRun "{\"advertise_prefix\": $advertisement}"
call Register "{$auth}"
call AdvertisePrefix "$advertisement"
call GetStatus "{\"owner_filter\": \"$NOVAROUTE_OWNER\"}"
