#!/bin/sh
# Usage: ./review.sh BRANCH
# Checks the scenarios, and prints in Markdown how each node's config differs from that on BRANCH.
set -eu
novaroute golden scenarios --base base.conf --templates templates >&2

old=$(mktemp -d)
trap 'rm -rf "$old"' EXIT
git archive -o "$old/tree.tar" "$1"
tar -x -f "$old/tree.tar" -C "$old"

for node in nodes/*.yaml; do
	: >"$old/frr.conf"
	if [ -e "$old/$node" ]; then
		novaroute render -f "$old/$node" --base "$old/base.conf" --templates "$old/templates" -o "$old/frr.conf"
	fi
	printf '\n### %s\n\n' "$(basename "$node" .yaml | tr -c 'A-Za-z0-9.\n-' -)"
	# Status 1 only means that there is a difference.
	novaroute diff "$old/frr.conf" -f "$node" --base base.conf --templates templates --format markdown || [ $? = 1 ]
done
