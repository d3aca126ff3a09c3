package fib

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net/netip"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/vishvananda/netns"
	"golang.org/x/sys/unix"
)

// Options tune an [Auditor]. All may be left out.
type Options struct {
	// Disabled turns the audit off. Lookup still works.
	Disabled bool
	// Namespace is FRR's network namespace, if it is not the process's own.
	Namespace  *netns.NsHandle
	Logger     *slog.Logger
	Registerer prometheus.Registerer
	// OnEvents is called by Run, after Report has changed. The audit waits for it.
	OnEvents func([]Event)
}

// Auditor compares the kernel with zebra. It is safe for concurrent use.
type Auditor struct {
	frr              FRR
	zebra            Zebra
	options          Options
	namespace        netns.NsHandle
	eventBuffer      int // bytes
	maxRoutesWithBGP int
	metrics          *metrics
	inbox            inbox
	state            state
	// vrfs is as of the last look.
	vrfs atomic.Pointer[vrfs]

	mu     sync.Mutex
	report Report
}

const (
	// interval is the least time between periodic comparisons of everything.
	interval = time.Minute
	// settle is how long a mismatch must last to be a finding.
	settle = time.Second
	// gather lets zebra answer an event before the audit looks, which it does within 30 ms.
	gather = 50 * time.Millisecond
	// minRest is the least time between looks. After a costly one the rest is longer.
	minRest    = 250 * time.Millisecond
	retryAfter = 2 * time.Second
	// fewMismatches are cheap to confirm.
	fewMismatches = 32

	notYet = "it has not looked yet"
)

// New returns an auditor that is off until it is run.
func New(frr FRR, options Options) *Auditor {
	options.Logger = cmp.Or(options.Logger, slog.Default())
	a := &Auditor{
		frr: frr, zebra: Zebra{frr.Show}, options: options, namespace: netns.None(), eventBuffer: 8 << 20, maxRoutesWithBGP: maxRoutesWithBGP,
		metrics: newMetrics(options.Registerer),
		inbox:   inbox{wake: make(chan struct{}, 1)},
		state: state{
			tracker: tracker{settle: settle, byDestination: map[destination][]*mismatch{}},
			held:    destinationSet{}, inFlight: destinationSet{}, onlyInZebra: destinationSet{},
		},
		report: Report{Off: notYet},
	}
	a.vrfs.Store(&vrfs{names: map[uint32]string{unix.RT_TABLE_MAIN: ""}})
	if options.Namespace != nil {
		a.namespace = *options.Namespace
	}
	if options.Disabled {
		a.report.Off = "kernel_audit is false in the agent's config"
	}
	return a
}

// Run audits until ctx ends. No failure stops it: it says in the report that it is off, and
// tries again. Call it once.
func (a *Auditor) Run(ctx context.Context) {
	for ctx.Err() == nil && !a.options.Disabled {
		if err := a.follow(ctx); ctx.Err() == nil {
			a.turnOff(err)
			sleep(ctx, retryAfter)
		}
	}
}

// follow looks whenever there is cause, for as long as netlink's events come.
func (a *Auditor) follow(ctx context.Context) error {
	socket, err := subscribe(a.namespace, a.eventBuffer)
	if err != nil {
		return err
	}
	ctx, stop := context.WithCancelCause(ctx)
	var watching sync.WaitGroup
	defer watching.Wait()
	defer socket.Close()
	watching.Go(func() { stop(a.watch(socket)) })

	a.startOver()
	for ctx.Err() == nil {
		start := time.Now()
		if err := a.look(ctx); err == nil {
			a.await(ctx)
		} else if ctx.Err() == nil {
			a.turnOff(err)
			a.startOver()
			sleep(ctx, retryDelay(err, time.Since(start)))
		}
	}
	return context.Cause(ctx)
}

func retryDelay(cause error, took time.Duration) time.Duration {
	if errors.Is(cause, errTooLarge) {
		return max(interval, periodFactor*took)
	}
	return max(retryAfter, min(restFactor*took, interval))
}

