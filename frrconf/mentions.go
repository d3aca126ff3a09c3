package frrconf

import "strings"

// mentions finds the lines of a BGP instance that are about one neighbor, so that removing a
// thousand neighbors does not read the instance a thousand times.
type mentions struct {
	// blocks are the instance and those inside it, and read says how many lines of each are known.
	blocks []*Line
	read   []int
	// lines are by neighbor, and the listen ranges under "". Some may have been removed since.
	lines map[string][]*Line
}

// mentionsIn relies on a block's lines only being added to, until the editor finishes.
func (e *editor) mentionsIn(router *Line) *mentions {
	m := e.mentions[router]
	if m == nil {
		m = &mentions{blocks: []*Line{router}, read: []int{0}, lines: map[string][]*Line{}}
		e.mentions[router] = m
	}
	for i := 0; i < len(m.blocks); i++ {
		for _, line := range m.blocks[i].Lines[m.read[i]:] {
			name := neighborIn(line.st.stem())
			if name != "" || strings.HasPrefix(line.Text, "bgp listen range ") {
				m.lines[name] = append(m.lines[name], line)
			} else if i == 0 && line.IsBlock() {
				m.blocks, m.read = append(m.blocks, line), append(m.read, 0)
			}
		}
		m.read[i] = len(m.blocks[i].Lines)
	}
	e.visits += len(m.blocks)
	return m
}
