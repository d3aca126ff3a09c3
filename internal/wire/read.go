package wire

import (
	"net/netip"
	"reflect"

	"google.golang.org/protobuf/proto"

	pb "github.com/novaroute/novaroute/api/v1"
	"github.com/novaroute/novaroute/frrconf"
	"github.com/novaroute/novaroute/intents"
	"github.com/novaroute/novaroute/internal/text/fields"
)

// read copies a message over an intent, and normalizes that. Its error lists every bad field,
// after the faults that the caller has found.
func read[T intents.Intent](m proto.Message, intent T, faults ...*fields.Error) (T, error) {
	faults = append(faults, fields.Faults("", copyValue(reflect.ValueOf(intent), reflect.ValueOf(m)))...)
	faults = append(faults, fields.Faults("", intent.Normalize())...)
	return intent, fields.Join(faults)
}

// keyOf is for a request that only names an intent. Such a request is read over an intent that
// has what else it needs to be valid.
func keyOf(intent intents.Intent, err error) (intents.Key, error) { return intent.Key(), err }

func required(field string, given bool) []*fields.Error {
	if given {
		return nil
	}
	return []*fields.Error{{Field: field, Message: "is required"}}
}

// BGP reads the node's identity.
func BGP(m *pb.ConfigureBGPRequest) (*intents.BGP, error) {
	return read(m, &intents.BGP{}, append(required("local_as", m.GetLocalAs() != 0), required("router_id", m.GetRouterId() != "")...)...)
}

// Peer reads a peer.
func Peer(m *pb.BGPPeer) (*intents.Peer, error) {
	switch {
	case m == nil:
		return nil, &fields.Error{Field: "peer", Message: "is required"}
	case frrconf.Masked(m.Password):
		return nil, RefuseMask(intents.Secret(m.Password))
	case m.RemoteAsType == pb.PeerType_PEER_TYPE_UNSPECIFIED:
		return read(m, &intents.Peer{})
	case m.RemoteAs != 0:
		return read(m, &intents.Peer{}, &fields.Error{Field: "remote_as_type", Message: "cannot be given with remote_as"})
	case m.RemoteAsType == pb.PeerType_PEER_TYPE_INTERNAL:
		return read(m, &intents.Peer{RemoteAS: intents.AnyInternal})
	case m.RemoteAsType == pb.PeerType_PEER_TYPE_EXTERNAL:
		return read(m, &intents.Peer{RemoteAS: intents.AnyExternal})
	}
	return read(m, &intents.Peer{RemoteAS: intents.AnyExternal}, &fields.Error{Field: "remote_as_type", Message: "must be one of external, internal"})
}

// RefuseMask returns an error for a password that was copied from masked output.
func RefuseMask(password intents.Secret) error {
	if frrconf.Masked(string(password)) {
		return &fields.Error{Field: "password", Message: "is the mask, and not the real password"}
	}
	return nil
}

// PeerKey reads which peer a request names.
func PeerKey(m *pb.RemovePeerRequest) (intents.Key, error) {
	peer := &intents.Peer{RemoteAS: intents.AnyExternal}
	// The interface is no part of the key, but a link-local address is not valid without one.
	if addr, _ := netip.ParseAddr(m.GetNeighborAddress()); addr.Unmap().Is6() && addr.IsLinkLocalUnicast() {
		peer.Interface = "any"
	}
	return keyOf(read(m, peer))
}

// Instance reads the settings of a BGP instance.
func Instance(m *pb.ConfigureInstanceRequest) (*intents.Instance, error) {
	return read(m, &intents.Instance{})
}

// InstanceKey reads which BGP instance a request names.
func InstanceKey(m *pb.RemoveInstanceRequest) (intents.Key, error) {
	return keyOf(read(m, &intents.Instance{}))
}

// VNI reads a VNI.
func VNI(m *pb.AddVNIRequest) (*intents.VNI, error) { return read(m, &intents.VNI{}) }

// VNIKey reads which VNI a request names.
func VNIKey(m *pb.RemoveVNIRequest) (intents.Key, error) { return keyOf(read(m, &intents.VNI{})) }

// Route reads a static route.
func Route(m *pb.AddRouteRequest) (*intents.Route, error) { return read(m, &intents.Route{}) }

// RouteKey reads which static route a request names.
func RouteKey(m *pb.RemoveRouteRequest) (intents.Key, error) {
	return keyOf(read(m, &intents.Route{Blackhole: true}))
}

// BFD reads a BFD session.
func BFD(m *pb.EnableBFDRequest) (*intents.BFD, error) { return read(m, &intents.BFD{}) }

// BFDKey reads which BFD session a request names.
func BFDKey(m *pb.DisableBFDRequest) (intents.Key, error) {
	// The interface is no part of the key, but a link-local address is not valid without one.
	return keyOf(read(m, &intents.BFD{Interface: "any"}))
}

// OSPF reads an OSPF interface.
func OSPF(m *pb.EnableOSPFRequest) (*intents.OSPF, error) { return read(m, &intents.OSPF{}) }

// OSPFKeys reads which OSPF interfaces a request names: one version's, or both.
func OSPFKeys(m *pb.DisableOSPFRequest) ([]intents.Key, error) {
	v2, err := keyOf(read(m, &intents.OSPF{Area: netip.IPv4Unspecified()}))
	v3 := v2
	v3.IPv6 = true
	switch m.GetFamily() {
	case pb.AddressFamily_ADDRESS_FAMILY_UNSPECIFIED:
		return []intents.Key{v2, v3}, err
	case pb.AddressFamily_ADDRESS_FAMILY_IPV4_UNICAST:
		return []intents.Key{v2}, err
	case pb.AddressFamily_ADDRESS_FAMILY_IPV6_UNICAST:
		return []intents.Key{v3}, err
	}
	return nil, &fields.Error{Field: "family", Message: "must be one of ipv4-unicast, ipv6-unicast"}
}

// Liveness reads a liveness intent.
func Liveness(m *pb.EnableLivenessRequest) (*intents.Liveness, error) {
	return read(m, &intents.Liveness{})
}

// LivenessKey reads which liveness session a DisableLiveness or SetLivenessAdmin request names.
func LivenessKey(m proto.Message) (intents.Key, error) { return keyOf(read(m, &intents.Liveness{})) }
