package ledger_test

import (
	"errors"
	"testing"

	"github.com/novaroute/novaroute/intents"
	"github.com/novaroute/novaroute/internal/agent/events"
	"github.com/novaroute/novaroute/internal/agent/ledger"
)

func TestOnlyARealChangeWakesTheReconciler(t *testing.T) {
	run(t, "alice bob", func(r *rig) {
		r.submit("alice", advertise("10.1.0.0/24"), advertise("10.2.0.0/24"), advertise("10.3.0.0/24"))
		r.wantCauses("intents", "start")

		wakes := r.wakes
		summary := r.submit("alice", advertise("10.1.0.0/24"), withdraw("10.9.0.0/24"))
		if summary.Changed() || r.wakes != wakes {
			r.Errorf("a repeat gave %+v and %d wakes", summary, r.wakes-wakes)
		}
		r.wantCauses()

		summary = r.submit("alice", advertise("10.1.0.0/24"), advertiseMED("10.2.0.0/24", 5), withdraw("10.3.0.0/24"), advertise("10.4.0.0/24"))
		if summary != (ledger.Summary{Added: 1, Replaced: 1, Removed: 1}) || r.wakes == wakes {
			r.Errorf("got %+v and %d wakes", summary, r.wakes-wakes)
		}
		r.wantInForce("alice 10.1.0.0/24", "alice 10.2.0.0/24 med 5", "alice 10.4.0.0/24")
		r.wantLines("owners with changes", r.Take(frrIsDown).Owners, []string{"alice"})
	})
}

func TestABatchIsAllOrNothing(t *testing.T) {
	run(t, "alice limited", func(r *rig) {
		r.submit("alice", advertise("10.1.0.0/24"))
		r.submit("limited", advertise("10.2.0.1/32"))
		good := []ledger.Change{withdraw("10.2.0.1/32"), advertise("10.2.0.2/32")}
		bad := []ledger.Change{
			advertise("10.3.0.0/24"),                  // no host route
			advertise("10.1.0.1/32"),                  // inside alice's
			advertiseMED("10.2.0.2/32", 5),            // listed twice
			{Invalid: errors.New("cannot be parsed")}, // from the server
		}
		for _, change := range bad {
			r.wantRefused("entries[2]", "limited", append(good, change)...)
		}

		_, err := r.Submit("limited", batch(append(good, bad...)...))
		var refusal ledger.Refusal
		errors.As(err, &refusal)
		var items []string
		for _, change := range refusal {
			items = append(items, change.Item)
		}
		r.wantLines("refused items", items, []string{"entries[2]", "entries[3]", "entries[4]", "entries[5]"})

		r.restart(0)
		r.wantInForce("alice 10.1.0.0/24", "limited 10.2.0.1/32")
	})
}

func TestTheSameEntryTwiceInABatchCountsOnce(t *testing.T) {
	run(t, "alice", func(r *rig) {
		if summary := r.submit("alice", advertise("10.1.0.0/24"), advertise("10.1.0.0/24")); summary != (ledger.Summary{Added: 1}) {
			r.Errorf("got %+v", summary)
		}
	})
}

func TestTheLimitIsOnWhatABatchLeaves(t *testing.T) {
	run(t, "limited", func(r *rig) {
		r.wantRefused("its limit is 2", "limited", advertise("10.1.0.1/32"), advertise("10.1.0.2/32"), advertise("10.1.0.3/32"))
		r.submit("limited", advertise("10.1.0.1/32"), advertise("10.1.0.2/32"))
		r.wantRefused("its limit is 2", "limited", advertise("10.1.0.3/32"))
		r.submit("limited", advertise("10.1.0.3/32"), withdraw("10.1.0.1/32"))
		r.wantInForce("limited 10.1.0.2/32", "limited 10.1.0.3/32")
	})
}

func TestOwnersCannotTakeEachOthersPrefixes(t *testing.T) {
	run(t, "alice bob", func(r *rig) {
		r.submit("alice", advertise("10.1.0.0/24"))
		r.wantRefused("is held by alice", "bob", advertise("10.1.0.0/24"))
		r.wantRefused("which alice holds", "bob", advertise("10.1.0.1/32"))
		r.wantRefused("which alice holds", "bob", advertise("10.0.0.0/8"))

		r.submit("bob", withdraw("10.1.0.0/24"))
		r.must(r.Deregister("bob", true))
		r.wantInForce("alice 10.1.0.0/24")

		r.submit("alice", withdraw("10.1.0.0/24"))
		r.register("bob", false)
		r.submit("bob", advertise("10.1.0.0/24"))
		r.wantInForce("bob 10.1.0.0/24")
	})
}

