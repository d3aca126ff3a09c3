package converge

import (
	"context"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/novaroute/novaroute/diffengine"
	"github.com/novaroute/novaroute/frrconf"
	"github.com/novaroute/novaroute/internal/frr"
	"github.com/novaroute/novaroute/internal/frr/twin"
	"github.com/novaroute/novaroute/internal/text/phrase"
	"github.com/novaroute/novaroute/internal/text/transcript"
)

// meaning is what a twin has made of some sources. Its exported fields are kept in a file.
type meaning struct {
	Question string           `json:"question"` // a digest of all that it depends on
	Printed  []frrconf.Source `json:"printed"`
	// Unprinted has digests of the lines that leave no trace in the print, whatever their value.
	Unprinted []string `json:"unprinted"`
	// Dropped has those of the lines that FRR loses as it loads the sources, and takes if they come later.
	Dropped []string `json:"dropped"`
	// Partial is set if a commit failed, so that the print may lack any line.
	Partial bool `json:"-"`

	config    *frrconf.Config
	unprinted lineSet
	// refused has the lines that the twin did not take. The live FRR may yet take them.
	refused map[frrconf.Position]bool
	// unfit has, by digest, why an interface cannot take a line that FRR passes over as it loads the sources.
	// That ends when the device changes, so such an answer is not kept.
	unfit map[string]string
}

// namesFile has the lines that would open a file. A twin can write none, so it is not given them.
var namesFile = phrase.Table{{Pattern: "log ... file|filtered-file ..."}, {Pattern: "dump bgp ..."}, {Pattern: "banner motd file ..."}}

// isMachineState reports whether a line says how the twin's machine is, and not what it was told.
func isMachineState(line *frrconf.Line) bool {
	return len(line.Daemons()) == 0 || phrase.Fits("ip|ipv6 forwarding", line.Key())
}

// judges reports whether the twin's print has a say about a line of the sources.
func (m *meaning) judges(line *frrconf.Line, state *frr.State) bool {
	return !m.Partial && !m.refused[line.Pos] && !namesFile.Has(line.Text) && !isMachineState(line) &&
		slices.ContainsFunc(line.Daemons(), state.Runs)
}

func (m *meaning) parse(v frrconf.Version) error {
	printed, err := frrconf.Parse(v, m.Printed...)
	if err != nil {
		return err
	}
	m.config = printed.Filter(func(_ []string, line *frrconf.Line) bool { return !isMachineState(line) })
	if !m.Partial {
		m.config = asPrinted(m.config)
	}
	m.unprinted = setOf(m.Unprinted)
	return nil
}

// meaningOf gives the kept answer if the question is the same, and else has a twin load the sources.
func (r Router) meaningOf(ctx context.Context, state *frr.State, sources []frrconf.Source, stated *frrconf.Config) (*meaning, error) {
	m := &meaning{Question: questionOf(state, sources), refused: map[frrconf.Position]bool{}, unfit: map[string]string{}}
	if kept := r.recallMeaning(m.Question); kept != nil && kept.parse(state.Version) == nil {
		return kept, nil
	}
	copied, err := twin.Start(ctx, r.Client, state, stated.String())
	if err != nil {
		return nil, err
	}
	defer copied.Close()
	// The sources take over the live profile unless they name one.
	if profile := profileOf(state); profile != traditional && stated.Root().Find("frr defaults").Text == profile {
		sources = append([]frrconf.Source{{Text: []byte(profile)}}, sources...)
	}
	for _, source := range sources {
		if _, err := m.load(copied, source, stated); err != nil {
			return nil, err
		}
	}
	loaded, err := copied.Running(ctx)
	if err != nil {
		return nil, err
	}
	if len(loaded.Daemons) < len(state.Daemons) {
		return nil, errors.New("a daemon of the twin ended on this config")
	}
	m.Printed = loaded.Printed
	if err := m.parse(state.Version); err != nil {
		return nil, err
	}
	m.findUnprinted(ctx, copied, loaded, stated)
	if !m.Partial && len(m.refused)+len(m.unfit) == 0 {
		r.keepMeaning(m)
	}
	return m, nil
}

const traditional = "frr defaults traditional"

func profileOf(state *frr.State) string {
	if line := state.Config.Root().Find("frr defaults"); line != nil {
		return line.Text
	}
	return traditional
}

