package reconcile

import (
	"net/netip"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/novaroute/novaroute/frrconf"
)

const (
	prefix1 = "prefixes: [{prefix: 192.0.2.1/32}]"
	prefix2 = "prefixes: [{prefix: 192.0.2.2/32}]"
	peer2   = "peers: [{neighbor_address: 10.0.0.2, remote_as: 65002}]"
	peer3   = "peers: [{neighbor_address: 10.0.0.3, remote_as: 65003}]"
	route   = "routes: [{prefix: 10.1.0.0/16, via: 10.0.0.2}]"
)

var withoutBGP = slices.DeleteFunc(slices.Clone(allDaemons), func(name string) bool { return name == "bgpd" })

func equal[T any](t *testing.T, what string, got, want T) {
	t.Helper()
	if diff := cmp.Diff(want, got); diff != "" {
		t.Errorf("%s (-want +got):\n%s", what, diff)
	}
}

func seconds(values ...float64) (durations []time.Duration) {
	for _, value := range values {
		durations = append(durations, time.Duration(value*float64(time.Second)))
	}
	return durations
}

func TestAChangeIsSentAtOnceAndOnlyOnce(t *testing.T) {
	withRig(t, func(t *testing.T, r *rig) {
		r.start(0)
		start := time.Now()
		r.applied(r.add(prefix1))
		r.pass(time.Hour)
		equal(t, "sent", r.sentAfter(start, "192.0.2.1"), seconds(0))
	})
}

func TestARefusedCommandIsRetriedEverMoreSlowlyAndHoldsUpNoOther(t *testing.T) {
	withRig(t, func(t *testing.T, r *rig) {
		r.router.refused = "192.0.2.1"
		r.start(0)
		start := time.Now()
		refused := r.add(prefix1)
		r.failing(refused, "bgpd refused it: not today")
		r.pass(10 * time.Second)
		r.applied(r.add(prefix2))
		r.pass(3 * time.Minute)
		equal(t, "tries", r.sentAfter(start, "192.0.2.1"), seconds(0, 0.5, 1.5, 3.5, 7.5, 15.5, 31.5, 63.5, 123.5, 183.5))
		equal(t, "problems", r.Outcome().Problems, nil)
		equal(t, "plans in the history", len(r.History()), 4) // the start, a refusal, the other prefix, a refusal

		// A daemon that has restarted may answer otherwise, so the wait ends.
		r.change(func(f *fakeFRR) { f.refused = "" })
		r.runOnly(allDaemons...)
		r.applied(refused)
	})
}

func TestARefusedRouteMapLineFailsTheIntentsThatUseIt(t *testing.T) {
	withRig(t, func(t *testing.T, r *rig) {
		r.router.refused = "198.51.100.0/24"
		r.start(0)
		plain := r.add(peer2)
		filtered := r.add(`peers: [{neighbor_address: 10.0.0.3, remote_as: 65003, import: [{match: {prefixes: [198.51.100.0/24]}, action: accept}]}]`)
		r.applied(plain)
		r.failing(filtered, "prefix-list")
	})
}

func TestARefusedLineOfAUsersTemplateFailsTheIntentThatItWasRenderedFor(t *testing.T) {
	withRig(t, func(t *testing.T, r *rig) {
		r.config.Render.Templates = []frrconf.Source{{Name: "neighbor.tmpl",
			Text: []byte(" neighbor {{.Name}} remote-as {{.RemoteAS}}\n neighbor AS{{.RemoteAS}} peer-group\n")}}
		r.router.refused = "AS65003"
		r.start(0)
		good, bad := r.add(peer2), r.add(peer3)
		r.applied(good)
		r.failing(bad, "neighbor AS65003 peer-group")
	})
}

func TestARefusedRemovalIsAProblemAndTheLineStaysOurs(t *testing.T) {
	withRig(t, func(t *testing.T, r *rig) {
		r.start(0)
		r.add(prefix1)
		r.change(func(f *fakeFRR) { f.refused = "no network" })
		r.remove(prefix1)
		equal(t, "problems", r.Outcome().Problems, []string{`"no network 192.0.2.1/32": bgpd refused it: not today`})
		r.change(func(f *fakeFRR) { f.refused = "" })
		r.start(0)
		r.lacks("192.0.2.1")
	})
}

