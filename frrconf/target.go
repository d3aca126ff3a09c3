package frrconf

import (
	"fmt"
	"slices"
	"strings"

	"github.com/novaroute/novaroute/internal/frr/grammar"
	"github.com/novaroute/novaroute/internal/frr/release"
)

// startName is what positions call the lines that FRR starts with.
const startName = "running"

// Target parses sources that are to replace c, which a router runs. They take over how that FRR was
// started, unless they say otherwise: its profile, and the VRFs that are network namespaces.
//
// The rules are only a model of FRR. Where they may be wrong about a line that matters here, doubt
// says why, and only FRR itself can tell what the sources mean.
func (c *Config) Target(sources ...Source) (target *Config, doubt string, err error) {
	started := c.Filter(func(_ []string, line *Line) bool { return line.Key() == "frr defaults" || line.Key() == "netns" })
	start := started.String()
	for _, r := range c.root.st.opens.loaded().rules.startsWith {
		if c.printedBy&daemonsNamed(r.Pattern) != 0 {
			start += strings.ReplaceAll(r.Template, ">", "\n") + "\nend\n"
		}
	}
	e := newEditor(c.version)
	e.running = c.root
	if c.version != (Version{}) && !grammar.Known(release.Number(c.version)) {
		e.doubt = fmt.Sprintf("FRR %s is not a known release", c.version)
	}
	if target, err = parse(c.version, e, append([]Source{{Name: startName, Text: []byte(start)}}, sources...)); err != nil {
		return nil, "", err
	}
	e.doubtRemovals(c.root, target.root)
	e.doubtAdditions(c.root, target.root, c.printedBy)
	return target, e.doubt, nil
}

// Overlay returns a copy of c with the lines of other, each in place of the one that has its key.
// A line that both have keeps its position and spelling.
func (c *Config) Overlay(other *Config) *Config {
	both := c.Filter(everyLine)
	both.root.overlay(other.Filter(everyLine).root)
	return both
}

func everyLine([]string, *Line) bool { return true }

func (l *Line) overlay(other *Line) {
	for _, line := range other.Lines {
		own := l.byKey[line.st.key]
		if own == nil && line.st.key[0] == '=' {
			own = l.rekey(line)
		}
		switch {
		case own == nil:
			line.parent, l.Lines, l.byKey[line.st.key] = l, append(l.Lines, line), line
			continue
		case own.Text != line.Text:
			own.st, own.Text, own.unnumbered = line.st, line.Text, false
		}
		own.missingFrom = line.missingFrom
		if own.IsBlock() {
			own.overlay(line)
		}
	}
	sortByRank(l)
}

// rekey gives the line that has another's text that one's key too, and returns it.
func (l *Line) rekey(other *Line) *Line {
	at := slices.IndexFunc(l.Lines, func(line *Line) bool { return line.Text == other.Text })
	if at < 0 {
		return nil
	}
	own := l.Lines[at]
	delete(l.byKey, own.st.key)
	own.st, l.byKey[other.st.key] = other.st, own
	return own
}

// putPrinted keeps a line that a daemon has printed, whatever the rules expect. So a wrong default
// or a wrong key shows as a difference, and does not hide one.
func (e *editor) putPrinted(block *Line, st *statement) {
	held := block.byKey[st.key]
	if held != nil && held.Text != st.text && held.Pos.File == e.pos.File && !held.implied && !held.IsBlock() {
		delete(block.byKey, st.key)
		held.st = held.st.keyedByText()
		block.byKey[held.st.key] = held
		if e.sharedKeys == nil {
			e.sharedKeys = map[*Line][]string{}
		}
		e.sharedKeys[block] = append(e.sharedKeys[block], st.key)
	}
	if slices.Contains(e.sharedKeys[block], st.key) {
		st = st.keyedByText()
	}
	e.put(block, st)
}

func (st *statement) keyedByText() *statement {
	keyed := *st
	keyed.key = "=" + st.text
	return &keyed
}

