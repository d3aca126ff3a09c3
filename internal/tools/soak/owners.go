package main

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	pb "github.com/novaroute/novaroute/api/v1"
)

// The owners. Like its namesake, network does not register or send anything again after a restart.
const (
	network  = "novanet"
	edge     = "novaedge"
	balancer = "balancer"
	guest    = "guest"
	// igp has OSPF, and reviewed needs approval. Neither takes part in the churn of BGP prefixes.
	igp      = "igp"
	reviewed = "reviewed"
)

var ownerNames = []string{network, edge, balancer, admin}

const (
	plainSource    = int32(pb.Source_SOURCE_DEFAULT)
	vipSource      = int32(pb.Source_SOURCE_VIP)
	burstSource    = int32(pb.Source_SOURCE_ALLOCATOR)
	overrideSource = int32(pb.Source_SOURCE_CLI)
	markerSource   = int32(pb.Source_SOURCE_LOOPBACK)
)

// Pools are small, so that the same prefixes come, go and meet again and again.
const poolSize = 8

func routePrefix(n int) string { return fmt.Sprintf("172.20.%d.0/24", n) }

func (r *rig) anyPrefix(owner string) string {
	n := 1 + r.random.IntN(poolSize)
	switch owner {
	case admin:
		return r.anyPrefix(pick(r, network, edge, balancer))
	case network:
		return fmt.Sprintf("10.244.%d.0/24", n)
	case balancer:
		return fmt.Sprintf("198.51.100.%d/32", n)
	}
	return fmt.Sprintf(pick(r, "192.0.2.%d/32", "2001:db8:f::%d/128"), n)
}

// anyAttributes has few values, so that owners share route-maps.
func (r *rig) anyAttributes() attributes {
	return attributes{pick[uint32](r, 0, 0, 10, 20), pick(r, "", "", "65001:100"), pick(r, "", "", "", "65001:1:2")}
}

// call fails on any answer but OK and the codes given.
func (r *rig) call(owner, method, fields string, tolerated ...codes.Code) codes.Code {
	_, err := r.owners[owner].Try(method, fields)
	r.note("%s: %s {%.400s}: %v", owner, method, fields, status.Code(err))
	if err != nil && !slices.Contains(tolerated, status.Code(err)) {
		r.t.Fatalf("%s: %s {%.200s}: %v", owner, method, fields, err)
	}
	return status.Code(err)
}

func keyFields(e entry) string {
	return fmt.Sprintf(`"prefix": %q, "protocol": 1, "source": %d`, e.prefix, e.source)
}

func entryFields(e entry, a attributes) string {
	return fmt.Sprintf(`%s, "attributes": {"med": %d, "communities": %q, "large_communities": %q}`,
		keyFields(e), a.med, strings.Fields(a.community), strings.Fields(a.large))
}

func (r *rig) batchFields(entries []entry) string {
	items := make([]string, len(entries))
	for i, e := range entries {
		items[i] = "{" + entryFields(e, r.model.entries[e]) + "}"
	}
	return `"entries": [` + strings.Join(items, ", ") + "]"
}

// sync sends what the model holds for one source.
func (r *rig) sync(owner string, source int32) {
	entries := slices.DeleteFunc(r.model.of(owner), func(e entry) bool { return e.source != source })
	r.call(owner, "SyncPrefixes", fmt.Sprintf(`"source": %d, %s`, source, r.batchFields(entries)))
	r.model.changed()
}

// churn makes some changes, and does not wait for them to reach FRR.
func (r *rig) churn(changes int) {
	for range changes {
		pick(r, r.changePrefixes, r.changePrefixes, r.changePrefixes, r.changeRoute, pick(r, r.changeSteadyPeer, r.changeBFD, r.changeBFD, r.changeTransientPeer, r.changeCost))()
	}
}

