package ledger

import (
	"errors"
	"fmt"

	"github.com/novaroute/novaroute/intents"
	"github.com/novaroute/novaroute/internal/text/fields"
	"github.com/novaroute/novaroute/policy"
)

// Sync is the request that leaves an owner with just these intents. It also sets what asked has of the node's identity.
func Sync(asked intents.BGP, changes []Change) Request {
	all, listed, layer3 := make([]intents.Intent, 0, len(changes)), make(map[intents.Key]bool, len(changes)), map[string]uint32{}
	for i := range changes {
		change := &changes[i]
		change.replacesAll = true
		if change.Invalid != nil {
			continue
		}
		all, listed[change.Key] = append(all, change.Intent), true
		if vni, ok := change.Intent.(*intents.VNI); ok && vni.VRF != "" {
			if other := layer3[vni.VRF]; other != 0 && other != vni.Number {
				change.Invalid = &fields.Error{Field: "vrf", Message: fmt.Sprintf("can have one VNI, and has %d", other)}
			}
			layer3[vni.VRF] = vni.Number
		}
	}
	return func(view View) ([]Change, error) {
		identity, err := view.book.live.SyncedIdentity(view.owner, view.BGP(), asked, all)
		if err != nil {
			return nil, Refusal{{Key: bgpKey, Invalid: err}}
		}
		if identity != view.BGP() {
			changes = append(changes, Change{Key: bgpKey, Intent: &identity})
		}
		for i := range changes {
			changes[i].bringsAS = identity.LocalAS != 0
		}
		for key := range view.Keys() {
			if !listed[key] {
				changes = append(changes, Change{Key: key})
			}
		}
		return changes, nil
	}
}

// isWithItself reports whether a conflict is with another intent of the same owner.
func isWithItself(owner string, conflict error) bool {
	violation, ok := errors.AsType[*policy.Violation](conflict)
	return ok && violation.Holder == owner
}

// Check returns the error that Submit would. It changes nothing, and reports no violation.
func (l *Ledger) Check(name string, request Request) error {
	l.mu.Lock()
	defer l.unlock()
	_, err := l.check(name, request)
	return err
}
