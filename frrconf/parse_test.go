package frrconf

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
)

var v8, v10 = Version{8, 4}, Version{10, 3}

func mustParse(t testing.TB, v Version, texts ...string) *Config {
	t.Helper()
	var sources []Source
	for i, text := range texts {
		sources = append(sources, Source{Name: fmt.Sprint("file", i+1), Text: []byte(text)})
	}
	config, err := Parse(v, sources...)
	if err != nil {
		t.Fatal(err)
	}
	return config
}

// paths returns each line after its blocks, with "?" before an unknown one.
func paths(c *Config) (all []string) {
	for blocks, line := range c.All() {
		text := line.Text
		if line.Unknown {
			text = "?" + text
		}
		all = append(all, strings.Join(append(blocks, text), " > "))
	}
	return all
}

// The scenarios of package diffengine check such readings against FRR itself.
func TestSameMeaning(t *testing.T) {
	for name, texts := range map[string][2]string{
		"short words":     {"int e1\ndesc to  the\tcore \r", "interface e1\n description to the core"},
		"comments":        {"\ufeff# a\nrouter rip\n! b\n  # c\nversion 2", "router rip\n version 2"},
		"blocks left":     {"router bgp 1\naddress-family ipv6\nnetwork 2001:DB8:0::1/32\nbgp router-id 1.1.1.1\nnetwork 10.0.0.0", "router bgp 1\n bgp router-id 1.1.1.1\n address-family ipv6 unicast\n  network 2001:db8::/32\n exit-address-family\n address-family ipv4 unicast\n  network 10.0.0.0/8"},
		"end":             {"vrf a\nend\nip route 10.0.0.0/8 reject", "ip route 10.0.0.0/8 reject"},
		"last value wins": {"route-map M permit 1\nset metric 1\nroute-map M deny 1\nset metric 2", "route-map M deny 1\n set metric 2"},
		"no":              {"router bgp 1\nneighbor 1.1.1.1 remote-as 2\nneighbor 1.1.1.1 weight 5\nno neighbor 1.1.1.1", "router bgp 1"},
		"no list":         {"ip prefix-list A permit any\nip prefix-list AB permit any\nno ip prefix-list A", "ip prefix-list AB seq 5 permit any"},
		"masks":           {"ip route 10.1.2.3 255.255.0.0 null0 007 tag 1 vrf a", "vrf a\n ip route 10.1.0.0/16 Null0 tag 1 7"},
		"areas":           {"router ospf\nnetwork 10.0.0.0/8 area 256", "router ospf\n network 10.0.0.0/8 area 0.0.1.0"},
		"defaults":        {"interface e1\nip ospf priority 5\nip ospf priority 1\nlink-detect", ""},
		"profile":         {"frr defaults datacenter\nrouter bgp 1\ntimers bgp 3 9\nno bgp ebgp-requires-policy", "frr defaults datacenter\nrouter bgp 1"},
		"old file":        {"frr version 7.5\nrouter bgp 1\nbgp hard-administrative-reset\nbgp graceful-restart notification\nbgp enforce-first-as", "router bgp 1\n no bgp suppress-duplicates"},
		"two VRFs":        {"router bgp 1 vrf a\nrouter bgp 1 vrf b\nrouter bgp 1 vrf c\nno router bgp 1 vrf b", "router bgp 1 vrf a\nrouter bgp 1 vrf c"},
	} {
		t.Run(name, func(t *testing.T) {
			if diff := cmp.Diff(paths(mustParse(t, v10, texts[1])), paths(mustParse(t, v10, texts[0]))); diff != "" {
				t.Error(diff)
			}
			for _, line := range mustParse(t, v10, texts[0]).All() {
				if line.Unknown {
					t.Errorf("%q is unknown", line.Text)
				}
			}
		})
	}
}

func TestUnknownLinesAreKept(t *testing.T) {
	config := mustParse(t, v8, "router bgp 1\n new  knob\n bgp router-id 1.1.1.1\nrouter new\n some thing\n  deeper\n exit\n other\nexit\nip route 10.0.0.0/8 reject\nno such\n")
	want := []string{
		"?router new", "router new > ?some thing", "router new > some thing > ?deeper", "router new > ?other",
		"ip route 10.0.0.0/8 reject", "?no such",
		"router bgp 1", "router bgp 1 > ?new knob", "router bgp 1 > bgp router-id 1.1.1.1",
	}
	if diff := cmp.Diff(want, paths(config)); diff != "" {
		t.Error(diff)
	}
}

