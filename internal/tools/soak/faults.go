package main

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"syscall"
	"time"

	"github.com/novaroute/novaroute/internal/testing/lab"
)

// A kind of fault. Its inject breaks something, has the owners go on, and repairs only what the
// agent cannot.
type kind struct {
	name string
	// weight is its share of a deck.
	weight int
	agent  fate
	inject func(*rig)
}

type fate int

const (
	lives fate = iota
	dies
)

var kinds = []kind{
	{"kill-agent", 3, dies, func(r *rig) { r.restartAgent() }},
	{"kill-agent-mid-plan", 3, dies, func(r *rig) { r.amidPlan(r.agent.Kill); r.recoverAgent() }},
	{"kill-bgpd", 2, lives, killing("bgpd")},
	{"kill-staticd", 2, lives, killing("staticd")},
	{"kill-bfdd", 2, lives, killing("bfdd")},
	{"kill-zebra", 1, lives, killing("zebra")},
	{"kill-mgmtd", 2, lives, killing("mgmtd")},
	{"kill-daemon-mid-plan", 3, lives, (*rig).killDaemonAmidPlan},
	{"stop-daemon", 4, lives, (*rig).stopDaemon},
	{"cut-link", 3, lives, (*rig).cutLink},
	{"edit-ours", 6, lives, (*rig).editOurs},
	{"edit-foreign", 3, lives, (*rig).editForeign},
	{"state-full", 2, dies, func(r *rig) { r.withoutState(r.fillState) }},
	{"state-read-only", 2, dies, func(r *rig) { r.withoutState(r.freezeState) }},
	{"state-truncated", 3, dies, (*rig).truncateState},
	{"client-vanishes", 4, lives, (*rig).vanish},
	{"client-stops-reading", 2, lives, (*rig).stopReading},
	{"kill-ospfd", 1, lives, (*rig).killOSPF},
	{"kill-agent-amid-ospf", 1, dies, func(r *rig) { r.changeOSPFPrefix(); r.restartAgent() }},
	{"review", 2, lives, func(r *rig) { r.review(func() {}) }},
	{"kill-agent-amid-review", 1, dies, func(r *rig) { r.review(func() { r.agent.Kill(); r.startAgent(); r.replayAll() }) }},
	{"reload", 2, lives, (*rig).reloadForeign},
	{"saved-config", 2, lives, (*rig).loadSaved},
	{"refused-line", 2, lives, func(r *rig) { r.refuseLine("bgpd refused it") }},
	{"refused-in-rehearsal", 1, dies, (*rig).refuseInRehearsal},
}

func (k kind) runsOn(version lab.Version) bool { return k.name != "kill-mgmtd" || version.From(9, 0) }

func (r *rig) daemons() []string {
	if !r.node.Version().From(9, 0) {
		return []string{"zebra", "staticd", "bgpd", "bfdd", "ospfd"}
	}
	return []string{"mgmtd", "zebra", "staticd", "bgpd", "bfdd", "ospfd"}
}

func (r *rig) restartAgent() {
	r.agent.Kill()
	r.recoverAgent()
}

// recoverAgent shows that the state alone brings about every change that was answered with OK.
func (r *rig) recoverAgent() {
	r.startAgent()
	r.await("the model, before any owner is back", r.checkConverged)
	r.replayAll()
	r.churn(2)
}

func (r *rig) replayAll() {
	for _, owner := range []string{edge, balancer, admin} {
		r.replay(owner)
	}
}

// burstSize makes a plan long enough to be caught half sent.
const burstSize = 150

const burstRange = "198.18.0."

func burstEntry(n int) entry { return entry{balancer, burstSource, fmt.Sprint(burstRange, n, "/32")} }

// burst announces many prefixes at once, or withdraws them if they are there.
func (r *rig) burst() (before, after int) {
	for n := range burstSize {
		e := burstEntry(n)
		if _, held := r.model.entries[e]; held {
			delete(r.model.entries, e)
			before++
		} else {
			r.model.entries[e] = attributes{med: uint32(n % 3)}
			after++
		}
	}
	r.sync(balancer, burstSource)
	return before, after
}

// amidPlan holds the agent still as soon as bgpd shows the first lines of a burst, and strikes.
func (r *rig) amidPlan(strike func()) {
	count := func() int { return strings.Count(r.configOf("bgpd"), "network "+burstRange) }
	before, after := r.burst()
	for began := time.Now(); count() == before; {
		if time.Since(began) > patience {
			r.t.Fatalf("a burst does not reach bgpd")
		}
	}
	r.agent.Pause(func() {
		r.caughtMidPlan = count() != after
		r.note("strike; the plan is half sent: %v", r.caughtMidPlan)
		strike()
	})
}

