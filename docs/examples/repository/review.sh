#!/bin/sh
# Usage: ./review.sh BRANCH
# Checks the scenarios, and prints how each node's config differs from that on BRANCH.
set -eu
novaroute golden scenarios --base base.conf --templates templates

old=$(mktemp -d)
trap 'rm -rf "$old"' EXIT
git archive -o "$old/tree.tar" "$1"
tar -x -f "$old/tree.tar" -C "$old"

for node in nodes/*.yaml; do
	: >"$old/frr.conf"
	if [ -e "$old/$node" ]; then
		novaroute render -f "$old/$node" --base "$old/base.conf" --templates "$old/templates" -o "$old/frr.conf"
	fi
	echo "== $node"
	# Status 1 only means that there is a difference.
	novaroute diff "$old/frr.conf" -f "$node" --base base.conf --templates templates || [ $? = 1 ]
done
