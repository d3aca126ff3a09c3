package diffengine

import (
	"slices"

	"github.com/novaroute/novaroute/frrconf"
	"github.com/novaroute/novaroute/internal/frr/release"
)

// canHold reports whether bgpd can hold new neighbors back at no cost to others. In the first minutes of an
// instance, 10.7 takes the end of a hold for a restart, and puts off the routes that its sessions then bring.
func canHold(running *frrconf.Line, r release.Number) bool {
	return release.Before(10, 4).Has(r) || !slices.ContainsFunc(linesOf(running), func(line *frrconf.Line) bool {
		return line.Kind() == "bgp" && linesStarting(line, "neighbor ") != nil
	})
}

// holdNewNeighbors marks those with graceful restart that could connect before their last family is activated.
// After a restart of bgpd, such a peer would drop the routes that it had kept in that family.
func (o *bgpOrder) holdNewNeighbors() {
	const ipv4 = "address-family ipv4 unicast"
	commands := o.commands[set]
	created, activated := map[string]int{}, map[string][]string{} // by neighbor
	for i, c := range commands {
		s := settingOf(c)
		if _, known := created[s.neighbor]; !known {
			created[s.neighbor] = i
		}
		if s.word == "activate" && !s.negative {
			activated[s.neighbor] = append(activated[s.neighbor], familyOf(c))
		}
	}
	for name, i := range created {
		n := o.desired[name]
		if n == nil || n.isGroup || o.running[name] != nil {
			continue
		}
		families := slices.Concat(activated[name], activated[n.group])
		if families != nil && o.startsActive(n, ipv4) {
			families = append(families, ipv4)
		}
		slices.Sort(families)
		commands[i].Hold = len(slices.Compact(families)) > 1 && restartMode(o.top.want, o.want, n) == " graceful-restart"
	}
}
