package frrconf

import (
	"net/netip"
	"slices"
	"strconv"
	"strings"

	"github.com/novaroute/novaroute/internal/frr/grammar/syntax"
	"github.com/novaroute/novaroute/internal/text/phrase"
)

// statement is what one line means in one kind of block, whatever surrounds it. It never changes.
type statement struct {
	text     string // canonical
	spelling string // what to send, if that is not text
	key      string
	needs    string
	options  []string // the keywords after the key
	opens    *kind
	effect   func(e *editor, block *Line, st *statement)
	steps    []step // if any, they are carried out instead
	owners   daemonSet
	rank     int8
	unstated profiles // where FRR holds this by default, and prints nothing
	on       profiles // where FRR prints the "no" of this
	unknown  bool
	negated  bool
	partial  bool // a "no" that names only the start of the lines it removes
	leaves   leaving
}

// step is a statement with the way to its block: nil stands for the enclosing block.
type step struct {
	path    []*statement
	st      *statement
	implied bool
}

type leaving uint8

const (
	leavesNone leaving = iota
	leavesBlock
	leavesAll
)

const (
	blockRank = 5
	// maxRespellings ends a chain of rules that would respell each other's results.
	maxRespellings = 10
)

// stem returns the text without its "no".
func (st *statement) stem() string {
	if st.negated {
		return st.text[len("no "):]
	}
	return st.text
}

func isSpace(r rune) bool { return r == ' ' || '\t' <= r && r <= '\r' }

func (k *kind) analyse(line string, depth int) *statement {
	words := strings.FieldsFunc(line, isSpace)
	if st := k.leaving(words); st != nil {
		return st
	}
	r, ok := k.read(words)
	switch {
	case !ok:
		text := strings.Join(words, " ")
		return &statement{text: text, key: text, unknown: true}
	case r.words[0] == "no" && len(r.words) > 1:
		return k.negative(r, depth)
	}
	return k.positive(r, depth)
}

// leaving recognises exit and end. A named exit belongs to some kinds of block only.
func (k *kind) leaving(words []string) *statement {
	if len(words) != 1 {
		return nil
	}
	switch word := words[0]; {
	case word == "end":
		return &statement{leaves: leavesAll}
	case word == "exi", word == "exit", word == "quit", len(word) > len("exit") && strings.HasPrefix(k.exit(), word):
		return &statement{leaves: leavesBlock}
	}
	return nil
}

// exit returns the line with which FRR closes such a block.
func (k *kind) exit() string {
	switch {
	case k == nil:
	case strings.HasPrefix(k.name, "family "), k.name == "ldp ipv4", k.name == "ldp ipv6":
		return "exit-address-family"
	case k.name == "vrf", k.name == "vni", k.name == "link-params":
		return "exit-" + k.name
	case k.name == "vnc policy":
		return "exit-vrf-policy"
	case strings.HasPrefix(k.name, "vnc "):
		return "exit-vnc"
	}
	return "exit"
}

func (k *kind) positive(r reading, depth int) *statement {
	st := &statement{text: strings.Join(r.words, " "), owners: daemonsNamed(r.command.Owners)}
	book := k.rulesOf(st.text)
	if !book.hostBits.Has(st.text) && clearHostBits(r) {
		st.text = strings.Join(r.words, " ")
	}
	if respelled := k.respell(st, depth); respelled != nil {
		return respelled
	}
	if r.command.Opens != "" {
		st.opens, st.rank = k.language.kind(r.command.Opens, k), blockRank
	}
	switch template, parts := book.keys.Find(st.text); {
	case template == keyedByRoute:
		st.key = routeKey(st.text)
	case template != "":
		st.key = phrase.Expand(template, parts)
	case parts != nil, st.opens != nil:
		st.key = st.text
	default:
		st.key = defaultKey(r, st.text)
	}
	st.options = options(r, st.key)
	book.classify(st)
	if template, parts := book.implies.Find(st.text); parts != nil && depth < maxRespellings {
		whole := &statement{text: st.text, steps: k.steps(template, parts, depth)}
		for i := range whole.steps {
			whole.steps[i].implied = true
		}
		whole.steps = append(whole.steps, step{st: st})
		return whole
	}
	return st
}

func (book *ruleBook) classify(st *statement) {
	if rank, parts := book.ranks.Find(st.text); parts != nil {
		n, _ := strconv.Atoi(rank)
		st.rank = int8(n)
	}
	if template, parts := book.needs.Find(st.text); parts != nil {
		st.needs = phrase.Expand(template, parts)
	}
	st.on = profilesOf(book.on, st.text)
	st.unstated = st.on | profilesOf(book.defaults, st.text)
	if book.state.Has(st.text) {
		st.on = everyProfile
	}
	for _, effect := range book.effects {
		if phrase.Fits(effect.pattern, st.text) {
			st.effect = effect.apply
			break
		}
	}
}

// respell returns what FRR stores for a line, or nil if that is the line itself.
func (k *kind) respell(st *statement, depth int) *statement {
	if depth >= maxRespellings {
		return nil
	}
	book := k.rulesOf(st.text)
	for _, fix := range book.fixes {
		parts := phrase.Match(fix.pattern, st.text)
		if parts == nil {
			continue
		}
		if text := fix.apply(parts); text != st.text {
			if fixed := k.analyse(text, depth+1); !fixed.unknown {
				if fix.keepSpelling {
					fixed.keepSpelling(st.text, text)
				}
				return fixed
			}
		}
	}
	template, parts := book.respell.Find(st.text)
	if parts == nil {
		template, parts = k.inFamily(st.text)
	}
	if parts == nil || phrase.Expand(template, parts) == st.text {
		return nil
	}
	switch steps := k.steps(template, parts, depth); {
	case steps == nil:
		return nil
	case len(steps) == 1 && steps[0].path == nil:
		return steps[0].st
	default:
		return &statement{text: st.text, steps: steps}
	}
}

