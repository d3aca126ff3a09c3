package ledger_test

import (
	"testing"
	"time"

	"github.com/novaroute/novaroute/internal/agent/ledger"
)

func TestAChangeWaitsUntilItIsApproved(t *testing.T) {
	run(t, "alice reviewed", func(r *rig) {
		r.submit("reviewed", advertise("10.1.0.0/24"))
		r.submit("alice", advertise("10.2.0.0/24"))
		r.wait(30 * 24 * time.Hour)
		r.wantRendered(frrIsDown, "alice 10.2.0.0/24")
		r.wantWaiting("reviewed: add prefix 10.1.0.0/24")

		r.approve(0)
		r.wantCauses("approval")
		r.wait(time.Hour)
		r.wantInForce("alice 10.2.0.0/24", "reviewed 10.1.0.0/24")

		r.submit("reviewed", advertise("10.1.0.0/24"))
		r.wantWaiting()

		r.must(r.Deregister("reviewed", true))
		r.wantInForce("alice 10.2.0.0/24", "reviewed 10.1.0.0/24")
		r.wantWaiting("reviewed: remove prefix 10.1.0.0/24")
	})
}

func TestARejectedChangeIsForgotten(t *testing.T) {
	run(t, "reviewed", func(r *rig) {
		r.submit("reviewed", advertise("10.1.0.0/24"))
		r.approve(0)
		r.submit("reviewed", advertiseMED("10.1.0.0/24", 5), advertise("10.2.0.0/24"))
		r.must(r.Reject(r.Waiting("reviewed").Revisions))
		r.restart(0)
		r.wantWaiting()
		r.wantInForce("reviewed 10.1.0.0/24")

		r.submit("reviewed", advertiseMED("10.1.0.0/24", 5))
		r.wantWaiting("reviewed: change prefix 10.1.0.0/24")
	})
}

func TestAskingForWhatIsInForceEndsTheWait(t *testing.T) {
	run(t, "reviewed", func(r *rig) {
		r.submit("reviewed", advertise("10.1.0.0/24"))
		r.approve(0)
		r.submit("reviewed", withdraw("10.1.0.0/24"), advertise("10.2.0.0/24"))
		r.submit("reviewed", advertise("10.1.0.0/24"), withdraw("10.2.0.0/24"))
		r.wantLines("waiting owners", r.WaitingOwners(), nil)
	})
}

func TestADecisionIsOnlyForWhatWasShown(t *testing.T) {
	run(t, "reviewed", func(r *rig) {
		r.submit("reviewed", advertise("10.1.0.0/24"))
		shown := r.Waiting("reviewed").Revisions
		r.submit("reviewed", advertiseMED("10.1.0.0/24", 5))
		_, err := r.Approve(shown, 0)
		r.wantError(err, ledger.ErrReview)
		r.wantError(r.Reject(shown), ledger.ErrReview)
		r.wantInForce()

		// Neither a repeat nor a restart is a change.
		shown = r.Waiting("reviewed").Revisions
		r.submit("reviewed", advertiseMED("10.1.0.0/24", 5))
		r.restart(time.Second)
		_, err = r.Approve(shown, 0)
		r.must(err)
		r.wantInForce("reviewed 10.1.0.0/24 med 5")

		_, err = r.Approve(shown, 0)
		r.wantError(err, ledger.ErrReview)
	})
}

func TestAnApprovalOfSeveralOwnersIsAllOrNothing(t *testing.T) {
	run(t, "alice reviewed", func(r *rig) {
		r.Reload(r.configure("alice:    {", "alice: {review: true, "))
		r.submit("alice", advertise("10.1.0.0/24"))
		r.submit("reviewed", advertise("10.2.0.0/24"))
		shown := r.Waiting("alice", "reviewed").Revisions
		r.submit("reviewed", advertise("10.3.0.0/24"))
		_, err := r.Approve(shown, 0)
		r.wantError(err, ledger.ErrReview)
		r.wantInForce()
	})
}

func TestWhatWaitsIsReservedAndCounted(t *testing.T) {
	run(t, "alice reviewed", func(r *rig) {
		r.Reload(r.configure("review: true", "review: true, max_prefixes: 1"))
		r.submit("reviewed", advertise("10.1.0.0/24"))
		r.wantRefused("is held by reviewed", "alice", advertise("10.1.0.0/24"))
		r.wantRefused("its limit is 1", "reviewed", advertise("10.2.0.0/24"))
		r.must(r.Reject(r.Waiting("reviewed").Revisions))
		r.submit("alice", advertise("10.1.0.0/24"))
	})
}

