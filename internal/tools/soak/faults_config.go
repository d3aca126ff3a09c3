package main

import (
	"context"
	"fmt"
	"os"
	"slices"
	"strings"

	"google.golang.org/grpc/codes"

	pb "github.com/novaroute/novaroute/api/v1"
	"github.com/novaroute/novaroute/internal/testing/agenttest"
	"github.com/novaroute/novaroute/internal/testing/lab"
)

// reload runs `novaroute reload` with a file, while the owners make some changes.
func (r *rig) reload(config string, changes int) {
	const path = "/etc/frr/frr.conf"
	r.must(os.WriteFile(r.node.Path(path), []byte(config), 0o600))
	var output strings.Builder
	command := r.node.Command(lab.Build(r.t, "cmd/novaroute"), "reload", "--reload", "--stdout", "--state-dir", r.agent.StateDir, path)
	command.Stderr = &output
	r.note("reload")
	r.must(command.Start())
	r.churn(changes)
	if err := command.Wait(); err != nil {
		r.t.Fatalf("reload: %v\n%s", err, &output)
	}
	r.note("reload said: %s", &output)
}

// reloadForeign loads a frr.conf that has only the foreign lines, with one more or one less.
func (r *rig) reloadForeign() {
	r.toggleForeign(pick(r, changingForeign[1:]...))
	r.reload(textOf(r.foreign), 3)
}

// loadSaved saves bgpd's config, has some prefixes withdrawn, and gives that config to a new bgpd or to a reload.
func (r *rig) loadSaved() {
	gone := []entry{{network, plainSource, "10.247.0.0/24"}, {edge, plainSource, "2001:db8:d::1/128"}}
	for _, e := range gone {
		r.model.entries[e] = attributes{med: 77}
		r.call(e.owner, "AdvertisePrefix", entryFields(e, r.model.entries[e]))
	}
	r.model.changed()
	r.await("the prefixes to save", r.checkConverged)
	restart, saved := r.oneIn(2), r.node.Running()
	if restart {
		saved = r.configOf("bgpd")
	}
	for _, e := range gone {
		delete(r.model.entries, e)
		r.call(e.owner, "WithdrawPrefix", keyFields(e))
	}
	r.model.changed()
	if !restart {
		r.settle()
		r.reload(saved, 0) // a change could make the file contradict the agent
		return
	}
	r.passes(2)
	if !r.node.Version().From(9, 0) {
		// After bgpd 8.4 has loaded a whole config, its neighbors may drop their stale routes before the new ones come.
		r.model.excuse(bgpSession(steadyAddress), bgpSession(transientAddress))
	}
	r.agent.Pause(func() {
		r.kill("bgpd")
		r.node.StartDaemon("bgpd")
		r.byHand(saved)
	})
}

// phantomAddress is a peer that nobody answers for.
const phantomAddress = "10.0.9.9"

// refuseLine asks for a setting that FRR refuses beside a foreign one. All else must go on.
func (r *rig) refuseLine(reason string) {
	r.call(network, "ApplyPeer", peerFields(phantomAddress, 65009, ""))
	r.await("the phantom peer", r.checkConverged)
	r.byHand(inBGP + "neighbor " + phantomAddress + " ttl-security hops 1")
	r.call(network, "ApplyPeer", peerFields(phantomAddress, 65009, `, "ebgp_multihop": 2`))
	r.churn(3)
	r.await("the refusal in the status", func() error {
		status, err := r.agent.Client.GetStatus(context.Background(), &pb.GetStatusRequest{})
		isRefused := func(peer *pb.PeerStatus) bool {
			return peer.NeighborAddress == phantomAddress && peer.Intent.Failing && strings.Contains(peer.Intent.Reason, reason)
		}
		if err == nil && !slices.ContainsFunc(status.Peers, isRefused) {
			return fmt.Errorf("its peers are %v", status.Peers)
		}
		return err
	})
	r.churn(3)
	for _, check := range []func() error{r.checkTables, r.checkRoutes, r.checkPeer, r.checkBFD} {
		r.await("the others to go on", check)
	}
	r.call(network, "RemovePeer", fmt.Sprintf(`"neighbor_address": %q`, phantomAddress))
}

// refuseInRehearsal is the one fault in which the agent rehearses: a twin costs more than all the checks.
func (r *rig) refuseInRehearsal() {
	r.agent.Configure(agenttest.WithBGP, agentConfig, `{"frr": {"rehearse": "auto"}}`)
	r.restartAgent()
	r.refuseLine("in a rehearsal bgpd refused it")
	r.agent.Configure(agenttest.WithBGP, agentConfig)
	r.restartAgent()
}

// review has a change wait, perhaps over a crash, and be rejected or approved.
func (r *rig) review(meanwhile func()) {
	e, a := entry{reviewed, plainSource, "198.51.100.200/32"}, r.anyAttributes()
	r.register(reviewed)
	r.call(reviewed, "AdvertisePrefix", entryFields(e, a))
	meanwhile()
	r.churn(2)
	r.quiesce()
	if r.oneIn(3) {
		r.decide("Reject")
		return
	}
	r.model.entries[e] = a
	r.decide("Approve")
	r.settle()
	r.call(reviewed, "WithdrawPrefix", keyFields(e))
	r.quiesce()
	delete(r.model.entries, e)
	r.decide("Approve")
}

// decide approves or rejects what waits, if anything does.
func (r *rig) decide(method string) {
	if plan := r.owners[admin].Call("Diff", "").(*pb.Plan); plan.Id != "" {
		r.call(admin, method, fmt.Sprintf(`"id": %q`, plan.Id))
	}
	r.model.changed()
}

// takeBackVisitors removes what an older state may recall of the faults in this file.
func (r *rig) takeBackVisitors() {
	r.call(network, "RemovePeer", fmt.Sprintf(`"neighbor_address": %q`, phantomAddress), codes.NotFound)
	r.decide("Reject")
	r.register(reviewed)
	r.call(reviewed, "SyncPrefixes", fmt.Sprintf(`"source": %d`, plainSource))
	r.decide("Approve")
}
