package bridge

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/proto"

	pb "github.com/novaroute/novaroute/api/v1"
	"github.com/novaroute/novaroute/intents"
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
	// has is what the agent was last sent. It is nil while that is in doubt.
	has *frrk8s.Node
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
	return &agent{Client: conn, options: o, token: token}, nil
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
	var request proto.Message
	if a.has != nil && !checkOnly {
		request = prefixChange(*a.has, node)
	}
	if request == nil {
		whole := wire.FromIntents(node.BGP, node.Intents)
		whole.CheckOnly, request = checkOnly, whole
	}
	client.Sign(request, a.owner, a.token)
	ctx, cancel := context.WithTimeout(ctx, callTime)
	defer cancel()
	_, err = a.Call(ctx, request)
	a.has = nil
	switch status.Code(err) {
	case codes.OK:
		if !checkOnly {
			a.has = &node
		}
		return nil
	case codes.InvalidArgument, codes.PermissionDenied, codes.AlreadyExists, codes.ResourceExhausted:
		return refusal{fmt.Errorf("the agent refuses it: %s", status.Convert(err).Message())}
	}
	return agentError(err)
}

// prefixChange returns the one batch that leads from a sum to the next, or nil if there is none.
// Most changes are such, and a sync would have the agent read and check every other prefix too.
func prefixChange(before, after frrk8s.Node) proto.Message {
	gone := make(map[intents.Key]intents.Intent, len(before.Intents))
	for _, intent := range before.Intents {
		gone[intent.Key()] = intent
	}
	var changed []intents.Intent
	for _, intent := range after.Intents {
		if !intents.Equal(gone[intent.Key()], intent) {
			changed = append(changed, intent)
		}
		delete(gone, intent.Key())
	}
	entries := wire.FromIntents(intents.BGP{}, slices.AppendSeq(changed, maps.Values(gone))).Prefixes
	switch {
	case before.BGP != after.BGP, len(entries) != len(changed)+len(gone):
	case len(gone) == 0:
		return &pb.AddPrefixesRequest{Entries: entries}
	case len(changed) == 0:
		return &pb.WithdrawPrefixesRequest{Entries: entries}
	}
	return nil
}
