#!/usr/bin/env bash
# build.sh DIR ARCH... writes the Debian packages for some architectures into DIR. `make deb`
# runs it from the top of the checkout, with VERSION, LDFLAGS and DEB_MAINTAINER set.
set -euo pipefail
umask 022
dist=$1
shift

# Versions must sort as releases do: v1.2.0-rc.1 before v1.2.0, and that before the commits
# after it. A build with no release behind it sorts before all, by the time of its commit.
if [[ $VERSION =~ ^v?[0-9]+\. ]]; then
  DEB_VERSION=$(sed -E 's/^v//; s/-([0-9]+)-g([0-9a-f]+)/+\1.g\2/; s/-dirty$/+dirty/; s/-/~/g' <<<"$VERSION")
else
  DEB_VERSION=0.0.0~dev$(TZ=UTC git log -1 --format=%cd --date=format-local:%Y%m%d%H%M%S 2>/dev/null || true)
fi

nfpm=$(deploy/tool.sh nfpm)
STAGE=$(mktemp -d)
trap 'rm -rf "$STAGE"' EXIT
export STAGE DEB_VERSION
mkdir -p "$dist"

build() {
  rm -rf "${STAGE:?}/usr/bin"
  CGO_ENABLED=0 GOOS=$1 GOARCH=$2 go build -trimpath -ldflags "$LDFLAGS" -o "$STAGE/usr/bin/" \
    ./cmd/novaroute ./cmd/novaroute-reload ./cmd/novaroute-agent ./cmd/novaroutectl ./cmd/novaroute-test
}

# The programs write their own help and completions, so first come ones that run here.
built=$(go env GOHOSTOS)/$(go env GOHOSTARCH)
build "${built%/*}" "${built#*/}"
go run ./internal/tools/mkdocs "$STAGE/usr/share" "$VERSION" "$STAGE"/usr/bin/*

for package in novaroute novaroute-frr-reload; do
  printf '%s (%s) unstable; urgency=medium\n\n  * Build of NovaRoute %s.\n\n -- %s  %s\n' "$package" "$DEB_VERSION" "$VERSION" \
    "$DEB_MAINTAINER" "$(git log -1 --format=%cD 2>/dev/null || date -R)" | gzip -9n >"$STAGE/$package.changelog.gz"
done

"$nfpm" package --config deploy/debian/frr-reload/nfpm.yaml --packager deb --target "$dist/"
for arch; do
  [[ $built == "linux/$arch" ]] || build linux "$arch"
  built=linux/$arch
  DEB_ARCH=$arch "$nfpm" package --config deploy/debian/nfpm.yaml --packager deb --target "$dist/"
done
