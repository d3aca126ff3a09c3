// Command client-go is an example client. It keeps the prefixes on its command line advertised,
// through any restart of the agent:
//
//	NOVAROUTE_OWNER=novaedge NOVAROUTE_TOKEN=... go run ./docs/examples/client-go 192.0.2.10/32
//
// A client is the source of truth for its intents. The end of its event stream is its only sign
// that the agent has gone, and it then registers and sends everything again.
package main

import (
	"cmp"
	"context"
	"fmt"
	"log"
	"os"
	"os/signal"
	"syscall"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/credentials/insecure"
	"google.golang.org/grpc/status"

	pb "github.com/novaroute/novaroute/api/v1"
)

const (
	callTimeout = 10 * time.Second
	retryPause  = 250 * time.Millisecond
)

type client struct {
	socket, owner, token string
	prefixes             []string
}

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	c := client{cmp.Or(os.Getenv("NOVAROUTE_SOCKET"), "/run/novaroute/novaroute.sock"),
		os.Getenv("NOVAROUTE_OWNER"), os.Getenv("NOVAROUTE_TOKEN"), os.Args[1:]}
	err := c.run(ctx)
	stop()
	if err != nil {
		log.Fatal(err)
	}
}

// run leaves the prefixes advertised when it returns, so that a restart of the client moves no
// route. To take them along, call Deregister with withdraw_all.
func (c client) run(ctx context.Context) error {
	var reported string
	for {
		err := c.session(ctx)
		switch status.Code(err) {
		case codes.Unauthenticated, codes.PermissionDenied, codes.InvalidArgument:
			return err // trying again cannot help
		}
		if ctx.Err() != nil {
			return nil
		}
		if err.Error() != reported {
			reported = err.Error()
			log.Printf("trying again: %s", reported)
		}
		time.Sleep(retryPause)
	}
}

// session lasts until its connection breaks.
func (c client) session(ctx context.Context) error {
	conn, err := grpc.NewClient("unix:"+c.socket, grpc.WithTransportCredentials(insecure.NewCredentials()))
	if err != nil {
		return err
	}
	defer conn.Close()
	agent := pb.NewRouteControlClient(conn)

	// The stream comes first, so that no restart can fall between the intents and it.
	events, err := agent.StreamEvents(ctx, &pb.StreamEventsRequest{OwnerFilter: c.owner})
	if err != nil {
		return err
	}
	if err := c.sendIntents(ctx, agent); err != nil {
		return err
	}
	for {
		event, err := events.Recv()
		if err != nil {
			return fmt.Errorf("the event stream has ended: %w", err)
		}
		log.Println(event.Type, event.Detail)
	}
}

func (c client) sendIntents(ctx context.Context, agent pb.RouteControlClient) error {
	ctx, cancel := context.WithTimeout(ctx, callTimeout)
	defer cancel()
	if _, err := agent.Register(ctx, &pb.RegisterRequest{Owner: c.owner, Token: c.token, ReassertIntents: true}); err != nil {
		return err
	}
	// A sync also withdraws what an earlier run advertised and this one does not want.
	request := &pb.SyncPrefixesRequest{Owner: c.owner, Token: c.token, Source: pb.Source_SOURCE_VIP}
	for _, prefix := range c.prefixes {
		request.Entries = append(request.Entries, &pb.PrefixEntry{Prefix: prefix})
	}
	result, err := agent.SyncPrefixes(ctx, request)
	if err == nil {
		log.Printf("sent %d prefixes: %d added, %d removed", len(c.prefixes), result.Added, result.Removed)
	}
	return err
}
