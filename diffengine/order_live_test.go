package diffengine_test

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/novaroute/novaroute/diffengine"
	"github.com/novaroute/novaroute/frrconf"
	"github.com/novaroute/novaroute/internal/frr"
	"github.com/novaroute/novaroute/internal/testing/agenttest"
	"github.com/novaroute/novaroute/internal/testing/lab"
)

// The node has a prefix that its peer must always have, and one that the peer must never get.
const (
	public = "192.0.2.1/32"
	secret = "192.0.2.2/32"
	marker = "192.0.2.3/32"
)

// exporting is a config of the node: its definitions, and its lines in the instance and the family.
type exporting struct{ name, top, router, family string }

func (e exporting) String() string {
	return strings.ReplaceAll(`bgp route-map delay-timer 1
ip route 192.0.2.1/32 blackhole
ip prefix-list NOT-SECRET seq 5 deny 192.0.2.2/32
ip prefix-list NOT-SECRET seq 10 permit any
route-map SECRET permit 10
 set as-path prepend 64512
exit
`+e.top+`
router bgp 65001
 bgp router-id 10.0.0.1
 no bgp network import-check
 coalesce-time 0
`+e.router+`
 address-family ipv4 unicast
  network 192.0.2.2/32 route-map SECRET
`+e.family+"\n", "@", "neighbor 10.0.0.2")
}

// watched is a node whose peer is asked for its routes between any two commands.
type watched struct {
	t          *testing.T
	node, peer *lab.Router
	client     *frr.Client
}

func watch(t *testing.T, v lab.Version, daemons ...string) watched {
	node, peer := agenttest.Pair(t, v, daemons...)
	w := watched{t, node, peer, frr.New(frr.Options{SocketDir: node.SocketDir()})}
	t.Cleanup(func() { w.client.Close() })
	return w
}

func (w watched) send(commands ...diffengine.Command) {
	w.t.Helper()
	refusals, err := w.client.Apply(w.t.Context(), diffengine.Plan{Commands: commands})
	if err != nil || refusals != nil {
		w.t.Fatalf("error %v, refusals %v", err, refusals)
	}
}

func (w watched) plan(config string) (diffengine.Plan, diffengine.Impact) {
	state, err := w.client.Running(w.t.Context())
	agenttest.Must(w.t, err)
	desired, _, err := state.Config.Target(frrconf.Source{Text: []byte("log commands\n" + config)})
	agenttest.Must(w.t, err)
	plan := diffengine.Diff(state.Config, desired)
	return plan, diffengine.Assess(state.Config, desired, plan)
}

// table has the node send all routes again. A marker that comes and goes shows when they have arrived.
func (w watched) table() []string {
	w.node.AwaitBGPSession("10.0.0.2")
	w.node.Show("bgpd", "clear bgp * soft out")
	for _, no := range []string{"", "no "} {
		w.send(diffengine.Command{Blocks: []string{"router bgp 65001"}, Text: no + "network " + marker, Daemons: []string{"bgpd"}})
		lab.Eventually(w.t, "the marker", func() error {
			if table := w.peer.BGPTable(); slices.Contains(table, marker) != (no == "") {
				return fmt.Errorf("the peer has %v", table)
			}
			return nil
		})
	}
	return w.peer.BGPTable()
}

// mayTalk reports whether the node's config lets the session come up.
func (w watched) mayTalk() bool {
	config := w.node.Show("bgpd", "write terminal")
	active := strings.Contains(config, " activate") || !strings.Contains(config, "no bgp default ipv4-unicast")
	return strings.Contains(config, "neighbor 10.0.0.2 ") && active && !strings.Contains(config, " shutdown")
}

