package wire

import (
	"reflect"

	pb "github.com/novaroute/novaroute/api/v1"
	"github.com/novaroute/novaroute/diffengine"
	"github.com/novaroute/novaroute/intents"
)

// To returns a message of type M with the fields of an intent, of a part of one, or of another
// message. A peer needs FromPeer.
func To[M any](from any) *M {
	m := new(M)
	_ = copyValue(reflect.ValueOf(m), reflect.ValueOf(from)) // only parsing can fail, and nothing is parsed
	return m
}

// FromPeer is the inverse of Peer.
func FromPeer(p *intents.Peer) *pb.BGPPeer {
	m := To[pb.BGPPeer](p)
	SetRemoteAS(m, p.RemoteAS)
	return m
}

// SetRemoteAS sets the two fields in which a message holds a peer's AS.
func SetRemoteAS(m *pb.BGPPeer, as intents.RemoteAS) {
	m.RemoteAs = uint32(max(as, 0))
	m.RemoteAsType = map[intents.RemoteAS]pb.PeerType{
		intents.AnyInternal: pb.PeerType_PEER_TYPE_INTERNAL, intents.AnyExternal: pb.PeerType_PEER_TYPE_EXTERNAL}[as]
}

// FromRules writes a list of rules, and nil for no list.
func FromRules(rules intents.Rules) *pb.RuleList {
	if rules == nil {
		return nil
	}
	return To[pb.RuleList](rules)
}

// FromImpact writes what a plan will disturb.
func FromImpact(impact diffengine.Impact) *pb.Impact {
	m := To[pb.Impact](impact)
	m.Summary, m.Text = impact.Summary(), impact.String()
	return m
}
