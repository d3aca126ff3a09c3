package frrconf

import (
	"cmp"
	"slices"
	"strings"

	"github.com/novaroute/novaroute/internal/frr/grammar"
	"github.com/novaroute/novaroute/internal/text/phrase"
)

// editor changes a tree as FRR changes its state, one statement at a time.
type editor struct {
	root     *Line
	pos      Position
	daemon   daemonSet  // that printed the current source
	current  *statement // the source's line that is being carried out
	expected int        // lines left in the current source
	visits   int
	spare    []Line
	lastly   []func() // to run after the last line

	running    *Line              // what the router prints, if the sources are to be its config
	doubt      string             // the first reason why the rules may have misread them
	sharedKeys map[*Line][]string // by block, the keys of which FRR has printed several lines

	profile    profiles
	writtenFor Version // by "frr version"
	namespaces bool    // VRFs are network namespaces
	lists      map[string]*list
	paths      map[staticPath][]*Line
	mentions   map[*Line]*mentions // by BGP instance
}

func newEditor(v Version) *editor {
	top := &statement{opens: v.language().top(), owners: 1<<len(grammar.Daemons) - 1}
	return &editor{
		root:     &Line{st: top, byKey: map[string]*Line{}},
		profile:  traditional,
		lists:    map[string]*list{},
		paths:    map[staticPath][]*Line{},
		mentions: map[*Line]*mentions{},
	}
}

// adopt continues from a finished tree.
func (e *editor) adopt(root *Line) {
	e.root = root
	for _, line := range root.Lines {
		e.namespaces = e.namespaces || line.Find("netns") != nil || phrase.Fits("interface * vrf *", line.Text)
		if line.Text == "frr defaults datacenter" {
			e.profile = datacenter
		}
		if name, seq, rule := line.Entry(); rule != "" {
			l := e.list(name)
			l.last, l.entries[rule] = max(l.last, seq), line
		}
	}
}

// apply carries out a statement in a block, and returns the block that it opens, if any.
func (e *editor) apply(block *Line, st *statement) *Line {
	for _, step := range st.steps {
		at := block
		for _, hop := range step.path {
			if hop == nil {
				at = at.parent
			} else {
				at = e.apply(at, hop)
			}
		}
		if step.implied {
			e.imply(at, step.st, block, st.steps[len(st.steps)-1].st)
		} else {
			e.apply(at, step.st)
		}
	}
	switch {
	case st.steps != nil:
	case st.opens != nil:
		return e.enter(block, st)
	case st.effect != nil:
		st.effect(e, block, st)
	default:
		e.store(block, st)
	}
	return nil
}

// imply adds a line unless its setting is made. It comes back if it is removed while its cause stays,
// since the printed config would imply it again.
func (e *editor) imply(block *Line, implied *statement, causeIn *Line, cause *statement) {
	add := func() {
		if block.Find(implied.key) == nil {
			e.apply(block, implied)
			if line := block.Find(implied.key); line != nil {
				line.implied = true
			}
		}
	}
	add()
	e.lastly = append(e.lastly, func() {
		if line := causeIn.Find(cause.key); line != nil && line.st == cause && !causeIn.removed {
			add()
		}
	})
}

// say carries out a line that a rule has put together.
func (e *editor) say(block *Line, words ...string) *Line {
	if st := block.statement(words...); !st.unknown {
		return e.apply(block, st)
	}
	return nil
}

func (l *Line) statement(words ...string) *statement {
	return l.st.opens.statement([]byte(strings.Join(words, " ")), len(l.Lines))
}

// enter opens a block. The effect of an opener runs inside the block, when that is new.
func (e *editor) enter(parent *Line, st *statement) *Line {
	if st.opens.name == "interface" && !e.namespaces && e.daemon == 0 {
		// Unless VRFs are namespaces, an interface's name is unique and FRR prints it alone.
		if name, _, named := strings.Cut(st.text[len("interface "):], " "); named {
			st = parent.statement("interface", name)
		}
	}
	if held := parent.byKey[st.key]; held != nil && st.text == "router bgp" {
		return held // with no AS, it names the instance that there is
	}
	isNew := parent.byKey[st.key] == nil
	block := e.put(parent, st)
	if block.byKey == nil {
		block.byKey = map[string]*Line{}
	}
	if isNew && st.effect != nil {
		st.effect(e, block, st)
	}
	return block
}

// store is what a statement does unless it has an effect of its own.
func (e *editor) store(block *Line, st *statement) {
	if e.running != nil {
		e.doubtLoss(block, st)
	}
	switch {
	case e.daemon != 0 && st == e.current && (st.unstated == 0 || !block.st.opens.rulesOf(st.stem()).printedDefaults.Has(st.text)):
		e.putPrinted(block, st)
	case st.unstated&e.profile == 0, e.routerPrints(block, st):
		e.put(block, st)
	case st.partial && block.byKey[st.key] == nil:
		start := st.stem() + " "
		e.removeIf(block, func(line *Line) bool { return strings.HasPrefix(line.st.stem(), start) })
	default:
		block.remove(st.key)
	}
}

