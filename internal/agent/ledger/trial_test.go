package ledger_test

import (
	"testing"
	"time"

	"github.com/novaroute/novaroute/intents"
	"github.com/novaroute/novaroute/internal/agent/events"
	"github.com/novaroute/novaroute/internal/agent/ledger"
)

func TestWhatARollbackWouldRestoreIsReserved(t *testing.T) {
	run(t, "alice reviewed", func(r *rig) {
		r.approveForAMinute()
		r.wantRefused("is held by reviewed", "alice", advertise("10.2.0.0/24"))
		_, err := r.Confirm()
		r.must(err)
		r.submit("alice", advertise("10.2.0.0/24"))
	})
}

func TestARollbackAfterALongAbsenceRestoresOnlyWhatFRRHas(t *testing.T) {
	run(t, "reviewed", func(r *rig) {
		r.approveForAMinute()
		r.bootID = "second"
		r.restart(24 * time.Hour)
		r.wantRendered(frrHas())
	})
}

func TestAClosedLedgerTakesNoApproval(t *testing.T) {
	run(t, "reviewed", func(r *rig) {
		r.submit("reviewed", advertise("10.1.0.0/24"))
		r.Close()
		_, err := r.Approve(r.Waiting("reviewed").Revisions, 0)
		r.wantError(err, events.ErrClosed)
	})
}

func configureBGP(as uint32) ledger.Change { return set(&intents.BGP{LocalAS: as}) }

func TestAnUndoSparesALaterConfigureBGP(t *testing.T) {
	for _, later := range []uint32{65003, 65002} {
		run(t, "alice reviewed", func(r *rig) {
			r.submit("reviewed", configureBGP(65002))
			r.approve(time.Minute)
			r.submit("alice", configureBGP(later))
			r.restart(time.Second)
			r.wait(time.Hour)
			if got := r.InForce().Snapshot.BGP.LocalAS; got != later {
				r.Errorf("the AS is %d, want %d", got, later)
			}
		})
	}
}

func TestAReservationOutlastsARestartAndEndsWithTheUndo(t *testing.T) {
	run(t, "alice reviewed", func(r *rig) {
		r.approveForAMinute()
		r.restart(time.Second)
		r.wantRefused("until its approval on trial is confirmed", "alice", advertise("10.2.0.1/32"))
		r.wait(time.Minute)
		r.wantStale("reviewed 10.1.0.0/24", "reviewed 10.2.0.0/24")
		r.approve(0)
		r.submit("alice", advertise("10.2.0.1/32"))
	})
}

func TestAClosedLedgerTakesNoRejectionOrConfirmation(t *testing.T) {
	run(t, "reviewed", func(r *rig) {
		r.approveForAMinute()
		r.submit("reviewed", advertise("10.9.0.0/24"))
		r.Close()
		r.wantError(r.Reject(r.Waiting("reviewed").Revisions), events.ErrClosed)
		_, err := r.Confirm()
		r.wantError(err, events.ErrClosed)
	})
}
