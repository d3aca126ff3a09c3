package liveness

import (
	"net/netip"

	"github.com/prometheus/client_golang/prometheus"
)

const metricPrefix = "novaroute_liveness_"

// metrics holds the counters and histograms. Gauges are read from the sessions at each scrape.
type metrics struct {
	transitions, eventsDropped           *prometheus.CounterVec
	installs, withdraws                  *prometheus.CounterVec
	installFailures, uninstallFailures   *prometheus.CounterVec
	sent, received, invalid, unknownPeer *prometheus.CounterVec
	readErrors, writeErrors              *prometheus.CounterVec
	toUp, toDown, handling               *prometheus.HistogramVec

	all           []*prometheus.MetricVec
	otherEndpoint *endpoint // stands for every interface and address that has no session
}

func labels(more ...string) []string { return append([]string{"iface", "local_ip"}, more...) }

func newMetrics() *metrics {
	m := &metrics{}
	counter := func(name, help string, more ...string) *prometheus.CounterVec {
		vec := prometheus.NewCounterVec(prometheus.CounterOpts{Name: metricPrefix + name + "_total", Help: help}, labels(more...))
		m.all = append(m.all, vec.MetricVec)
		return vec
	}
	histogram := func(name, help string, buckets []float64) *prometheus.HistogramVec {
		vec := prometheus.NewHistogramVec(prometheus.HistogramOpts{Name: metricPrefix + name + "_seconds", Help: help, Buckets: buckets}, labels())
		m.all = append(m.all, vec.MetricVec)
		return vec
	}
	m.transitions = counter("session_transitions", "Changes of a session's state.", "state_from", "state_to", "reason")
	m.eventsDropped = counter("scheduler_events_dropped", "Superseded timer events that were discarded.", "reason")
	m.installs = counter("route_installs", "Opened gates that reached FRR.")
	m.withdraws = counter("route_withdraws", "Closed gates that reached FRR.")
	m.installFailures = counter("route_install_failures", "Failed attempts to open a gate in FRR.")
	m.uninstallFailures = counter("route_uninstall_failures", "Failed attempts to close a gate in FRR.")
	m.sent = counter("control_packets_tx", "Packets sent.")
	m.received = counter("control_packets_rx", "Packets received for a session.", "peer_client_version")
	m.invalid = counter("control_packets_rx_invalid", "Malformed packets.", "reason")
	m.unknownPeer = counter("unknown_peer_packets", "Packets that matched no session.")
	m.readErrors = counter("read_socket_errors", "Failed reads of the socket.")
	m.writeErrors = counter("write_socket_errors", "Packets that could not be sent.")
	m.toUp = histogram("convergence_to_up", "From the first packet heard while Down until the open gate reached FRR.", prometheus.DefBuckets)
	m.toDown = histogram("convergence_to_down", "From the first missed or failing packet until Down.", prometheus.DefBuckets)
	m.handling = histogram("handle_rx_duration", "Time spent on one received packet.", prometheus.ExponentialBuckets(1e-6, 4, 8))
	m.otherEndpoint = m.newEndpoint(endpointKey{})
	return m
}

type endpointKey struct {
	iface   string
	localIP netip.Addr
}

// endpoint is the local side of some sessions. It keeps the series that each packet touches.
type endpoint struct {
	key      endpointKey
	localIP  string
	sessions int
	sent     prometheus.Counter
	received map[software]prometheus.Counter
	handling prometheus.Observer
}

func (m *metrics) newEndpoint(key endpointKey) *endpoint {
	e := &endpoint{key: key, received: map[software]prometheus.Counter{}}
	if key.localIP.IsValid() {
		e.localIP = key.localIP.String()
		e.sent = m.sent.WithLabelValues(e.values()...)
	}
	e.handling = m.handling.WithLabelValues(e.values()...)
	return e
}

func (m *metrics) forget(e *endpoint) {
	for _, vec := range m.all {
		vec.DeletePartialMatch(prometheus.Labels{"iface": e.key.iface, "local_ip": e.localIP})
	}
}

func (e *endpoint) values(more ...string) []string {
	return append([]string{e.key.iface, e.localIP}, more...)
}

