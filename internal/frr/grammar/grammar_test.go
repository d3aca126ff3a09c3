package grammar

import (
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/novaroute/novaroute/internal/frr/release"
)

func TestEveryMinorReleaseHasItsGrammar(t *testing.T) {
	for word := range strings.FieldsSeq("8.4 8.5 9.0 9.1 10.0 10.1 10.2 10.3 10.4 10.5 10.6 10.7") {
		if n, _ := release.Parse(word); !Known(n) || len(Stored(n).Commands("top")) < 500 {
			t.Errorf("%s has %d top-level commands", word, len(Stored(n).Commands("top")))
		}
	}
}

func TestCommandsGoToTheDaemonThatOwnsThemInEachRelease(t *testing.T) {
	for _, c := range []struct{ release, start, owner, notOwner string }{
		{"8.5", "ip route ", "staticd", "mgmtd"},
		{"9.1", "ip route ", "mgmtd", "staticd"},
		{"9.1", "route-map RMAP_NAME <", "zebra", "mgmtd"},
		{"10.2", "route-map RMAP_NAME <", "mgmtd", "zebra"},
		{"10.3", "ip prefix-list ", "bfdd", "zebra"},
		{"10.7", "ip prefix-list ", "bgpd", "bfdd"},
		{"11.0", "ip prefix-list ", "bgpd", "bfdd"},
	} {
		n, _ := release.Parse(c.release)
		commands := Stored(n).Commands("top")
		owners := strings.Fields(commands[slices.IndexFunc(commands, func(has Command) bool { return strings.HasPrefix(has.Notation, c.start) })].Owners)
		if !slices.Contains(owners, c.owner) || slices.Contains(owners, c.notOwner) {
			t.Errorf("on %s, %q goes to %v", c.release, c.start, owners)
		}
	}
}

func TestTheStoredTextIsWhatFormatWrites(t *testing.T) {
	byRelease := map[release.Number]Blocks{}
	for _, n := range Releases() {
		byRelease[n] = Stored(n).Blocks()
	}
	_, want, _ := strings.Cut(stored, "\n")
	if diff := cmp.Diff(want, Format(byRelease)); diff != "" {
		t.Error(diff)
	}
}
