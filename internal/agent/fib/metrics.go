package fib

import (
	"time"

	"github.com/prometheus/client_golang/prometheus"
)

type metrics struct {
	on, kernelRoutes, held prometheus.Gauge
	findings               *prometheus.GaugeVec
	raised, repairs        *prometheus.CounterVec
	pruned, lostEvents     prometheus.Counter
	looks                  *prometheus.HistogramVec
}

func newMetrics() *metrics {
	const prefix = "novaroute_fib_"
	gauge := func(name, help string) prometheus.GaugeOpts {
		return prometheus.GaugeOpts{Name: prefix + name, Help: help}
	}
	counter := func(name, help string) prometheus.CounterOpts {
		return prometheus.CounterOpts(gauge(name+"_total", help))
	}
	return &metrics{
		on:           prometheus.NewGauge(gauge("audit_up", "1 while the audit can read both the kernel and zebra.")),
		kernelRoutes: prometheus.NewGauge(gauge("kernel_routes", "Routes in the kernel's main table.")),
		held:         prometheus.NewGauge(gauge("held_routes", "Prefixes that zebra keeps from before its graceful restart.")),
		findings:     prometheus.NewGaugeVec(gauge("findings", "Current findings."), []string{"kind"}),
		raised:       prometheus.NewCounterVec(counter("findings_raised", "Findings raised."), []string{"kind"}),
		repairs:      prometheus.NewCounterVec(counter("repairs", "Requests to FRR to install a route again."), []string{"result"}),
		pruned:       prometheus.NewCounter(counter("pruned_routes", "Left-over routes deleted.")),
		lostEvents:   prometheus.NewCounter(counter("event_overruns", "Times that netlink events were lost.")),
		looks: prometheus.NewHistogramVec(prometheus.HistogramOpts{
			Name: prefix + "look_duration_seconds", Help: "Time to read the kernel and zebra.",
			Buckets: prometheus.ExponentialBuckets(0.001, 4, 8),
		}, []string{"scope"}),
	}
}

func (m *metrics) register(registerer prometheus.Registerer) error {
	for _, c := range []prometheus.Collector{m.on, m.kernelRoutes, m.held, m.findings, m.raised, m.repairs, m.pruned, m.lostEvents, m.looks} {
		if err := registerer.Register(c); err != nil {
			return err
		}
	}
	return nil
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
