package server

import (
	"context"
	"slices"

	pb "github.com/novaroute/novaroute/api/v1"
	"github.com/novaroute/novaroute/intents"
	"github.com/novaroute/novaroute/internal/agent/ledger"
	"github.com/novaroute/novaroute/internal/wire"
)

// authorize is the first check of a change and of its dry run.
func (s *service) authorize(call credentials) error {
	if _, isDrain := call.(*pb.DrainRequest); isDrain {
		return s.authenticateAdmin(call, "drain the node")
	}
	return s.authenticate(call)
}

// admit checks who calls, before anything is said about the call's fields.
func (s *service) admit(ctx context.Context, call credentials) error {
	if err := s.authorize(call); err != nil {
		return err
	}
	return s.Ledger.CheckRegistered(call.GetOwner(), connectionOf(ctx))
}

func (s *service) submit(ctx context.Context, call credentials) (ledger.Summary, error) {
	if err := s.admit(ctx, call); err != nil {
		return ledger.Summary{}, err
	}
	return s.Ledger.Submit(call.GetOwner(), s.requestOf(call))
}

// change answers a call whose response is empty.
func change[Response any](ctx context.Context, s *service, call credentials) (*Response, error) {
	_, err := s.submit(ctx, call)
	return new(Response), err
}

func (s *service) Register(ctx context.Context, m *pb.RegisterRequest) (*pb.RegisterResponse, error) {
	if err := s.authenticate(m); err != nil {
		return nil, err
	}
	session, held, err := s.Ledger.Register(m.Owner, connectionOf(ctx), m.ReassertIntents)
	response := &pb.RegisterResponse{SessionId: session}
	for _, key := range held {
		switch {
		case key.Kind == intents.KindPrefix && !m.OmitPrefixes:
			response.CurrentPrefixes = append(response.CurrentPrefixes, key.Prefix.String())
		case key.Kind == intents.KindPeer:
			response.CurrentPeers = append(response.CurrentPeers, key.Name)
		}
	}
	response.CurrentPrefixes = slices.Compact(response.CurrentPrefixes)
	return response, err
}

func (s *service) Deregister(_ context.Context, m *pb.DeregisterRequest) (*pb.DeregisterResponse, error) {
	if err := s.authenticate(m); err != nil {
		return nil, err
	}
	return &pb.DeregisterResponse{}, s.Ledger.Deregister(m.Owner, m.WithdrawAll)
}

func (s *service) ConfigureBGP(ctx context.Context, m *pb.ConfigureBGPRequest) (*pb.ConfigureBGPResponse, error) {
	if err := s.admit(ctx, m); err != nil {
		return nil, err
	}
	var previous intents.BGP
	_, err := s.Ledger.Submit(m.Owner, func(view ledger.View) ([]ledger.Change, error) {
		previous = view.BGP()
		return s.requestOf(m)(view)
	})
	return &pb.ConfigureBGPResponse{PreviousAs: previous.LocalAS, PreviousRouterId: wire.AddrText(previous.RouterID)}, err
}

func (s *service) ApplyPeer(ctx context.Context, m *pb.ApplyPeerRequest) (*pb.ApplyPeerResponse, error) {
	return change[pb.ApplyPeerResponse](ctx, s, m)
}

func (s *service) RemovePeer(ctx context.Context, m *pb.RemovePeerRequest) (*pb.RemovePeerResponse, error) {
	return change[pb.RemovePeerResponse](ctx, s, m)
}

func (s *service) AdvertisePrefix(ctx context.Context, m *pb.AdvertisePrefixRequest) (*pb.AdvertisePrefixResponse, error) {
	return change[pb.AdvertisePrefixResponse](ctx, s, m)
}

func (s *service) WithdrawPrefix(ctx context.Context, m *pb.WithdrawPrefixRequest) (*pb.WithdrawPrefixResponse, error) {
	return change[pb.WithdrawPrefixResponse](ctx, s, m)
}

func (s *service) EnableBFD(ctx context.Context, m *pb.EnableBFDRequest) (*pb.EnableBFDResponse, error) {
	return change[pb.EnableBFDResponse](ctx, s, m)
}

func (s *service) DisableBFD(ctx context.Context, m *pb.DisableBFDRequest) (*pb.DisableBFDResponse, error) {
	return change[pb.DisableBFDResponse](ctx, s, m)
}

func (s *service) EnableOSPF(ctx context.Context, m *pb.EnableOSPFRequest) (*pb.EnableOSPFResponse, error) {
	return change[pb.EnableOSPFResponse](ctx, s, m)
}

func (s *service) DisableOSPF(ctx context.Context, m *pb.DisableOSPFRequest) (*pb.DisableOSPFResponse, error) {
	return change[pb.DisableOSPFResponse](ctx, s, m)
}

func (s *service) AddRoute(ctx context.Context, m *pb.AddRouteRequest) (*pb.AddRouteResponse, error) {
	return change[pb.AddRouteResponse](ctx, s, m)
}

func (s *service) RemoveRoute(ctx context.Context, m *pb.RemoveRouteRequest) (*pb.RemoveRouteResponse, error) {
	return change[pb.RemoveRouteResponse](ctx, s, m)
}

func (s *service) EnableLiveness(ctx context.Context, m *pb.EnableLivenessRequest) (*pb.EnableLivenessResponse, error) {
	return change[pb.EnableLivenessResponse](ctx, s, m)
}

func (s *service) DisableLiveness(ctx context.Context, m *pb.DisableLivenessRequest) (*pb.DisableLivenessResponse, error) {
	return change[pb.DisableLivenessResponse](ctx, s, m)
}

func (s *service) SetLivenessAdmin(ctx context.Context, m *pb.SetLivenessAdminRequest) (*pb.SetLivenessAdminResponse, error) {
	return change[pb.SetLivenessAdminResponse](ctx, s, m)
}

func (s *service) Drain(ctx context.Context, m *pb.DrainRequest) (*pb.DrainResponse, error) {
	return change[pb.DrainResponse](ctx, s, m)
}

func (s *service) ConfigureInstance(ctx context.Context, m *pb.ConfigureInstanceRequest) (*pb.ConfigureInstanceResponse, error) {
	return change[pb.ConfigureInstanceResponse](ctx, s, m)
}

func (s *service) RemoveInstance(ctx context.Context, m *pb.RemoveInstanceRequest) (*pb.RemoveInstanceResponse, error) {
	return change[pb.RemoveInstanceResponse](ctx, s, m)
}

func (s *service) AddVNI(ctx context.Context, m *pb.AddVNIRequest) (*pb.AddVNIResponse, error) {
	return change[pb.AddVNIResponse](ctx, s, m)
}

func (s *service) RemoveVNI(ctx context.Context, m *pb.RemoveVNIRequest) (*pb.RemoveVNIResponse, error) {
	return change[pb.RemoveVNIResponse](ctx, s, m)
}
