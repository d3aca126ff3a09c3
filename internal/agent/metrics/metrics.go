// Package metrics defines the agent's metrics, except those of liveness and the kernel audit. A new
// metric is declared here, and set by the package that knows its value. It imports nothing of ours.
package metrics

import (
	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promauto"
)

const prefix = "novaroute_"

// Metrics holds the counters and histograms. Gauges are read when they are scraped: see Observe.
type Metrics struct {
	Registry *prometheus.Registry

	Intents          *prometheus.CounterVec
	Transactions     *prometheus.CounterVec
	PolicyViolations *prometheus.CounterVec
	Events           *prometheus.CounterVec
	EventsDropped    prometheus.Counter
	MonitoringErrors *prometheus.CounterVec
	DriftRepairs     prometheus.Counter

	RequestDuration     *prometheus.HistogramVec
	TransactionDuration prometheus.Histogram
	ReconcileDuration   prometheus.Histogram
}

// New returns the metrics on a registry of their own.
func New() *Metrics {
	registry := prometheus.NewRegistry()
	registry.MustRegister(collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	with := promauto.With(registry)
	counter := func(name, help string, labels ...string) *prometheus.CounterVec {
		return with.NewCounterVec(prometheus.CounterOpts{Name: prefix + name, Help: help}, labels)
	}
	seconds := func(name, help string) prometheus.HistogramOpts {
		return prometheus.HistogramOpts{Name: prefix + name, Help: help,
			Buckets: append([]float64{0.0005, 0.001, 0.0025}, prometheus.DefBuckets...)}
	}
	m := &Metrics{
		Registry:         registry,
		Intents:          counter("intents_total", "Intents that were accepted.", "owner", "type", "operation"),
		Transactions:     counter("frr_transactions_total", "Plans sent to FRR.", "result"),
		PolicyViolations: counter("policy_violations_total", "Calls refused by policy.", "owner", "reason"),
		Events:           counter("events_total", "Events emitted.", "type"),
		EventsDropped:    counter("events_dropped_total", "Events lost by slow readers.").WithLabelValues(),
		MonitoringErrors: counter("monitoring_errors_total", "Failed looks at FRR's sessions.", "protocol"),
		DriftRepairs:     counter("drift_repairs_total", "Lines that someone else changed and the agent put right.").WithLabelValues(),

		RequestDuration:     with.NewHistogramVec(seconds("grpc_request_duration_seconds", "Time to answer a call."), []string{"method"}),
		TransactionDuration: with.NewHistogram(seconds("frr_transaction_duration_seconds", "Time for FRR to take a plan.")),
		ReconcileDuration:   with.NewHistogram(seconds("reconcile_cycle_duration_seconds", "Time to render, diff, apply and read back.")),
	}
	for _, result := range []string{"success", "failure"} {
		m.Transactions.WithLabelValues(result)
	}
	for _, protocol := range []string{"bgp", "bfd", "ospf"} {
		m.MonitoringErrors.WithLabelValues(protocol)
	}
	return m
}

// A Gauge is a metric whose value is worked out when it is scraped.
type Gauge struct{ desc *prometheus.Desc }

func gauge(name, help string, labels ...string) Gauge {
	return Gauge{prometheus.NewDesc(prefix+name, help, labels, nil)}
}

// The gauges.
var (
	ActivePeers          = gauge("active_peers", "Peers that an owner holds.", "owner")
	ActivePrefixes       = gauge("active_prefixes", "Prefix entries that an owner holds.", "owner", "protocol")
	ActiveBFDSessions    = gauge("active_bfd_sessions", "BFD sessions that an owner holds.", "owner")
	ActiveOSPFInterfaces = gauge("active_ospf_interfaces", "OSPF interfaces that an owner holds.", "owner")
	RegisteredOwners     = gauge("registered_owners", "Owners that are registered.")
	FRRConnected         = gauge("frr_connected", "1 while FRR answers.")
	PeerUp               = gauge("peer_up", "1 while a BGP session is established.", "peer", "vrf", "owner")
	PeerPrefixesReceived = gauge("peer_prefixes_received", "Prefixes accepted from a peer.", "peer", "vrf", "owner")
	PeerPrefixesSent     = gauge("peer_prefixes_sent", "Prefixes sent to a peer.", "peer", "vrf", "owner")
	IntentsFailing       = gauge("intents_failing", "Intents that FRR refused or that cannot be sent.", "owner")
	ForeignLines         = gauge("foreign_lines", "Lines of FRR's config that are not the agent's.")
	StateWriteFailing    = gauge("state_write_failing", "1 while state_dir cannot be written.")
	ReviewWaitingSeconds = gauge("review_waiting_seconds", "How long an owner's changes have waited for review.", "owner")
	Drained              = gauge("drained", "1 while the node is drained.")
)

// A Reporter takes one value of a gauge.
type Reporter func(gauge Gauge, value float64, labels ...string)

// Observe registers a function that reports gauges. It is called at every scrape.
func (m *Metrics) Observe(collect func(Reporter)) { m.Registry.MustRegister(collector(collect)) }

type collector func(Reporter)

// Describe names nothing, which tells the registry that the series vary.
func (collector) Describe(chan<- *prometheus.Desc) {}

func (collect collector) Collect(out chan<- prometheus.Metric) {
	collect(func(gauge Gauge, value float64, labels ...string) {
		out <- prometheus.MustNewConstMetric(gauge.desc, prometheus.GaugeValue, value, labels...)
	})
}

// Bool is the value of a gauge that is true or false.
func Bool(on bool) float64 {
	if on {
		return 1
	}
	return 0
}
