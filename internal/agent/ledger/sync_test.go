package ledger_test

import (
	"errors"
	"net/netip"
	"strings"
	"testing"

	"github.com/novaroute/novaroute/intents"
	"github.com/novaroute/novaroute/internal/agent/ledger"
)

func (r *rig) sync(owner string, identity intents.BGP, changes ...ledger.Change) error {
	_, err := r.Submit(owner, ledger.Sync(identity, changes))
	return err
}

func (r *rig) wantSyncRefused(reason string, err error) {
	r.Helper()
	if !errors.As(err, new(ledger.Refusal)) || !strings.Contains(err.Error(), reason) {
		r.Errorf("got %v, want a refusal with %q", err, reason)
	}
}

func (r *rig) wantHeld(want string) {
	r.Helper()
	var held []string
	for _, entry := range r.InForce().Snapshot.Entries {
		held = append(held, entry.Owner+" "+entry.Intent.Key().String())
	}
	if got := strings.Join(held, ", "); got != want {
		r.Errorf("in force: %s\nwant: %s", got, want)
	}
}

func TestASyncReplacesAllOrNothing(t *testing.T) {
	run(t, "alice bob", func(r *rig) {
		r.submit("bob", advertise("192.0.2.9/32"))
		r.submit("alice", peer(65002), advertise("192.0.2.1/32"))
		r.must(r.sync("alice", intents.BGP{}, advertise("192.0.2.2/32")))
		const held = "alice prefix 192.0.2.2/32, bob prefix 192.0.2.9/32"
		r.wantHeld(held)

		r.wantSyncRefused("held by bob", r.sync("alice", intents.BGP{LocalAS: 65007}, peer(65002), advertise("192.0.2.9/32")))
		r.must(r.Check("alice", ledger.Sync(intents.BGP{LocalAS: 65007}, nil)))
		r.wantHeld(held)
		if as := r.InForce().Snapshot.BGP.LocalAS; as != 65001 {
			r.Errorf("the AS is %d", as)
		}
	})
}

func TestASyncLeavesTheIdentityOfOthersPeers(t *testing.T) {
	run(t, "alice bob", func(r *rig) {
		id := netip.MustParseAddr("10.0.0.1")
		r.must(r.sync("alice", intents.BGP{LocalAS: 65007, RouterID: id}, peer(65002)))
		r.wantSyncRefused("AS cannot change from 65007 to 65008 while alice has peers", r.sync("bob", intents.BGP{LocalAS: 65008}))
		r.wantSyncRefused("router id cannot change", r.sync("bob", intents.BGP{RouterID: id.Next()}))
		r.must(r.sync("bob", intents.BGP{LocalAS: 65007}))
		r.must(r.sync("alice", intents.BGP{LocalAS: 65008}, peer(65002)))
		if got := r.InForce().Snapshot.BGP; got != (intents.BGP{LocalAS: 65008, RouterID: id}) {
			r.Errorf("the identity is %v", got)
		}
	})
}

func TestASyncCanGiveAVRFAnotherVNI(t *testing.T) {
	run(t, "admin", func(r *rig) {
		vni := func(number uint32) ledger.Change { return set(&intents.VNI{Number: number, VRF: "red"}) }
		r.must(r.sync("admin", intents.BGP{}, vni(5)))
		r.must(r.sync("admin", intents.BGP{}, vni(6)))
		r.wantSyncRefused("can have one VNI", r.sync("admin", intents.BGP{}, vni(6), vni(7)))
		r.wantHeld("admin vni 6")
	})
}

func TestRawConfigLastsOnlyWithItsSwitch(t *testing.T) {
	run(t, "admin", func(r *rig) {
		raw := func() ledger.Change { return set(&intents.RawConfig{Name: "mine", Text: "ip forwarding"}) }
		r.wantSyncRefused("raw_config is not set", r.sync("admin", intents.BGP{}, raw()))
		r.Reload(r.configure("admin:    {", "admin: {raw_config: true, "))
		r.must(r.sync("admin", intents.BGP{}, raw()))
		r.restart(0)
		r.wantHeld("admin raw mine")
		r.Reload(r.configure())
		r.wantHeld("")
	})
}
