package reconcile

import (
	"context"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/novaroute/novaroute/diffengine"
	"github.com/novaroute/novaroute/internal/frr"
)

func (f *fakeFRR) ApplyGuarded(ctx context.Context, plan diffengine.Plan, guard frr.Guard) (sent diffengine.Plan, refusals []frr.Refusal, err error) {
	f.mu.Lock()
	refused := f.refused
	f.mu.Unlock()
	for rest := slices.Clone(plan.Commands); len(rest) > 0; {
		c := rest[0]
		sent.Commands, rest = append(sent.Commands, c), rest[1:]
		if guard == nil || refused == "" || !strings.Contains(c.Text, refused) {
			continue
		}
		if withholds := guard(frr.Refusal{Command: c, Daemon: c.Daemons[0]}); withholds != nil {
			rest = slices.DeleteFunc(rest, withholds)
		}
	}
	refusals, err = f.Apply(ctx, sent)
	return sent, refusals, err
}

func peerWith(fields string) string {
	return "peers: [{neighbor_address: 10.0.0.2, remote_as: 65002, " + fields + "}]"
}

func TestNothingIsPointedAtADefinitionThatFailed(t *testing.T) {
	withRig(t, func(t *testing.T, r *rig) {
		r.start(0)
		r.add("prefixes: [{prefix: 192.0.2.1/32, attributes: {med: 5}}]")
		r.change(func(f *fakeFRR) { f.refused = "set metric 6" })
		start := time.Now()
		r.sentAfter(start, "")

		entries := r.submit("prefixes: [{prefix: 192.0.2.1/32, attributes: {med: 6}}, {prefix: 192.0.2.2/32}]", true)
		r.add("prefixes: [{prefix: 192.0.2.3/32}]") // the refused command is held back now
		r.pass(10 * time.Second)
		r.failing(entries[0], "set metric 6")
		r.applied(entries[1])
		r.has("set metric 5", "network 192.0.2.3/32")
		if times := r.sentAfter(start, "network 192.0.2.1/32"); times != nil {
			t.Errorf("the prefix was pointed at the new route-map after %v", times)
		}

		r.change(func(f *fakeFRR) { f.refused = "" })
		r.pass(lastRetry)
		r.applied(entries[0])
		r.lacks("set metric 5")
	})
}

func TestAMarkedPrefixWaitsForTheOutboundRouteMaps(t *testing.T) {
	withRig(t, func(t *testing.T, r *rig) {
		r.start(0)
		r.add(peerWith("hold_time: 9"))
		r.change(func(f *fakeFRR) { f.refused = "match large-community" })
		limited := r.add("prefixes: [{prefix: 192.0.2.1/32, peers: [10.0.0.9]}]")
		r.applied(r.add("prefixes: [{prefix: 192.0.2.2/32}]"))
		r.failing(limited, "match large-community")
		r.lacks("network 192.0.2.1/32")
	})
}
