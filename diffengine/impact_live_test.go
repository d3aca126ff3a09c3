package diffengine_test

import (
	"errors"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/novaroute/novaroute/diffengine"
	"github.com/novaroute/novaroute/frrconf"
	"github.com/novaroute/novaroute/internal/frr"
	"github.com/novaroute/novaroute/internal/testing/lab"
)

// neighborSettings are each set on a live session of their own, and then removed. "@" stands for the
// neighbor. They must not need the far end to change.
var neighborSettings = []string{
	"@ description spine", "@ timers 20 60", "@ advertisement-interval 1", "@ passive", "@ port 1179", "@ ebgp-multihop 2",
	"@ disable-connected-check", "@ capability extended-nexthop", "@ capability dynamic", "@ dont-capability-negotiate",
	"@ graceful-restart", "@ graceful-restart-helper", "@ graceful-restart-disable", "@ solo",
	"@ tcp-mss 1200", "@ sender-as-path-loop-detection", "@ override-capability", "@ timers delayopen 1",
	"@ soft-reconfiguration inbound", "@ maximum-prefix 100", "@ maximum-prefix-out 100", "@ next-hop-self", "@ as-override",
	"@ remove-private-AS", "@ allowas-in", "@ weight 5", "@ attribute-unchanged med", "no @ send-community", "@ default-originate",
	"@ route-map M in", "@ route-map M out", "@ prefix-list L in", "@ filter-list F out", "@ unsuppress-map M",
	"@ route-server-client", "@ capability orf prefix-list both", "@ addpath-tx-all-paths",
	"@ advertise-map M exist-map M", "address-family ipv4 unicast\n @ disable-addpath-rx\n exit-address-family",
	"address-family ipv6 unicast\n @ activate\n exit-address-family",
}

// instanceSettings are each set and then removed on an instance with a live session.
var instanceSettings = []string{
	"bgp router-id 10.255.0.7", "bgp graceful-restart", "bgp graceful-restart-disable", "bgp graceful-restart preserve-fw-state",
	"bgp graceful-restart restart-time 60", "bgp graceful-restart stalepath-time 60", "bgp graceful-shutdown", "bgp cluster-id 10.255.0.8",
	"bgp log-neighbor-changes", "timers bgp 20 60", "no bgp ebgp-requires-policy", "no bgp network import-check", "bgp default ipv6-unicast",
	"bgp bestpath as-path multipath-relax", "bgp always-compare-med", "bgp deterministic-med", "bgp default local-preference 50",
	"bgp default show-hostname", "no bgp suppress-duplicates", "no bgp fast-external-failover", "bgp listen limit 5",
	"bgp suppress-fib-pending", "bgp fast-convergence", "no bgp hard-administrative-reset", "no bgp graceful-restart notification",
	"bgp long-lived-graceful-restart stale-time 60", "bgp conditional-advertisement timer 30", "update-delay 5", "coalesce-time 50",
	"no bgp client-to-client reflection", "bgp route-reflector allow-outbound-policy", "bgp max-med administrative",
	"bgp disable-ebgp-connected-route-check", "bgp dampening",
	"maximum-paths 2", "redistribute connected", "aggregate-address 192.0.2.0/24", "table-map M", "distance bgp 30 30 30",
}

// pair is two routers whose sessions all run over one link: 10.0.N.1 is the node, 10.0.N.2 the far end.
// Session 0 is the clock: nothing but the test resets it.
//
// The far end is passive. If both connect at once, bgpd 8.4 may never read the connection that it accepted.
// That one then stays in OpenSent for four minutes, and wins every collision.
type pair struct {
	node, far *lab.Router
	sessions  int
}

func newPair(t *testing.T, v lab.Version, sessions int) pair {
	p := pair{lab.Start(t, v, "zebra", "bgpd", "bfdd"), lab.Start(t, v, "zebra", "bgpd"), sessions}
	var near, far []string
	config := "router bgp 65002\n bgp router-id 10.255.0.2\n no bgp ebgp-requires-policy\n"
	for n := range sessions {
		near, far = append(near, fmt.Sprintf("10.0.%d.1/24", n)), append(far, fmt.Sprintf("10.0.%d.2/24", n))
		config += fmt.Sprintf(" neighbor 10.0.%d.1 remote-as 65001\n neighbor 10.0.%[1]d.1 timers connect 1\n neighbor 10.0.%[1]d.1 passive\n", n)
	}
	lab.Link(p.node, "e0", near, p.far, "e0", far)
	p.far.Load(config)
	return p
}

