#!/usr/bin/env bash
# Runs the demo. As root it first installs the routers that the demo starts.
set -euo pipefail
cd "$(dirname "$0")/../../.."

PATH=$PATH:/usr/local/go/bin # sudo leaves it out
if ! command -v go >/dev/null; then
  echo "The demo is built with Go 1.21 or later, which then fetches the release in go.mod: see https://go.dev/doc/install" >&2
  exit 1
fi
if ((EUID == 0)); then
  internal/testing/lab/setup.sh
fi
echo "Building; the first time takes a few minutes." >&2
exec go run ./internal/tools/demo