func killing(daemon string) func(*rig) {
	return func(r *rig) {
		r.kill(daemon)
		r.churn(1 + r.random.IntN(3))
		r.revive(daemon)
	}
}

// killDaemonAmidPlan may also have the daemon back before the agent sends its next command.
func (r *rig) killDaemonAmidPlan() {
	daemon := pick(r, append(r.daemons(), "bgpd", "bgpd")...)
	backAtOnce := r.oneIn(2) && daemon != "zebra" && daemon != "mgmtd"
	r.amidPlan(func() {
		r.kill(daemon)
		if backAtOnce {
			r.node.StartDaemon(daemon)
		}
	})
	if backAtOnce {
		r.restoreForeign(daemon)
	} else {
		r.revive(daemon)
	}
}

// kill also says what FRR itself cannot keep without a daemon.
func (r *rig) kill(daemon string) {
	r.note("kill %s", daemon)
	r.node.Kill(daemon)
	switch daemon {
	case "bgpd":
		// The sessions end with it, but the agent's neighbors keep its routes by graceful restart.
		for _, n := range r.neighbors {
			n.dropped, n.cutOff = n.dropped+1, true
		}
		// What was written by hand comes back only when the campaign restores it.
		r.model.excuse(append(slices.Collect(maps.Keys(r.model.byHand)), bgpSession(foreignAddress))...)
	case "staticd":
		r.model.excuseRoutes()
		r.loseOSPF()
	case "ospfd":
		// This stands in for the long dead interval.
		r.ospfNeighbor().Show("ospfd", "clear ip ospf interface")
		r.loseOSPF()
	case "bfdd":
		r.model.excuse(bfdSession)
		r.neighbors[0].expireBFD()
	}
}

// revive starts a dead daemon, and restarts those that cannot go on with a new one.
func (r *rig) revive(daemon string) {
	restarted := []string{daemon}
	switch daemon {
	case "zebra":
		restarted = r.daemons()
	case "mgmtd":
		restarted = append(restarted, "staticd")
	}
	if len(restarted) > 1 {
		// bgpd starts no new session without zebra, which resolves the neighbor's address.
		up := slices.DeleteFunc(slices.Clone(r.neighbors), func(n *neighbor) bool { return daemon == "zebra" && !r.model.steady[bgpSession(n.address)] })
		r.await("BGP to go on without "+daemon, func() error { return r.checkTablesOf(up) })
		r.must(r.checkUndisturbed())
	}
	for _, other := range slices.Backward(restarted) {
		if other != daemon {
			r.kill(other)
		}
	}
	if daemon == "zebra" {
		r.sweepRoutes()
	}
	for _, name := range restarted {
		r.note("start %s", name)
		r.node.StartDaemon(name)
	}
	r.restoreForeign(restarted...)
}

// sweepRoutes deletes the static routes that were removed or changed while zebra was dead. A new
// zebra may leave them in the kernel. It has yet to start, so one that the agent sends again shows.
func (r *rig) sweepRoutes() {
	for n := range poolSize {
		prefix := routePrefix(n)
		via, held := r.model.routes[prefix]
		if routes := r.node.KernelRoutes(prefix); len(routes) > 0 && (!held || via != gatewayOf(routes[0])) {
			r.note("sweep %s", prefix)
			r.node.Run("ip", "route", "delete", prefix)
		}
	}
}

// stopDaemon holds a daemon with SIGSTOP, for a moment or until the agent has given up on it.
func (r *rig) stopDaemon() {
	daemon, givenUp := pick(r, r.daemons()...), r.agent.Logged(`"daemon does not answer"`)
	r.note("stop %s", daemon)
	r.node.Signal(daemon, syscall.SIGSTOP)
	r.churn(1 + r.random.IntN(3))
	if !r.oneIn(3) {
		r.until("the agent to give up on it", func() bool { return r.agent.Logged(`"daemon does not answer"`) > givenUp })
		if daemon == "bfdd" {
			r.await("BGP to go on without "+daemon, r.checkTables)
		}
		r.churn(r.random.IntN(3))
	}
	r.note("continue %s", daemon)
	r.node.Signal(daemon, syscall.SIGCONT)
}

func (r *rig) cutLink() {
	n := pick(r, r.neighbors[:2]...)
	r.note("cut the link to %s", n.address)
	r.model.excuse(bgpSession(n.address))
	if n.address == steadyAddress {
		r.model.excuse(bfdSession)
	}
	n.cutOff = true
	link, err := n.Netlink().LinkByName("eth0")
	r.must(err)
	r.must(n.Netlink().LinkSetDown(link))
	r.churn(1 + r.random.IntN(3))
	r.until("the node to drop the session", func() bool {
		session, _ := r.node.BGPSession(n.address)
		return session.State != "Established"
	})
	r.must(n.Netlink().LinkSetUp(link))
}
