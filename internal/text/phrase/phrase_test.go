package phrase

import (
	"strings"
	"testing"
)

func TestMatch(t *testing.T) {
	for _, c := range []struct{ pattern, line, parts string }{
		{"a * c", "a b c", "a b c,b"},
		{"x|a # ...", "a 12", "a 12,a,12,"},
		{"a ... d * ...", "a b c d e d f", "a b c d e d f,b c,e,d f"},
		{"... a", "a", "a,"},
		{"a #", "a b", ""},
		{"a #", "a #", ""},
		{"a *", "a", ""},
		{"a", "a b", ""},
		{"b ...", "a b", ""},
	} {
		if got := strings.Join(Match(c.pattern, c.line), ","); got != c.parts {
			t.Errorf("%q on %q gives %q, want %q", c.pattern, c.line, got, c.parts)
		}
	}
	if got := Expand("no $1 $3 x", Match("x|a # ...", "a 12")); got != "no a x" {
		t.Errorf("got %q", got)
	}
}