func TestAdminOverridesAndTheOwnerKeepsItsEntry(t *testing.T) {
	run(t, "admin alice", func(r *rig) {
		r.submit("alice", advertise("10.1.0.0/24"))
		r.submit("admin", advertiseMED("10.1.0.0/24", 9), advertise("10.2.0.0/16"))
		r.submit("alice", advertiseMED("10.1.0.0/24", 5), advertise("10.2.3.0/24"))
		r.wantRefused("is held by admin", "alice", advertise("10.2.0.0/16"))
		r.must(r.Deregister("admin", true))
		r.wantInForce("alice 10.1.0.0/24 med 5", "alice 10.2.3.0/24")
	})
}

func TestOwnersShareAPeerOnlyIfTheyAgree(t *testing.T) {
	run(t, "alice bob", func(r *rig) {
		r.submit("alice", peer(65002))
		r.wantRefused("another remote_as", "bob", peer(65003))
		r.submit("bob", peer(65002))
		r.wantRefused("another remote_as", "alice", peer(65003))
		r.submit("alice", ledger.Change{Key: peer(65002).Key})
		r.wantInForce("bob peer 10.0.0.2")
	})
}

func TestTheNodesASBelongsToNoOwner(t *testing.T) {
	run(t, "alice bob", func(r *rig) {
		wantAS := func(want uint32) {
			r.Helper()
			if got := r.InForce().Snapshot.BGP.LocalAS; got != want {
				r.Errorf("the AS is %d, want %d", got, want)
			}
		}
		r.submit("alice", set(&intents.BGP{LocalAS: 65010}))
		r.submit("bob", set(&intents.BGP{LocalAS: 65020}))
		r.must(r.Deregister("bob", true))
		r.restart(0)
		wantAS(65020)
		r.Reload(r.configure("65001", "65030"))
		wantAS(65030)
	})
}

func TestAPeerNeedsAnAS(t *testing.T) {
	run(t, "alice", func(r *rig) {
		r.Reload(r.configure("local_as: 65001", ""))
		_, err := r.Submit("alice", batch(peer(65002)))
		r.wantError(err, ledger.ErrNoBGP)
	})
}

func TestADryRunChecksStepsInTurnAndStoresNothing(t *testing.T) {
	run(t, "alice", func(r *rig) {
		r.submit("alice", advertise("10.1.0.0/24"))
		free := ledger.Step{Owner: "alice", Request: batch(withdraw("10.1.0.0/24"))}
		take := ledger.Step{Owner: "bob", Request: batch(advertise("10.1.0.0/24"))}
		if _, err := r.Suppose(take, free); err == nil {
			r.Error("bob could take the prefix before alice let go")
		}
		proposal, err := r.Suppose(free, take)
		r.must(err)
		r.wantLines("after the dry run", describe(proposal.After.Entries), []string{"bob 10.1.0.0/24"})
		r.wantInForce("alice 10.1.0.0/24")
	})
}

func TestAReloadWithdrawsWhatIsNoLongerAllowed(t *testing.T) {
	run(t, "alice bob reviewed", func(r *rig) {
		r.submit("alice", advertise("10.1.0.0/24"), advertise("10.1.1.1/32"))
		r.submit("bob", advertise("10.2.0.1/32"))
		r.submit("reviewed", advertise("10.3.0.0/24"), advertise("10.3.1.1/32"))
		r.Reload(r.configure("bob:", "carol:", "type: any", "type: host_only"))
		r.wantError(r.CheckRegistered("bob", r.connections["bob"]), ledger.ErrNotRegistered)
		r.wantInForce("alice 10.1.1.1/32")
		r.wantWaiting("reviewed: add prefix 10.3.1.1/32")

		r.configure()
		r.restart(0)
		r.wantInForce("alice 10.1.1.1/32")
		r.wantWaiting("reviewed: add prefix 10.3.1.1/32")
	})
}

func TestAClosedLedgerTakesNoRequestAndRunsNoTimer(t *testing.T) {
	run(t, "leased", func(r *rig) {
		r.submit("leased", advertise("10.1.0.0/24"))
		r.disconnect("leased")
		r.Close()
		_, err := r.Submit("leased", batch(withdraw("10.1.0.0/24")))
		r.wantError(err, events.ErrClosed)
		r.wait(2 * disconnectGrace)
		r.wantInForce("leased 10.1.0.0/24")
	})
}
