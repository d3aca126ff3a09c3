#!/usr/bin/env bash
# run.sh SHARE SCRIPT runs a bash script as root in the guest that shares SHARE, with its output and status.
set -euo pipefail
share=$1 name=by-hand-$$
job=$share/jobs/$name

[[ -s $share/boot_id ]] || { echo "No guest has booted with the share $share." >&2; exit 2; }
printf '%s\n' "$2" >"$job.sh"
echo "$name" >"$share/control.in"
until [[ -s $job.status ]]; do sleep 0.1; done
cat "$job.out"
exit "$(<"$job.status")"