// keepSpelling undoes a fix in what is sent. Where rules have rewritten more, it does so for the area only.
func (st *statement) keepSpelling(typed, fixed string) {
	if st.text == fixed {
		st.spelling = typed
	} else if was, is := phrase.Match("... area * ...", typed), phrase.Match("... area * ...", fixed); was != nil && is != nil {
		st.spelling = strings.Replace(st.text, "area "+is[2], "area "+was[2], 1)
	}
	for _, step := range st.steps {
		step.st.keepSpelling(typed, fixed)
	}
}

// steps reads a template of the respell table. It returns nil if this release lacks one of its lines.
func (k *kind) steps(template string, parts []string, depth int) (steps []step) {
	for line := range strings.SplitSeq(template, ";") {
		var s step
		at := k
		for hop := range strings.SplitSeq(line, ">") {
			hop = strings.TrimSpace(hop)
			switch hop {
			case "/":
				for ; at.parent != nil; at = at.parent {
					s.path = append(s.path, nil)
				}
			case "..":
				s.path, at = append(s.path, nil), at.parent
			default:
				if s.st != nil {
					s.path, at = append(s.path, s.st), s.st.opens
				}
				s.st = at.analyse(phrase.Expand(hop, parts), depth+1)
				if s.st.unknown {
					return nil
				}
			}
		}
		steps = append(steps, s)
	}
	return steps
}

func (k *kind) negative(r reading, depth int) *statement {
	st := &statement{text: strings.Join(r.words, " "), owners: daemonsNamed(r.command.Owners)}
	if hasNegative(k.rulesOf(st.text).respell, st.text) {
		if respelled := k.respell(st, depth); respelled != nil {
			return respelled
		}
	}
	if undone, ok := k.read(r.words[1:]); ok && undone.words[0] != "no" && sameKeywords(r.tokens[1:], undone.tokens) {
		return k.positive(undone, depth).negate()
	}
	st.text = st.text[len("no "):]
	if template, parts := k.inFamily("no " + st.text); parts != nil {
		return &statement{text: st.text, steps: k.steps(template, parts, depth)}
	}
	st.key, st.partial = st.text, true
	book := k.rulesOf(st.text)
	if template, parts := book.keys.Find(st.text); template != "" {
		st.key = phrase.Expand(template, parts)
	}
	book.classify(st)
	return st.negate()
}

func hasNegative(t phrase.Table, line string) bool {
	return slices.ContainsFunc(t, func(r phrase.Rule) bool { return strings.HasPrefix(r.Pattern, "no ") && phrase.Fits(r.Pattern, line) })
}

func (st *statement) negate() *statement {
	no := *st
	no.negated, no.opens, no.spelling, no.steps = !st.negated, nil, "", nil
	no.text = "no " + st.text
	if st.negated {
		no.text = st.stem()
	}
	no.unstated = everyProfile &^ st.on
	if st.negated {
		no.unstated = st.on
	}
	for _, s := range st.steps {
		if !s.implied {
			no.steps = append(no.steps, step{path: s.path, st: s.st.negate()})
		}
	}
	return &no
}

func sameKeywords(a, b []*syntax.Token) bool {
	return slices.EqualFunc(a, b, func(a, b *syntax.Token) bool {
		return a.Kind != syntax.Keyword && b.Kind != syntax.Keyword || a.Text == b.Text
	})
}

func clearHostBits(r reading) (changed bool) {
	for i, token := range r.tokens {
		if token.Kind == syntax.IPv4Prefix || token.Kind == syntax.IPv6Prefix {
			if prefix := netip.MustParsePrefix(r.words[i]); prefix != prefix.Masked() {
				r.words[i], changed = prefix.Masked().String(), true
			}
		}
	}
	return changed
}

// defaultKey takes a line up to its first value or option. Addresses and interfaces are not values,
// nor is the word after "neighbor", "area" or "vrrp". A later direction or level belongs to the key too.
func defaultKey(r reading, text string) string {
	end := 1
	if phrase.Fits("neighbor|area|vrrp", r.words[0]) && len(r.words) > 1 {
		end = 2
	}
	for end < len(r.words) && identifies(r.tokens[end]) {
		end++
	}
	length := end - 1
	for _, word := range r.words[:end] {
		length += len(word)
	}
	key := text[:length]
	for i, word := range r.words[end:] {
		if r.tokens[end+i].Kind == syntax.Keyword && phrase.Fits("in|out|level-1|level-2", word) {
			key += " " + word
		}
	}
	return key
}

func identifies(token *syntax.Token) bool {
	switch {
	case token.Optional, token.Repeats, token.Kind == syntax.Number, token.Kind == syntax.ASNumber:
		return false
	case token.Kind == syntax.Name:
		return phrase.Fits("IFNAME|INTERFACE|IF_OR_ADDR", token.Text)
	}
	return true
}

func options(r reading, key string) (keywords []string) {
	for i, token := range r.tokens {
		if token.Kind == syntax.Keyword && !token.Choice && !hasWord(key, r.words[i]) {
			keywords = append(keywords, token.Text)
		}
	}
	return keywords
}

func hasWord(text, word string) bool {
	for w := range strings.SplitSeq(text, " ") {
		if w == word {
			return true
		}
	}
	return false
}