func (e *endpoint) count(vec *prometheus.CounterVec, more ...string) {
	if e.sessions > 0 || e.localIP == "" { // A stale timer must not bring back a forgotten series.
		vec.WithLabelValues(e.values(more...)...).Inc()
	}
}

// maxVersions bounds a label whose value the peer chooses.
const maxVersions = 32

func (e *endpoint) countReceived(m *metrics, version software) {
	counter := e.received[version]
	if counter == nil {
		if len(e.received) == maxVersions {
			e.count(m.received, "other")
			return
		}
		counter = m.received.WithLabelValues(e.values(version.String())...)
		e.received[version] = counter
	}
	counter.Inc()
}

func gauge(name, help string, labels []string) *prometheus.Desc {
	return prometheus.NewDesc(metricPrefix+name, help, labels, nil)
}

var (
	sessionsGauge     = gauge("sessions", "Sessions in each state.", labels("state"))
	installedGauge    = gauge("routes_installed", "Gates that are open in FRR.", labels())
	queueGauge        = gauge("scheduler_service_queue_len", "Running timers.", labels())
	totalQueueGauge   = gauge("scheduler_total_queue_len", "Timer events queued, superseded ones included.", nil)
	totalGauge        = gauge("sessions_map_size", "All sessions.", nil)
	totalInFRRGauge   = gauge("installed_map_size", "All gates that are open in FRR.", nil)
	totalDesiredGauge = gauge("desired_map_size", "All gates, open or closed.", nil)
	peerGauge         = gauge("peer_sessions", "1 for the state that a session is in.", labels("peer_ip", "state"))
	peerDetectGauge   = gauge("peer_session_detect_time_seconds", "A session's detect time.", labels("peer_ip"))
)

// collector serves a manager's metrics.
type collector struct{ *Manager }

func (c collector) Describe(out chan<- *prometheus.Desc) {
	for _, vec := range c.engine.metrics.all {
		vec.Describe(out)
	}
	for _, desc := range []*prometheus.Desc{
		sessionsGauge, installedGauge, queueGauge, totalQueueGauge, totalGauge,
		totalInFRRGauge, totalDesiredGauge, peerGauge, peerDetectGauge,
	} {
		out <- desc
	}
}

// totals are the gauges of one endpoint.
type totals struct {
	states            [Up + 1]int
	installed, timers int
}

// read only counts, since timers wait while it holds the lock.
func (c collector) read() (sums map[*endpoint]totals, sessions, queued int) {
	c.mu.Lock()
	defer c.mu.Unlock()
	sums = map[*endpoint]totals{}
	for _, s := range c.engine.sessions {
		sum := sums[s.endpoint]
		sum.states[s.state]++
		if s.inFRR == KernelPresent {
			sum.installed++
		}
		for _, t := range s.timers {
			if t.queued != 0 {
				sum.timers++
			}
		}
		sums[s.endpoint] = sum
	}
	return sums, len(c.engine.sessions), len(c.engine.queue.entries)
}

func (c collector) Collect(out chan<- prometheus.Metric) {
	for _, vec := range c.engine.metrics.all {
		vec.Collect(out)
	}
	emit := func(desc *prometheus.Desc, value float64, labels ...string) {
		out <- prometheus.MustNewConstMetric(desc, prometheus.GaugeValue, value, labels...)
	}
	if c.engine.config.EnablePeerMetrics {
		for _, s := range c.Sessions() {
			emit(peerGauge, 1, s.Key.Interface, s.Key.LocalIP.String(), s.Key.PeerIP.String(), s.State.String())
			emit(peerDetectGauge, s.DetectTime.Seconds(), s.Key.Interface, s.Key.LocalIP.String(), s.Key.PeerIP.String())
		}
	}
	sums, sessions, queued := c.read()
	installed := 0
	for e, s := range sums {
		for state, n := range s.states {
			emit(sessionsGauge, float64(n), e.values(State(state).String())...)
		}
		emit(installedGauge, float64(s.installed), e.values()...)
		emit(queueGauge, float64(s.timers), e.values()...)
		installed += s.installed
	}
	emit(totalQueueGauge, float64(queued))
	emit(totalGauge, float64(sessions))
	emit(totalDesiredGauge, float64(sessions))
	emit(totalInFRRGauge, float64(installed))
}
