package ctl

import (
	"strings"

	"github.com/spf13/cobra"

	"github.com/novaroute/novaroute/internal/text/textfile"
)

// An input is the file of -f.
type input struct {
	name string
	text []byte
}

// addFileFlag adds -f, and returns what reads it.
func addFileFlag(command *cobra.Command) func() (input, error) {
	path := command.Flags().StringP("file", "f", "", "the `file` to read, or - for standard input")
	require(command, "file")
	return func() (in input, err error) {
		in.name = *path
		if in.name == "-" {
			in.name = "stdin"
			in.text, err = textfile.ReadFrom(in.name, command.InOrStdin())
		} else {
			in.text, err = textfile.Read(in.name)
		}
		return in, err
	}
}

// firstLine returns the first line that is more than a comment.
func (in input) firstLine() string {
	for line := range strings.Lines(string(in.text)) {
		line = withoutComment(line)
		if line != "" {
			return line
		}
	}
	return ""
}

func withoutComment(line string) string {
	line, _, _ = strings.Cut(line, "#")
	return strings.TrimSpace(line)
}
