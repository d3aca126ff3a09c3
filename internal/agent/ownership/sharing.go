package ownership

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/novaroute/novaroute/diffengine"
	"github.com/novaroute/novaroute/frrconf"
	"github.com/novaroute/novaroute/intents"
	"github.com/novaroute/novaroute/internal/text/phrase"
	"github.com/novaroute/novaroute/render"
)

// A Sharing is another program's view of a running agent's lines. It only reads the agent's state.
type Sharing struct {
	stateDir, socketDir string
	// lines has all that the agent has owned since the Sharing began, so that none that it withdraws is put back.
	lines Lines
	began time.Time
	// readFor is the running config after which the state was last read.
	readFor *frrconf.Config
}

// NewSharing returns a view of the agent that runs the FRR at socketDir. It must be called before that FRR is read.
func NewSharing(stateDir, socketDir string) *Sharing {
	return &Sharing{stateDir: stateDir, socketDir: socketDir, began: time.Now(), lines: Lines{owned: map[LineID]bool{}}}
}

// A Share is a desired config that leaves the agent's lines as they are.
type Share struct {
	Config *frrconf.Config
	// Conflicts name the desired lines that contradict the agent, and Notes the other differences from what was desired.
	Conflicts, Notes []string

	held *frrconf.Config
}

// Share fits a desired config around the agent's lines in a running one. The agent records a line before
// it sends it, so the state, which is read now, has all of them.
func (s *Sharing) Share(running, desired *frrconf.Config) (*Share, error) {
	if s.readFor != running {
		now, err := readPublished(s.stateDir, s.socketDir)
		if err != nil {
			return nil, fmt.Errorf("an agent runs the FRR at %s, and its lines cannot be learned (is --state-dir its state_dir?): %w", s.socketDir, err)
		}
		maps.Copy(s.lines.owned, now.owned)
		// The running config may be older than the removal of a line.
		for id, removed := range now.former {
			if removed.After(s.began) {
				s.lines.owned[id] = true
			}
		}
		s.lines.former, s.readFor = now.former, running
	}
	return s.lines.share(running, desired)
}

// holds also counts the foreign lines of the agent's neighbors and BFD sessions, which act on the whole session.
func (o *Lines) holds(blocks []string, text string) bool {
	subject, _ := SubjectOf(blocks, text)
	return o.owns(IDOf(blocks, text)) || subject.Kind == intents.KindPeer && o.owned[neighborID(subject)] ||
		len(blocks) == 2 && blocks[0] == "bfd" && o.owned[LineID{"bfd", blocks[1]}]
}

// heldOnce reports whether a line is one that the agent has removed, as a saved config may have.
func (o *Lines) heldOnce(blocks []string, text string) bool {
	subject, _ := SubjectOf(blocks, text)
	_, line := o.former[IDOf(blocks, text)]
	_, neighbor := o.former[neighborID(subject)]
	return line || neighbor && subject.Kind == intents.KindPeer
}

func (o *Lines) share(running, desired *frrconf.Config) (*Share, error) {
	own := running.Filter(func(blocks []string, line *frrconf.Line) bool { return o.holds(blocks, line.Text) })
	needs := needsOf(own, running, desired)
	s := &Share{held: running.Filter(func(blocks []string, line *frrconf.Line) bool {
		return o.holds(blocks, line.Text) || needs(blocks, line.Text)
	})}
	desired, err := underInstances(s.held, desired)
	if err != nil {
		return nil, err
	}
	isRunning, isDesired, held := exactLines(running), exactLines(desired), keyedLines(s.held)
	note := func(notes *[]string, blocks []string, line *frrconf.Line, what string) {
		if len(line.Lines) == 0 {
			*notes = append(*notes, fmt.Sprintf("%s: %q %s", line.Pos, describe(blocks, line.Text), what))
		}
	}
	rest := desired.Filter(func(blocks []string, line *frrconf.Line) bool {
		rival := held[LineID{strings.Join(blocks, "\t"), line.Key()}]
		isOurs := o.holds(blocks, line.Text) || needs(blocks, line.Text)
		subject, _ := SubjectOf(blocks, line.Text)
		switch {
		case isRunning[exactLine{IDOf(blocks, line.Text), line.Text}], line.IsBlock() && strings.HasPrefix(line.Text, "router "):
			return true
		case o.heldOnce(blocks, line.Text), isOurs && strings.Contains(line.Text, intents.OwnPrefix):
			note(&s.Notes, blocks, line, "is left out, since it is an earlier line of the agent's")
		case rival != nil && !line.Implied():
			note(&s.Conflicts, blocks, line, fmt.Sprintf("is not applied, since the agent needs %q", frrconf.Mask(rival.Text)))
		case isOurs && !line.Implied() && (IsOneIntent(subject) || isRouterID(line.Text)):
			note(&s.Conflicts, blocks, line, "is not applied, since it would change what the agent holds")
		default:
			return !isOurs || !IsOneIntent(subject)
		}
		return false
	})
	for blocks, line := range s.held.All() {
		if id := IDOf(blocks, line.Text); !o.holds(blocks, line.Text) && len(line.Lines) == 0 && !isDesired[exactLine{id, line.Text}] {
			s.Notes = append(s.Notes, fmt.Sprintf("%q stays, since the agent's lines rest on it", describe(blocks, line.Text)))
		}
	}
	s.Config = rest.Overlay(s.held)
	return s, nil
}

