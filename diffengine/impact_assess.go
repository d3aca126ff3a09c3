package diffengine

import (
	"slices"
	"strings"
	"sync"

	"github.com/novaroute/novaroute/frrconf"
	"github.com/novaroute/novaroute/internal/frr/release"
	"github.com/novaroute/novaroute/internal/text/phrase"
)

// effects say what the commands in some blocks do. Each table has one rule a line: a pattern for
// phrase.Match over the line that is set or removed, less any "no", and after "=>" the effect.
// A pattern that starts with "+" holds only where a line is stated, with "-" only where one goes,
// and with "~" only where one that fits it too is replaced in place.
// The first rule that fits counts, and a command that fits none is of unknown effect.
//
//	none               nothing that a neighbor or a packet would notice
//	reset NAME         the session of that neighbor, of a group's members, or of a class: see instance.concerned
//	close NAME         the same, and it stays down
//	restart NAME       a reset of those whose mode of graceful restart changes
//	unlisten GROUP     the sessions of its dynamic neighbors end
//	drop PROTOCOL      its adjacencies on this interface, or on all
//	network PREFIX     OSPF starts or stops on the interfaces with such an address
//	address PREFIX     an interface gains or loses it
//	reroute SUBJECT    traffic may move
//	limit NAME         a neighbor's limit on prefixes, which can close its session unless it is raised
//	hops               a neighbor may be more hops away than before, or fewer, which may time its session out
//	filter NAME        a list or route-map changes, which matters if it is in use
//	unknown
type effects struct {
	in     string // a pattern over the enclosing blocks, parted by ">"
	during release.Span
	rules  string
}

type assessor struct {
	Impact
	running, desired *frrconf.Line
	release          release.Number
	tables           map[string]phrase.Table  // by enclosing blocks, and by their text
	instances        map[string]*instance     // by vrfOf
	was, want        map[string]*frrconf.Line // the first lines of those
	leaking          map[string]bool          // by vrfOf
	igps             map[igp]igpUse
	swept            map[[2]string]bool // the commands that have been held against every interface
	links            *links
	// doubts are the commands that may end sessions, unless the plan is known to end those anyway.
	doubts []doubt
	inUse  map[string]bool
	named  map[string]bool // the subjects so far
}

// Assess says what a plan from running to desired will disturb.
func Assess(running, desired *frrconf.Config, plan Plan) Impact {
	if plan.Empty() {
		return Impact{}
	}
	a := assessor{
		running: running.Root(), desired: desired.Root(), release: rulesOf(running),
		tables: map[string]phrase.Table{}, instances: map[string]*instance{}, igps: map[igp]igpUse{},
		swept: map[[2]string]bool{}, named: map[string]bool{},
	}
	for _, c := range plan.Commands {
		a.command(c)
	}
	a.settleDoubts()
	a.windows(plan.Commands)
	a.longCommits(plan.Commands)
	a.prefixes()
	return a.Impact
}

func (a *assessor) command(c Command) {
	verb, subject, _ := strings.Cut(a.effect(c), " ")
	switch verb {
	case "none":
	case "reset", "close", "restart":
		a.sessions(c, verb, subject)
	case "unlisten":
		a.unlisten(c, subject)
	case "network":
		a.ospfNetwork(c, subject)
	case "address":
		a.address(c, subject)
	case "drop":
		a.adjacencies(c, subject)
	case "reroute":
		a.reroute(c, subject)
	case "limit":
		if !raisesLimit(c) {
			a.reroute(c, "routes from "+subject+", whose session closes if it sends more than the limit")
		}
	case "hops":
		if !raisesLimit(c) {
			a.Unknown = append(a.Unknown, shown(c))
		}
	case "filter":
		if a.filtersInUse()[subject] {
			a.note(&a.Routing, "routes that pass "+subject, c, false)
		}
	default:
		a.Unknown = append(a.Unknown, shown(c))
	}
}

