package main

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	pb "github.com/novaroute/novaroute/api/v1"
	"github.com/novaroute/novaroute/internal/testing/lab"
)

// staticProtocol marks staticd's routes in the kernel.
const staticProtocol = 196

// settle waits until everything is as the model says, and checks that nothing else has moved.
func (r *rig) settle() {
	r.await("the model", r.checkConverged)
	r.must(r.checkNextPlan())
	r.flush()
	r.must(errors.Join(r.checkUndisturbed(), r.checkForeign()))
	r.model.beginSpan()
}

func (r *rig) checkConverged() error {
	for _, check := range []func() error{r.checkTables, r.checkStatus, r.checkRoutes, r.checkPeer, r.checkBFD, r.checkOSPF, r.checkAttributes} {
		if err := check(); err != nil {
			return err
		}
	}
	return nil
}

// flush moves a marker in each family. Once the neighbors have that, they have all that the node
// sent before it.
func (r *rig) flush() {
	maps.DeleteFunc(r.model.entries, func(e entry, _ attributes) bool { return e.source == markerSource })
	r.checks++
	for _, format := range []string{"198.19.0.%d/32", "2001:db8:e::%d/128"} {
		r.model.entries[entry{admin, markerSource, fmt.Sprintf(format, 1+r.checks%200)}] = attributes{}
	}
	r.sync(admin, markerSource)
	r.await("the marker", r.checkTables)
}

func (r *rig) checkTables() error { return r.checkTablesOf(r.neighbors) }

func (r *rig) checkTablesOf(neighbors []*neighbor) error {
	for _, n := range neighbors {
		want := r.model.tableOf(n.address)
		got, err := n.table()
		if err != nil {
			return err
		}
		for prefix, a := range want {
			if p, has := got[prefix]; !has {
				return fmt.Errorf("%s lacks %s", n.address, prefix)
			} else if p != (path{Metric: a.med}) {
				return fmt.Errorf("%s has %s with %+v, not MED %d", n.address, prefix, p, a.med)
			}
		}
		for prefix, p := range got {
			// A peer that was removed while it could not be told waits out its graceful restart.
			if _, wanted := want[prefix]; !wanted && (want != nil || !n.cutOff || !p.Stale) {
				return fmt.Errorf("%s has %s, which nobody wants", n.address, prefix)
			}
		}
	}
	return nil
}

// checkAttributes costs a query for each prefix. So it asks one neighbor, and leaves out the
// burst, whose prefixes have only a MED.
func (r *rig) checkAttributes() error {
	n := r.neighbors[0]
	for prefix, want := range r.model.tableOf(n.address) {
		if strings.HasPrefix(prefix, burstRange) {
			continue
		}
		route, err := n.BGPRoute(prefix)
		if err != nil {
			return err
		}
		got := attributes{route.MED, strings.Join(route.Communities, " "), strings.Join(route.LargeCommunities, " ")}
		if got != want || route.ASPath != "65001" {
			return fmt.Errorf("%s has %s with %+v by %q, not %+v", n.address, prefix, got, route.ASPath, want)
		}
	}
	return nil
}

func gatewayOf(route lab.KernelRoute) string { return strings.Trim(fmt.Sprint(route.Gateways), "[]") }

func (r *rig) checkRoutes() error {
	got := map[string]string{}
	for _, route := range r.node.KernelRoutes() {
		if prefix := route.Prefix.String(); route.Protocol == staticProtocol && strings.HasPrefix(prefix, "172.20.") {
			got[prefix] = gatewayOf(route)
		}
	}
	if !maps.Equal(got, r.model.routes) {
		return fmt.Errorf("the node's static routes are %v, not %v", got, r.model.routes)
	}
	return nil
}

func (r *rig) checkPeer() error {
	type settings struct {
		Description string `json:"nbrDesc"`
		HoldMs      uint32 `json:"bgpTimerConfiguredHoldTimeMsecs"`
	}
	var shown map[string]settings
	err := showJSON(r.node, "bgpd", "show bgp neighbors "+steadyAddress+" json", &shown)
	if want := (settings{r.model.description, 1000 * r.model.holdTime}); err == nil && shown[steadyAddress] != want {
		return fmt.Errorf("the steady peer has %+v, not %+v", shown[steadyAddress], want)
	}
	return err
}

func (r *rig) checkBFD() error {
	var sessions []struct {
		Peer, Status string
		Interval     uint32 `json:"transmit-interval"`
	}
	if err := showJSON(r.node, "bfdd", "show bfd peers json", &sessions); err != nil {
		return err
	}
	got, upHere := map[string]uint32{}, false
	for _, session := range sessions {
		got[session.Peer], upHere = session.Interval, upHere || session.Peer == steadyAddress && session.Status == "up"
	}
	delete(got, foreignAddress)
	if !maps.Equal(got, r.model.bfd) {
		return fmt.Errorf("the node's BFD sessions are %v, not %v", got, r.model.bfd)
	}
	up, _, err := r.neighbors[0].bfd()
	if err == nil && (!up || !upHere) {
		return errors.New(bfdSession + " is not up")
	}
	return err
}