// letFarEndConnect is for the sessions in which the node will not be able to. It never is, so that they do not collide.
func (p pair) letFarEndConnect(sessions ...int) {
	for _, n := range sessions {
		p.node.Run("ip", "rule", "add", "to", fmt.Sprintf("10.0.%d.2", n), "ipproto", "tcp", "dport", "179", "prohibit")
		p.far.Load(fmt.Sprintf("router bgp 65002\n no neighbor 10.0.%d.1 passive\n", n))
	}
}

// sendTo moves a router to a config, and returns what that was said to disturb.
func sendTo(t *testing.T, router *lab.Router, config string) diffengine.Impact {
	t.Helper()
	client := frr.New(frr.Options{SocketDir: router.SocketDir()})
	defer client.Close()
	state, err := client.Running(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	desired, err := frrconf.Parse(state.Version, frrconf.Source{Text: []byte(config)})
	if err != nil {
		t.Fatal(err)
	}
	plan := diffengine.Diff(state.Config, desired)
	if refusals, err := client.Apply(t.Context(), plan); err != nil || refusals != nil {
		t.Fatalf("error %v, refusals %v", err, refusals)
	}
	impact := diffengine.Assess(state.Config, desired, plan)
	if impact.Unknown != nil {
		t.Errorf("of unknown effect: %q", impact.Unknown)
	}
	return impact
}

func (p pair) config(instance string, settings []string) string {
	text := "route-map M permit 10\nexit\nip prefix-list L seq 5 permit any\nbgp as-path access-list F seq 5 permit .*\n" +
		"router bgp 65001\n"
	for n := range p.sessions {
		text += fmt.Sprintf(" neighbor 10.0.%d.2 remote-as 65002\n neighbor 10.0.%[1]d.2 timers connect 1\n", n)
	}
	for i, setting := range settings {
		text += strings.ReplaceAll(setting, "@", fmt.Sprintf("neighbor 10.0.%d.2", i+1)) + "\n"
	}
	return text + instance + "\n"
}

// drops waits until every session is up, and returns how often each has gone down.
func (p pair) drops() (counts []int) {
	for n := range p.sessions {
		p.far.AwaitBGPSession(fmt.Sprintf("10.0.%d.1", n))
		counts = append(counts, p.node.AwaitBGPSession(fmt.Sprintf("10.0.%d.2", n)).Dropped)
	}
	return counts
}

// resets makes a change, and tells for each session whether it was said to reset and whether it did.
func (p pair) resets(t *testing.T, config string) (said, did []bool) {
	before := p.drops()
	impact := sendTo(t, p.node, config)
	// A reset that the change has set off is over by the time that a later one is.
	p.node.Show("bgpd", "clear bgp 10.0.0.2")
	lab.Eventually(t, "the clock session to reset", func() error {
		if session, err := p.node.BGPSession("10.0.0.2"); err != nil || session.Dropped == before[0] {
			return errors.New("it has not")
		}
		return nil
	})
	for n, after := range p.drops() {
		subject := fmt.Sprintf("BGP session with 10.0.%d.2", n)
		said = append(said, slices.ContainsFunc(impact.Resets, func(d diffengine.Disturbance) bool { return d.Subject == subject }))
		did = append(did, after > before[n])
	}
	return said[1:], did[1:]
}

func TestImpactOfNeighborSettings(t *testing.T) {
	lab.EachVersion(t, func(t *testing.T, v lab.Version) {
		p := newPair(t, v, 1+len(neighborSettings))
		p.letFarEndConnect(1+slices.Index(neighborSettings, "@ passive"), 1+slices.Index(neighborSettings, "@ port 1179"))
		p.node.Load(p.config("", nil))
		for i, config := range []string{p.config("", neighborSettings), p.config("", nil)} {
			said, did := p.resets(t, config)
			for n, setting := range neighborSettings {
				if said[n] != did[n] {
					t.Errorf("%s %q: a reset is named: %v, and happens: %v", []string{"setting", "removing"}[i], setting, said[n], did[n])
				}
			}
		}
	})
}

func TestImpactOfInstanceSettings(t *testing.T) {
	lab.EachVersion(t, func(t *testing.T, v lab.Version) {
		p := newPair(t, v, 2)
		p.node.Load(p.config("", nil))
		// Those that are said to be harmless go together, since each round takes seconds.
		var rounds, harmless []string
		for _, setting := range instanceSettings {
			was, want := configOf(t, versionOf(t, v), p.config("", nil)), configOf(t, versionOf(t, v), p.config(setting, nil))
			if diffengine.Assess(was, want, diffengine.Diff(was, want)).Resets != nil || strings.HasPrefix(setting, "bgp graceful-restart") {
				rounds = append(rounds, setting)
			} else {
				harmless = append(harmless, setting)
			}
		}
		for _, setting := range append(rounds, strings.Join(harmless, "\n")) {
			for i, config := range []string{p.config(setting, nil), p.config("", nil)} {
				if said, did := p.resets(t, config); said[0] != did[0] {
					t.Errorf("%s %q: a reset is named: %v, and happens: %v", []string{"setting", "removing"}[i], setting, said[0], did[0])
				}
			}
		}
	})
}

func versionOf(t *testing.T, v lab.Version) frrconf.Version {
	version, err := frrconf.ParseVersion(v.String())
	if err != nil {
		t.Fatal(err)
	}
	return version
}

// interfaceSettings are each made on an interface with live adjacencies of OSPFv2 and v3, for which "@" stands.
var interfaceSettings = []string{
	"@ cost 50", "@ retransmit-interval 7", "@ transmit-delay 2", "description uplink", "@ mtu-ignore",
	"@ passive", "@ area 0", "@ area 0.0.0.1", "@ hello-interval 2", "@ dead-interval 7", "@ network broadcast",
}

func TestImpactOfInterfaceSettings(t *testing.T) {
	lab.EachVersion(t, func(t *testing.T, v lab.Version) {
		node, far := lab.Start(t, v, "zebra", "ospfd", "ospf6d"), lab.Start(t, v, "zebra", "ospfd", "ospf6d")
		config := func(id int, changed bool) string {
			text := fmt.Sprintf("router ospf\n ospf router-id 10.255.0.%d\nrouter ospf6\n ospf6 router-id 10.255.0.%[1]d\nexit\n", id)
			for n, setting := range interfaceSettings {
				lines := fmt.Sprintf("interface eth%d\n@ network point-to-point\n@ hello-interval 1\n@ dead-interval 6\n", n)
				if !changed || !strings.Contains(setting, "area") {
					lines += "@ area 0.0.0.0\n"
				}
				if changed {
					lines += setting + "\n"
				}
				text += strings.ReplaceAll(lines, "@", "ip ospf") + strings.ReplaceAll(lines, "@", "ipv6 ospf6")
			}
			return text
		}
		for n := range interfaceSettings {
			name := fmt.Sprint("eth", n)
			lab.Link(node, name, []string{fmt.Sprintf("10.0.%d.1/24", n)}, far, name, []string{fmt.Sprintf("10.0.%d.2/24", n)})
		}
		node.Load(config(1, false))
		far.Load(config(2, false))
		all := 2 * len(interfaceSettings)
		lab.Eventually(t, "every adjacency", func() error {
			if here, there := fullAdjacencies(node), fullAdjacencies(far); len(here) < all || len(there) < all {
				return fmt.Errorf("full are %v here and %v there", here, there)
			}
			return nil
		})

		said, dropped := map[string]bool{}, map[string]bool{}
		for _, d := range sendTo(t, node, config(1, true)).Adjacencies {
			said[d.Subject] = true
		}
		everyOne := fullAdjacencies(far)
		// Those that time out take longest, so by then any other has had its chance.
		lab.Eventually(t, "the adjacencies that are named to drop", func() (err error) {
			here, there := fullAdjacencies(node), fullAdjacencies(far)
			for _, subject := range append(slices.Collect(maps.Keys(said)), everyOne...) {
				dropped[subject] = dropped[subject] || !slices.Contains(here, subject) || !slices.Contains(there, subject)
				if said[subject] && !dropped[subject] {
					err = errors.Join(err, fmt.Errorf("%s is still full", subject))
				}
			}
			return err
		})
		for n, setting := range interfaceSettings {
			for _, subject := range []string{fmt.Sprint("OSPF on eth", n), fmt.Sprint("OSPFv3 on eth", n)} {
				if !said[subject] && (dropped[subject] || !slices.Contains(everyOne, subject)) {
					t.Errorf("%q drops %s, which is not named", setting, subject)
				}
			}
		}
	})
}

func fullAdjacencies(router *lab.Router) (subjects []string) {
	full := regexp.MustCompile(`Full/.*\s(eth\d+)[:\[]`)
	for _, match := range full.FindAllStringSubmatch(router.Show("ospfd", "show ip ospf neighbor"), -1) {
		subjects = append(subjects, "OSPF on "+match[1])
	}
	for _, match := range full.FindAllStringSubmatch(router.Show("ospf6d", "show ipv6 ospf6 neighbor"), -1) {
		subjects = append(subjects, "OSPFv3 on "+match[1])
	}
	return subjects
}
