#!/usr/bin/env bash
# Installs what the lab runs: the FRR of Debian 12, of Debian 13 and of Debian testing, BIRD 2,
# nftables and iproute2. The packages are unpacked into a cache, so no service starts on this machine.
set -euo pipefail
umask 022

cache=${NOVAROUTE_LAB_CACHE:-/var/cache/novaroute-lab}
home=$cache/v3 # The number changes with the layout; install.go has it too.

ready() { [[ -e $home/ready && -x /usr/bin/python3 ]]; }

debian_mirror() {
  # shellcheck disable=SC2016 # apt expands the field
  apt-get indextargets --format '$(REPO_URI)' 'Origin: Debian' 'Label: Debian' | sed -n 1p
}

# unpack SUITE PACKAGE... puts the packages and all that they depend on under $home/SUITE.
unpack() {
  local suite=$1 state=$home/apt deb
  shift
  mkdir -p "$state"/{lists,archives}/partial "$state/none" "$home/$suite"
  : >"$state/status"
  echo "deb [signed-by=/usr/share/keyrings/debian-archive-keyring.gpg] $mirror $suite main" >"$state/sources.list"
  # Of the machine's settings only those for downloading apply: its hooks concern its own packages.
  {
    apt-config dump Acquire | grep -v '^Acquire::IndexTargets'
    echo "Dir::Etc { Main \"$state/none/conf\"; Parts \"$state/none\"; PreferencesParts \"$state/none\";"
    echo "  SourceList \"$state/sources.list\"; SourceParts \"$state/none\"; };"
    echo "Dir::State \"$state\"; Dir::State::status \"$state/status\"; Dir::Cache \"$state\";"
  } >"$state/apt.conf"
  APT_CONFIG=$state/apt.conf apt-get -qq update --error-on=any
  APT_CONFIG=$state/apt.conf apt-get -qqy install --download-only --no-install-recommends "$@"
  for deb in "$state"/archives/*.deb; do dpkg-deb --extract "$deb" "$home/$suite"; done
  rm -rf "$state"
}

# wrap SUITE PROGRAM DIR writes a script into DIR that runs the program on its own suite's libraries.
# The program gets the script's name as its own, since ldpd starts its helpers by that.
wrap() {
  local root=$home/$1 program=$2 script=$3/${2##*/} loader libraries
  loader=$(find "$root" -type f -name 'ld-linux*.so.*' -print -quit)
  libraries=$root/usr/lib/$(basename "$(dirname "$loader")")
  # shellcheck disable=SC2016 # the script expands its own name
  printf '#!/bin/sh\nexec "%s" --argv0 "$0" --library-path "%s" "%s" "$@"\n' \
    "$loader" "$libraries/frr:$libraries:${loader%/*}" "$root/$program" >"$script"
  chmod +x "$script"
}

# assemble SUITE makes the folders that a router sees in /usr/bin and as /usr/lib/frr.
assemble() {
  local dir=$home/$1.frr suite=$1 file program
  mkdir -p "$dir"/{bin,frr}
  for file in "$home/$suite"/usr/lib/frr/*; do
    if [[ $(head -c 4 "$file") == $'\177ELF' ]]; then
      wrap "$suite" "usr/lib/frr/${file##*/}" "$dir/frr"
    else
      cp "$file" "$dir/frr/"
    fi
  done
  wrap "$suite" usr/bin/vtysh "$dir/bin"
}

ready && exit
if ((EUID != 0)); then
  echo "The lab needs root, so it is not set up: tests on real routers will be skipped." >&2
  exit
fi
mkdir -p "$cache"
exec 9>"$cache/lock"
flock 9
ready && exit

echo "Setting up three releases of FRR in $cache" >&2
if [[ -z $(debian_mirror) || ! -x /usr/bin/python3 ]]; then apt-get -qq update; fi
if [[ ! -x /usr/bin/python3 ]]; then # frr-reload.py runs on it
  DEBIAN_FRONTEND=noninteractive apt-get -qqy install --no-install-recommends python3 >/dev/null
fi
ready && exit
mirror=$(debian_mirror)
if [[ -z $mirror ]]; then
  echo "apt knows no Debian mirror: the lab needs Debian 12 or 13." >&2
  exit 1
fi
rm -rf "$home"
unpack bookworm frr frr-pythontools libpam-modules bird2 nftables iproute2
unpack trixie frr frr-pythontools libpam-modules
unpack forky frr frr-pythontools libpam-modules
for suite in bookworm trixie forky; do assemble "$suite"; done
mkdir "$home/tools"
for program in bin/ip bin/ss usr/sbin/{nft,bird,birdc}; do wrap bookworm "$program" "$home/tools"; done
touch "$home/ready"
