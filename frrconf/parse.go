package frrconf

import (
	"bytes"
	"fmt"

	"github.com/novaroute/novaroute/internal/text/transcript"
)

// Limits, each far above real use. FRR itself cuts a line at 4,096 bytes.
const (
	maxSize       = 64 << 20
	maxLineLength = 4095
	maxDepth      = 16
	// maxVisits bounds the work of lines that search their whole block, such as "no neighbor X".
	maxVisits = 100_000_000
)

// Source is one text to parse.
type Source struct {
	Name string // for positions
	Text []byte
	// Daemon is set if the text is what that daemon printed. Line.Lacking compares such sources.
	Daemon string
}

// Parse returns what a fresh FRR would hold after loading the sources in turn, each from the top
// level: blocks merge, a later value of a setting wins, "no" removes, and defaults vanish.
// A line that is not in the grammar is kept and marked Unknown. Only a limit causes an error.
func Parse(v Version, sources ...Source) (*Config, error) {
	return parse(v, newEditor(v), sources)
}

// After returns what an FRR that runs c holds after it has taken the commands.
func (c *Config) After(commands Source) (*Config, error) {
	e := newEditor(c.version)
	e.adopt(c.Filter(everyLine).root)
	return parse(c.version, e, []Source{commands})
}

func parse(v Version, e *editor, sources []Source) (*Config, error) {
	p := parser{editor: e}
	var printed daemonSet
	for _, source := range sources {
		if len(source.Text) > maxSize {
			return nil, fmt.Errorf("%s: larger than the limit of %d MiB", source.Name, maxSize>>20)
		}
		p.daemon = daemonsNamed(source.Daemon)
		printed |= p.daemon
		if err := p.read(source); err != nil {
			return nil, fmt.Errorf("%s: %w", p.pos, err)
		}
	}
	for i := 0; i < len(p.lastly); i++ { // one may add another
		p.lastly[i]()
	}
	p.finish(p.root, printed)
	return &Config{v, p.root, printed}, nil
}

type parser struct {
	*editor
	open []openBlock // the top level first
	// stray is the line before, if it was unknown. Lines indented under it make it a block.
	stray openBlock
	// ended is the block that an "end" has just left, and exited where an "exit" has left the top level.
	ended  *Line
	exited Position
}

type openBlock struct {
	*Line
	indent   int
	indented bool // its lines are set in further than it is
}

func (p *parser) read(source Source) error {
	p.open, p.stray = append(p.open[:0], openBlock{Line: p.root, indent: -1}), openBlock{}
	p.pos, p.ended, p.exited = Position{File: source.Name}, nil, Position{}
	p.expected = bytes.Count(source.Text, []byte("\n"))
	for raw := range bytes.Lines(bytes.TrimPrefix(source.Text, []byte("\ufeff"))) {
		p.pos.Line++
		p.expected--
		start, end := 0, len(raw)
		for ; end > 0 && isSpace(rune(raw[end-1])); end-- {
		}
		for ; start < end && isSpace(rune(raw[start])); start++ {
		}
		switch {
		case start == end, raw[start] == '!', raw[start] == '#':
			continue
		case end-start > maxLineLength:
			return fmt.Errorf("line is longer than the limit of %d bytes", maxLineLength)
		}
		p.line(raw[start:end], start)
		if len(p.open) > maxDepth {
			return fmt.Errorf("blocks nest deeper than the limit of %d", maxDepth)
		}
		if p.visits > maxVisits {
			return fmt.Errorf("the lines up to here that remove or change others take more than the limit of %d steps", maxVisits)
		}
	}
	return nil
}

// line does as FRR does: it tries the open block, then those around it, and stays where the line fits.
// Indentation counts only for lines that the grammar lacks.
func (p *parser) line(text []byte, indent int) {
	if p.stray.Line != nil && indent > p.stray.indent {
		p.open = append(p.open, p.stray)
	}
	p.stray = openBlock{}
	for block := p.innermost(); block.Unknown; block = p.innermost() {
		if indent > block.indent {
			if st := p.root.st.opens.statement(text, 0); st.leaves == leavesNone {
				p.keepUnknown(string(bytes.Join(bytes.FieldsFunc(text, isSpace), []byte(" "))), indent)
			}
			return
		}
		p.open = p.open[:len(p.open)-1]
		if indent == block.indent && bytes.HasPrefix(text, []byte("exit")) {
			return
		}
	}
	var st *statement
	for depth := len(p.open) - 1; depth >= 0; depth-- {
		block := &p.open[depth]
		st = block.st.opens.statement(text, p.pos.Line+p.expected)
		if st.unknown {
			continue
		}
		block.indented, p.open = indent > block.indent, p.open[:depth+1]
		switch st.leaves {
		case leavesAll:
			p.ended, p.open = block.Line, p.open[:1]
		case leavesBlock:
			if depth == 0 {
				p.exited = p.pos
			}
			p.open = p.open[:max(depth, 1)]
		default:
			p.doubtPlace(text)
			p.current = st
			if opened := p.apply(block.Line, st); opened != nil {
				p.open = append(p.open, openBlock{Line: opened, indent: indent})
			}
		}
		return
	}
	if transcript.IsSessionLine(st.text) {
		return
	}
	for block := p.innermost(); block.indented && indent <= block.indent; block = p.innermost() {
		p.open = p.open[:len(p.open)-1]
	}
	p.keepUnknown(st.text, indent)
}

func (p *parser) innermost() openBlock { return p.open[len(p.open)-1] }

func (p *parser) keepUnknown(text string, indent int) {
	// The mark keeps an unknown line from taking the place of a known one that has its text as key.
	line := p.put(p.innermost().Line, &statement{text: text, key: "?" + text, unknown: true})
	p.stray = openBlock{Line: line, indent: indent}
	p.noteDoubt(p.pos, "is not in the grammar")
}
