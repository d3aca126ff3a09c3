// Package lab runs real routers for tests, benchmarks and demos: several releases of FRR, and BIRD 2,
// each in its own network, mount and PID namespace, joined by veth pairs.
//
// A router has its own /run, /etc, /var/lib, /var/log and /var/tmp, and shares the rest of the
// file system, /tmp included. It ends with its test, or with the process that started it.
// The lab needs root and `make lab`.
package lab

import (
	"testing"
	"time"
)

// T is the part of testing.TB that the lab uses. Outside tests, a [Session] is one.
type T interface {
	Helper()
	Cleanup(func())
	Failed() bool
	Fatalf(format string, args ...any)
	Logf(format string, args ...any)
}

// EachVersion runs test once for each release, as parallel subtests.
func EachVersion(t *testing.T, test func(t *testing.T, v Version)) {
	t.Helper()
	Require(t)
	for _, v := range Versions() {
		t.Run(v.String(), func(t *testing.T) {
			t.Parallel()
			test(t, v)
		})
	}
}

// patience is long, because only a failing test on a busy machine ever uses it up.
const patience = 90 * time.Second

// Eventually waits until check returns nil, and fails with its last error if it never does.
func Eventually(t T, what string, check func() error) {
	t.Helper()
	start := time.Now()
	for {
		err := check()
		if err == nil {
			return
		}
		waited := time.Since(start)
		if waited > patience {
			t.Fatalf("waited %v for %s: %v", patience, what, err)
		}
		// Short waits are measured closely, and long ones cost little.
		time.Sleep(min(2*time.Millisecond+waited/20, 200*time.Millisecond))
	}
}

func must(t T, what string, err error) {
	t.Helper()
	if err != nil {
		t.Fatalf("%s: %v", what, err)
	}
}
