package fib

import (
	"cmp"
	"context"
	"net/netip"

	"golang.org/x/sys/unix"

	"github.com/novaroute/novaroute/internal/frr/show"
)

// A destination is a prefix in one of the kernel's tables.
type destination struct {
	table  uint32
	prefix netip.Prefix
}

func (d destination) compare(o destination) int {
	return cmp.Or(cmp.Compare(d.table, o.table), d.prefix.Compare(o.prefix))
}

// vrfs names the VRF of each table that is audited. The default VRF's name is empty.
type vrfs struct {
	names map[uint32]string
	// withoutTable counts the VRFs that are network namespaces.
	withoutTable int
}

func (v vrfs) has(table uint32) bool {
	_, audited := v.names[table]
	return audited
}

func (v vrfs) tableOf(vrf string) (table uint32, ok bool) {
	for table, name := range v.names {
		if name == vrf {
			return table, true
		}
	}
	return 0, false
}

// families returns all of IPv4 and all of IPv6 in each table.
func (v vrfs) families() destinationSet {
	families := destinationSet{}
	for table := range v.names {
		for _, family := range show.Everything {
			families[destination{table, family}] = true
		}
	}
	return families
}

// vrfs asks zebra, and not the kernel: a VRF that zebra has yet to hear of has no routes to compare.
func (z Zebra) vrfs(ctx context.Context) (vrfs, error) {
	tables, err := z.Show.VRFTables(ctx)
	v := vrfs{names: map[uint32]string{unix.RT_TABLE_MAIN: ""}}
	for name, table := range tables {
		if table == 0 {
			v.withoutTable++
		} else if table != unix.RT_TABLE_MAIN {
			v.names[table] = name
		}
	}
	return v, err
}
