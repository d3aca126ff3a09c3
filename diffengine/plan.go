package diffengine

import (
	"strings"
	"time"

	"github.com/novaroute/novaroute/frrconf"
)

// Plan is the commands that take FRR from one config to another, in the order to send them.
// It is plain data, so it can be saved and sent later.
type Plan struct {
	Commands []Command `json:"commands"`
}

// Command is one line to send. Commands share their slices, which must not be changed.
type Command struct {
	Blocks []string `json:"blocks,omitempty"` // to enter first, outermost first
	Text   string   `json:"text"`
	// Remove is set if the command takes a line away. Not every such command starts with "no",
	// and some others do.
	Remove bool `json:"remove,omitempty"`
	// Old is the running line that the command removes or replaces.
	Old string `json:"old,omitempty"`
	// Opens is set if the command creates a block, which it also enters.
	Opens bool `json:"opens,omitempty"`
	// Pos is the desired line, or for a removal the running one.
	Pos frrconf.Position `json:"pos,omitzero"`
	// Daemons are those that take the command, if they run.
	Daemons []string `json:"daemons"`
	// Batch, if not 0, is shared by neighboring commands that a daemon should commit together.
	Batch int `json:"batch,omitempty"`
	// Wait is the time that FRR needs to act on earlier commands, before this one may be sent.
	Wait time.Duration `json:"wait,omitempty"`
	// Hold is set if the command creates a BGP neighbor that should not connect until the plan's end.
	Hold bool `json:"hold,omitempty"`
}

// String returns the command after its blocks, on one line.
func (c Command) String() string {
	return strings.Join(append(c.Blocks[:len(c.Blocks):len(c.Blocks)], c.Text), " > ")
}

// Empty reports whether there is nothing to send.
func (p Plan) Empty() bool { return len(p.Commands) == 0 }

// String returns the plan as input for `vtysh -f`. That has no way to show batches, waits and holds.
func (p Plan) String() string {
	var out strings.Builder
	p.Script(func(line string, _ int) {
		out.WriteString(line)
		out.WriteByte('\n')
	})
	return out.String()
}

// Script calls write for each line of String, with the index of the command that the line is for.
func (p Plan) Script(write func(line string, command int)) {
	var open []string
	indent := func(text string) string { return strings.Repeat(" ", len(open)) + text }
	leave := func(depth, command int) {
		for len(open) > depth {
			block := open[len(open)-1]
			open = open[:len(open)-1]
			write(indent(exit(block)), command)
		}
	}
	for i, c := range p.Commands {
		shared := 0
		for shared < min(len(open), len(c.Blocks)) && open[shared] == c.Blocks[shared] {
			shared++
		}
		leave(shared, i-1)
		for _, block := range c.Blocks[shared:] {
			write(indent(block), i)
			open = append(open, block)
		}
		write(indent(c.Text), i)
		if c.Opens {
			open = append(open, c.Text)
		}
	}
	leave(0, len(p.Commands)-1)
}

func exit(block string) string {
	switch word, _, _ := strings.Cut(block, " "); word {
	case "address-family", "vrf":
		return "exit-" + word
	}
	return "exit"
}
