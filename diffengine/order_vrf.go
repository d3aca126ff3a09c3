package diffengine

import (
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/novaroute/novaroute/frrconf"
	"github.com/novaroute/novaroute/internal/frr/bgpline"
	"github.com/novaroute/novaroute/internal/text/phrase"
)

// vniReleaseTime is what zebra gets to tell bgpd that a VRF has lost its VNI.
const vniReleaseTime = time.Second

// releaseVNIs takes the VNIs from the VRFs whose BGP instance goes, since bgpd keeps one that has a VNI. It keeps
// the default instance while any has. It reports whether there was one.
func (d *differ) releaseVNIs(top place, goes func(*frrconf.Line) bool) (released bool) {
	isGoing := func(key string) bool { return top.was.Find(key) != nil && goes(top.was.Find(key)) }
	for _, block := range linesStarting(top.was, "vrf ") {
		for _, line := range linesStarting(block, "vni ") {
			if isGoing(defaultInstanceKey) || isGoing(defaultInstanceKey+" "+block.Text) {
				d.remove(prepare, top.inside(block, nil), line)
				released = true
			}
		}
	}
	return released
}

// createInstancesFirst puts off the lines with which bgpd would make a hidden instance ahead of the real one. That
// has the AS of the line's own instance or of the default one, and FRR 8 then refuses another. A hidden instance
// with a VNI also imports by a derived route target.
func (d *differ) createInstancesFirst(top place) {
	isNew := func(vrf string) bool {
		key := defaultInstanceKey + " vrf " + vrf
		return top.was.Find(key) == nil && top.want.Find(key) != nil
	}
	isEarly := func(c Command) bool {
		if source, imports := strings.CutPrefix(c.Text, "import vrf "); imports && len(c.Blocks) == 2 {
			return isNew(source) && asOf(c.Blocks[0]) != asOf(textOf(top.want.Find(defaultInstanceKey+" vrf "+source)))
		}
		return len(c.Blocks) == 1 && strings.HasPrefix(c.Text, "vni ") && isNew(strings.TrimPrefix(c.Blocks[0], "vrf "))
	}
	if slices.ContainsFunc(d.commands[set], isEarly) {
		late, others := partition(d.commands[set], isEarly)
		d.commands[set] = append(others, late...)
	}
}

func asOf(header string) uint32 {
	as, _, _ := bgpline.Instance(header)
	return as
}

// derivedTarget returns the line that FRR would derive for the VNI and direction of a command's route target, or "".
func derivedTarget(c Command) string {
	if len(c.Blocks) != 3 {
		return ""
	}
	block, target := phrase.Match("vni #", c.Blocks[2]), phrase.Match("route-target * *", pick(c.Remove, c.Old, c.Text))
	if block == nil || target == nil {
		return ""
	}
	vni, _ := strconv.ParseUint(block[1], 10, 32)
	return "route-target " + target[1] + " " + bgpline.DerivedTarget(asOf(c.Blocks[0]), uint32(vni))
}

// orderDerivedTargets deals with the route target that FRR would derive for a VNI. FRR takes that one for its own, and
// drops it whenever it is given another. So it goes before the new ones, or is stated again after them.
func (d *differ) orderDerivedTargets(top place) {
	family := top.want.Find(defaultInstanceKey).Find("address-family l2vpn evpn")
	if family == nil {
		return
	}
	early, late := partition(d.commands[withdraw], func(c Command) bool { return c.Remove && c.Old == derivedTarget(c) })
	d.commands[unset], d.commands[withdraw] = append(d.commands[unset], early...), late

	var commands []Command
	for i, c := range d.commands[set] {
		commands = append(commands, c)
		derived := derivedTarget(c)
		if derived == "" || derived == c.Text || i+1 < len(d.commands[set]) && derivedTarget(d.commands[set][i+1]) == derived {
			continue
		}
		if want := family.Find(c.Blocks[2]).Find(derived); want != nil {
			c.Text, c.Pos = derived, want.Pos
			commands = append(commands, c)
		}
	}
	d.commands[set] = commands
}
