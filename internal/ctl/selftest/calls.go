package selftest

import (
	"context"
	"fmt"
	"strings"

	"google.golang.org/grpc/codes"

	pb "github.com/novaroute/novaroute/api/v1"
	"github.com/novaroute/novaroute/intents"
	"github.com/novaroute/novaroute/internal/client"
)

// The checks in this file change no intent.

func (r *run) readStatus(ctx context.Context) (err error) {
	r.before, err = r.agent.GetStatus(ctx, &pb.GetStatusRequest{})
	return expect(r.before.GetFrrStatus().GetConnected(), err, "the agent says that it is not")
}

// register leaves an existing session alone: its program may never register again.
func (r *run) register(ctx context.Context) {
	const name = "Register: a session starts"
	request := &pb.RegisterRequest{Owner: r.owner, Token: r.token}
	r.checkWrongToken(ctx, &pb.RegisterRequest{})
	err := r.call(ctx, &pb.AddPrefixesRequest{})
	switch {
	case err == nil:
		r.report(name, skip(r.owner+" has one already, which stays"))
	case !client.NotRegistered(err):
		r.report(name, err)
	default:
		response, err := r.agent.Register(ctx, request)
		r.ownSession = r.report(name, expect(response.GetSessionId() != "", err, "it has no id"))
		if r.ownSession {
			r.report("Register: a second session is refused", refused(errOf(r.agent.Register(ctx, request)), codes.AlreadyExists))
		}
	}
}

func (r *run) deregister(ctx context.Context) {
	r.checkWrongToken(ctx, &pb.DeregisterRequest{})
	if r.ownSession {
		r.report("Deregister: the session ends", r.call(ctx, &pb.DeregisterRequest{}))
	}
}

func (r *run) reads(ctx context.Context) {
	r.report("GetStatus: the agent has no problem", expect(len(r.before.Problems) == 0, nil, strings.Join(r.before.Problems, "; ")))
	config, err := r.agent.Render(ctx, &pb.RenderRequest{})
	hasBGP := strings.Contains(config.GetConfig(), fmt.Sprint("router bgp ", r.before.LocalAs))
	r.report("Render: the config renders", expect(hasBGP || len(r.before.Peers) == 0, err, "it lacks the BGP instance"))
	r.report("Diff: what waits for review can be read", errOf(r.agent.Diff(ctx, &pb.DiffRequest{})))
	r.report("GetHistory: the history can be read", errOf(r.agent.GetHistory(ctx, &pb.GetHistoryRequest{})))
	audit, err := r.agent.GetFIB(ctx, &pb.GetFIBRequest{})
	if audit.GetOffReason() != "" {
		err = skip("it is off: " + audit.OffReason)
	}
	r.report("GetFIB: the kernel audit runs", err)
}

// identity never sends a valid ConfigureBGP: even the same values would from then on override the agent's config.
func (r *run) identity(ctx context.Context) {
	request := &pb.ConfigureBGPRequest{}
	r.report("ConfigureBGP: AS 0 is refused", refused(r.call(ctx, request), codes.InvalidArgument))

	request.LocalAs, request.RouterId = documentationAS, "203.0.113.253"
	if r.before.LocalAs == documentationAS {
		request.LocalAs++
	}
	plan, err := r.dryRun(ctx, request)
	r.report("ConfigureBGP: a dry run plans a new AS", expect(len(plan.GetChanges()) == 1, err, "the plan does not have it"))
	now, err := r.agent.GetStatus(ctx, &pb.GetStatusRequest{OwnerFilter: r.owner})
	r.report("DryRun: nothing is stored", expect(now.GetLocalAs() != request.LocalAs, err, "the AS has changed"))
}

// documentationAS is reserved for examples (RFC 5398).
const documentationAS = 64496

// adminCalls makes only calls that can do nothing, whoever runs the test.
func (r *run) adminCalls(ctx context.Context) {
	r.checkWrongToken(ctx, &pb.DrainRequest{Drain: r.before.Drained})
	r.checkWrongToken(ctx, &pb.ApproveRequest{})
	r.checkWrongToken(ctx, &pb.RejectRequest{})
	r.checkWrongToken(ctx, &pb.ConfirmRequest{})

	plan, drainErr := r.dryRun(ctx, &pb.DrainRequest{Drain: !r.before.Drained})
	audit, _ := r.agent.GetFIB(ctx, &pb.GetFIBRequest{})
	pruneErr := r.call(ctx, &pb.PruneFIBRequest{DryRun: true})
	if r.owner != intents.Admin {
		r.report("Drain: a dry run is for admin alone", refused(drainErr, codes.PermissionDenied))
		r.report("PruneFIB: a dry run is for admin alone", refused(pruneErr, codes.PermissionDenied))
		return
	}
	if audit.GetOffReason() != "" {
		pruneErr = skip("the kernel audit is off")
	}
	r.report("Drain: a dry run plans it", expect(len(plan.GetChanges()) == 1, drainErr, "the plan does not have it"))
	r.report("PruneFIB: a dry run is answered", pruneErr)
}
