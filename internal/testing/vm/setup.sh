#!/usr/bin/env bash
# Makes the guest of `make test-vm`, and prints the folder that holds it: Debian 13 with FRR and BIRD,
# conda-forge's Kubernetes, and two container images. It is made anew whenever this script changes.
set -euo pipefail
umask 022

cache=${NOVAROUTE_VM_CACHE:-/var/cache/novaroute-vm}
home=$cache/$(sha256sum <"$0" | cut -c1-12)
root=$home/root

packages=(
  linux-image-amd64 busybox-static kmod systemd systemd-sysv dbus sudo procps curl openssl
  frr frr-pythontools bird2 iproute2 iputils-ping iptables
  containerd runc containernetworking-plugins etcd-server tini
)
conda_packages=(kubernetes-server=1.34 kubernetes-client=1.34 kubernetes-helm=4)

fail() {
  echo "make test-vm $*" >&2
  exit 1
}

# need PROGRAM PACKAGE installs the package on this machine if the program is missing.
need() {
  command -v "$1" >/dev/null && return
  apt-get -qq update
  DEBIAN_FRONTEND=noninteractive apt-get -qqy install --no-install-recommends "$2"
}

debian_mirror() {
  # shellcheck disable=SC2016 # apt expands the field
  apt-get indextargets --format '$(REPO_URI)' 'Origin: Debian' 'Label: Debian' | sed -n 1p
}

install_programs() {
  local conda mirror
  conda=$(command -v micromamba || command -v mamba || command -v conda) ||
    fail "takes Kubernetes from conda-forge, and needs micromamba, mamba or conda on the PATH."
  [[ -n $(debian_mirror) ]] || apt-get -qq update
  mirror=$(debian_mirror)
  [[ -n $mirror ]] || fail "needs Debian 12 or 13: apt knows no Debian mirror."

  "$conda" create --yes --quiet --prefix "$home/conda" --override-channels --channel conda-forge "${conda_packages[@]}"
  INITRD=No mmdebstrap --mode=root --variant=apt --include="${packages[*]}" --dpkgopt=force-unsafe-io \
    --aptopt="$(apt-config dump Acquire | grep -v '^Acquire::IndexTargets')" \
    trixie "$root" "deb [signed-by=/usr/share/keyrings/debian-archive-keyring.gpg] $mirror trixie main"
  rm "$root/etc/apt/apt.conf.d/99mmdebstrap" "$root/etc/apt/sources.list"
  cp -L "$home"/conda/bin/{kube-apiserver,kube-controller-manager,kube-scheduler,kubelet,kubectl,helm} "$root/usr/local/bin/"
}

# image NAME COMMAND PATH... writes an image of the guest's paths and the libraries that they load.
image() {
  local name=$1 command=$2 dir=$home/image/files
  shift 2
  mkdir -p "$dir"/{usr/{bin,lib,lib64},etc/pam.d,run,var/{tmp,lib/frr},tmp}
  ln -s usr/bin usr/lib usr/lib64 "$dir/"
  ln -s ../run "$dir/var/run"
  chmod 1777 "$dir/tmp" "$dir/var/tmp"
  chown --reference="$root/etc/frr" "$dir/var/lib/frr"
  cp "$root"/etc/{passwd,group} "$dir/etc/"
  printf '%s required pam_permit.so\n' auth account >"$dir/etc/pam.d/frr"
  { printf '%s\n' "$@"; chroot "$root" ldd "$@" 2>/dev/null | grep -oP '\s\K/\S+' || true; } | sort -u |
    while read -r path; do chroot "$root" cat "$path" | install -D /dev/stdin "$dir$path"; done
  (
    cd "$home/image"
    tar -C files -cf layer.tar .
    printf '{"architecture": "amd64", "os": "linux", "config": {"Env": ["PATH=/usr/bin"], "Cmd": %s},
      "rootfs": {"type": "layers", "diff_ids": ["sha256:%s"]}}' \
      "$command" "$(sha256sum <layer.tar | cut -c1-64)" >config.json
    printf '[{"Config": "config.json", "Layers": ["layer.tar"], "RepoTags": ["registry.example.com/net/%s:debian"]}]' "$name" >manifest.json
    tar -cf "$home/$name.tar" manifest.json config.json layer.tar
  )
  rm -r "$home/image"
}

