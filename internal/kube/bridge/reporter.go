package bridge

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/metallb/frr-k8s/api/v1beta1"
	"k8s.io/apimachinery/pkg/types"

	pb "github.com/novaroute/novaroute/api/v1"
	"github.com/novaroute/novaroute/internal/client"
)

const (
	// reportDelay lets FRR take a change, and more changes gather, before a report. It also spaces reports.
	reportDelay = time.Second
	// reportTime is how often the agent is asked, if nothing has happened.
	reportTime = 10 * time.Second

	// Limits of one report.
	maxWrites        = 20
	maxListed        = 50
	maxMessage       = 900
	maxRunningConfig = 512 << 10

	success = "success"
)

// A fault is why a resource is not in force as it stands.
type fault struct {
	name       string
	uid        types.UID
	generation int64
	message    string
}

func newFault(r *resource, err error) fault {
	outcome := "left out"
	if r.Good != nil {
		outcome = "keeps its last good form"
	}
	return fault{r.name, r.object.GetUID(), r.object.GetGeneration(), cut(outcome+": "+strings.ReplaceAll(err.Error(), "\n", "; "), maxMessage)}
}

func cut(text string, limit int) string {
	if len(text) <= limit {
		return text
	}
	return strings.ToValidUTF8(text[:limit], "") + "..."
}

// A reporter writes the node's status to the cluster, apart from routing, which never waits for it.
type reporter struct {
	options
	cluster *cluster
	log     *slog.Logger
	changed signal
	// announced holds the faults that have an Event.
	announced map[fault]bool

	mu     sync.Mutex
	faults []fault
	// settled is set once the faults are known, and stalled is why the agent does not have the resources.
	settled bool
	stalled error
}

func newReporter(o options, c *cluster, log *slog.Logger) *reporter {
	return &reporter{options: o, cluster: c, log: log, changed: newSignal()}
}

func (r *reporter) setFaults(faults []fault) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.settled && r.stalled == nil && slices.Equal(faults, r.faults) {
		return
	}
	logged := setOf(r.faults)
	for _, f := range faults {
		if !logged[f] {
			r.log.Warn("a resource is bad", "resource", f.name, "fault", f.message)
		}
	}
	r.faults, r.stalled, r.settled = faults, nil, true
	r.changed.send()
}

func setOf(faults []fault) map[fault]bool {
	set := make(map[fault]bool, len(faults))
	for _, f := range faults {
		set[f] = true
	}
	return set
}

func (r *reporter) setStalled(err error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.stalled = err
	r.changed.send()
}

func (r *reporter) run(ctx context.Context) {
	var last string
	for {
		select {
		case <-ctx.Done():
			return
		case <-r.changed:
		case <-time.After(reportTime):
		}
		pause(ctx, reportDelay)
		err := r.report(ctx)
		if err != nil && err.Error() != last && ctx.Err() == nil {
			r.log.Warn("the status cannot be written", "error", err)
		}
		last = fmt.Sprint(err)
	}
}

// report writes what differs from the cluster's objects. What its limit leaves over goes in the next one.
func (r *reporter) report(ctx context.Context) error {
	r.mu.Lock()
	faults, stalled, settled := r.faults, r.stalled, r.settled
	r.mu.Unlock()
	node := r.cluster.node()
	if !settled && stalled == nil || node == nil {
		return nil
	}
	ctx, cancel := context.WithTimeout(ctx, callTime)
	defer cancel()

	state := v1beta1.FRRNodeStateStatus{LastConversionResult: conversionResult(faults)}
	if !settled {
		state.LastConversionResult = "unknown until the agent answers"
	}
	status, running, err := r.ask(ctx)
	state.RunningConfig = cut(running, maxRunningConfig)
	switch {
	case stalled != nil:
		state.LastReloadResult = cut(stalled.Error(), maxMessage)
	case err != nil:
		state.LastReloadResult = cut(agentError(err).Error(), maxMessage)
	default:
		state.LastReloadResult = reloadResult(status, r.owner)
	}
	w := writer{cluster: r.cluster, node: node, left: maxWrites}
	w.nodeState(ctx, state)
	w.sessionStates(ctx, status)
	r.announced = w.events(ctx, faults, r.announced)
	if w.left < 0 {
		r.changed.send()
	}
	return errors.Join(w.errs...)
}

// ask returns the agent's status and FRR's running config, in which the agent has masked the secrets.
func (r *reporter) ask(ctx context.Context) (*pb.GetStatusResponse, string, error) {
	agent, err := client.Dial(r.socket)
	if err != nil {
		return nil, "", err
	}
	defer agent.Close()
	status, err := agent.GetStatus(ctx, &pb.GetStatusRequest{Summary: true})
	if err != nil {
		return nil, "", err
	}
	// A summary lists only some of the prefixes that fail, and those may be other owners'.
	if summary := status.PrefixSummary; summary.GetApplied() < summary.GetTotal() {
		own, err := agent.GetStatus(ctx, &pb.GetStatusRequest{Summary: true, OwnerFilter: r.owner})
		if err != nil {
			return nil, "", err
		}
		status.Prefixes = own.Prefixes
	}
	running, err := agent.Render(ctx, &pb.RenderRequest{Running: true})
	return status, running.GetConfig(), err
}

func conversionResult(faults []fault) string {
	var lines []string
	for _, f := range faults {
		lines = append(lines, f.name+": "+f.message)
	}
	return result(lines)
}

// reloadResult lists what ails the agent, and what keeps an owner's intents out of FRR.
func reloadResult(status *pb.GetStatusResponse, owner string) string {
	lines := slices.Clone(status.Problems)
	add := func(row interface {
		GetOwner() string
		GetVrf() string
		GetIntent() *pb.IntentStatus
	}, what string) {
		if row.GetVrf() != "" {
			what += " in VRF " + row.GetVrf()
		}
		if intent := row.GetIntent(); row.GetOwner() == owner && intent.GetReason() != "" && (!intent.GetApplied() || intent.GetFailing()) {
			lines = append(lines, cut(what+": "+intent.GetReason(), maxMessage))
		}
	}
	for _, row := range status.Instances {
		add(row, "router")
	}
	for _, row := range status.Peers {
		add(row, "neighbor "+row.NeighborAddress)
	}
	for _, row := range status.Vnis {
		add(row, fmt.Sprint("VNI ", row.Vni))
	}
	for _, row := range status.Prefixes {
		add(row, "prefix "+row.Prefix)
	}
	return result(lines)
}

func result(problems []string) string {
	if len(problems) == 0 {
		return success
	}
	if more := len(problems) - maxListed; more > 0 {
		problems = append(problems[:maxListed], fmt.Sprintf("and %d more", more))
	}
	return strings.Join(problems, "\n")
}
