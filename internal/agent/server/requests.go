package server

import (
	"cmp"
	"fmt"

	pb "github.com/novaroute/novaroute/api/v1"
	"github.com/novaroute/novaroute/intents"
	"github.com/novaroute/novaroute/internal/agent/ledger"
	"github.com/novaroute/novaroute/internal/wire"
)

// requestOf says what a call asks of the ledger. The call itself and its dry run both come here.
func (s *service) requestOf(call credentials) ledger.Request {
	owner := call.GetOwner()
	switch m := call.(type) {
	case *pb.ConfigureBGPRequest:
		return set(wire.BGP(m))
	case *pb.ApplyPeerRequest:
		return set(wire.Peer(m.Peer))
	case *pb.RemovePeerRequest:
		return removeOne(owner)(wire.PeerKey(m))
	case *pb.AdvertisePrefixRequest:
		prefix, nextHopIgnored, err := wire.Advertisement(m)
		if nextHopIgnored && err == nil {
			s.warnOfNextHop(owner, prefix)
		}
		return set(prefix, err)
	case *pb.WithdrawPrefixRequest:
		return removeOne(owner)(wire.WithdrawalKey(m))
	case *pb.EnableBFDRequest:
		return set(wire.BFD(m))
	case *pb.DisableBFDRequest:
		return removeOne(owner)(wire.BFDKey(m))
	case *pb.EnableOSPFRequest:
		return set(wire.OSPF(m))
	case *pb.DisableOSPFRequest:
		keys, err := wire.OSPFKeys(m)
		return remove(owner, keys, err)
	case *pb.AddRouteRequest:
		return set(wire.Route(m))
	case *pb.RemoveRouteRequest:
		return removeOne(owner)(wire.RouteKey(m))
	case *pb.EnableLivenessRequest:
		return set(wire.Liveness(m))
	case *pb.DisableLivenessRequest:
		return removeOne(owner)(wire.LivenessKey(m))
	case *pb.SetLivenessAdminRequest:
		return setLivenessAdmin(m)
	case *pb.ConfigureInstanceRequest:
		return set(wire.Instance(m))
	case *pb.RemoveInstanceRequest:
		return removeOne(owner)(wire.InstanceKey(m))
	case *pb.AddVNIRequest:
		return set(wire.VNI(m))
	case *pb.RemoveVNIRequest:
		return removeOne(owner)(wire.VNIKey(m))
	case *pb.AddPrefixesRequest:
		return fixed(s.readBatch(owner, m.Entries, 0))
	case *pb.WithdrawPrefixesRequest:
		return withdrawBatch(m)
	case *pb.SyncPrefixesRequest:
		return s.syncBatch(m)
	case *pb.SyncIntentsRequest:
		return syncIntents(m)
	case *pb.DrainRequest:
		return drain(m.Drain)
	case *pb.DeregisterRequest:
		if m.WithdrawAll {
			return ledger.WithdrawAll
		}
		return fixed(nil, nil)
	}
	return fixed(nil, invalid("change", "is required"))
}

func (s *service) warnOfNextHop(owner string, prefix *intents.Prefix) {
	s.Log.Warn("a next hop of the other address family is ignored", "owner", owner, "prefix", prefix.Prefix.String())
}

// fixed is a request that does not depend on what the owner holds.
func fixed(changes []ledger.Change, err error) ledger.Request {
	return func(ledger.View) ([]ledger.Change, error) { return changes, err }
}

func set(intent intents.Intent, err error) ledger.Request {
	if err != nil {
		return fixed(nil, err)
	}
	return fixed([]ledger.Change{{Key: intent.Key(), Intent: intent}}, nil)
}

// remove removes those of the keys that the owner holds, which must be at least one.
func remove(owner string, keys []intents.Key, err error) ledger.Request {
	return func(view ledger.View) (changes []ledger.Change, _ error) {
		if err != nil {
			return nil, err
		}
		for _, key := range keys {
			if view.Get(key) != nil {
				changes = append(changes, ledger.Change{Key: key})
			}
		}
		if changes == nil {
			return nil, cmp.Or(view.Permit(keys[0]), notFound(owner, keys[0]))
		}
		return changes, nil
	}
}

func removeOne(owner string) func(intents.Key, error) ledger.Request {
	return func(key intents.Key, err error) ledger.Request { return remove(owner, []intents.Key{key}, err) }
}

func notFound(owner string, key intents.Key) error {
	return fmt.Errorf("%s %w %s", owner, ledger.ErrNotFound, key)
}

func drain(on bool) ledger.Request {
	if on {
		return set(&intents.Drain{}, nil)
	}
	return fixed([]ledger.Change{{Key: intents.Key{Kind: intents.KindDrain}}}, nil)
}

func setLivenessAdmin(m *pb.SetLivenessAdminRequest) ledger.Request {
	return func(view ledger.View) ([]ledger.Change, error) {
		key, err := wire.LivenessKey(m)
		if err != nil {
			return nil, err
		}
		held, ok := view.Get(key).(*intents.Liveness)
		if !ok {
			return nil, cmp.Or(view.Permit(key), notFound(m.Owner, key))
		}
		changed := *held
		changed.AdminDown = m.Down
		return []ledger.Change{{Key: key, Intent: &changed}}, nil
	}
}