// earlyExitError is for a file of which FRR would read only the start.
type earlyExitError struct{ at frrconf.Position }

func (e earlyExitError) Error() string {
	return fmt.Sprintf(`%s: this "exit" closes no block, so FRR would not read the lines after it`, e.at)
}

func isEarlyExit(err error) bool { return errors.As(err, new(earlyExitError)) }

func (m *meaning) load(copied *twin.Twin, source frrconf.Source, stated *frrconf.Config) (output string, err error) {
	last, stands, withheld := 0, map[int]bool{}, map[int]bool{}
	for _, line := range stated.All() {
		if line.Pos.File == source.Name {
			last = max(last, line.Pos.Line)
			stands[line.Pos.Line], withheld[line.Pos.Line] = true, namesFile.Has(line.Text)
		}
	}
	output, ok, err := copied.Load(transcript.Blank(source.Text, func(number int, line []byte) bool {
		return withheld[number] || !stands[number] && transcript.IsSessionText(line)
	}))
	if err != nil {
		return "", err
	}
	complaints := regexp.MustCompile(`(?m)^line (\d+): (.*)`).FindAllStringSubmatch(output, -1)
	for _, complaint := range complaints {
		at := frrconf.Position{File: source.Name}
		at.Line, _ = strconv.Atoi(complaint[1])
		if !strings.Contains(complaint[2], "early exit") {
			m.refused[at] = true
		} else if at.Line < last {
			return output, earlyExitError{at}
		}
	}
	// vtysh may exit 0 after a failed commit, and names no line for it.
	m.Partial = m.Partial || !ok && complaints == nil || regexp.MustCompile(`(?i)configuration failed|commit failed|error type:`).MatchString(output)
	return output, nil
}

// maxProbes bounds the time of findUnprinted. A line past it counts as unprinted, and so is sent once.
const maxProbes = 200

// findUnprinted looks at the stated lines that the print lacks. Most only state a default, or are printed
// in other words. Then another value, or the line's "no", changes the print. If neither does, the line
// may still have an effect, and has to be sent.
func (m *meaning) findUnprinted(ctx context.Context, copied *twin.Twin, loaded *frr.State, stated *frrconf.Config) {
	printed, probes, now := linesOf(m.config), 0, loaded
	var refusals []frr.Refusal // of the last probe
	changesPrint := func(c diffengine.Command) bool {
		probes++
		var errApply error
		refusals, errApply = copied.Apply(ctx, diffengine.Plan{Commands: []diffengine.Command{c}})
		after, err := copied.Running(ctx)
		if errApply != nil || err != nil || len(after.Daemons) < len(loaded.Daemons) {
			probes = maxProbes
			return false
		}
		changed := after.Text != now.Text
		now = after
		return changed
	}
	for blocks, line := range stated.All() {
		if printed[pathOf(blocks, line.Text)] || len(line.Lines) > 0 || line.Unknown || line.Implied() || !m.judges(line, loaded) {
			continue
		}
		prints := func(text string) bool {
			return probes < maxProbes && changesPrint(diffengine.Command{Blocks: blocks, Text: text, Daemons: line.Daemons()})
		}
		refusals = nil
		switch {
		case prints(line.Spelling()) && linesOf(now.Config)[pathOf(blocks, line.Text)]:
			m.Dropped = append(m.Dropped, digest(blocks, line.Text))
		case refusals != nil && phrase.Fits("interface ...", outermost(blocks)):
			m.unfit[digest(blocks, line.Text)] = refusals[0].Reason
		case !slices.ContainsFunc(variants(line.Text), prints):
			m.Unprinted = append(m.Unprinted, digest(blocks, line.Text))
		}
	}
	m.unprinted = setOf(m.Unprinted)
}

// variants returns a line with its last number doubled and one less, and the line's opposite.
func variants(text string) (lines []string) {
	if positive, negative := strings.CutPrefix(text, "no "); negative {
		return []string{positive}
	}
	words := strings.Fields(text)
	for i, word := range slices.Backward(words) {
		if n, err := strconv.Atoi(word); err == nil {
			for _, other := range []int{max(2*n, 1), n - 1} {
				words[i] = strconv.Itoa(other)
				lines = append(lines, strings.Join(words, " "))
			}
			break
		}
	}
	return append(lines, "no "+text)
}
