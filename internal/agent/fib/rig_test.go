package fib

import (
	"context"
	"errors"
	"fmt"
	"net/netip"
	"regexp"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/prometheus/client_golang/prometheus"
	"golang.org/x/sys/unix"

	"github.com/novaroute/novaroute/internal/frr"
	"github.com/novaroute/novaroute/internal/testing/lab"
)

// rig is an audited router and its peer, joined by eth0 and eth1.
type rig struct {
	*lab.Router
	*Auditor
	t    testing.TB
	peer *lab.Router

	mu     sync.Mutex
	raised []string
}

func newRig(t testing.TB, v lab.Version, peerDaemons ...string) *rig {
	r := &rig{t: t, Router: lab.Start(t, v, "zebra", "staticd", "bgpd")}
	if len(peerDaemons) > 0 {
		r.peer = lab.Start(t, lab.FRR8, peerDaemons...)
	} else {
		r.peer = lab.StartHost(t)
	}
	for i := range 2 {
		name := fmt.Sprint("eth", i)
		addresses := func(host int) []string {
			return []string{fmt.Sprintf("10.0.%d.%d/24", i, host), fmt.Sprintf("fd00:%d::%d/64", i, host)}
		}
		lab.Link(r.Router, name, addresses(1), r.peer, name, addresses(2))
	}
	return r
}

func (r *rig) prepare(options Options) {
	namespace := r.Namespace()
	options.Namespace, options.Registerer = &namespace, prometheus.NewPedanticRegistry()
	options.OnEvents = func(events []Event) {
		r.mu.Lock()
		defer r.mu.Unlock()
		for _, event := range events {
			if !event.Cleared {
				r.raised = append(r.raised, brief(event.Finding))
			}
		}
	}
	client := frr.New(frr.Options{SocketDir: r.SocketDir()})
	r.t.Cleanup(func() { client.Close() })
	r.Auditor = New(client, options)
}

func (r *rig) start() {
	ctx, stop := context.WithCancel(context.Background())
	var running sync.WaitGroup
	running.Go(func() { r.Auditor.Run(ctx) })
	r.t.Cleanup(func() {
		stop()
		running.Wait()
	})
	r.await()
}

func (r *rig) audit(options Options) {
	r.prepare(options)
	r.start()
}

func brief(f Finding) string {
	return strings.TrimSpace(fmt.Sprintf("%s %s %s", f.Subject(), f.Kind, f.Writer()))
}

func (r *rig) ip(commands ...string) {
	r.t.Helper()
	for _, command := range commands {
		r.Router.Run("ip", strings.Fields(command)...)
	}
}

// await waits until the audit is on and has exactly these findings.
func (r *rig) await(want ...string) {
	r.t.Helper()
	lab.Eventually(r.t, "the findings", func() error { return r.has(want...) })
}

func (r *rig) has(want ...string) error {
	report := r.Report()
	var got []string
	for _, finding := range report.Findings {
		got = append(got, brief(finding))
	}
	if report.Off != "" || !slices.Equal(got, want) {
		return fmt.Errorf("got %+v, want %q", report, want)
	}
	return nil
}

func (r *rig) awaitRoutes(n int) {
	r.t.Helper()
	lab.Eventually(r.t, fmt.Sprintf("%d routes from FRR", n), func() error {
		k, err := openKernel(r.Namespace())
		if err != nil {
			return err
		}
		defer k.close()
		routes, err := k.routes(func(at destination) bool { return at.table == unix.RT_TABLE_MAIN })
		got := 0
		for _, list := range routes {
			if list[0].FromFRR() {
				got++
			}
		}
		if got != n {
			return errors.Join(err, fmt.Errorf("there are %d", got))
		}
		return err
	})
}

func (r *rig) wantRaised(want ...string) {
	r.t.Helper()
	if got := r.takeRaised(); !slices.Equal(got, slices.Sorted(slices.Values(want))) {
		r.t.Fatalf("raised %q, want %q\n%v\n%s", got, want, r.Report().Findings, r.Show("zebra", "show ip route"))
	}
}

// followAdvice does what each finding tells the operator to do.
func (r *rig) followAdvice() {
	r.t.Helper()
	for _, finding := range r.Report().Findings {
		for _, quoted := range regexp.MustCompile("`(ip )?(.*?)`").FindAllStringSubmatch(finding.Advice, -1) {
			if quoted[1] != "" {
				r.ip(quoted[2])
			} else {
				r.Load(quoted[2])
			}
		}
	}
	r.await()
}

// takeRaised returns all that was raised since its last call. It plants a fault and waits for
// that, as any suspicion from before would be raised no later.
func (r *rig) takeRaised() []string {
	r.t.Helper()
	const canary = "203.0.113.0/24 left_over rip"
	r.ip("route add blackhole 203.0.113.0/24 proto 189")
	var got []string
	lab.Eventually(r.t, "the planted fault", func() error {
		r.mu.Lock()
		defer r.mu.Unlock()
		if !slices.Contains(r.raised, canary) {
			return fmt.Errorf("%+v", r.Report())
		}
		got, r.raised = slices.DeleteFunc(r.raised, func(s string) bool { return s == canary }), nil
		return nil
	})
	r.ip("route del 203.0.113.0/24")
	lab.Eventually(r.t, "the planted fault to clear", func() error {
		if report := r.Report(); slices.ContainsFunc(report.Findings, func(f Finding) bool { return brief(f) == canary }) {
			return fmt.Errorf("%+v", report)
		}
		return nil
	})
	return slices.Sorted(slices.Values(got))
}

func (r *rig) lookup(prefix string) string {
	r.t.Helper()
	routes, err := r.Lookup(r.t.Context(), "", netip.MustParsePrefix(prefix))
	if err != nil {
		r.t.Fatal(err)
	}
	return fmt.Sprint(routes)
}

// feed has BIRD announce n routes, which its protocol "feed" turns on and off.
func (r *rig) feed(n int) {
	var routes strings.Builder
	for i := range n {
		fmt.Fprintf(&routes, "route 100.64.%d.%d/32 blackhole;\n", i/256, i%256)
	}
	r.Load("router bgp 65001\n no bgp ebgp-requires-policy\n neighbor 10.0.0.2 remote-as 65002")
	r.peer.StartBIRD(`router id 10.0.0.2; protocol device {} protocol static feed { ipv4; ` + routes.String() + `}
		protocol bgp { local as 65002; neighbor 10.0.0.1 as 65001; connect delay time 1; ipv4 { import none; export all; }; }`)
	r.awaitRoutes(n)
}
