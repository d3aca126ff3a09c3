package selftest

import (
	"context"
	"crypto/rand"
	"fmt"
	"strings"

	"google.golang.org/grpc/codes"

	pb "github.com/novaroute/novaroute/api/v1"
	"github.com/novaroute/novaroute/intents"
	"github.com/novaroute/novaroute/internal/ctl/remote"
)

// The checks in this file change no intent.

func (r *run) readStatus(ctx context.Context) (err error) {
	r.before, err = r.agent.GetStatus(ctx, &pb.GetStatusRequest{})
	return unless(r.before.GetFrrStatus().GetConnected(), err, "the agent says that it is not")
}

func (r *run) checkToken(ctx context.Context) error {
	idle := &pb.DeregisterRequest{Owner: r.owner, Token: r.token}
	return errOf(r.agent.DryRun(ctx, &pb.DryRunRequest{Change: &pb.DryRunRequest_Deregister{Deregister: idle}}))
}

// register leaves an existing session alone: its program may never register again.
func (r *run) register(ctx context.Context) {
	const name = "Register: a session starts"
	request := &pb.RegisterRequest{Owner: r.owner, Token: r.token}
	r.report("Register: a wrong token is refused", refused(errOf(r.agent.Register(ctx, &pb.RegisterRequest{Owner: r.owner, Token: rand.Text()})), codes.Unauthenticated))
	switch _, err := r.agent.AddPrefixes(ctx, &pb.AddPrefixesRequest{Owner: r.owner, Token: r.token}); {
	case err == nil:
		r.report(name, skip(r.owner+" has one already, which stays"))
	case !remote.NotRegistered(err):
		r.report(name, err)
	default:
		response, err := r.agent.Register(ctx, request)
		r.ownSession = r.report(name, unless(response.GetSessionId() != "", err, "it has no id"))
		if r.ownSession {
			r.report("Register: a second session is refused", refused(errOf(r.agent.Register(ctx, request)), codes.AlreadyExists))
		}
	}
}

func (r *run) deregister(ctx context.Context) {
	r.report("Deregister: a wrong token is refused", refused(errOf(r.agent.Deregister(ctx, &pb.DeregisterRequest{Owner: r.owner, Token: rand.Text()})), codes.Unauthenticated))
	if !r.ownSession {
		return
	}
	r.report("Deregister: the session ends", errOf(r.agent.Deregister(ctx, &pb.DeregisterRequest{Owner: r.owner, Token: r.token})))
}

func (r *run) reads(ctx context.Context) {
	r.report("GetStatus: the agent has no problem", unless(len(r.before.Problems) == 0, nil, strings.Join(r.before.Problems, "; ")))
	config, err := r.agent.Render(ctx, &pb.RenderRequest{})
	hasBGP := strings.Contains(config.GetConfig(), fmt.Sprint("router bgp ", r.before.LocalAs))
	r.report("Render: the config renders", unless(hasBGP || len(r.before.Peers) == 0, err, "it lacks the BGP instance"))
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
	request := &pb.ConfigureBGPRequest{Owner: r.owner, Token: r.token}
	r.report("ConfigureBGP: AS 0 is refused", refused(errOf(r.agent.ConfigureBGP(ctx, request)), codes.InvalidArgument))

	request.LocalAs, request.RouterId = documentationAS, "203.0.113.253"
	if r.before.LocalAs == documentationAS {
		request.LocalAs++
	}
	plan, err := r.agent.DryRun(ctx, &pb.DryRunRequest{Change: &pb.DryRunRequest_ConfigureBgp{ConfigureBgp: request}})
	r.report("ConfigureBGP: a dry run plans a new AS", unless(len(plan.GetChanges()) == 1, err, "the plan does not have it"))
	now, err := r.agent.GetStatus(ctx, &pb.GetStatusRequest{OwnerFilter: r.owner})
	r.report("DryRun: nothing is stored", unless(now.GetLocalAs() != request.LocalAs, err, "the AS has changed"))
}

// documentationAS is reserved for examples (RFC 5398).
const documentationAS = 64496

// adminCalls go with a token that nobody has, so that they can do nothing whoever runs the test.
func (r *run) adminCalls(ctx context.Context) {
	wrong := rand.Text()
	check := func(call string, err error) {
		r.report(call+": a wrong token is refused", refused(err, codes.Unauthenticated))
	}
	check("Drain", errOf(r.agent.Drain(ctx, &pb.DrainRequest{Owner: r.owner, Token: wrong, Drain: r.before.Drained})))
	check("Approve", errOf(r.agent.Approve(ctx, &pb.ApproveRequest{Owner: r.owner, Token: wrong})))
	check("Reject", errOf(r.agent.Reject(ctx, &pb.RejectRequest{Owner: r.owner, Token: wrong})))
	check("Confirm", errOf(r.agent.Confirm(ctx, &pb.ConfirmRequest{Owner: r.owner, Token: wrong})))

	drain := &pb.DrainRequest{Owner: r.owner, Token: r.token, Drain: !r.before.Drained}
	plan, drainErr := r.agent.DryRun(ctx, &pb.DryRunRequest{Change: &pb.DryRunRequest_Drain{Drain: drain}})
	audit, _ := r.agent.GetFIB(ctx, &pb.GetFIBRequest{})
	_, pruneErr := r.agent.PruneFIB(ctx, &pb.PruneFIBRequest{Owner: r.owner, Token: r.token, DryRun: true})
	if r.owner != intents.Admin {
		r.report("Drain: a dry run is for admin alone", refused(drainErr, codes.PermissionDenied))
		r.report("PruneFIB: a dry run is for admin alone", refused(pruneErr, codes.PermissionDenied))
		return
	}
	if audit.GetOffReason() != "" {
		pruneErr = skip("the kernel audit is off")
	}
	r.report("Drain: a dry run plans it", unless(len(plan.GetChanges()) == 1, drainErr, "the plan does not have it"))
	r.report("PruneFIB: a dry run is answered", pruneErr)
}
