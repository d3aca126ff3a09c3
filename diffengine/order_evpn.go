package diffengine

import (
	"slices"
	"strings"
	"time"

	"github.com/novaroute/novaroute/frrconf"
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

// bindVNIsLast has a VRF get its VNI only after its new BGP instance. bgpd would first make a hidden one, with
// the default AS and derived route targets, and FRR 8 would then refuse another AS.
func (d *differ) bindVNIsLast(top place) {
	isEarly := func(c Command) bool {
		if len(c.Blocks) != 1 || !strings.HasPrefix(c.Text, "vni ") {
			return false
		}
		key := defaultInstanceKey + " " + c.Blocks[0]
		return top.was.Find(key) == nil && top.want.Find(key) != nil
	}
	if slices.ContainsFunc(d.commands[set], isEarly) {
		late, others := partition(d.commands[set], isEarly)
		d.commands[set] = append(others, late...)
	}
}
