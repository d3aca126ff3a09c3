package frrconf

import (
	"cmp"
	"fmt"
	"strings"
)

// Version is a release of FRR. The zero value is the newest that this package knows.
// One that it does not know gets the rules of the nearest older one.
type Version struct{ Major, Minor int }

// ParseVersion reads a version as FRR prints it, such as "8.4.4" or "10.3-dev".
func ParseVersion(text string) (Version, error) {
	var v Version
	text = strings.TrimSpace(text)
	read, _ := fmt.Sscanf(text, "%d.%d", &v.Major, &v.Minor)
	if read == 0 || v.Major < 1 || v.Minor < 0 || read == 1 && text != fmt.Sprint(v.Major) {
		return Version{}, fmt.Errorf("%q is not an FRR version such as 10.3", text)
	}
	if read == 1 {
		// A bare "10" means the release of that series that we know.
		if known := (Version{v.Major + 1, 0}).Rules(); known.Major == v.Major {
			return known, nil
		}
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
func (v Version) Rules() Version { return v.language().version }

func (v Version) language() *language {
	for i := len(languages) - 1; i > 0; i-- {
		if v == (Version{}) || !v.before(languages[i].version) {
			return languages[i]
		}
	}
	return languages[0]
}

func (v Version) before(other Version) bool {
	return cmp.Or(cmp.Compare(v.Major, other.Major), cmp.Compare(v.Minor, other.Minor)) < 0
}