func (r *rig) changePrefixes() {
	owner, source := pick(r, network, edge, edge, balancer), pick(r, plainSource, vipSource)
	if r.oneIn(6) {
		owner, source = admin, overrideSource
	}
	pick(r, r.advertise, r.advertise, r.withdraw, r.addBatch, r.withdrawBatch, r.syncBatch)(owner, source)
	r.model.changed()
}

func (r *rig) advertise(owner string, source int32) {
	e, a, want := entry{owner, source, r.anyPrefix(owner)}, r.anyAttributes(), codes.AlreadyExists
	if !r.model.refuses(e) {
		r.model.entries[e], want = a, codes.OK
	}
	r.expect(want, owner, "AdvertisePrefix", entryFields(e, a))
}

func (r *rig) withdraw(owner string, source int32) {
	e, want := entry{owner, source, r.anyPrefix(owner)}, codes.NotFound
	if _, held := r.model.entries[e]; held {
		want = codes.OK
	}
	delete(r.model.entries, e)
	r.expect(want, owner, "WithdrawPrefix", keyFields(e))
}

func (r *rig) expect(want codes.Code, owner, method, fields string) {
	if got := r.call(owner, method, fields, want); got != want {
		r.t.Fatalf("%s: %s {%s}: got %v, want %v", owner, method, fields, got, want)
	}
}

// offer puts a few entries into the model, and returns them.
func (r *rig) offer(owner string, source int32) (entries []entry) {
	for range 1 + r.random.IntN(4) {
		if e, a := (entry{owner, source, r.anyPrefix(owner)}), r.anyAttributes(); !r.model.refuses(e) {
			r.model.entries[e], entries = a, append(entries, e)
		}
	}
	return entries
}

// retract takes a few entries out of the model, and returns them.
func (r *rig) retract(owner string, source int32) (entries []entry) {
	for _, e := range r.model.of(owner) {
		if e.source == source && (owner == admin || r.oneIn(3)) {
			delete(r.model.entries, e)
			entries = append(entries, e)
		}
	}
	return entries
}

func (r *rig) addBatch(owner string, source int32) {
	r.call(owner, "AddPrefixes", r.batchFields(r.offer(owner, source)))
}

func (r *rig) withdrawBatch(owner string, source int32) {
	r.call(owner, "WithdrawPrefixes", r.batchFields(r.retract(owner, source)))
}

func (r *rig) syncBatch(owner string, source int32) {
	r.retract(owner, source)
	r.offer(owner, source)
	r.sync(owner, source)
}

func (r *rig) changeRoute() {
	prefix := routePrefix(r.random.IntN(poolSize))
	// The gateways are on the one link that is never cut.
	via := pick(r, "10.0.2.2", "10.0.2.3", "")
	if before, held := r.model.routes[prefix]; held && r.oneIn(2) {
		delete(r.model.routes, prefix)
	} else if r.model.routes[prefix] = via; via != before {
		r.model.excuse(prefix)
	}
	r.sendRoute(prefix)
}

func (r *rig) sendRoute(prefix string, tolerated ...codes.Code) {
	if via, held := r.model.routes[prefix]; held {
		r.call(network, "AddRoute", fmt.Sprintf(`"prefix": %q, "via": %q, "blackhole": %v`, prefix, via, via == ""))
	} else {
		r.call(network, "RemoveRoute", fmt.Sprintf(`"prefix": %q`, prefix), tolerated...)
	}
	r.model.changed()
}

func (r *rig) changeBFD() {
	peer := pick(r, steadyAddress, transientAddress)
	if _, held := r.model.bfd[peer]; held && peer == transientAddress && r.oneIn(2) {
		delete(r.model.bfd, peer)
	} else {
		r.model.bfd[peer] = pick[uint32](r, 300, 400, 500)
	}
	r.sendBFD(peer)
}

func (r *rig) sendBFD(peer string, tolerated ...codes.Code) {
	if interval, held := r.model.bfd[peer]; held {
		r.call(network, "EnableBFD", fmt.Sprintf(`"peer_address": %q, "min_tx_ms": %d, "detect_multiplier": %d`, peer, interval, bfdMultiplier))
	} else {
		r.call(network, "DisableBFD", fmt.Sprintf(`"peer_address": %q`, peer), tolerated...)
	}
}

