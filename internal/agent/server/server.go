// Package server answers the agent's gRPC calls. It changes only the ledger, and sends FRR only show commands.
package server

import (
	"context"
	"fmt"
	"log/slog"
	"path"
	"runtime/debug"
	"sync/atomic"
	"time"

	"golang.org/x/time/rate"
	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/health"
	healthpb "google.golang.org/grpc/health/grpc_health_v1"
	"google.golang.org/grpc/keepalive"
	"google.golang.org/grpc/reflection"
	"google.golang.org/grpc/stats"
	"google.golang.org/grpc/status"

	pb "github.com/novaroute/novaroute/api/v1"
	"github.com/novaroute/novaroute/diffengine"
	"github.com/novaroute/novaroute/intents"
	"github.com/novaroute/novaroute/internal/agent/events"
	"github.com/novaroute/novaroute/internal/agent/fib"
	"github.com/novaroute/novaroute/internal/agent/gates"
	"github.com/novaroute/novaroute/internal/agent/journal"
	"github.com/novaroute/novaroute/internal/agent/ledger"
	"github.com/novaroute/novaroute/internal/agent/metrics"
	"github.com/novaroute/novaroute/internal/agent/monitor"
	"github.com/novaroute/novaroute/internal/agent/reconcile"
	"github.com/novaroute/novaroute/internal/frr/show"
	"github.com/novaroute/novaroute/internal/wire"
)

// Previews each cost a render, and some need no token, so their rate is bounded. Changes are
// not: they share passes, and a client that replays its intents does not retry.
const (
	previewsPerSecond = 100
	previewBurst      = 1000
	maxCallsAtOnce    = 10_000
)

// Parts are the rest of the agent.
type Parts struct {
	Ledger     *ledger.Ledger
	Reconciler *reconcile.Reconciler
	Monitor    *monitor.Monitor
	Gates      *gates.Gates
	Auditor    *fib.Auditor
	Show       show.Func
	Journal    *journal.Journal
	Events     *events.Bus
	Metrics    *metrics.Metrics
	Log        *slog.Logger
	// ReloadProblems says why the config or intents_dir, as they are on disk, are not in force.
	ReloadProblems func() []string
	// Forecast gives a preview's impact with the routes that move. It may be nil.
	Forecast func(context.Context, reconcile.Preview) diffengine.Impact
}

type service struct {
	pb.UnimplementedRouteControlServer
	Parts
	previews    *rate.Limiter
	badTokenLog rate.Sometimes
	connections atomic.Uint64
}

// New returns a server with RouteControl, health and reflection. It also has the metrics report
// what status does.
func New(parts Parts) *grpc.Server {
	s := &service{Parts: parts, previews: rate.NewLimiter(previewsPerSecond, previewBurst),
		badTokenLog: rate.Sometimes{First: 10, Interval: time.Second}}
	server := grpc.NewServer(
		grpc.UnaryInterceptor(s.intercept),
		grpc.StatsHandler(s),
		grpc.MaxRecvMsgSize(wire.MaxRequest),
		grpc.ForceServerCodecV2(newCodec()),
		grpc.MaxConcurrentStreams(maxCallsAtOnce),
		grpc.KeepaliveEnforcementPolicy(keepalive.EnforcementPolicy{MinTime: time.Nanosecond, PermitWithoutStream: true}),
		grpc.WaitForHandlers(true),
	)
	pb.RegisterRouteControlServer(server, s)
	serving := health.NewServer()
	serving.SetServingStatus(pb.RouteControl_ServiceDesc.ServiceName, healthpb.HealthCheckResponse_SERVING)
	healthpb.RegisterHealthServer(server, serving)
	reflection.Register(server)
	parts.Metrics.Observe(s.report)
	return server
}

