package ctl

import (
	"bufio"
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"text/tabwriter"
	"time"

	"github.com/spf13/cobra"
	"go.yaml.in/yaml/v3"
	"google.golang.org/protobuf/encoding/protojson"
	"google.golang.org/protobuf/proto"
)

// A format is the value of --output. It implements pflag.Value.
type format string

const (
	formatTable format = "table"
	formatJSON  format = "json"
	formatYAML  format = "yaml"
)

var formats = []string{string(formatTable), string(formatJSON), string(formatYAML)}

func (f *format) String() string { return string(*f) }
func (*format) Type() string     { return "format" }

func (f *format) Set(text string) error {
	*f = format(strings.ToLower(text))
	if !slices.Contains(formats, string(*f)) {
		return errors.New("must be one of " + strings.Join(formats, ", "))
	}
	return nil
}

func (s *settings) addFormatFlag(command *cobra.Command) {
	command.Flags().VarP(&s.format, "output", "o", "table, json or yaml")
	_ = command.RegisterFlagCompletionFunc("output", cobra.FixedCompletions(formats, cobra.ShellCompDirectiveNoFileComp))
}

// A view is an answer of the agent, for programs and for people.
type view struct {
	message proto.Message
	// only, if set, is the one field of the message that programs get.
	only  string
	print func(io.Writer)
	// result is the command's result once the view has been shown.
	result error
}

func (s *settings) show(command *cobra.Command, v view) error {
	w := bufio.NewWriter(command.OutOrStdout())
	if s.format == formatTable {
		v.print(w)
	} else if err := s.encode(w, v); err != nil {
		return err
	}
	return cmp.Or(w.Flush(), v.result)
}

func (s *settings) encode(w io.Writer, v view) error {
	text, err := protojson.MarshalOptions{UseProtoNames: true, EmitDefaultValues: true}.Marshal(v.message)
	if err != nil {
		return err
	}
	if v.only != "" {
		var fields map[string]json.RawMessage
		if err := json.Unmarshal(text, &fields); err != nil {
			return err
		}
		text = fmt.Appendf(nil, "{%q:%s}", v.only, fields[v.only])
	}
	if s.format == formatYAML {
		return writeYAML(w, text, s.streaming)
	}
	// protojson varies its spacing on purpose, so it is laid out again.
	var laidOut bytes.Buffer
	if s.streaming {
		err = json.Compact(&laidOut, text)
	} else {
		err = json.Indent(&laidOut, text, "", "  ")
	}
	fmt.Fprintln(w, &laidOut)
	return err
}

func writeYAML(w io.Writer, jsonText []byte, oneOfMany bool) error {
	var value any
	if err := yaml.Unmarshal(jsonText, &value); err != nil {
		return err
	}
	if oneOfMany {
		fmt.Fprintln(w, "---")
	}
	encoder := yaml.NewEncoder(w)
	encoder.SetIndent(2)
	return errors.Join(encoder.Encode(value), encoder.Close())
}

// A column is one of a table with rows of type T.
type column[T any] struct {
	heading string
	cell    func(T) any
}

// printTable shows the fixed columns always, and after them those extra ones that some row has a value for.
func printTable[T any](w io.Writer, rows []T, fixed []column[T], extra ...column[T]) {
	columns := slices.Clone(fixed)
	for _, c := range extra {
		if slices.ContainsFunc(rows, func(row T) bool { return c.cell(row) != "" }) {
			columns = append(columns, c)
		}
	}
	table, cells := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0), make([]string, len(columns))
	for i, c := range columns {
		cells[i] = c.heading
	}
	fmt.Fprintln(table, strings.Join(cells, "\t"))
	for _, row := range rows {
		for i, c := range columns {
			cells[i] = orDash(strings.Join(strings.Fields(fmt.Sprint(c.cell(row))), " "))
		}
		fmt.Fprintln(table, strings.Join(cells, "\t"))
	}
	_ = table.Flush() // w keeps the error
}

func orDash(text string) string { return cmp.Or(text, "-") }

// when returns text if the condition holds, and else "".
func when(condition bool, text string) string {
	if condition {
		return text
	}
	return ""
}

func timeText(unix int64) string { return when(unix != 0, time.Unix(unix, 0).Format(time.RFC3339)) }

func printIndented(w io.Writer, lines []string) {
	for _, line := range lines {
		fmt.Fprintln(w, " ", line)
	}
}