func TestDriftIsRepairedAtTheNextInterval(t *testing.T) {
	withRig(t, func(t *testing.T, r *rig) {
		r.start(0)
		r.add(prefix1 + ", " + peer2)
		r.load("router bgp 65001\n neighbor 10.0.0.2 remote-as 9\n address-family ipv4 unicast\n  no network 192.0.2.1/32\n")
		r.pass(reconcileInterval - time.Millisecond)
		r.lacks("192.0.2.1")
		r.pass(time.Millisecond)
		r.has("network 192.0.2.1/32", "remote-as 65002")
		equal(t, "causes", r.lastPlan.Causes, []string{"drift"})
	})
}

func TestForeignLinesStayUnlessAnIntentTakesThemOver(t *testing.T) {
	withRig(t, func(t *testing.T, r *rig) {
		r.load("ip route 203.0.113.0/24 blackhole\nrouter bgp 65001\n neighbor 10.0.0.2 remote-as 65002\n neighbor 10.0.0.2 passive\n neighbor 10.0.0.9 remote-as 9\n")
		r.start(0)
		r.add(prefix1)
		r.remove(prefix1)
		r.lacks("192.0.2.1", "no bgp ebgp-requires-policy")
		equal(t, "foreign lines", len(r.Outcome().Foreign), 4)
		if _, err := os.Stat(r.BackupDir); err == nil {
			t.Error("a backup was made before any foreign line was touched")
		}

		r.add(peer2)
		r.remove(peer2)
		r.lacks("10.0.0.2")
		equal(t, "foreign lines", r.Outcome().Foreign, []string{"ip route 203.0.113.0/24 blackhole", "router bgp 65001 > neighbor 10.0.0.9 remote-as 9"})
		backups, err := os.ReadDir(r.BackupDir)
		r.must(err)
		equal(t, "backups", len(backups), 1)
	})
}

func TestAnInstanceWithAnASNotationIsTheDefaultOne(t *testing.T) {
	withRig(t, func(t *testing.T, r *rig) {
		r.load("router bgp 65001 as-notation dot\n neighbor 10.0.0.2 remote-as 65002\n neighbor 10.0.0.2 passive\n")
		r.start(0)
		r.applied(r.add(peer2))
		r.remove(peer2)
		r.lacks("10.0.0.2")
	})
}

func TestARestartSendsNothingAndStillKnowsItsLines(t *testing.T) {
	withRig(t, func(t *testing.T, r *rig) {
		r.start(0)
		r.add(prefix1 + ", " + peer2 + ", " + route)
		r.sentAfter(time.Now(), "")
		r.start(time.Second)
		equal(t, "sent", r.sentAfter(time.Now(), ""), nil)
		equal(t, "foreign lines", r.Outcome().Foreign, nil)
		r.remove(prefix1 + ", " + peer2 + ", " + route)
		r.lacks("192.0.2.1", "10.0.0.2")
	})
}

func TestWhatFRRLostIsRestoredOnlyAfterAShortAbsence(t *testing.T) {
	for away, restored := range map[time.Duration]bool{restartGrace - time.Second: true, restartGrace: false} {
		withRig(t, func(t *testing.T, r *rig) {
			r.start(0)
			r.add(prefix1)
			r.add(prefix2)
			r.stop()
			r.load("router bgp 65001\n address-family ipv4 unicast\n  no network 192.0.2.1/32\n")
			r.start(away)
			r.expect(restored, "192.0.2.1")
			r.has("192.0.2.2")
		})
	}
}

