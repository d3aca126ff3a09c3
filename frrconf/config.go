// Package frrconf reads FRR's configuration language into a tree, in canonical form, and prints it.
//
// Two texts that leave FRR in the same state give the same lines, however they were typed. The
// grammar comes from FRR itself (see internal/frr/grammar), and the rules_*.go files add, protocol by protocol,
// what the grammar does not tell: keys, defaults and other spellings.
package frrconf

import (
	"fmt"
	"iter"
	"slices"
	"strings"
)

// Config is a parsed configuration. It does not change, so goroutines may share it.
type Config struct {
	version   Version
	root      *Line
	printedBy daemonSet
}

// Position is where a line was read.
type Position struct {
	File string `json:"file,omitempty"`
	Line int    `json:"line,omitempty"`
}

func (p Position) String() string { return fmt.Sprintf("%s:%d", p.File, p.Line) }

// Line is one setting, or a block of them.
type Line struct {
	Text    string // canonical
	Pos     Position
	Lines   []*Line // inside it, in an order in which FRR can load them
	Unknown bool    // not in the grammar, so kept as it was typed

	unnumbered  bool
	removed     bool
	implied     bool // no source has stated it
	printedBy   daemonSet
	missingFrom daemonSet
	st          *statement
	parent      *Line
	byKey       map[string]*Line // not nil in a block
}

// Version returns the version that the config was parsed for.
func (c *Config) Version() Version { return c.version }

// Root returns the top level, as a block with no text.
func (c *Config) Root() *Line { return c.root }

// Key identifies the setting within its block: FRR holds at most one line for each key.
func (l *Line) Key() string { return l.st.key }

// Find returns the line of this block that has the key, or nil. The block may be nil.
func (l *Line) Find(key string) *Line {
	if l == nil {
		return nil
	}
	return l.byKey[key]
}

// IsBlock reports whether the line opens a block, which may be empty.
func (l *Line) IsBlock() bool { return l.byKey != nil }

// Kind names the kind of block that the line opens, such as "top", "bgp" or "family ipv4 unicast".
// It is empty for other lines, and for unknown blocks.
func (l *Line) Kind() string {
	if l.st.opens == nil {
		return ""
	}
	return l.st.opens.name
}

// Hollow reports whether the line opens a block that is nothing but its lines, as an interface is.
func (l *Line) Hollow() bool { return l.st.opens != nil && l.st.opens.loaded().rules.hollow }

// Spelling returns the text to send. It differs from Text where FRR keeps the spelling that it is given.
func (l *Line) Spelling() string {
	if l.st.spelling != "" {
		return l.st.spelling
	}
	return l.Text
}

// Options returns the line's keywords that are neither in its key nor one of a choice.
func (l *Line) Options() []string { return l.st.options }

// Unnumbered reports whether the line is a list entry that was written without its "seq".
func (l *Line) Unnumbered() bool { return l.unnumbered }

// Implied reports whether no source has the line, and FRR is only expected to add it for another's sake.
func (l *Line) Implied() bool { return l.implied }

// Daemons returns the daemons that take the line: none for vtysh's own, such as hostname.
// An unknown line has those of its block. The caller must not change the slice.
func (l *Line) Daemons() []string {
	for l.Unknown {
		l = l.parent
	}
	return l.st.owners.names()
}

// Lacking returns the daemons that should have printed this shared line and did not,
// as after a restart. See Source.Daemon.
func (l *Line) Lacking() []string {
	if l.missingFrom == 0 {
		return nil
	}
	return l.missingFrom.names()
}

// Takes reports whether the grammar has this command, with no word cut short, in the block that l opens.
func (l *Line) Takes(command string) bool {
	if l.st.opens == nil {
		return false
	}
	words := strings.Fields(command)
	r, ok := l.st.opens.read(words)
	return ok && !slices.ContainsFunc(r.words, func(word string) bool { return !slices.Contains(words, word) })
}

// All yields every line, parents first, with the Text of the blocks around it.
// The caller may keep those slices, but must not change them.
func (c *Config) All() iter.Seq2[[]string, *Line] {
	return func(yield func([]string, *Line) bool) { c.root.walk(nil, yield) }
}

func (l *Line) walk(blocks []string, yield func([]string, *Line) bool) bool {
	for _, line := range l.Lines {
		if !yield(blocks, line) || len(line.Lines) > 0 && !line.walk(within(blocks, line), yield) {
			return false
		}
	}
	return true
}

func within(blocks []string, block *Line) []string {
	return slices.Clip(append(slices.Clip(blocks), block.Text))
}

// Filter returns a copy with the lines that keep accepts. A block that is not kept still stays
// if a line inside it does.
func (c *Config) Filter(keep func(blocks []string, line *Line) bool) *Config {
	return &Config{c.version, c.root.filter(nil, keep), c.printedBy}
}

func (l *Line) filter(blocks []string, keep func([]string, *Line) bool) *Line {
	block := *l
	block.Lines, block.byKey = nil, map[string]*Line{}
	for _, line := range l.Lines {
		kept := keep(blocks, line)
		if line.IsBlock() {
			line = line.filter(within(blocks, line), keep)
			kept = len(line.Lines) > 0 || kept && !line.Hollow()
		} else if kept {
			line = new(*line)
		}
		if kept {
			line.parent = &block
			block.Lines, block.byKey[line.st.key] = append(block.Lines, line), line
		}
	}
	return &block
}

// String prints the config in FRR's layout. Parsing that gives the same tree.
func (c *Config) String() string {
	var out strings.Builder
	out.Grow(c.root.printedSize(0))
	c.root.print(&out, "")
	return out.String()
}

// printedSize is enough for print, which spares a large config the copies of a growing buffer.
func (l *Line) printedSize(depth int) (size int) {
	for _, line := range l.Lines {
		size += depth + len(line.Spelling()) + 1
		if line.IsBlock() {
			size += line.printedSize(depth+1) + 3*depth + len("!\nexit-address-family\n!\n")
		}
	}
	return size
}

func (l *Line) print(out *strings.Builder, indent string) {
	for i, line := range l.Lines {
		if i > 0 && (line.IsBlock() || l.Lines[i-1].IsBlock()) {
			out.WriteString(indent + "!\n")
		}
		out.WriteString(indent)
		out.WriteString(line.Spelling())
		out.WriteByte('\n')
		if line.IsBlock() {
			line.print(out, indent+" ")
			out.WriteString(indent + line.st.opens.exit() + "\n")
		}
	}
}
