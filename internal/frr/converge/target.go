package converge

import (
	"cmp"
	"context"
	"fmt"
	"log/slog"
	"slices"
	"strings"

	"github.com/novaroute/novaroute/diffengine"
	"github.com/novaroute/novaroute/frrconf"
	"github.com/novaroute/novaroute/internal/frr"
	"github.com/novaroute/novaroute/internal/frr/release"
)

// Router is a live FRR, and what is kept about it.
type Router struct {
	Client *frr.Client
	// Dir keeps the twin's last answer, and the lines that were sent and cannot be read back.
	// If it is empty or cannot be written, the next run asks and sends again.
	Dir string
	Log *slog.Logger
	// Narrow, if set, takes out of each plan what is not to be sent.
	Narrow func(diffengine.Plan) diffengine.Plan
	// Spare, if set, returns a desired config with the running lines that are another program's.
	Spare func(running, desired *frrconf.Config) *frrconf.Config
	// HasLearned says that the client has asked FRR for its grammar. Only a twin can then tell
	// where a line belongs that is still unknown.
	HasLearned bool
}

// UnknownLinesError is for sources that have lines outside the grammar. Their blocks are never guessed.
type UnknownLinesError struct {
	Config *frrconf.Config
	First  *frrconf.Line
}

func (e *UnknownLinesError) Error() string {
	return fmt.Sprintf("%s: %q is not in the grammar of FRR %s, and no twin can tell its block", e.First.Pos, frrconf.Mask(e.First.Text), e.Config.Version())
}

// Target is the config that some text stands for on one FRR.
type Target struct {
	router  Router
	sources []frrconf.Source
	// stated is what the rules make of the sources.
	stated *frrconf.Config
	// meaning is what FRR makes of them, if it has been asked and could answer.
	meaning *meaning
	asked   bool
	// sent has the lines that FRR never prints and that it has been sent.
	sent lineSet
	// unprinted has those that the last plan found, sent or not.
	unprinted []diffengine.Command
	// refused has the commands that FRR has refused, by ID. Such a line is missing, printed or not.
	refused map[string]bool
	// idleVNIs has the VRFs whose VNI bgpd had not been told of at the start.
	idleVNIs []string
}

// Target works out what sources mean to the FRR of a state. It asks a twin only if the rules are not sure.
func (r Router) Target(ctx context.Context, state *frr.State, sources ...frrconf.Source) (*Target, error) {
	if started := r.startedWith(state); started != "" {
		sources = append([]frrconf.Source{{Name: "the daemons' options", Text: []byte(started)}}, sources...)
	}
	stated, doubt, err := state.Config.Target(sources...)
	if err != nil {
		return nil, err
	}
	t := &Target{router: r, sources: sources, stated: stated, sent: r.recallSent(state), refused: map[string]bool{}, idleVNIs: r.idleVNIs(ctx, state)}
	if doubt == "" && !r.hasMeaningOf(state, sources) {
		return t, nil
	}
	var unknown error
	for _, line := range stated.All() {
		if line.Unknown && unknown == nil {
			unknown = &UnknownLinesError{stated, line}
		}
	}
	if unknown != nil && !r.HasLearned {
		return nil, unknown
	}
	if err := t.ask(ctx, state, cmp.Or(doubt, "it had to be asked before")); err != nil {
		return nil, err
	}
	if unknown != nil && (t.meaning == nil || t.meaning.Partial) {
		return nil, unknown
	}
	return t, nil
}

// startedWith returns the lines that the daemons' options stand for, where the running config leaves that open.
func (r Router) startedWith(state *frr.State) (lines string) {
	hasProfile := profileOf(state) != traditional
	if !hasProfile && state.Config.Root().Find("log commands") == nil {
		return ""
	}
	options, known := r.Client.StartOptions(state.Daemons[0])
	// A profile that only an earlier config has chosen would be gone after FRR's next start.
	if hasProfile && known && options.Profile == "" {
		lines += traditional + "\n"
	}
	if options.LogsCommands {
		lines += "log commands\n"
	}
	return lines
}

