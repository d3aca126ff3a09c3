package server

import (
	"context"
	"maps"
	"slices"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	pb "github.com/novaroute/novaroute/api/v1"
	"github.com/novaroute/novaroute/diffengine"
	"github.com/novaroute/novaroute/frrconf"
	"github.com/novaroute/novaroute/internal/agent/ledger"
	"github.com/novaroute/novaroute/internal/agent/reconcile"
	"github.com/novaroute/novaroute/internal/wire"
)

const maxDryRunSteps = 10_000

// admitPreview checks the rate of previews, and that only admin is shown secrets.
func (s *service) admitPreview(c credentials, showSecrets bool) error {
	if !s.previews.Allow() {
		return status.Errorf(codes.ResourceExhausted, "more than the limit of %d previews a second", previewsPerSecond)
	}
	if showSecrets {
		return s.authenticateAdmin(c, "see secrets")
	}
	return nil
}

func masked(text string, showSecrets bool) string {
	if showSecrets {
		return text
	}
	return frrconf.Mask(text)
}

func cannotRender(err error) error {
	return status.Errorf(codes.FailedPrecondition, "the config cannot be rendered: %s", frrconf.Mask(err.Error()))
}

func (s *service) Render(ctx context.Context, m *pb.RenderRequest) (*pb.RenderResponse, error) {
	if err := s.admitPreview(m, m.ShowSecrets); err != nil {
		return nil, err
	}
	if m.Running {
		text, err := s.Reconciler.Running(ctx)
		if err != nil {
			return nil, status.Error(codes.Unavailable, frrconf.Mask(err.Error()))
		}
		return &pb.RenderResponse{Config: masked(text, m.ShowSecrets)}, nil
	}
	text, err := s.Reconciler.Render(ctx, s.Ledger.InForce())
	if err != nil {
		return nil, cannotRender(err)
	}
	return &pb.RenderResponse{Config: masked(text, m.ShowSecrets)}, nil
}

// changeOf returns the request that a dry run holds, or nil.
func changeOf(m *pb.DryRunRequest) credentials {
	message := m.ProtoReflect()
	field := message.WhichOneof(message.Descriptor().Oneofs().ByName("change"))
	if field == nil {
		return nil
	}
	return message.Get(field).Message().Interface().(credentials)
}

func (s *service) DryRun(ctx context.Context, m *pb.DryRunRequest) (*pb.Plan, error) {
	if len(m.After) > maxDryRunSteps {
		return nil, invalid("after", "%d changes are more than the limit of %d", len(m.After), maxDryRunSteps)
	}
	var steps []ledger.Step
	for _, step := range append(slices.Clip(m.After), m) {
		call := changeOf(step)
		if call == nil || step != m && len(step.GetAfter()) > 0 {
			return nil, invalid("change", "is required, and only the last can have changes before it")
		}
		if err := s.authorize(call); err != nil {
			return nil, err
		}
		steps = append(steps, ledger.Step{Owner: call.GetOwner(), Request: s.requestOf(call)})
	}
	if err := s.admitPreview(changeOf(m), m.ShowSecrets); err != nil {
		return nil, err
	}
	proposal, err := s.Ledger.Suppose(steps...)
	if err != nil {
		return nil, err
	}
	plan, preview, err := s.plan(ctx, proposal, m.ShowSecrets)
	if err != nil {
		return nil, err
	}
	if !m.SkipRoutes {
		s.addRoutes(ctx, plan, preview)
	}
	plan.Warnings = append(plan.Warnings, s.dryRunWarnings(proposal, plan.Impact)...)
	for _, owner := range plan.Owners {
		if proposal.Work.Config.Owners[owner].Review {
			plan.Warnings = append(plan.Warnings, owner+"'s changes wait for review")
		}
	}
	return plan, nil
}

// addRoutes puts the impact on the running router in place of the one that follows from the configs.
func (s *service) addRoutes(ctx context.Context, plan *pb.Plan, preview reconcile.Preview) {
	if s.Forecast != nil && !preview.Plan.Empty() {
		plan.Impact = wire.FromImpact(s.Forecast(ctx, preview))
	}
}

func (s *service) plan(ctx context.Context, proposal ledger.Proposal, showSecrets bool) (*pb.Plan, reconcile.Preview, error) {
	preview, err := s.Reconciler.Preview(ctx, proposal)
	if err != nil {
		return nil, preview, cannotRender(err)
	}
	owners := map[string]bool{}
	for _, change := range proposal.Changes {
		owners[change.Owner] = true
	}
	return &pb.Plan{
		Owners:   slices.Sorted(maps.Keys(owners)),
		Changes:  wire.Texts(proposal.Changes),
		Diff:     diffengine.Unified(preview.Before, preview.After, showSecrets),
		Commands: masked(preview.Plan.String(), showSecrets),
		Impact:   wire.FromImpact(diffengine.Assess(preview.Before, preview.After, preview.Plan)),
		Warnings: preview.Warnings,
	}, preview, nil
}

func (s *service) GetHistory(_ context.Context, m *pb.GetHistoryRequest) (*pb.GetHistoryResponse, error) {
	if err := s.admitPreview(m, m.ShowSecrets); err != nil {
		return nil, err
	}
	response := &pb.GetHistoryResponse{}
	for _, plan := range s.Reconciler.History() {
		if m.OwnerFilter == "" || slices.Contains(plan.Owners, m.OwnerFilter) {
			response.Plans = append(response.Plans, &pb.AppliedPlan{Number: plan.Number, TimestampUnix: plan.Time.Unix(), Owners: plan.Owners,
				Causes: plan.Causes, Commands: masked(plan.Commands, m.ShowSecrets), Result: plan.Result})
		}
	}
	return response, nil
}
