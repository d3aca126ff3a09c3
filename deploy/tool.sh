#!/usr/bin/env bash
# tool.sh NAME prints the path of a program that packaging or its tests need, and makes it
# first if need be. Programs are kept outside the checkout, keyed by version, because the
# Kubernetes ones take many minutes to compile.
set -euo pipefail
cd "$(dirname "$0")/.."
cache=${NOVAROUTE_TOOLS:-${XDG_CACHE_HOME:-$HOME/.cache}/novaroute/tools}

# from_go MODFILE PACKAGE [LDFLAG] builds without inlining or debug data, which only cost time here.
from_go() {
  local modfile=.tools/$1.mod package=$2
  path=$cache/$1-$(sha256sum <"$modfile" | cut -c1-12)/${package##*/}
  [[ ! -x $path ]] || return 0
  lock
  [[ ! -x $path ]] || return 0
  echo "building ${package##*/}, once" >&2
  env -u GOOS -u GOARCH CGO_ENABLED=0 go build -modfile="$modfile" \
    -gcflags='all=-l -dwarf=false' -ldflags="-s -w ${3:-}" -o "$path.part" "$package"
  mv "$path.part" "$path"
}

# from_debian PROGRAM PACKAGE... unpacks rather than installs, so that no service starts.
from_debian() {
  local program=$1 root; shift
  path=$(command -v "$program") && return 0
  root=$cache/$1-$(. /etc/os-release && echo "$ID$VERSION_ID")
  path=$root/usr/bin/$program
  [[ ! -x $path ]] || return 0
  lock
  [[ ! -x $path ]] || return 0
  rm -rf "$root.part"
  mkdir -p "$root.part"
  (
    cd "$root.part"
    apt-get download -qq "$@" 2>/dev/null || { apt-get update -qq && apt-get download -qq "$@"; }
    for deb in *.deb; do dpkg-deb -x "$deb" . && rm "$deb"; done
  ) >&2
  mv "$root.part" "$root"
}

lock() {
  mkdir -p "$cache"
  exec 9>"$cache/${path##*/}.lock"
  flock 9
}

case ${1:-} in
  kube-apiserver)
    release=$(awk '$1 == "k8s.io/kubernetes" { print $2 }' .tools/kube.mod)
    from_go kube k8s.io/kubernetes/cmd/kube-apiserver "-X k8s.io/component-base/version.gitVersion=$release"
    ;;
  helm) from_go kube helm.sh/helm/v4/cmd/helm ;;
  controller-gen) from_go kube sigs.k8s.io/controller-tools/cmd/controller-gen ;;
  nfpm) from_go nfpm github.com/goreleaser/nfpm/v2/cmd/nfpm ;;
  etcd) from_debian etcd etcd-server ;;
  promtool) from_debian promtool prometheus ;;
  *) echo "usage: $0 kube-apiserver|helm|controller-gen|nfpm|etcd|promtool" >&2; exit 2 ;;
esac
echo "$path"