// startOver follows a time in which the audit was blind.
func (a *Auditor) startOver() {
	a.state.nextFull = time.Time{}
	a.inbox.post(func(n *changes) { n.lost = true })
}

// await returns when the next look is due. A few mismatches are cheap to confirm, so they cut a
// long rest short.
func (a *Auditor) await(ctx context.Context) {
	earliestLook := a.state.earliestLook
	sleep(ctx, minRest)
	if len(a.state.tracker.byDestination) <= fewMismatches {
		earliestLook = a.state.tracker.nextSettled(earliestLook)
	}
	sleep(ctx, time.Until(earliestLook))
	select {
	case <-ctx.Done():
	case <-time.After(time.Until(a.state.nextLook(time.Now()))):
	case <-a.inbox.wake:
		sleep(ctx, gather)
	}
}

func sleep(ctx context.Context, d time.Duration) {
	select {
	case <-ctx.Done():
	case <-time.After(d):
	}
}

// Recheck has the audit look soon at these prefixes of a VRF, or at all if none is given. Call it after
// changing FRR's routes: one that is shadowed from the start causes no event in the kernel.
func (a *Auditor) Recheck(vrf string, prefixes ...netip.Prefix) {
	table, known := a.vrfs.Load().tableOf(vrf)
	a.inbox.post(func(n *changes) {
		n.everything = n.everything || len(prefixes) == 0
		for _, prefix := range prefixes {
			if known && prefix.IsValid() {
				n.add(destination{table, prefix.Masked()}, false, true)
			}
		}
	})
}

// Report returns the current findings. Callers must not change the routes in them.
func (a *Auditor) Report() Report {
	a.mu.Lock()
	defer a.mu.Unlock()
	report := a.report
	report.Findings = slices.Clone(report.Findings)
	return report
}

func (a *Auditor) turnOff(cause error) {
	a.mu.Lock()
	wasOn := a.report.Off == "" || a.report.Off == notYet
	a.report.Off = cause.Error()
	a.mu.Unlock()
	a.metrics.on.Set(0)
	if wasOn {
		a.options.Logger.Warn("the kernel audit is off", "reason", cause)
	}
}

func (a *Auditor) publish(events []Event) {
	report := Report{KernelRoutes: a.state.kernel.size, Held: len(a.state.held), LeftOut: a.leftOut()}
	for _, d := range a.state.tracker.where(func(d *mismatch) bool { return d.raised }) {
		report.Findings = append(report.Findings, d.Finding)
	}
	a.metrics.publish(report, events)
	a.mu.Lock()
	a.report = report
	a.mu.Unlock()
	if len(events) > 0 && a.options.OnEvents != nil {
		a.options.OnEvents(events)
	}
}

// Lookup reads the kernel's routes for a prefix of a VRF, or else for the longest prefix that covers it.
// The one in use is first. An address is a prefix of full length. It works without Run.
func (a *Auditor) Lookup(ctx context.Context, vrf string, target netip.Prefix) ([]Route, error) {
	table := uint32(unix.RT_TABLE_MAIN)
	if vrf != "" {
		current, err := a.zebra.vrfs(ctx)
		if err != nil {
			return nil, err
		}
		var known bool
		table, known = current.tableOf(vrf)
		if !known {
			return nil, fmt.Errorf("zebra knows no table for VRF %s", vrf)
		}
	}
	k, err := openKernel(a.namespace)
	if err != nil {
		return nil, err
	}
	defer k.close()
	routes, err := k.routes(func(d destination) bool {
		return d.table == table && d.prefix.Bits() <= target.Bits() && d.prefix.Contains(target.Addr())
	})
	if err != nil {
		return nil, err
	}
	var longest destination
	for at := range routes {
		if at.prefix.Bits() > longest.prefix.Bits() {
			longest = at
		}
	}
	return k.named(routes[longest]), nil
}
