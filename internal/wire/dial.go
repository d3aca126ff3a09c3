// Package wire joins the gRPC API to the rest: it reaches the agent, and converts messages to
// intents and back.
package wire

import (
	"context"
	"net"

	"google.golang.org/grpc"
	"google.golang.org/grpc/credentials/insecure"
)

// DefaultSocket is where the agent listens unless its config says otherwise.
const DefaultSocket = "/run/novaroute/novaroute.sock"

// Limits of the API.
const (
	// MaxBatch is the most prefixes in one call.
	MaxBatch = 100_000
	// MaxRequest and MaxResponse are in bytes.
	MaxRequest  = 64 << 20
	MaxResponse = 1 << 30
)

// Dial prepares a connection to the agent's socket. The first call makes it.
func Dial(socket string) (*grpc.ClientConn, error) {
	return grpc.NewClient("passthrough:///novaroute",
		grpc.WithTransportCredentials(insecure.NewCredentials()),
		grpc.WithMaxHeaderListSize(MaxRequest), // the refusal of a batch lists every bad item
		grpc.WithDefaultCallOptions(grpc.MaxCallRecvMsgSize(MaxResponse)),
		grpc.WithContextDialer(func(ctx context.Context, _ string) (net.Conn, error) {
			return new(net.Dialer).DialContext(ctx, "unix", socket)
		}))
}