// put adds a line, or changes the one with its key where that stands.
func (e *editor) put(block *Line, st *statement) *Line {
	line := block.byKey[st.key]
	if line == nil {
		if len(e.spare) == 0 {
			e.spare = make([]Line, min(max(e.expected, 8), 512))
		}
		line, e.spare = &e.spare[0], e.spare[1:]
		e.reserve(block)
		line.parent, block.Lines, block.byKey[st.key] = block, append(block.Lines, line), line
	}
	if line.Text != st.text {
		line.printedBy = 0
	}
	if line.Text != st.text || !line.IsBlock() || line.Pos.File != e.pos.File {
		line.Pos = e.pos
	}
	line.st, line.Text, line.Unknown, line.implied = st, st.text, st.unknown, false
	line.printedBy |= e.daemon
	return line
}

// reserve makes room in a block that turns out to be long, since growing step by step is most of
// the cost of one. It takes the rest of the source to belong here, up to a factor.
func (e *editor) reserve(block *Line) {
	switch n := len(block.Lines); {
	case block.byKey == nil:
		block.byKey = map[string]*Line{}
	case n >= 256 && n == cap(block.Lines) && e.expected > n:
		size := n + min(e.expected+1, 64*n)
		byKey := make(map[string]*Line, size)
		for key, line := range block.byKey {
			byKey[key] = line
		}
		block.Lines, block.byKey = slices.Grow(block.Lines, size-n), byKey
	}
}

func (l *Line) remove(key string) {
	if line := l.Find(key); line != nil {
		line.removed = true
		delete(l.byKey, key)
	}
}

// each calls visit for the lines that a block has now.
func (e *editor) each(block *Line, visit func(*Line)) {
	e.visits += len(block.Lines)
	for _, line := range block.Lines {
		if !line.removed {
			visit(line)
		}
	}
}

func (e *editor) removeIf(block *Line, goes func(*Line) bool) {
	e.each(block, func(line *Line) {
		if goes(line) {
			block.remove(line.st.key)
		}
	})
}

// removing returns an effect whose "no" also removes the lines that fit a template of patterns.
func removing(pattern, template string) effect {
	return effect{pattern, func(e *editor, block *Line, st *statement) {
		e.store(block, st)
		if st.negated {
			others := phrase.Expand(template, phrase.Match(pattern, st.stem()))
			e.removeIf(block, func(line *Line) bool { return phrase.Fits(others, line.st.stem()) })
		}
	}}
}

// finish drops what is gone or means nothing, sorts, and works out which daemons lack a shared line.
func (e *editor) finish(block *Line, printed daemonSet) {
	block.Lines = slices.DeleteFunc(block.Lines, func(line *Line) bool {
		if line.removed {
			return true
		}
		if line.st.needs != "" && line.printedBy == 0 && block.byKey[line.st.needs] == nil &&
			(!e.routerPrints(block, line.st) || e.onRouter(block).Find(line.st.needs) != nil) {
			e.doubtUnlessPlain(block, line.st, line.Pos, "has %q, which FRR seems to ignore")
			delete(block.byKey, line.st.key)
			return true
		}
		if line.implied && !e.routerPrints(block, line.st) {
			e.doubtUnlessPlain(block, line.st, line.Pos, "seems to imply %q")
		}
		if printed != 0 && isShared(line) {
			line.missingFrom = line.st.owners & printed &^ line.printedBy
		}
		if line.IsBlock() {
			e.finish(line, printed)
			if len(line.Lines) == 0 && line.Hollow() {
				if phrase.Fits("router ... vrf *", line.Text) {
					e.doubtUnlessPlain(block, line.st, line.Pos, "has an empty %q")
				}
				delete(block.byKey, line.st.key)
				return true
			}
		}
		return false
	})
	sortByRank(block)
}

func sortByRank(block *Line) {
	byRank := func(a, b *Line) int { return cmp.Compare(a.st.rank, b.st.rank) }
	if !slices.IsSortedFunc(block.Lines, byRank) {
		slices.SortStableFunc(block.Lines, byRank)
	}
}

// isShared reports whether a line has several owners, each of which prints it.
func isShared(line *Line) bool {
	if owners := line.st.owners; owners&(owners-1) == 0 {
		return false
	}
	switch line.parent.Kind() {
	case "route-map", "key-chain", "key":
		return true
	case "top":
		return phrase.Fits("route-map|key|access-list|ip|ipv6|mac|frr ...", line.Text)
	}
	return false
}
