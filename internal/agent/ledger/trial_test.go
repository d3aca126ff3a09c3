package ledger_test

import (
	"testing"
	"time"

	"github.com/novaroute/novaroute/internal/agent/events"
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