make_images() {
  image pause '["tini", "--", "sleep", "infinity"]' /usr/bin/{tini,sleep}
  image frr '[]' /usr/lib/frr/{watchfrr,watchfrr.sh,frrcommon.sh,zebra,mgmtd,staticd,bgpd,bfdd,ospfd,ospf6d} \
    /usr/bin/{vtysh,sh,bash,sed,grep,cat,chmod,chown,date,dirname,id,install,mkdir,od,rm,sleep,touch,tr} \
    /usr/lib/x86_64-linux-gnu/security/pam_permit.so
}

# Debian's own initrd takes minutes under emulation. This one loads what the disk and the share need.
make_initrd() {
  local dir=$home/initrd release module
  release=$(ls "$root/usr/lib/modules")
  cp "$root/boot/vmlinuz-$release" "$home/vmlinuz"
  mkdir -p "$dir"/{dev,disk}
  cp "$root/usr/bin/busybox" "$dir/"
  {
    echo '#!/busybox sh'
    chroot "$root" modprobe --set-version "$release" --show-depends --all virtio_pci virtio_blk crc32c_generic ext4 9pnet_virtio 9p |
      awk '$1 == "insmod" && !seen[$2]++ { print $2 }' |
      while read -r module; do
        chroot "$root" busybox xzcat "$module" >"$dir/$(basename "$module" .xz)"
        echo "/busybox insmod /$(basename "$module" .xz)"
      done
    echo '/busybox mount -t devtmpfs dev /dev'
    echo '/busybox mount -t ext4 /dev/vda /disk'
    echo '/busybox mount -t 9p -o trans=virtio,version=9p2000.L,msize=512000 share /disk/share'
    echo 'exec /busybox switch_root /disk /sbin/init'
  } >"$dir/init"
  chmod +x "$dir/init"
  (cd "$dir" && find . | ./busybox cpio -o -H newc >"$home/initrd.img")
  rm -r "$dir"
}

make_disk() {
  mkdir "$root/share"
  echo node >"$root/etc/hostname"
  echo '127.0.0.1 localhost node' >"$root/etc/hosts"
  printf '%s\n' '[Unit]' After=frr.service '[Service]' 'ExecStart=/bin/bash /share/guest/serve.sh' \
    '[Install]' WantedBy=multi-user.target >"$root/etc/systemd/system/serve.service"
  systemctl --quiet --root="$root" enable serve
  systemctl --quiet --root="$root" disable bird etcd containerd
  systemctl --quiet --root="$root" mask systemd-udevd{,-control.socket,-kernel.socket} systemd-udev-trigger getty.target timers.target e2scrub_reap
  mke2fs -q -t ext4 -d "$root" "$home/disk.img" 8G
}

((EUID == 0)) || fail "needs root."
[[ $(dpkg --print-architecture 2>/dev/null) == amd64 ]] || fail "needs Debian on amd64."
mkdir -p "$cache"
exec 9>"$cache/lock"
flock 9
{
  need qemu-system-x86_64 qemu-system-x86
  need lintian lintian
  if [[ ! -e $home/ready ]]; then
    echo "Making the guest in $home"
    need mmdebstrap mmdebstrap
    need mke2fs e2fsprogs
    need systemctl systemd
    rm -rf --one-file-system "$home"
    mkdir "$home"
    install_programs
    make_images
    make_initrd
    make_disk
    rm -rf --one-file-system "$root"
    touch "$home/ready"
  fi
} >&2
echo "$home"
