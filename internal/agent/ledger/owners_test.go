package ledger_test

import (
	"context"
	"testing"
	"time"

	"github.com/novaroute/novaroute/internal/agent/ledger"
)

func TestAnOwnerHasOneSession(t *testing.T) {
	run(t, "", func(r *rig) {
		_, err := r.Submit("alice", batch(advertise("10.1.0.0/24")))
		r.wantError(err, ledger.ErrNotRegistered)
		r.register("alice", false)
		r.submit("alice", advertise("10.1.0.0/24"))

		_, _, err = r.Register("alice", r.connect("alice"), false)
		r.wantError(err, ledger.ErrAlreadyRegistered)
		if held := r.register("alice", true); len(held) != 1 || held[0] != advertise("10.1.0.0/24").Key {
			r.Errorf("after taking over, alice holds %v", held)
		}
		r.disconnect("alice")
		r.register("alice", false)

		r.must(r.Deregister("alice", false))
		r.wantError(r.Deregister("alice", false), ledger.ErrNotRegistered)
		r.wantInForce("alice 10.1.0.0/24")
	})
}

func TestAClosedConnectionCannotRegister(t *testing.T) {
	run(t, "", func(r *rig) {
		connection := r.connect("leased")
		r.disconnect("leased")
		_, _, err := r.Register("leased", connection, true)
		r.wantError(err, context.Canceled)
	})
}

func TestOnlyWithdrawOnDisconnectLosesIntents(t *testing.T) {
	run(t, "alice leased", func(r *rig) {
		r.submit("alice", advertise("10.1.0.0/24"))
		r.submit("leased", advertise("10.2.0.0/24"))
		r.wait(time.Hour)
		r.disconnect("alice")
		r.disconnect("leased")
		r.wait(disconnectGrace - time.Nanosecond)
		r.wantRendered(frrIsDown, "alice 10.1.0.0/24", "leased 10.2.0.0/24")
		r.wait(time.Nanosecond)
		r.wantInForce("alice 10.1.0.0/24")
		r.wantCauses("disconnect")
		r.wantError(r.CheckRegistered("leased", r.connect("leased")), ledger.ErrNotRegistered)
		r.must(r.CheckRegistered("alice", r.connect("alice")))
	})
}

func TestAnOwnerThatReturnsInTimeKeepsItsIntents(t *testing.T) {
	for name, comeBack := range map[string]func(*rig){
		"by registering": func(r *rig) { r.register("leased", false) },
		"by any call":    func(r *rig) { r.must(r.CheckRegistered("leased", r.connect("leased"))) },
	} {
		t.Run(name, func(t *testing.T) {
			run(t, "leased", func(r *rig) {
				r.submit("leased", advertise("10.1.0.0/24"))
				r.disconnect("leased")
				r.wait(disconnectGrace - time.Second)
				comeBack(r)
				r.wait(time.Hour)
				r.wantInForce("leased 10.1.0.0/24")

				r.disconnect("leased")
				r.wait(disconnectGrace)
				r.wantInForce()
			})
		})
	}
}

func TestALateCallOnAClosedConnectionIsNoReturn(t *testing.T) {
	run(t, "leased", func(r *rig) {
		r.submit("leased", advertise("10.1.0.0/24"))
		r.disconnect("leased")
		r.must(r.CheckRegistered("leased", r.connections["leased"]))
		r.wait(disconnectGrace)
		r.wantInForce()
	})
}

func TestTheConnectionThatWasTakenOverNoLongerCounts(t *testing.T) {
	run(t, "leased", func(r *rig) {
		r.submit("leased", advertise("10.1.0.0/24"))
		first := r.connections["leased"]
		r.register("leased", true)
		r.Disconnected(first)
		r.wait(time.Hour)
		r.wantInForce("leased 10.1.0.0/24")
	})
}

func TestADisconnectNeedsNoReviewAndIsNotRolledBack(t *testing.T) {
	run(t, "reviewed", func(r *rig) {
		r.Reload(r.configure("review: true", "review: true, withdraw_on_disconnect: true"))
		r.approveForAMinute()
		r.submit("reviewed", advertise("10.4.0.0/24"))
		r.disconnect("reviewed")
		r.wait(time.Hour)
		r.wantInForce()
		r.wantWaiting()
	})
}

func TestAReloadSwitchesWithdrawOnDisconnect(t *testing.T) {
	run(t, "alice leased", func(r *rig) {
		r.submit("alice", advertise("10.1.0.0/24"))
		r.submit("leased", advertise("10.2.0.0/24"))
		r.disconnect("alice")
		r.disconnect("leased")
		r.Reload(r.configure("alice: ", "leased: ", "leased: ", "alice: "))
		r.wait(restartGrace)
		r.wantInForce("leased 10.2.0.0/24")
	})
}