// checkStatus compares the agent's own account with the model.
func (r *rig) checkStatus() error {
	status, err := r.agent.Client.GetStatus(context.Background(), &pb.GetStatusRequest{})
	if err != nil {
		return err
	}
	if len(status.Problems) > 0 {
		return fmt.Errorf("the agent reports %q", status.Problems)
	}
	for _, peer := range status.Peers {
		if peer.Owner != "" && !peer.Intent.GetApplied() {
			return fmt.Errorf("the agent holds %v", peer)
		}
	}
	status.Prefixes = slices.DeleteFunc(status.Prefixes, func(row *pb.PrefixStatus) bool {
		return row.Owner == igp && r.model.ospf[row.Prefix] && row.State == "advertised"
	})
	for _, row := range status.Prefixes {
		if _, held := r.model.entries[entry{row.Owner, int32(row.Source), row.Prefix}]; !held || row.State == "pending" {
			return fmt.Errorf("the agent holds %v", row)
		}
	}
	if len(status.Prefixes) != len(r.model.entries) {
		return fmt.Errorf("the agent holds %d entries, not %d", len(status.Prefixes), len(r.model.entries))
	}
	for _, line := range status.ForeignLines {
		if block, _, _ := strings.Cut(line, " > "); strings.HasPrefix(block, "route-map ") && !strings.Contains(block, "HAND") && !r.forgotten[block] {
			return fmt.Errorf("the agent has left behind %q", line)
		}
	}
	return nil
}

// checkNextPlan has the agent make a whole pass, after those that may be under way or due.
func (r *rig) checkNextPlan() error {
	plans := func(m map[string]float64) float64 {
		return m[`novaroute_frr_transactions_total{result="success"}`] + m[`novaroute_frr_transactions_total{result="failure"}`]
	}
	if seen := r.passes(3); plans(seen[2]) != plans(seen[1]) {
		return errors.New("the next plan was not empty")
	}
	return nil
}

// passes asks for full reconciles, one after the other, and returns the metrics after each.
func (r *rig) passes(count int) (seen []map[string]float64) {
	const ended = "novaroute_reconcile_cycle_duration_seconds_count"
	for now := r.metrics(); len(seen) < count; seen = append(seen, now) {
		before := now[ended]
		r.owners[admin].Call("Register", `"reassert_intents": true`)
		r.await("a pass", func() error {
			now = r.metrics()
			if now[ended] == before {
				return errors.New("none has ended")
			}
			return nil
		})
	}
	return seen
}

// checkUndisturbed goes through all that the witnesses have seen since it was last called.
func (r *rig) checkUndisturbed() error {
	var errs []error
	moved := func(where, how string, prefixes []string, err error) {
		errs = append(errs, err)
		prefixes = slices.DeleteFunc(prefixes, func(p string) bool { return !r.model.steady[p] })
		if len(prefixes) > 0 {
			errs = append(errs, fmt.Errorf("%s: %s %s", where, prefixes[:min(len(prefixes), 10)], how))
		}
	}
	deleted, err := r.kernel.take()
	moved("the node", "left the kernel", deleted, err)
	for _, n := range r.neighbors {
		announced, withdrawn, err := n.newUpdates()
		moved(n.address, "was withdrawn", withdrawn, err)
		for _, prefix := range announced {
			if !r.model.wanted[prefix] || isFiltered(n.address, prefix) {
				errs = append(errs, fmt.Errorf("%s: %s was announced, though nobody wanted it", n.address, prefix))
			}
		}
		deleted, err = n.kernel.take()
		if r.model.steady[bgpSession(n.address)] {
			moved(n.address, "left the kernel", deleted, err)
		}
		session, err := n.BGPSession(n.nodeAddress)
		errs = append(errs, err)
		if r.model.steady[bgpSession(n.address)] && session.Dropped > n.dropped {
			errs = append(errs, errors.New(bgpSession(n.address)+" was reset"))
		}
		n.dropped, n.cutOff = session.Dropped, n.cutOff && session.State != "Established"
	}
	_, downs, err := r.neighbors[0].bfd()
	errs = append(errs, err)
	if r.model.steady[bfdSession] && downs > r.bfdDowns {
		errs = append(errs, errors.New(bfdSession+" went down"))
	}
	r.bfdDowns = downs
	return errors.Join(errs...)
}

func (r *rig) metrics() map[string]float64 {
	_, body := r.agent.Get("/metrics")
	values := map[string]float64{}
	for line := range strings.Lines(body) {
		if cut := strings.LastIndexByte(line, ' '); cut > 0 && line[0] != '#' {
			values[line[:cut]], _ = strconv.ParseFloat(strings.TrimSpace(line[cut:]), 64)
		}
	}
	return values
}

type usage struct{ goroutines, descriptors, residentMB int }

const (
	// memorySlack is room for the garbage of a burst, and for the history of plans to fill.
	memorySlack = 24
	// goroutineSlack is room for those of the scrape itself.
	goroutineSlack = 2
)

func (r *rig) currentUsage() usage {
	m := r.metrics()
	return usage{int(m["go_goroutines"]), int(m["process_open_fds"]), int(m["process_resident_memory_bytes"]) >> 20}
}

// usualUsage is a median, since a scrape counts a varying few goroutines of its own.
func (r *rig) usualUsage() usage {
	samples := make([]usage, 21)
	for i := range samples {
		samples[i] = r.currentUsage()
	}
	slices.SortFunc(samples, func(a, b usage) int { return a.goroutines - b.goroutines })
	usual := samples[len(samples)/2]
	if min(usual.goroutines, usual.descriptors, usual.residentMB) == 0 {
		r.t.Fatalf("the agent's metrics lack its usage: %+v", usual)
	}
	return usual
}

func (r *rig) checkUsage() error {
	if now := r.currentUsage(); now.goroutines > r.usage.goroutines+goroutineSlack || now.descriptors > r.usage.descriptors || now.residentMB > r.usage.residentMB+memorySlack {
		return fmt.Errorf("it has grown from %+v to %+v", r.usage, now)
	}
	return nil
}
