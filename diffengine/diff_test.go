package diffengine

import (
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"pgregory.net/rapid"

	"github.com/novaroute/novaroute/frrconf"
	"github.com/novaroute/novaroute/internal/text/phrase"
)

func parsed(t interface{ Fatal(...any) }, text string) *frrconf.Config {
	config, err := frrconf.Parse(frrconf.Version{}, frrconf.Source{Name: "frr.conf", Text: []byte(text)})
	if err != nil {
		t.Fatal(err)
	}
	return config
}

func TestPlanText(t *testing.T) {
	plan := Diff(parsed(t, `
hostname old
ip prefix-list OLD permit any
route-map OLD permit 10
route-map OLD permit 20
router bgp 1
 neighbor 10.0.0.1 remote-as 2
 neighbor 10.0.0.1 weight 5
 neighbor 10.0.0.2 remote-as 2
 neighbor 10.0.0.2 password secret
 network 10.1.0.0/16 route-map OLD
 network 10.2.0.0/16`), parsed(t, `
router bgp 1
 neighbor 10.0.0.2 remote-as 3
 network 10.1.0.0/16 route-map NEW
 network 10.3.0.0/16
route-map NEW permit 10
 set metric 5
router ospf
 network 10.0.0.0/8 area 0`))
	want := `route-map NEW permit 10
 set metric 5
exit
router bgp 1
 no neighbor 10.0.0.1
 no neighbor 10.0.0.2 password
 neighbor 10.0.0.2 remote-as 3
 address-family ipv4 unicast
  network 10.1.0.0/16 route-map NEW
  network 10.3.0.0/16
 exit-address-family
exit
router ospf
 network 10.0.0.0/8 area 0
exit
router bgp 1
 address-family ipv4 unicast
  no network 10.2.0.0/16
 exit-address-family
exit
no route-map OLD
no ip prefix-list OLD
`
	if diff := cmp.Diff(want, plan.String()); diff != "" {
		t.Error(diff)
	}
	var saved Plan
	if data, err := json.Marshal(plan); err != nil || json.Unmarshal(data, &saved) != nil {
		t.Fatal("the plan does not go through JSON:", err)
	}
	if diff := cmp.Diff(plan, saved); diff != "" {
		t.Error(diff)
	}
}

func TestEditsOfAMapInUseAreCommittedTogether(t *testing.T) {
	const first = "route-map M deny 20\n"
	for _, c := range Diff(parsed(t, first), parsed(t, first+"route-map M permit 10\n match tag 1")).Commands {
		if c.Batch == 0 {
			t.Errorf("%q goes alone", c)
		}
	}
	for _, c := range Diff(parsed(t, first), parsed(t, first+"route-map N permit 10\n match tag 1")).Commands {
		if c.Batch != 0 {
			t.Errorf("%q of a new map is in a batch, which makes bgpd hold back new sessions", c)
		}
	}
}

func TestUnknownLinesAreSentAndRemoved(t *testing.T) {
	plan := Diff(parsed(t, "router ospf\n old knob\n same knob\n"), parsed(t, "router ospf\n same knob\n new knob\n"))
	if want := "router ospf\n no old knob\n new knob\nexit\n"; plan.String() != want || plan.Commands[1].Daemons[0] != "ospfd" {
		t.Errorf("got %+v", plan.Commands)
	}
}

// TestListEditsOpenNoWindow plays plans on a model of a list, in which entry N matches the routes that N divides.
func TestListEditsOpenNoWindow(t *testing.T) {
	rules := rapid.SliceOfNDistinct(rapid.Custom(func(t *rapid.T) string {
		return fmt.Sprintf("%s 10.%d.0.0/16", rapid.SampledFrom([]string{"permit", "deny"}).Draw(t, "action"), rapid.IntRange(2, 7).Draw(t, "divisor"))
	}), 1, 8, rapid.ID)
	permits := func(rules []string, route int) bool {
		for _, rule := range rules {
			var action string
			var divisor int
			_, _ = fmt.Sscanf(rule, "%s 10.%d", &action, &divisor)
			if route%divisor == 0 {
				return action == "permit"
			}
		}
		return false
	}
	rapid.Check(t, func(t *rapid.T) {
		was, want, gap := rules.Draw(t, "was"), rules.Draw(t, "want"), rapid.IntRange(1, 5).Draw(t, "gap")
		held, running := map[int]string{}, ""
		for i, rule := range was {
			held[(i+1)*gap], running = rule, running+fmt.Sprintf("ip prefix-list L seq %d %s\n", (i+1)*gap, rule)
		}
		now := was
		for _, c := range Diff(parsed(t, running), parsed(t, "ip prefix-list L "+strings.Join(want, "\nip prefix-list L "))).Commands {
			parts := phrase.Match("... seq # ...", c.Text)
			var seq int
			_, _ = fmt.Sscan(parts[2], &seq)
			if c.Remove {
				delete(held, seq)
			} else if slices.Contains(now, parts[3]) {
				t.Fatalf("FRR would ignore %q as a repeat", c)
			} else {
				held[seq] = parts[3]
			}
			now = nil
			for _, seq := range slices.Sorted(maps.Keys(held)) {
				now = append(now, held[seq])
			}
			for route := 1; route <= 420 && c.Batch == 0; route++ {
				if before := permits(was, route); before == permits(want, route) && before != permits(now, route) {
					t.Fatalf("after %q route %d has the wrong verdict", c, route)
				}
			}
		}
		if !slices.Equal(now, want) {
			t.Fatalf("the list ends as %q", now)
		}
	})
}

// BenchmarkOneMorePrefix is the agent's work for one change, from FRR's text to the plan.
func BenchmarkOneMorePrefix(b *testing.B) {
	for _, n := range []int{1000, 10_000, 100_000} {
		text := []byte("router bgp 65001\n address-family ipv4 unicast\n")
		for i := range n {
			text = fmt.Appendf(text, "  network 10.%d.%d.%d/32\n", i>>16, i>>8&255, i&255)
		}
		before, after := string(text), string(text)+"  network 192.0.2.1/32\n"
		running, desired := parsed(b, before), parsed(b, after)
		b.Run(fmt.Sprint("diff/", n), func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				Diff(running, desired)
			}
		})
		b.Run(fmt.Sprint("parse-both-and-diff/", n), func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				if plan := Diff(parsed(b, before), parsed(b, after)); len(plan.Commands) != 1 {
					b.Fatal(plan)
				}
			}
		})
	}
}
