package remote

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"net"
	"os"
	"strings"
	"syscall"
	"time"

	"google.golang.org/genproto/googleapis/rpc/errdetails"
	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	pb "github.com/novaroute/novaroute/api/v1"
	"github.com/novaroute/novaroute/internal/text/paint"
	"github.com/novaroute/novaroute/internal/wire"
)

// An Agent is a connection on which every call has a time limit.
type Agent struct {
	pb.RouteControlClient
	*grpc.ClientConn
	socket  string
	timeout time.Duration
}

// Dial prepares a connection. The first call makes it.
func (f *Flags) Dial() (*Agent, error) {
	if f.Timeout <= 0 {
		return nil, errors.New("--timeout must be more than zero")
	}
	socket := strings.TrimPrefix(cmp.Or(f.socket, os.Getenv("NOVAROUTE_SOCKET"), wire.DefaultSocket), "unix://")
	conn, err := wire.Dial(socket)
	if err != nil {
		return nil, err
	}
	agent := &Agent{ClientConn: conn, socket: socket, timeout: f.Timeout}
	agent.RouteControlClient = pb.NewRouteControlClient(agent)
	return agent, nil
}

// Invoke makes a call. If the agent said no, the error is a *Refusal.
func (a *Agent) Invoke(ctx context.Context, method string, request, response any, options ...grpc.CallOption) error {
	ctx, cancel := context.WithTimeout(ctx, a.timeout)
	defer cancel()
	defer paint.Progress(os.Stderr, "Waiting for the agent")()
	return a.explain(a.ClientConn.Invoke(ctx, method, request, response, options...))
}

// Events subscribes, and returns a function that waits for the next event. No event after its
// return is missed. The stream ends with ctx.
func (a *Agent) Events(ctx context.Context, request *pb.StreamEventsRequest) (next func() (*pb.RouteEvent, error), err error) {
	ctx, cancel := context.WithCancelCause(ctx)
	defer time.AfterFunc(a.timeout, func() { cancel(context.DeadlineExceeded) }).Stop()
	explain := func(err error) error {
		if err != nil && ctx.Err() != nil {
			err = status.FromContextError(context.Cause(ctx)).Err()
		}
		return a.explain(err)
	}
	stream, err := a.StreamEvents(ctx, request)
	if err == nil {
		_, err = stream.Header()
	}
	return func() (*pb.RouteEvent, error) {
		event, err := stream.Recv()
		return event, explain(err)
	}, explain(err)
}

// A Refusal is the agent's no.
type Refusal struct {
	Code codes.Code
	// Reasons has one for each fault, however many.
	Reasons []string
}

func (r *Refusal) Error() string {
	if len(r.Reasons) == 1 {
		return fmt.Sprintf("%s (%s)", r.Reasons[0], r.Code)
	}
	return fmt.Sprintf("refused for %d reasons (%s):\n%s", len(r.Reasons), r.Code, strings.Join(r.Reasons, "\n"))
}

// GRPCStatus lets status.Code read the code.
func (r *Refusal) GRPCStatus() *status.Status { return status.New(r.Code, r.Error()) }

// NotRegistered reports whether a call was refused only because its owner has yet to register.
func NotRegistered(err error) bool {
	return status.Code(err) == codes.FailedPrecondition && strings.Contains(err.Error(), " is not registered")
}

// inCommandTerms rewords the agent's advice to programs.
var inCommandTerms = strings.NewReplacer(
	"call ConfigureBGP first", `run "novaroutectl configure-bgp" first`,
	"set reassert_intents to take over", "other commands need no registration of their own, and --reassert takes it over",
	"unknown owner or wrong token", `unknown owner or wrong token: compare both with "owners" in the agent's config`)

func (a *Agent) explain(err error) error {
	answer, fromCall := status.FromError(err)
	switch {
	case err == nil || !fromCall:
		return err
	case answer.Code() == codes.Canceled:
		return errors.New("interrupted")
	case answer.Code() == codes.DeadlineExceeded:
		return fmt.Errorf("the agent did not answer within %s, and a change may yet be stored: look at its log, or raise --timeout", a.timeout)
	case answer.Code() == codes.Unavailable:
		return a.unavailable(answer.Message())
	case answer.Code() == codes.Unimplemented:
		return fmt.Errorf("what listens on %s does not know this call: upgrade the agent, or check --socket", a.socket)
	}
	refusal := &Refusal{Code: answer.Code()}
	for _, detail := range answer.Details() {
		faults, _ := detail.(*errdetails.BadRequest)
		for _, fault := range faults.GetFieldViolations() {
			refusal.Reasons = append(refusal.Reasons, fault.Field+": "+fault.Description)
		}
	}
	if refusal.Reasons == nil {
		refusal.Reasons = strings.Split(inCommandTerms.Replace(answer.Message()), "\n")
	}
	return refusal
}

// unavailable asks the socket again, since gRPC keeps only the text of why it failed.
func (a *Agent) unavailable(message string) error {
	if strings.HasPrefix(message, "FRR ") {
		return fmt.Errorf(`%s; start FRR ("systemctl status frr"), or correct frr.socket_dir in the agent's config. The agent keeps its intents meanwhile`, message)
	}
	conn, err := net.DialTimeout("unix", a.socket, time.Second)
	switch {
	case err == nil:
		_ = conn.Close()
		return fmt.Errorf("the agent at %s is unavailable: %s; try again", a.socket, message)
	case errors.Is(err, fs.ErrNotExist):
		return fmt.Errorf("there is no socket at %s: start novaroute-agent, or give its listen_socket with --socket or NOVAROUTE_SOCKET", a.socket)
	case errors.Is(err, fs.ErrPermission):
		return fmt.Errorf("no permission to use %s: run this as the agent's user, usually with sudo", a.socket)
	case errors.Is(err, syscall.ECONNREFUSED):
		return fmt.Errorf("nothing listens on %s: start novaroute-agent, and see its log for why it stopped", a.socket)
	}
	return fmt.Errorf("the agent cannot be reached: %w; check --socket", err)
}
