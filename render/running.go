package render

import (
	"bytes"
	"fmt"
	"net/netip"
	"slices"
	"strconv"
	"strings"

	"github.com/novaroute/novaroute/frrconf"
	"github.com/novaroute/novaroute/intents"
)

// advertisedWithMarks returns the BGP prefixes whose route-maps, on a router, are ours and set a mark or a prepend.
func advertisedWithMarks(running *frrconf.Config) map[intents.Key]bool {
	marking, prefixes := map[string]bool{}, map[intents.Key]bool{}
	if running == nil {
		return prefixes
	}
	markText := fmt.Sprintf(" %d:", intents.MarkAS)
	for blocks, line := range running.All() {
		if len(blocks) == 1 && strings.HasPrefix(blocks[0], "route-map "+intents.OwnPrefix) &&
			(strings.Contains(line.Text, markText) || strings.HasPrefix(line.Text, "set as-path prepend ")) {
			marking[strings.Fields(blocks[0])[1]] = true
		}
	}
	for blocks, line := range running.All() {
		network, name, _ := strings.Cut(line.Text, " route-map ")
		if text, ok := strings.CutPrefix(network, "network "); ok && len(blocks) == 2 && marking[name] {
			prefix, _ := netip.ParsePrefix(text)
			_, vrf, _ := InstanceOf(blocks[0])
			prefixes[intents.Key{Kind: intents.KindPrefix, Protocol: intents.ProtocolBGP, VRF: vrf, Prefix: prefix}] = true
		}
	}
	return prefixes
}

// withHeadersOf spells each BGP instance of some text as a router does that has it with the same AS.
// FRR prints an AS as it was first typed, as in 64086.59905, and only a new instance could have it otherwise.
func withHeadersOf(running *frrconf.Config, text []byte) []byte {
	if running == nil {
		return text
	}
	for _, router := range running.Root().Lines {
		as, vrf, ok := InstanceOf(router.Text)
		if !ok {
			continue
		}
		plain := "router bgp " + strconv.FormatUint(uint64(as), 10)
		if vrf != "" {
			plain += " vrf " + vrf
		}
		if router.Text == plain || strings.Contains(router.Text, " view ") {
			continue
		}
		lines := slices.Collect(bytes.Lines(text))
		for i, line := range lines {
			if string(bytes.TrimSpace(line)) == plain {
				lines[i] = []byte(router.Text + "\n")
			}
		}
		text = slices.Concat(lines...)
	}
	return text
}
