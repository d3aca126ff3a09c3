package main

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"strings"
	"time"

	"github.com/novaroute/novaroute/internal/testing/agenttest"
	"github.com/novaroute/novaroute/internal/testing/lab"
)

// The node, AS 65001, has a link 10.0.N.0/24 to each of three neighbors.
const (
	// steadyAddress is always asked for, and runs BFD.
	steadyAddress = "10.0.0.2"
	// transientAddress comes and goes as two owners ask for it.
	transientAddress = "10.0.1.2"
	// foreignAddress is configured by hand for BGP, and is the OSPF neighbor.
	foreignAddress = "10.0.2.2"
)

// No periodic pass covers up for a change that failed to wake the reconciler.
const agentConfig = `{
	"log_level": "info", "reconcile_interval": 3600, "frr": {"connect_timeout": 1, "retry_interval": 1},
	"owners": {
		"balancer": {"token": "balancer-token", "allowed_prefixes": {"type": "host_only"}},
		"igp":      {"token": "igp-token",      "allowed_prefixes": {"type": "subnet"}},
		"reviewed": {"token": "reviewed-token", "allowed_prefixes": {"type": "host_only"}, "review": true},
		"guest":    {"token": "guest-token",    "allowed_prefixes": {"type": "host_only"}, "withdraw_on_disconnect": true}
	}
}`

// A rig is one shard's routers, agent, owners and model.
type rig struct {
	t      lab.T
	random *rand.Rand
	model  *model

	node      *lab.Router
	kernel    *deletions
	neighbors []*neighbor
	agent     *agenttest.Agent
	owners    map[string]*agenttest.Owner
	foreign   []foreignLine
	// forgotten holds the route-maps that FRR had when state was lost. Those may stay as foreign.
	forgotten map[string]bool

	// usage is the agent's when the campaign began, and bfdDowns the count at the last check.
	usage            usage
	bfdDowns, checks int
	caughtMidPlan    bool
	// diary tells what led up to a violation.
	diary []string
}

func newRig(t lab.T, version lab.Version, random *rand.Rand) *rig {
	r := &rig{t: t, random: random, model: newModel(), owners: map[string]*agenttest.Owner{}, forgotten: map[string]bool{}}
	r.node = lab.Start(t, version, "zebra", "staticd", "bgpd", "bfdd", "ospfd")
	for number := range 3 {
		r.neighbors = append(r.neighbors, newNeighbor(t, r.node, number))
	}
	r.kernel = watchDeletions(t, r.node)
	r.agent = agenttest.New(t, r.node, agenttest.WithBGP, agentConfig)
	r.must(os.Mkdir(r.agent.StateDir, 0o700))
	r.node.Run("mount", "-t", "tmpfs", "-o", "size=16m", "tmpfs", r.agent.StateDir)
	t.Cleanup(func() {
		if t.Failed() {
			t.Logf("the last steps:\n%s", strings.Join(r.diary[max(len(r.diary)-60, 0):], "\n"))
		}
	})

	r.startAgent()
	r.model.holdTime, r.model.bfd[steadyAddress], r.model.holders[network] = 180, 300, true
	r.replayAfterLoss()
	r.awaitInstance()
	r.awaitOSPFRouter()
	r.addForeign(standingForeign...)
	r.churn(30)
	r.settle()
	r.usage = r.usualUsage()
	return r
}

func (r *rig) must(err error) { agenttest.Must(r.t, err) }

func (r *rig) note(format string, args ...any) {
	r.diary = append(r.diary[max(len(r.diary)-200, 0):], time.Now().UTC().Format("15:04:05.000 ")+fmt.Sprintf(format, args...))
}

// suffer injects one fault amid changes, and makes every check.
func (r *rig) suffer(fault kind) {
	r.note("FAULT %s", fault.name)
	r.caughtMidPlan = false
	// A burst makes every check dear, so it seldom stays.
	if _, held := r.model.entries[burstEntry(0)]; held && !r.oneIn(3) {
		r.burst()
	}
	r.churn(r.random.IntN(4))
	fault.inject(r)
	r.settle()
	r.await("the agent to use no more than at first", r.checkUsage)
}

// patience is used up only by a violation.
const patience = time.Minute

// await asks less often than lab.Eventually: the checks are what a campaign spends its CPU on.
func (r *rig) await(what string, check func() error) {
	for began := time.Now(); ; time.Sleep(min(40*time.Millisecond+time.Since(began)/8, time.Second)) {
		err := check()
		if err == nil {
			return
		}
		if time.Since(began) > patience {
			r.t.Fatalf("waited %v for %s: %v", patience, what, err)
		}
	}
}

func (r *rig) until(what string, holds func() bool) {
	r.await(what, func() error {
		if !holds() {
			return errors.New("it does not hold")
		}
		return nil
	})
}

func (r *rig) startAgent() {
	r.note("start the agent")
	for _, owner := range r.owners {
		_ = owner.Conn.Close()
	}
	r.agent.Start()
	for _, name := range append([]string{igp, reviewed}, ownerNames...) {
		r.owners[name] = r.agent.As(name)
	}
}

// configOf returns a daemon's part of the running config.
func (r *rig) configOf(daemon string) string {
	if daemon == "staticd" && r.node.Version().From(10, 0) {
		daemon = "mgmtd"
	}
	text, _ := r.node.TryShow(daemon, "write terminal") // one that does not answer has nothing
	return text
}

// awaitInstance waits until the agent has set up BGP. Beside foreign neighbors that came first,
// it would leave the instance's settings alone.
func (r *rig) awaitInstance() {
	r.until("the BGP instance", func() bool {
		return strings.Contains(r.configOf("bgpd"), "neighbor "+steadyAddress+" activate")
	})
}

// awaitOSPFRouter is the same for OSPF, whose router id the agent does not set beside foreign settings.
func (r *rig) awaitOSPFRouter() {
	r.until("the OSPF router", func() bool { return strings.Contains(r.configOf("ospfd"), "ospf router-id") })
}

func pick[T any](r *rig, from ...T) T { return from[r.random.IntN(len(from))] }

func (r *rig) oneIn(n int) bool { return r.random.IntN(n) == 0 }
