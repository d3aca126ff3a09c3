package render

import (
	"bytes"
	"slices"
	"text/template"
	"text/template/parse"

	"github.com/novaroute/novaroute/intents"
)

// An origin is embedded in each item of the templates' data that stands for one intent.
type origin struct{ intent intents.Intent }

func (o origin) source() intents.Intent { return o.intent }

// A tracer takes the templates' output, and notes which intent was in scope as each line began.
type tracer struct {
	// scopes holds the intent, or nil, of each "range" and "with" that is open.
	scopes []intents.Intent
	lines  []intents.Intent
	inLine bool
}

func (t *tracer) Write(text []byte) (int, error) {
	for part := range bytes.Lines(text) {
		if !t.inLine && !isBlank(part) {
			t.lines, t.inLine = append(t.lines, t.scopes[len(t.scopes)-1]), true
		}
		t.inLine = t.inLine && !bytes.HasSuffix(part, []byte("\n"))
	}
	return len(text), nil
}

// traceLines returns the intent of each line of the output. It runs a copy of the templates in which
// every "range" and "with" reports its item, so users' templates need no marks of their own.
// That is slow, so it is done only when someone asks.
func traceLines(set *template.Template, d *data) []intents.Intent {
	t := &tracer{scopes: []intents.Intent{nil}}
	traced := template.New("").Funcs(functions()).Funcs(template.FuncMap{
		"openScope":  func() string { t.scopes = append(t.scopes, t.scopes[len(t.scopes)-1]); return "" },
		"closeScope": func() string { t.scopes = t.scopes[:len(t.scopes)-1]; return "" },
		"inScope": func(item any) string {
			if item, ok := item.(interface{ source() intents.Intent }); ok && item.source() != nil {
				t.scopes[len(t.scopes)-1] = item.source()
			}
			return ""
		},
	})
	calls := template.Must(traced.Parse("{{openScope}}{{inScope .}}{{closeScope}}")).Root.Nodes
	for _, original := range set.Templates() {
		tree := original.Copy()
		addScopes(tree.Root, calls[0], calls[1], calls[2])
		template.Must(traced.AddParseTree(original.Name(), tree))
	}
	_ = traced.ExecuteTemplate(t, mainTemplate, d) // the same templates have run on this data before
	return t.lines
}

// addScopes puts each "range" and "with" between two nodes, and a third at the start of its body.
func addScopes(list *parse.ListNode, before, inside, after parse.Node) {
	if list == nil {
		return
	}
	for i, node := range list.Nodes {
		var branch *parse.BranchNode
		switch node := node.(type) {
		case *parse.IfNode:
			branch = &node.BranchNode
		case *parse.RangeNode:
			branch = &node.BranchNode
		case *parse.WithNode:
			branch = &node.BranchNode
		default:
			continue
		}
		addScopes(branch.List, before, inside, after)
		addScopes(branch.ElseList, before, inside, after)
		if node.Type() != parse.NodeIf {
			branch.List.Nodes = slices.Insert(branch.List.Nodes, 0, inside)
			list.Nodes[i] = &parse.ListNode{NodeType: parse.NodeList, Nodes: []parse.Node{before, node, after}}
		}
	}
}
