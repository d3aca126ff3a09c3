package reconcile

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/novaroute/novaroute/frrconf"
	"github.com/novaroute/novaroute/intents"
	"github.com/novaroute/novaroute/internal/agent/ledger"
)

func TestTheHistoryNamesTheOwnerOfAChangeThatWaitedForFRR(t *testing.T) {
	for name, daemons := range map[string][]string{"all of FRR": nil, "bgpd": withoutBGP} {
		t.Run(name, func(t *testing.T) {
			withRig(t, func(t *testing.T, r *rig) {
				r.start(0)
				r.runOnly(daemons...)
				r.add(prefix1)
				r.pass(time.Minute)
				r.runOnly(allDaemons...)
				last := r.History()[len(r.History())-1]
				equal(t, "the last plan", []any{last.Owners, strings.Contains(last.Commands, "192.0.2.1")}, []any{[]string{"a"}, true})
			})
		})
	}
}

func TestAPreviewSaysWhatItCouldNotRead(t *testing.T) {
	withRig(t, func(t *testing.T, r *rig) {
		r.start(0)
		prefix := r.add(prefix1).Intent
		proposal, err := r.Ledger.Suppose(ledger.Step{Owner: "a", Request: func(ledger.View) ([]ledger.Change, error) {
			return []ledger.Change{{Key: prefix.Key()}}, nil
		}})
		r.must(err)
		const because = " could not be read, so this plan takes no account of what it has"
		for _, c := range []struct{ daemons, want []string }{{allDaemons, nil}, {withoutBGP, []string{"bgpd" + because}}, {nil, []string{"FRR" + because}}} {
			r.runOnly(c.daemons...)
			preview, err := r.Preview(t.Context(), proposal)
			r.must(err)
			equal(t, "warnings", preview.Warnings, c.want)
		}
	})
}

func TestForeignLinesStayWhileTheyCannotBeBackedUp(t *testing.T) {
	for _, exclusive := range []bool{false, true} {
		withRig(t, func(t *testing.T, r *rig) {
			const foreign = "neighbor 10.0.0.2 remote-as 7"
			blocker := filepath.Join(r.dir, "backups")
			r.must(os.WriteFile(blocker, nil, 0o600))
			r.config.FRR.Exclusive = exclusive
			r.load("router bgp 65001\n " + foreign + "\n")
			r.start(0)
			r.pass(restartGrace + time.Second)
			r.add(peer2)
			r.remove(peer2)
			peer := r.add(peer2)
			r.applied(r.add(prefix1))
			r.has(foreign)
			equal(t, "the problem is shown", strings.Contains(fmt.Sprint(r.Outcome().Problems), "cannot be saved"), true)

			r.must(os.Remove(blocker))
			r.pass(reconcileInterval)
			r.applied(peer)
			equal(t, "problems", r.Outcome().Problems, nil)
		})
	}
}

// restartWith starts all daemons anew, which then load a saved config.
func (r *rig) restartWith(saved *frrconf.Config) {
	r.pass(time.Second)
	for _, daemon := range allDaemons {
		socket := filepath.Join(r.dir, daemon+".vty")
		r.must(os.WriteFile(socket, nil, 0o600))
		r.must(os.Chtimes(socket, time.Now(), time.Now()))
	}
	r.runOnly()
	r.runOnly(allDaemons...)
	r.pass(time.Second)
	r.load(saved.String())
	r.pass(reconcileInterval)
}

func TestWhatASavedConfigBringsBackGoesAgain(t *testing.T) {
	withRig(t, func(t *testing.T, r *rig) {
		r.config.FRR.SocketDir = r.dir
		r.load("ip route 10.1.0.0/16 10.0.0.2\n")
		r.start(0)
		all := strings.Join([]string{"prefixes: [{prefix: 192.0.2.1/32, attributes: {med: 5}}]", peer2, route}, ", ")
		r.add(all)
		r.add(prefix2)
		saved := r.router.config
		r.remove(all)
		r.start(0)
		r.restartWith(saved)
		r.lacks("192.0.2.1/32", "neighbor 10.0.0.2", intents.OwnPrefix)
		r.has("192.0.2.2/32", "ip route 10.1.0.0/16") // the route was written by hand, and only taken over

		// It may come between the agent's own plan and the read that checks it.
		r.pass(time.Second)
		r.change(func(f *fakeFRR) { f.meanwhile = saved.String() })
		r.restartWith(saved.Filter(func([]string, *frrconf.Line) bool { return false }))
		r.lacks("192.0.2.1/32", "neighbor 10.0.0.2", intents.OwnPrefix)

		// The same line, typed in long after the start, is someone else's for good.
		r.pass(2 * loadTime)
		r.load("router bgp 65001\n address-family ipv4 unicast\n  network 192.0.2.1/32\n")
		r.pass(reconcileInterval)
		r.restartWith(r.router.config)
		r.has("192.0.2.1/32")
	})
}

func TestLongRulesAreSentInSlicesAndARefusalStillShows(t *testing.T) {
	var rules []string
	for i := range 200 {
		rules = append(rules, fmt.Sprintf("{match: {prefixes: [10.9.%d.0/24]}, action: reject}", i))
	}
	filtered := "peers: [{neighbor_address: 10.0.0.2, remote_as: 65002, import: [" + strings.Join(rules, ", ") + "]}]"
	withRig(t, func(t *testing.T, r *rig) {
		r.start(0)
		r.add(peer2)
		r.applied(r.add(filtered))
		r.applied(r.add(peer2))
		r.lacks(intents.OwnPrefix)
		equal(t, "times the neighbor was declared or removed", len(r.sentAfter(time.Now(), "remote-as")), 1)
		for _, plan := range r.History()[1:] {
			if lines := strings.Count(plan.Commands, "\n"); lines > 3*sliceSize || !slices.Equal(plan.Owners, []string{"a"}) {
				t.Errorf("plan %d has %d lines, for %q", plan.Number, lines, plan.Owners)
			}
		}

		r.change(func(f *fakeFRR) { f.refused = "10.9.7.0/24" })
		r.failing(r.add(filtered), "10.9.7.0/24")
	})
}
