// Package learn asks an installed FRR for its grammar, and for the daemons that own each command.
//
// It runs vtysh, but only against stand-ins in a temporary folder, so no running FRR hears of it.
package learn

import (
	"cmp"
	"slices"
	"strings"

	"github.com/novaroute/novaroute/internal/frr/grammar"
	"github.com/novaroute/novaroute/internal/frr/grammar/syntax"
	"github.com/novaroute/novaroute/internal/text/lazy"
)

// ListCommand has vtysh or a daemon list all its commands, each with the name of its block.
const ListCommand = "find ."

var (
	listedLine     = lazy.Regexp(`(?m)^\s+\((.*?)\)  (.*)$`)
	variableName   = lazy.Regexp(`\$\w+`)
	notConfig      = lazy.Regexp(`^(\[no\] |no )?(exit\S*|quit|end|list|find|output|help|show|clear|write|autocomplete|mgmt|test|XFRR_\S+|rpki reset)( |$)`)
	neededUnlessNo = lazy.Regexp(`!\[((?:[^\[\]]|\[[^\[\]]*\])*)\]`)
)

// vtyshNames has vtysh's names for the blocks that a daemon calls otherwise.
var vtyshNames = map[string]string{"bgp ipv6 unicast": "bgp ipv6", "srte pcep pce": "srte pcep pce-peer"}

// listing is the notations of the configuration commands, by FRR's name for their block.
// Where FRR uses a name for the second time, it has a "+" at its end.
type listing map[string][]string

func readListing(text string) listing {
	l := listing{}
	var previous, name string
	for _, match := range listedLine().FindAllStringSubmatch(text, -1) {
		if match[1] != previous {
			previous, name = match[1], cmp.Or(vtyshNames[match[1]], match[1])
			for l[name] != nil {
				name += "+"
			}
		}
		l[name] = append(l[name], notations(match[2])...)
	}
	for name, listed := range l {
		// A key chain and a key list their own openers, which is the same as leaving them first.
		listed = slices.DeleteFunc(listed, func(notation string) bool {
			return name != "config" && strings.HasPrefix(notation, "key chain") || name == "keychain key" && strings.HasPrefix(notation, "key (")
		})
		slices.Sort(listed)
		l[name] = slices.Compact(listed)
	}
	return l
}

// add takes in further notations, but for those that are another spelling of one that known has.
func (l listing) add(more, known listing) {
	for name, listed := range more {
		all := slices.Clone(l[name])
		for _, notation := range listed {
			line := example(notation)
			if !slices.ContainsFunc(known[name], func(has string) bool { return has == notation || accepts(has, line) }) {
				all = append(all, notation)
			}
		}
		slices.Sort(all)
		l[name] = slices.Compact(all)
	}
}

// onlyWithOptions has commands that a daemon lists only if it was started with some option.
var onlyWithOptions = listing{"vrf": {"netns <NAME>", "no netns [NAME]"}}

// notations turns "[no] a ![b]" into "a <b>" and "no a [b]". It leaves out what is not configuration,
// and a notation that package syntax cannot read: the lines of such a command stay unknown.
func notations(listed string) []string {
	listed = strings.Join(strings.Fields(variableName().ReplaceAllString(listed, "")), " ")
	if notConfig().MatchString(listed) {
		return nil
	}
	positive, both := strings.CutPrefix(listed, "[no] ")
	found := []string{strings.ReplaceAll(positive, "![", "[")}
	if both {
		found = []string{neededUnlessNo().ReplaceAllString(positive, "<$1>"), "no " + found[0]}
	}
	return slices.DeleteFunc(found, func(notation string) bool {
		_, err := syntax.Compile(notation)
		return err != nil
	})
}

// commands returns those of each block, with no owners yet.
func (l listing) commands(blocks []block) grammar.Blocks {
	commands := grammar.Blocks{}
	for _, b := range blocks {
		for _, notation := range l[b.listed] {
			c := grammar.Command{Notation: notation}
			for _, child := range blocks {
				if child.parent == b.name && strings.HasPrefix(notation, child.opener) {
					c.Opens = child.name
					break
				}
			}
			commands[b.name] = append(commands[b.name], c)
		}
	}
	return commands
}

// example returns the shortest line that fits a notation.
func example(notation string) string {
	compiled, _ := syntax.Compile(notation) // notations has compiled it too
	var words []string
	for _, token := range compiled.Shortest() {
		words = append(words, token.Example())
	}
	return strings.Join(words, " ")
}

// entries returns for each block that can be reached the lines that lead into it.
func entries(blocks []block, commands grammar.Blocks) map[string][]string {
	lines := map[string][]string{"top": {"end", "configure terminal"}}
	for _, b := range blocks {
		for _, c := range commands[b.name] {
			if c.Opens != "" && lines[b.name] != nil && lines[c.Opens] == nil {
				lines[c.Opens] = append(slices.Clone(lines[b.name]), example(c.Notation))
			}
		}
	}
	return lines
}

// accepts reports whether a line fits a notation.
func accepts(notation, line string) bool {
	compiled, err := syntax.Compile(notation)
	matcher := syntax.Matcher{Words: strings.Fields(line)}
	return err == nil && matcher.Try(compiled)
}
