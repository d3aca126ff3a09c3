package syntax

import (
	"net"
	"net/netip"
	"slices"
	"strconv"
	"strings"
)

// MaxWords is the most words that FRR takes in one command.
const MaxWords = 255

// Matcher finds, among the commands that it is shown, the one that FRR would pick for a line.
type Matcher struct {
	Words     []string
	Best      []*Token // a token for each word, or nil while nothing has matched
	Ambiguous bool     // another keyword fits a shortened word just as well
	path      []*Token
}

// Try reports whether the command fits the words better than all that were tried before.
func (m *Matcher) Try(c *Command) bool {
	if m.path == nil {
		m.path = make([]*Token, 0, len(m.Words))
	}
	return len(m.Words) > 0 && len(m.Words) <= MaxWords && m.walk(c.First)
}

func (m *Matcher) walk(tokens []*Token) (better bool) {
	at := len(m.path)
	for _, token := range tokens {
		if !token.accepts(m.Words[at]) || !token.Repeats && slices.Contains(m.path, token) {
			continue
		}
		m.path = append(m.path, token)
		if at+1 < len(m.Words) {
			better = m.walk(token.Next) || better
		} else if token.Last && m.beatsBest() {
			m.Best, better = append(m.Best[:0], m.path...), true
		}
		m.path = m.path[:at]
	}
	return better
}

// beatsBest decides at the first word on which two readings differ.
func (m *Matcher) beatsBest() bool {
	for i, best := range m.Best {
		token := m.path[i]
		if ours, theirs := token.looseness(m.Words[i]), best.looseness(m.Words[i]); ours != theirs {
			m.Ambiguous = m.Ambiguous && ours > theirs
			return ours < theirs
		}
		if token.Kind == Keyword && token.Text != best.Text {
			m.Ambiguous = true
			return false
		}
	}
	return m.Best == nil
}

func (t *Token) looseness(word string) int {
	switch {
	case t.Kind == Name:
		return 3
	case t.Kind != Keyword:
		return 0
	case t.Text == word:
		return 1
	}
	return 2
}

func (t *Token) accepts(word string) bool {
	switch t.Kind {
	case Keyword:
		return strings.HasPrefix(t.Text, word)
	case Name:
		return true
	case Number:
		if word[0] > '9' {
			return false
		}
		n, err := strconv.ParseInt(word, 10, 64)
		return err == nil && t.Min <= n && n <= t.Max
	case ASNumber:
		high, low, dotted := strings.Cut(word, ".")
		return !dotted && fitsBits(word, 32) || fitsBits(high, 16) && fitsBits(low, 16)
	case MAC:
		mac, err := net.ParseMAC(word)
		return err == nil && len(mac) == 6
	}
	// The cheap tests come first, since a failed parse allocates its error.
	wantPrefix, want6 := t.Kind == IPv4Prefix || t.Kind == IPv6Prefix, t.Kind == IPv6 || t.Kind == IPv6Prefix
	if strings.Contains(word, "/") != wantPrefix || strings.Contains(word, ":") != want6 || !want6 && word[0] > '9' {
		return false
	}
	if wantPrefix {
		_, err := netip.ParsePrefix(word)
		return err == nil
	}
	addr, err := netip.ParseAddr(word)
	return err == nil && addr.Zone() == ""
}

func fitsBits(word string, bits int) bool {
	_, err := strconv.ParseUint(word, 10, bits)
	return err == nil
}

// Canonical returns the matched words in full, in one spelling, and with options in one order.
// It sorts Best to go with them.
func (m *Matcher) Canonical() []string {
	words := make([]string, len(m.Words))
	for i, token := range m.Best {
		words[i] = token.canonical(m.Words[i])
		for j := i; j > 0 && m.Best[j].place < m.Best[j-1].place; j-- {
			m.Best[j], m.Best[j-1] = m.Best[j-1], m.Best[j]
			words[j], words[j-1] = words[j-1], words[j]
		}
	}
	return words
}

func (t *Token) canonical(word string) string {
	switch t.Kind {
	case Keyword:
		return t.Text
	case Number:
		// Where a number may be negative, a sign means to add or subtract.
		digits := strings.TrimLeft(word, "+-")
		n, _ := strconv.ParseUint(digits, 10, 64)
		if t.Min < 0 {
			return word[:len(word)-len(digits)] + strconv.FormatUint(n, 10)
		}
		return strconv.FormatUint(n, 10)
	case IPv6:
		return netip.MustParseAddr(word).String()
	case IPv6Prefix:
		return netip.MustParsePrefix(word).String()
	case MAC:
		return strings.ToLower(word)
	}
	return word
}
