package frrconf

import (
	"cmp"
	"strings"

	"github.com/novaroute/novaroute/internal/frr/release"
	"github.com/novaroute/novaroute/internal/text/phrase"
)

// neighbor is what the lines that declare a BGP neighbor or peer-group say.
type neighbor struct {
	name    string
	link    string // "interface" or "interface v6only", for an unnumbered one
	group   string
	as      string
	isGroup bool
}

func (n neighbor) key(setting string) string { return "neighbor " + n.name + " " + setting }

func (n neighbor) exists() bool { return n.isGroup || n.link != "" || n.group != "" || n.as != "" }

func findNeighbor(router *Line, name string) neighbor {
	n := neighbor{name: name}
	for _, setting := range []string{"interface", "member", "remote-as", "peer-group"} {
		if line := router.Find(n.key(setting)); line != nil {
			n.note(line.Text)
		}
	}
	return n
}

func (n *neighbor) note(line string) {
	words := strings.Fields(line)[2:]
	if words[0] == "interface" {
		if isAddress(n.name) {
			return // names the link of a link-local neighbor
		}
		n.link, words = "interface", words[1:]
		if len(words) > 0 && words[0] == "v6only" {
			n.link, words = "interface v6only", words[1:]
		}
	}
	switch {
	case len(words) == 1:
		n.isGroup = !isAddress(n.name)
	case len(words) == 2 && words[0] == "peer-group":
		n.group = words[1]
	case len(words) == 2:
		n.as = words[1]
	}
}

func neighborIn(line string) string {
	rest, ok := strings.CutPrefix(line, "neighbor ")
	if !ok {
		return ""
	}
	name, _, _ := strings.Cut(rest, " ")
	return name
}

// declareNeighbor folds the lines that create a neighbor into those that FRR prints.
func declareNeighbor(e *editor, router *Line, st *statement) {
	before := findNeighbor(router, neighborIn(st.stem()))
	// A group may have an address for its name. Every other line then means the neighbor with that address.
	if isAddress(before.name) && (st.key == before.key("interface") || st.key == before.key("peer-group")) {
		e.store(router, st)
		return
	}
	if st.negated {
		if before.isGroup && st.key == before.key("remote-as") {
			router.remove(st.key)
		} else {
			e.removeNeighbor(router, before)
		}
		return
	}
	n := before
	if before.exists() && before.isGroup != phrase.Fits("neighbor * peer-group", st.text) && !phrase.Fits("neighbor * remote-as *", st.text) {
		return // FRR refuses to turn a neighbor into a group, or back
	}
	n.note(st.text)
	if groupAS := findNeighbor(router, n.group).as; n.group != "" && groupAS != "" {
		// From FRR 10.7 on, a member may state an AS of its own after it has joined.
		ownAS := n.as != groupAS && n.group == before.group && release.From(10, 7).Has(router.st.opens.language.grammar.Rules)
		if !ownAS && (e.daemon == 0 || n.as == groupAS) {
			n.as = ""
		}
	}
	e.declare(router, n)
	switch {
	case n.isGroup && n.as != "" && before.isGroup && e.daemon == 0:
		for _, member := range e.neighbors(router, n.name) {
			member.as = ""
			e.declare(router, member)
		}
	case n.group != before.group && before.exists():
		for _, family := range e.mentionsIn(router).blocks[1:] {
			family.remove(n.key("activate"))
		}
	case !before.exists() && !n.isGroup && router.Find("bgp default shutdown") != nil:
		e.say(router, n.key("shutdown"))
	}
}

func (e *editor) declare(router *Line, n neighbor) {
	var settings []string
	if n.isGroup {
		settings = append(settings, "peer-group")
	} else if n.group != "" {
		settings = append(settings, "peer-group "+n.group)
	}
	if n.as != "" {
		settings = append(settings, "remote-as "+n.as)
	}
	if n.link != "" && !n.isGroup {
		if settings == nil {
			settings = []string{n.link}
		} else {
			settings[0] = n.link + " " + settings[0]
		}
	}
	spare := router.Find(n.key("remote-as"))
	for _, setting := range settings {
		st := router.statement(n.key(setting))
		if st.unknown || st.steps != nil {
			continue
		}
		if spare != nil && spare.st.key != st.key && router.Find(st.key) == nil {
			// The line that creates the neighbor has to stay ahead of its settings.
			delete(router.byKey, spare.st.key)
			router.byKey[st.key], spare = spare, nil
		}
		if line := router.Find(st.key); line == nil || line.Text != st.text || e.pos.File != line.Pos.File {
			e.put(router, st)
		}
	}
	if n.as == "" || n.link != "" && n.group == "" && !n.isGroup {
		router.remove(n.key("remote-as"))
	}
}

