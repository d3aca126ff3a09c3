package reconcile

import (
	"strings"
	"testing"
	"testing/synctest"
)

const (
	fourStay = "prefixes: [{prefix: 198.51.100.1/32}, {prefix: 198.51.100.2/32}, {prefix: 198.51.100.3/32}, {prefix: 198.51.100.4/32}], " + peer2
	withMED  = "prefixes: [{prefix: 192.0.2.1/32, attributes: {med: 5}}]"
)

// sentBeforeRead returns what an action has the agent send while FRR cannot be read yet.
func (r *rig) sentBeforeRead(act func()) (texts []string) {
	hold := make(chan struct{})
	r.change(func(f *fakeFRR) { f.sent, f.holdReads = nil, hold })
	act()
	r.change(func(f *fakeFRR) {
		for _, c := range f.sent {
			texts = append(texts, c.text)
		}
	})
	close(hold)
	synctest.Wait()
	return texts
}

func TestOnlyAPlainWithdrawalGoesBeforeTheRead(t *testing.T) {
	const rival = "prefixes: [{prefix: 192.0.2.1/32, source: vip, path_preference: 9, attributes: {med: 7}}]"
	const route = "routes: [{prefix: 10.1.0.0/16, blackhole: true}]"
	withRig(t, func(t *testing.T, r *rig) {
		r.start(0)
		r.add(fourStay + ", " + route)
		equal(t, "an advertisement", r.sentBeforeRead(func() { r.add(withMED) }), nil)
		r.add(rival)
		equal(t, "a rival's turn", r.sentBeforeRead(func() { r.remove(rival) }), nil)
		r.has("network 192.0.2.1/32", "set metric 5")
		equal(t, "a route's removal", r.sentBeforeRead(func() { r.remove(route) }), nil)

		sent := r.sentBeforeRead(func() { r.remove(withMED) })
		if len(sent) != 1 || !strings.HasPrefix(sent[0], "no network 192.0.2.1/32") {
			t.Errorf("a withdrawal sent %q", sent)
		}
		r.lacks("192.0.2.1", "set metric")
		plans := r.History()
		equal(t, "owners of the withdrawal", plans[len(plans)-2].Owners, []string{"a"})
	})
}

func TestAPrefixOfTheBaseConfigIsNotWithdrawnAhead(t *testing.T) {
	withRig(t, func(t *testing.T, r *rig) {
		r.config.Render.Base.Text = []byte("router bgp 65001\n address-family ipv4 unicast\n  network 192.0.2.1/32\n")
		r.start(0)
		r.add(fourStay)
		r.add(prefix1)
		equal(t, "sent", r.sentBeforeRead(func() { r.remove(prefix1) }), nil)
		r.has("network 192.0.2.1/32")
	})
}

func TestThePassAfterAWithdrawalStillChecksAll(t *testing.T) {
	withRig(t, func(t *testing.T, r *rig) {
		r.start(0)
		r.add(fourStay)
		r.add(prefix1)
		r.load("router bgp 65001\n neighbor 10.0.0.2 remote-as 9\n address-family ipv4 unicast\n  network 203.0.113.0/24\n")
		equal(t, "sent", r.sentBeforeRead(func() { r.remove(prefix1) }), []string{"no network 192.0.2.1/32"})
		r.has("remote-as 65002", "network 203.0.113.0/24")
		equal(t, "causes", r.lastPlan.Causes, []string{"intents", "drift"})
	})
}

func TestAPrefixThatIsWantedAgainDuringTheReadIsNoDrift(t *testing.T) {
	withRig(t, func(t *testing.T, r *rig) {
		r.start(0)
		r.add(fourStay)
		r.add(prefix1)
		equal(t, "sent", r.sentBeforeRead(func() { r.remove(prefix1); r.add(prefix1) }), []string{"no network 192.0.2.1/32"})
		r.has("network 192.0.2.1/32")
		equal(t, "causes", r.lastPlan.Causes, []string{"intents"})
	})
}