func (a *assessor) effect(c Command) string {
	line, sign := c.Text, "+"
	if c.Remove {
		line, sign = c.Old, "-"
	}
	if positive, negative := strings.CutPrefix(line, "no "); negative {
		line, sign = positive, pick(c.Remove, "+", "-")
	}
	for _, r := range a.table(c.Blocks) {
		pattern := strings.TrimPrefix(r.Pattern, sign)
		if both, replaces := strings.CutPrefix(pattern, "~"); replaces && !c.Remove && c.Old != "" && phrase.Fits(both, c.Old) {
			pattern = both
		}
		if parts := phrase.Match(pattern, line); parts != nil {
			return expandBlock(phrase.Expand(r.Template, parts), c)
		}
	}
	return "unknown"
}

// expandBlock puts the name of the outermost block, such as an interface's, in place of "$name",
// and that of the innermost in place of "$block".
func expandBlock(effect string, c Command) string {
	switch {
	case strings.Contains(effect, "$name"):
		return strings.ReplaceAll(effect, "$name", strings.Fields(c.Blocks[0])[1])
	case strings.Contains(effect, "$block"):
		return strings.ReplaceAll(effect, "$block", strings.Fields(c.Blocks[len(c.Blocks)-1])[1])
	}
	return effect
}

// table returns the rules for the commands in some blocks. A thousand VRFs or route-maps share one.
func (a *assessor) table(blocks []string) phrase.Table {
	path := strings.Join(append([]string{"top"}, blocks...), " > ")
	t, ok := a.tables[path]
	if ok {
		return t
	}
	var fitting []string
	for _, e := range allEffects() {
		if e.during.Has(a.release) && phrase.Fits(e.in, path) {
			fitting = append(fitting, e.rules)
		}
	}
	text := strings.Join(fitting, "\n")
	t, ok = a.tables[text]
	if !ok {
		t.Add(text)
	}
	a.tables[path], a.tables[text] = t, t
	return t
}

var allEffects = sync.OnceValue(func() []effects { return slices.Concat(bgpEffects, leakEffects, igpEffects, systemEffects) })

func (a *assessor) note(list *[]Disturbance, subject string, c Command, ends bool) {
	if !a.named[subject] {
		a.named[subject] = true
		*list = append(*list, Disturbance{subject, shown(c), ends})
	}
}

func shown(c Command) string {
	c.Text = frrconf.Mask(c.Text)
	return c.String()
}

// outermost returns the first line of the top-level block that a command is in, or is about.
func outermost(c Command) string {
	if len(c.Blocks) > 0 {
		return c.Blocks[0]
	}
	return pick(c.Remove, c.Old, c.Text)
}

// vrfOf returns " in vrf NAME" for the first line of a block that is in one.
func vrfOf(header string) string {
	if parts := phrase.Match("... vrf|view * ...", header); parts != nil && parts[3] != "default" {
		return " in " + parts[2] + " " + parts[3]
	}
	return ""
}

// reroute passes over the settings of what is new, gone or built anew, since they move nothing more,
// except between instances.
func (a *assessor) reroute(c Command, subject string) {
	header := outermost(c)
	if strings.HasPrefix(header, defaultInstanceKey) {
		name, line := "", pick(c.Remove, c.Old, c.Text)
		if parts := phrase.Match("... neighbor * ...", line); parts != nil {
			name = parts[2]
		}
		in := a.instance(header)
		isReplaced := in.was == nil || in.want == nil || identity(in.was) != identity(in.want)
		if isReplaced && a.isLeaking(header) {
			subject = leakedRoutes
		} else if isReplaced || name != "" && in.running[name] == nil {
			return
		}
	}
	a.note(&a.Routing, subject+vrfOf(header), c, false)
}

// filtersInUse returns the names that the running config and the desired one both refer to, other
// than from a BGP network: what that does is told prefix by prefix.
func (a *assessor) filtersInUse() map[string]bool {
	if a.inUse == nil {
		a.inUse = referredTo(a.running)
		wanted := referredTo(a.desired)
		for name := range a.inUse {
			a.inUse[name] = wanted[name]
		}
	}
	return a.inUse
}

func referredTo(top *frrconf.Line) map[string]bool {
	return referredFrom(top.Lines, routeMapEntries(top), func(line string) bool { return !strings.HasPrefix(line, "network ") })
}

func routeMapEntries(top *frrconf.Line) map[string][]*frrconf.Line {
	entries := map[string][]*frrconf.Line{}
	for _, line := range top.Lines {
		if name := routeMapName(line); name != "" {
			entries[name] = append(entries[name], line)
		}
	}
	return entries
}
