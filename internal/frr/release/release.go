// Package release numbers FRR's releases, and says for which of them a rule or a command holds.
// It touches nothing.
package release

import (
	"cmp"
	"fmt"
	"strings"
)

// Number is a minor release, such as 10.3. A frrconf.Version converts to it.
type Number struct{ Major, Minor int }

// Parse reads the start of a version as FRR prints it, such as "8.4.4" or "10.3-dev".
func Parse(text string) (n Number, ok bool) {
	read, _ := fmt.Sscanf(text, "%d.%d", &n.Major, &n.Minor)
	return n, read == 2
}

func (n Number) String() string { return fmt.Sprintf("%d.%d", n.Major, n.Minor) }

// Compare orders releases by age, the oldest first.
func (n Number) Compare(other Number) int {
	return cmp.Or(cmp.Compare(n.Major, other.Major), cmp.Compare(n.Minor, other.Minor))
}

// Span is the releases from one up to another, which is not included. Either end may be open,
// and the zero value has every release.
type Span struct{ from, before Number }

// From returns the span of a release and all later ones.
func From(major, minor int) Span { return Span{from: Number{major, minor}} }

// Before returns the span of all releases before one.
func Before(major, minor int) Span { return Span{}.Before(major, minor) }

// Before ends a span.
func (s Span) Before(major, minor int) Span {
	s.before = Number{major, minor}
	return s
}

// Has reports whether a release is in the span.
func (s Span) Has(n Number) bool {
	return n.Compare(s.from) >= 0 && (s.before == Number{} || n.Compare(s.before) < 0)
}

// String gives both ends with a dash between, as in "9.0-10.0". An open end is left out.
func (s Span) String() string {
	end := func(n Number) string {
		if n == (Number{}) {
			return ""
		}
		return n.String()
	}
	return end(s.from) + "-" + end(s.before)
}

// ParseSpan reads what String returns.
func ParseSpan(text string) Span {
	from, before, _ := strings.Cut(text, "-")
	var s Span
	s.from, _ = Parse(from)
	s.before, _ = Parse(before)
	return s
}
