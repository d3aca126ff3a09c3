package frrconf

import (
	"slices"
	"strings"
	"sync"
)

// daemonNames has zebra and mgmtd first, since the others build on what those two hold.
var daemonNames = strings.Fields(`mgmtd zebra staticd bfdd bgpd ospfd ospf6d isisd fabricd ripd ripngd
	eigrpd babeld nhrpd pimd pim6d ldpd pathd pbrd vrrpd`)

// Daemons returns the names of FRR's daemons that hold configuration.
func Daemons() []string { return slices.Clone(daemonNames) }

// daemonSet has a bit for each of daemonNames.
type daemonSet uint32

func daemonsNamed(names string) (set daemonSet) {
	for name := range strings.FieldsSeq(names) {
		if i := slices.Index(daemonNames, name); i >= 0 {
			set |= 1 << i
		}
	}
	return set
}

// namesBySet lets the many lines that have the same owners share one slice.
var namesBySet sync.Map

func (s daemonSet) names() []string {
	if names, ok := namesBySet.Load(s); ok {
		return names.([]string)
	}
	var names []string
	for i, name := range daemonNames {
		if s&(1<<i) != 0 {
			names = append(names, name)
		}
	}
	names = slices.Clip(names)
	namesBySet.Store(s, names)
	return names
}