// neighbors returns the members of a group, or with "" the groups and the neighbors outside any.
func (e *editor) neighbors(router *Line, group string) (found []neighbor) {
	seen := map[string]bool{"": true}
	e.each(router, func(line *Line) {
		if group != "" && !strings.HasSuffix(line.Text, group) {
			return
		}
		e.visits += 20
		if name := neighborIn(line.Text); !seen[name] {
			seen[name] = true
			if n := findNeighbor(router, name); n.exists() && n.group == group {
				found = append(found, n)
			}
		}
	})
	return found
}

func (e *editor) removeNeighbor(router *Line, n neighbor) {
	m, gone := e.mentionsIn(router), []neighbor{n}
	remove := func(line *Line) {
		if !line.removed {
			line.parent.remove(line.st.key)
		}
	}
	if n.isGroup {
		gone = append(gone, e.neighbors(router, n.name)...)
		for _, line := range m.lines[""] {
			if strings.HasSuffix(line.Text, " "+n.name) {
				remove(line)
			}
		}
	}
	for _, n := range gone {
		for _, line := range m.lines[n.name] {
			remove(line)
		}
		delete(m.lines, n.name)
	}
}

// unless returns an effect for a line that FRR does not print while something holds for its neighbor.
func unless(holds func(block *Line, n neighbor, st *statement) bool) func(*editor, *Line, *statement) {
	return func(e *editor, block *Line, st *statement) {
		router := block
		if block.Kind() != "bgp" {
			router = block.parent
		}
		redundant := func() bool {
			return holds(block, findNeighbor(router, neighborIn(st.stem())), st)
		}
		if redundant() {
			block.remove(st.key)
			return
		}
		line := e.put(block, st)
		// A later line may yet make it so.
		e.lastly = append(e.lastly, func() {
			if !line.removed && line.st == st && redundant() {
				block.remove(st.key)
			}
		})
	}
}

var (
	unlessUnnumbered = unless(func(_ *Line, n neighbor, st *statement) bool { return st.negated || n.link != "" })
	unlessInherited  = unless(isInherited)
	enforceFirstAS   = unless(func(router *Line, _ neighbor, st *statement) bool {
		return (router.Find("bgp enforce-first-as") != nil) == st.negated
	})
	storeActivation = unless(func(family *Line, n neighbor, st *statement) bool { return inherits(family, n) != st.negated })
)

// unlessInternal is for ebgp-multihop. A local AS can make a neighbor external, and after one FRR may
// print the line for an internal neighbor too.
func unlessInternal(e *editor, router *Line, st *statement) {
	isPrinted := e.daemon != 0 || e.routerPrints(router, st)
	unless(func(router *Line, n neighbor, st *statement) bool {
		group := findNeighbor(router, n.group)
		as := cmp.Or(n.as, group.as)
		hasLocalAS := router.Find(n.key("local-as")) != nil || router.Find(group.key("local-as")) != nil
		isInternal := as == "internal" || as != "" && as == option(router.Text, "bgp") && !hasLocalAS
		return isInternal && !isPrinted || isInherited(router, n, st)
	})(e, router, st)
}

// isInherited reports whether a line says what the neighbor's group does, or what is so anyway.
func isInherited(block *Line, n neighbor, st *statement) bool {
	group := block.Find(strings.Replace(st.key, n.key(""), "neighbor "+n.group+" ", 1))
	return st.unstated != 0 || n.group != n.name && group != nil && strings.HasSuffix(group.Text, strings.TrimPrefix(st.text, "neighbor "+n.name))
}

// activate stores a line only where it differs from what the neighbor would inherit.
func activate(e *editor, family *Line, st *statement) {
	storeActivation(e, family, st)
	if n := findNeighbor(family.parent, neighborIn(st.stem())); n.isGroup {
		for _, member := range e.neighbors(family.parent, n.name) {
			family.remove(member.key("activate"))
		}
	}
}

func inherits(family *Line, n neighbor) bool {
	if line := family.Find("neighbor " + n.group + " activate"); line != nil {
		return !line.st.negated
	}
	name := strings.ReplaceAll(strings.TrimPrefix(family.Kind(), "family "), " ", "-")
	return (family.parent.Find("bgp default "+name) == nil) == (name == "ipv4-unicast")
}

// chooseDefaultFamily changes what new neighbors get. Those that exist stay as they are.
func chooseDefaultFamily(e *editor, router *Line, st *statement) {
	before := router.Find(st.key) != nil
	e.store(router, st)
	if before == (router.Find(st.key) != nil) {
		return
	}
	for _, n := range e.neighbors(router, "") {
		family := e.say(router, "address-family", strings.Replace(st.key[len("bgp default "):], "-", " ", 1))
		if family.Find(n.key("activate")) != nil {
			family.remove(n.key("activate"))
		} else if held := family.statement(n.key("activate")); st.negated {
			e.put(family, held)
		} else {
			e.put(family, held.negate())
		}
	}
}
