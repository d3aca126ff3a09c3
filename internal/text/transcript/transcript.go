// Package transcript recognises what a terminal session leaves around a config that was saved from it.
// It touches nothing.
package transcript

import (
	"regexp"
	"strings"
	"sync"
)

var sessionLine = sync.OnceValue(func() *regexp.Regexp {
	const (
		banner = `Building configuration\.\.\.|Current configuration ?:|Hello, this is FRRouting .*|Copyright 1996-\d+ Kunihiro .*|` +
			`% Can't open configuration file \S*vtysh\.conf .*|Configuration file\[\S*\] processing failure: \d+|` +
			`Note: this version of vtysh never writes vtysh\.conf|Building Configuration\.\.\.|Integrated configuration saved to \S+|\[OK\]`
		command = `(do )?(sh\S* ru\S*( \S+){0,2}|wr\S*( (t|m|f|i)\S*)?|term\S* len\S* \d+)|conf\S*( t\S*)?|en(able)?|XFRR_(start|end)_configuration`
		prompt  = `(\[[^\]]*\]|\S+?) ?[#>$]`
	)
	return regexp.MustCompile(`^(` + banner + `|` + command + `|` + prompt + ` ?(` + command + `|end|exit|quit|.*\bvtysh\b.*|(sudo )?cat \S+)?)$`)
})

// IsSessionLine reports whether a line is vtysh's banner, a prompt, or a command that only shows, saves
// or begins to edit the config. The line's words must be parted by single spaces.
// A prompt with any other command is not one, since that command may be meant to count.
func IsSessionLine(line string) bool { return sessionLine().MatchString(line) }

// IsSessionText is IsSessionLine for a line as it stands in a file, where one that is set in belongs to a block.
func IsSessionText(line []byte) bool {
	return len(line) > 0 && line[0] != ' ' && line[0] != '\t' && IsSessionLine(strings.Join(strings.Fields(string(line)), " "))
}
