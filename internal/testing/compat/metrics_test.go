package compat

import (
	"errors"
	"regexp"
	"strings"
	"testing"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/common/expfmt"
	"github.com/prometheus/common/model"

	"github.com/novaroute/novaroute/internal/agent/liveness"
	"github.com/novaroute/novaroute/internal/agent/liveness/settings"
	"github.com/novaroute/novaroute/internal/testing/agenttest"
	"github.com/novaroute/novaroute/internal/testing/lab"
)

const metricsConfig = `{
	"liveness": {"tx_min": "100ms", "rx_min": "100ms", "detect_mult": 25, "backoff_max": "200ms", "enable_peer_metrics": true},
	"owners": {"novanet": {"review": true}}
}`

// TestMetrics scrapes an agent. Most metrics are absent until they have something to count, so
// the agent is first given a busy life.
func TestMetrics(t *testing.T) {
	t.Parallel()
	node, peer := agenttest.Pair(t, lab.FRR10, "zebra", "staticd", "bgpd")
	agent, other := agenttest.Start(t, node, agenttest.WithBGP, metricsConfig), agenttest.Start(t, peer, metricsConfig)
	await := func(name string) {
		agenttest.Await(t, "the metric "+name, func() bool { return scrape(t, agent)[name] != nil })
	}
	ctl := func(a *agenttest.Agent, owner, args string) {
		command := program(t, "novaroutectl", strings.Fields(args)...)
		command.Env = []string{"NOVAROUTE_SOCKET=" + a.Socket, "NOVAROUTE_OWNER=" + owner, "NOVAROUTE_TOKEN=" + agenttest.Token(owner)}
		output(t, command)
	}
	ctl(agent, "admin", "apply-peer --neighbor 10.0.0.2 --remote-as 65002 --connect-time 1")
	ctl(agent, "admin", "advertise --prefix 192.0.2.1/32")
	ctl(agent, "novanet", "advertise --prefix 10.244.1.0/24") // waits for review
	_, err := agent.Register("novaedge").Try("AdvertisePrefix", `"prefix": "10.0.0.0/8", "protocol": "PROTOCOL_BGP"`)
	if err == nil {
		t.Fatal("the policy did not refuse a prefix")
	}

	// A gate opens and closes.
	const session = " --interface eth0 --local-ip 10.0.0.1 --peer-ip 10.0.0.2"
	ctl(agent, "admin", "enable-liveness --mode active --advertisements 192.0.2.1/32"+session)
	ctl(other, "admin", "enable-liveness --mode active --interface eth0 --local-ip 10.0.0.2 --peer-ip 10.0.0.1")
	await("novaroute_liveness_convergence_to_up_seconds")
	other.Kill()
	await("novaroute_liveness_route_withdraws_total")

	// The kernel audit repairs a route that was replaced under FRR's name.
	peer.Load("router bgp 65002\n address-family ipv4 unicast\n  network 198.51.100.0/24\n")
	agenttest.Await(t, "the peer's route", func() bool { return len(node.KernelRoutes("198.51.100.0/24")) > 0 })
	node.Run("ip", "route", "replace", "198.51.100.0/24", "via", "10.0.0.3", "proto", "bgp", "metric", "20")
	await("novaroute_fib_repairs_total")

	save := func(t *testing.T, r release) {
		served := scrape(t, agent)
		// This one shows only if two timers happen to cross. TestLivenessMetrics holds it.
		delete(served, "novaroute_liveness_scheduler_events_dropped_total")
		r.writeSurface(t, "metrics.yaml", served)
	}
	eachRelease(t, save, func(t *testing.T, r release) {
		released := r.readSurface(t, "metrics.yaml")
		lab.Eventually(t, "the released metrics", func() error {
			breaks := scrape(t, agent).breaks(released, keepsTraits)
			if breaks != nil {
				return errors.New(strings.Join(breaks, "\n"))
			}
			return nil
		})
	})
}

func scrape(t *testing.T, agent *agenttest.Agent) surface {
	_, page := agent.Get("/metrics")
	parser := expfmt.NewTextParser(model.UTF8Validation)
	families, err := parser.TextToMetricFamilies(strings.NewReader(page))
	must(t, err)
	s := surface{}
	for name, family := range families {
		if strings.HasPrefix(name, "novaroute_") {
			s[name] = traits{"metric type": strings.ToLower(family.GetType().String())}
			for _, label := range family.GetMetric()[0].GetLabel() {
				s[name][label.GetName()] = "label"
			}
		}
	}
	return s
}

// TestLivenessMetrics asks the prober which metrics it can serve. Some count faults, such as a
// failed read of its socket, that a test cannot bring about, so no scrape shows them.
func TestLivenessMetrics(t *testing.T) {
	t.Parallel()
	registry := prometheus.NewRegistry()
	manager, err := liveness.New(settings.Default(), liveness.Options{Registerer: registry})
	must(t, err)
	defer manager.Close()
	descriptions := make(chan *prometheus.Desc)
	go func() {
		defer close(descriptions)
		registry.Describe(descriptions)
	}()
	today, parts := surface{}, regexp.MustCompile(`fqName: "(\w+)".*variableLabels: \{(.*)\}\}`)
	for description := range descriptions {
		match := parts.FindStringSubmatch(description.String())
		today[match[1]] = traits{}
		for label := range strings.FieldsSeq(strings.ReplaceAll(match[2], ",", " ")) {
			today[match[1]][label] = "label"
		}
	}
	checkSurface(t, "liveness-metrics.yaml", today, keepsTraits)
}
