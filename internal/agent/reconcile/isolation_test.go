package reconcile

import (
	"fmt"
	"math/rand/v2"
	"net/netip"
	"slices"
	"strings"
	"testing"
	"testing/synctest"

	"github.com/novaroute/novaroute/intents"
	"github.com/novaroute/novaroute/internal/agent/ledger"
	"github.com/novaroute/novaroute/policy"
)

// victimIntents belong to the owner "a".
const victimIntents = `
	peers: [{neighbor_address: 10.0.0.2, remote_as: 65002, hold_time: 9, bfd_enabled: true, bfd_min_rx_ms: 100}, {interface_name: eth1, remote_as: external}],
	prefixes: [{prefix: 192.0.2.0/28}, {prefix: 192.0.2.16/32, attributes: {as_path_prepend: 2, med: 5}}, {prefix: 192.0.2.17/32, peers: [10.0.0.2]},
		{prefix: 10.5.0.0/24, protocol: ospf}],
	routes: [{prefix: 192.0.2.18/32, via: 10.0.0.2}],
	liveness: [{interface_name: eth0, local_ip: 10.0.0.1, peer_ip: 10.0.0.2, mode: active, routes: [192.0.2.18/32], advertisements: [192.0.2.16/32]}],
	bfd: [{peer_address: 10.0.0.3, min_rx_ms: 200}],
	ospf: [{interface_name: eth0, area_id: 0.0.0.0, hello_interval: 1}]`

// foreignLines are typed in once the victim's intents are in force. The manual lets an owner take over
// a neighbor, prefix or interface that it names, so none of these is among what the other owner names.
const foreignLines = `
ip route 203.0.113.0/24 blackhole
router bgp 65001
 neighbor SPINE peer-group
 neighbor SPINE remote-as 8
 neighbor 10.0.0.78 peer-group SPINE
 address-family ipv4 unicast
  network 198.51.100.0/24
`

func randomIntent(random *rand.Rand) intents.Intent {
	pick := func(texts ...string) string { return texts[random.IntN(len(texts))] }
	address := netip.MustParseAddr(pick("10.0.0.2", "10.0.0.2", "10.0.0.3", "10.0.0.4"))
	prefix := netip.MustParsePrefix(pick("192.0.2.1/32", "192.0.2.16/32", "192.0.2.17/32", "192.0.2.18/32", "192.0.2.100/32", "192.0.2.101/32",
		"192.0.2.102/32", "192.0.2.0/24", "10.5.0.0/24", "203.0.113.0/24", "198.51.100.0/24", "0.0.0.0/0"))
	number := func(values ...uint32) uint32 { return values[random.IntN(len(values))] }
	switch random.IntN(12) {
	case 0:
		return &intents.BGP{LocalAS: number(65001, 7)}
	case 1:
		return &intents.Drain{}
	case 2:
		return &intents.Peer{Address: address, RemoteAS: 65002, HoldTime: number(9, 9, 30), BFD: random.IntN(3) > 0, BFDMinRx: number(100, 100, 60000)}
	case 3:
		return &intents.Peer{Interface: pick("eth1", "eth2", "SPINE"), RemoteAS: intents.AnyExternal, Passive: random.IntN(3) == 0}
	case 4:
		return &intents.BFD{Address: address, BFDTimers: intents.BFDTimers{MinRx: number(100, 200, 60000)}}
	case 5:
		return &intents.OSPF{Interface: pick("eth0", "lo"), Area: netip.IPv4Unspecified(), Hello: number(1, 10)}
	case 6:
		return &intents.Route{Prefix: prefix, Blackhole: true}
	case 7:
		gate := &intents.Liveness{Session: intents.Session{Interface: "eth0", LocalIP: netip.MustParseAddr("10.0.0.1"), PeerIP: address},
			Mode: intents.LivenessActive, AdminDown: true, Routes: []netip.Prefix{prefix}}
		if random.IntN(2) == 0 {
			gate.Routes, gate.Advertisements = nil, gate.Routes
		}
		return gate
	case 8:
		return &intents.Prefix{Prefix: prefix, Protocol: intents.ProtocolOSPF}
	}
	return &intents.Prefix{Prefix: prefix, Attributes: intents.Attributes{MED: number(0, 5), Prepend: number(0, 0, 2)},
		Peers: [][]string{nil, nil, {"10.0.0.4"}}[random.IntN(3)]}
}