func peerFields(address string, as int, more string) string {
	return fmt.Sprintf(`"peer": {"neighbor_address": %q, "remote_as": %d, "connect_time": 1, "address_families": [1, 2]%s}`, address, as, more)
}

func (r *rig) changeSteadyPeer() {
	r.model.holdTime, r.model.description = pick[uint32](r, 180, 240, 300), pick(r, "", "spine one", "spine two")
	r.model.rules = r.random.IntN(3)
	r.sendSteadyPeer()
}

func (r *rig) sendSteadyPeer() {
	r.call(network, "ApplyPeer", peerFields(steadyAddress, 65002, fmt.Sprintf(`, "hold_time": %d, "description": %q, %s`,
		r.model.holdTime, r.model.description, exportRules(r.model.rules))))
}

func (r *rig) changeTransientPeer() {
	owner := pick(r, network, edge)
	if r.model.holders[owner] {
		delete(r.model.holders, owner)
	} else {
		r.model.holders[owner] = true
	}
	r.sendTransientPeer(owner)
}

func (r *rig) sendTransientPeer(owner string, tolerated ...codes.Code) {
	if r.model.holders[owner] {
		r.call(owner, "ApplyPeer", peerFields(transientAddress, 65003, ""))
	} else {
		r.call(owner, "RemovePeer", fmt.Sprintf(`"neighbor_address": %q`, transientAddress), tolerated...)
	}
	r.model.changed()
}

func (r *rig) register(owner string) { r.call(owner, "Register", `"reassert_intents": true`) }

func (r *rig) syncAll(owner string) {
	for _, source := range []int32{plainSource, vipSource, burstSource, overrideSource, markerSource} {
		r.sync(owner, source)
	}
}

// replay is what an owner does when it finds that the agent has restarted.
func (r *rig) replay(owner string) {
	r.register(owner)
	r.syncAll(owner)
	if r.model.holders[owner] {
		r.sendTransientPeer(owner)
	}
}

// resend halves a refused batch until it finds the entries at fault. They are those for which the
// agent recalls an override of admin's, and not the entry that came before or after it.
func (r *rig) resend(owner string, entries []entry) {
	switch {
	case r.call(owner, "AddPrefixes", r.batchFields(entries), codes.AlreadyExists) == codes.OK:
	case len(entries) > 1:
		r.resend(owner, entries[:len(entries)/2])
		r.resend(owner, entries[len(entries)/2:])
	case r.model.overridden(entries[0].prefix):
		delete(r.model.entries, entries[0])
	default:
		r.model.excuse(entries[0].prefix)
	}
}

// replayAfterLoss has every owner say all that it wants, and then take back all else: the agent
// may have recalled any earlier state, or none.
func (r *rig) replayAfterLoss() {
	for _, owner := range ownerNames {
		r.register(owner)
		r.resend(owner, r.model.of(owner))
		// An owner goes on with its work while others have yet to come back.
		if owner == network {
			gone := r.retract(owner, pick(r, plainSource, vipSource))
			for _, e := range gone {
				if r.model.overridden(e.prefix) {
					r.model.excuse(e.prefix) // the agent may not know of admin's entry yet
				}
			}
			r.call(owner, "WithdrawPrefixes", r.batchFields(gone))
			r.model.changed()
		}
	}
	for _, owner := range slices.Backward(ownerNames) {
		r.syncAll(owner)
	}
	r.sendSteadyPeer()
	for _, owner := range append(slices.Sorted(maps.Keys(r.model.holders)), network, edge) {
		r.sendTransientPeer(owner, codes.NotFound)
	}
	for n := range poolSize {
		r.sendRoute(routePrefix(n), codes.NotFound)
	}
	r.sendBFD(steadyAddress)
	r.sendBFD(transientAddress, codes.NotFound)
	r.replayOSPF()
	r.takeBackVisitors()
}
