package fib

import (
	"testing"
	"time"

	"github.com/novaroute/novaroute/internal/testing/lab"
)

// BenchmarkAudit times a look, and each fault until its report, with 10,000 BGP routes.
func BenchmarkAudit(b *testing.B) {
	for _, v := range lab.Versions() {
		b.Run(v.String(), func(b *testing.B) {
			r := newRig(b, v)
			r.feed(10000)
			r.prepare(Options{})
			for _, scope := range []string{"full", "one prefix"} {
				b.Run("look/"+scope, func(b *testing.B) {
					for b.Loop() {
						if scope == "full" {
							r.startOver()
						} else {
							r.Recheck("", samplePrefix)
						}
						if err := r.look(b.Context()); err != nil {
							b.Fatal(err)
						}
					}
				})
			}
			r.start()
			for _, fault := range []struct{ name, do, finding, undo string }{
				{"replaced", "route replace 100.64.7.7/32 via 10.0.0.9 metric 20", "100.64.7.7/32 shadowed boot", "route del 100.64.7.7/32 proto boot"},
				{"preferred", "route add 100.64.7.7/32 via 10.0.0.9 proto bird", "100.64.7.7/32 shadowed bird", "route del 100.64.7.7/32 proto bird"},
				{"left over", "route add 40.0.0.0/24 via 10.0.1.9 proto bgp", "40.0.0.0/24 left_over bgp", "link set eth1 down"},
			} {
				b.Run("report/"+fault.name, func(b *testing.B) {
					var cleared time.Duration
					for b.Loop() {
						b.StopTimer()
						r.ip("link set eth1 up")
						time.Sleep(time.Second) // Each fault finds the audit at rest.
						b.StartTimer()
						r.ip(fault.do)
						r.await(fault.finding)
						b.StopTimer()
						start := time.Now()
						r.ip(fault.undo)
						r.await()
						cleared += time.Since(start)
						b.StartTimer()
					}
					b.ReportMetric(cleared.Seconds()/float64(b.N), "s-to-clear")
				})
			}
		})
	}
}
