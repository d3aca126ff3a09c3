// Package vm tests the packages and the manual in a QEMU guest, on a real kernel and
// systemd. `make test-vm` runs it; without the build tag vm it has no tests.
package vm
