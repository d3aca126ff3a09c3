package wire

import (
	pb "github.com/novaroute/novaroute/api/v1"
	"github.com/novaroute/novaroute/frrconf"
	"github.com/novaroute/novaroute/intents"
	"github.com/novaroute/novaroute/internal/text/fields"
)

// Identity reads what a sync asks of the node's AS and router id. Either may be left out.
func Identity(m *pb.SyncIntentsRequest) (*intents.BGP, error) { return read(m, &intents.BGP{}) }

// RawConfig reads a raw config.
func RawConfig(m *pb.RawConfig) (*intents.RawConfig, error) {
	raw, err := read(m, &intents.RawConfig{})
	if err != nil {
		return nil, err
	}
	if frrconf.Masked(m.Text) {
		return nil, &fields.Error{Field: "text", Message: "has the mask in place of a secret"}
	}
	if _, err := frrconf.Parse(frrconf.Version{}, frrconf.Source{Name: "line", Text: []byte(m.Text)}); err != nil {
		return nil, &fields.Error{Field: "text", Message: frrconf.Mask(err.Error())}
	}
	return raw, nil
}

// FromIntents writes the sync of some intents, without its owner and token.
func FromIntents(identity intents.BGP, all []intents.Intent) *pb.SyncIntentsRequest {
	m := To[pb.SyncIntentsRequest](identity)
	for _, intent := range all {
		switch intent := intent.(type) {
		case *intents.Peer:
			m.Peers = append(m.Peers, FromPeer(intent))
		case *intents.Prefix:
			m.Prefixes = append(m.Prefixes, To[pb.PrefixEntry](intent))
		case *intents.Route:
			m.Routes = append(m.Routes, To[pb.AddRouteRequest](intent))
		case *intents.BFD:
			m.Bfd = append(m.Bfd, To[pb.EnableBFDRequest](intent))
		case *intents.OSPF:
			m.Ospf = append(m.Ospf, To[pb.EnableOSPFRequest](intent))
		case *intents.Liveness:
			m.Liveness = append(m.Liveness, To[pb.EnableLivenessRequest](intent))
		case *intents.Instance:
			m.Instances = append(m.Instances, To[pb.ConfigureInstanceRequest](intent))
		case *intents.VNI:
			m.Vnis = append(m.Vnis, To[pb.AddVNIRequest](intent))
		case *intents.RawConfig:
			m.RawConfigs = append(m.RawConfigs, To[pb.RawConfig](intent))
		}
	}
	return m
}