func TestAfterStateLossExclusiveModeWaitsForTheOwners(t *testing.T) {
	withRig(t, func(t *testing.T, r *rig) {
		r.config.FRR.Exclusive = true
		r.start(0)
		r.add(prefix1)
		r.add(prefix2)
		r.stop()
		r.must(os.Remove(r.statePath()))
		r.start(0)
		r.add(prefix2)
		r.pass(restartGrace - time.Millisecond)
		r.has("192.0.2.1", "192.0.2.2")
		r.pass(time.Millisecond)
		r.lacks("192.0.2.1")
		r.has("192.0.2.2")
	})
}

func TestADaemonThatComesBackGetsItsConfigAgain(t *testing.T) {
	withRig(t, func(t *testing.T, r *rig) {
		r.start(0)
		prefix := r.add(prefix1)
		r.sentAfter(time.Now(), "")
		r.runOnly(withoutBGP...)
		r.failing(prefix, "bgpd is not running")
		r.applied(r.add(route))
		r.pass(time.Hour)
		equal(t, "sent to the absent daemon", r.sentAfter(time.Now(), "192.0.2.1"), nil)

		r.runOnly(allDaemons...)
		r.applied(prefix)
		if strings.Contains(r.log.String(), "drift") {
			t.Errorf("a restart counted as drift:\n%s", &r.log)
		}
	})
}

func TestAnFRRThatCannotBeReachedIsTriedAgain(t *testing.T) {
	withRig(t, func(t *testing.T, r *rig) {
		r.runOnly()
		r.start(0)
		prefix := r.add(prefix1)
		r.pass(10 * retryInterval)
		r.failing(prefix, "FRR cannot be reached")
		equal(t, "errors logged", strings.Count(r.log.String(), "cannot reconcile"), 1)

		start := time.Now()
		r.change(func(f *fakeFRR) { f.daemons = allDaemons })
		r.pass(time.Minute)
		equal(t, "sent", r.sentAfter(start, "192.0.2.1"), []time.Duration{retryInterval})
		r.applied(prefix)
	})
}

func TestARouteThatZebraLosesIsSentAgainThreeTimes(t *testing.T) {
	withRig(t, func(t *testing.T, r *rig) {
		r.router.lost = netip.MustParsePrefix("10.1.0.0/16")
		r.start(0)
		start := time.Now()
		r.add(route)
		r.pass(time.Hour)
		equal(t, "changes and their undoing", r.sentAfter(start, "NOVAROUTE-NONE"), seconds(1, 1, 2, 2, 3, 3))
		r.lacks("NOVAROUTE-NONE")

		// Any daemon's leaving may have cost zebra a change, so every route is checked anew.
		start = time.Now()
		r.runOnly(withoutBGP...)
		r.pass(time.Second)
		equal(t, "changes and their undoing", r.sentAfter(start, "NOVAROUTE-NONE"), seconds(1, 1))
	})
}

func TestALineThatMgmtdLosesIsSentAgainButNotForEver(t *testing.T) {
	withRig(t, func(t *testing.T, r *rig) {
		r.start(0)
		r.change(func(f *fakeFRR) { f.discards = 12 })
		r.add(route)
		r.pass(time.Minute)
		r.has("10.1.0.0/16")

		r.change(func(f *fakeFRR) { f.discards = 1000 })
		start := time.Now()
		r.remove(route)
		r.pass(time.Hour)
		equal(t, "tries", len(r.sentAfter(start, "no ip route")), 25)
	})
}

func TestWithdrawTakesPrefixesBeforePeersAndLeavesForeignLines(t *testing.T) {
	withRig(t, func(t *testing.T, r *rig) {
		r.load("ip route 203.0.113.0/24 blackhole\n")
		r.start(0)
		r.add(prefix1 + ", " + peer2 + ", " + route)
		r.finish()
		r.Withdraw(time.Second)
		plans := r.History()
		first := plans[len(plans)-2].Commands
		if !strings.Contains(first, "no network 192.0.2.1/32") || strings.Contains(first, "no neighbor") {
			t.Errorf("the first plan is\n%s", first)
		}
		r.lacks("router bgp", "10.1.0.0")
		r.has("203.0.113.0/24")
	})
}
