package fib

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"

	"golang.org/x/sys/unix"
)

// Prune deletes the routes that are reported as left over, and returns a finding for each. It asks zebra and the
// kernel again first, and deletes nothing unless both answer. One failure does not stop the rest.
func (a *Auditor) Prune(ctx context.Context) ([]Finding, error) {
	report := a.Report()
	if report.Off != "" {
		return nil, fmt.Errorf("nothing was pruned, because the kernel audit is off: %s", report.Off)
	}
	findings := slices.DeleteFunc(report.Findings, func(f Finding) bool { return f.Kind != LeftOver })
	if len(findings) == 0 {
		return nil, nil
	}
	wanted := destinationSet{}
	for _, finding := range findings {
		wanted[finding.destination()] = true
	}
	audited, err := a.zebra.vrfs(ctx)
	if err != nil {
		return nil, fmt.Errorf("nothing was pruned: %w", err)
	}
	k, err := openKernel(a.namespace)
	if err != nil {
		return nil, err
	}
	defer k.close()
	// The kernel first: a route that zebra installs in between is then not among those read.
	routes, err := k.routes(func(d destination) bool { return wanted[d] && audited.has(d.table) })
	if err != nil {
		return nil, err
	}
	entries := rib{}
	if err := a.readZebra(ctx, entries, audited, maps.Keys(wanted)); err != nil {
		return nil, fmt.Errorf("nothing was pruned: %w", err)
	}

	var pruned []Finding
	var errs []error
	for _, finding := range findings {
		at := finding.destination()
		current := compare(at, entries[at], routes[at])
		i := slices.IndexFunc(current, func(f Finding) bool { return f.Kind == LeftOver })
		if i < 0 || inFlight(entries[at]) {
			continue
		}
		leftOver := current[i].Kernel
		for _, route := range k.named(leftOver) {
			if countAlike(routes[at], route) > countAlike(leftOver, route) {
				errs = append(errs, fmt.Errorf("%s stays: deleting it could hit FRR's route of the same protocol and metric", route))
			} else if err := k.delete(route); err == nil {
				pruned = append(pruned, Finding{Prefix: at.prefix, Table: at.table, VRF: finding.VRF, Kind: LeftOver, Kernel: []Route{route}})
			} else if !errors.Is(err, unix.ESRCH) {
				errs = append(errs, fmt.Errorf("delete %s: %w", route, err))
			}
		}
	}
	a.metrics.pruned.Add(float64(len(pruned)))
	return pruned, errors.Join(errs...)
}

func countAlike(routes []Route, like Route) (n int) {
	for _, route := range routes {
		if route.Protocol == like.Protocol && route.Metric == like.Metric {
			n++
		}
	}
	return n
}
