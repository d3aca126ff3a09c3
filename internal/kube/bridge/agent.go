package bridge

import (
	"context"
	"fmt"
	"strings"
	"time"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	pb "github.com/novaroute/novaroute/api/v1"
	"github.com/novaroute/novaroute/internal/client"
	"github.com/novaroute/novaroute/internal/kube/frrk8s"
	"github.com/novaroute/novaroute/internal/wire"
)

// callTime bounds each call to the agent or the API server.
const callTime = 30 * time.Second

// An agent is a registration with the node's agent.
type agent struct {
	*client.Client
	options
	token string
}

// register connects to the agent. It calls onEvent when sessions or FRR may have changed, and onEnd when the agent has gone.
func register(ctx context.Context, o options, onEvent func(), onEnd func(error)) (*agent, error) {
	token, err := client.ReadSecret(o.tokenFile)
	if err != nil {
		return nil, err
	}
	conn, err := client.Dial(o.socket)
	if err != nil {
		return nil, err
	}
	call, cancel := context.WithTimeout(ctx, callTime)
	defer cancel()
	_, err = conn.Register(call, &pb.RegisterRequest{Owner: o.owner, Token: token, ReassertIntents: true, OmitPrefixes: true})
	var next func() (*pb.RouteEvent, error)
	if err == nil {
		next, err = conn.Events(ctx, &pb.StreamEventsRequest{
			EventTypes: strings.Fields("PEER_UP PEER_DOWN PEER_FAILING BFD_UP BFD_DOWN FRR_CONNECTED FRR_DISCONNECTED")})
	}
	if err != nil {
		_ = conn.Close()
		return nil, agentError(err)
	}
	go func() {
		for {
			if _, err := next(); err != nil {
				onEnd(agentError(err))
				return
			}
			onEvent()
		}
	}()
	return &agent{conn, o, token}, nil
}

func agentError(err error) error { return fmt.Errorf("the agent: %s", status.Convert(err).Message()) }

// A refusal says that something is wrong with the resources, and not with the agent or the way to it.
type refusal struct{ error }

// sync makes the owner's intents the sum of some parts, in one step. With checkOnly it changes nothing.
func (a *agent) sync(ctx context.Context, parts []*frrk8s.Part, checkOnly bool) error {
	node, err := frrk8s.Sum(parts, a.Options)
	if err != nil {
		return refusal{err}
	}
	request := wire.FromIntents(node.BGP, node.Intents)
	request.Owner, request.Token, request.CheckOnly = a.owner, a.token, checkOnly
	ctx, cancel := context.WithTimeout(ctx, callTime)
	defer cancel()
	_, err = a.SyncIntents(ctx, request)
	switch status.Code(err) {
	case codes.OK:
		return nil
	case codes.InvalidArgument, codes.PermissionDenied, codes.AlreadyExists, codes.ResourceExhausted:
		return refusal{fmt.Errorf("the agent refuses it: %s", status.Convert(err).Message())}
	}
	return agentError(err)
}
