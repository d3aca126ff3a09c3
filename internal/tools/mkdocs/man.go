package main

import (
	"fmt"
	"regexp"
	"strings"
)

func section(program string) int {
	if program == "novaroute-agent" {
		return 8
	}
	return 1
}

// summaries are the one-line descriptions that `apropos` shows.
var summaries = map[string]string{
	"novaroute":        "render, compare and apply FRR configs",
	"novaroute-agent":  "keep FRR equal to the routing intents sent over gRPC",
	"novaroute-reload": "make FRR equal to a file, in place of frr-reload.py",
	"novaroutectl":     "query and command the NovaRoute agent",
	"novaroute-test":   "exercise a running NovaRoute agent",
}

var (
	heading = regexp.MustCompile(`^[A-Z][A-Za-z ]*:$`)
	escapes = strings.NewReplacer(`\`, `\e`, `-`, `\-`, `'`, `\(aq`, "`", `\(ga`)
)

// manPage makes one page of a program's help, which comes first, and that of its commands.
func manPage(name, version string, helps []help) string {
	var page strings.Builder
	fmt.Fprintf(&page, ".TH %s %d \"\" \"NovaRoute %s\"\n", strings.ToUpper(name), section(name), version)
	fmt.Fprintf(&page, ".SH NAME\n%s \\- %s\n", escapes.Replace(name), summaries[name])

	before, rest, _ := strings.Cut(helps[0].text, "Usage:\n")
	usage, after, _ := strings.Cut(rest, "\n\n")
	page.WriteString(".SH SYNOPSIS\n" + roff(usage) + ".SH DESCRIPTION\n" + roff(before+after))
	if len(helps) > 1 {
		page.WriteString(".SH COMMANDS\n")
	}
	for _, h := range helps[1:] {
		page.WriteString(".SS " + escapes.Replace(strings.Join(h.command, " ")) + "\n" + roff(h.text))
	}
	page.WriteString(".SH SEE ALSO\nThe manual, in /usr/share/doc/novaroute.\n")
	return page.String()
}

// roff fills prose, and keeps indented lines as they are: they are tables and examples.
func roff(text string) string {
	var out strings.Builder
	for line := range strings.SplitSeq(strings.Trim(text, "\n"), "\n") {
		switch escaped := `\&` + escapes.Replace(line); {
		case line == "":
			out.WriteString(".PP\n")
		case heading.MatchString(line):
			out.WriteString(".B " + line + "\n")
		case line[0] == ' ':
			out.WriteString(".nf\n" + escaped + "\n.fi\n")
		default:
			out.WriteString(escaped + "\n")
		}
	}
	return strings.ReplaceAll(out.String(), ".fi\n.nf\n", "")
}
