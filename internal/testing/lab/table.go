package lab

import (
	"fmt"
	"strings"
)

// ShortAnswer is the most bytes that a daemon of FRR 10.3 can be left to send to a client that has gone.
const ShortAnswer = 128 << 10

// NthHost returns a prefix from 100.64.0.0/32 upwards.
func NthHost(i int) string { return fmt.Sprintf("100.%d.%d.%d/32", 64+i>>16, i>>8&255, i&255) }

// AddKernelRoutes adds blackholes for the first count of [NthHost], and waits until zebra has the last.
func (r *Router) AddKernelRoutes(count int) {
	r.t.Helper()
	var batch strings.Builder
	for i := range count {
		fmt.Fprintln(&batch, "route add blackhole", NthHost(i))
	}
	ip := r.Command("ip", "-batch", "-")
	ip.Stdin = strings.NewReader(batch.String())
	must(r.t, "add routes", ip.Run())
	Eventually(r.t, "zebra to have the routes", func() error {
		if got, _ := r.TryShow("zebra", "show ip route "+NthHost(count-1)+" json"); !strings.Contains(got, `"installed"`) {
			return fmt.Errorf("it says %q", got)
		}
		return nil
	})
}

// PID returns a daemon's process id, as the host sees it.
func (r *Router) PID(name string) int {
	r.t.Helper()
	return r.daemon(name).process.Pid
}
