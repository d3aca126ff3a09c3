package compat

import (
	"regexp"
	"strconv"
	"strings"
	"testing"
)

var (
	// A flag's line in the help: shorthand, name, the placeholder of its value, and its usage.
	flagLine = regexp.MustCompile(`(?m)^  (?:-(\w), |    )--([\w-]+)( [^\s\[]+)?(\[=\S+\])?  +(.*)$`)
	// The last word counts, as in "(default $NOVAROUTE_SOCKET, or /run/novaroute/novaroute.sock)".
	// A variable alone is no default value: TestEnvironmentVariables holds those.
	flagDefault = regexp.MustCompile(`\(default (?:[^)]* )?"?([^ ")$]+)"?\)$`)
)

func TestCommandsAndFlags(t *testing.T) {
	t.Parallel()
	today := surface{}
	for _, name := range programs {
		describeCommand(t, today, name)
	}
	checkSurface(t, "commands.yaml", today, keepsTraits)
}

// describeCommand adds a command, its flags and the commands below it, as its help shows them.
func describeCommand(t *testing.T, s surface, command string) {
	words := strings.Fields(command)
	help := output(t, program(t, words[0], append(words[1:], "--help")...))
	s[command] = traits{}
	_, flags, _ := strings.Cut(help, "\nFlags:\n")
	for _, match := range flagLine.FindAllStringSubmatch(flags, -1) {
		shorthand, name, placeholder, optional, usage := match[1], match[2], match[3], match[4], match[5]
		if name == "help" {
			continue
		}
		flag := traits{"default": "", "needs value": strconv.FormatBool(placeholder != "" && optional == "")}
		stated := flagDefault.FindStringSubmatch(usage)
		if stated != nil {
			flag["default"] = stated[1]
		}
		if shorthand != "" {
			flag["shorthand"] = shorthand
		}
		s[command+" --"+name] = flag
	}
	if !strings.Contains(help, " [command]\n") {
		return
	}
	// The shell's completion lists the commands, each with a tab and its summary.
	choices := output(t, program(t, words[0], append(append([]string{"__complete"}, words[1:]...), "")...))
	for line := range strings.Lines(choices) {
		name, _, isCommand := strings.Cut(line, "\t")
		if isCommand && name != "help" {
			describeCommand(t, s, command+" "+name)
		}
	}
}
