package frrconf

import (
	"slices"
	"strings"
	"testing"

	"github.com/novaroute/novaroute/internal/testing/lab"
	"github.com/novaroute/novaroute/internal/text/phrase"
)

// A wrong default would drop a line from the running and the desired config alike, so no diff could show it.
// Here FRR loads every default, and must print none.
func TestDefaultsAreNotPrinted(t *testing.T) {
	lab.EachVersion(t, func(t *testing.T, release lab.Version) {
		v, _ := ParseVersion(string(release))
		daemons := strings.Fields("zebra staticd bgpd bfdd ospfd ospf6d isisd fabricd ripd ripngd babeld eigrpd pimd vrrpd nhrpd ldpd")
		for name, profile := range map[string]profiles{"traditional": traditional, "datacenter": datacenter} {
			router := lab.Start(t, release, daemons...)
			router.Run("ip", "link", "add", "e1", "up", "type", "bridge")
			script, stated := "frr defaults "+name+"\n", map[string]bool{}
			for _, entry := range defaultsAreTriedIn {
				k, blocks := v.language().top(), []string{}
				for line := range strings.Lines(entry) {
					if st := k.analyse(line, 0); st.opens != nil {
						k, blocks = st.opens, append(blocks, st.text)
					}
				}
				if entry != "" && len(blocks) == 0 {
					continue // not in this release
				}
				for _, line := range k.unprinted(profile) {
					script += entry + "\n" + line + "\n" + strings.Repeat("exit\n", len(blocks))
					stated[strings.Join(append(slices.Clone(blocks), line), " > ")] = true
				}
			}
			if len(stated) < 150 {
				t.Fatalf("only %d defaults were found", len(stated))
			}
			if err := router.TryLoad(script); err != nil {
				t.Errorf("%s: %v", name, err)
			}
			var blocks []string
			for raw := range strings.Lines(router.Running()) {
				depth := len(raw) - len(strings.TrimLeft(raw, " "))
				blocks = append(blocks[:min(depth, len(blocks))], strings.TrimSpace(raw))
				if path := strings.Join(blocks, " > "); stated[path] && !slices.Contains(printedAnyway, path) {
					t.Errorf("%s: FRR prints %q", name, path)
				}
			}
		}
	})
}

var defaultsAreTriedIn = []string{
	"", "line vty", "interface e1\nip pim\nip igmp\nip router isis I\nip router openfabric F\nvrrp 5", "bfd\nprofile P",
	"router bgp 1\nneighbor 10.0.0.2 remote-as 2", "router bgp 1\naddress-family ipv4 unicast", "router bgp 1\nvnc defaults",
	"router ospf\narea 10.0.0.2 stub", "router ospf6", "router isis I", "router openfabric F", "router rip", "router ripng",
	"router babel", "router eigrp 1", "router pim", "mpls ldp", "mpls ldp\naddress-family ipv4", "l2vpn V type vpls",
}

// leftOut has examples that make no sense, and lines that need a module that the lab does not load.
var leftOut = phrase.Table{{Pattern: "neighbor|area 5|level-1|ipv4-unicast ..."}, {Pattern: "bgp snmp ..."}, {Pattern: "log monitor"}}

// printedAnyway has the lines that FRR prints to say that a setting is not made.
var printedAnyway = []string{"router ospf > mpls-te router-address 0.0.0.0"}

// unprinted returns an example of each line that the rules take for a default.
func (k *kind) unprinted(profile profiles) (lines []string) {
	for _, r := range slices.Concat(k.loaded().rules.defaults, k.rules.on) {
		examples := []string{""}
		for word := range strings.FieldsSeq(r.Pattern) {
			if word == "*" || word == "#" {
				word = "10.0.0.2|5|level-1|ipv4-unicast"
			}
			var longer []string
			for _, start := range examples {
				for choice := range strings.SplitSeq(strings.Trim(word, "."), "|") {
					longer = append(longer, strings.TrimSpace(start+" "+choice))
				}
			}
			examples = longer
		}
		for _, line := range examples {
			if st := k.analyse(line, 0); st.text == line && st.unstated&profile != 0 && !leftOut.Has(line) {
				lines = append(lines, line)
			}
		}
	}
	return lines
}