// One owner makes any changes at all. No line of the other owner and no foreign line may go or change.
func TestNoOwnerCanHurtAnother(t *testing.T) {
	for seed := range uint64(8) {
		may, hasForeign := []policy.Right{policy.Right(intents.KindPrefix)}, seed%4 >= 2
		if seed%2 == 1 {
			may = nil
		}
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			withRig(t, func(t *testing.T, r *rig) {
				r.config.Policy["b"] = policy.Owner{May: may,
					Allowed: map[string]policy.Allowance{"": {Type: policy.HostOnly, CIDRs: []netip.Prefix{netip.MustParsePrefix("192.0.2.0/24")}}}}
				r.start(0)
				r.Gates.Close() // so that no socket is opened; a gate then closes only by its owner's admin-down
				victims := r.submit(strings.ReplaceAll(victimIntents, "\t", " "), true)
				if hasForeign {
					r.load(foreignLines)
					r.pass(reconcileInterval)
				}
				_, _, err := r.Ledger.Register("b", 1, false)
				r.must(err)
				r.playAgainst(victims, rand.New(rand.NewPCG(seed, 0)), may != nil, hasForeign)
			})
		})
	}
}

func (r *rig) playAgainst(victims []intents.Entry, random *rand.Rand, onlyPrefixes, hasForeign bool) {
	// The route-maps that all peers share get new names with the prefixes' needs, and the right "bgp" allows a new AS.
	lines := func() (lines []string) {
		for blocks, line := range r.router.config.All() {
			text := strings.ReplaceAll(strings.Join(append(slices.Clone(blocks), line.Text), " > "), "router bgp 7", "router bgp 65001")
			text, _, _ = strings.Cut(text, " "+intents.OwnPrefix+"OUT")
			if !strings.HasPrefix(text, "route-map") && !strings.Contains(text, "community-list") {
				lines = append(lines, strings.TrimSuffix(text, hashOf(text)))
			}
		}
		return lines
	}
	before, accepted := lines(), 0
	for step := range 150 {
		intent := randomIntent(random)
		invalid := intent.Normalize()
		change := ledger.Change{Key: intent.Key(), Intent: intent, Invalid: invalid}
		if random.IntN(3) == 0 && change.Key.Kind != intents.KindBGP {
			change.Intent = nil
		}
		// Beside foreign neighbors the manual has a new AS fail every BGP intent, which stays as it is in FRR.
		if bgp, ok := intent.(*intents.BGP); ok && hasForeign {
			bgp.LocalAS = 65001
		}
		_, err := r.Ledger.Submit("b", func(ledger.View) ([]ledger.Change, error) { return []ledger.Change{change}, nil })
		synctest.Wait()
		if err != nil {
			continue
		}
		accepted++
		what := fmt.Sprintf("step %d, %s = %+v", step, change.Key, change.Intent)
		if change.Key.Kind == intents.KindDrain || onlyPrefixes && change.Key.Kind != intents.KindPrefix {
			r.t.Fatalf("%s was allowed", what)
		}
		now := lines()
		for _, line := range before {
			if !slices.Contains(now, line) {
				r.t.Fatalf("after %s, FRR lacks %q", what, line)
			}
		}
		for _, line := range now {
			if !slices.Contains(before, line) && (altersVictim(line) || hasForeign && strings.Contains(line, "SPINE")) {
				r.t.Fatalf("after %s, FRR has %q", what, line)
			}
		}
		for _, entry := range victims {
			r.applied(entry)
		}
	}
	if accepted < 15 {
		r.t.Errorf("only %d changes were accepted", accepted)
	}
}

// hashOf returns the end of a network line that names its route-map, which holds the AS.
func hashOf(line string) string {
	_, hash, _ := strings.Cut(line, intents.OwnPrefix+"SET-")
	return hash
}

// altersVictim reports whether a new line would change one of the victim's sessions.
func altersVictim(line string) bool {
	has := func(texts ...string) bool {
		return slices.ContainsFunc(texts, func(text string) bool { return strings.Contains(line, text) })
	}
	switch {
	case has("bfd > peer 10.0.0.2 > "):
		return !has("receive-interval 100")
	case has("neighbor 10.0.0.3 bfd"):
		return true
	}
	return has("neighbor 10.0.0.2 ", "neighbor eth1 ", "peer 10.0.0.3 > ", "interface eth0 > ")
}
