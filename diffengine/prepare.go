package diffengine

import (
	"github.com/novaroute/novaroute/frrconf"
)

const profileKey = "frr defaults"

// prepare plans the commands that change other lines than their own. It returns the config
// as they leave it, which frrconf works out as it does for a file that has such commands.
func (d *differ) prepare(running, desired *frrconf.Config) *frrconf.Config {
	for _, step := range []func(*differ, place){
		(*differ).chooseProfile, (*differ).removeInstances, (*differ).leaveAreas,
		inEachInstance((*differ).removeNeighbors), inEachInstance((*differ).chooseDefaults), inEachInstance((*differ).activateGroups),
	} {
		before := len(d.commands[prepare])
		step(d, place{was: running.Root(), want: desired.Root()})
		added := Plan{d.commands[prepare][before:]}
		if added.Empty() {
			continue
		}
		// Only a limit can fail this. The later phases then send more than they need to.
		if after, err := running.After(frrconf.Source{Text: []byte(added.String())}); err == nil {
			running = after
		}
	}
	return running
}

// chooseProfile never goes back by itself: a file that names no profile leaves the daemons with theirs.
func (d *differ) chooseProfile(top place) {
	was, want := top.was.Find(profileKey), top.want.Find(profileKey)
	switch {
	case want == nil, was == nil && want.Text == profileKey+" traditional":
	case was == nil || was.Text != want.Text || was.Lacking() != nil:
		d.add(prepare, top, was, want)
	}
}

// leaveAreas takes interfaces out of the IS-IS areas that they should not be in.
func (d *differ) leaveAreas(top place) {
	for _, was := range top.was.Lines {
		if was.Kind() != "interface" {
			continue
		}
		iface := top.inside(was, top.want.Find(was.Key()))
		for _, line := range was.Lines {
			if frrconf.Match("ip|ipv6 router isis|openfabric *", line.Text) == nil {
				continue
			}
			if want := iface.want.Find(line.Key()); want == nil || want.Text != line.Text {
				d.remove(prepare, iface, line)
			}
		}
	}
}
