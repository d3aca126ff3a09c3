package cli

import (
	"encoding/json"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/spf13/cobra"
)

func warn(w io.Writer, text string) { _, _ = fmt.Fprintln(w, "novaroute: warning:", text) }

// say prints a line of news. A terminal that has gone away must not end the work.
func say(cmd *cobra.Command, format string, args ...any) {
	_, _ = fmt.Fprintf(cmd.OutOrStdout(), format+"\n", args...)
}

func plural(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return fmt.Sprint(n, " ", noun)
}

func writeJSON(w io.Writer, value any) error {
	encoder := json.NewEncoder(w)
	encoder.SetIndent("", "  ")
	encoder.SetEscapeHTML(false)
	return encoder.Encode(value)
}

// addFormatFlag adds --format, whose default is the first choice.
func addFormatFlag(cmd *cobra.Command, format *string, choices ...string) {
	*format = choices[0]
	list := strings.Join(choices, ", ")
	cmd.Flags().Func("format", fmt.Sprintf("`name` of the output's form: %s (default %s)", list, choices[0]), func(text string) error {
		*format = strings.ToLower(text)
		if !slices.Contains(choices, *format) {
			return fmt.Errorf("not one of %s", list)
		}
		return nil
	})
	_ = cmd.RegisterFlagCompletionFunc("format", cobra.FixedCompletions(choices, cobra.ShellCompDirectiveNoFileComp))
}
