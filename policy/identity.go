package policy

import (
	"cmp"
	"fmt"

	"github.com/novaroute/novaroute/intents"
)

// SyncedIdentity returns the node's AS and router id once an owner has replaced all of its intents.
// What the owner leaves out of asked stays, and a node with no AS takes that of the first instance
// among the intents. Its error is a *Violation: a change would reset another owner's peers.
func (s *Store) SyncedIdentity(owner string, node, asked intents.BGP, all []intents.Intent) (intents.BGP, error) {
	after := intents.BGP{LocalAS: cmp.Or(asked.LocalAS, node.LocalAS), RouterID: cmp.Or(asked.RouterID, node.RouterID)}
	for _, intent := range all {
		if instance, ok := intent.(*intents.Instance); ok {
			after.LocalAS = cmp.Or(after.LocalAS, instance.LocalAS)
		}
	}
	for _, other := range s.Owners() {
		if other == owner || s.Count(other, intents.KindPeer) == 0 || node.LocalAS == 0 || after == node {
			continue
		}
		change := fmt.Sprintf("AS cannot change from %d to %d", node.LocalAS, after.LocalAS)
		if after.LocalAS == node.LocalAS {
			change = fmt.Sprintf("router id cannot change to %s", after.RouterID)
		}
		return node, &Violation{Reason: Conflict, Holder: other, Message: fmt.Sprintf("the node's %s while %s has peers", change, other)}
	}
	return after, nil
}