func keyedLines(config *frrconf.Config) map[LineID]*frrconf.Line {
	lines := map[LineID]*frrconf.Line{}
	for blocks, line := range config.All() {
		lines[LineID{strings.Join(blocks, "\t"), line.Key()}] = line
	}
	return lines
}

// needsOf returns a test for the foreign lines that the agent's own rest on: the settings without which its
// sessions or routes would go, and the definitions that they name and that a desired config lacks.
func needsOf(own, running, desired *frrconf.Config) func(blocks []string, text string) bool {
	names := map[string]bool{}
	for _, line := range own.All() {
		for _, word := range namesIn(line.Text) {
			names[word] = true
		}
	}
	addUsed(names, running, nameOrGroup)
	for blocks, line := range desired.All() {
		delete(names, nameOrGroup(blocks, line.Text))
	}
	isDefined := map[string]bool{}
	for blocks, line := range running.All() {
		// A neighbor's address is a word of other lines too.
		if subject, _ := SubjectOf(blocks, line.Text); subject.Kind != intents.KindPeer || phrase.Fits("neighbor * peer-group", line.Text) {
			isDefined[nameOrGroup(blocks, line.Text)] = true
		}
	}
	relied := reliancesOf(own, nil)
	return func(blocks []string, text string) bool {
		if name := nameOrGroup(blocks, text); name != "" {
			return names[name] && isDefined[name]
		}
		setting := firstWords(strings.TrimPrefix(text, "no "))[1]
		return relied.on(blocks, text) && slices.Contains([]string{"router-id", "nht", "network", "ebgp-requires-policy", "default", "graceful-restart"}, setting)
	}
}

// nameOrGroup is definedName, also for what the agent never defines itself.
func nameOrGroup(blocks []string, text string) string {
	switch words := firstWords(text); {
	case words[0] == "neighbor", words[0] == "access-list":
		return words[1]
	case words[1] == "access-list":
		return words[2]
	}
	return definedName(blocks, text)
}

// noDefaultFamily changes what the absence of "activate" means for every neighbor of a BGP instance.
const noDefaultFamily = "no bgp default ipv4-unicast"

// underInstances returns a desired config as it has to be written in the agent's BGP instances, if it can be.
func underInstances(held, desired *frrconf.Config) (*frrconf.Config, error) {
	find := func(router *frrconf.Line) int {
		return slices.IndexFunc(router.Lines, func(line *frrconf.Line) bool { return line.Text == noDefaultFamily })
	}
	var commands []byte
	for _, ours := range held.Root().Lines {
		as, vrf, isBGP := render.InstanceOf(ours.Text)
		for _, theirs := range desired.Root().Lines {
			switch otherAS, otherVRF, ok := render.InstanceOf(theirs.Text); {
			case !isBGP || !ok || otherVRF != vrf:
			case otherAS != as:
				return nil, fmt.Errorf("%s: %q contradicts the agent's %q", theirs.Pos, theirs.Text, ours.Text)
			case find(ours) >= 0 && find(theirs) < 0:
				commands = fmt.Appendf(commands, "%s\n%s\nexit\n", theirs.Text, noDefaultFamily)
			case find(ours) < 0 && find(theirs) >= 0 && reliancesOf(held, nil).neighbors[ours.Text]:
				return nil, fmt.Errorf("%s: %q would change the agent's neighbors", theirs.Lines[find(theirs)].Pos, noDefaultFamily)
			}
		}
	}
	if commands == nil {
		return desired, nil
	}
	// The neighbors that are there before that line keep their families, which are then stated.
	after, err := desired.After(frrconf.Source{Name: "the agent's settings", Text: commands})
	if err != nil {
		return nil, err
	}
	stated := exactLines(after)
	return desired.Filter(func(blocks []string, line *frrconf.Line) bool {
		return stated[exactLine{IDOf(blocks, line.Text), line.Text}]
	}).Overlay(after), nil
}

// Check returns an error if a plan takes away one of the agent's lines on its way, as when a block has to be made anew.
func (s *Share) Check(plan diffengine.Plan) error {
	held := exactLines(s.held)
	for _, c := range plan.Commands {
		if c.Old != "" && held[exactLine{IDOf(c.Blocks, c.Old), c.Old}] {
			return fmt.Errorf("this change would take away the agent's %q for a moment", describe(c.Blocks, c.Old))
		}
	}
	return nil
}