// ask returns an error only if the sources are at fault. Without a twin the rules decide.
func (t *Target) ask(ctx context.Context, state *frr.State, why string) (err error) {
	t.asked = true
	t.router.Log.Debug("asking a twin of FRR what the config means, since " + why)
	t.meaning, err = t.router.meaningOf(ctx, state, t.sources, t.stated)
	if err == nil {
		t.warnOfDropped(state)
	}
	if err == nil || isEarlyExit(err) || ctx.Err() != nil {
		return err
	}
	t.router.Log.Warn(fmt.Sprintf("%s, and no twin of FRR could check that, so the rules decide: %s", why, frrconf.Mask(err.Error())))
	return nil
}

func (t *Target) warnOfDropped(state *frr.State) {
	if t.meaning.Dropped == nil && len(t.meaning.unfit) == 0 {
		return
	}
	running := linesOf(state.Config)
	for blocks, line := range t.stated.All() {
		d := digest(blocks, line.Text)
		reason, isUnfit := t.meaning.unfit[d]
		switch {
		case running[pathOf(blocks, line.Text)]:
		case isUnfit:
			t.router.Log.Warn(fmt.Sprintf("%s: FRR passes over %q as it loads this config, so the line is left out: %s", line.Pos, frrconf.Mask(line.Text), reason))
		case slices.Contains(t.meaning.Dropped, d):
			t.router.Log.Warn(fmt.Sprintf("%s: FRR loses %q as it loads this config, so the line is left out; try it further down", line.Pos, frrconf.Mask(line.Text)))
		}
	}
}

// First returns the plan to send first, and the config that it leads to.
//
// That plan keeps to the sources' own lines. A line that only FRR's print has may be one that FRR adds by
// itself, and sending it could mean more than the sources do. It follows if it is still missing then.
func (t *Target) First(state *frr.State) (diffengine.Plan, *frrconf.Config) {
	config := t.config(state, true)
	plan := t.diff(state, config, true)
	if t.meaning != nil && !slices.ContainsFunc(plan.Commands, func(c diffengine.Command) bool { return canBeSent(c, state) }) {
		config = t.config(state, false)
		plan = t.diff(state, config, true)
	}
	return plan, config
}

// Plan is for Steps.Plan. It asks a twin if FRR does not read back as the rules expect.
func (t *Target) Plan(ctx context.Context, state *frr.State, pass Pass) (diffengine.Plan, error) {
	if pass.Number == 0 {
		plan, _ := t.First(state)
		return plan, nil
	}
	for _, refusal := range pass.Refusals {
		t.refused[ID(refusal.Command)] = true
	}
	left := t.diff(state, t.config(state, false), false)
	at := slices.IndexFunc(left.Commands, func(c diffengine.Command) bool { return canBeSent(c, state) && !t.refused[ID(c)] })
	if t.asked || at < 0 || pass.CutShort {
		return left, nil
	}
	if err := t.ask(ctx, state, fmt.Sprintf("%q still seems needed", frrconf.Mask(left.Commands[at].String()))); err != nil {
		return left, err
	}
	return t.diff(state, t.config(state, false), false), nil
}

func canBeSent(c diffengine.Command, state *frr.State) bool {
	return slices.ContainsFunc(c.Daemons, state.Runs)
}

// neverPrinted has lines that FRR is known to take and never to print. A twin finds others.
var neverPrinted = map[string]release.Span{
	"bgp graceful-restart disable-eor": release.Before(10, 7),
	"use-underlays-nexthop-weight":     release.From(10, 6).Before(10, 8),
}

// IsNeverPrinted reports whether a command is known to leave no trace in the running config.
func IsNeverPrinted(v frrconf.Version, c diffengine.Command) bool {
	during, listed := neverPrinted[c.Text]
	return listed && !c.Remove && during.Has(release.Number(v.Rules()))
}

// Explains reports whether a router has all that FRR makes of a command that its config does not show.
// It does not if a line is missing that FRR may print in the command's place.
func (t *Target) Explains(state *frr.State, c diffengine.Command) bool {
	if t.meaning == nil || c.Remove {
		return false
	}
	stated, id := linesOf(t.stated), ID(c)
	for blocks, line := range t.stated.All() {
		if pathOf(blocks, line.Spelling()) == id && (!t.meaning.judges(line, state) || linesOf(t.meaning.config)[pathOf(blocks, line.Text)]) {
			return false
		}
	}
	running := linesOf(state.Config)
	for blocks, line := range t.meaning.config.All() {
		if path := pathOf(blocks, line.Text); !stated[path] && !running[path] {
			return false
		}
	}
	return stated[id]
}

