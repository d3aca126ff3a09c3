package ledger_test

import (
	"net/netip"
	"os"
	"reflect"
	"slices"
	"testing"
	"time"

	"github.com/novaroute/novaroute/intents"
)

func TestARestartRecallsEveryKindOfIntent(t *testing.T) {
	run(t, "admin alice", func(r *rig) {
		local, remote := netip.MustParseAddr("10.0.0.1"), netip.MustParseAddr("10.0.0.2")
		r.submit("admin", set(&intents.Drain{}), set(&intents.BGP{LocalAS: 65010, RouterID: local}))
		r.submit("alice", advertiseMED("10.1.0.0/24", 5),
			set(&intents.Peer{Address: remote, RemoteAS: intents.AnyExternal, Password: "hunter2", Export: intents.Rules{}}),
			set(&intents.Route{Prefix: netip.MustParsePrefix("10.2.0.0/24"), Via: remote}),
			set(&intents.BFD{Address: remote}),
			set(&intents.OSPF{Interface: "eth0", Area: netip.IPv4Unspecified()}),
			set(&intents.Liveness{Session: intents.Session{Interface: "eth0", LocalIP: local, PeerIP: remote}, AdminDown: true}))
		snapshot := func() intents.Snapshot {
			s := r.InForce().Snapshot
			slices.SortFunc(s.Entries, func(a, b intents.Entry) int { return a.ID().Compare(b.ID()) })
			return s
		}
		before, all := snapshot(), r.inForce()
		r.restart(time.Second)
		if after := snapshot(); !reflect.DeepEqual(before, after) || len(all) != 6 || !after.Drain {
			r.Errorf("before: %+v\nafter: %+v", before, after)
		}
		r.wantStale(all...)
		r.must(r.CheckRegistered("alice", r.connect("alice")))
	})
}

func TestWhatIsNotSentAgainExpires(t *testing.T) {
	run(t, "alice bob", func(r *rig) {
		r.submit("alice", advertise("10.1.0.0/24"), advertise("10.2.0.0/24"))
		r.submit("bob", advertise("10.3.0.0/24"))
		r.restart(time.Second)
		r.wait(time.Hour) // the grace period begins only when the owner says that it reasserts
		r.register("alice", true)
		r.register("bob", false)
		r.wantCauses("reassert", "start")
		r.submit("alice", advertise("10.1.0.0/24"))
		r.wantCauses()
		r.wantStale("alice 10.2.0.0/24", "bob 10.3.0.0/24")

		r.wait(restartGrace - time.Nanosecond)
		r.wantInForce("alice 10.1.0.0/24", "alice 10.2.0.0/24", "bob 10.3.0.0/24")
		r.wait(time.Nanosecond)
		r.wantInForce("alice 10.1.0.0/24", "bob 10.3.0.0/24")
		r.wantCauses("restart")
	})
}

func TestAClientsRestartExpiresNothing(t *testing.T) {
	run(t, "alice", func(r *rig) {
		r.submit("alice", advertise("10.1.0.0/24"))
		r.register("alice", true)
		r.wait(time.Hour)
		r.wantInForce("alice 10.1.0.0/24")
	})
}

func TestExpiryNeedsNoReview(t *testing.T) {
	run(t, "reviewed", func(r *rig) {
		r.submit("reviewed", advertise("10.1.0.0/24"), advertise("10.2.0.0/24"))
		r.approve(0)
		r.submit("reviewed", advertiseMED("10.1.0.0/24", 5), advertiseMED("10.2.0.0/24", 5))
		r.restart(time.Second)
		r.register("reviewed", true)
		r.submit("reviewed", advertiseMED("10.1.0.0/24", 5))
		r.wait(restartGrace)
		r.wantInForce("reviewed 10.1.0.0/24")
		r.wantWaiting("reviewed: change prefix 10.1.0.0/24")
	})
}

func TestAfterARestartAnOwnerHasTheLongerGraceToReconnect(t *testing.T) {
	run(t, "leased", func(r *rig) {
		r.submit("leased", advertise("10.1.0.0/24"))
		r.restart(time.Second)
		r.wait(restartGrace - time.Nanosecond)
		r.wantInForce("leased 10.1.0.0/24")
		r.wait(time.Nanosecond)
		r.wantInForce()
	})
}

func TestWhatFRRLostReturnsOnlyAfterAShortAbsence(t *testing.T) {
	both, kept := []string{"alice 10.1.0.0/24", "alice 10.2.0.0/24"}, []string{"alice 10.1.0.0/24"}
	for name, c := range map[string]struct {
		restart func(*rig)
		want    []string
	}{
		"short": {func(r *rig) { r.restart(restartGrace - time.Second) }, both},
		"long":  {func(r *rig) { r.restart(restartGrace) }, kept},
		"reboot": {func(r *rig) {
			r.bootID = "second"
			r.restart(time.Second)
		}, kept},
		"long, then short": {func(r *rig) {
			r.restart(restartGrace)
			r.restart(time.Second)
		}, kept},
		"the clock went back": {func(r *rig) {
			r.stop()
			r.start(time.Now().Add(time.Hour))
		}, kept},
	} {
		t.Run(name, func(t *testing.T) {
			run(t, "alice", func(r *rig) {
				r.submit("alice", advertise("10.1.0.0/24"), advertise("10.2.0.0/24"))
				c.restart(r)
				r.wantRendered(frrHas("10.1.0.0/24"), c.want...)
				r.wantInForce(c.want...)

				// What remains is trusted from now on.
				r.restart(time.Second)
				r.wantRendered(frrHas(), c.want...)
			})
		})
	}
}

func TestAnUnverifiedIntentWaitsForFRROrItsOwner(t *testing.T) {
	run(t, "alice", func(r *rig) {
		r.submit("alice", advertise("10.1.0.0/24"), advertise("10.2.0.0/24"))
		r.restart(time.Hour)
		r.wantRendered(frrIsDown)

		wakes := r.wakes
		r.submit("alice", advertise("10.1.0.0/24"))
		if r.wakes == wakes {
			r.Error("the reconciler was not told of the intent that was sent again")
		}
		r.wantRendered(frrIsDown, "alice 10.1.0.0/24")
		r.wantRendered(frrHas("10.2.0.0/24"), "alice 10.1.0.0/24", "alice 10.2.0.0/24")
	})
}

func TestACrashKeepsNoPartOfABatch(t *testing.T) {
	run(t, "alice", func(r *rig) {
		r.submit("alice", advertise("10.1.0.0/24"))
		r.submit("alice", withdraw("10.1.0.0/24"), advertise("10.2.0.0/24"), advertise("10.3.0.0/24"))
		r.stop()
		info, err := os.Stat(r.statePath())
		r.must(err)
		r.must(os.Truncate(r.statePath(), info.Size()-5))
		r.start(time.Now())
		r.wantInForce("alice 10.1.0.0/24")
	})
}
