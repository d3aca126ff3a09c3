package staticcheck

import (
	"fmt"
	"net/netip"
	"strconv"
	"strings"

	"github.com/novaroute/novaroute/diffengine"
	"github.com/novaroute/novaroute/frrconf"
	"github.com/novaroute/novaroute/intents"
	"github.com/novaroute/novaroute/internal/agent/fib"
	"github.com/novaroute/novaroute/internal/agent/ownership"
	"github.com/novaroute/novaroute/internal/frr/release"
)

const defaultDistance = 1

// staticHops returns a config's static routes. Unusual ones have a line with more than a way out
// and a distance, such as a tag, which a nudge would reset.
func staticHops(config *frrconf.Config) (hops map[intents.Key][]fib.StaticHop, unusual map[intents.Key]bool) {
	hops, unusual = map[intents.Key][]fib.StaticHop{}, map[intents.Key]bool{}
	for blocks, line := range config.All() {
		if !strings.Contains(line.Text, " route ") {
			continue
		}
		if route, ok := ownership.SubjectOf(blocks, line.Text); ok && route.Kind == intents.KindRoute {
			hop, plain := parseHop(strings.Fields(line.Text)[3:])
			hops[route], unusual[route] = append(hops[route], hop), unusual[route] || !plain
		}
	}
	return hops, unusual
}

// parseHop reads the words after a static route's prefix.
func parseHop(words []string) (hop fib.StaticHop, plain bool) {
	hop.Distance = defaultDistance
	if len(words) > 1 {
		if distance, err := strconv.Atoi(words[len(words)-1]); err == nil {
			hop.Distance, words = distance, words[:len(words)-1]
		}
	}
	if len(words) > 0 {
		if gateway, err := netip.ParseAddr(words[0]); err == nil {
			hop.Gateway, words = gateway, words[1:]
		}
	}
	if len(words) != 1 {
		return hop, len(words) == 0 && hop.Gateway.IsValid()
	}
	switch words[0] {
	case "blackhole":
		return hop, !hop.Gateway.IsValid()
	case "Null0", "reject", "tag", "table", "label", "color", "bfd":
		return hop, false
	}
	hop.Interface = words[0]
	return hop, true
}

// A staticPath is a prefix's static routes of one distance, which staticd sends zebra as a whole.
type staticPath struct {
	route     intents.Key
	distance  int
	blackhole bool
}

// noInterface does not exist, so a route through it is never used.
const noInterface = intents.OwnPrefix + "NONE"

// nudge returns a change that moves no traffic, and its undoing. After them staticd has sent zebra
// the path, or that there is none; stating a line again would send nothing. The change is one
// more next hop that is never used, or for a blackhole, which allows none, its other spelling.
func (p staticPath) nudge(version frrconf.Version) (change, undo diffengine.Command) {
	line := func(way string) string {
		text := fmt.Sprintf("ip route %s %s", p.route.Prefix, way)
		if p.route.Prefix.Addr().Is6() {
			text = "ipv6" + strings.TrimPrefix(text, "ip")
		}
		if p.distance != defaultDistance {
			text += " " + strconv.Itoa(p.distance)
		}
		return text
	}
	change = diffengine.Command{Text: line(noInterface), Daemons: []string{"staticd"}, Batch: 1}
	if release.From(9, 0).Has(release.Number(version)) {
		change.Daemons = []string{"mgmtd"}
	}
	if p.route.VRF != "" {
		change.Blocks = []string{"vrf " + p.route.VRF}
	}
	undo = change
	if p.blackhole {
		change.Text, undo.Text = line("Null0"), line("blackhole")
	} else {
		undo.Text, undo.Remove = "no "+change.Text, true
	}
	undo.Old = change.Text
	return change, undo
}
