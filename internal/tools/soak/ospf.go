package main

import (
	"fmt"
	"maps"
	"slices"

	"google.golang.org/grpc/codes"
)

// ospfProtocol marks OSPF's routes in the kernel.
const ospfProtocol = 188

// FRR's usual timers would have each fault wait for seconds. The dead interval outlasts a stopped ospfd.
const (
	ospfDeadInterval   = 600
	ospfNeighborConfig = `
interface eth0
 ip ospf area 0
 ip ospf network point-to-point
 ip ospf hello-interval 1
 ip ospf dead-interval %d
exit
router ospf
 ospf router-id %s
 timers throttle spf 0 50 200
 timers throttle lsa all 0
 timers lsa min-arrival 0
exit
`
)

// The first of the OSPF prefixes is always there, so a lost adjacency shows as a deleted route.
const ospfPoolSize = 3

func ospfPrefix(n int) string { return fmt.Sprintf("10.245.%d.0/24", n) }

func (r *rig) ospfNeighbor() *neighbor { return r.neighbors[2] }

func (r *rig) ospfRoutes() map[string]bool {
	routes := map[string]bool{}
	for _, route := range r.ospfNeighbor().KernelRoutes() {
		if route.Protocol == ospfProtocol {
			routes[route.Prefix.String()] = true
		}
	}
	return routes
}

func (r *rig) checkOSPF() error {
	if got := r.ospfRoutes(); !maps.Equal(got, r.model.ospf) {
		return fmt.Errorf("the OSPF neighbor has %v, not %v", got, r.model.ospf)
	}
	var shown struct {
		Interfaces map[string]struct{ Cost uint32 }
	}
	err := showJSON(r.node, "ospfd", "show ip ospf interface json", &shown)
	if cost := shown.Interfaces["eth2"].Cost; err == nil && cost != r.model.cost {
		return fmt.Errorf("the OSPF cost is %d, not %d", cost, r.model.cost)
	}
	return err
}

// loseOSPF follows a fault that takes the OSPF prefixes away. It waits for that, so that it falls into this span.
func (r *rig) loseOSPF() {
	r.model.excuse(slices.Collect(maps.Keys(r.model.ospf))...)
	r.until("the OSPF routes to go", func() bool { return len(r.ospfRoutes()) == 0 })
}

func (r *rig) changeCost() {
	r.model.cost = pick[uint32](r, 20, 30, 40)
	r.sendOSPFInterface()
}

func (r *rig) sendOSPFInterface() {
	r.call(igp, "EnableOSPF", fmt.Sprintf(`"interface_name": "eth2", "area_id": "0.0.0.0", "hello_interval": 1, "dead_interval": %d, "cost": %d`,
		ospfDeadInterval, r.model.cost))
}

// changeOSPFPrefix is no part of the usual churn, since FRR takes five seconds to act on its filter.
func (r *rig) changeOSPFPrefix() {
	prefix := ospfPrefix(1 + r.random.IntN(ospfPoolSize-1))
	if r.model.ospf[prefix] {
		delete(r.model.ospf, prefix)
	} else {
		r.model.ospf[prefix] = true
	}
	r.sendOSPFPrefix(prefix)
}

func (r *rig) sendOSPFPrefix(prefix string, tolerated ...codes.Code) {
	method := "WithdrawPrefix"
	if r.model.ospf[prefix] {
		method = "AdvertisePrefix"
	}
	r.call(igp, method, fmt.Sprintf(`"prefix": %q, "protocol": 2`, prefix), tolerated...)
	r.model.changed()
}

func (r *rig) replayOSPF() {
	r.register(igp)
	r.sendOSPFInterface()
	for n := range ospfPoolSize {
		r.sendOSPFPrefix(ospfPrefix(n), codes.NotFound)
	}
}

func (r *rig) killOSPF() {
	r.kill("ospfd")
	r.changeOSPFPrefix()
	r.churn(2)
	r.revive("ospfd")
}