// move sends a plan commit by commit. After each, the peer must have the public prefix alone.
func (w watched) move(to exporting) diffengine.Impact {
	w.t.Helper()
	plan, impact := w.plan(to.String())
	for rest := plan.Commands; len(rest) > 0; {
		n := 1
		// bgpd's own lists are in no commit.
		for rest[0].Batch != 0 && n < len(rest) && rest[n].Batch == rest[0].Batch && !strings.Contains(rest[n-1].Text, "bgp ") {
			n++
		}
		// A new neighbor starts only after a second, so there is time to shut it.
		if n < len(rest) && rest[n].Text == "neighbor 10.0.0.2 shutdown" {
			n++
		}
		w.send(rest[:n]...)
		if w.mayTalk() {
			if table := w.table(); !slices.Equal(table, []string{public}) {
				w.t.Fatalf("%s: the peer has %v after %q of:\n%s", to.name, table, rest[0], plan)
			}
		}
		rest = rest[n:]
	}
	if again, _ := w.plan(to.String()); !again.Empty() {
		w.t.Fatalf("%s: the next plan is not empty:\n%s", to.name, again)
	}
	return impact
}

func TestAPeerSeesNoRouteComeOrGoInMidPlan(t *testing.T) {
	const (
		open     = "no bgp ebgp-requires-policy\n"
		peer     = "@ remote-as 65002\n@ timers connect 1\n"
		network  = "network 192.0.2.1/32\n"
		list     = "@ prefix-list NOT-SECRET out\n"
		mapped   = "@ route-map OUT out\n"
		out      = "route-map OUT permit 10\n"
		matching = out + "match ip address prefix-list NOT-SECRET\n"
		paths    = "bgp as-path access-list PATHS seq %d %s\n"
		statics  = "ip prefix-list STATICS seq 5 permit 10.9.0.0/16\nroute-map STATICS permit 10\nmatch ip address prefix-list STATICS\nexit\n"
		static   = list + "redistribute static route-map STATICS\n"
	)
	tagged := func(community string) string {
		return fmt.Sprintf("bgp community-list standard OURS seq 5 permit %s\nip prefix-list MARKER seq 5 permit %s\n"+
			"route-map TAG permit 10\nset community %[1]s\n"+out+"match community OURS\nroute-map OUT permit 20\nmatch ip address prefix-list MARKER\n", community, marker)
	}
	// Each chain starts with a config that is only loaded.
	chains := [][]exporting{
		{
			{"", "", open + "no bgp default ipv4-unicast\n", network},
			{"a neighbor is activated", "", open + "no bgp default ipv4-unicast\n" + peer, network + "@ activate\n" + list},
		},
		{
			{"", "", open, network},
			{"a neighbor is active from the start", "", open + peer, network + list},
			{"a map replaces a list", matching, open + peer, network + mapped},
			{"a list takes over from a match", out, open + peer, network + mapped + list},
		},
		{
			{"", "", open + peer, "network 192.0.2.1/32\nno network 192.0.2.2/32"},
			{"a policy becomes required", matching, peer, network + mapped + "no network 192.0.2.2/32"},
		},
		{
			{"", fmt.Sprintf(paths+paths, 5, "deny 64512", 10, "permit .*"), open + peer, network + "@ filter-list PATHS out"},
			{"entries of an AS-path list move", fmt.Sprintf(paths+paths+paths, 5, "deny 64513", 10, "deny 64512", 15, "permit .*"), open + peer, network + "@ filter-list PATHS out"},
		},
		{
			{"", tagged("65001:1"), open + peer, mapped + "network 192.0.2.1/32 route-map TAG"},
			{"a community gets another number", tagged("65001:2"), open + peer, mapped + "network 192.0.2.1/32 route-map TAG"},
		},
		{
			{"", statics, open + peer, network + static},
			{"redistribution replaces a network", statics + "ip prefix-list STATICS seq 10 permit " + public, open + peer, static},
		},
	}
	lab.EachVersion(t, func(t *testing.T, v lab.Version) {
		w := watch(t, v, "zebra", "staticd", "bgpd")
		for _, chain := range chains {
			plan, _ := w.plan(chain[0].String())
			// One by one, since bgpd would hold back the session after a batch.
			for _, c := range plan.Commands {
				w.send(c)
			}
			if w.mayTalk() {
				agenttest.AwaitTable(t, w.peer, public)
			}
			for _, next := range chain[1:] {
				w.move(next)
			}
		}
	})
}

