// Package vm tests the packages, the images and the manual in a QEMU guest, on a real kernel, systemd
// and kubelet. `make test-vm` runs it; without the build tag vm it has no tests.
package vm
