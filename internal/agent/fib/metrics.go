package fib

import (
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promauto"
)

type metrics struct {
	on, kernelRoutes, held prometheus.Gauge
	findings               *prometheus.GaugeVec
	raised, repairs        *prometheus.CounterVec
	pruned, lostEvents     prometheus.Counter
	looks                  *prometheus.HistogramVec
}

func newMetrics(registerer prometheus.Registerer) *metrics {
	factory := promauto.With(registerer)
	const prefix = "novaroute_fib_"
	gauge := func(name, help string) prometheus.GaugeOpts {
		return prometheus.GaugeOpts{Name: prefix + name, Help: help}
	}
	counter := func(name, help string) prometheus.CounterOpts {
		return prometheus.CounterOpts(gauge(name+"_total", help))
	}
	return &metrics{
		on:           factory.NewGauge(gauge("audit_up", "1 while the audit can read both the kernel and zebra.")),
		kernelRoutes: factory.NewGauge(gauge("kernel_routes", "Routes in the kernel's main table and those of VRFs.")),
		held:         factory.NewGauge(gauge("held_routes", "Prefixes that zebra keeps from before its graceful restart.")),
		findings:     factory.NewGaugeVec(gauge("findings", "Current findings."), []string{"kind"}),
		raised:       factory.NewCounterVec(counter("findings_raised", "Findings raised."), []string{"kind"}),
		repairs:      factory.NewCounterVec(counter("repairs", "Requests to FRR to install a route again."), []string{"result"}),
		pruned:       factory.NewCounter(counter("pruned_routes", "Left-over routes deleted.")),
		lostEvents:   factory.NewCounter(counter("event_overruns", "Times that netlink events were lost.")),
		looks: factory.NewHistogramVec(prometheus.HistogramOpts{
			Name: prefix + "look_duration_seconds", Help: "Time to read the kernel and zebra.",
			Buckets: prometheus.ExponentialBuckets(0.001, 4, 8),
		}, []string{"scope"}),
	}
}

func (m *metrics) looked(full bool, took time.Duration) {
	scope := "changes"
	if full {
		scope = "full"
	}
	m.looks.WithLabelValues(scope).Observe(took.Seconds())
}

func (m *metrics) repaired(err error) {
	result := "sent"
	if err != nil {
		result = "failed"
	}
	m.repairs.WithLabelValues(result).Inc()
}

func (m *metrics) publish(report Report, events []Event) {
	m.on.Set(1)
	m.kernelRoutes.Set(float64(report.KernelRoutes))
	m.held.Set(float64(report.Held))
	current, raised := map[Kind]float64{}, map[Kind]float64{}
	for _, finding := range report.Findings {
		current[finding.Kind]++
	}
	for _, event := range events {
		if !event.Cleared {
			raised[event.Finding.Kind]++
		}
	}
	for _, kind := range kinds {
		m.findings.WithLabelValues(string(kind)).Set(current[kind])
		m.raised.WithLabelValues(string(kind)).Add(raised[kind])
	}
}
