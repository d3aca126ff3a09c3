package main

import (
	"fmt"
	"maps"
	"slices"
	"strings"
)

// A foreignLine is config that a person has written, and the agent must leave alone.
type foreignLine struct {
	daemon, blocks, text string
}

const (
	inBGP  = "router bgp 65001\n"
	inIPv4 = inBGP + "address-family ipv4 unicast\n"
	inIPv6 = inBGP + "address-family ipv6 unicast\n"
)

var standingForeign = []foreignLine{
	{"bgpd", "route-map HAND permit 10\n", "set weight 7"},
	{"bgpd", inBGP, "neighbor " + foreignAddress + " remote-as 65004"},
	{"bgpd", inBGP, "neighbor " + foreignAddress + " timers connect 1"},
	{"bgpd", inIPv4, "neighbor " + foreignAddress + " activate"},
	{"bgpd", inIPv6, "neighbor " + foreignAddress + " activate"},
	{"bgpd", inIPv4, "network 203.0.113.0/28"},
	{"bgpd", inIPv4, "network " + hiddenPrefix},
	{"ospfd", "interface eth2\n", "ip ospf network point-to-point"},
	{"ospfd", "router ospf\n", "timers throttle lsa all 0"},
	{"ospfd", "router ospf\n", "timers lsa min-arrival 0"},
	{"staticd", "", "ip route 172.21.0.0/24 blackhole"},
	{"bfdd", "bfd\n", "peer " + foreignAddress},
}

func (r *rig) byHand(config string) {
	r.note("by hand: %q", config)
	// mgmtd refuses an edit while the agent's is being committed.
	r.await("vtysh to take an edit", func() error { return r.node.TryLoad(config) })
}

func (r *rig) load(lines []foreignLine) { r.byHand(textOf(lines)) }

func textOf(lines []foreignLine) string {
	var config strings.Builder
	for _, line := range lines {
		config.WriteString(line.blocks + line.text + "\n")
	}
	return config.String()
}

func (r *rig) addForeign(lines ...foreignLine) {
	r.expectForeign(lines...)
	r.load(lines)
}

func (r *rig) expectForeign(lines ...foreignLine) {
	r.foreign = append(r.foreign, lines...)
	for _, line := range lines {
		if prefix, announces := strings.CutPrefix(line.text, "network "); announces {
			r.model.byHand[prefix] = true
		}
	}
	r.model.changed()
}

// restoreForeign does for restarted daemons what FRR's start script would do from frr.conf.
func (r *rig) restoreForeign(daemons ...string) {
	if slices.Contains(daemons, "bgpd") {
		r.awaitInstance()
	}
	if slices.Contains(daemons, "ospfd") {
		r.awaitOSPFRouter()
	}
	r.load(slices.DeleteFunc(slices.Clone(r.foreign), func(line foreignLine) bool { return !slices.Contains(daemons, line.daemon) }))
}

func (r *rig) checkForeign() error {
	configs := map[string]string{}
	for _, line := range r.foreign {
		if configs[line.daemon] == "" {
			configs[line.daemon] = r.configOf(line.daemon)
		}
		if !strings.Contains(configs[line.daemon], line.text+"\n") {
			return fmt.Errorf("%s has lost the foreign line %q", line.daemon, line.text)
		}
	}
	return nil
}

// changingForeign come and go. The first is a setting of the agent's neighbor, which a reload does not change.
var changingForeign = []foreignLine{
	{"bgpd", inIPv4, "neighbor " + steadyAddress + " weight 5"},
	{"bgpd", inIPv4, "network 203.0.113.16/28"},
	{"bgpd", "", "ip prefix-list HAND seq 5 permit 10.0.0.0/8"},
	{"staticd", "", "ip route 172.21.1.0/24 10.0.2.2"},
}

// toggleForeign puts a line into the model, or takes it out, and returns the command for that.
func (r *rig) toggleForeign(line foreignLine) (command string) {
	i := slices.Index(r.foreign, line)
	if i < 0 {
		r.expectForeign(line)
		return line.blocks + line.text
	}
	r.foreign = slices.Delete(r.foreign, i, i+1)
	delete(r.model.byHand, strings.TrimPrefix(line.text, "network "))
	r.model.changed()
	return line.blocks + "no " + line.text
}

// editForeign adds a line that is none of the agent's business, or removes it again.
func (r *rig) editForeign() {
	r.byHand(r.toggleForeign(pick(r, changingForeign...)))
	r.churn(2)
	r.passes(1)
}

// routeMaps returns the first lines of those that the agent has written.
func (r *rig) routeMaps() []string {
	return slices.DeleteFunc(strings.Split(r.configOf("bgpd"), "\n"), func(line string) bool {
		return !strings.HasPrefix(line, "route-map ") || strings.Contains(line, "HAND")
	})
}

// editOurs changes or removes something of the agent's, which must put it back.
func (r *rig) editOurs() {
	r.settle()
	prefix, family := pick(r, slices.DeleteFunc(slices.Sorted(maps.Keys(r.model.table())), func(p string) bool { return r.model.byHand[p] })...), inIPv4
	if strings.Contains(prefix, ":") {
		family = inIPv6
	}
	type edit struct{ config, concerns string }
	edits := []edit{
		{family + "no network " + prefix, prefix},
		{family + "network " + prefix + " route-map HAND", ""},
		{inBGP + "neighbor " + steadyAddress + " timers 70 210", ""},
		{"bfd\npeer " + steadyAddress + "\ndetect-multiplier 250", ""},
		{"bfd\nno peer " + steadyAddress, bfdSession},
	}
	if r.model.holdTime == 180 {
		edits = slices.Delete(edits, 2, 3) // FRR's default is no line, so this one would be foreign
	}
	if r.model.peersWith(transientAddress) {
		edits = append(edits, edit{inBGP + "no neighbor " + transientAddress, bgpSession(transientAddress)})
	}
	if used := slices.DeleteFunc(r.routeMaps(), func(block string) bool {
		return !strings.Contains(r.configOf("bgpd"), " route-map "+strings.Fields(block)[1]+"\n")
	}); len(used) > 0 {
		edits = append(edits, edit{used[0] + "\nset metric 999", ""})
	}
	for line := range strings.Lines(r.configOf("staticd")) {
		if strings.HasPrefix(line, "ip route 172.20.") {
			edits = append(edits, edit{"no " + line, strings.Fields(line)[2]})
			break
		}
	}
	chosen := pick(r, edits...)
	r.model.excuse(chosen.concerns)
	r.byHand(chosen.config)
	if chosen.concerns == bfdSession {
		r.neighbors[0].expireBFD()
	}
	r.churn(r.random.IntN(3))
	r.passes(1)
}