func TestSettingsMoveBetweenGroupAndMemberWithNoReset(t *testing.T) {
	// Each argument is "G" if the group has the setting, and else the member's address.
	config := func(name, as, bfd, active string) exporting {
		return exporting{
			name, "", fmt.Sprintf("no bgp ebgp-requires-policy\nno bgp default ipv4-unicast\nneighbor G peer-group\n@ peer-group G\n"+
				"neighbor %s remote-as external\n@ timers connect 1\nneighbor %s bfd\n", as, bfd),
			fmt.Sprintf("network %s\nneighbor G prefix-list NOT-SECRET out\nneighbor %s activate\n", public, active),
		}
	}
	const member = "10.0.0.2"
	lab.EachVersion(t, func(t *testing.T, v lab.Version) {
		w := watch(t, v, "zebra", "staticd", "bgpd", "bfdd")
		w.peer.Load("router bgp 65002\n neighbor 10.0.0.1 bfd\n")
		plan, _ := w.plan(config("", member, member, member).String())
		w.send(plan.Commands...)
		awaitBFD := func() {
			lab.Eventually(t, "BFD", func() error {
				if shown := w.peer.Show("bfdd", "show bfd peers"); !strings.Contains(shown, "Status: up") {
					return fmt.Errorf("the peer shows %s", shown)
				}
				return nil
			})
		}
		awaitBFD()
		before := w.peer.AwaitBGPSession("10.0.0.1").Dropped
		moves := []exporting{
			config("bfd moves up", member, "G", member), config("bfd moves down", member, member, member),
			config("activate moves up", member, member, "G"), config("remote-as moves up", "G", member, "G"),
		}
		if v.From(10, 7) {
			moves = append(moves, config("remote-as moves down", member, member, "G"))
		}
		for _, next := range moves {
			impact := w.move(next)
			awaitBFD()
			if now := w.peer.AwaitBGPSession("10.0.0.1").Dropped; now != before || impact.Resets != nil {
				t.Fatalf("%s: %d resets, and named are %v", next.name, now-before, impact.Resets)
			}
		}
	})
}

func TestALongListCostsNoAdjacency(t *testing.T) {
	const ospf = "interface eth0\nip ospf area 0\nip ospf network point-to-point\nip ospf hello-interval 1\nip ospf dead-interval 5\nrouter ospf\nospf router-id %s\n"
	lab.EachVersion(t, func(t *testing.T, v lab.Version) {
		node, far := lab.Start(t, v, "zebra", "ospfd"), lab.Start(t, v, "zebra", "ospfd")
		lab.Link(node, "eth0", []string{"10.0.0.1/24"}, far, "eth0", []string{"10.0.0.2/24"})
		node.Load(fmt.Sprintf(ospf, "10.0.0.1"))
		far.Load(fmt.Sprintf(ospf, "10.0.0.2"))
		changes := func() string {
			return regexp.MustCompile(`State is Full.* (\d+) state changes`).FindString(far.Show("ospfd", "show ip ospf neighbor detail"))
		}
		lab.Eventually(t, "the adjacency", func() error {
			if here := node.Show("ospfd", "show ip ospf neighbor"); changes() == "" || !strings.Contains(here, "Full/") {
				return fmt.Errorf("the node shows %s", here)
			}
			return nil
		})
		before := changes()

		// Either length would silence ospfd for seconds, if it were one plain batch.
		entries := 1100
		if v.From(10, 0) {
			entries = 6000
		}
		var config strings.Builder
		for i := range entries {
			fmt.Fprintf(&config, "ip prefix-list UNUSED seq %d permit %s\n", i+1, lab.NthHost(i))
		}
		impact := sendTo(t, node, config.String()+fmt.Sprintf(ospf, "10.0.0.1"))
		if now := changes(); now != before || impact.Adjacencies != nil {
			t.Errorf("the adjacency went from %q to %q, and named are %v", before, now, impact.Adjacencies)
		}
	})
}
