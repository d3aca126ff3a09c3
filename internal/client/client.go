// Package client is the one gRPC client of the agent, for our programs and our tests. It also has
// the flags that say where the agent is and who calls. It touches only the agent's socket and the
// files that hold tokens, and imports nothing of the agent itself.
package client

import (
	"context"
	"net"
	"os"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/credentials/insecure"
	"google.golang.org/grpc/status"

	pb "github.com/novaroute/novaroute/api/v1"
	"github.com/novaroute/novaroute/internal/text/paint"
	"github.com/novaroute/novaroute/internal/wire"
)

// A Client is one connection to the agent, which its first call opens.
type Client struct {
	pb.RouteControlClient
	*grpc.ClientConn
	socket string
	// timeout is set only in a client for a person: see Flags.Dial.
	timeout time.Duration
}

// Dial returns a client whose calls have no time limit, and whose errors are gRPC's own.
func Dial(socket string) (*Client, error) { return dial(socket, 0) }

func dial(socket string, timeout time.Duration) (*Client, error) {
	conn, err := grpc.NewClient("passthrough:///novaroute",
		grpc.WithTransportCredentials(insecure.NewCredentials()),
		grpc.WithMaxHeaderListSize(wire.MaxRequest), // the refusal of a batch lists every bad item
		grpc.WithDefaultCallOptions(grpc.MaxCallRecvMsgSize(wire.MaxResponse)),
		grpc.WithContextDialer(func(ctx context.Context, _ string) (net.Conn, error) {
			return new(net.Dialer).DialContext(ctx, "unix", socket)
		}))
	c := &Client{ClientConn: conn, socket: socket, timeout: timeout}
	c.RouteControlClient = pb.NewRouteControlClient(c)
	return c, err
}

// Invoke makes a call. Every method of RouteControlClient but StreamEvents comes here.
func (c *Client) Invoke(ctx context.Context, method string, request, response any, options ...grpc.CallOption) error {
	if c.timeout == 0 {
		return c.ClientConn.Invoke(ctx, method, request, response, options...)
	}
	ctx, cancel := context.WithTimeout(ctx, c.timeout)
	defer cancel()
	defer paint.Progress(os.Stderr, "Waiting for the agent")()
	return c.explain(c.ClientConn.Invoke(ctx, method, request, response, options...))
}

// Events subscribes, and returns a function that waits for the next event. No event after its
// return is missed. The stream ends with ctx, and the time limit is only for subscribing.
func (c *Client) Events(ctx context.Context, request *pb.StreamEventsRequest) (next func() (*pb.RouteEvent, error), err error) {
	ctx, cancel := context.WithCancelCause(ctx)
	timeUp := func() { cancel(context.DeadlineExceeded) }
	if c.timeout != 0 {
		defer time.AfterFunc(c.timeout, timeUp).Stop()
	}
	explain := func(err error) error {
		if err != nil && ctx.Err() != nil {
			err = status.FromContextError(context.Cause(ctx)).Err()
		}
		return c.explain(err)
	}
	stream, err := c.StreamEvents(ctx, request)
	if err == nil {
		_, err = stream.Header() // the agent sends it once it has subscribed
	}
	return func() (*pb.RouteEvent, error) {
		event, err := stream.Recv()
		return event, explain(err)
	}, explain(err)
}
