package frrconf

import (
	"slices"
	"strings"
	"sync"

	"github.com/novaroute/novaroute/internal/frr/grammar"
)

// Daemons returns the names of FRR's daemons that hold configuration.
func Daemons() []string { return slices.Clone(grammar.Daemons) }

// daemonSet has a bit for each of grammar.Daemons.
type daemonSet uint32

func daemonsNamed(names string) (set daemonSet) {
	for name := range strings.FieldsSeq(names) {
		if i := slices.Index(grammar.Daemons, name); i >= 0 {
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
	for i, name := range grammar.Daemons {
		if s&(1<<i) != 0 {
			names = append(names, name)
		}
	}
	names = slices.Clip(names)
	namesBySet.Store(s, names)
	return names
}
