// Package syntax reads the notation in which FRR lists its commands, and matches lines against it.
//
//	word       a keyword, which may be cut short     NAME      any word
//	(1-10)     a number                              A.B.C.D   an address; also /M, X:X::X:X
//	<a|b>      one of                                [a|b]     at most one of
//	{a|b}      one or more of, in any order          X...      X, repeated
package syntax

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// Kind is what a token accepts.
type Kind uint8

// The kinds of token.
const (
	Keyword Kind = iota
	Name
	Number
	ASNumber
	IPv4
	IPv6
	IPv4Prefix
	IPv6Prefix
	MAC
)

var kindsByText = map[string]Kind{
	"ASNUM": ASNumber, "A.B.C.D": IPv4, "X:X::X:X": IPv6,
	"A.B.C.D/M": IPv4Prefix, "X:X::X:X/M": IPv6Prefix, "X:X:X:X:X:X": MAC,
}

// Token is one word of a command.
type Token struct {
	Kind     Kind
	Text     string
	Min, Max int64 // of a Number
	Optional bool  // inside [] or {}
	Choice   bool  // a whole alternative by itself, as in <a|b>
	Repeats  bool
	Next     []*Token // what may follow
	Last     bool     // the command may end here
	place    int
}

// Command is the graph of one command's tokens.
type Command struct {
	First []*Token
}

// fragment is a part of a command: how it can start, how it can end, and whether it can be left out.
type fragment struct {
	first, last []*Token
	empty       bool
}

type reader struct {
	rest     string
	count    int
	optional int
	err      error
}

// Compile reads one command's notation.
func Compile(notation string) (*Command, error) {
	r := reader{rest: notation}
	whole := r.sequence()
	if r.err != nil || r.rest != "" || len(whole.first) == 0 {
		return nil, fmt.Errorf("cannot read the notation %q", notation)
	}
	for _, token := range whole.last {
		token.Last = true
	}
	return &Command{First: whole.first}, nil
}

func (r *reader) sequence() fragment {
	whole := fragment{empty: true}
	for r.err == nil {
		r.rest = strings.TrimLeft(r.rest, " ")
		if r.rest == "" || strings.IndexByte("|>]}", r.rest[0]) >= 0 {
			break
		}
		part := r.element()
		link(whole.last, part.first)
		if whole.empty {
			whole.first = append(whole.first, part.first...)
		}
		if !part.empty {
			whole.last, whole.empty = nil, false
		}
		whole.last = append(whole.last, part.last...)
	}
	return whole
}

func (r *reader) element() fragment {
	open := strings.IndexByte("<[{", r.rest[0])
	if open < 0 {
		token := []*Token{r.token()}
		return fragment{first: token, last: token}
	}
	bracket, closing := r.rest[0], ">]}"[open:open+1]
	if bracket != '<' {
		r.optional++
		defer func() { r.optional-- }()
	}
	group := fragment{empty: bracket == '['}
	var singles []*Token
	alternatives := 0
	for ; alternatives == 0 || strings.HasPrefix(r.rest, "|"); alternatives++ {
		r.rest = r.rest[1:]
		before := r.count
		part := r.sequence()
		if r.count == before+1 && bracket != '{' {
			singles = append(singles, part.first...)
		}
		group.first, group.last = append(group.first, part.first...), append(group.last, part.last...)
		group.empty = group.empty || part.empty
	}
	for _, token := range singles {
		token.Choice = token.Choice || alternatives > 1
	}
	var closed bool
	r.rest, closed = strings.CutPrefix(r.rest, closing)
	if !closed {
		r.err = strconv.ErrSyntax
	}
	if bracket == '{' {
		link(group.last, group.first)
	}
	return group
}

func (r *reader) token() *Token {
	end := strings.IndexAny(r.rest[1:], " |<>[]{}(") + 1
	if end == 0 {
		end = len(r.rest)
	}
	token := &Token{place: r.count, Optional: r.optional > 0}
	token.Text, token.Repeats = strings.CutSuffix(r.rest[:end], "...")
	r.rest = r.rest[end:]
	r.count++
	if token.Repeats {
		token.Next = []*Token{token}
	}
	switch kind, typed := kindsByText[token.Text]; {
	case token.Text == "":
		r.err = strconv.ErrSyntax
	case typed:
		token.Kind = kind
	case token.Text[0] == '(':
		token.Kind = Number
		r.bounds(token)
	case 'A' <= token.Text[0] && token.Text[0] <= 'Z':
		token.Kind = Name
	}
	return token
}

func (r *reader) bounds(token *Token) {
	bounds := strings.Trim(token.Text, "()")
	dash := strings.LastIndexByte(bounds, '-')
	low, errLow := strconv.ParseInt(bounds[:max(dash, 0)], 10, 64)
	high, errHigh := strconv.ParseInt(bounds[dash+1:], 10, 64)
	if errLow != nil || errHigh != nil {
		r.err = strconv.ErrSyntax
	}
	token.Min, token.Max = low, high
}

func link(from, to []*Token) {
	for _, token := range from {
		for _, next := range to {
			if !slices.Contains(token.Next, next) {
				token.Next = append(token.Next, next)
			}
		}
	}
}

// Shortest returns the tokens of the shortest line that the command accepts.
func (c *Command) Shortest() []*Token {
	var paths [][]*Token
	for _, token := range c.First {
		paths = append(paths, []*Token{token})
	}
	for seen := map[*Token]bool{}; ; paths = paths[1:] {
		path := paths[0]
		end := path[len(path)-1]
		if end.Last {
			return path
		}
		for _, next := range end.Next {
			if !seen[next] {
				seen[next] = true
				paths = append(paths, append(slices.Clone(path), next))
			}
		}
	}
}

// Example returns a word that the token accepts.
func (t *Token) Example() string {
	switch t.Kind {
	case Keyword:
		return t.Text
	case Number:
		return strconv.FormatInt(t.Max, 10)
	}
	return [...]string{
		Name: "X1", ASNumber: "64512", IPv4: "192.0.2.1", IPv6: "2001:db8::1",
		IPv4Prefix: "192.0.2.0/24", IPv6Prefix: "2001:db8::/32", MAC: "02:00:00:00:00:01",
	}[t.Kind]
}
