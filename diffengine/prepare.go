package diffengine

import (
	"github.com/novaroute/novaroute/frrconf"
)

const profileKey = "frr defaults"

// prepare plans the commands that change other lines than their own. It returns the config
// as they leave it, which frrconf works out as it does for a file that has such commands.
func (d *differ) prepare(running, desired *frrconf.Config) *frrconf.Config {
	for _, step := range []func(*differ, place){
		(*differ).chooseProfile, (*differ).removeInstances, (*differ).removeCascading, (*differ).handBackBFD,
		inEachInstance((*differ).removeNeighbors), inEachInstance((*differ).chooseDefaults),
		inEachInstance((*differ).joinGroups), inEachInstance((*differ).activateGroups), inEachInstance((*differ).switchLeaking),
	} {
		before := len(d.commands[prepare])
		step(d, topLevel(running, desired))
		running = after(running, d.commands[prepare][before:])
	}
	return running
}

// after returns the config as the commands leave it.
func after(running *frrconf.Config, commands []Command) *frrconf.Config {
	if len(commands) == 0 {
		return running
	}
	// Only a limit can fail this. The later phases then send more than they need to.
	changed, err := running.After(frrconf.Source{Text: []byte(Plan{commands}.String())})
	if err != nil {
		return running
	}
	return changed
}

// chooseProfile never goes back by itself: a file that names no profile leaves the daemons with theirs.
func (d *differ) chooseProfile(top place) {
	was, want := top.was.Find(profileKey), top.want.Find(profileKey)
	switch {
	case want == nil, was == nil && want.Text == profileKey+" traditional":
	case was == nil || was.Text != want.Text || lacking(was, want) != nil:
		d.add(prepare, top, was, want)
	}
}

// removeCascading removes the lines that take others along, such as an interface's IS-IS area.
func (d *differ) removeCascading(top place) {
	for _, block := range top.was.Lines {
		if !block.IsBlock() {
			continue
		}
		p := top.inside(block, top.want.Find(block.Key()))
		book := p.rules()
		if book.cascades == nil || p.want == nil && !block.Hollow() {
			continue
		}
		for _, was := range block.Lines {
			want := p.want.Find(was.Key())
			if (want == nil || want.Text != was.Text && !book.overwrites(was, want)) && book.cascades.Has(was.Text) {
				d.remove(prepare, p, was)
			}
		}
	}
}