// routerPrints reports whether the router prints a line that the rules expect it to leave out.
func (e *editor) routerPrints(block *Line, st *statement) bool {
	line := e.onRouter(block).Find(st.key)
	return line != nil && line.Text == st.text && !isOnlyImplied(line)
}

func isOnlyImplied(line *Line) bool { return line.implied && !line.IsBlock() }

func (e *editor) onRouter(block *Line) *Line {
	if block.parent == nil {
		return e.running
	}
	return e.onRouter(block.parent).Find(block.st.key)
}

func (e *editor) noteDoubt(pos Position, reason string) {
	if e.doubt == "" {
		e.doubt = fmt.Sprintf("%s %s", pos, reason)
	}
}

// doubtUnlessPlain is given a reason with a verb for the line.
func (e *editor) doubtUnlessPlain(block *Line, st *statement, pos Position, reason string) {
	if e.running != nil && e.doubt == "" && !isPlain(block, st) {
		e.noteDoubt(pos, fmt.Sprintf(reason, Mask(st.text)))
	}
}

func isPlain(block *Line, st *statement) bool {
	return st.owners == 0 && !st.unknown || !st.unknown && block.st.opens.rulesOf(st.stem()).plain.Has(st.stem())
}

// defaultsTestedOn has the releases on which the tests load every default, and see that FRR prints none.
var defaultsTestedOn = []release.Number{{Major: 8, Minor: 4}, {Major: 10, Minor: 3}, {Major: 10, Minor: 7}}

// doubtLoss comes before a statement is stored. By the rules it may undo an earlier line, where FRR
// adds the two together. Or it is a "no" that leaves no trace, where FRR prints it.
func (e *editor) doubtLoss(block *Line, st *statement) {
	switch held := block.byKey[st.key]; {
	case held != nil && held.Text != st.text && !held.implied && held.Pos.File != startName:
		e.doubtUnlessPlain(block, held.st, e.pos, "seems to undo %q")
	case held == nil && st.negated && st.on == 0 && !e.routerPrints(block, st):
		e.doubtUnlessPlain(block, st, e.pos, "has %q, which seems to change nothing")
	case st.unstated&e.profile != 0 && !slices.Contains(defaultsTestedOn, e.root.st.opens.language.grammar.Rules) && !e.routerPrints(block, st):
		e.doubtUnlessPlain(block, st, e.pos, "has %q, which seems to be a default")
	}
}

// doubtPlace is for a line that follows "end" or a last "exit". In a file, FRR ignores the first
// and stops reading at the second.
func (p *parser) doubtPlace(text []byte) {
	if p.exited.Line != 0 {
		p.noteDoubt(p.exited, "seems to end the file")
	}
	if p.ended != nil && p.ended != p.root && !p.ended.st.opens.statement(text, 0).unknown {
		p.noteDoubt(p.pos, `may belong to the block before "end"`)
	}
	p.ended = nil
}

// doubtRemovals looks for a running line that would go or change. FRR may print it for another line's sake.
func (e *editor) doubtRemovals(running, target *Line) {
	for _, line := range running.Lines {
		wanted := target.Find(line.st.key)
		switch {
		case e.doubt != "":
			return
		case line.IsBlock() && (line.Hollow() || wanted != nil && wanted.Text == line.Text):
			e.doubtRemovals(line, wanted)
		case (wanted == nil || wanted.Text != line.Text) && !isPlain(running, line.st):
			e.doubt = fmt.Sprintf("%q would go", Mask(line.Text))
		}
	}
}

// doubtAdditions looks for a new line in a block that the router has. It may be there already, as a default
// that the rules lack. A line for none of the running daemons is not sent, and so does not matter.
func (e *editor) doubtAdditions(running, target *Line, daemons daemonSet) {
	for _, line := range target.Lines {
		switch held := running.Find(line.st.key); {
		case e.doubt != "":
			return
		case line.IsBlock() && (held != nil || line.Hollow()):
			e.doubtAdditions(held, line, daemons)
		case held == nil && !line.IsBlock() && line.st.owners&daemons != 0:
			e.doubtUnlessPlain(target, line.st, line.Pos, "adds %q")
		}
	}
}
