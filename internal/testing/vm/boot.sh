#!/usr/bin/env bash
# boot.sh HOME SHARE runs the guest that setup.sh made in HOME, until it is killed. The guest has no
# network device, sees SHARE as /share, and leaves its disk as it was.
set -euo pipefail
home=$1 share=${2:?give the folder to share, as in make vm SHARE=/tmp/guest}

mkdir -p "$share/jobs"
rm -f "$share"/{boot_id,control.in,control.out}
cp -r "$(dirname "$0")/guest" "$share/"
mkfifo "$share"/control.{in,out}

unneeded=(systemd.mask={modprobe@{drm,configfs,efi_pstore,fuse}.service,sys-{fs-fuse-connections,kernel-config}.mount})

# With -icount the guest's clock follows its own instructions, so a busy host fires none of its timeouts.
exec qemu-system-x86_64 -accel tcg -icount shift=0,sleep=on -smp 1 -m 4096 \
  -cpu qemu64,+ssse3,+sse4.1,+sse4.2,+popcnt,+cx16 -nodefaults -nic none -display none \
  -serial "file:$share/console.log" -serial "pipe:$share/control" -device virtio-rng-pci \
  -drive "file=$home/disk.img,format=raw,if=virtio,cache=unsafe,snapshot=on" \
  -virtfs "local,path=$share,mount_tag=share,security_model=none" \
  -kernel "$home/vmlinuz" -initrd "$home/initrd.img" \
  -append "rw console=ttyS0 quiet mitigations=off norandmaps nokaslr init_on_alloc=0 cryptomgr.notests audit=0 ${unneeded[*]}"
