#!/bin/bash
# Runs in the guest at each boot. For each name that arrives on the second serial port, it starts
# /share/jobs/NAME.sh, and writes NAME.out and then NAME.status beside it.
export HOME=/root DEBIAN_FRONTEND=noninteractive
cd /root || exit

exec </dev/ttyS1
stty raw -echo
cat /proc/sys/kernel/random/boot_id >/share/boot_id
while read -r name; do
  job=/share/jobs/$name
  (
    bash -e -o pipefail "$job.sh" </dev/null &>"$job.out"
    echo $? >"$job.status"
  ) &
done
