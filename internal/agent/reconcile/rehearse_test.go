package reconcile

import (
	"context"
	"errors"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/novaroute/novaroute/diffengine"
	"github.com/novaroute/novaroute/frrconf"
	"github.com/novaroute/novaroute/internal/agent/ledger"
	"github.com/novaroute/novaroute/internal/frr"
	"github.com/novaroute/novaroute/internal/frr/converge"
)

const twinTime = 5 * time.Second

// useTwin gives the agent a slow twin that refuses "ebgp-multihop 7" and ends on "ebgp-multihop 8", or none if there is a reason.
func (r *rig) useTwin(unavailable error) {
	r.Rehearse = func(ctx context.Context, state *frr.State, config *frrconf.Config, leftOut func(diffengine.Command) bool) (converge.Rehearsal, error) {
		select {
		case <-time.After(twinTime):
		case <-ctx.Done():
			return converge.Rehearsal{}, ctx.Err()
		}
		rehearsal := converge.Rehearsal{Refused: map[string]bool{}}
		for _, c := range slices.DeleteFunc(diffengine.Diff(state.Config, config).Commands, leftOut) {
			if strings.HasSuffix(c.Text, "ebgp-multihop 7") {
				rehearsal.Failures = append(rehearsal.Failures, converge.Failure{Command: c, Cause: converge.Refused, Daemon: "bgpd", Reason: "too far"})
			} else if strings.HasSuffix(c.Text, "ebgp-multihop 8") {
				rehearsal.Ended = "bgpd"
			}
		}
		return rehearsal, unavailable
	}
}

func twoPeers(first, second string) string {
	return "peers: [{neighbor_address: 10.0.0.2, remote_as: 2, " + first + "}, {neighbor_address: 10.0.0.3, remote_as: 3, " + second + "}]"
}

func (r *rig) lastPlanNotes(note string) {
	r.t.Helper()
	if plans := r.History(); !slices.Contains(plans[len(plans)-1].Causes, note) {
		r.t.Errorf("the last plan does not say %q: %+v", note, plans[len(plans)-1])
	}
}

func TestOnlyARiskyChangeWaitsForItsRehearsal(t *testing.T) {
	for hops, reason := range map[string]string{"7": "in a rehearsal bgpd refused it: too far", "8": "in a rehearsal bgpd ends"} {
		withRig(t, func(t *testing.T, r *rig) {
			r.start(0)
			r.useTwin(nil)
			r.applied(r.add(twoPeers("hold_time: 9", "hold_time: 9")))

			peers := r.submit(twoPeers("hold_time: 9, password: new, ebgp_multihop: "+hops, "hold_time: 9, ebgp_multihop: 2"), true)
			if verdict := r.Outcome().Verdict(peers[1]); verdict.Applied || verdict.Failing {
				t.Errorf("during its rehearsal the peer is %+v", verdict)
			}
			r.applied(r.add("prefixes: [{prefix: 192.0.2.1/32, attributes: {med: 5}}]"))
			r.applied(r.add("routes: [{prefix: 192.0.2.9/32, blackhole: true}]"))
			r.remove("prefixes: [{prefix: 192.0.2.1/32}]")
			r.lacks("multihop", "192.0.2.1/32", "set metric 5")

			r.pass(3 * twinTime)
			r.applied(peers[1])
			r.lastPlanNotes("rehearsed")
			r.pass(5 * lastRetry)
			r.failing(peers[0], reason)

			start := time.Now()
			r.finish()
			r.Withdraw(time.Second)
			r.lacks("neighbor")
			if times := r.sentAfter(start, "password"); times != nil || time.Since(start) > 0 {
				t.Errorf("the failing change was sent at %v, and the withdrawal took %v", times, time.Since(start))
			}
		})
	}
}

func TestWithoutATwinThePlanGoesAhead(t *testing.T) {
	withRig(t, func(_ *testing.T, r *rig) {
		r.start(0)
		r.useTwin(errors.New("there is no FRR here"))
		r.add(peerWith("hold_time: 9"))
		peer := r.add(peerWith("ebgp_multihop: 2"))
		r.pass(twinTime)
		r.applied(peer)
		r.lastPlanNotes("not rehearsed, since there is no FRR here")

		// A retry of what FRR refuses does not wait for a twin again.
		r.change(func(f *fakeFRR) { f.refused = "multihop 3" })
		peer = r.add(peerWith("ebgp_multihop: 3"))
		for range 5 {
			r.pass(twinTime)
			r.failing(peer, "not today")
		}
	})
}

func TestARepairAndAVerdictDoNotWaitForATwin(t *testing.T) {
	withRig(t, func(_ *testing.T, r *rig) {
		r.config.Policy["b"] = r.config.Policy["a"]
		r.start(0)
		r.Gates.Close() // so that no socket is opened
		r.useTwin(nil)
		r.add(peerWith("ebgp_multihop: 2"))
		r.load("router bgp 65001\n neighbor 10.0.0.2 ebgp-multihop 3\n")
		r.Alarm.Wake(CauseFRR)
		synctest.Wait()
		r.has("ebgp-multihop 2")
		r.lastPlanNotes("not rehearsed, since the repair after a daemon's restart cannot wait")

		r.add("routes: [{prefix: 192.0.2.9/32, via: 10.0.0.2}]")
		r.add(peerWith("ebgp_multihop: 4"))
		// An owner's admin-down closes its gate on a session that another owner keeps.
		const session = "liveness: [{interface_name: eth0, local_ip: 10.0.0.1, peer_ip: 10.0.0.2, mode: active"
		shared := r.add(session + "}]").Intent
		_, _, err := r.Ledger.Register("b", 1, false)
		r.must(err)
		_, err = r.Ledger.Submit("b", func(ledger.View) ([]ledger.Change, error) {
			return []ledger.Change{{Key: shared.Key(), Intent: shared}}, nil
		})
		r.must(err)
		r.add(session + ", admin_down: true, routes: [192.0.2.9/32]}]")
		r.lacks("ip route 192.0.2.9/32", "ebgp-multihop 4")
	})
}

func TestTheGrammarIsLearnedOnceForAnUnknownLine(t *testing.T) {
	withRig(t, func(t *testing.T, r *rig) {
		r.start(0)
		asked := 0
		r.Learn = func(_ context.Context, state *frr.State) (*frr.State, error) {
			asked++
			return state, nil
		}
		for _, base := range []struct {
			line  string
			asked int
		}{{"bgp log-neighbor-changes", 0}, {"bgp brand-new-knob", 1}, {"bgp another-new-knob", 1}} {
			cfg := r.config
			cfg.Render.Base = frrconf.Source{Name: "base.conf", Text: []byte("router bgp 65001\n " + base.line + "\n")}
			r.Ledger.Reload(&cfg)
			synctest.Wait()
			r.has(base.line)
			if asked != base.asked {
				t.Errorf("after %q FRR was asked %d times", base.line, asked)
			}
		}
	})
}
