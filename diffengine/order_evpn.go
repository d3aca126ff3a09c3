package diffengine

import (
	"fmt"
	"slices"
	"strconv"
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

// restateDerivedTargets sends a VNI the route target that FRR would derive for it after any other of the same
// direction. FRR takes that one for its own, and drops it whenever it is given another.
func (d *differ) restateDerivedTargets(top place) {
	if top.want.Find(defaultInstanceKey).Find("address-family l2vpn evpn") == nil {
		return
	}
	var commands []Command
	for i, c := range d.commands[set] {
		commands = append(commands, c)
		if len(c.Blocks) != 3 || !strings.HasPrefix(c.Blocks[2], "vni ") || !strings.HasPrefix(c.Text, "route-target ") {
			continue
		}
		direction := c.Text[:strings.LastIndexByte(c.Text, ' ')+1]
		isFollowed := slices.ContainsFunc(d.commands[set][i+1:min(i+2, len(d.commands[set]))], func(next Command) bool {
			return slices.Equal(next.Blocks, c.Blocks) && strings.HasPrefix(next.Text, direction)
		})
		as, _ := strconv.ParseUint(strings.Fields(c.Blocks[0] + " 0")[2], 10, 32)
		derived := fmt.Sprintf("%s%d:%s", direction, uint16(as), c.Blocks[2][len("vni "):])
		want := top.want.Find(defaultInstanceKey).Find(c.Blocks[1]).Find(c.Blocks[2]).Find(derived)
		if want != nil && !isFollowed && c.Text != derived {
			c.Text, c.Pos = derived, want.Pos
			commands = append(commands, c)
		}
	}
	d.commands[set] = commands
}
