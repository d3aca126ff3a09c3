package ledger_test

import (
	"net/netip"
	"testing"

	"github.com/novaroute/novaroute/intents"
	"github.com/novaroute/novaroute/internal/agent/ledger"
)

func (r *rig) wantPeerAS(want map[string]intents.RemoteAS) {
	r.Helper()
	for _, entry := range r.Holders(peer(1).Key) {
		if got := entry.Intent.(*intents.Peer).RemoteAS; got != want[entry.Owner] {
			r.Errorf("%s's peer has AS %d, want %d", entry.Owner, got, want[entry.Owner])
		}
	}
}

func TestASharedPeerChangesOnceAllHaveAskedForTheSame(t *testing.T) {
	run(t, "alice bob leased", func(r *rig) {
		for _, owner := range []string{"alice", "bob", "leased"} {
			r.submit(owner, peer(1))
		}
		const why = "once all its owners have asked for the same"
		r.wantRefused(why, "alice", peer(2))
		r.wantRefused(why, "bob", peer(3))
		r.wantRefused(why, "leased", peer(2))
		r.submit("alice", peer(1)) // she no longer wants it
		r.wantRefused(why, "bob", peer(2))
		r.wantPeerAS(map[string]intents.RemoteAS{"alice": 1, "bob": 1, "leased": 1})

		proposal, err := r.Suppose(ledger.Step{Owner: "alice", Request: batch(peer(2))})
		if err != nil || len(proposal.Changes) != 3 {
			r.Errorf("the dry run has %v, %v", proposal.Changes, err)
		}
		r.submit("alice", peer(2))
		r.restart(0)
		r.wantPeerAS(map[string]intents.RemoteAS{"alice": 2, "bob": 2, "leased": 2})
	})
}

func TestAnAgreedChangeOfAnOwnerUnderReviewWaits(t *testing.T) {
	run(t, "alice reviewed", func(r *rig) {
		r.submit("alice", peer(1))
		r.submit("reviewed", peer(1))
		r.approve(0)
		r.wantRefused("alice holds", "reviewed", peer(2))
		r.submit("alice", peer(2))
		r.wantWaiting("reviewed: change peer 10.0.0.2")
	})
}

func TestAPeerAndABFDIntentAgreeOnTheirSession(t *testing.T) {
	address := netip.MustParseAddr("10.0.0.2")
	withBFD := func(rx uint32) ledger.Change {
		return set(&intents.Peer{Address: address, RemoteAS: 1, BFD: true, BFDMinRx: rx})
	}
	session := func(rx uint32) ledger.Change {
		return set(&intents.BFD{Address: address, BFDTimers: intents.BFDTimers{MinRx: rx}})
	}
	run(t, "alice bob", func(r *rig) {
		r.submit("alice", withBFD(100))
		r.wantRefused("alice holds peer 10.0.0.2 with another min_rx_ms", "bob", session(200))
		r.submit("bob", session(100))
		r.wantRefused("bob holds bfd 10.0.0.2 with another min_rx_ms", "alice", withBFD(200))
		r.submit("bob", session(200))
		if summary := r.submit("alice", withBFD(200)); summary.Changed() {
			r.Error("alice's peer had not changed along with bob's session")
		}

		r.submit("alice", set(&intents.Peer{Interface: "eth1", RemoteAS: 1, BFD: true}))
		r.wantRefused("alice holds peer eth1", "bob", set(&intents.BFD{Address: netip.MustParseAddr("fe80::1"), Interface: "eth1",
			BFDTimers: intents.BFDTimers{Multiplier: 255}}))
	})
}

func TestAReloadWithdrawsWhatAnOwnerMayNoLongerHave(t *testing.T) {
	run(t, "alice", func(r *rig) {
		r.submit("alice", peer(1), advertise("10.1.0.0/24"))
		r.Reload(r.configure("alice:    {", "alice: {may: [prefixes], "))
		r.wantInForce("alice 10.1.0.0/24")
		r.wantRefused(`alice lacks the right "peers"`, "alice", peer(1))
	})
}
