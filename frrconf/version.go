package frrconf

import (
	"fmt"
	"strings"

	"github.com/novaroute/novaroute/internal/frr/grammar"
	"github.com/novaroute/novaroute/internal/frr/release"
)

// Version is a release of FRR. The zero value is the newest that this package knows.
// One that it does not know gets the rules of the nearest older one.
type Version struct{ Major, Minor int }

// usualMinor has the release that a bare "10" stands for.
var usualMinor = map[int]int{8: 4, 9: 1, 10: 3}

// ParseVersion reads a version as FRR prints it, such as "8.4.4" or "10.3-dev".
func ParseVersion(text string) (Version, error) {
	var v Version
	text = strings.TrimSpace(text)
	read, _ := fmt.Sscanf(text, "%d.%d", &v.Major, &v.Minor)
	if read == 0 || v.Major < 1 || v.Minor < 0 || read == 1 && text != fmt.Sprint(v.Major) {
		return Version{}, fmt.Errorf("%q is not an FRR version such as 10.3", text)
	}
	if read == 1 {
		v.Minor = usualMinor[v.Major]
	}
	return v, nil
}

func (v Version) String() string {
	if v == (Version{}) {
		v = v.Rules()
	}
	return fmt.Sprintf("%d.%d", v.Major, v.Minor)
}

// Rules returns the known release whose grammar and rules apply to v.
func (v Version) Rules() Version { return Version(grammar.Stored(release.Number(v)).Rules) }