func TestEndingReviewPutsWhatWaitsInForce(t *testing.T) {
	run(t, "reviewed", func(r *rig) {
		r.submit("reviewed", advertise("10.1.0.0/24"))
		r.approve(time.Minute)
		r.submit("reviewed", advertise("10.2.0.0/24"))
		r.Reload(r.configure("review: true", "review: false"))
		r.wait(time.Hour)
		r.wantInForce("reviewed 10.1.0.0/24", "reviewed 10.2.0.0/24")
		r.wantWaiting()
	})
}

var (
	beforeApproval = []string{"reviewed 10.1.0.0/24", "reviewed 10.2.0.0/24"}
	afterApproval  = []string{"reviewed 10.1.0.0/24 med 5", "reviewed 10.3.0.0/24"}
	approvedPlan   = []string{"reviewed: change prefix 10.1.0.0/24", "reviewed: remove prefix 10.2.0.0/24", "reviewed: add prefix 10.3.0.0/24"}
)

// approveForAMinute approves a change, a removal and an addition, to be confirmed within a minute.
func (r *rig) approveForAMinute() {
	r.Helper()
	r.submit("reviewed", advertise("10.1.0.0/24"), advertise("10.2.0.0/24"))
	r.approve(0)
	r.submit("reviewed", advertiseMED("10.1.0.0/24", 5), withdraw("10.2.0.0/24"), advertise("10.3.0.0/24"))
	r.wantWaiting(approvedPlan...)
	r.approve(time.Minute)
	r.wantRendered(frrIsDown, afterApproval...)
}

func TestAnUnconfirmedApprovalIsUndoneAndWaitsAgain(t *testing.T) {
	run(t, "reviewed", func(r *rig) {
		r.approveForAMinute()
		if left := time.Until(r.confirmBy()); left != time.Minute {
			r.Errorf("the deadline is in %s", left)
		}
		r.wait(time.Minute - time.Nanosecond)
		r.wantInForce(afterApproval...)
		wakes := r.wakes
		r.wait(time.Nanosecond)
		r.wantInForce(beforeApproval...)
		r.wantWaiting(approvedPlan...)
		r.wantCauses("rollback")
		if r.wakes == wakes || !r.confirmBy().IsZero() {
			r.Errorf("%d wakes, and the deadline is %s", r.wakes-wakes, r.confirmBy())
		}
		_, err := r.Confirm()
		r.wantError(err, ledger.ErrReview)
	})
}

func TestAConfirmedApprovalStays(t *testing.T) {
	run(t, "reviewed", func(r *rig) {
		r.approveForAMinute()
		r.wait(59 * time.Second)
		owners, err := r.Confirm()
		r.must(err)
		r.wantLines("confirmed", owners, []string{"reviewed"})
		r.wait(time.Hour)
		r.restart(0)
		r.wantInForce(afterApproval...)
		r.wantWaiting()
	})
}

func TestARollbackKeepsWhatWasAskedSince(t *testing.T) {
	run(t, "alice reviewed", func(r *rig) {
		r.approveForAMinute()
		r.submit("alice", advertise("10.9.0.0/24"))
		r.submit("reviewed", advertiseMED("10.1.0.0/24", 7), withdraw("10.3.0.0/24"), advertise("10.4.0.0/24"))
		_, err := r.Approve(r.Waiting("reviewed").Revisions, 0)
		r.wantError(err, ledger.ErrReview)

		r.wait(time.Minute)
		r.wantInForce("alice 10.9.0.0/24", "reviewed 10.1.0.0/24", "reviewed 10.2.0.0/24")
		r.approve(0)
		r.wantInForce("alice 10.9.0.0/24", "reviewed 10.1.0.0/24 med 7", "reviewed 10.4.0.0/24")
	})
}

func TestARollbackRestoresNothingThatIsNoLongerAllowed(t *testing.T) {
	run(t, "reviewed", func(r *rig) {
		r.approveForAMinute()
		r.Reload(r.configure("any}, review", "any, allowed_cidrs: [10.1.0.0/16]}, review"))
		r.wait(time.Minute)
		r.wantInForce("reviewed 10.1.0.0/24")
	})
}

func TestTheDeadlineHoldsOverARestart(t *testing.T) {
	run(t, "reviewed", func(r *rig) {
		r.approveForAMinute()
		r.restart(40 * time.Second)
		r.wait(20*time.Second - time.Nanosecond)
		r.wantInForce(afterApproval...)
		r.wait(time.Nanosecond)
		r.wantInForce(beforeApproval...)
		r.wantWaiting(approvedPlan...)
	})
}

func TestADeadlineThatPassedDuringARestartActsAtOnce(t *testing.T) {
	run(t, "reviewed", func(r *rig) {
		r.approveForAMinute()
		r.restart(time.Minute)
		r.wantInForce(beforeApproval...)
		r.wantWaiting(approvedPlan...)
	})
}