// intercept times a call, and gives its error a code. One call's panic must not end the routing
// of the whole node.
func (s *service) intercept(ctx context.Context, request any, info *grpc.UnaryServerInfo, handle grpc.UnaryHandler) (response any, err error) {
	method, began := path.Base(info.FullMethod), time.Now()
	defer func() {
		if cause := recover(); cause != nil {
			s.Log.Error("a call panicked", "method", method, "cause", fmt.Sprint(cause), "stack", string(debug.Stack()))
			response, err = nil, status.Error(codes.Internal, "the agent failed on this call; its log says where")
		}
		s.Metrics.RequestDuration.WithLabelValues(method).Observe(time.Since(began).Seconds())
	}()
	if response, err = handle(ctx, request); err != nil {
		err = statusOf(err)
		s.Log.Debug("call refused", "method", method, "code", status.Code(err).String(), "error", status.Convert(err).Message())
	}
	return response, err
}

type connectionKey struct{}

func connectionOf(ctx context.Context) ledger.Connection {
	connection, _ := ctx.Value(connectionKey{}).(ledger.Connection)
	return connection
}

// TagConn and HandleConn follow connections, for registrations. They implement stats.Handler.
func (s *service) TagConn(ctx context.Context, _ *stats.ConnTagInfo) context.Context {
	return context.WithValue(ctx, connectionKey{}, ledger.Connection(s.connections.Add(1)))
}

func (s *service) HandleConn(ctx context.Context, event stats.ConnStats) {
	switch event.(type) {
	case *stats.ConnBegin:
		s.Ledger.Connected(connectionOf(ctx))
	case *stats.ConnEnd:
		s.Ledger.Disconnected(connectionOf(ctx))
	}
}

func (*service) TagRPC(ctx context.Context, _ *stats.RPCTagInfo) context.Context { return ctx }
func (*service) HandleRPC(context.Context, stats.RPCStats)                       {}

// credentials are the first two fields of every request that changes something.
type credentials interface {
	GetOwner() string
	GetToken() string
}

func (s *service) authenticate(c credentials) error {
	if s.Ledger.Config().Policy.Authenticate(c.GetOwner(), c.GetToken()) {
		return nil
	}
	// The name may be anything, even a token in the wrong field, so it is neither label nor logged.
	const message = "unknown owner or wrong token"
	s.Metrics.PolicyViolations.WithLabelValues("unknown", "invalid_token").Inc()
	s.Events.Emit(pb.EventType_EVENT_TYPE_POLICY_VIOLATION, "", message, "reason", "invalid_token")
	s.badTokenLog.Do(func() { s.Log.Warn("refused by policy", "reason", message) })
	return status.Error(codes.Unauthenticated, message)
}

func (s *service) authenticateAdmin(c credentials, what string) error {
	if err := s.authenticate(c); err != nil || c.GetOwner() == intents.Admin {
		return err
	}
	message := fmt.Sprintf("only %s may %s", intents.Admin, what)
	s.Metrics.PolicyViolations.WithLabelValues(c.GetOwner(), "prefix_policy").Inc()
	s.Events.Emit(pb.EventType_EVENT_TYPE_POLICY_VIOLATION, c.GetOwner(), message)
	return status.Error(codes.PermissionDenied, message)
}

// StreamEvents ends when the agent stops, which is how clients know to send their intents again.
func (s *service) StreamEvents(request *pb.StreamEventsRequest, stream grpc.ServerStreamingServer[pb.RouteEvent]) error {
	began := time.Now()
	filter := events.Filter{Owner: request.OwnerFilter}
	for _, name := range request.EventTypes {
		kind, err := events.ParseType(name)
		if err != nil {
			return status.Errorf(codes.InvalidArgument, "event_types: %v", err)
		}
		filter.Types = append(filter.Types, kind)
	}
	queue, cancel, err := s.Events.Subscribe(filter)
	if err != nil {
		return statusOf(err)
	}
	defer cancel()
	s.Metrics.RequestDuration.WithLabelValues("StreamEvents").Observe(time.Since(began).Seconds())
	// The header tells a client that it will miss nothing from here on.
	for err = stream.SendHeader(nil); err == nil; {
		select {
		case <-stream.Context().Done():
			return status.FromContextError(stream.Context().Err()).Err()
		case event, open := <-queue:
			if !open {
				return statusOf(events.ErrClosed)
			}
			err = stream.Send(event)
		}
	}
	return err
}
