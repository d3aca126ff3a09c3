// Package paint colours diffs and shows progress on a terminal. It touches only the stream that it
// is given, and adds nothing if that is no terminal.
package paint

import (
	"io"
	"os"
	"strings"

	"golang.org/x/term"
)

// Painter adds colour if it is true.
type Painter bool

// For returns a Painter that colours only if w is a terminal, and the user has not set NO_COLOR.
func For(w io.Writer) Painter {
	return Painter(IsTerminal(w) && os.Getenv("NO_COLOR") == "" && os.Getenv("TERM") != "dumb")
}

// IsTerminal reports whether a stream is a terminal.
func IsTerminal(stream any) bool {
	file, ok := stream.(*os.File)
	return ok && term.IsTerminal(int(file.Fd()))
}

const (
	bold   = "\x1b[1m"
	red    = "\x1b[31m"
	green  = "\x1b[32m"
	yellow = "\x1b[33m"
	plain  = "\x1b[0m"
)

// style is the colour of the lines that start in some way.
type style struct{ start, colour string }

// Diff colours a unified diff.
func (p Painter) Diff(text string) string {
	return p.lines(text, []style{{"--- ", bold}, {"+++ ", bold}, {"-", red}, {"+", green}})
}

// Impact colours the text of a diffengine.Impact.
func (p Painter) Impact(text string) string {
	return p.lines(text, []style{
		{"reset ", red}, {"close ", red}, {"drop ", red}, {"withdraw ", red}, {"announce ", green},
		{"change ", yellow}, {"reroute ", yellow}, {"unknown ", yellow}, {"Impact:", bold},
		{"lost ", red}, {"gained ", green}, {"changed ", yellow}, {"later ", yellow}, {"unseen ", yellow},
	})
}

func (p Painter) lines(text string, styles []style) string {
	if !p {
		return text
	}
	var out strings.Builder
	for line := range strings.Lines(text) {
		for _, s := range styles {
			if strings.HasPrefix(line, s.start) {
				content := strings.TrimSuffix(line, "\n")
				line = s.colour + content + plain + line[len(content):]
				break
			}
		}
		out.WriteString(line)
	}
	return out.String()
}
