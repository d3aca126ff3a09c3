package main

import (
	"errors"
	"math/rand/v2"
	"net"
	"slices"
	"strings"
	"testing"

	"github.com/novaroute/novaroute/internal/testing/lab"
)

// Each version gets its share of the kinds, and the campaign of `make soak` has all on each.
func TestAShortCampaign(t *testing.T) {
	t.Parallel()
	lab.EachVersion(t, func(t *testing.T, v lab.Version) {
		c := &campaign{seed: 1, shards: 1, versions: []lab.Version{v}, log: t.Output()}
		for i, k := range kinds {
			if (i+1)%len(lab.Versions()) == slices.Index(lab.Versions(), v) {
				k.weight = 1
				c.kinds = append(c.kinds, k)
			}
		}
		c.faults = len(c.kinds)
		if result := c.run(); len(result.violations) > 0 || len(result.counts) != c.faults {
			t.Errorf("the campaign ended with:\n%s", result)
		}
	})
}

func TestTheOracleCatchesPlantedFaults(t *testing.T) {
	t.Parallel()
	r := newRig(t, lab.FRR8, rand.New(rand.NewPCG(1, 1)))
	const prefix, route = "192.0.2.100/32", "172.20.100.0/24"
	r.model.entries[entry{edge, vipSource, prefix}] = attributes{community: "65001:100"}
	r.model.routes[route] = ""
	r.sync(edge, vipSource)
	r.sendRoute(route)
	r.settle()

	// Until it is asked for a pass, the agent repairs nothing.
	caught := func(check func() error, want string) {
		t.Helper()
		r.await("the oracle to say "+want, func() error {
			if err := check(); err == nil || !strings.Contains(err.Error(), want) {
				return errors.Join(errors.New("it does not"), err)
			}
			return nil
		})
	}
	// All is well again by the time the witnesses are asked.
	witnessed := func(want ...string) {
		t.Helper()
		r.passes(1)
		r.await("the repair", r.checkConverged)
		r.flush()
		err := r.checkUndisturbed()
		for _, text := range want {
			if err == nil || !strings.Contains(err.Error(), text) {
				t.Errorf("the oracle did not say %q, but %v", text, err)
			}
		}
	}

	r.byHand("no ip route " + route + " blackhole")
	caught(r.checkConverged, "the node's static routes are")
	r.byHand(inIPv4 + "no network " + prefix)
	caught(r.checkConverged, "lacks "+prefix)
	witnessed("["+prefix+"] was withdrawn", "["+prefix+"] left the kernel", "the node: ["+route+"] left the kernel")

	r.byHand(inIPv4 + "network " + prefix + " route-map HAND")
	caught(r.checkConverged, "not {med:0 community:65001:100")
	r.byHand(inIPv4 + "network 203.0.113.99/32")
	caught(r.checkConverged, "203.0.113.99/32, which nobody wants")
	r.byHand(inIPv4 + "no network 203.0.113.99/32")
	r.node.Show("bgpd", "clear bgp "+foreignAddress)
	witnessed("203.0.113.99/32 was announced", bgpSession(foreignAddress)+" was reset")

	r.byHand("no ip route 172.21.0.0/24 blackhole")
	caught(r.checkForeign, "lost the foreign line")

	leak, err := net.Dial("unix", r.agent.Socket)
	r.must(err)
	defer leak.Close()
	caught(r.checkUsage, "it has grown")
}

func TestADeckHasEveryKind(t *testing.T) {
	faults := deal(rand.New(rand.NewPCG(1, 1)), kinds, lab.FRR10, 100)
	for _, k := range kinds {
		if !slices.ContainsFunc(faults, func(f kind) bool { return f.name == k.name }) {
			t.Errorf("%s is not among %d faults", k.name, len(faults))
		}
	}
}