// Ask returns the target of a config that FRR does not read back as it was sent, after asking a twin.
func (r Router) Ask(ctx context.Context, state *frr.State, config *frrconf.Config, why string) (*Target, error) {
	source := frrconf.Source{Name: "the config", Text: []byte(config.String())}
	stated, _, err := state.Config.Target(source)
	if err != nil {
		return nil, err
	}
	t := &Target{router: r, sources: []frrconf.Source{source}, stated: stated}
	return t, t.ask(ctx, state, why)
}

// diff leaves out the lines that FRR never prints, unless this is their one time to be sent.
func (t *Target) diff(state *frr.State, config *frrconf.Config, first bool) diffengine.Plan {
	plan := diffengine.Diff(t.running(state), config)
	if first {
		plan = keepVNIs(plan, t.idleVNIs)
	}
	if t.router.Narrow != nil {
		plan = t.router.Narrow(plan)
	}
	t.unprinted = nil
	var created []string // blocks, which have lost whatever they were sent before
	plan.Commands = slices.DeleteFunc(plan.Commands, func(c diffengine.Command) bool {
		if IsNeverPrinted(state.Version, c) || !c.Remove && t.meaning != nil && t.meaning.unprinted[digest(c.Blocks, c.Text)] {
			t.unprinted = append(t.unprinted, c)
			isNew := len(c.Blocks) > 0 && slices.Contains(created, c.Blocks[0])
			return !t.refused[ID(c)] && (!first || t.sent[digest(c.Blocks, c.Text)] && !isNew)
		}
		if c.Opens && len(c.Blocks) == 0 && strings.HasPrefix(c.Text, "router ") {
			created = append(created, c.Text)
		}
		return false
	})
	return plan
}

// running returns the config to compare with. Next to a twin's print, the rules' guesses only mislead.
func (t *Target) running(state *frr.State) *frrconf.Config {
	if t.meaning == nil || t.meaning.Partial {
		return state.Config
	}
	return asPrinted(state.Config)
}

func asPrinted(config *frrconf.Config) *frrconf.Config {
	return config.Filter(func(_ []string, line *frrconf.Line) bool { return !isGuess(line) })
}

func isGuess(line *frrconf.Line) bool { return line.Implied() && !line.IsBlock() }

func (t *Target) config(state *frr.State, first bool) *frrconf.Config {
	if t.router.Spare != nil {
		return t.router.Spare(state.Config, t.meant(state, first))
	}
	return t.meant(state, first)
}

// meant returns what the rules make of the sources, corrected by what FRR makes of them.
func (t *Target) meant(state *frr.State, first bool) *frrconf.Config {
	m := t.meaning
	if m == nil {
		return t.stated
	}
	running, stated, printed := linesOf(t.running(state)), linesOf(t.stated), linesOf(m.config)
	// In these top-level blocks FRR has made something of the sources that the rules did not foresee.
	respelled := map[string]bool{}
	for blocks, line := range m.config.All() {
		if id := pathOf(blocks, line.Text); !running[id] && !stated[id] {
			respelled[outermost(blocks)] = true
		}
	}
	kept := t.stated.Filter(func(blocks []string, line *frrconf.Line) bool {
		// A twin lacks the machine's routes and neighbors, so it is no reason to remove a stated line.
		id := pathOf(blocks, line.Text)
		switch {
		case printed[id], running[id] && !line.Implied():
			return true
		case line.Unknown, isGuess(line) && !m.Partial, m.unfit[digest(blocks, line.Text)] != "":
			return false
		}
		return !m.judges(line, state) || m.unprinted[digest(blocks, line.Text)] || first && respelled[outermost(blocks)]
	})
	return kept.Overlay(m.config.Filter(func(blocks []string, line *frrconf.Line) bool {
		return !first && !m.Partial || running[pathOf(blocks, line.Text)]
	}))
}

func pathOf(blocks []string, text string) string {
	return ID(diffengine.Command{Blocks: blocks, Text: text})
}

func linesOf(config *frrconf.Config) map[string]bool {
	lines := map[string]bool{}
	for blocks, line := range config.All() {
		lines[pathOf(blocks, line.Text)] = true
	}
	return lines
}

func outermost(blocks []string) string {
	if len(blocks) == 0 {
		return ""
	}
	return blocks[0]
}