func TestSourcesStartAtTheTop(t *testing.T) {
	config := mustParse(t, v8, "vrf a\n ip route 10.0.0.0/8 reject", "\nip route 11.0.0.0/8 reject")
	line := config.Root().Lines[0]
	if line.Text != "ip route 11.0.0.0/8 reject" || line.Pos != (Position{"file2", 2}) {
		t.Errorf("first line is %q at %v", line.Text, line.Pos)
	}
}

func TestFilter(t *testing.T) {
	config := mustParse(t, v8, "interface e1\n description x\nrouter rip\n version 2\n distance 5\nrouter ripng\nrouter babel")
	before := config.String()
	kept := config.Filter(func(blocks []string, line *Line) bool {
		return line.Text == "interface e1" || line.Text == "router babel" || slices.Equal(blocks, []string{"router rip"}) && line.Text == "version 2"
	})
	if want := "router rip\n version 2\nexit\n!\nrouter babel\nexit\n"; kept.String() != want {
		t.Errorf("got:\n%swant:\n%s", kept, want)
	}
	if config.String() != before {
		t.Error("the original changed")
	}
}

func TestLacking(t *testing.T) {
	const list = "ip prefix-list A seq 5 permit any\n"
	config, err := Parse(v8, Source{Daemon: "zebra", Text: []byte(list + "ip route 10.0.0.0/8 reject")},
		Source{Daemon: "staticd"}, Source{Daemon: "bgpd"}, Source{Daemon: "ospfd", Text: []byte(list)})
	if err != nil {
		t.Fatal(err)
	}
	if lines := config.Root().Lines; !slices.Equal(lines[0].Lacking(), []string{"bgpd"}) || lines[1].Lacking() != nil {
		t.Errorf("lacking: %v and %v", lines[0].Lacking(), lines[1].Lacking())
	}
}

func TestLimits(t *testing.T) {
	var deep strings.Builder
	for i := range 40 {
		deep.WriteString(strings.Repeat(" ", i) + "what\n")
	}
	for want, text := range map[string]string{
		"f:2: line is longer": "!\ndescription " + strings.Repeat("x", 5000),
		"f:17: blocks nest":   deep.String(),
		"f: larger than":      strings.Repeat("\n", maxSize+1),
	} {
		if _, err := Parse(v8, Source{Name: "f", Text: []byte(text)}); err == nil || !strings.HasPrefix(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestVersions(t *testing.T) {
	newest := Version{}.Rules()
	for text, want := range map[string]Version{"7.5.1": v8, "8.4.4": v8, "9.1-dev": {9, 1}, "9.2": {9, 1}, "10.2": {10, 2}, "10.3": v10, "10": v10, "99.0_git": newest} {
		if v, err := ParseVersion(text); err != nil || v.Rules() != want {
			t.Errorf("%s has the rules of %v (%v), want %v", text, v.Rules(), err, want)
		}
	}
	for _, text := range []string{"", "new", "-1.2", "10x"} {
		if _, err := ParseVersion(text); err == nil {
			t.Errorf("%q was taken for a version", text)
		}
	}
}

func networks(n int) []byte {
	text := []byte("router bgp 65001\n address-family ipv4 unicast\n")
	for i := range n {
		text = fmt.Appendf(text, "  network 10.%d.%d.%d/32 route-map M\n", i>>16, i>>8&255, i&255)
	}
	return text
}

func TestLinesSeenBeforeCostNoAllocation(t *testing.T) {
	source := Source{Text: networks(5000)}
	if n := testing.AllocsPerRun(3, func() { _, _ = Parse(v10, source) }); n > 200 {
		t.Errorf("%v allocations for 5,000 lines", n)
	}
}

func BenchmarkParse(b *testing.B) {
	for _, n := range []int{1000, 10_000, 100_000} {
		source := Source{Text: networks(n)}
		b.Run(fmt.Sprint("again/", n), func(b *testing.B) {
			b.ReportAllocs()
			_, _ = Parse(v10, source)
			for b.Loop() {
				_, _ = Parse(v10, source)
			}
		})
		b.Run(fmt.Sprint("first/", n), func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				v10.language().kinds.Clear()
				_, _ = Parse(v10, source)
			}
		})
	}
}
